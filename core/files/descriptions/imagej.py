"""ImageJ's description of a hyperstack: lines of key=value, with a private tag for the rest."""

import math
import re
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np
from tifffile import imagej_metadata_tag

from core.axes import FrameAxes
from core.calibration import Calibration
from core.files.descriptions.description import Description, check_pages, printable
from core.image import Range
from core.lookup_tables import GREY_RAMP, table_as_text, table_from_text
from core.metadata import Metadata, Rois

COLOUR_MAP_TAG = 320
_COUNTS = {"T": "frames", "Z": "slices", "C": "channels"}
_STRAIGHT_LINE = 0
"""The number of the linear function among ImageJ's functions for calibrating values."""
_SIGNED_OFFSET = 32768
"""The offset that ImageJ adds to signed 16-bit values, and so to their display limits."""
_KNOWN = frozenset((
    "ImageJ", "images", "channels", "slices", "frames", "hyperstack", "mode", "order", "loop",
    "unit", "yunit", "zunit", "tunit", "vunit", "spacing", "finterval", "cf", "c0", "c1", "min",
    "max", "8bitcolor", "Ranges", "LUTs", "Info", "ROI", "Overlays",
))  # fmt: skip
"""The keys that are used or carried, or that only say how the pages are stored and played."""
_TITLES = {
    "Labels": "slice labels",
    "fps": "speed of playing",
    **dict.fromkeys(("xorigin", "yorigin", "zorigin"), "origin of coordinates"),
    **dict.fromkeys(("c2", "c3", "c4", "zeroclip"), "calibration curve"),
}
_SPELLINGS = {"µm": "micron", "s": "sec"}


def read(
    facts: Mapping[str, Any],
    pages: int,
    resolution: tuple[float, float] | None,
    dtype: Any,
    samples: int,
) -> Description:
    """Interprets ImageJ's description of a file of `pages` pictures with so many `samples`.

    `facts` is the description as tifffile parses it, and `resolution` is in pixels per unit.
    """
    order = str(facts.get("order", "czt")).upper()[::-1]
    if sorted(order) != sorted(_COUNTS):
        raise ValueError("its order of axes is unknown")
    sizes = {axis: _count(facts, _COUNTS[axis]) for axis in order}
    if samples == sizes["C"] > 1 and math.prod(sizes.values()) == pages * samples:
        sizes["C"] = 1  # ImageJ calls the colours of a 48-bit picture its channels.
    axes = None
    if math.prod(sizes.values()) > 1:
        check_pages(math.prod(sizes.values()), pages)
        axes = FrameAxes.of(sizes)
        axes = FrameAxes.of(sizes, _channel_names(facts.get("Labels"), axes))
    remarks: tuple[str, ...] = ()
    line = None
    if facts.get("cf") == _STRAIGHT_LINE:
        line = (float(facts["c1"]), float(facts["c0"]))
        if not line[0] or not np.isfinite(line).all():
            raise ValueError("its calibration of values is no straight line")
    elif "cf" in facts:
        remarks = ("ImageJ calibrates its values by a curve. They are read as they are stored.",)
    limits = _limits(facts, sizes["C"])
    gain, offset = line or (1, -_SIGNED_OFFSET if dtype == np.int16 else 0)
    ends = (sorted((low * gain + offset, high * gain + offset)) for low, high in limits)
    return Description(
        axes,
        _calibration(facts, resolution, sizes, "" if remarks else _text(facts.get("vunit", ""))),
        limits=tuple((low, high) for low, high in ends),
        lines=(line,) if line else (),
        remarks=remarks,
        unread=_unread(facts, bool(axes and axes.channel_names)),
    )


def _unread(facts: Mapping[str, Any], labels_are_names: bool) -> tuple[str, ...]:
    keys = (
        key
        for key, value in facts.items()
        if key not in _KNOWN and not (key == "Labels" and (labels_are_names or not any(value)))
    )
    titles = (_TITLES.get(key, key[:40]) for key in keys)
    return tuple(dict.fromkeys(f"ImageJ's {title}" for title in titles))[:100]


