"""Variants of one step, side by side."""

from dataclasses import replace
from typing import Any

from core.engine.node import Node
from core.engine.nodes.linear import smooths
from core.engine.working import figure
from core.errors import MaskwrightError
from core.image import Range
from core.operations.parameters.plain import (
    NOMINAL_SIDE,
    Choice,
    Context,
    Flag,
    Number,
    Parameter,
    Size,
)
from core.operations.registry import families
from core.recipes.knobs import settings_of, with_value
from core.recipes.step import Step

MOST_VALUES = 9
_LEAST_LENGTH = 9
"""The least end of a length's slider, in pixels, however small the image is."""


def can_sweep(parameter: Parameter) -> bool:
    """Returns whether a parameter's values can be listed in one line of text."""
    return isinstance(parameter, Number | Size | Choice | Flag)


def length_span(parameter: Number, side: int) -> tuple[float, float]:
    """Returns the ends of a length's or an area's slider, for an image with that longer side.

    The declared span grows in proportion beyond `NOMINAL_SIDE`, and ends within a tiny image.
    """
    first, last = parameter.slider or (parameter.least, parameter.most)
    power = 2 if parameter.scale == "area" else 1
    grown = float(f"{last * max(side / NOMINAL_SIDE, 1) ** power:.2g}")
    last = parameter.nearest(min(grown, max(side, _LEAST_LENGTH) ** power))
    return -last if first < 0 else first, last


def slider_span(parameter: Number, image: Node, values: Range) -> tuple[float, float]:
    """Returns the ends of a parameter's slider, for an image whose values span `values`."""
    if parameter.scale in ("length", "area"):
        return length_span(parameter, max(image.layout.width, image.layout.height))
    if parameter.scale == "plain":
        return parameter.slider or (parameter.least, parameter.most)
    if parameter.scale == "frames":
        axes = image.layout.axes
        return 1, max((axes.without("C").lengths or axes.lengths).values(), default=2)
    first, last = parameter.slider or (0, 1)
    lo, hi = image.range if parameter.handle == "output" else values
    start = lo if parameter.scale == "level" else 0
    length = {"width": image.layout.width, "height": image.layout.height}.get(
        parameter.scale, hi - lo or 1
    )
    return parameter.nearest(start + first * length), parameter.nearest(start + last * length)


def usual_values(parameter: Parameter, image: Node, span: Range) -> str:
    """Returns values worth comparing, as a user would type them."""
    if isinstance(parameter, Number):
        first, last = slider_span(parameter, image, span)
        values = (
            parameter.nearest(float(f"{first + (last - first) * u:.2g}"))
            for u in (0.05, 0.15, 0.3, 0.5, 0.7, 1)
        )
        return ", ".join(dict.fromkeys(f"{value:g}" for value in values))
    if isinstance(parameter, Choice):
        return ", ".join(list(parameter.options)[:MOST_VALUES])
    return "3, 5, 9, 15, 35" if isinstance(parameter, Size) else "false, true"


def _title(parameter: Parameter, value: Any) -> str:
    """Returns the caption of the tile that has this value."""
    if isinstance(parameter, Flag):
        told = "on" if value else "off"
    elif value is None:
        told = "auto"
    elif isinstance(parameter, Number):
        told = figure(value)
    else:
        told = parameter.brief(value)
    return f"{parameter.label} {told}"


def usual_filters(step: Step) -> list[str]:
    """Returns the ids of the operations worth comparing with a step's, including its own."""
    name = step.operation.family
    if step.operation.own_mask:
        mask = step.params["mask"]
        name = "Edges" if mask.sign == 0 else "Smooth" if smooths(mask) else "Sharpen"
    family = families()[name]
    usual = [each for each in family if each.typical] or family[:6]
    return list(dict.fromkeys([*(each.id for each in usual), step.op]))


def by_values(step: Step, name: str, text: str) -> list[tuple[str, Step]]:
    """Returns a caption and a variant of the step for each of the values that a text lists."""
    words = text.replace(",", " ").replace(";", " ").split()
    if not 1 <= len(words) <= MOST_VALUES:
        raise MaskwrightError(f"Give from 1 to {MOST_VALUES} values, not {len(words)}.")
    parameter = settings_of(step).get(name) or step.operation.parameter(name)
    values = (parameter.parse(word, Context()) for word in words)
    return [
        (_title(parameter, value), replace(with_value(step, parameter, value), enabled=True))
        for value in values
    ]
