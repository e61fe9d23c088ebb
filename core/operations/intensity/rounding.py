"""Rounding and clipping, for those who want them as a step of their own."""

from collections.abc import Callable
from functools import partial

import numpy as np

from core.engine.node import Node
from core.engine.nodes.pointwise import Pointwise, term
from core.image import Array, Range
from core.kernels.lookup import look_up
from core.kinds import PICTURE
from core.operations.declaration import operation
from core.operations.parameters.plain import Choice, Flag

_ROUNDINGS: dict[str, tuple[str, str, Callable[[Array], Array]]] = {
    "nearest": ("To the nearest, halves up", "round", lambda f: np.floor(f + 0.5)),
    "away": ("Halves away from 0", "away", lambda f: np.trunc(f + np.copysign(0.5, f))),
    "even": ("Halves to even", "even", np.rint),
    "down": ("Down", "floor", np.floor),
    "zero": ("Towards 0", "trunc", np.trunc),
    "none": ("Not at all", "", lambda f: f),
}
"""Each rounding mode's title, its name in an explanation, and its function."""
ROUNDING = Choice(
    "rounding",
    "nearest",
    "MATLAB rounds halves away from 0, NumPy and OpenCV to even, and a cast in C towards 0.",
    {name: title for name, (title, _, _) in _ROUNDINGS.items()},
)
OVERFLOW = Choice(
    "overflow",
    "clip",
    "What becomes of values beyond the range. Whole numbers in C and NumPy wrap round.",
    {"clip": "Clip", "wrap": "Wrap round", "keep": "Keep"},
)


def finished(values: Array, rounding: str, absolute: bool, overflow: str, limits: Range) -> Array:
    """Applies the `round` operation to an array: absolute value, rounding, then clip or wrap."""
    low, high = limits
    values = _ROUNDINGS[rounding][2](np.abs(values) if absolute else values)
    if overflow == "wrap":
        return low + np.mod(values - low, high - low + 1)
    return np.clip(values, low, high) if overflow == "clip" else values


@operation(
    "round",
    "Round and clip",
    "Intensity",
    ROUNDING,
    Flag("absolute", False, "Drops the sign first."),
    OVERFLOW,
    purpose="Rounds to whole numbers within the range, as a textbook or an 8-bit program does.",
    aliases="clip, clamp, saturate, floor, truncate, integer, absolute value, uint8",
    kind=lambda values: None if values["overflow"] == "keep" else PICTURE,
    rare=True,
)
def round_and_clip(image: Node, rounding: str, absolute: bool, overflow: str) -> Node:
    """f, or |f|, rounded, and then brought within lo..hi."""
    low, high = limits = image.range
    formula = f"{_ROUNDINGS[rounding][1]}({'|{0}|' if absolute else '{0}'})"
    if overflow == "clip":
        formula = f"min(max({formula}, {term(low)}), {term(high)})"
    elif overflow == "wrap":
        formula = f"{term(low)} + mod({formula} − {term(low)}, {term(high - low + 1)})"
    rule = partial(finished, rounding=rounding, absolute=absolute, overflow=overflow, limits=limits)

    def on_bytes(block: Array, out: Array) -> None:
        look_up(block, rule(np.arange(256, dtype=out.dtype))[None], out)

    return Pointwise(rule, image, formula=formula, on_bytes=on_bytes)