def info_of(facts: Mapping[str, Any]) -> str:
    """Returns the text that ImageJ shows under Show Info."""
    info = facts.get("Info", "")
    return info if isinstance(info, str) else ""


def rois_of(facts: Mapping[str, Any]) -> Rois | None:
    """Returns the selection and the overlay that were saved with the image."""
    active = facts.get("ROI")
    stated = facts.get("Overlays", [])
    overlay = [each for each in _listed(stated) if isinstance(each, bytes)]
    found = Rois(tuple(overlay), active if isinstance(active, bytes) else None)
    return found if found.all else None


def _listed(value: Any) -> list[Any]:
    """Returns one of ImageJ's private lists. tifffile gives a lone entry without the list."""
    return value if isinstance(value, list) else [value]


def _count(facts: Mapping[str, Any], key: str) -> int:
    count = facts.get(key, 1)
    if not isinstance(count, int) or count < 1:
        raise ValueError(f"its number of {key} is not a count")
    return count


def _text(value: object) -> str:
    r"""Returns a value as text with its escapes decoded. ImageJ writes µ as \u00B5."""
    return re.sub(r"\\u([0-9A-Fa-f]{4})", lambda found: chr(int(found[1], 16)), str(value))


def _calibration(
    facts: Mapping[str, Any],
    resolution: tuple[float, float] | None,
    sizes: Mapping[str, int],
    value_unit: str,
) -> Calibration:
    spacing: dict[str, object] = {}
    units: dict[str, object] = {}
    unit = _text(facts.get("unit", "pixel"))
    if unit.strip().lower() not in ("pixel", "pixels", ""):
        across, down = resolution or (1, 1)
        spacing |= {"X": float(f"{1 / across:.9g}"), "Y": float(f"{1 / down:.9g}")}
        units |= {"X": unit, "Y": _text(facts.get("yunit", unit))}
        if sizes["Z"] > 1:
            # ImageJ leaves out a spacing of 1, and allows one below 0.
            spacing["Z"] = abs(facts.get("spacing", 1)) or 1
            units["Z"] = _text(facts.get("zunit", unit))
    if sizes["T"] > 1 and facts.get("finterval"):
        spacing["T"] = facts["finterval"]
        units["T"] = _text(facts.get("tunit", "s"))
    return Calibration.of(spacing, units, "" if value_unit == "Gray Value" else value_unit)


def _channel_names(labels: Any, axes: FrameAxes) -> tuple[str, ...]:
    """Returns the channels' names, or none unless all the pages of each have one label.

    ImageJ labels pages, not channels.
    """
    if not isinstance(labels, list) or len(labels) != axes.frames or axes.size("C") == 1:
        return ()
    names: dict[int, str] = {}
    for frame, label in enumerate(labels):
        first_line = str(label).partition("\n")[0][:200]
        if names.setdefault(axes.index(frame, "C"), first_line) != first_line:
            return ()
    return tuple(names.values())


def _limits(facts: Mapping[str, Any], channels: int) -> list[Range]:
    ends = facts.get("Ranges")
    if ends is None or len(ends) != 2 * channels:
        ends = [facts.get("min", 0), facts.get("max", 0)] if channels == 1 else []
    pairs = [(float(low), float(high)) for low, high in zip(ends[::2], ends[1::2], strict=True)]
    return pairs if all(-1e30 < low < high < 1e30 for low, high in pairs) else []


def lookup_tables(
    facts: Mapping[str, Any], channels: int, colour_map: Any, inverted: bool
) -> tuple[str, ...]:
    """Returns each channel's lookup table, as text.

    A lone channel has its table in TIFF's `colour_map`, or is `inverted` by white meaning 0.
    """
    tables = _listed(facts.get("LUTs", []))
    if channels == 1 and np.shape(colour_map) == (3, 256):
        tables = [colour_map >> 8 if colour_map.max() > 255 else colour_map]
    elif channels == 1 and inverted:
        tables = [np.tile(np.arange(255, -1, -1), (3, 1))]
    if len(tables) != channels or any(np.shape(table) != (3, 256) for table in tables):
        return ()
    return tuple(table_as_text(table.T) for table in tables)


