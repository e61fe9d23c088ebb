"""Order statistics of a window. NaN is left out of it."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from core.image import Array
from core.jobs import checkpoint


def _sorted_rows(padded: Array, footprint: Array) -> Iterator[tuple[int, Array, Array]]:
    for y, row in enumerate(sliding_window_view(padded, footprint.shape, (0, 1))):
        checkpoint()
        values = np.sort(row[..., footprint].astype(np.float64))
        yield y, values, (values == values).sum(-1)


def _pick(values: Array, rank: Array) -> Array:
    return np.take_along_axis(values, rank[..., None], -1)[..., 0]


def median(padded: Array, footprint: Array, out: Array) -> None:
    for y, values, count in _sorted_rows(padded, footprint):
        out[y] = _pick(values, (count - 1) // 2) / 2 + _pick(values, count // 2) / 2


def percentile(padded: Array, footprint: Array, percent: float, out: Array) -> None:
    for y, values, count in _sorted_rows(padded, footprint):
        out[y] = _pick(values, np.floor(percent / 100 * (count - 1) + 0.5).astype(int))


def trimmed_mean(padded: Array, footprint: Array, trim: int, out: Array) -> None:
    for y, values, count in _sorted_rows(padded, footprint):
        cut, ranks = np.minimum(trim, np.maximum(count - 1, 0) // 2), np.arange(values.shape[-1])
        kept = (ranks >= cut[..., None]) & (ranks < (count - cut)[..., None])
        out[y] = values.sum(-1, where=kept) / (count - 2 * cut)


def adaptive_median(padded: Array, max_size: int, out: Array) -> None:
    height, width, reach = *out.shape[:2], max_size // 2
    centre = padded[reach : reach + height, reach : reach + width]
    waiting = np.ones(out.shape, bool)
    for size in range(3, max_size + 1, 2):
        skip = reach - size // 2
        part = padded[skip : skip + height + size - 1, skip : skip + width + size - 1]
        low, middle, high = np.empty((3, *out.shape))
        footprint = np.ones((size, size), bool)
        percentile(part, footprint, 0, low)
        percentile(part, footprint, 100, high)
        median(part, footprint, middle)
        found = (low < middle) & (middle < high)
        out[waiting] = np.where(found & (low < centre) & (centre < high), centre, middle)[waiting]
        waiting &= ~found
        if not waiting.any():
            return


def share_at_most(padded: Array, shape: tuple[int, int], out: Array, *, low: float = 0.0, span: float = 1.0) -> None:
    for y, values, count in _sorted_rows(padded, np.ones(shape, bool)):
        centre = padded[y + (shape[0] - 1) // 2, (shape[1] - 1) // 2 :][: out.shape[1]]
        out[y] = np.where(centre == centre, low + span * (values <= centre[..., None]).sum(-1) / count, np.nan)
