"""Colour maps, and the look-up tables that turn levels into colours."""

import colorsys
from functools import lru_cache

import numpy as np

from core.image import Array
from core.lookup_tables import table_from_text

LABEL_COLOURS = "labels"
"""The colour map that gives each whole number its own colour, whatever the limits are."""
COLOUR_MAPS = {
    "grey": "Grey",
    "inverted": "Inverted grey",
    "heat": "Heat",
    "viridis": "Viridis",
    "diverging": "Blue to red",
    "cyclic": "Cyclic",
    LABEL_COLOURS: "A colour for each label",
}
RAMPS = {
    "#ff0000": "Red",
    "#00ff00": "Green",
    "#0000ff": "Blue",
    "#00ffff": "Cyan",
    "#ff00ff": "Magenta",
    "#ffff00": "Yellow",
}
"""The ramps that have names. Any colour written as #rrggbb is also a colour map, which runs from
black to that colour.
"""
NAN_COLOUR = (255, 140, 200)
"""The colour of NaN: a pink that occurs in none of the colour maps."""
_STOPS = {
    "grey": [(0, 0, 0), (255, 255, 255)],
    "inverted": [(255, 255, 255), (0, 0, 0)],
    "diverging": [(20, 60, 160), (95, 160, 225), (246, 246, 246), (240, 135, 90), (165, 15, 30)],
}


@lru_cache(64)
def colour_table(name: str) -> Array:
    """Returns the 256 RGB colours of a colour map, as a uint8 array."""
    if name in ("heat", "viridis"):
        import cv2

        code = cv2.COLORMAP_INFERNO if name == "heat" else cv2.COLORMAP_VIRIDIS
        bgr = cv2.applyColorMap(np.arange(256, dtype=np.uint8)[:, None], code)
        return np.ascontiguousarray(bgr[:, 0, ::-1])
    if name.startswith("#"):
        return table_from_text(name)
    shares = np.linspace(0, 1, 256)
    if name == LABEL_COLOURS:
        # Stepping the hue by the golden ratio keeps consecutive labels far apart.
        hsv = ((at * 0.618034 % 1, 0.9 - at % 3 * 0.2, 1 - at % 2 * 0.2) for at in range(255))
        table = 255 * np.array([(0, 0, 0), *(colorsys.hsv_to_rgb(*each) for each in hsv)])
    elif name == "cyclic":
        # Three cosines a third of a turn apart, so that the two ends meet.
        table = 145 + 105 * np.cos(2 * np.pi * (shares[:, None] - 0.5 - np.arange(3) / 3))
    else:
        table = _interpolated(np.array(_STOPS[name]), shares)
    return np.asarray(table.round(), np.uint8)


def class_levels(labels: Array, count: int) -> Array:
    """Returns the place on the cyclic colour map of each of `count` named labels, such as turns."""
    return np.asarray(np.nan_to_num(labels, posinf=0, neginf=0) * (256 / count) % 256, np.uint8)


def class_colour(index: int, count: int) -> tuple[int, ...]:
    """Returns the colour of one of `count` named labels."""
    return tuple(colour_table("cyclic")[class_levels(np.array(index), count)].tolist())


def label_levels(labels: Array) -> Array:
    """Returns each label's index among the label colours, which repeat. Only 0 is black."""
    whole = np.nan_to_num(labels, posinf=0, neginf=0).round()
    return np.where(whole > 0, (whole - 1) % 255 + 1, 0).astype(np.uint8)


@lru_cache(32)
def look_up_table(name: str, gamma: float, entries: int, dtype: type) -> Array:
    """Returns the RGB colours of `entries` evenly spaced levels, under a gamma and a colour map."""
    colours = _interpolated(colour_table(name), np.linspace(0, 1, entries) ** gamma)
    return np.asarray((colours * (np.iinfo(dtype).max / 255)).round(), dtype)


def _interpolated(stops: Array, shares: Array) -> Array:
    """Interpolates linearly between evenly spaced colour stops, at positions from 0 to 1."""
    places = np.linspace(0, 1, len(stops))
    return np.stack([np.interp(shares, places, column) for column in stops.T], 1)
