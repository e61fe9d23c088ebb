"""Keeps the steps' results, tile by tile, under a byte limit."""

import math
import threading
import time
from collections import OrderedDict
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import count
from typing import Any, Protocol

import numpy as np

from core.engine.node import Node
from core.engine.regions import TILE, Rect
from core.image import Array
from core.jobs import checkpoint
from core.kinds import Kind

_Key = tuple[int, int, Hashable]
"""A node's serial number, a frame, and which part of that frame."""

_serials = count()
_worth_keeping: ContextVar[tuple[Node | None, ...] | None] = ContextVar("keeping", default=None)
_timing = threading.local()
"""Its `upstream` is the processor time that the steps before the one being computed have taken."""
_MOST_FOR_DRAFTS = 80 * 2**20
_DEAR_SECONDS_PER_BYTE = 8e-9
"""The cost from which a result is worth storing unasked.

It lies well above the time that a system may take to supply fresh memory. Else storing one tile
would slow the next, and so make that seem worth storing too.
"""


class _Entry(Protocol):
    @property
    def nbytes(self) -> int: ...


def new_serial() -> int:
    """Returns a new number, which tells one node's entries in a cache from every other's."""
    return next(_serials)


@contextmanager
def editing_after(edited_input: Node | None, wanted: Node | None = None) -> Iterator[None]:
    """Marks work on results that the next edit may replace.

    Within the block, the input of the step being edited is kept before anything else, and `wanted`
    is kept too. Any other result is stored only if it is dear to compute.
    """
    if isinstance(edited_input, StepResult):
        edited_input.favour()
    token = _worth_keeping.set((edited_input, wanted))
    try:
        yield
    finally:
        _worth_keeping.reset(token)


