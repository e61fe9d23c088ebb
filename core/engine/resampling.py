"""Nodes that move pixels: flips, turns and changes of size."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from core.calibration import Affine
from core.engine.borders import Border, padded
from core.engine.node import Node
from core.engine.regions import TILE, Rect
from core.engine.working import Line, Part, Probe, figure
from core.image import Array
from core.jobs import checkpoint


class _Moved(Node):
    """A node whose pixels come from other places in its input."""

    reads_by_region = False

    def _record_placement(self) -> None:
        """Notes in the layout what `place` does, from where it takes three corners."""
        height = self.layout.height
        width = self.layout.width
        # `place` counts from the centre of the first pixel, and a placement from its corner.
        top, left = self.place(-0.5, -0.5)
        right_y, right_x = self.place(-0.5, width - 0.5)
        bottom_y, bottom_x = self.place(height - 0.5, -0.5)
        own = Affine(
            a=float(right_x - left) / width,
            b=float(bottom_x - left) / height,
            c=float(left) + 0.5,
            d=float(right_y - top) / width,
            e=float(bottom_y - top) / height,
            f=float(top) + 0.5,
        )
        self.layout = replace(self.layout, placement=self.layout.placement.after(own))

    def behind(self, probe: Probe) -> list[tuple[Node, Probe]]:
        return []

    def explain(self, probe: Probe) -> list[Part]:
        y, x = self.place(probe.y, probe.x)
        return [Line("value", f"the input at x {figure(x)}, y {figure(y)}", self.value(probe))]

    def place(self, y: Any, x: Any) -> tuple[Any, Any]:
        """Where a pixel, or an array of them, lies in the input."""
        raise NotImplementedError


class Reordered(_Moved):
    """The input transposed, then flipped. That gives every flip and quarter turn, exactly."""

    def __init__(self, image: Node, transpose: bool, upside_down: bool, mirrored: bool) -> None:
        layout = image.layout
        height, width = (
            (layout.width, layout.height) if transpose else (layout.height, layout.width)
        )
        super().__init__(image, height=height, width=width)
        self._transpose = transpose
        self._upside_down = upside_down
        self._mirrored = mirrored
        self._record_placement()

    def place(self, y: Any, x: Any) -> tuple[Any, Any]:
        y = self.layout.height - 1 - y if self._upside_down else y
        x = self.layout.width - 1 - x if self._mirrored else x
        return (x, y) if self._transpose else (y, x)

    def produce(self, frame: int, rect: Rect) -> Array:
        top, left, bottom, right = rect
        if self._upside_down:
            top = self.layout.height - rect.bottom
            bottom = self.layout.height - rect.top
        if self._mirrored:
            left = self.layout.width - rect.right
            right = self.layout.width - rect.left
        if self._transpose:
            block = self.inputs[0].read(frame, Rect(left, top, right, bottom)).swapaxes(0, 1)
        else:
            block = self.inputs[0].read(frame, Rect(top, left, bottom, right))
        return block[:: -1 if self._upside_down else 1, :: -1 if self._mirrored else 1]


class _Sampled(_Moved):
    """A node whose pixels are interpolated at any places: `nearest`, `linear` or `cubic`."""

    def __init__(self, image: Node, method: str, outside: Border, **changes: Any) -> None:
        super().__init__(image, dtype=image.layout.real, **changes)
        self._method = method
        self._outside = outside

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        from core.kernels.geometry import sample

        reach = 2 if self._method == "cubic" else 1
        for tile in rect.tiles():
            checkpoint()
            ys, xs = self.place(*np.ogrid[tile.slices])
            ys, xs = (np.ascontiguousarray(each) for each in np.broadcast_arrays(ys, xs))
            if self._method == "nearest":
                ys = np.floor(ys + 0.5)
                xs = np.floor(xs + 0.5)
            span = Rect(
                math.floor(ys.min()) + 1 - reach,
                math.floor(xs.min()) + 1 - reach,
                math.floor(ys.max()) + 1 + reach,
                math.floor(xs.max()) + 1 + reach,
            )
            block = padded(self.inputs[0], frame, span, self._outside, out.dtype)
            piece = self.blank(tile)
            sample(block, ys, xs, span.top, span.left, reach, piece)
            out[tile.within(rect)] = piece


class Shifted(_Sampled):
    """The input moved within its own frame."""

    def __init__(
        self, image: Node, down: float, across: float, method: str, outside: Border
    ) -> None:
        super().__init__(image, method, outside)
        self._down = float(down)
        self._across = float(across)

    def place(self, y: Any, x: Any) -> tuple[Any, Any]:
        return y - self._down, x - self._across


def turned_size(bounds: Rect, degrees: float, trim: bool) -> tuple[int, int]:
    """The (height, width) that holds a turned image; or with `trim`, the largest that it fills."""
    cos = abs(math.cos(math.radians(degrees)))
    sin = abs(math.sin(math.radians(degrees)))
    height = bounds.height
    width = bounds.width
    if not trim:
        sides = height * cos + width * sin, width * cos + height * sin
        return math.ceil(sides[0] - 1e-6), math.ceil(sides[1] - 1e-6)
    short = min(height, width)
    if short <= 2 * sin * cos * max(height, width) + 1e-9:
        # Only the two long sides hold the rectangle in.
        sides = short / (2 * cos), short / (2 * sin)
        sides = sides if width >= height else sides[::-1]
    else:
        squeeze = cos * cos - sin * sin
        sides = (height * cos - width * sin) / squeeze, (width * cos - height * sin) / squeeze
    return max(math.floor(sides[0] + 1e-6), 1), max(math.floor(sides[1] + 1e-6), 1)


class Rotated(_Sampled):
    """The input turned clockwise about the centre, in a frame of some (height, width)."""

    def __init__(
        self, image: Node, degrees: float, size: tuple[int, int], method: str, outside: Border
    ) -> None:
        super().__init__(image, method, outside, height=size[0], width=size[1])
        self._cos = math.cos(math.radians(degrees))
        self._sin = math.sin(math.radians(degrees))
        self._record_placement()

    def place(self, y: Any, x: Any) -> tuple[Any, Any]:
        mine = self.layout
        theirs = self.inputs[0].layout
        y = y - (mine.height - 1) / 2
        x = x - (mine.width - 1) / 2
        down = y * self._cos - x * self._sin
        across = x * self._cos + y * self._sin
        down = down + (theirs.height - 1) / 2
        across = across + (theirs.width - 1) / 2
        return np.round(down, 9), np.round(across, 9)


def cubic(distance: Array) -> Array:
    """Keys's cubic convolution weight, with a = −1/2."""
    d = np.abs(distance)
    return np.where(
        d < 1, (1.5 * d - 2.5) * d * d + 1, np.where(d < 2, ((-0.5 * d + 2.5) * d - 4) * d + 2, 0)
    )


