"""The values that windows see outside an image. Borders are applied here and nowhere else."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from core.calibration import Affine
from core.engine.node import Node
from core.engine.regions import Rect
from core.engine.working import Line, Part, Probe
from core.image import Array

BORDERS = {
    "replicate": "Replicate",
    "zero": "Zero",
    "constant": "Constant",
    "mirror": "Mirror",
    "symmetric": "Symmetric",
    "wrap": "Wrap",
    "partial": "Inside only",
    "keep": "Keep input",
    "crop": "Crop",
    "full": "Full",
}


@dataclass(frozen=True)
class Border:
    """A rule for the values outside the image: one of BORDERS, with the value for `constant`.

    `keep` and `crop` pad as `replicate` does. The results that used the padding are then replaced
    by the input, or cut off.
    """

    mode: str = "replicate"
    value: float = 0.0

    @property
    def fill(self) -> float | None:
        """The constant value outside the image, or None for a mode that copies the image's own
        pixels.
        """
        return {"constant": self.value, "zero": 0.0, "partial": 0.0, "full": 0.0}.get(self.mode)

    def fold(self, positions: Array, size: int) -> Array:
        """Maps positions along an axis to those inside 0..size-1 that supply their values."""
        if self.mode == "wrap":
            return positions % size
        if self.mode in ("mirror", "symmetric") and size > 1:
            repeated = self.mode == "symmetric"
            period = 2 * size - (0 if repeated else 2)
            phase = positions % period
            return np.where(phase < size, phase, period - repeated - phase)
        return positions.clip(0, size - 1)


class _Run(NamedTuple):
    """A stretch of one axis of a padded block: `place` is filled from the image's start..stop-1,
    indexed by `order`.
    """

    place: slice
    start: int
    stop: int
    order: Array | slice


@lru_cache(maxsize=1024)
def _runs(start: int, stop: int, size: int, border: Border) -> list[_Run]:
    """Splits start..stop-1 into the runs that lie inside, before and after an axis of that size."""
    runs = []
    first = max(start, 0)
    last = min(stop, size)
    if first < last:
        runs.append(_Run(slice(first - start, last - start), first, last, slice(None)))
    for first, last in ((start, min(stop, 0)), (max(start, size), stop)):
        if first < last:
            folded = border.fold(np.arange(first, last), size)
            low = int(folded.min())
            place = slice(first - start, last - start)
            runs.append(_Run(place, low, int(folded.max()) + 1, _as_slice(folded - low)))
    return runs


def _as_slice(order: Array) -> Array | slice:
    """Returns a slice equivalent to an array of indices, if there is one, since a slice copies
    nothing.

    Indices that are all equal give the whole of their one-pixel span, which then broadcasts.
    """
    steps = np.diff(order)
    if (steps == 1).all() or not steps.any():
        return slice(None)
    return slice(None, None, -1) if (steps == -1).all() else order


def pieces_for(rect: Rect, bounds: Rect, border: Border) -> list[Rect]:
    """Returns the parts of an image that `padded` reads for a rectangle that overlaps it."""
    if border.fill is not None or bounds.holds(rect):
        return [rect.overlap(bounds)]
    return [
        Rect(rows.start, columns.start, rows.stop, columns.stop)
        for rows in _runs(rect.top, rect.bottom, bounds.height, border)
        for columns in _runs(rect.left, rect.right, bounds.width, border)
    ]


def padded(
    node: Node, frame: int, rect: Rect, border: Border, dtype: np.dtype[Any] | None = None
) -> Array:
    """Returns any rectangle of a node as a contiguous array, padded by the border rule."""
    layout = node.layout
    dtype = dtype or layout.dtype
    inner = rect.overlap(layout.bounds)
    if inner == rect:
        return np.ascontiguousarray(node.read(frame, rect), dtype)
    out = np.empty((rect.height, rect.width, layout.samples), dtype)
    block = None if inner.empty else node.read(frame, inner)
    if border.fill is not None:
        if block is not None:
            out[inner.within(rect)] = block
        for band in rect.around(inner):
            out[band.within(rect)] = border.fill
        return out
    for rows in _runs(rect.top, rect.bottom, layout.height, border):
        for columns in _runs(rect.left, rect.right, layout.width, border):
            span = Rect(rows.start, columns.start, rows.stop, columns.stop)
            if block is not None and inner.holds(span):
                piece = block[span.within(inner)]
            else:
                piece = node.read(frame, span)
            out[rows.place, columns.place] = piece[rows.order][:, columns.order]
    return out


def outside(rect: Rect, bounds: Rect) -> Array:
    """Returns a mask of the cells of `rect` that lie outside the image."""
    cells = np.ones((rect.height, rect.width), bool)
    if not (inner := rect.overlap(bounds)).empty:
        cells[inner.within(rect)] = False
    return cells


class Placed(Node):
    """A crop or extension of another node to `rect`, padded by the border `outside`.

    `frame_margin` gives the numbers of frames that are left out at the start and the end of `axis`.
    """

    reads_by_region = False

    def __init__(
        self,
        image: Node,
        rect: Rect,
        frame_margin: tuple[int, int] = (0, 0),
        axis: str = "",
        outside: Border = Border("zero"),
    ) -> None:
        axes = image.layout.axes
        if any(frame_margin):
            axes = axes.resized(axis, axes.size(axis) - sum(frame_margin))
        self._outside = outside
        placement = image.layout.placement.after(Affine(c=rect.left, f=rect.top))
        super().__init__(
            image, height=rect.height, width=rect.width, axes=axes, placement=placement
        )
        self.rect = rect
        self._skipped = frame_margin
        self._axis = axis
        self.scope = None

    def _input_frame(self, frame: int) -> int:
        if not any(self._skipped):
            return frame
        position = self.layout.axes.position(frame)
        position[self._axis] += self._skipped[0]
        return self.inputs[0].layout.axes.frame_at(position)

    def produce(self, frame: int, rect: Rect) -> Array:
        moved = rect.moved(self.rect.top, self.rect.left)
        return padded(self.inputs[0], self._input_frame(frame), moved, self._outside)

    def explained_inputs(self, probe: Probe) -> list[tuple[Node, Probe]]:
        y = probe.y + self.rect.top
        x = probe.x + self.rect.left
        if not self.inputs[0].layout.bounds.holds(Rect.pixel(y, x)):
            return []
        return [(self.inputs[0], Probe(self._input_frame(probe.frame), y, x, probe.sample))]

    def explain(self, probe: Probe) -> list[Part]:
        if self.explained_inputs(probe):
            return []
        border = BORDERS[self._outside.mode].lower()
        return [Line("value", f"outside the input, by the {border} border", self.value(probe))]


def corner(node: Node) -> tuple[int, int]:
    """Returns the (row, column) of a node's first pixel in its source, after crops and padding."""
    top = left = 0
    while node.inputs:
        if isinstance(node, Placed):
            top = top + node.rect.top
            left = left + node.rect.left
        node = node.inputs[0]
    return top, left


