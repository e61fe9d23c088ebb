"""The one conversion from values to levels, shared by display and export."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from core.axes import Roles
from core.engine.node import Node
from core.engine.statistics import stack_extent
from core.errors import unknown
from core.image import Array, Range, type_range

MAPPINGS = {"clip": "Clip", "scale": "Scale", "abs": "Absolute", "center": "Zero at mid-grey"}
KEEP = "keep"
"""A stand-in for a mapping, which keeps the values, rounded and clipped to fit the type."""
DEPTHS = ("same", "1", "8", "16", "float")
_UNIT = (0.0, 1.0)
_EVERYTHING = (-np.inf, np.inf)


@dataclass(frozen=True)
class Levels:
    """A map from the values `shown` onto the levels `onto`, which is linear if it has no `curve`.

    It rounds halves away from zero, and clips to `limits`.
    """

    dtype: np.dtype[Any]
    shown: Range
    onto: Range
    limits: Range
    absolute: bool
    """Whether each value's magnitude is taken first."""
    roles: Roles
    alpha_gain: float
    """The factor for alpha, which does not go through the map."""
    missing: float | None = None
    """The level that NaN becomes. With None, NaN stays in floats and is black in integers."""
    curve: tuple[float, ...] = ()
    """The share of the way along `onto` at evenly spaced values of `shown`, for integer levels."""

    @property
    def keeps_values(self) -> bool:
        """Whether the map is the identity, apart from rounding and clipping."""
        return self.shown == self.onto and not self.absolute and not self.curve

    def convert(self, block: Array) -> tuple[Array, int]:
        """Returns the levels of a block (height, width, samples), and how many pixels clipped."""
        unchanged = self.keeps_values and self.alpha_gain == 1 and self.missing is None
        whole_type = self.limits in (type_range(self.dtype), _EVERYTHING)
        if unchanged and block.dtype == self.dtype and whole_type:
            return block, 0
        from core.kernels.levels import to_levels

        out = np.empty(block.shape, self.dtype)
        # The identity is written so that it cannot round.
        low, high = _UNIT if self.shown == self.onto else self.shown
        bottom, top = _UNIT if self.shown == self.onto else self.onto
        span = high - low if high > low else np.inf
        rise = top - bottom
        colours = self.roles.colours
        clipped = to_levels(
            block, out, low, span, bottom, rise, self.limits, self.absolute, colours
        )
        if self.curve:
            out[..., :colours] = self._along_curve(block[..., :colours])
        if self.missing is not None:
            out[np.isnan(block)] = self.missing
        if self.roles.has_alpha:
            alpha = block[..., -1] * self.alpha_gain
            if self.dtype.kind != "f":
                alpha = np.floor(np.nan_to_num(alpha).clip(0, type_limits(self.dtype)[1]) + 0.5)
            out[..., -1] = alpha
        return out, clipped

    def _along_curve(self, values: Array) -> Array:
        """Returns the rounded levels that the curve gives. NaN takes the lowest."""
        shares = np.interp(values, np.linspace(*self.shown, len(self.curve)), self.curve)
        bottom, top = self.onto
        return np.asarray(np.floor(bottom + np.nan_to_num(shares) * (top - bottom) + 0.5))


def type_limits(dtype: np.dtype[Any]) -> Range:
    """Returns the least and greatest value of a type. Integers stop at ±2⁵³, and floats at
    infinity.
    """
    if dtype.kind == "f":
        return _EVERYTHING
    return float(max(np.iinfo(dtype).min, -(2**53))), float(min(np.iinfo(dtype).max, 2**53))


def shown_range(node: Node, mapping: str | None) -> Range:
    """Returns the values that a mapping makes black and white."""
    if mapping is not None and mapping not in MAPPINGS:
        raise unknown("mapping", mapping, MAPPINGS)
    kind = node.layout.kind
    if mapping not in ("scale", "center"):
        if kind.outgrows_range:
            low, high = stack_extent(node) or (0.0, 0.0)
            return min(low, 0.0), high if high > min(low, 0.0) else 1.0
        low, high = node.range
        # No magnitude lies below 0, and one of 0 must be black.
        return (0.0, high - low) if kind.starts_at_zero and low else (low, high)
    if kind.is_angle:
        return -180.0, 180.0
    low, high = stack_extent(node) or (0.0, 0.0)
    peak = max(abs(low), abs(high)) or 1.0
    return (low, high) if mapping == "scale" else (-peak, peak)


def stored_type(node: Node, depth: str | int) -> np.dtype[Any]:
    """Returns the type in which a node is written at a depth. A depth of 1 bit is packed from
    uint8.
    """
    if str(depth) not in DEPTHS:
        raise unknown("depth", depth, DEPTHS)
    own = node.source.depth
    if str(depth) in ("1", "8") or (depth == "same" and own.kind == "b"):
        return np.dtype(np.uint8)
    if str(depth) == "16":
        return np.dtype(np.uint16)
    if depth == "float" or own == np.float16:
        return node.layout.real
    return own


def levels_between(
    node: Node,
    dtype: np.dtype[Any],
    shown: Range,
    onto: Range,
    limits: Range,
    absolute: bool = False,
) -> Levels:
    """Builds the Levels that map `shown` onto `onto`, with the node's alpha scaled to span the
    type.
    """
    opaque = 1.0 if dtype.kind == "f" else float(np.iinfo(dtype).max)
    gain = opaque / node.source.opaque if node.layout.has_alpha else 1.0
    return Levels(dtype, shown, onto, limits, absolute, node.layout.roles, gain)


def levels_for(node: Node, depth: str | int, mapping: str | None) -> Levels:
    """Builds the Levels that turn a node's values into those of a file of that depth.

    With no mapping, integer depths clip, and floats are written as they are.
    """
    dtype = stored_type(node, depth)
    if mapping == KEEP or (dtype.kind == "f" and mapping is None):
        return levels_between(node, dtype, _UNIT, _UNIT, type_limits(dtype))
    shown = shown_range(node, mapping)
    keeps_scale = mapping in ("clip", "abs", None) and not node.layout.kind.outgrows_range
    own = shown if keeps_scale else node.range
    if dtype.kind == "f":
        onto = limits = own if mapping in ("clip", "abs") else _UNIT
    elif str(depth) != "same" or node.source.depth.kind == "b":
        onto = limits = type_limits(dtype)
    elif type_range(dtype):
        onto = own
        least, most = type_limits(dtype)
        limits = (max(own[0], least), min(own[1], most))
    else:
        # A signed or 32-bit image's range is often only where its data happen to lie, so values
        # beyond it are kept.
        onto = own
        limits = type_limits(dtype)
    return levels_between(node, dtype, shown, onto, limits, mapping == "abs")