_INTERPOLATIONS: dict[str, tuple[Callable[[Array], Array], int]] = {
    "linear": (lambda distance: np.maximum(1 - np.abs(distance), 0), 1),
    "cubic": (cubic, 2),
}
"""Each method's weight as a function of distance, and the distance from which that is 0."""


def _taps(start: int, stop: int, size: int, new_size: int, method: str) -> tuple[Array, Array]:
    """For each output position: the input positions that it reads, and their weights."""
    step = size / new_size
    centres = (np.arange(start, stop)[:, None] + 0.5) * step
    if method == "nearest":
        return np.floor(centres).astype(np.int64), np.ones_like(centres)
    # Shrinking widens the weights, so that fine detail averages out instead of aliasing.
    stretch = max(step, 1)
    reach = math.ceil(stretch * (_INTERPOLATIONS[method][1] if method in _INTERPOLATIONS else 0.5))
    taps = np.floor(centres).astype(np.int64) + np.arange(-reach, reach + 1)
    if method == "area":
        weights = (
            np.minimum(taps + 1, centres + step / 2) - np.maximum(taps, centres - step / 2)
        ).clip(0)
    else:
        weights = _INTERPOLATIONS[method][0]((taps + 0.5 - centres) / stretch)
    weights[(taps < 0) | (taps >= size)] = 0
    return taps.clip(0, size - 1), weights / weights.sum(1, keepdims=True)


class Resized(_Moved):
    """The input at another size, resampled down the columns and then along the rows."""

    def __init__(self, image: Node, height: int, width: int, method: str) -> None:
        super().__init__(image, height=height, width=width, dtype=image.layout.real)
        self._method = method
        self._record_placement()

    def place(self, y: Any, x: Any) -> tuple[Any, Any]:
        mine = self.layout
        theirs = self.inputs[0].layout
        down = (y + 0.5) * theirs.height / mine.height - 0.5
        across = (x + 0.5) * theirs.width / mine.width - 0.5
        return down, across

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        from core.kernels.geometry import resample_rows

        image = self.inputs[0]
        mine = self.layout
        theirs = self.inputs[0].layout
        # A tile of the result reads at most about one tile of the input.
        rows = TILE * mine.height // theirs.height
        columns = TILE * mine.width // theirs.width
        for tile in rect.tiles(min(max(rows, 1), TILE), min(max(columns, 1), TILE)):
            checkpoint()
            down = _taps(tile.top, tile.bottom, theirs.height, mine.height, self._method)
            across = _taps(tile.left, tile.right, theirs.width, mine.width, self._method)
            span = Rect(
                int(down[0].min()),
                int(across[0].min()),
                int(down[0].max()) + 1,
                int(across[0].max()) + 1,
            )
            block = image.read(frame, span)
            # Each pass resamples the first axis, and swaps the axes for the next.
            for (taps, weights), first in ((down, span.top), (across, span.left)):
                flat = np.ascontiguousarray(block, np.float64).reshape(len(block), -1)
                resampled = np.empty((len(taps), flat.shape[1]))
                resample_rows(flat, taps - first, weights, resampled)
                block = resampled.reshape(len(taps), -1, mine.channels).swapaxes(0, 1)
            out[tile.within(rect)] = block
