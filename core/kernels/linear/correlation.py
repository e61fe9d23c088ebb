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
"""The overhead of one pass, counted in taps."""
_BOX_SIDES = 16
"""The sum of a box's height and width from which running sums beat two passes."""


class Correlation:
    """A callable that computes Σ w·f / divisor + offset, planned once for one mask and input type.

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
        """Plans the correlation for input of type `dtype`, and sets `result_type`.

        `zero_sum` says that the weights sum to 0 in exact arithmetic. `terms` gives the mask's
        separable terms, if they are known.
        """
        factors = None
        if terms is not None:
            factors = tuple((tuple(column), tuple(row)) for column, row in terms)
        cells = np.asarray(weights, np.float64).tobytes()
        self.result_type, self._kernel = _plan(
            cells, weights.shape, np.dtype(dtype), divisor, offset, zero_sum, factors
        )

    @classmethod
    def separable(
        cls, column: Array, row: Array, dtype: DTypeLike, **options: Any
    ) -> "Correlation":
        """Plans the correlation with the outer product of a column and a row."""
        return cls(np.outer(column, row), dtype, terms=[(column, row)], **options)

    def __call__(self, padded: Array, out: Array) -> None:
        self._kernel(padded, out)


@dataclass(frozen=True)
class _Sum:
    """A weighted sum to plan for. `given` is the input's type, and `made` is the result's."""

    weights: Array
    divisor: float
    offset: float
    zero_sum: bool
    whole: bool
    """Whether the weights are whole numbers."""
    bound: float
    """The greatest magnitude of the sum, if both weights and values are integers; else infinity."""
    given: np.dtype[Any]
    made: np.dtype[Any]

    @property
    def exact(self) -> bool:
        """Whether the result's type holds every possible sum exactly."""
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
    """Returns the result's type, and the kernel that computes the sum.

    Plans are cached, because every edit of a recipe and every file of a batch asks for the same
    masks again. That is why the arrays come as bytes and tuples, which can be hashed.
    """
    weights = np.frombuffer(cells).reshape(shape)
    whole = factoring.is_whole(weights)
    bound = np.inf
    if whole and given.kind == "u":
        bound = float((256**given.itemsize - 1) * np.abs(weights).sum())
    # Integer masks on 8 bits are promised to be exact, and float32 holds integers only up to 2²⁴.
    wide = given == np.float64 or (given == np.uint8 and 2**24 < bound < np.inf)
    made = np.dtype(np.float64 if wide else np.float32)
    terms = None
    if factors is not None:
        terms = [(np.array(column), np.array(row)) for column, row in factors]
    return made, _choose(_Sum(weights, divisor, offset, zero_sum, whole, bound, given, made), terms)


def _choose(wanted: _Sum, terms: list[factoring.Term] | None) -> Kernel:
    """Returns the cheapest kernel that keeps the rules of exactness in docs/kernels.md.

    `terms` is None if the mask has not been factored yet, and empty if it is not to be.
    """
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
    # In so large a sum the FFT's error could reach a half, and round to the wrong integer.
    too_large_to_round = 2**44 < wanted.bound < np.inf
    # Passes keep a flat area exact, where a float64 result would show the FFT's rounding error.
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
    """Returns a kernel that runs the passes, with the sum's divisor and offset."""
    weights = wanted.weights
    # A flat area must come out exactly under a mask that finds edges, smooths or has a gain of 1.
    keeps_flat = (
        wanted.zero_sum or weights.min() >= 0 or math.isclose(weights.sum(), wanted.divisor)
    )
    passes = factoring.finished(passes, wanted.divisor, wanted.offset, divide=wanted.whole)
    based = keeps_flat and not wanted.exact
    # The chain depends on the number of samples per pixel, which is not known until a call.
    chain = cache(partial(Chain, passes, weights.shape, dtype=wanted.made, based=based))
    return lambda padded, out: chain(out.shape[2])(padded, out)


def _divided(summed: Kernel, divisor: float, offset: float, padded: Array, out: Array) -> None:
    """Runs an exact sum, and divides it in float64, for a divisor that float32 cannot hold."""
    summed(padded, out)
    out[...] = np.divide(out, divisor, dtype=np.float64) + offset


def _repaired(factored: Kernel, unfactored: Kernel, padded: Array, out: Array) -> None:
    """Runs the factored kernel, and takes the unfactored one's result wherever that is not finite.

    Factors can carry NaN and infinity to cells that have no weight, or give infinity the wrong
    sign.
    """
    factored(padded, out)
    if not (finite := np.isfinite(out)).all():
        redone = np.empty_like(out)
        unfactored(padded, redone)
        np.copyto(out, redone, where=~finite)
