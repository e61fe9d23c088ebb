"""Keeps the steps' results, tile by tile, under a byte limit."""

import threading
import time
from collections import OrderedDict
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import count

import numpy as np

from core.engine.node import Node
from core.engine.regions import TILE, Rect
from core.image import Array, Kind
from core.jobs import checkpoint

_Key = tuple[int, int, int, int]
_serials = count()
_task = threading.local()
_passing: ContextVar[Node | None] = ContextVar("passing", default=None)
_SECONDS_PER_NEW_BYTE = 1.5e-9
"""About what the system takes to hand out memory that the process has not touched before."""


@contextmanager
def passing(node: Node) -> Iterator[None]:
    """Marks a result that the next edit may replace: its tiles are kept only if that is quicker than making them."""
    token = _passing.set(node)
    try:
        yield
    finally:
        _passing.reset(token)


class Cache:
    """Tiles by (node, frame, top, left), the least recently used going first. Safe on any thread."""

    def __init__(self, budget: int) -> None:
        self.budget = budget
        self.size = 0
        self._tiles: OrderedDict[_Key, Array] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: _Key) -> Array | None:
        with self._lock:
            if key in self._tiles:
                self._tiles.move_to_end(key)
            return self._tiles.get(key)

    def put(self, key: _Key, tile: Array) -> None:
        with self._lock:
            if key not in self._tiles:
                self._tiles[key] = tile
                self.size += tile.nbytes
            while self.size > self.budget:
                self.size -= self._tiles.popitem(last=False)[1].nbytes

    def drop(self, serial: int) -> None:
        with self._lock:
            for key in [key for key in self._tiles if key[0] == serial]:
                self.size -= self._tiles.pop(key).nbytes


class _Recent:
    """The regions computed within one outermost read: those of the last few steps, and others up to a byte limit."""

    _STEPS, _BYTES, _REGIONS = 3, 64_000_000, 12

    def __init__(self) -> None:
        self._blocks: dict[Node, list[tuple[int, Rect, Array]]] = {}
        self._size = 0

    def get(self, node: Node, frame: int, rect: Rect) -> Array | None:
        for its_frame, its_rect, block in self._blocks.get(node, ()):
            if its_frame == frame and its_rect.holds(rect):
                return block[rect.within(its_rect)]
        return None

    def put(self, node: Node, frame: int, rect: Rect, block: Array) -> None:
        others = [each for each in self._take(node) if each[0] != frame or not rect.holds(each[1])]
        self._blocks[node] = [(frame, rect, block), *others][: self._REGIONS]
        self._size += sum(each[2].nbytes for each in self._blocks[node])
        while self._size > self._BYTES and len(self._blocks) > self._STEPS:
            self._take(next(iter(self._blocks)))

    def _take(self, node: Node) -> list[tuple[int, Rect, Array]]:
        taken = self._blocks.pop(node, [])
        self._size -= sum(each[2].nbytes for each in taken)
        return taken


class Cached(Node):
    """A step's result. It computes just what is asked for and missing, and keeps the whole tiles among that.

    Within one outermost read it also remembers its last few regions. Without that, a chain of steps that each read
    their input twice would take exponential time.
    """

    def __init__(self, result: Node, kind: Kind, cache: Cache | None) -> None:
        super().__init__(result, kind=kind)
        self.scope = None
        self.serial = next(_serials)
        self._cache = cache

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        if self._cache or hasattr(_task, "recent"):
            out[...] = self.read(frame, rect)
            return
        _task.recent = _Recent()
        try:
            self.inputs[0].fill(frame, rect, out)
        finally:
            del _task.recent

    def read(self, frame: int, rect: Rect) -> Array:
        if not hasattr(_task, "recent"):
            _task.recent = _Recent()
            try:
                return self._assemble(frame, rect)
            finally:
                del _task.recent
        recent: _Recent = _task.recent
        if (block := recent.get(self, frame, rect)) is None:
            recent.put(self, frame, rect, block := self._assemble(frame, rect))
        return block

    def _assemble(self, frame: int, rect: Rect) -> Array:
        checkpoint()
        cache, result = self._cache, self.inputs[0]
        if cache is None:
            return result.read(frame, rect)
        pieces: list[tuple[Rect, Array]] = []
        missing: list[Rect] = []
        for part in rect.tiles():
            top, left = part.top // TILE * TILE, part.left // TILE * TILE
            tile = Rect(top, left, top + TILE, left + TILE).overlap(self.layout.bounds)
            if (block := cache.get((self.serial, frame, top, left))) is None:
                missing.append(tile)
            else:
                pieces.append((part, block[part.within(tile)]))
        if missing:
            wanted = missing[0].overlap(rect)
            for tile in missing:
                wanted = wanted.joined(tile.overlap(rect))
            began = time.thread_time()
            block = result.read(frame, wanted)
            cheap = _passing.get() is self and time.thread_time() - began < block.nbytes * _SECONDS_PER_NEW_BYTE
            for tile in () if cheap else filter(wanted.holds, missing):
                # A view would keep more alive than the budget counts.
                kept = block if tile == wanted and block.base is None else np.array(block[tile.within(wanted)])
                cache.put((self.serial, frame, tile.top, tile.left), kept)
            pieces = [(wanted, block), *(piece for piece in pieces if not wanted.holds(piece[0]))]
        if len(pieces) == 1:
            return pieces[0][1]
        out = self.blank(rect)
        for part, block in pieces:
            out[part.within(rect)] = block
        return out
