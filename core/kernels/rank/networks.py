"""Designs sorting networks that share their work between windows stacked above one another.

The cells common to a group of windows are sorted once, and values that can no longer have a wanted
rank are dropped. The group is then halved, and each half merges in the cells that it adds. After
Adams, "Fast median filters using separable sorting networks" (2021), but for any footprint.
"""

from dataclasses import dataclass

import numpy as np

from core.image import Array
from core.jobs import checkpoint

# The kinds of step, by which outputs of the comparison are needed later.
BOTH, LESSER, GREATER = range(3)


@dataclass(frozen=True)
class Network:
    """A program of comparisons for a stack of windows, each one row below the last.

    Operands below `cells` number the stack's input cells row by row. The others are scratch slots.
    """

    steps: Array
    """Rows of (kind, a, b, where the lesser goes, where the greater goes)."""
    ends: Array
    """For each window, the number of steps after which its results are ready."""
    results: Array
    """For each window, the operands that then hold the wanted ranks."""
    cells: int
    slots: int


def design(footprint: Array, ranks: tuple[int, ...], windows: int) -> Network:
    """Designs a network that finds the given ranks in each of a stack of `windows` windows."""
    builder = _Builder(footprint, ranks, windows)
    builder.solve(0, windows, frozenset(), [], 0)
    return _allocate(builder)


class _Builder:
    """Lists the comparisons of a network.

    Values are numbered: first the cells, and then the lesser and the greater of each comparison.
    """

    def __init__(self, footprint: Array, ranks: tuple[int, ...], windows: int) -> None:
        self.columns = footprint.shape[1]
        self.ranks = ranks
        self.cells = (len(footprint) + windows - 1) * self.columns
        self.windows = [
            frozenset((np.flatnonzero(footprint) + y * self.columns).tolist())
            for y in range(windows)
        ]
        self.compared: list[int] = []
        """The two inputs of each comparison.

        The list is flat, since many small tuples would stall the garbage collector.
        """
        self.results: list[tuple[int, list[int]]] = []
        self.sorted: dict[tuple[int, ...], list[int]] = {}

    def solve(
        self, top: int, bottom: int, taken: frozenset[int], kept: list[int], dropped: int
    ) -> None:
        """Adds the comparisons that find the ranks in the windows from `top` up to `bottom`.

        `taken` are the cells that have been merged so far. `kept` holds their values in order,
        without the `dropped` least and without those too great to have a wanted rank.
        """
        checkpoint()
        common = frozenset.intersection(*self.windows[top:bottom])
        merged = self.merge(kept, self.sort(tuple(sorted(common - taken))))
        # A value is too low if it would miss the least rank even with every other cell below it.
        skip = max(0, min(self.ranks) - dropped - (len(self.windows[top]) - len(common)))
        kept = merged[skip : max(self.ranks) - dropped + 1]
        dropped = dropped + skip
        if bottom - top == 1:
            self.results.append((len(self.compared), [kept[rank - dropped] for rank in self.ranks]))
            return
        self.solve(top, (top + bottom) // 2, common, kept, dropped)
        self.solve((top + bottom) // 2, bottom, common, kept, dropped)

    def sort(self, cells: tuple[int, ...]) -> list[int]:
        """Returns the values of some cells in order, by a merge sort that reuses results."""
        if len(cells) < 2:
            return list(cells)
        if cells not in self.sorted:
            # Cutting at row numbers that are multiples of the highest possible power of two makes
            # the same parts come up again in other groups.
            upper = cells[0] // self.columns + 1
            lower = cells[-1] // self.columns + 1
            cut = len(cells) // 2
            if upper != lower:
                shift = (upper ^ lower).bit_length() - 1
                cut = sum(cell < ((lower >> shift << shift) - 1) * self.columns for cell in cells)
            self.sorted[cells] = self.merge(self.sort(cells[:cut]), self.sort(cells[cut:]))
        return self.sorted[cells]

    def merge(self, a: list[int], b: list[int]) -> list[int]:
        """Merges two sorted lists of any lengths, by Batcher's odd-even merge."""
        if not a or not b:
            return a or b
        if len(a) == len(b) == 1:
            return self.compare(a[0], b[0])
        even = self.merge(a[::2], b[::2])
        odd = self.merge(a[1::2], b[1::2])
        merged = even[:1]
        for pair in zip(odd, even[1:], strict=False):
            merged += self.compare(*pair)
        return merged + odd[len(even) - 1 :] + even[len(odd) + 1 :]

    def compare(self, a: int, b: int) -> list[int]:
        """Adds one comparison, and returns the numbers of its lesser and its greater output."""
        lesser = self.cells + len(self.compared)
        self.compared += a, b
        return [lesser, lesser + 1]


def _allocate(builder: _Builder) -> Network:
    """Gives each value a slot, and leaves out the comparisons that no result needs.

    A slot is used again as soon as it is free, so that all of them stay in the cache.
    """
    cells = builder.cells
    compared = builder.compared
    # A result is read just before the comparison at its `end`.
    last_use = {value: end - 1 for end, values in builder.results for value in values}
    # Going backwards, a comparison is live if either output is used, and then its inputs are too.
    for at in reversed(range(0, len(compared), 2)):
        if cells + at in last_use or cells + at + 1 in last_use:
            for value in compared[at : at + 2]:
                last_use[value] = max(last_use.get(value, 0), at)

    place = {cell: cell for cell in range(cells)}
    free: list[int] = []
    steps: list[int] = []
    ends = []
    results = []
    slots = 0
    start = 0

    def release(values: list[int], now: int) -> None:
        free.extend(place[value] for value in values if value >= cells and last_use[value] == now)

    for end, values in builder.results:
        checkpoint()
        for at in range(start, end, 2):
            if made := [value for value in (cells + at, cells + at + 1) if value in last_use]:
                release(compared[at : at + 2], at)
                for value in made:
                    if free:
                        place[value] = free.pop()
                    else:
                        place[value] = cells + slots
                        slots += 1
                if len(made) == 2:
                    kind = BOTH
                elif made[0] == cells + at:
                    kind = LESSER
                else:
                    kind = GREATER
                steps += (
                    kind,
                    place[compared[at]],
                    place[compared[at + 1]],
                    place[made[0]],
                    place[made[-1]],
                )
        ends.append(len(steps) // 5)
        results.append([place[value] for value in values])
        release([value for value in set(values) if place[value] not in free], end - 1)
        start = end
    return Network(
        np.array(steps, np.int64).reshape(-1, 5), np.array(ends), np.array(results), cells, slots
    )