class Cache:
    """A store of tiles and whole frames, up to `budget` bytes. The least recently used go first.

    Any thread may use it.
    """

    def __init__(self, budget: int) -> None:
        self.budget = budget
        self.size = 0
        self._entries: OrderedDict[_Key, _Entry] = OrderedDict()
        self._lock = threading.Lock()
        self._for_drafts: Cache | None = None
        self.favoured: int | None = None
        """The serial number of the node whose entries are the last to go."""

    @property
    def for_drafts(self) -> "Cache":
        """A small cache beside this one, from which exact tiles cannot flush what drafts need."""
        with self._lock:
            self._for_drafts = self._for_drafts or Cache(0)
            self._for_drafts.budget = min(self.budget // 4, _MOST_FOR_DRAFTS)
            return self._for_drafts

    def get(self, key: _Key) -> Any:
        """Returns an entry and marks it as recently used, or returns None."""
        with self._lock:
            if key in self._entries:
                self._entries.move_to_end(key)
            return self._entries.get(key)

    def take(self, key: _Key) -> Any:
        """Removes an entry and returns it, or None."""
        with self._lock:
            entry = self._entries.pop(key, None)
            if entry is not None:
                self.size -= entry.nbytes
            return entry

    def put(self, key: _Key, entry: _Entry) -> None:
        """Keeps an entry, unless it alone would exceed the budget."""
        with self._lock:
            if key not in self._entries and entry.nbytes <= self.budget:
                self._entries[key] = entry
                self.size += entry.nbytes
            reprieves = len(self._entries)
            while self.size > self.budget:
                oldest = next(iter(self._entries))
                if oldest[0] == self.favoured and (reprieves := reprieves - 1) >= 0:
                    self._entries.move_to_end(oldest)
                else:
                    self.size -= self._entries.pop(oldest).nbytes

    def drop(self, serial: int) -> None:
        """Removes all the entries of one node."""
        with self._lock:
            for key in [key for key in self._entries if key[0] == serial]:
                self.size -= self._entries.pop(key).nbytes


class StepResult(Node):
    """The last node of a step. Given a cache, it stores each complete tile that it computes."""

    _cache: Cache | None = None
    _least_cost = math.inf
    """The fewest seconds for each byte that this step itself has taken on any region."""

    def __init__(self, result: Node, kind: Kind, cache: Cache | None, **changes: Any) -> None:
        super().__init__(result, kind=kind, **changes)
        self.scope = None
        self._serial = new_serial()
        behind = result.graph(lambda node: isinstance(node, StepResult))
        self.own_nodes = [node for node in behind if not isinstance(node, StepResult)]
        """The nodes that this step wired, inputs first, without those of earlier steps."""
        self.takes_statistic = any(node.needs for node in self.own_nodes)
        earlier = (node.statistic_steps for node in behind if isinstance(node, StepResult))
        self.statistic_steps: int = max(earlier, default=0) + self.takes_statistic
        """The most steps that take a statistic on any path from a source to here."""
        self._prepares = any(node.needs or node.needs_memory for node in self.own_nodes)
        self._prepared: set[int] = set()
        if cache:
            self.keep_in(cache)

    def prepare(self, frame: int) -> None:
        self._prepared.add(frame)  # Everything upstream has been prepared by now.

    def is_ready(self, frame: int) -> bool:
        """Returns whether a region can be read without a pass over the whole image first."""
        results = (node for node in self.graph() if isinstance(node, StepResult))
        return all(
            not each._prepares or each.layout.nearest_frame(frame) in each._prepared
            for each in results
        )

    def keep_in(self, cache: Cache) -> None:
        self._cache = cache
        # Its input is asked only for the tiles that are missing, which no plan can foresee.
        self.reads_by_region = False
        for node in self.own_nodes:
            node.keep_in(cache)

    @property
    def shared(self) -> bool:
        """Always true, since later steps may come to read this node too."""
        return True

    def favour(self) -> None:
        """Has the cache keep this result's tiles before any other's."""
        if self._cache:
            self._cache.favoured = self._serial

    def release(self) -> None:
        for node in self.own_nodes:
            node.release()

    def forget(self) -> None:
        if self._cache:
            self._cache.drop(self._serial)
        for node in self.own_nodes:
            node.forget()

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        if self._cache:
            out[...] = self.produce(frame, rect)
        else:
            self.inputs[0].read_into(frame, rect, out)

    def produce(self, frame: int, rect: Rect) -> Array:
        checkpoint()
        if self._cache is None:
            return self.inputs[0].read(frame, rect)
        pieces: list[tuple[Rect, Array]] = []
        missing: list[Rect] = []
        for part in rect.tiles():
            top = part.top // TILE * TILE
            left = part.left // TILE * TILE
            tile = Rect(top, left, top + TILE, left + TILE).overlap(self.layout.bounds)
            block = self._cache.get((self._serial, frame, tile))
            if block is None:
                missing.append(tile)
            else:
                pieces.append((part, block[part.within(tile)]))
        if missing:
            computed, block = self._compute(self._cache, frame, rect, missing)
            pieces = [(part, pixels) for part, pixels in pieces if not computed.holds(part)]
            pieces.append((computed, block))
        if len(pieces) == 1:
            return pieces[0][1]
        out = self.blank(rect)
        for part, block in pieces:
            out[part.within(rect)] = block
        return out

    def _compute(
        self, cache: Cache, frame: int, rect: Rect, missing: list[Rect]
    ) -> tuple[Rect, Array]:
        """Computes the bounding box of the missing parts of `rect`, and returns it with its pixels.

        The missing tiles that lie wholly inside that box go into the cache.
        """
        wanted = missing[0].overlap(rect)
        for tile in missing:
            wanted = wanted.joined(tile.overlap(rect))
        earlier = getattr(_timing, "upstream", 0.0)
        _timing.upstream = 0.0
        began = time.thread_time()
        block = self.inputs[0].read(frame, wanted)
        spent = time.thread_time() - began
        self._least_cost = min(self._least_cost, (spent - _timing.upstream) / block.nbytes)
        _timing.upstream = earlier + spent
        keeping = _worth_keeping.get()
        if keeping and self not in keeping and self._least_cost < _DEAR_SECONDS_PER_BYTE:
            return wanted, block
        for tile in filter(wanted.holds, missing):
            # A view is copied, since it would keep more memory alive than the budget counts.
            owned = tile == wanted and block.base is None
            kept = block if owned else np.array(block[tile.within(wanted)])
            cache.put((self._serial, frame, tile), kept)
        return wanted, block
