"""Ranks in a rectangle of 8-bit values, in a time that does not depend on its size.

Each column keeps a histogram, and the window adds one column and drops another: Perreault and
Hébert, "Median filtering in constant time" (2007). Here the histograms are cumulative, so a rank is
one comparison of 256 lanes.
"""

import numpy as np

from core.image import Array
from core.kernels.compiling import kernel
from core.kernels.pieces import flat_rows, planes
from core.kernels.simd.vectors import (
    add_lanes,
    aligned,
    cast,
    count_true,
    load,
    store,
    where,
    zeros,
)

_STEP = np.repeat(np.array([0, 1], np.uint8), 256)
"""From index 256 − v on, the cumulative histogram of the one value v."""
_SIDE = 768
_COLUMN_CELLS = 255
"""A column's histogram counts in bytes."""
_LEVEL, _FIND, _COUNT, _SUM = range(4)


def select(padded: Array, ranks: Array, out: Array) -> None:
    """Fills out[..., i] with rank ranks[i, -1] of each window."""
    for plane, target in planes(padded, out, _SIDE):
        for index, table in enumerate(ranks):
            wanted = np.full(target.shape[:2], table[-1], np.uint16)
            levels, _ = _ask(plane, _LEVEL, wanted)
            target[..., index] = levels


def mean_of_ranks(padded: Array, first: int, last: int, out: Array) -> None:
    """The mean of the values of each window from rank `first` to rank `last`, both included."""
    for plane, target in planes(padded, out, _SIDE):
        _, sums = _ask(plane, _SUM, np.full(target.shape, first, np.uint16), last)
        target[...] = sums / (last - first + 1)


def count_at_most(padded: Array, out: Array) -> None:
    """How many of the window's values are no greater than the one at its origin."""
    for plane, target in planes(padded, out, _SIDE):
        target[...] = count_below(plane, at_origins(plane, target.shape).astype(np.uint16) + 1)


def at_origins(padded: Array, shape: tuple[int, ...]) -> Array:
    """The value at the origin of each window, for a result of that shape."""
    top = (padded.shape[0] - shape[0]) // 2
    left = (padded.shape[1] - shape[1]) // 2
    return padded[top : top + shape[0], left : left + shape[1]]


def find(plane: Array, ranks: Array) -> tuple[Array, Array]:
    """For each window, the level that holds its rank, and how many values lie below that level."""
    return _ask(plane, _FIND, ranks.astype(np.uint16))


def count_below(plane: Array, levels: Array) -> Array:
    """For each window, how many values lie below its level, which may be 256."""
    return _ask(plane, _COUNT, levels.astype(np.uint16))[1]


def _ask(plane: Array, question: int, asked: Array, last: int = 0) -> tuple[Array, Array]:
    """Puts one question to every window, and returns `asked` and the totals as
    _slide leaves them.
    """
    rows, columns = np.subtract(plane.shape, asked.shape) + 1
    if rows > _COLUMN_CELLS >= columns:
        # A window has fewer than 256 × 256 cells, so one that is too tall fits when it is turned.
        asked, totals = _ask(plane.T, question, asked.T.copy(), last)
        return asked.T.copy(), totals.T.copy()
    totals = np.empty(asked.shape, np.uint32)
    histograms = aligned(256 * plane.shape[1], np.uint8)
    spilled = aligned(512, np.uint16)
    _slide(flat_rows(plane), histograms, spilled, question, last, asked, totals)
    return asked, totals


@kernel
def _slide(
    plane: Array,
    columns: Array,
    spilled: Array,
    question: int,
    last: int,
    asked: Array,
    totals: Array,
) -> None:
    """Slides the window over a plane, and answers one question from each place's histogram.

    _LEVEL replaces each rank in `asked` by the level that holds it. _COUNT totals the values below
    each level in `asked`, and _FIND does both in turn. _SUM totals the values from the rank in
    `asked` to the rank `last`. One kernel serves all four, so that it is compiled once.
    """
    below = plane.shape[0] - asked.shape[0]
    beside = plane.shape[1] - asked.shape[1]
    none = zeros(columns, 256)
    empty = zeros(spilled, 512)
    for x in range(plane.shape[1]):
        store(columns, 256 * x, none)
    spilled[255] = 0
    for y in range(-below, asked.shape[0]):
        for x in range(plane.shape[1]):
            column = load(columns, 256 * x, none) + load(_STEP, 256 - plane[y + below, x], none)
            if y > 0:
                column = column - load(_STEP, 256 - plane[y - 1, x], none)
            store(columns, 256 * x, column)
        if y < 0:
            continue
        window = empty
        for x in range(beside):
            window = window + load(columns, 256 * x, empty)
        for x in range(asked.shape[1]):
            window = window + load(columns, 256 * (x + beside), empty)
            value = asked[y, x]
            if question == _LEVEL:
                asked[y, x] = count_true(window <= value)
            elif question == _SUM:
                # Each level adds 1 for every wanted rank whose value lies above it.
                clamped = where(window < value, value, where(window <= last, window, last + 1))
                above = last + 1 - clamped
                totals[y, x] = add_lanes(cast(above, totals))
            else:
                if question == _FIND:
                    value = asked[y, x] = count_true(window <= value)
                # A lane cannot be picked by a variable, so the histogram goes through memory.
                # Before it stands a 0, for the count below level 0.
                store(spilled, 256, window)
                totals[y, x] = spilled[np.uint64(255 + value)]
            window = window - load(columns, 256 * x, empty)