def unreadable(dtype: np.dtype[Any], samples: int, pages: int, compressed: bool, big: bool) -> str:
    """Returns a sentence on what ImageJ's own reader makes of a TIFF, or none if it reads it well.

    The rules were found with ImageJ 1.52. Fiji falls back on Bio-Formats, which reads more.
    """
    deep_colour = samples > 2 and dtype.itemsize == 2
    split = "Split the colours into channels in Image > Properties."
    for applies, what, remedy in (
        (big, "a TIFF of over 4 GB", "Open it with Bio-Formats."),
        (dtype.itemsize == 8, "64-bit values", "Open it with Bio-Formats, or choose 16 bits."),
        (samples == 2, "grey with transparency", split),
        (samples > 2 and dtype.itemsize == 4, "colour of 32 bits a sample", split),
        (deep_colour and pages > 1, "a stack of 16-bit colour", split),
        (deep_colour and samples == 4 and compressed, "compressed 16-bit RGBA", split),
        (dtype == np.int8 or (deep_colour and dtype.kind == "i"), "the signs", "Choose float."),
    ):
        if applies:
            return f"ImageJ cannot read {what}. {remedy}"
    return ""


def write(description: Description, dtype: Any, metadata: Metadata) -> tuple[str, list[Any]]:
    """Returns ImageJ's description text and its private tags.

    The axes must be among T, Z and C, in that order.
    """
    axes = description.axes or FrameAxes()
    facts: dict[str, object] = {"ImageJ": "1.11a", "images": axes.frames}
    facts |= {_COUNTS[axis]: axes.size(axis) for axis in axes.names[::-1]}
    if len(axes.names) > 1 or axes.size("C") > 1:
        facts["hyperstack"] = "true"
    if axes.size("C") > 1:
        facts["mode"] = "composite"
    spacing = description.calibration.spacing
    units = {axis: _escaped(unit) for axis, unit in description.calibration.units.items()}
    if units.get("X"):
        facts["unit"] = units["X"]
    if "Z" in spacing:
        facts["spacing"] = spacing["Z"]
        if units["Z"] and units["Z"] != units.get("X"):
            facts["zunit"] = units["Z"]
    if "T" in spacing:
        facts["finterval"] = spacing["T"]
        facts["tunit"] = units["T"] or "frame"
    if value_unit := _escaped(printable(description.calibration.value_unit)):
        if dtype in (np.uint8, np.uint16):  # ImageJ ignores their unit unless it has a function.
            facts |= {"cf": _STRAIGHT_LINE, "c0": 0, "c1": 1}
        facts["vunit"] = value_unit

    extras: dict[str, Any] = {}
    if metadata.imagej_info:
        extras["Info"] = metadata.imagej_info
    if metadata.rois and metadata.rois.active:
        extras["ROI"] = metadata.rois.active
    if metadata.rois and metadata.rois.overlay:
        extras["Overlays"] = list(metadata.rois.overlay)
    offset = _SIGNED_OFFSET if dtype == np.int16 else 0
    ends = [end + offset for limits in description.limits for end in limits]
    if len(ends) == 2:
        facts["min"], facts["max"] = ends
    elif ends:
        extras["Ranges"] = ends
    if axes.channel_names:
        channels = (axes.index(frame, "C") for frame in range(axes.frames))
        extras["Labels"] = [axes.channel_names[channel] for channel in channels]
    tables = [table_from_text(each).T.copy() for each in description.channel_colours]
    if tables:
        extras["LUTs"] = tables
    tags: list[Any] = [*imagej_metadata_tag(extras, "<" if sys.byteorder == "little" else ">")]
    if len(tables) == 1 and description.channel_colours != (GREY_RAMP,):
        # A lone channel takes its table from TIFF's ColorMap, which other programs ignore on grey.
        colours = (tables[0].ravel() * np.uint16(257)).tolist()
        tags.append((COLOUR_MAP_TAG, "H", len(colours), colours, True))
    return "".join(f"{key}={value}\n" for key, value in facts.items()), tags


def _escaped(unit: str) -> str:
    letters = _SPELLINGS.get(unit, unit)
    return "".join(each if each.isascii() else f"\\u{ord(each):04X}" for each in letters)
