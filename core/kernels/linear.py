"""Weighted sums over a window."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from core.image import Array
from core.jobs import checkpoint


class Correlation:
    """Σ w·f / divisor + offset, planned once for one mask and one type of input."""

    def __init__(
        self, weights: Array, dtype: DTypeLike, *, divisor: float = 1.0, offset: float = 0.0, zero_sum: bool = False
    ) -> None:
        self._weights, self._divisor, self._offset, self._zero_sum = weights, divisor, offset, zero_sum
        wide = dtype == np.uint8 and (weights == np.rint(weights)).all() and np.abs(weights).sum() * 255 > 2**24
        self.result_type: np.dtype[Any] = np.dtype(np.float64 if wide or dtype == np.float64 else np.float32)

    @classmethod
    def separable(cls, column: Array, row: Array, dtype: DTypeLike, **same: Any) -> "Correlation":
        return cls(np.outer(column, row), dtype, **same)

    def __call__(self, padded: Array, out: Array) -> None:
        out[...] = _sum(padded, self._weights, self._zero_sum) / self._divisor + self._offset


def _sum(padded: Array, weights: Array, zero_sum: bool) -> Array:
    height, width = padded.shape[0] - weights.shape[0] + 1, padded.shape[1] - weights.shape[1] + 1
    total = np.zeros((height, width, padded.shape[2]))
    base = None
    for y, x in np.argwhere(weights):
        checkpoint()
        values = padded[y : y + height, x : x + width].astype(np.float64)
        if base is None:
            base = np.where(np.isfinite(values), values, 0) * zero_sum
        total += weights[y, x] * (values - base)
    return total


def gradient(padded: Array, gx: Array, gy: Array, output: str, out: Array) -> None:
    """One measure of the responses to two small zero-sum masks."""
    x, y = _sum(padded, gx, True), _sum(padded, gy, True)
    out[...] = {
        "magnitude": np.sqrt(x * x + y * y),
        "sum": abs(x) + abs(y),
        "max": np.maximum(abs(x), abs(y)),
        "squared": x * x + y * y,
        "x": x,
        "y": y,
        "direction": np.degrees(np.arctan2(y, x)),
    }[output]
