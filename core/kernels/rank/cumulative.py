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
"""A step function, whose 256 entries from 256 − v on are the cumulative histogram of v alone."""
_SIDE = 768
_COLUMN_CELLS = 255
"""The most cells in a column, since its histogram counts in bytes."""
_LEVEL, _FIND, _COUNT, _SUM = range(4)


def select(padded: Array, ranks: Array, out: Array) -> None:
    """Fills out[..., i] with the value of rank ranks[i, -1] in each window."""
    for plane, target in planes(padded, out, _SIDE):
        for index, table in enumerate(ranks):
            wanted = np.full(target.shape[:2], table[-1], np.uint16)
            levels, _ = _query_windows(plane, _LEVEL, wanted)
            target[..., index] = levels


def mean_of_ranks(padded: Array, first: int, last: int, out: Array) -> None:
    """Fills `out` with the mean of each window's values from rank `first` to rank `last`,
    inclusive.
    """
    for plane, target in planes(padded, out, _SIDE):
        _, sums = _query_windows(plane, _SUM, np.full(target.shape, first, np.uint16), last)
        target[...] = sums / (last - first + 1)


def count_at_most(padded: Array, out: Array) -> None:
    """Counts into `out` each window's values that are no greater than the one at its origin."""
    for plane, target in planes(padded, out, _SIDE):
        target[...] = count_below(plane, at_origins(plane, target.shape).astype(np.uint16) + 1)


def at_origins(padded: Array, shape: tuple[int, ...]) -> Array:
    """Returns a view of the value at the origin of each window, for a result of that shape."""
    top = (padded.shape[0] - shape[0]) // 2
    left = (padded.shape[1] - shape[1]) // 2
    return padded[top : top + shape[0], left : left + shape[1]]


def find(plane: Array, ranks: Array) -> tuple[Array, Array]:
    """Returns, for each window, the level at its rank, and how many values lie below that level."""
    return _query_windows(plane, _FIND, ranks.astype(np.uint16))


def count_below(plane: Array, levels: Array) -> Array:
    """Returns, for each window, how many values lie below its own level, which may be 256."""
    return _query_windows(plane, _COUNT, levels.astype(np.uint16))[1]


def _query_windows(plane: Array, query: int, operands: Array, last: int = 0) -> tuple[Array, Array]:
    """Runs one query on every window, and returns `operands` and the totals as `_slide` leaves
    them.
    """
    rows, columns = np.subtract(plane.shape, operands.shape) + 1
    if rows > _COLUMN_CELLS >= columns:
        # A window has fewer than 256 × 256 cells, so one that is too tall fits when transposed.
        operands, totals = _query_windows(plane.T, query, operands.T.copy(), last)
        return operands.T.copy(), totals.T.copy()
    totals = np.empty(operands.shape, np.uint32)
    histograms = aligned(256 * plane.shape[1], np.uint8)
    spilled = aligned(512, np.uint16)
    _slide(flat_rows(plane), histograms, spilled, query, last, operands, totals)
    return operands, totals


@kernel
def _slide(
    plane: Array,
    columns: Array,
    spilled: Array,
    query: int,
    last: int,
    operands: Array,
    totals: Array,
) -> None:
    """Slides the window over a plane, and answers one query from the histogram at each position.

    _LEVEL replaces each rank in `operands` by the level that holds it. _COUNT totals the values
    below each level in `operands`, and _FIND does both in turn. _SUM totals the values from the
    rank in `operands` to the rank `last`. One kernel serves all four, so that it is compiled once.

    `columns` has room for a histogram of 256 bytes for each column. The window's own histogram is a
    vector of 256 16-bit lanes.
    """
    below = plane.shape[0] - operands.shape[0]
    beside = plane.shape[1] - operands.shape[1]
    empty_column = zeros(columns, 256)
    empty_window = zeros(spilled, 512)
    for x in range(plane.shape[1]):
        store(columns, 256 * x, empty_column)
    spilled[255] = 0
    for y in range(-below, operands.shape[0]):
        for x in range(plane.shape[1]):
            column = load(columns, 256 * x, empty_column) + load(
                _STEP, 256 - plane[y + below, x], empty_column
            )
            if y > 0:
                column = column - load(_STEP, 256 - plane[y - 1, x], empty_column)
            store(columns, 256 * x, column)
        if y < 0:
            continue
        window = empty_window
        for x in range(beside):
            window = window + load(columns, 256 * x, empty_window)
        for x in range(operands.shape[1]):
            window = window + load(columns, 256 * (x + beside), empty_window)
            value = operands[y, x]
            if query == _LEVEL:
                # The level at a rank is the number of levels whose cumulative count is at most
                # that.
                operands[y, x] = count_true(window <= value)
            elif query == _SUM:
                # Each level adds 1 for every wanted rank whose value lies above it.
                clamped = where(window < value, value, where(window <= last, window, last + 1))
                above = last + 1 - clamped
                totals[y, x] = add_lanes(cast(above, totals))
            else:
                if query == _FIND:
                    value = operands[y, x] = count_true(window <= value)
                # A lane cannot be picked by a variable, so the histogram goes through memory.
                # Before it stands a 0, for the count below level 0.
                store(spilled, 256, window)
                totals[y, x] = spilled[np.uint64(255 + value)]
            window = window - load(columns, 256 * x, empty_window)
