"""Smooth fields that are found on a small copy of a frame, such as its lighting."""

from collections.abc import Callable

import numpy as np

from core.engine.evaluation import region
from core.engine.node import Node
from core.engine.nodes.resampling import Resized
from core.engine.regions import Rect
from core.engine.statistics import ByFrame
from core.engine.working import Line, Part, Probe
from core.image import Array

_SIDE = 512
"""The longer side of a small copy. It is the same for an image and for its draft."""


def small_copy(image: Node, frame: int) -> Array:
    """Returns a frame's area means, at most `_SIDE` pixels a side, which are kept with the node.

    A mean that is not finite is replaced by the median of the others.
    """

    def reduce() -> Array:
        layout = image.layout
        scale = min(_SIDE / max(layout.height, layout.width), 1)
        height, width = (max(round(side * scale), 1) for side in (layout.height, layout.width))
        small = Resized(image, height, width, "area")
        means = region(small, frame, small.layout.bounds)
        finite = np.isfinite(means)
        if not finite.all():
            means[~finite] = np.median(means[finite]) if finite.any() else 0
        return means

    kept: ByFrame = image.memo.setdefault("small copies", ByFrame())
    return kept.get(frame, reduce)


class Field(Node):
    """A small array for each frame, enlarged bilinearly to cover an image.

    `of` returns a frame's array (rows, columns, samples), and is called once for each frame. `name`
    and `words` make the node's line of the explanation.
    """

    reads_by_region = False

    def __init__(
        self, like: Node, samples: int, of: Callable[[int], Array], name: str, words: str
    ) -> None:
        super().__init__(like, samples=samples, dtype=like.layout.real)
        self._of = of
        self._known = ByFrame()
        self._name = name
        self._words = words
        self.needs = (self._small,)

    def _small(self, frame: int) -> Array:
        return self._known.get(frame, lambda: self._of(frame).astype(self.layout.dtype))

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        small = self._small(frame)
        tops, downs = _places(rect.top, rect.bottom, self.layout.height, small.shape[0])
        lefts, acrosses = _places(rect.left, rect.right, self.layout.width, small.shape[1])
        wanted = small[tops[0] : tops[-1] + 2]
        left = wanted.take(lefts, 1)
        right = wanted.take(lefts + 1, 1, mode="clip")
        rows = left + acrosses.astype(out.dtype)[:, None] * (right - left)
        shares = downs.astype(out.dtype)[:, None, None]
        starts = np.searchsorted(tops, np.arange(tops[0], tops[-1] + 2))
        for index, run in enumerate(map(slice, starts[:-1], starts[1:])):
            np.multiply(
                shares[run], rows[min(index + 1, len(rows) - 1)] - rows[index], out=out[run]
            )
            out[run] += rows[index]

    def explained_inputs(self, probe: Probe) -> list[tuple[Node, Probe]]:
        return []

    def explain(self, probe: Probe) -> list[Part]:
        return [Line(self._name, self._words, self.value(probe))]


def _places(start: int, stop: int, size: int, small_size: int) -> tuple[Array, Array]:
    """Returns the cell of the small array before each position, and the way on to the next."""
    places = ((np.arange(start, stop) + 0.5) * (small_size / size) - 0.5).clip(0, small_size - 1)
    cells = places.astype(np.intp)
    return cells, places - cells
