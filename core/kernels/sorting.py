"""Runs a sorting network on a block of samples at a time: the fastest rank filter for small windows."""

import threading
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from core.image import Array
from core.kernels.compiling import kernel
from core.kernels.networks import BOTH, LESSER, design
from core.kernels.order import SHRINK, Ranks
from core.kernels.pieces import bands
from core.kernels.vectors import (
    BLOCK,
    LINE,
    QUARTER_BLOCK,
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

_NO_COUNTS = np.empty((0, 0), np.uint16)
_designing = threading.Lock()


@dataclass(frozen=True)
class _Program:
    """A network whose operands are offsets into scratch memory: the stack's rows, and then the slots."""

    steps: Array
    ends: Array
    results: Array
    pitch: int
    size: int


def select(padded: Array, footprint: Array, ranks: Ranks, counts: Array | None, out: Array) -> None:
    """`counts` is None without NaN, and otherwise says how many other values each window holds."""
    first, last = int(ranks.first[-1]), int(ranks.last[-1])
    if counts is not None:
        # As infinity, NaN sorts last and leaves the other values their ranks.
        padded, first = np.fmin(padded, np.inf), 0
    with _designing:
        program = _program(footprint.tobytes(), footprint.shape, first, last, out.shape[2], padded.itemsize)
    work = aligned(program.size, padded.dtype)
    plan = program.steps, program.ends, program.results, program.pitch, ranks.first, ranks.last
    cycles = len(program.steps) / len(program.ends) * padded.itemsize / 10 + 2 * (last - first + 1)
    if counts is None:
        for source, target in bands(padded, out, cycles):
            _run(source, work, *plan, _NO_COUNTS, target)
        return
    for (source, target), (_, held) in zip(bands(padded, out, cycles), bands(padded, counts, cycles), strict=True):
        _run(source, work, *plan, held, target)


@lru_cache(32)
def _program(cells: bytes, shape: tuple[int, int], first: int, last: int, channels: int, itemsize: int) -> _Program:
    footprint = np.frombuffer(cells, bool).reshape(shape)
    network = design(footprint, first, last, 32 if footprint.size <= 121 else 16)
    slot = BLOCK // itemsize
    pitch = row_pitch(slot + (shape[1] - 1) * channels, itemsize)
    y, x = np.divmod(np.arange(network.cells), shape[1])
    spare = network.cells // shape[1] * pitch
    offsets = np.concatenate([y * pitch + x * channels, spare + slot * np.arange(network.slots)])
    steps = np.column_stack([network.steps[:, 0], offsets[network.steps[:, 1:]]]).astype(np.uint32)
    return _Program(steps, network.ends, offsets[network.results], pitch, spare + slot * network.slots)


@kernel
def _run(
    padded: Array,
    work: Array,
    steps: Array,
    ends: Array,
    results: Array,
    pitch: int,
    firsts: Array,
    lasts: Array,
    counts: Array,
    out: Array,
) -> None:
    like, line, no_sum = zeros(work, BLOCK), zeros(work, LINE), zeros(np.empty(0), QUARTER_BLOCK)
    below, beside = padded.shape[0] - out.shape[0], padded.shape[1] - out.shape[1]
    for top in range(0, out.shape[0], len(ends)):
        for left in range(0, out.shape[1], lanes(like)):
            width = min(lanes(like), out.shape[1] - left)
            start = np.uint64(0)
            for y in range(-below, min(len(ends), out.shape[0] - top)):
                row = (top + y + below) * padded.shape[1] + left
                prefetch(padded, row + 2 * lanes(like), like)
                store(work, (y + below) * pitch, load_some(padded, row, like))
                for x in range(lanes(like), width + beside, lanes(line)):
                    store(work, (y + below) * pitch + x, load_some(padded, row + x, line))
                if y < 0:
                    continue
                prefetch(out, (top + y) * out.shape[1] + left + lanes(like), like)
                for step in range(start, np.uint64(ends[y])):
                    a, b = load(work, steps[step, 1], like), load(work, steps[step, 2], like)
                    if steps[step, 0] == BOTH:
                        store(work, steps[step, 3], where(a < b, a, b))
                        store(work, steps[step, 4], where(b < a, a, b))
                    elif steps[step, 0] == LESSER:
                        store(work, steps[step, 3], where(a < b, a, b))
                    else:
                        store(work, steps[step, 3], where(b < a, a, b))
                start = np.uint64(ends[y])

                at, wanted = (top + y) * out.shape[1] + left, results.shape[1]
                if counts.size:
                    for x in range(width):
                        count = counts[top + y, left + x]
                        first, last = firsts[count], lasts[count]
                        scale, total = SHRINK if last > first else 1.0, 0.0 if count else np.nan
                        for rank in range(first, last + 1):
                            total += work[results[y, rank] + x] * scale
                        out[top + y, left + x] = total / ((last - first + 1) * scale)
                elif wanted == 1:
                    for x in range(0, width, lanes(line)):
                        store_some(out, at + x, load(work, results[y, 0] + x, line), width - x)
                else:
                    for x in range(0, width, lanes(no_sum)):
                        sums = no_sum
                        for rank in range(wanted):
                            sums = multiply_add(load(work, results[y, rank] + x, no_sum), SHRINK, sums)
                        store_some(out, at + x, sums / (wanted * SHRINK), width - x)
