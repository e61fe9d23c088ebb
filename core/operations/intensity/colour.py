"""Operations that treat the colours of a pixel together."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from core.engine.node import Node
from core.engine.nodes.colour import (
    Channels,
    DataChannel,
    alpha_of,
    colour_of,
    luminance,
    with_alpha,
)
from core.engine.nodes.pointwise import OR_ZERO, Pointwise, constant, term
from core.engine.statistics import Over, Statistic, mean
from core.engine.working import Probe
from core.errors import MaskwrightError
from core.image import Array
from core.operations.declaration import operation
from core.operations.parameters.channels import COLOURS, ColourMode, pooling
from core.operations.parameters.plain import Choice, Context, Number, Numbers, titled

_LUMINANCE = np.array([0.299, 0.587, 0.114])
_TAKE = ColourMode(
    "take",
    "first",
    "The colour, component or channel to keep. The first is red, or the first channel of data.",
    titled("first", *COLOURS, "alpha", "hue", "saturation", "value", "lightness"),
    leads=True,
)


@dataclass(frozen=True)
class ClickedGrey(Numbers):
    """A colour of the step's input that is to become grey, which the user picks with a click."""

    def implies(self, value: Any, context: Context) -> Mapping[str, Any]:
        return {"neutral": "grey"}


@operation(
    "grayscale",
    "Greyscale",
    "Colour",
    purpose="Turns colour into grey.",
    aliases="gray, luminance, desaturate, monochrome",
    reads="colour",
)
def grayscale(image: Node) -> Node:
    """Y = 0.299 R + 0.587 G + 0.114 B."""
    return luminance(image)


@operation(
    "saturation",
    "Saturation",
    "Colour",
    Number("amount", 1, "0 is grey, and 1 changes nothing.", 0, 100, slider=(0, 3)),
    purpose="Makes the colours stronger or paler.",
    aliases="vibrance, chroma, vivid, color",
    reads="colour",
    fresh={"amount": 1.3},
)
def saturation(image: Node, amount: float) -> Node:
    """Y + amount·(f − Y) for each colour, so that the luminance Y stays."""
    return Pointwise(
        lambda f, y: y + amount * (f - y),
        image,
        luminance(image),
        formula=f"{{1}} + {term(amount)} × ({{0}} − {{1}})",
    )


@operation(
    "white-balance",
    "White balance",
    "Colour",
    Choice(
        "neutral",
        "none",
        "What becomes grey, before temperature and tint.",
        {"none": "Nothing", "mean": "The mean colour", "grey": "A clicked colour"},
    ),
    ClickedGrey(
        "grey",
        (128, 128, 128),
        "A colour that should be grey.",
        COLOURS,
        when=("neutral", "grey"),
    ),
    Number("temperature", 0, "Above 0 is warmer, and below 0 cooler.", -100, 100),
    Number("tint", 0, "Above 0 is towards magenta, and below 0 towards green.", -100, 100),
    pooling("mean colour", when=("neutral", "mean")),
    purpose="Removes a colour cast.",
    aliases="colour temperature, color balance, grey world, gray point, warm, cool, cast",
    reads="colour",
    fresh={"neutral": "grey"},
)
def white_balance(
    image: Node, neutral: str, grey: tuple[float, ...], temperature: float, tint: float, over: Over
) -> Node:
    """Multiplies each colour by a gain. The gains make the neutral colour a grey of its own
    luminance. Then red gains 2^(temperature / 200) and blue loses as much, and green loses
    2^(tint / 200), scaled so that a grey keeps its luminance. A grey image stays as it is.
    """
    if image.layout.colours == 1:
        return image
    if neutral == "grey" and min(grey) <= 0:
        raise MaskwrightError(
            "No gain can make that colour grey, since it has no red, no green or no blue. "
            "Choose a lighter one."
        )
    cast = 2 ** (np.array([temperature, -tint, -temperature]) / 200)
    cast /= _LUMINANCE @ cast

    def gains(frame: int) -> Array:
        if neutral == "none":
            return np.asarray(cast)
        colour = mean(image, frame, over) if neutral == "mean" else np.array(grey)
        return np.asarray(cast * (_LUMINANCE @ colour) / colour if colour.min() > 0 else cast)

    return Pointwise(
        np.multiply,
        image,
        Statistic(image, gains, title="this colour's gain"),
        formula="{0} × {1}",
        dtype=image.layout.real,
    )


