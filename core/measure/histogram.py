"""Histograms and statistics, counted over every pixel."""

import math
from dataclasses import dataclass

import numpy as np

from core.engine.distribution import Distribution, distributions, level_counts
from core.engine.node import Node
from core.engine.regions import Rect
from core.engine.sampling import typical_extent
from core.engine.statistics import extent, fold, samples
from core.image import Array, Range
from core.kernels.pieces import flat_rows

MOST_BINS = 1024


@dataclass(frozen=True, eq=False)
class Histogram:
    """The number of an image's values between each bin edge and the next, for each colour."""

    edges: Array
    counts: Array
    """The counts, with the shape (colours, bins)."""
    ignored: int
    """The number of values that are NaN or infinite."""

    def table(self) -> list[list[object]]:
        """Returns a row of headings and then a row for each bin, for a spreadsheet."""
        names = ["red", "green", "blue"] if len(self.counts) == 3 else ["count"]
        rows = zip(
            self.edges[:-1].tolist(), self.edges[1:].tolist(), *self.counts.tolist(), strict=True
        )
        return [["from", "below", *names], *map(list, rows)]


def histogram(node: Node, frame: int, span: Range | None = None) -> Histogram:
    """Counts a frame's values over their extent, or over `span`, whose end bins take the rest.

    Where values are levels, or lie between them, each bin holds a whole number of levels.
    """
    from core.kernels.counting import count_bins

    low, high = span or extent(node, frame) or (0.0, 0.0)
    if node.layout.dtype.kind == "u" or (node.source.depth.kind != "f" and 7 <= high - low < 1e15):
        start = math.floor(low + 0.5) - 0.5
        width = float(math.ceil((high - start + 1e-9) / MOST_BINS))
        bins = int((high - start) // width) + 1
    else:
        # Dividing first keeps the width of a huge span finite.
        bins = 256
        width = high / 255 - low / 255
        if width <= 0:
            bins = 1
            width = max(abs(low), 1.0) / 256
        start = low - width / 2
    edges = start + width * np.arange(bins + 1)
    if node.layout.dtype.kind == "u":
        levels = level_counts(node, frame)
        places = ((np.arange(levels.shape[1]) - start) // width).clip(0, bins - 1).astype(int)
        binned = [np.bincount(places, each, bins) for each in levels]
        return Histogram(edges, np.array(binned, np.int64), 0)

    def counted(rect: Rect, block: Array) -> tuple[Array, int]:
        counts = np.zeros((node.layout.colours, bins), np.int64)
        values = flat_rows(samples(node, frame, rect, block))
        ignored = count_bins(values, start, width, counts)
        return counts, ignored

    return Histogram(
        edges,
        *fold(node, frame, ("histogram", span), counted, lambda a, b: (a[0] + b[0], a[1] + b[1])),
    )


def limits_histogram(node: Node, frame: int, limits: Range) -> tuple[Histogram, Range]:
    """Returns a frame's histogram, binned without regard to hot pixels, and the span of its axis.

    The axis also includes the display's limits.
    """
    span = typical_extent(node, node.layout.axes.index(frame, "C")) or limits
    return histogram(node, frame, span), (min(span[0], limits[0]), max(span[1], limits[1]))


@dataclass(frozen=True)
class Statistics:
    """The count, mean, spread and entropy of one colour's finite values.

    The deviation is the population's, and the entropy is in bits.
    """

    count: int
    ignored: int = 0
    mean: float = math.nan
    deviation: float = math.nan
    minimum: float = math.nan
    maximum: float = math.nan
    entropy: float = math.nan
    median: float = math.nan
    sum: float = 0.0
    levels: float = 0
    """The number of distinct values, or NaN if there are too many to count."""


def statistics(node: Node, frame: int) -> list[Statistics]:
    """Returns the statistics of each colour of a frame, within the node's scope."""

    def summed(rect: Rect, block: Array) -> list[list[tuple[float, ...]]]:
        parts: list[tuple[float, ...]] = []
        for values in samples(node, frame, rect, block).T:
            known = values[np.isfinite(values)].astype(np.float64)
            if known.size:
                moments = (known.sum(), known.var(), known.min(), known.max())
            else:
                moments = (0, 0, np.inf, -np.inf)
            parts.append((known.size, values.size - known.size, *moments))
        return [parts]

    results = []
    tiles = np.array(fold(node, frame, "moments", summed, lambda a, b: a + b))
    for colour, distribution in zip(
        tiles.transpose(1, 2, 0), distributions(node, frame), strict=True
    ):
        counts, ignored, sums, variances, lows, highs = colour
        if not counts.any():
            results.append(Statistics(0, int(ignored.sum())))
            continue
        means = sums / np.maximum(counts, 1)
        mean = sums.sum() / counts.sum()
        # The total variance is the variance within the tiles plus that between their means.
        deviation = np.average(variances + (means - mean) ** 2, weights=counts) ** 0.5
        entropy = _entropy(distribution, node.source.depth.kind != "f")
        results.append(
            Statistics(
                int(counts.sum()),
                int(ignored.sum()),
                mean,
                deviation,
                lows.min(),
                highs.max(),
                entropy,
                distribution.median,
                sums.sum(),
                math.nan if distribution.dropped else distribution.values.size,
            )
        )
    return results


def _entropy(distribution: Distribution, whole: bool) -> float:
    """Returns the entropy in bits, over the nearest levels, or over 256 bins if not `whole`."""
    values = distribution.values
    if whole:
        scaled = values + 0.5
    else:
        scaled = np.minimum((values - values[0]) / (np.ptp(values) or 1) * 256, 255)
    shares = np.bincount(np.unique(np.floor(scaled), return_inverse=True)[1], distribution.counts)
    shares = shares / shares.sum()
    return float((shares * np.log2(1 / shares)).sum())
