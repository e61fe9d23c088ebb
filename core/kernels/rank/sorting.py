"""Runs a sorting network from `networks` as a program, on a vector of samples at a time.

A network has no branches that depend on the data, which makes it the fastest rank filter for small
windows.
"""

import threading
from dataclasses import dataclass
from functools import lru_cache
from itertools import repeat

import numpy as np

from core.image import Array
from core.kernels.compiling import kernel
from core.kernels.pieces import bands
from core.kernels.rank.networks import BOTH, LESSER, Network, design
from core.kernels.simd.vectors import (
    BLOCK,
    LINE,
    aligned,
    lanes,
    load,
    load_some,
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
    """A network whose operands are offsets into scratch memory.

    That memory holds the input rows of a stack of windows, `pitch` apart, and then the slots.
    """

    steps: Array
    ends: Array
    results: Array
    pitch: int
    size: int


def select(padded: Array, footprint: Array, ranks: Array, counts: Array | None, out: Array) -> None:
    """Fills out[..., i] with the value of rank ranks[i, n] in each window.

    `counts` gives n, the number of values that are not NaN. If it is None, n is the number of
    cells.
    """
    wanted = tuple(ranks[:, -1].tolist())
    if counts is not None:
        # As infinity, NaN sorts last and leaves the other values their ranks.
        padded = np.fmin(padded, np.inf)
        wanted = tuple(range(max(wanted) + 1))
    with _designing:
        program = _program(
            footprint.tobytes(), footprint.shape, wanted, out.shape[2], padded.itemsize
        )
    work = aligned(program.size, padded.dtype)
    plan = program.steps, program.ends, program.results, program.pitch, ranks
    cycles = len(program.steps) / len(program.ends) * padded.itemsize / 10 + 1
    held = repeat((None, _NO_COUNTS)) if counts is None else bands(padded, counts, cycles)
    for (source, target), (_, count) in zip(bands(padded, out, cycles), held, strict=False):
        _run(source, work, *plan, count, target)


@lru_cache(16)
def _network(cells: bytes, shape: tuple[int, int], ranks: tuple[int, ...]) -> Network:
    """Designs a network. The result is cached, since designing is slow and one network serves every
    type and number of samples.
    """
    footprint = np.frombuffer(cells, bool).reshape(shape)
    return design(footprint, ranks, 32 if footprint.size <= 121 else 16)


@lru_cache(32)
def _program(
    cells: bytes, shape: tuple[int, int], ranks: tuple[int, ...], samples: int, itemsize: int
) -> _Program:
    """Translates a network's operands into offsets, for one item size and number of samples."""
    network = _network(cells, shape, ranks)
    slot = BLOCK // itemsize
    pitch = row_pitch(slot + (shape[1] - 1) * samples, itemsize)
    y, x = np.divmod(np.arange(network.cells), shape[1])
    spare = network.cells // shape[1] * pitch
    offsets = np.concatenate([y * pitch + x * samples, spare + slot * np.arange(network.slots)])
    steps = np.column_stack([network.steps[:, 0], offsets[network.steps[:, 1:]]]).astype(np.uint32)
    return _Program(
        steps, network.ends, offsets[network.results], pitch, spare + slot * network.slots
    )


@kernel
def _run(
    padded: Array,
    work: Array,
    steps: Array,
    ends: Array,
    results: Array,
    pitch: int,
    ranks: Array,
    counts: Array,
    out: Array,
) -> None:
    """Runs the program on each stack of windows, one vector of columns at a time.

    Each input row that is copied into `work` completes one more window, whose steps are then run.
    """
    like = zeros(work, BLOCK)
    line = zeros(work, LINE)
    samples = out.shape[1] // len(ranks)
    below = padded.shape[0] - out.shape[0]
    beside = padded.shape[1] - samples
    for top in range(0, out.shape[0], len(ends)):
        for left in range(0, samples, lanes(like)):
            width = min(lanes(like), samples - left)
            start = np.uint64(0)
            for y in range(-below, min(len(ends), out.shape[0] - top)):
                row = (top + y + below) * padded.shape[1] + left
                prefetch(padded, row + 2 * lanes(like), like)
                store(work, (y + below) * pitch, load_some(padded, row, like))
                for x in range(lanes(like), width + beside, lanes(line)):
                    store(work, (y + below) * pitch + x, load_some(padded, row + x, line))
                if y < 0:
                    continue
                prefetch(out, (top + y) * samples + left + lanes(like), like)
                for step in range(start, np.uint64(ends[y])):
                    a = load(work, steps[step, 1], like)
                    b = load(work, steps[step, 2], like)
                    if steps[step, 0] == BOTH:
                        store(work, steps[step, 3], where(a < b, a, b))
                        store(work, steps[step, 4], where(b < a, a, b))
                    elif steps[step, 0] == LESSER:
                        store(work, steps[step, 3], where(a < b, a, b))
                    else:
                        store(work, steps[step, 3], where(b < a, a, b))
                start = np.uint64(ends[y])

                # With NaN, each lane may want another rank, so the results are picked one by one.
                if counts.size:
                    for x in range(width):
                        count = counts[top + y, left + x]
                        for index in range(len(ranks)):
                            value = work[results[y, ranks[index, count]] + x]
                            out[top + y, (left + x) * len(ranks) + index] = (
                                value if count else np.nan
                            )
                elif len(ranks) == 1:
                    store_some(
                        out, (top + y) * samples + left, load(work, results[y, 0], like), width
                    )
                else:
                    first = np.uint64(results[y, 0])
                    second = np.uint64(results[y, 1])
                    for lane in range(np.uint64(width)):
                        at = np.uint64(2 * (left + np.int64(lane)))
                        out[top + y, at] = work[first + lane]
                        out[top + y, at + np.uint64(1)] = work[second + lane]
