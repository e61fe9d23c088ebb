"""Lets several readers share one node's pixels while a region is being computed.

Without this, a chain in which each node is read twice takes time that doubles with every link.
"""

import threading
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from core.engine.regions import Rect
from core.image import Array

_MOST_BYTES = 64_000_000
_LEAST_NODES = 3
"""The number of nodes whose blocks are kept whatever their size: an input, and two links of a
chain.
"""
_BLOCKS_PER_NODE = 12
"""The most blocks kept for one node. A window under the wrap border reads up to nine pieces."""


class _Block(NamedTuple):
    frame: int
    rect: Rect
    pixels: Array


class RegionMemory:
    """The blocks that one thread has computed for its current region, and the plan of what it will
    need.
    """

    def __init__(self) -> None:
        self.plan: dict[Hashable, list[Rect]] = {}
        """For each node, rectangles that cover everything its readers will ask of it."""
        self._blocks: dict[Hashable, list[_Block]] = {}
        """The blocks of each node, with the least recently used node first."""
        self._size = 0

    def planned(self, node: Hashable, rect: Rect) -> Rect | None:
        """Returns the rectangle of the node's plan that contains `rect`, or None."""
        for planned in self.plan.get(node, ()):
            if planned.holds(rect):
                return planned
        return None

    def get(self, node: Hashable, frame: int, rect: Rect) -> Array | None:
        """Returns a view of the node's pixels if a remembered block contains `rect`."""
        for block in self._blocks.get(node, ()):
            if block.frame == frame and block.rect.holds(rect):
                self._blocks[node] = self._blocks.pop(node)
                return block.pixels[rect.within(block.rect)]
        return None

    def put(self, node: Hashable, frame: int, rect: Rect, pixels: Array) -> None:
        """Remembers a block in place of those that it covers."""
        others = [
            block
            for block in self._forget(node)
            if block.frame != frame or not rect.holds(block.rect)
        ]
        self._blocks[node] = [_Block(frame, rect, pixels), *others][:_BLOCKS_PER_NODE]
        self._size += sum(block.pixels.nbytes for block in self._blocks[node])
        while self._size > _MOST_BYTES and len(self._blocks) > _LEAST_NODES:
            self._forget(next(iter(self._blocks)))

    def _forget(self, node: Hashable) -> list[_Block]:
        blocks = self._blocks.pop(node, [])
        self._size -= sum(block.pixels.nbytes for block in blocks)
        return blocks


def merged(rects: list[Rect], new: Rect) -> list[Rect]:
    """Adds a rectangle to a list of disjoint ones, joining it with any that it overlaps."""
    for rect in rects:
        if not rect.overlap(new).empty:
            return merged([other for other in rects if other != rect], rect.joined(new))
    return [*rects, new]


class _ThreadState(threading.local):
    memory: RegionMemory | None = None


this_thread = _ThreadState()
"""Thread-local state, whose `memory` belongs to the region being computed, or is None."""


@contextmanager
def one_region() -> Iterator[RegionMemory]:
    """Gives the calling thread a RegionMemory for the `with` block, unless it has one already."""
    outer = this_thread.memory
    this_thread.memory = outer or RegionMemory()
    try:
        yield this_thread.memory
    finally:
        this_thread.memory = outer
