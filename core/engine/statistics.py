"""Whole-image statistics.

Each is computed once for a node, ignores NaN and infinity, and resumes after a pause.
"""

import operator
import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal, TypeVar

import numpy as np

from core.engine.evaluation import visit
from core.engine.node import Node, Source
from core.engine.regions import TILE, Rect
from core.engine.working import Line, Part, Probe
from core.image import Array, Range, finite_extent
from core.jobs import pause_point, portion

T = TypeVar("T")
Over = Literal["frame", "stack"]
"""Whether each frame has its own statistic, or all the frames of a channel share one."""


def pool_key(node: Node, frame: int, over: Over) -> Hashable:
    """Returns a key that is equal for the frames that share a statistic."""
    axes = node.layout.axes
    shares = over == "stack" and axes.frames_per_channel > 1
    return ("channel", axes.index(frame, "C")) if shares else frame


def pooled_frames(node: Node, frame: int, over: Over) -> list[int]:
    """Returns the frames from which one frame's statistic is taken."""
    return node.layout.axes.of_same_channel(frame) if over == "stack" else [frame]


@dataclass
class _Tally:
    """A statistic in progress: the tiles of each frame that are still to be counted, and the total
    so far.
    """

    waiting: dict[int, dict[Rect, None]]
    total: Any = None
    lock: threading.Lock = field(default_factory=threading.Lock)


def fold(
    node: Node,
    frame: int,
    name: Hashable,
    of: Callable[[Rect, Array], T],
    merge: Callable[[T, T], T],
) -> T:
    """Applies `of` to each tile of a frame, and returns the results combined by `merge`.

    Tiles are merged in any order. The total is remembered in the node's memo under `name`.
    """
    return _fold(node, frame, "frame", name, lambda _, rect, block: of(rect, block), merge)


def fold_samples(
    node: Node,
    frame: int,
    over: Over,
    name: Hashable,
    of: Callable[[Array], T],
    merge: Callable[[T, T], T],
) -> T:
    """Works like `fold`, but gives `of` each tile's `samples`, from every frame that is pooled."""
    return _fold(node, frame, over, name, lambda *tile: of(samples(node, *tile)), merge)


def _fold(
    node: Node,
    frame: int,
    over: Over,
    name: Hashable,
    of: Callable[[int, Rect, Array], T],
    merge: Callable[[T, T], T],
) -> T:
    key = (name, pool_key(node, frame, over))
    tally = node.memo.get(key)
    if tally is None:
        # A source is read in wider tiles, since the calls would otherwise cost more than its
        # pixels.
        tiles = node.layout.bounds.tiles(TILE, 8 * TILE if node is node.source else TILE)
        waiting = {each: dict.fromkeys(tiles) for each in pooled_frames(node, frame, over)}
        tally = node.memo.setdefault(key, _Tally(waiting))

    def take(frame: int, rect: Rect, block: Array) -> None:
        part = of(frame, rect, block)
        with tally.lock:
            if rect in tally.waiting.get(frame, ()):
                tally.total = part if tally.total is None else merge(tally.total, part)
                del tally.waiting[frame][rect]
                if not tally.waiting[frame]:
                    del tally.waiting[frame]

    with tally.lock:
        left = [(each, list(tiles)) for each, tiles in tally.waiting.items()]
    for done, (each, rects) in enumerate(left):
        if done:
            pause_point()
        with portion(done / len(left), (done + 1) / len(left)):
            visit(node, each, rects, partial(take, each))
    total: T = tally.total
    return total


class ByFrame:
    """Remembers an array for each frame or `pool_key`, and drops the oldest beyond a byte limit."""

    _MOST_BYTES = 128_000_000

    def __init__(self) -> None:
        self._known: dict[Hashable, Array] = {}
        self._size = 0
        self._lock = threading.Lock()

    def get(self, frame: Hashable, compute: Callable[[], Array]) -> Array:
        """Returns the array for a frame, calling `compute` if it is not remembered. Any thread may
        call it.
        """
        with self._lock:
            if frame not in self._known:
                made = compute()
                self._size += made.nbytes
                while self._known and self._size > self._MOST_BYTES:
                    self._size -= self._known.pop(next(iter(self._known))).nbytes
                self._known[frame] = made
            return self._known[frame]


