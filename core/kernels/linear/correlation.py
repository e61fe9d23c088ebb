"""Weighted sums over a window, and the choice of how to compute them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from core.image import Array
from core.kernels.linear import factoring, fourier
from core.kernels.linear.boxes import Box
from core.kernels.linear.gradients import gradient
from core.kernels.linear.passes import Chain, Pass

__all__ = ["Correlation", "gradient"]

Kernel = Callable[[Array, Array], None]

_PASS_COST = 6
"""What a pass costs beyond its taps, in taps."""
_BOX_SIDES = 16
"""From this many rows and columns together, running sums beat two passes."""


class Correlation:
    """Σ w·f / divisor + offset, planned once for one mask and one type of input.

    Threads may share it.
    """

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
        """`zero_sum` says that the weights sum to 0 on paper, and `terms` gives known factors."""
        factors = None
        if terms is not None:
            factors = tuple((tuple(column), tuple(row)) for column, row in terms)
        cells = np.asarray(weights, np.float64).tobytes()
        self.result_type, self._kernel = _plan(
            cells, weights.shape, np.dtype(dtype), divisor, offset, zero_sum, factors
        )

    @classmethod
    def separable(cls, column: Array, row: Array, dtype: DTypeLike, **same: Any) -> "Correlation":
        """The mask that is the outer product of two factors."""
        return cls(np.outer(column, row), dtype, terms=[(column, row)], **same)

    def __call__(self, padded: Array, out: Array) -> None:
        self._kernel(padded, out)


@dataclass(frozen=True)
class _Sum:
    """A weighted sum to plan for, with the types that it is `given` and that it has `made`."""

    weights: Array
    divisor: float
    offset: float
    zero_sum: bool
    whole: bool
    """Whether the weights are whole numbers."""
    bound: float
    """The greatest sum, if the values are whole numbers too; else infinity."""
    given: np.dtype[Any]
    made: np.dtype[Any]

    @property
    def exact(self) -> bool:
        return self.bound <= (2**53 if self.made == np.float64 else 2**24)


@lru_cache(16)
def _plan(
    cells: bytes,
    shape: tuple[int, ...],
    given: np.dtype[Any],
    divisor: float,
    offset: float,
    zero_sum: bool,
    factors: tuple[tuple[tuple[float, ...], tuple[float, ...]], ...] | None,
) -> tuple[np.dtype[Any], Kernel]:
    """The result's type, and the kernel.

    Plans are remembered, because every edit of a recipe and every file of a batch asks for the same
    masks again.
    """
    weights = np.frombuffer(cells).reshape(shape)
    whole = factoring.is_whole(weights)
    bound = np.inf
    if whole and given.kind == "u":
        bound = float((256**given.itemsize - 1) * np.abs(weights).sum())
    # Whole masks on 8 bits are promised to be exact, and float32 counts only to 2²⁴.
    wide = given == np.float64 or (given == np.uint8 and 2**24 < bound < np.inf)
    made = np.dtype(np.float64 if wide else np.float32)
    terms = None
    if factors is not None:
        terms = [(np.array(column), np.array(row)) for column, row in factors]
    return made, _choose(_Sum(weights, divisor, offset, zero_sum, whole, bound, given, made), terms)


def _choose(wanted: _Sum, terms: list[factoring.Term] | None) -> Kernel:
    """The cheapest kernel that keeps the rules. `terms` of None means not yet factored."""
    weights = wanted.weights
    divisor = wanted.divisor
    offset = wanted.offset
    if not weights.any():
        return lambda _, out: out.fill(offset)
    with np.errstate(over="ignore"):
        if wanted.exact and float(wanted.made.type(divisor)) != divisor:
            summed = _choose(replace(wanted, divisor=1.0, offset=0.0), terms)
            return partial(_divided, summed, divisor, offset)
    if wanted.made == np.float32 and sum(weights.shape) >= _BOX_SIDES and np.ptp(weights) == 0:
        return Box(weights.shape, weights[0, 0], divisor, offset, wanted.exact)

    passes = factoring.direct(weights, wanted.zero_sum)
    if terms is None or (terms and wanted.whole):
        # Up to 25 taps, one pass is fast enough not to look for factors.
        terms = factoring.factor(weights) if _cost(passes) > 25 + _PASS_COST else []
    product = np.outer(*terms[0]) if len(terms) == 1 else np.zeros(0)
    if terms and (wanted.bound == np.inf or np.array_equal(product, weights)):
        passes = min(passes, factoring.separated(terms, wanted.zero_sum, wanted.exact), key=_cost)
    transform_is_faster = _cost(passes) * wanted.made.itemsize / 4 > fourier.cost(*weights.shape)
    # In such a sum the transform's error could reach a half, and round to the wrong whole number.
    too_large_to_round = 2**44 < wanted.bound < np.inf
    # Passes keep flat ground to the last bit, where float64 would show the transform's rounding.
    keeps_passes = len(passes) > 1 and wanted.made == np.float64 and wanted.bound == np.inf
    if transform_is_faster and not too_large_to_round and not keeps_passes:
        return fourier.Fourier(weights, divisor, offset, whole=wanted.bound < np.inf)
    if (
        len(passes) > 1
        and wanted.given.kind == "f"
        and not np.array_equal(product != 0, weights != 0)
    ):
        return partial(_repaired, _chained(wanted, passes), _choose(wanted, []))
    return _chained(wanted, passes)


def _cost(passes: list[Pass]) -> int:
    return sum(len(each.weights) + _PASS_COST for each in passes)


def _chained(wanted: _Sum, passes: list[Pass]) -> Kernel:
    weights = wanted.weights
    # Flat ground must come out exactly under a mask that finds edges, smooths or keeps the level.
    keeps_flat = (
        wanted.zero_sum or weights.min() >= 0 or math.isclose(weights.sum(), wanted.divisor)
    )
    passes = factoring.finished(passes, wanted.divisor, wanted.offset, divide=wanted.whole)
    based = keeps_flat and not wanted.exact
    # The chain depends on the number of channels, which only the first call tells.
    chain = cache(partial(Chain, passes, weights.shape, dtype=wanted.made, based=based))
    return lambda padded, out: chain(out.shape[2])(padded, out)


def _divided(summed: Kernel, divisor: float, offset: float, padded: Array, out: Array) -> None:
    """For an exact sum and a divisor that float32 cannot hold."""
    summed(padded, out)
    out[...] = np.divide(out, divisor, dtype=np.float64) + offset


def _repaired(factored: Kernel, careful: Kernel, padded: Array, out: Array) -> None:
    """Runs the factored kernel, and the careful one where the result is not finite.

    Factors can carry NaN and infinity to cells that have no weight, or give infinity the wrong
    sign.
    """
    factored(padded, out)
    if not (finite := np.isfinite(out)).all():
        right = np.empty_like(out)
        careful(padded, right)
        np.copyto(out, right, where=~finite)
