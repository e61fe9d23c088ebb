"""Runs a chain of weighted sums over tiles that stay in the cache.

Each pass reads the input or earlier passes' planes, and fills a plane of its own in one scratch
array. A tap is then a constant offset into that array, so one kernel serves every mask. Two output
rows, the upper and the lower, are computed together, because they share most of their loads.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from core.image import Array
from core.kernels.compiling import inlined, kernel
from core.kernels.pieces import bands, flat_rows
from core.kernels.simd.vectors import (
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

# Flags for which of the two output rows use a tap.
_UPPER = 1
_LOWER = 2
_TILE_BYTES = 2**18
"""The size of one plane of a tile, chosen to stay in the L2 cache."""


@dataclass(frozen=True)
class Pass:
    """One weighted sum of a chain: Σ weight·(value − base) / divisor + gain·base + offset.

    The base is the value under the heaviest tap. Summing differences from it makes a flat area give
    exactly gain·value, however the weights were rounded.
    """

    taps: Array
    """Rows of (plane, y, x). Plane 0 is the input, and plane n is the result of the nth pass."""
    weights: Array
    gain: float
    divisor: float = 1.0
    offset: float = 0.0


class _Plan(NamedTuple):
    """A chain as the kernel takes it. All planes lie in one array, with rows `pitch` long."""

    stages: Array
    """A record for each pass: where its plane starts, how far `below` and `beside` the tile that
    plane is read, its runs, the offset of its base, and the gain, divisor and offset of its Pass.
    """
    runs: Array
    """Records of `first_tap`, `end_tap` and `users`, which is _UPPER, _LOWER or their sum."""
    taps: Array
    """Offsets into the planes."""
    weights: Array
    """For each tap, a record of its weights in the `upper` row and in the `lower`."""
    based: bool
    """Whether the passes sum differences from a base, as `Pass` describes."""
    below: int
    """How many rows below a tile the input is read."""
    beside: int
    """How many samples beside a tile the input is read."""
    tile_width: int
    pitch: int


class _Tile(NamedTuple):
    """A part of the result, in rows and samples."""

    top: int
    left: int
    height: int
    width: int


class _Source(NamedTuple):
    """The array that a pass reads: the scratch planes, or the input in place."""

    values: Array
    taps: Array
    base: int
    stride: int
    """The length of a row, which the offsets in `taps` and `base` are made for."""
    corner: int
    """Where the tile starts in `values`."""


class Chain:
    """A callable that runs passes, laid out for one type and one number of samples per pixel.

    `shape` is the whole mask's. Unless `based` is set, the base is 0, which is faster.
    """

    def __init__(
        self,
        passes: Sequence[Pass],
        shape: tuple[int, int],
        samples: int,
        dtype: np.dtype[Any],
        based: bool,
    ) -> None:
        # How far beyond the tile each plane is read.
        margins = np.zeros((len(passes) + 1, 2), np.int64)
        for plane in range(len(passes), 0, -1):
            taps = passes[plane - 1].taps
            np.maximum.at(margins, taps[:, 0], taps[:, 1:] * (1, samples) + margins[plane])
        block = HALF_BLOCK // dtype.itemsize
        margin = (shape[1] - 1) * samples
        # Long rows stream best from memory, but a tall mask's margin is recomputed for every tile.
        self._height = 2 * min(max(shape[0] ** 2 // 12, 12), 104)
        fitting = _TILE_BYTES // dtype.itemsize // (self._height + shape[0])
        width = block * math.ceil(max(fitting, 3 * margin) / block)
        pitch = row_pitch(width + margin + 2 * block, dtype.itemsize)
        starts, self._size = _lay_out(passes, (self._height + margins[:, 0] + 1) * pitch)
        self._dtype = dtype

        offsets = [starts[each.taps[:, 0]] + each.taps[:, 1:] @ (pitch, samples) for each in passes]
        pairs = [_paired(at, each.weights, pitch) for at, each in zip(offsets, passes, strict=True)]
        taps, weights = (np.concatenate(part) for part in zip(*pairs, strict=True))
        ends = np.cumsum([0, *(len(some) for some, _ in pairs)])
        runs = _runs(weights, ends)
        first_runs = np.searchsorted(runs["first_tap"], ends).astype(np.uint32)
        stages = _records(
            start=starts[1:],
            below=margins[1:, 0],
            beside=margins[1:, 1],
            first_run=first_runs[:-1],
            end_run=first_runs[1:],
            base=[at[abs(each.weights).argmax()] for at, each in zip(offsets, passes, strict=True)],
            gain=np.array([each.gain for each in passes], dtype),
            divisor=np.array([each.divisor for each in passes], dtype),
            offset=np.array([each.offset for each in passes], dtype),
            reads_input=[not each.taps[:, 0].any() for each in passes],
            is_last=np.arange(len(passes)) == len(passes) - 1,
        )
        # A weight that underflowed to 0 would turn infinity into NaN.
        weights = (np.sign(weights) * np.maximum(abs(weights), np.finfo(dtype).tiny)).astype(dtype)
        by_row = _records(upper=weights[:, 0], lower=weights[:, 1])
        below, beside = margins[0].tolist()
        self._plan = _Plan(stages, runs, taps, by_row, bool(based), below, beside, width, pitch)

    def __call__(self, padded: Array, out: Array) -> None:
        work = aligned(self._size, self._dtype)
        for source, target in bands(padded, out, len(self._plan.taps) * out.itemsize / 32):
            # Tiles of nearly equal heights, each an even number of rows.
            tiles = math.ceil(len(target) / self._height)
            height = 2 * math.ceil(len(target) / (2 * tiles))
            unconverted = source if source.dtype == work.dtype else flat_rows(work[:1])
            _run(source, unconverted.ravel(), target, work, self._plan, height)


def _records(**columns: ArrayLike) -> Array:
    """Builds a structured array, whose rows a kernel reads by the names of the columns."""
    arrays = {name: np.asarray(column) for name, column in columns.items()}
    fields = np.dtype([(name, column.dtype) for name, column in arrays.items()], align=True)
    return np.rec.fromarrays(list(arrays.values()), dtype=fields).view(fields, np.ndarray)


def _runs(weights: Array, ends: Array) -> Array:
    """Groups taps by which of the two rows use them. A run also stops at each of the `ends`.

    Unsigned indices spare numba its test for negative ones.
    """
    users = ((weights != 0) @ (_UPPER, _LOWER)).astype(np.uint32)
    edges = np.union1d(np.flatnonzero(np.diff(users)) + 1, ends).astype(np.uint32)
    return _records(first_tap=edges[:-1], end_tap=edges[1:], users=users[edges[:-1]])


def _paired(offsets: Array, weights: Array, pitch: int) -> tuple[Array, Array]:
    """Merges the taps of two adjacent output rows, which share most of their loads.

    Returns the distinct offsets, and for each its weights in the upper and the lower row.
    """
    shared, places = np.unique(np.concatenate([offsets, offsets + pitch]), return_inverse=True)
    both = np.zeros((len(shared), 2))
    both[places, np.repeat([0, 1], len(offsets))] = np.tile(weights, 2)
    return shared, both


def _lay_out(passes: Sequence[Pass], sizes: Array) -> tuple[Array, int]:
    """Returns where each plane starts in the scratch array, and the size of that array.

    Taps only look ahead, so a pass may overwrite a plane of which it is the last reader.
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


