"""Nodes whose every value comes from a window of their input."""

from collections.abc import Callable
from typing import Any

import numpy as np

from core.engine.borders import Border, outside, padded, pieces_for
from core.engine.node import Node
from core.engine.nodes.pointwise import as_type
from core.engine.regions import Margin, Rect
from core.engine.working import Grid, Part, Probe
from core.image import Array

_LEFT_OUT = Border("constant", np.nan)


class Window(Node):
    """A node whose every value comes from a window, the pixels round it that `margin` reaches.

    `compute(padded, out)` is its kernel, and `working` explains what the kernel does with one
    window. A kernel that leaves NaN out of its window declares that with `skips_nan`; the `partial`
    border then pads with NaN.
    """

    def __init__(
        self,
        image: Node,
        margin: Margin,
        border: Border,
        compute: Callable[[Array, Array], object] | None,
        working: Callable[[Grid, Probe], list[Part]] | None = None,
        *,
        skips_nan: bool = False,
        **changes: Any,
    ) -> None:
        image = widened_for(image, border)
        self._inner_type = np.dtype(changes.pop("dtype", image.layout.dtype))
        self._leaves_out = skips_nan and border.mode == "partial"
        dtype = (
            np.promote_types(self._inner_type, image.layout.real)
            if self._leaves_out
            else self._inner_type
        )
        self.reads_in_pieces = self._leaves_out or border.mode == "wrap"
        super().__init__(image, margin=margin, dtype=dtype, **changes)
        self.border = border
        self._compute = compute
        self._working = working

    def pieces(self, rect: Rect, bounds: Rect) -> list[Rect]:
        return pieces_for(rect.grown(self.margin), bounds, self.border)

    def block(self, frame: int, rect: Rect, border: Border, dtype: np.dtype[Any]) -> Array:
        """Returns the kernel's input for a rectangle, which may reach outside the image."""
        return padded(self.inputs[0], frame, rect, border, dtype)

    def compute(self, frame: int, block: Array, out: Array) -> None:
        """Runs the kernel. A subclass whose kernel depends on the frame overrides this instead."""
        assert self._compute
        self._compute(block, out)

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        image = self.inputs[0]
        if not self._leaves_out:
            block = self.block(frame, rect.grown(self.margin), self.border, image.layout.dtype)
            self.compute(frame, block, out)
            return
        # Only the bands along the border pay for floats and NaN.
        inner = rect.overlap(image.layout.bounds.shrunk(self.margin))
        parts = [(band, image.layout.real, self.layout.dtype) for band in rect.around(inner)]
        if not inner.empty:
            parts.insert(0, (inner, image.layout.dtype, self._inner_type))
        for part, given, made in parts:
            piece = np.empty((part.height, part.width, self.layout.samples), made)
            self.compute(frame, self.block(frame, part.grown(self.margin), _LEFT_OUT, given), piece)
            out[part.within(rect)] = piece

    def window(self, probe: Probe) -> Grid:
        """Returns the exact values that the kernel sees for one output value."""
        image = self.inputs[0]
        rect = Rect.pixel(probe.y, probe.x).grown(self.margin)
        border = _LEFT_OUT if self._leaves_out else self.border
        block = self.block(probe.frame, rect, border, np.dtype(np.float64))
        values = block[..., min(probe.sample, image.layout.samples - 1)]
        return Grid(
            "Window",
            values,
            (self.margin.top, self.margin.left),
            outside(rect, image.layout.bounds),
        )

    def explain(self, probe: Probe) -> list[Part]:
        return self._working(self.window(probe), probe) if self._working else super().explain(probe)


class FrameWindow(Window):
    """A window whose kernel takes the frame first, since it uses a statistic of that frame."""

    def __init__(
        self,
        image: Node,
        margin: Margin,
        border: Border,
        compute: Callable[[int, Array, Array], object],
        working: Callable[[Grid, Probe], list[Part]],
    ) -> None:
        real = image.layout.real
        super().__init__(image, margin, border, None, working, skips_nan=True, dtype=real)
        self._of_frame = compute

    def compute(self, frame: int, block: Array, out: Array) -> None:
        self._of_frame(frame, block, out)


def widened_for(image: Node, border: Border) -> Node:
    """Returns the image, converted to floats if its own type cannot hold the border's value."""
    fill = border.fill or 0.0
    dtype = image.layout.dtype
    fits = dtype.kind == "f" or (fill == int(fill) and 0 <= fill <= np.iinfo(dtype).max)
    return image if fits else as_type(image, image.layout.real)
