"""Counts how often each value occurs, for equalising, percentiles and Otsu's threshold."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.engine.node import Node
from core.engine.statistics import Over, fold_samples, pool_key
from core.image import Array
from core.jobs import checkpoint
from core.kernels.lookup import count_levels, every_thousandth

MOST_VALUES = 2**18
"""The most distinct values that are counted exactly.

Beyond that, values are grouped by clearing their lowest bits.
"""


@dataclass(frozen=True, eq=False)
class Distribution:
    """The distinct values of one colour, in rising order, and how often each occurs."""

    values: Array
    counts: Array
    dropped: int = 0
    """The number of low bits cleared in each float64, to group values that nearly agree."""

    @cached_property
    def _shares(self) -> Array:
        """The cumulative histogram, normalised to 1, with a leading 0."""
        running: Array = np.concatenate([[0], self.counts.cumsum()])
        shares: Array = running / (running[-1] or 1)
        return shares

    def share(self, values: Array, inclusive: bool = True) -> Array:
        """Returns the fraction of the pixels at or below each value, or strictly below if not
        `inclusive`.
        """
        keys = (
            np.ascontiguousarray(values, np.float64).view(np.uint64) & _kept_bits(self.dropped)
        ).view(np.float64)
        shares = self._shares[_places(self.values, keys, inclusive)]
        return np.where(np.isnan(values), np.nan, shares)

    def reaching(self, shares: Array) -> Array:
        """Returns, for each share, the lowest value whose cumulative share is at least that."""
        places = _places(self._shares[1:], shares - 1e-13, False).clip(0, self.values.size - 1)
        return np.where(np.isnan(shares), np.nan, self.values[places])

    def nearest(self, shares: Array, top: int) -> Array:
        """Returns, for each share, the lowest value whose cumulative share is nearest to it.

        Both shares are first rounded to the levels 0..top.
        """
        levels, firsts = np.unique(np.floor(top * self._shares[1:] + 0.5), return_index=True)
        places = np.searchsorted((levels[:-1] + levels[1:]) / 2, np.floor(top * shares + 0.5))
        return np.where(np.isnan(shares), np.nan, self.values[firsts[places]])

    def percentile(self, percent: float) -> float:
        """Returns sorted[floor(percent / 100 · (n − 1) + 0.5)] of the n values, or 0 if n is 0."""
        if not self.values.size:
            return 0.0
        running = self.counts.cumsum()
        return float(
            self.values[
                np.searchsorted(running, np.floor(percent / 100 * (running[-1] - 1) + 0.5), "right")
            ]
        )

    @property
    def median(self) -> float:
        """The middle value, or the mean of the middle two. There must be a value."""
        running = self.counts.cumsum()
        middle = np.searchsorted(running, [(running[-1] - 1) // 2, running[-1] // 2], "right")
        return float((self.values[middle] / 2).sum())

    @cached_property
    def otsu(self) -> float:
        """Otsu's threshold: the lowest value of the upper class, in the split that maximises the
        variance between the classes. It is infinite if all the values are equal.
        """
        if self.values.size < 2:
            return np.inf
        below = self._shares[1:-1]
        spread = np.abs(self.values).max()
        rises = (self.values / 2 - self.values[0] / 2) / spread  # Halves cannot overflow.
        moments = (rises * self.counts).cumsum() / self.counts.sum()
        between = (moments[-1] * below - moments[:-1]) ** 2 / (below * (1 - below))
        return float(self.values[between.argmax() + 1])


def _places(ordered: Array, values: Array, after_ties: bool) -> Array:
    """Searches a sorted array as `np.searchsorted` does, with a compiled kernel for many values."""
    from core.kernels.counting import places

    checkpoint()
    if values.size < 10_000 or not ordered.size:
        return np.searchsorted(ordered, values, "right" if after_ties else "left")
    return places(
        ordered, np.ascontiguousarray(values, np.float64).reshape(-1), after_ties
    ).reshape(values.shape)


def _sorted(values: Array) -> Array:
    """Sorts finite floats, by OpenCV's radix sort where it has one.

    NumPy's vectorised sort takes five times as long on some AMD processors.
    """
    import cv2

    if values.dtype == np.float32 and values.size and cv2.ipp.useIPP():
        return np.asarray(cv2.sort(values[None], cv2.SORT_EVERY_ROW)).reshape(-1)
    return np.sort(values)


def _kept_bits(dropped: int) -> np.uint64:
    return np.uint64(2**64 - 2**dropped)


def _merged(a: Distribution, b: Distribution) -> Distribution:
    """Merges two distributions, clearing more low bits until at most MOST_VALUES remain."""
    from core.kernels.counting import merge_counts

    dropped = max(a.dropped, b.dropped)
    values, counts = merge_counts(a.values, a.counts, b.values, b.counts, _kept_bits(dropped))
    while values.size > MOST_VALUES:
        checkpoint()
        dropped += 1
        values, counts = merge_counts(values, counts, values[:0], counts[:0], _kept_bits(dropped))
    return Distribution(values, counts, dropped)


def distributions(node: Node, frame: int, over: Over = "frame") -> list[Distribution]:
    """Returns the distribution of each colour's finite values."""
    key = ("distributions", pool_key(node, frame, over))
    if key in node.memo:
        known: list[Distribution] = node.memo[key]
        return known

    spare = 52 - np.finfo(node.layout.real).nmant  # The bits that single precision leaves at 0.

    dropped: dict[int, int] = {}
    """The bits that each colour's total has dropped so far, which later tiles need not keep."""

    def merge(first: list[Distribution], second: list[Distribution]) -> list[Distribution]:
        merged = list(map(_merged, first, second))
        dropped.update(enumerate(each.dropped for each in merged))
        return merged

    def distinct(chosen: Array) -> list[Distribution]:
        found = []
        for colour, values in enumerate(chosen.T):
            checkpoint()
            ordered = _sorted(values[np.isfinite(values)]).astype(np.float64)
            ones = np.ones(ordered.size, np.int64)
            own = Distribution(ordered, ones, dropped.get(colour, spare))
            found.append(_merged(own, Distribution(ordered[:0], ones[:0])))
        return found

    if node.in_thousandths:
        row = level_counts(node, frame, over)[0]
        result = [Distribution(every_thousandth()[row > 0].astype(float), row[row > 0], spare)]
    elif node.layout.dtype.kind == "f":
        result = fold_samples(node, frame, over, "distinct", distinct, merge)
    else:
        result = [
            Distribution(np.flatnonzero(row).astype(float), row[row > 0])
            for row in level_counts(node, frame, over)
        ]
    node.memo[key] = result
    return result


def level_counts(node: Node, frame: int, over: Over = "frame") -> Array:
    """Returns the histograms (colours, levels) of a node that holds integers or thousandths."""
    return fold_samples(node, frame, over, "levels", count_levels, np.add)