@kernel
def _run(
    padded: Array, unconverted: Array, out: Array, work: Array, plan: _Plan, tile_height: int
) -> None:
    """Runs every pass on one tile after another.

    `unconverted` is `padded`, flattened, if that already has the working type, and is then read in
    place. Otherwise it is a placeholder too short to be read, and each tile is converted into
    `work`.
    """
    line = padded.shape[1]
    line_taps = np.empty_like(plan.taps)
    for tap in range(len(line_taps)):
        line_taps[tap] = _in_lines(plan.taps[tap], plan.pitch, line)
    step = lanes(zeros(work, HALF_BLOCK))
    for top in range(0, out.shape[0], tile_height):
        height = min(tile_height, out.shape[0] - top)
        for left in range(0, out.shape[1], plan.tile_width):
            tile = _Tile(top, left, height, min(plan.tile_width, out.shape[1] - left))
            # Whole vectors and pairs of rows reach past a tile, so the last tiles are always
            # copied.
            in_place = (top + height + plan.below + 1) * line + step <= len(unconverted)
            if not in_place:
                _copy(padded, tile, plan, work)
            for stage in plan.stages:
                values, taps, stride, corner = work, plan.taps, plan.pitch, 0
                if in_place and stage.reads_input:
                    values, taps, stride, corner = unconverted, line_taps, line, top * line + left
                base = _in_lines(stage.base, plan.pitch, stride)
                _run_pass(_Source(values, taps, base, stride, corner), stage, plan, tile, work, out)