def samples(node: Node, frame: int, rect: Rect, block: Array) -> Array:
    """Returns a block's colour values as (count, colours), for the pixels that are not wholly
    transparent and lie in the node's scope.
    """
    colour = block[..., : node.layout.colours]
    chosen = None if node.scope is None else node.scope.read(frame, rect)[..., 0] >= 0.5
    if node.layout.has_alpha:
        visible = block[..., -1] != 0
        chosen = visible if chosen is None else visible & chosen
    if chosen is None or chosen.all():
        return colour.reshape(-1, colour.shape[2])
    return np.asarray(colour[chosen])


def join_extents(a: Range | None, b: Range | None) -> Range | None:
    """Returns the smallest range that contains both. None stands for no values."""
    return (min(a[0], b[0]), max(a[1], b[1])) if a and b else a or b


def extent(node: Node, frame: int, over: Over = "frame") -> Range | None:
    """Returns the least and greatest finite value over all colours, or None if there is none."""
    return fold_samples(node, frame, over, "extent", finite_extent, join_extents)


def stack_extent(node: Node) -> Range | None:
    """Returns the least and greatest finite value over all frames, or None if there is none."""
    total = None
    for frame in range(node.layout.frames):
        total = join_extents(total, extent(node, frame))
    return total


def mean(node: Node, frame: int, over: Over = "frame") -> Array:
    """Returns the mean of each colour's finite values."""

    def sums(chosen: Array) -> list[Array]:
        values = chosen.T.astype(np.float64, order="C")
        finite = np.isfinite(values)
        return [np.stack([np.where(finite, values, 0).sum(1), finite.sum(1)])]

    key = ("mean", pool_key(node, frame, over))
    if key not in node.memo:
        parts = fold_samples(node, frame, over, "sums", sums, operator.iadd)
        # Adding in rising order makes the last bit independent of which thread came first.
        total, count = np.sort(parts, axis=0).sum(axis=0)
        node.memo[key] = total / np.maximum(count, 1)
    result: Array = node.memo[key]
    return result


class Statistic(Node):
    """A constant image that holds one number for each colour of a frame.

    `of` computes the numbers, once for each frame. If a `name` is given, they are reported as the
    value of that automatic parameter. If a `title` is given, they have a line in the explanation.
    """

    reads_by_region = False

    def __init__(
        self, image: Node, of: Callable[[int], Array], name: str = "", title: str = ""
    ) -> None:
        super().__init__(image, dtype=np.float64)
        self._of = of
        self._title = title
        self.needs = (self.at,)
        if name:
            self.found = {name: lambda frame: float(self.at(frame).mean())}

    def at(self, frame: int) -> Array:
        """Returns a frame's numbers, computing them on first use."""
        if frame not in self.memo:
            self.memo[frame] = self._of(frame)
        return np.asarray(self.memo[frame])

    def serve(self, node: Node) -> None:
        """Has a node that uses these numbers, but not as an input, prepare and report them."""
        node.needs, node.found, node.remarks = (*node.needs, self.at), self.found, self.remarks

    def produce(self, frame: int, rect: Rect) -> Array:
        return np.broadcast_to(self.at(frame), (rect.height, rect.width, self.layout.samples))

    def explained_inputs(self, probe: Probe) -> list[tuple[Node, Probe]]:
        return []

    def explain(self, probe: Probe) -> list[Part]:
        return (
            [Line(self._title, "the same at every pixel", self.value(probe))] if self._title else []
        )


def mean_everywhere(image: Node, over: Over, title: str = "the image's mean") -> Node:
    """Returns a node that holds the image's mean at every pixel."""
    return Statistic(image, lambda frame: mean(image, frame, over), title=title)


def all_finite(node: Node) -> bool:
    """Returns whether every frame is free of NaN and infinity."""
    if node.layout.dtype.kind != "f" or (node is node.source and _is_whole(node.source)):
        return True
    if "all finite" not in node.memo:
        frames = range(node.layout.frames)
        found = (fold(node, frame, "finite", _is_finite, min) for frame in frames)
        node.memo["all finite"] = all(found)
    return bool(node.memo["all finite"])


def _is_whole(source: Source) -> bool:
    """Returns whether a source stores integers and has no no-data value, so that it cannot hold
    NaN.
    """
    return source.depth.kind != "f" and source.stated_metadata.no_data is None


def _is_finite(_: Rect, block: Array) -> bool:
    return bool(np.isfinite(block).all())
