"""Runs a chain of weighted sums over tiles that stay in the cache."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from core.image import Array
from core.kernels.compiling import inner, kernel
from core.kernels.pieces import bands, flat_rows
from core.kernels.vectors import (
    HALF_BLOCK,
    absolute,
    aligned,
    lanes,
    load,
    load_some,
    multiply_add,
    prefetch,
    row_pitch,
    store,
    store_some,
    where,
    zeros,
)

_UPPER = 1
_LOWER = 2
_TILE_BYTES = 2**18
"""A plane should stay in the second-level cache."""


@dataclass(frozen=True)
class Pass:
    """One weighted sum of a chain: Σ weight·(value − base) / divisor + gain·base + offset.

    The base is the value under the heaviest tap. Summing differences from it makes flat ground give
    exactly gain·value, however the weights were rounded.
    """

    taps: Array
    """Rows of (plane, y, x). Plane 0 is the input, and plane n is the result of the nth pass."""
    weights: Array
    gain: float
    divisor: float = 1.0
    offset: float = 0.0


class Chain:
    """Passes laid out for one number of channels.

    Unless `based`, the base is 0, which is faster.
    """

    def __init__(
        self,
        passes: Sequence[Pass],
        shape: tuple[int, int],
        channels: int,
        dtype: np.dtype[Any],
        based: bool,
    ) -> None:
        # How far beyond the tile each plane is read.
        margins = np.zeros((len(passes) + 1, 2), np.int64)
        for plane in range(len(passes), 0, -1):
            taps = passes[plane - 1].taps
            np.maximum.at(margins, taps[:, 0], taps[:, 1:] * (1, channels) + margins[plane])
        block = HALF_BLOCK // dtype.itemsize
        margin = (shape[1] - 1) * channels
        # Long rows stream best from memory, but a tall mask's margin is worked again for every
        # tile.
        self._height = 2 * min(max(shape[0] ** 2 // 12, 12), 104)
        fitting = _TILE_BYTES // dtype.itemsize // (self._height + shape[0])
        self._width = block * math.ceil(max(fitting, 3 * margin) / block)
        self._pitch = row_pitch(self._width + margin + 2 * block, dtype.itemsize)
        starts, self._size = _lay_out(passes, (self._height + margins[:, 0] + 1) * self._pitch)
        self._dtype = dtype

        offsets = [
            starts[each.taps[:, 0]] + each.taps[:, 1:] @ (self._pitch, channels) for each in passes
        ]
        pairs = [
            _paired(at, each.weights, self._pitch) for at, each in zip(offsets, passes, strict=True)
        ]
        bases = [
            at[np.abs(each.weights).argmax()] for at, each in zip(offsets, passes, strict=True)
        ]
        self._taps, weights = (np.concatenate(part) for part in zip(*pairs, strict=True))
        ends = np.cumsum([0, *(len(taps) for taps, _ in pairs)])
        # Which of the two rows use each tap. A run of taps ends where that changes, or a pass does.
        users = (weights != 0) @ (_UPPER, _LOWER)
        run_ends = np.union1d(np.flatnonzero(np.diff(users)) + 1, ends)
        self._runs = np.column_stack([run_ends, users[run_ends - 1]]).astype(np.uint32)
        # A weight that underflowed to 0 would turn infinity into NaN.
        self._weights = (
            np.sign(weights) * np.maximum(np.abs(weights), np.finfo(dtype).tiny)
        ).astype(dtype)
        reads_input = [False, *(not each.taps[:, 0].any() for each in passes)]
        # Each plane's start, margins, last run of taps, base, and whether its pass reads the input.
        self._planes = np.column_stack(
            [starts, margins, np.searchsorted(run_ends, ends), [0, *bases], reads_input]
        )
        terms = [(each.gain, each.divisor, each.offset, based) for each in passes]
        self._terms = np.array(terms, dtype)

    def __call__(self, padded: Array, out: Array) -> None:
        work = aligned(self._size, self._dtype)
        plan = self._planes, self._runs, self._taps, self._weights, self._terms
        for source, target in bands(padded, out, len(self._taps) * out.itemsize / 32):
            # Tiles of nearly equal heights, each an even number of rows.
            tiles = math.ceil(len(target) / self._height)
            height = 2 * math.ceil(len(target) / (2 * tiles))
            unconverted = source if source.dtype == work.dtype else flat_rows(work[:1])
            _run(source, unconverted.ravel(), target, work, *plan, height, self._width, self._pitch)


def _paired(offsets: Array, weights: Array, pitch: int) -> tuple[Array, Array]:
    """Taps for two output rows at once, which share most loads: offsets, and both rows' weights."""
    shared, places = np.unique(np.concatenate([offsets, offsets + pitch]), return_inverse=True)
    both = np.zeros((len(shared), 2))
    both[places, np.repeat([0, 1], len(offsets))] = np.tile(weights, 2)
    return shared, both


def _lay_out(passes: Sequence[Pass], sizes: Array) -> tuple[Array, int]:
    """Where each plane starts, and where all end.

    Taps only look ahead, so a pass may overwrite a plane it uses up.
    """
    last_use = {
        plane: index
        for index, each in enumerate(passes, 1)
        for plane in set(each.taps[:, 0].tolist())
    }
    starts = [0]
    end = sizes[0]
    for index in range(1, len(passes) + 1):
        spent = [plane for plane, last in last_use.items() if last == index]
        if spent:
            starts.append(starts[spent[0]])
        else:
            starts.append(end)
            end += sizes[index]
    return np.array(starts), int(end)