class Kept(Node):
    """The `keep` border: a result where its window fits the image, and the input elsewhere."""

    def __init__(
        self, result: Node, image: Node, fitting: Rect, frame_margin: tuple[int, int], axis: str
    ) -> None:
        super().__init__(
            result, image, dtype=np.promote_types(result.layout.dtype, image.layout.dtype)
        )
        self._fitting = fitting
        self._axis = axis
        self._indices = range(frame_margin[0], result.layout.axes.size(axis) - frame_margin[1])

    def _fits(self, frame: int, rect: Rect) -> bool:
        index = self.layout.axes.index(frame, self._axis)
        return index in self._indices and not rect.overlap(self._fitting).empty

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        inner = rect.overlap(self._fitting)
        result = self.inputs[0].read(frame, inner) if self._fits(frame, rect) else None
        out[...] = self.inputs[1].read(frame, rect)
        if result is not None:
            out[inner.within(rect)] = result

    def explained_inputs(self, probe: Probe) -> list[tuple[Node, Probe]]:
        return [
            (self.inputs[0 if self._fits(probe.frame, Rect.pixel(probe.y, probe.x)) else 1], probe)
        ]

    def explain(self, probe: Probe) -> list[Part]:
        if self._fits(probe.frame, Rect.pixel(probe.y, probe.x)):
            return []
        return [Line("kept", "the window does not fit here", self.inputs[1].value(probe))]
