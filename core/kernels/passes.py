"""Runs a chain of weighted sums over tiles that stay in the cache."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from core.image import Array
from core.kernels.compiling import kernel
from core.kernels.pieces import bands
from core.kernels.vectors import (
    BLOCK,
    absolute,
    aligned,
    lanes,
    load,
    load_some,
    multiply_add,
    row_pitch,
    store,
    store_some,
    where,
    zeros,
)


@dataclass(frozen=True)
class Pass:
    """Σ weight·(value − base) / divisor + gain·base + offset, where the base is the value under the heaviest tap.

    Summing differences makes flat ground give exactly gain·value, however the weights were rounded.
    """

    taps: Array
    """Rows of (plane, y, x). Plane 0 is the input, and plane n is the result of the nth pass."""
    weights: Array
    gain: float
    divisor: float = 1.0
    offset: float = 0.0


class Chain:
    """Passes laid out for one number of channels. With `exact`, sums need no rounding and the base is 0."""

    def __init__(
        self, passes: Sequence[Pass], shape: tuple[int, int], channels: int, dtype: np.dtype[Any], exact: bool
    ) -> None:
        # How far beyond the tile each plane is read.
        margins = np.zeros((len(passes) + 1, 2), np.int64)
        for plane in range(len(passes), 0, -1):
            taps = passes[plane - 1].taps
            np.maximum.at(margins, taps[:, 0], taps[:, 1:] * (1, channels) + margins[plane])
        block, margin = BLOCK // dtype.itemsize, (shape[1] - 1) * channels
        self._height = max(16, min(2 * shape[0], 128))
        self._width = -(-max(1024, 3 * margin) // block) * block
        self._pitch = row_pitch(self._width + margin + 2 * block, dtype.itemsize)
        starts, self._size = _lay_out(passes, (self._height + margins[:, 0]) * self._pitch)
        self._dtype = dtype

        orders = [np.argsort(-np.abs(each.weights), kind="stable") for each in passes]
        taps = np.concatenate([each.taps[order] for each, order in zip(passes, orders, strict=True)])
        weights = np.concatenate([each.weights[order] for each, order in zip(passes, orders, strict=True)])
        self._offsets = starts[taps[:, 0]] + taps[:, 1] * self._pitch + taps[:, 2] * channels
        # A weight that underflowed to 0 would turn infinity into NaN.
        self._weights = (np.sign(weights) * np.maximum(np.abs(weights), np.finfo(dtype).tiny)).astype(dtype)
        vertical = [False, *(not each.taps[:, 2].any() for each in passes[:-1]), False]
        self._planes = np.column_stack([starts, margins, np.cumsum([0, *map(len, orders)]), vertical])
        self._terms = np.array(
            [(each.gain, each.divisor, each.offset, 0 if exact else np.inf) for each in passes], dtype
        )

    def __call__(self, padded: Array, out: Array) -> None:
        work = aligned(self._size, self._dtype)
        plan = self._planes, self._offsets, self._weights, self._terms, self._height, self._width, self._pitch
        for source, target in bands(padded, out, self._offsets.size * out.itemsize / 32):
            _run(source, target, work, *plan)


def _lay_out(passes: Sequence[Pass], sizes: Array) -> tuple[Array, int]:
    """Where each plane starts, and where all end. Taps only look ahead, so a pass may overwrite a plane it uses up."""
    last_use = {plane: index for index, each in enumerate(passes, 1) for plane in set(each.taps[:, 0].tolist())}
    starts, end = [0], sizes[0]
    for index in range(1, len(passes) + 1):
        spent = [plane for plane, last in last_use.items() if last == index]
        starts.append(starts[spent[0]] if spent else end)
        end += 0 if spent else sizes[index]
    return np.array(starts), int(end)


@kernel
def _run(
    padded: Array,
    out: Array,
    work: Array,
    planes: Array,
    offsets: Array,
    weights: Array,
    terms: Array,
    tile_height: int,
    tile_width: int,
    pitch: int,
) -> None:
    zero = zeros(work, BLOCK)
    step, last = lanes(zero), len(planes) - 1
    for top in range(0, out.shape[0], tile_height):
        height = min(tile_height, out.shape[0] - top)
        for left in range(0, out.shape[1], tile_width):
            width = min(tile_width, out.shape[1] - left)
            for y in range(height + planes[0, 1]):
                for x in range(0, width + planes[0, 2], step):
                    store(work, y * pitch + x, load_some(padded, (top + y) * padded.shape[1] + left + x, zero))
            for plane in range(1, last + 1):
                start, first, end = planes[plane, 0], planes[plane - 1, 3], planes[plane, 3]
                gain, divisor = terms[plane - 1, 0], terms[plane - 1, 1]
                offset, base_limit = terms[plane - 1, 2], terms[plane - 1, 3]
                # Walking down a column of blocks keeps a vertical pass's rows in the cache.
                down, across = height + planes[plane, 1], -(-(width + planes[plane, 2]) // step)
                vertical = planes[plane, 4] != 0
                for outer in range(across if vertical else down):
                    for inner in range(down if vertical else across):
                        y, x = (inner, outer * step) if vertical else (outer, inner * step)
                        at = y * pitch + x
                        base = load(work, at + offsets[first], zero)
                        base = where(absolute(base) < base_limit, base, zero)
                        total = zero
                        for tap in range(np.uint64(first), np.uint64(end)):
                            total = multiply_add(load(work, at + offsets[tap], zero) - base, weights[tap], total)
                        if divisor != 1:
                            total = total / divisor
                        total = multiply_add(base, gain, total) + offset
                        if plane == last:
                            store_some(out, (top + y) * out.shape[1] + left + x, total, width - x)
                        else:
                            store(work, start + at, total)
