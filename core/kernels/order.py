"""Which of a window's sorted values a filter wants."""

from dataclasses import dataclass

import numpy as np

from core.image import Array
from core.jobs import checkpoint

SHRINK = 2.0**-17
"""Scales values so that a whole window of them adds up without overflow. It rounds nothing."""


@dataclass(frozen=True)
class Ranks:
    """The result is the mean of sorted[first[n]] to sorted[last[n]], for a window with n values that are not NaN."""

    first: Array
    last: Array

    @classmethod
    def trimmed(cls, size: int, trim: int) -> "Ranks":
        """All but `trim` at either end; at least the middle one or two."""
        top = np.maximum(np.arange(-1, size), 0)
        first = np.minimum(top // 2, min(trim, size))
        return cls(first, top - first)

    @classmethod
    def percentile(cls, size: int, percent: float) -> "Ranks":
        rank = np.floor(percent / 100 * np.maximum(np.arange(-1, size), 0) + 0.5).astype(np.int64)
        return cls(rank, rank)


def sorting_order(values: Array) -> Array:
    """`argsort` of a flat array without NaN, 16 bits at a time: only for those has numpy a radix sort."""
    if values.dtype.kind == "u":
        return values.argsort(kind="stable")
    bits, width = values.view(f"i{values.itemsize}"), 8 * values.itemsize
    # Flipping every bit of a negative float and the sign of the rest orders them as unsigned integers.
    keys = bits ^ (bits >> width - 1 | -1 << width - 1)
    order: Array = keys.astype(np.uint16).argsort(kind="stable")
    for shift in range(16, width, 16):
        checkpoint()
        order = order.take((keys >> shift).astype(np.uint16).take(order).argsort(kind="stable"))
    return order


def midway(low: Array, high: Array) -> Array:
    """The mean of two middle values, without overflow."""
    with np.errstate(invalid="ignore"):
        return np.where(
            low == high, low, np.multiply(low, 0.5, dtype=np.float64) + np.multiply(high, 0.5, dtype=np.float64)
        )
