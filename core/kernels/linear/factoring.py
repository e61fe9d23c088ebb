"""Writes a mask as a chain of passes: directly, or as a sum of separable terms."""

import math
from dataclasses import replace

import numpy as np

from core.image import Array
from core.kernels.linear.passes import Pass

Term = tuple[Array, Array]
"""A column and a row, standing for their outer product."""

_MOST_TERMS = 4
_TOLERANCE = 1e-7
"""The fraction of Σ|w| by which the factors may miss the mask: about the error of rounding the
weights to float32.
"""


def is_whole(weights: Array) -> bool:
    """Returns whether all the weights are integers that float64 holds exactly."""
    return bool((weights == np.rint(weights)).all() and np.abs(weights).max() < 2**53)


def factor(weights: Array) -> list[Term]:
    """Returns a few separable terms that add up to the mask and cover its non-zero cells, or an
    empty list if there are none.

    Gaussian elimination with full pivoting finds them. Unlike a singular value decomposition, it
    can keep the factors of an integer mask integers, and so the sums exact.
    """
    terms: list[Term] = []
    rest = weights
    allowed = _TOLERANCE * np.abs(weights).sum()
    covered = weights == 0
    while len(terms) < _MOST_TERMS:
        y, x = np.unravel_index(np.abs(rest).argmax(), rest.shape)
        column = rest[:, x]
        row = rest[y] / rest[y, x]
        if not terms and is_whole(weights):
            row = rest[y] / np.gcd.reduce(rest[y].astype(np.int64))
            column = rest[:, x] / row[x]
        terms.append((column, row))
        rest = rest - np.outer(column, row)
        covered |= np.outer(column != 0, row != 0)
        if np.abs(rest).sum() <= allowed:
            return terms if covered.all() else []
    return []


def direct(weights: Array, zero_sum: bool) -> list[Pass]:
    """Returns a chain of one pass over the mask's non-zero cells."""
    y, x = np.nonzero(weights)
    taps = np.column_stack([np.zeros_like(y), y, x])
    return [Pass(taps, weights[y, x], 0.0 if zero_sum else weights.sum())]


def separated(terms: list[Term], zero_sum: bool, exact: bool) -> list[Pass]:
    """Returns a chain with a vertical and a horizontal pass for each term, and a last pass that
    adds the terms up if there are several.
    """
    passes: list[Pass] = []
    results = []
    for column, row in _with_zero_sum_rows(terms) if zero_sum else terms:
        if not exact and (np.ptp(column) == 0 or not is_whole(column)):
            norm = np.abs(column).sum()
            column = column / norm
            row = row * norm
        # In a zero-sum mask, the factor whose sum is relatively nearer to 0 gets a gain of exactly
        # 0.
        column_cancels = (
            abs(column.sum()) * np.abs(row).sum() < abs(row.sum()) * np.abs(column).sum()
        )
        passes.append(_line(0, 1, column, zero_sum and column_cancels))
        passes.append(_line(len(passes), 2, row, zero_sum and not column_cancels))
        results.append((len(passes), 0, 0))
    if len(terms) > 1:
        passes.append(Pass(np.array(results), np.ones(len(terms)), len(terms)))
    return passes


def finished(passes: list[Pass], divisor: float, offset: float, divide: bool) -> list[Pass]:
    """Returns the chain with the divisor and the offset applied in its last pass.

    Unless `divide` is set, the divisor is folded into the last weights, which is faster.
    """
    last = passes[-1]
    last = replace(last, gain=last.gain / divisor, offset=offset)
    # Scaling by a power of two rounds nothing, so it is as good as dividing.
    power_of_two = abs(math.frexp(divisor)[0]) == 0.5
    if divide and not power_of_two:
        return [*passes[:-1], replace(last, divisor=divisor)]
    return [*passes[:-1], replace(last, weights=last.weights / divisor)]


def _with_zero_sum_rows(terms: list[Term]) -> list[Term]:
    """Rewrites the terms of a mask so that all their rows but one sum to 0.

    In a zero-sum mask each term then cancels by itself, and a flat area gives exactly 0.
    """
    *others, (column, row) = sorted(terms, key=lambda term: abs(term[1].sum()))
    shares = [other.sum() / row.sum() if row.sum() else 0.0 for _, other in others]
    pairs = list(zip(others, shares, strict=True))
    kept = column + sum(share * other for (other, _), share in pairs)
    return [(kept, row), *((down, along - share * row) for (down, along), share in pairs)]


def _line(plane: int, axis: int, weights: Array, zero_sum: bool) -> Pass:
    """Returns a one-dimensional pass over a plane: vertical for `axis` 1, and horizontal for 2."""
    taps = np.zeros((np.count_nonzero(weights), 3), np.int64)
    taps[:, 0] = plane
    taps[:, axis] = np.flatnonzero(weights)
    return Pass(taps, weights[weights != 0], 0.0 if zero_sum else weights.sum())
