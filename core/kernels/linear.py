"""Weighted sums over a window, and the choice of how to compute them."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from core.image import Array
from core.kernels import factoring, fourier
from core.kernels.gradients import gradient
from core.kernels.passes import Chain, Pass

__all__ = ["Correlation", "gradient"]

_PASS_COST = 4
"""What a pass costs beyond its taps, in taps."""


class Correlation:
    """Σ w·f / divisor + offset, planned once for one mask and one type of input. Threads may share it."""

    def __init__(
        self,
        weights: Array,
        dtype: DTypeLike,
        *,
        divisor: float = 1.0,
        offset: float = 0.0,
        zero_sum: bool = False,
        terms: list[factoring.Term] | None = None,
    ) -> None:
        """`zero_sum` says that the weights sum to 0 on paper; `terms` gives the mask's factors where they are known."""
        dtype = np.dtype(dtype)
        whole = factoring.is_whole(weights)
        # The greatest sum, where all sums are whole numbers.
        bound = (256**dtype.itemsize - 1) * np.abs(weights).sum() if whole and dtype.kind == "u" else np.inf
        wide = dtype == np.float64 or (dtype == np.uint8 and 2**24 < bound < np.inf)
        self.result_type: np.dtype[Any] = np.dtype(np.float64 if wide else np.float32)
        self._shape, self._divisor, self._offset = weights.shape, divisor, offset
        self._exact = bool(bound <= (2**53 if wide else 2**24))
        # Flat ground must come out exactly under a mask that finds edges, smooths or keeps the level.
        self._based = not self._exact and (zero_sum or weights.min() >= 0 or math.isclose(weights.sum(), divisor))
        self._chains: dict[int, Chain] = {}
        self._passes: list[Pass] = []
        self._fourier: fourier.Fourier | None = None
        self._repair: Callable[[Array, Array], None] | None = None
        self._late_division = False
        if not weights.any():
            return

        passes = factoring.direct(weights, zero_sum)
        if terms is None or (terms and whole):
            terms = factoring.factor(weights) if _cost(passes) > 16 else []
        plain = len(terms) == 1 and np.array_equal(np.outer(*terms[0]) != 0, weights != 0)
        if whole and dtype.kind == "u" and not (plain and np.array_equal(np.outer(*terms[0]), weights)):
            terms = []
        if terms:
            passes = min(passes, factoring.separated(terms, zero_sum, self._exact), key=_cost)

        if _cost(passes) * (1 + wide) > fourier.cost(*weights.shape) and not 2**44 < bound < np.inf:
            self._fourier = fourier.Fourier(weights, divisor, offset, whole=bool(bound < np.inf))
            return
        if len(passes) > 1 and not plain and dtype.kind == "f":
            # Such factors carry NaN and infinity to cells with no weight, or with the wrong sign.
            self._repair = Correlation(weights, dtype, divisor=divisor, offset=offset, zero_sum=zero_sum, terms=[])
        with np.errstate(over="ignore"):
            self._late_division = self._exact and float(self.result_type.type(divisor)) != divisor
        self._passes = passes if self._late_division else factoring.finished(passes, divisor, offset, whole)

    @classmethod
    def separable(cls, column: Array, row: Array, dtype: DTypeLike, **same: Any) -> "Correlation":
        """The mask that is the outer product of two factors."""
        return cls(np.outer(column, row), dtype, terms=[(column, row)], **same)

    def __call__(self, padded: Array, out: Array) -> None:
        if self._fourier:
            self._fourier(padded, out)
            return
        if not self._passes:
            out[...] = self._offset
            return
        channels = out.shape[2]
        if channels not in self._chains:
            self._chains[channels] = Chain(self._passes, self._shape, channels, self.result_type, self._based)
        self._chains[channels](padded, out)
        if self._late_division:
            out[...] = np.divide(out, self._divisor, dtype=np.float64) + self._offset
        if self._repair and not (finite := np.isfinite(out)).all():
            repaired = np.empty_like(out)
            self._repair(padded, repaired)
            np.copyto(out, repaired, where=~finite)


def _cost(passes: list[Pass]) -> int:
    return sum(len(each.weights) + _PASS_COST for each in passes)