@inlined
def _in_lines(offset: int, pitch: int, line: int) -> int:
    """Converts an offset in rows that are `pitch` long to the same cell's in rows that are `line`
    long.
    """
    return offset // pitch * line + offset % pitch


@inlined
def _copy(padded: Array, tile: _Tile, plan: _Plan, work: Array) -> None:
    """Converts a tile of the input, with its margins, into the first plane."""
    zero = zeros(work, HALF_BLOCK)
    line = padded.shape[1]
    for y in range(tile.height + plan.below):
        for x in range(0, tile.width + plan.beside, lanes(zero)):
            at = (tile.top + y) * line + tile.left + x
            prefetch(padded, at + 2 * line, zero)
            store(work, y * plan.pitch + x, load_some(padded, at, zero))


@inlined
def _run_pass(
    source: _Source, stage: Any, plan: _Plan, tile: _Tile, work: Array, out: Array
) -> None:
    """Fills a pass's plane two rows at a time; the last pass fills the tile of `out` instead."""
    zero = zeros(work, HALF_BLOCK)
    # The record is read once, since for all the compiler knows any store might change it.
    start, is_last, first_run, end_run = stage.start, stage.is_last, stage.first_run, stage.end_run
    gain, divisor, offset = stage.gain, stage.divisor, stage.offset
    width = tile.width + stage.beside
    for y in range(0, tile.height + stage.below, 2):
        for x in range(0, width, lanes(zero)):
            at = source.corner + y * source.stride + x
            upper_base = lower_base = zero
            if plan.based:
                upper_base = _base(source.values, at + source.base, zero)
                lower_base = _base(source.values, at + source.base + source.stride, zero)
            upper, lower = _sums(source, at, plan, first_run, end_run, upper_base, lower_base)
            if divisor != 1:
                upper = upper / divisor
                lower = lower / divisor
            if plan.based:
                upper = multiply_add(upper_base, gain, upper)
                lower = multiply_add(lower_base, gain, lower)
            if offset or divisor < 0:  # Adding 0 clears the sign of −0.
                upper = upper + offset
                lower = lower + offset
            if is_last:
                _write(out, tile, y, x, upper, lower)
            else:
                store(work, start + y * plan.pitch + x, upper)
                store(work, start + (y + 1) * plan.pitch + x, lower)


@inlined
def _base(values: Array, at: int, zero: Any) -> Any:
    """Loads the base values that differences are taken from.

    NaN and infinity would spoil every difference, so 0 stands in for them.
    """
    found = load(values, at, zero)
    return where(absolute(found) < np.inf, found, zero)


@inlined
def _sums(
    source: _Source,
    at: int,
    plan: _Plan,
    first_run: int,
    end_run: int,
    upper_base: Any,
    lower_base: Any,
) -> tuple[Any, Any]:
    """Returns Σ weight·(value − base) over some runs of taps, for one vector in each of two rows.

    All the taps of a run are used by the same rows, so the innermost loops test nothing, and no
    weight of 0 is multiplied by a NaN.
    """
    upper = lower = zero = zeros(source.values, HALF_BLOCK)
    for index in range(first_run, end_run):
        run = plan.runs[index]
        taps = range(run.first_tap, run.end_tap)
        if run.users == _UPPER:
            for tap in taps:
                values = load(source.values, at + source.taps[tap], zero)
                upper = multiply_add(values - upper_base, plan.weights[tap].upper, upper)
        elif run.users == _LOWER:
            for tap in taps:
                values = load(source.values, at + source.taps[tap], zero)
                lower = multiply_add(values - lower_base, plan.weights[tap].lower, lower)
        elif plan.based:
            for tap in taps:
                values = load(source.values, at + source.taps[tap], zero)
                upper = multiply_add(values - upper_base, plan.weights[tap].upper, upper)
                lower = multiply_add(values - lower_base, plan.weights[tap].lower, lower)
        else:
            for tap in taps:
                values = load(source.values, at + source.taps[tap], zero)
                upper = multiply_add(values, plan.weights[tap].upper, upper)
                lower = multiply_add(values, plan.weights[tap].lower, lower)
    return upper, lower


@inlined
def _write(out: Array, tile: _Tile, y: int, x: int, upper: Any, lower: Any) -> None:
    """Stores as much of two rows' vectors as lies within the tile."""
    line = out.shape[1]
    at = (tile.top + y) * line + tile.left + x
    prefetch(out, at + 2 * line, upper)
    prefetch(out, at + 3 * line, upper)
    store_some(out, at, upper, tile.width - x)
    if y + 1 < tile.height:
        store_some(out, at + line, lower, tile.width - x)