def _hue(red: Array, green: Array, blue: Array) -> Array:
    """Returns the hue as a fraction of a turn: 0 at red, 1/3 at green and 2/3 at blue."""
    most = np.maximum(np.maximum(red, green), blue)
    chroma = most - np.minimum(np.minimum(red, green), blue)
    sixths = np.select(
        [chroma == 0, most == red, most == green],
        [0, (green - blue) / chroma % 6, (blue - red) / chroma + 2],
        (red - green) / chroma + 4,
    )
    return np.asarray(sixths / 6)


def _component(colour: Node, take: str) -> Node:
    """Builds the grey image of one colour, or of one HSV or HSL component."""
    lo, hi = colour.range
    if colour.layout.colours == 1:
        if take in ("hue", "saturation"):
            return Pointwise(
                lambda f: f * 0 + lo,
                colour,
                formula=f"{term(lo)} + 0 × {{0}}, since grey has no colour",
            )
        return colour
    planes = [Channels(colour, index, index + 1) for index in range(3)]
    if take in ("first", *COLOURS):
        plane = planes[COLOURS.index(take) if take in COLOURS else 0]
        return Pointwise(lambda f: f, plane, name=take, formula="{0}", dtype=plane.layout.dtype)
    if take == "hue":

        def formula(probe: Probe) -> str:
            values = [plane.value(probe) for plane in planes]
            if max(values) == min(values):
                return f"{term(lo)}, since grey has no colour"
            chroma = term(max(values) - min(values))
            most = int(np.argmax(values))
            turn = f"({{{(most + 1) % 3}}} − {{{(most + 2) % 3}}}) ÷ {chroma}"
            return f"{term(lo)} + {term(hi - lo)} × mod({2 * most} + {turn}, 6) ÷ 6"

        return Pointwise(
            lambda *rgb: lo + (hi - lo) * _hue(*rgb), *planes, name=take, formula=formula
        )
    most, least = (
        Pointwise(
            lambda r, g, b, pick=pick: pick(pick(r, g), b),
            *planes,
            name=name,
            formula=f"{name}({name}({{0}}, {{1}}), {{2}})",
        )
        for name, pick in (("max", np.maximum), ("min", np.minimum))
    )
    if take == "value":
        return most
    if take == "lightness":
        return Pointwise(
            lambda a, b: (a + b) / 2, most, least, name=take, formula="({0} + {1}) ÷ 2"
        )
    share = Pointwise(
        lambda a, b: np.where(a == lo, 0, (a - b) / (a - lo)),
        most,
        least,
        name=take,
        formula=f"({{0}} − {{1}}) ÷ ({{0}} − {term(lo)}){OR_ZERO}",
    )
    return _on_range(share, 1)


def _on_range(values: Node, full: float) -> Node:
    """Maps values from 0..`full` linearly onto lo..hi."""
    lo, hi = values.range
    formula = f"{term(lo)} + {term(hi - lo)} × {{0}} ÷ {term(full)}"
    return Pointwise(lambda each: lo + (hi - lo) / full * each, values, formula=formula)


@operation(
    "channel",
    "Take a channel",
    "Colour",
    _TAKE,
    purpose="Keeps one colour, component or channel, as a grey image.",
    aliases="extract, decompose, red, green, blue, alpha, hue, HSV, HSL",
    reads="all",
    keeps_labels=True,
)
def channel(image: Node, take: str) -> Node:
    """One channel as grey, on lo..hi. Hue, saturation and value are those of HSV, and lightness is
    that of HSL. The alpha of an opaque image is hi.
    """
    index = _TAKE.data_channel(take, image.layout.axes)
    if take == "first" and image.layout.axes.size("C") > 1:
        index = 0
    if index is not None:
        return DataChannel(image, index)
    if take != "alpha":
        return with_alpha(_component(colour_of(image), take), image)
    opaque = image.source.opaque
    return _on_range(alpha_of(image) if image.layout.has_alpha else constant(image, opaque), opaque)
