"""Windows that reach into other frames of a stack."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from core.engine.borders import Border, padded
from core.engine.evaluation import prepare
from core.engine.node import Node
from core.engine.nodes.linear import products
from core.engine.nodes.pointwise import as_type
from core.engine.nodes.window import Window, widened_for
from core.engine.regions import Margin, Rect
from core.engine.working import Grid, Line, Part, Probe
from core.image import Array
from core.jobs import checkpoint

_VOLUME_SAMPLES = 4_000_000
"""The approximate number of samples, over all its frames, that a window works on at once."""


@dataclass(frozen=True)
class Span:
    """The frames that a window covers: `length` of them along `axis`, round the one that is
    computed.
    """

    axis: str = ""
    length: int = 1

    @property
    def margin(self) -> tuple[int, int]:
        """The numbers of frames that the span reaches before and after its own."""
        return (self.length - 1) // 2, self.length // 2

    def frames(self, image: Node, frame: int, border: Border) -> list[int | None]:
        """Returns the span's frames in order, with None where the border supplies a constant."""
        axes = image.layout.axes
        size = axes.size(self.axis)
        wanted = axes.index(frame, self.axis) - self.margin[0] + np.arange(self.length)
        return [
            axes.moved(frame, self.axis, int(folded))
            if border.fill is None or folded == index
            else None
            for index, folded in zip(wanted, border.fold(wanted, size), strict=True)
        ]

    def prepare(self, image: Node, frame: int, border: Border) -> None:
        """Prepares the image for each distinct frame of the span."""
        for each in dict.fromkeys(self.frames(image, frame, border)):
            if each is not None:
                prepare(image, each)


class _AlongFrames(Node):
    """A node whose every value comes from the same pixel in a span of frames."""

    prepares_inputs = True

    def __init__(self, image: Node, span: Span, border: Border, **changes: Any) -> None:
        super().__init__(image, **changes)
        self._span = span
        self._border = border

    def prepare(self, frame: int) -> None:
        self._span.prepare(self.inputs[0], frame, self._border)

    def _frame_readers(self, frame: int, rect: Rect) -> list[Callable[[], Array | float] | None]:
        """Returns a function that reads each frame of the span, or None for a frame that the
        `partial` border leaves out.
        """

        def reader(each: int | None) -> Callable[[], Array | float] | None:
            if each is not None:
                return lambda: self.inputs[0].read(each, rect)
            return None if self._border.mode == "partial" else lambda: self._border.fill or 0.0

        return [reader(each) for each in self._span.frames(self.inputs[0], frame, self._border)]

    def _column(self, probe: Probe) -> Grid:
        """Returns one pixel's values through the span, as a grid of one row."""
        readers = self._frame_readers(probe.frame, Rect.pixel(probe.y, probe.x))
        shape = (1, 1, self.layout.samples)
        values = [
            np.broadcast_to(read() if read else np.nan, shape)[0, 0, probe.sample]
            for read in readers
        ]
        frames = self._span.frames(self.inputs[0], probe.frame, self._border)
        outside = np.array([[each is None for each in frames]])
        return Grid("Frames", np.array([values], float), (0, self._span.margin[0]), outside)

    def explained_inputs(self, probe: Probe) -> list[tuple[Node, Probe]]:
        return []


class FrameMean(_AlongFrames):
    """The weighted mean of a span of frames."""

    def __init__(self, image: Node, span: Span, weights: Array, border: Border) -> None:
        super().__init__(image, span, border, dtype=image.layout.real)
        self._weights = weights

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        total = np.zeros(out.shape)
        used = 0.0
        for weight, read in zip(self._weights, self._frame_readers(frame, rect), strict=True):
            checkpoint()
            if read and weight:
                total += np.multiply(read(), weight, dtype=np.float64)
                used += weight
        out[...] = total / used

    def explain(self, probe: Probe) -> list[Part]:
        column = self._column(probe)
        assert column.padded is not None
        weights = self._weights * ~(column.padded & (self._border.mode == "partial"))
        parts, total = products(column, weights / weights.sum())
        return [*parts, Line("along the frames, at each pixel", "sum of the products", total)]


class FrameExtreme(_AlongFrames):
    """The least or greatest value in a span of frames. NaN is left out."""

    def __init__(self, image: Node, span: Span, border: Border, greatest: bool) -> None:
        super().__init__(widened_for(image, border), span, border)
        self._pick = np.fmax if greatest else np.fmin
        self._name = "maximum" if greatest else "minimum"

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        out[...] = self.inputs[0].read(frame, rect)
        for read in filter(None, self._frame_readers(frame, rect)):
            checkpoint()
            self._pick(out, read(), out=out, casting="unsafe")

    def explain(self, probe: Probe) -> list[Part]:
        count = f"of {self._span.length} frames"
        return [self._column(probe), Line(self._name, count, self.value(probe))]


class VolumeWindow(Window):
    """A window over a span of frames, for a two-dimensional kernel that leaves NaN out.

    The kernel is given the frames' rows interleaved, so its own window must have each row once for
    every frame. The working is given the frames' windows one below another.
    """

    prepares_inputs = True

    def __init__(
        self,
        image: Node,
        span: Span,
        margin: Margin,
        border: Border,
        compute: Callable[[Array, Array], object],
        working: Callable[[Grid, Probe], list[Part]],
        dtype: np.dtype[Any],
    ) -> None:
        if border.mode == "partial":
            image = as_type(image, image.layout.real)
            dtype = image.layout.real
        super().__init__(image, margin, border, compute, working, skips_nan=True, dtype=dtype)
        self._span = span

    def prepare(self, frame: int) -> None:
        self._span.prepare(self.inputs[0], frame, self.border)

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        """Computes a rectangle in pieces, since a block holds it once for each frame."""
        pixels = _VOLUME_SAMPLES // (self._span.length * self.layout.samples)
        rows = min(math.isqrt(pixels), rect.height)
        for part in Rect(0, 0, rect.height, rect.width).tiles(rows, pixels // rows):
            piece = self.blank(part)
            super().fill(frame, part.moved(rect.top, rect.left), piece)
            out[part.slices] = piece

    def block(self, frame: int, rect: Rect, border: Border, dtype: np.dtype[Any]) -> Array:
        image = self.inputs[0]
        out = np.empty((rect.height, self._span.length, rect.width, image.layout.samples), dtype)
        for index, each in enumerate(self._span.frames(image, frame, border)):
            out[:, index] = (
                border.fill if each is None else padded(image, each, rect, border, dtype)
            )
        return out.reshape(-1, *out.shape[2:])

    def compute(self, frame: int, block: Array, out: Array) -> None:
        # The kernel slides over every interleaved row, but only the windows that start at the
        # span's first frame are wanted.
        every = np.empty(((len(out) - 1) * self._span.length + 1, *out.shape[1:]), out.dtype)
        super().compute(frame, block, every)
        out[...] = every[:: self._span.length]

    def window(self, probe: Probe) -> Grid:
        grid = super().window(probe)
        assert grid.padded is not None
        rows, columns = grid.padded.shape
        length = self._span.length
        beyond = [e is None for e in self._span.frames(self.inputs[0], probe.frame, self.border)]
        return replace(
            grid,
            title=f"Values of {length} frames, one below another",
            values=grid.values.reshape(rows, length, columns).swapaxes(0, 1).reshape(-1, columns),
            origin=(self._span.margin[0] * rows + self.margin.top, self.margin.left),
            padded=np.concatenate([grid.padded | outside for outside in beyond]),
        )