@inner
def _base(work: Array, at: int, zero: Any) -> Any:
    """The values that differences are taken from. NaN and infinity would spoil them, and give 0."""
    values = load(work, at, zero)
    return where(absolute(values) < np.inf, values, zero)


@kernel
def _run(
    padded: Array,
    unconverted: Array,
    out: Array,
    work: Array,
    planes: Array,
    runs: Array,
    taps: Array,
    weights: Array,
    terms: Array,
    tile_height: int,
    tile_width: int,
    pitch: int,
) -> None:
    """Runs every pass on one tile after another, two output rows at a time.

    `unconverted` is `padded` where that has the working type, and is then read in place. `taps` are
    offsets into `work`, with a weight for the upper row and one for the lower. `runs` groups them
    by the rows that use them, as (end, users), so that the innermost loops test nothing and no
    weight of 0 meets a NaN. Chain says what the columns of `planes` and `terms` hold. Unsigned
    indices spare numba its test for negative ones.
    """
    zero = zeros(work, HALF_BLOCK)
    line = padded.shape[1]
    # The same taps, as offsets into the input's longer rows.
    line_taps = np.empty_like(taps)
    for tap in range(len(taps)):
        line_taps[tap] = taps[tap] // pitch * line + taps[tap] % pitch
    step = lanes(zero)
    last = len(planes) - 1
    for top in range(0, out.shape[0], tile_height):
        height = min(tile_height, out.shape[0] - top)
        for left in range(0, out.shape[1], tile_width):
            width = min(tile_width, out.shape[1] - left)
            # Whole blocks and pairs of rows reach past a tile, so the last tiles are copied all the
            # same.
            in_place = (top + height + planes[0, 1] + 1) * line + step <= len(unconverted)
            for y in range(0 if in_place else height + planes[0, 1]):
                for x in range(0, width + planes[0, 2], step):
                    at = (top + y) * line + left + x
                    prefetch(padded, at + 2 * line, zero)
                    store(work, y * pitch + x, load_some(padded, at, zero))
            for plane in range(1, last + 1):
                start = planes[plane, 0]
                first = planes[plane - 1, 3]
                end = planes[plane, 3]
                base = planes[plane, 4]
                gain = terms[plane - 1, 0]
                divisor = terms[plane - 1, 1]
                offset = terms[plane - 1, 2]
                based = terms[plane - 1, 3] != 0
                source = work
                places = taps
                stride = pitch
                corner = 0
                if in_place and planes[plane, 5]:
                    source = unconverted
                    places = line_taps
                    stride = line
                    corner = top * line + left
                    base = base // pitch * line + base % pitch
                for y in range(0, height + planes[plane, 1], 2):
                    for x in range(0, width + planes[plane, 2], step):
                        at = corner + y * stride + x
                        upper = zero
                        lower = zero
                        upper_base = zero
                        lower_base = zero
                        if based:
                            upper_base = _base(source, at + base, zero)
                            lower_base = _base(source, at + base + stride, zero)
                        for run in range(np.uint64(first), np.uint64(end)):
                            span = range(runs[run, 0], runs[run + np.uint64(1), 0])
                            users = runs[run + np.uint64(1), 1]
                            if users == _UPPER:
                                for tap in span:
                                    values = load(source, at + places[tap], zero)
                                    upper = multiply_add(
                                        values - upper_base, weights[tap, 0], upper
                                    )
                            elif users == _LOWER:
                                for tap in span:
                                    values = load(source, at + places[tap], zero)
                                    lower = multiply_add(
                                        values - lower_base, weights[tap, 1], lower
                                    )
                            elif based:
                                for tap in span:
                                    values = load(source, at + places[tap], zero)
                                    upper = multiply_add(
                                        values - upper_base, weights[tap, 0], upper
                                    )
                                    lower = multiply_add(
                                        values - lower_base, weights[tap, 1], lower
                                    )
                            else:
                                for tap in span:
                                    values = load(source, at + places[tap], zero)
                                    upper = multiply_add(values, weights[tap, 0], upper)
                                    lower = multiply_add(values, weights[tap, 1], lower)
                        if divisor != 1:
                            upper = upper / divisor
                            lower = lower / divisor
                        if based:
                            upper = multiply_add(upper_base, gain, upper)
                            lower = multiply_add(lower_base, gain, lower)
                        if offset or divisor < 0:  # Adding 0 clears the sign of −0.
                            upper = upper + offset
                            lower = lower + offset
                        if plane < last:
                            store(work, start + y * pitch + x, upper)
                            store(work, start + (y + 1) * pitch + x, lower)
                            continue
                        at = (top + y) * out.shape[1] + left + x
                        prefetch(out, at + 2 * out.shape[1], zero)
                        prefetch(out, at + 3 * out.shape[1], zero)
                        store_some(out, at, upper, width - x)
                        if y + 1 < height:
                            store_some(out, at + out.shape[1], lower, width - x)
