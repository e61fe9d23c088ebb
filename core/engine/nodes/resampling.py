"""Nodes that move pixels: flips, turns and changes of size."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from itertools import product
from typing import Any

import numpy as np

from core.calibration import Affine
from core.engine.borders import Border, padded
from core.engine.node import Node
from core.engine.regions import TILE, Margin, Rect
from core.engine.working import Line, Part, Probe, figure
from core.image import Array
from core.jobs import checkpoint
from core.kernels.pieces import flat_rows

_Plane = tuple[float, float, float]
"""A quantity at the first pixel, and its change with each row and with each column."""


class _Moved(Node):
    """A node whose pixels come from other places in its input."""

    reads_by_region = False

    def _record_placement(self) -> None:
        """Adds this node's transform to the layout's placement, by mapping three corners."""
        height = self.layout.height
        width = self.layout.width
        # `place` counts from the centre of the first pixel, and a placement from its corner.
        top, left = np.round(self.place(-0.5, -0.5), 9)
        right_y, right_x = np.round(self.place(-0.5, width - 0.5), 9)
        bottom_y, bottom_x = np.round(self.place(height - 0.5, -0.5), 9)
        own = Affine(
            a=float(right_x - left) / width,
            b=float(bottom_x - left) / height,
            c=float(left) + 0.5,
            d=float(right_y - top) / width,
            e=float(bottom_y - top) / height,
            f=float(top) + 0.5,
        )
        self.layout = replace(self.layout, placement=self.layout.placement.after(own))

    def explained_inputs(self, probe: Probe) -> list[tuple[Node, Probe]]:
        return []

    def explain(self, probe: Probe) -> list[Part]:
        y, x = np.round(self.place(probe.y, probe.x), 9)
        return [Line("value", f"the input at x {figure(x)}, y {figure(y)}", self.value(probe))]

    def place(self, y: Any, x: Any) -> tuple[Any, Any]:
        """Returns the (y, x) in the input that a pixel, or an array of pixels, comes from."""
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

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        import cv2

        top, left, bottom, right = rect
        if self._upside_down:
            top = self.layout.height - rect.bottom
            bottom = self.layout.height - rect.top
        if self._mirrored:
            left = self.layout.width - rect.right
            right = self.layout.width - rect.left
        if self._transpose:
            block = cv2.transpose(self.inputs[0].read(frame, Rect(left, top, right, bottom)))
        else:
            block = self.inputs[0].read(frame, Rect(top, left, bottom, right))
        if self._upside_down or self._mirrored:
            # OpenCV's code is 0 for upside down, 1 for mirrored, and −1 for both.
            cv2.flip(block, -int(self._mirrored) if self._upside_down else 1, out)
        else:
            out[...] = block.reshape(out.shape)


class _Sampled(_Moved):
    """A node that interpolates its input at `place`: by `nearest`, `linear` or `cubic`."""

    def __init__(self, image: Node, method: str, outside: Border, **changes: Any) -> None:
        super().__init__(image, dtype=image.layout.real, **changes)
        self._method = method
        self._outside = outside

    def _planes(self) -> tuple[_Plane, _Plane, _Plane]:
        """Returns the numerators of y and x in `place`, and their denominator."""
        far = 2**20  # The slopes are measured over a long way, which leaves them little rounding.
        down, across = (
            (at[0], (at[1] - at[0]) / far, (at[2] - at[0]) / far)
            for at in self.place(np.array([0, far, 0]), np.array([0, 0, far]))
        )
        return down, across, (1.0, 0.0, 0.0)

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        from core.kernels.geometry import warp

        image = self.inputs[0]
        reach = {"nearest": 0, "linear": 1, "cubic": 2}[self._method]
        dtype = image.layout.dtype if self._outside.fill in (None, 0) else out.dtype
        rows = out.reshape(len(out), -1)
        down, across, depths = self._planes()
        for piece in Rect(0, 0, rect.height, rect.width).tiles(TILE, 2 * TILE):
            checkpoint()
            tile = piece.moved(rect.top, rect.left)
            corners = product((tile.top, tile.bottom - 1), (tile.left, tile.right - 1))
            ys, xs = zip(*(self.place(y, x) for y, x in corners), strict=True)
            span = Rect(*map(math.floor, (min(ys), min(xs), max(ys), max(xs))))
            # The kernel reads four samples at a time, so it has more room on the right.
            span = span.grown(Margin(2, 2, 4, 7))
            block = flat_rows(padded(image, frame, span, self._outside, dtype))
            band = rows[piece.top : piece.bottom]
            warp(block, span[:], down, across, depths, reach, tile[:], piece.left, band)


class Shifted(_Sampled):
    """The input moved within its own frame."""

    def __init__(
        self, image: Node, down: float, across: float, method: str, outside: Border
    ) -> None:
        super().__init__(image, method, outside)
        self._down = float(down)
        self._across = float(across)
        back = -self._across, -self._down
        if method == "nearest":
            back = math.floor(back[0] + 0.5), math.floor(back[1] + 0.5)
        x, y = self.layout.drift
        self.layout = replace(self.layout, drift=self.layout.placement._replace(c=x, f=y)(*back))

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        """Computes a linear shift of whole numbers as a correlation, with 2×2 weights."""
        from core.kernels.linear.correlation import Correlation

        image = self.inputs[0]
        dtype = image.layout.dtype
        if self._method != "linear" or dtype.kind == "f" or self._outside.fill not in (None, 0):
            super().fill(frame, rect, out)
            return
        (top, down), (left, across) = (divmod(each, 1) for each in self.place(0, 0))
        weights = np.outer([1 - down, down], [1 - across, across])
        span = rect.moved(int(top), int(left)).grown(Margin(0, 0, 1, 1))
        Correlation(weights, dtype)(padded(image, frame, span, self._outside), out)

    def place(self, y: Any, x: Any) -> tuple[Any, Any]:
        return y - self._down, x - self._across


def turned_size(bounds: Rect, degrees: float, trim: bool) -> tuple[int, int]:
    """Returns the (height, width) of the bounding box of a rotated image.

    With `trim`, returns that of the largest upright rectangle inside the rotated image.
    """
    cos = abs(math.cos(math.radians(degrees)))
    sin = abs(math.sin(math.radians(degrees)))
    height = bounds.height
    width = bounds.width
    if not trim:
        sides = height * cos + width * sin, width * cos + height * sin
        return math.ceil(sides[0] - 1e-6), math.ceil(sides[1] - 1e-6)
    short = min(height, width)
    if short <= 2 * sin * cos * max(height, width) + 1e-9:
        # The rectangle touches only the image's two long sides.
        sides = short / (2 * cos), short / (2 * sin)
        sides = sides if width >= height else sides[::-1]
    else:
        squeeze = cos * cos - sin * sin
        sides = (height * cos - width * sin) / squeeze, (width * cos - height * sin) / squeeze
    return max(math.floor(sides[0] + 1e-6), 1), max(math.floor(sides[1] + 1e-6), 1)


class Rotated(_Sampled):
    """The input rotated clockwise about its centre, in a frame whose (height, width) is `size`."""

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
        return down + (theirs.height - 1) / 2, across + (theirs.width - 1) / 2


class Rectified(_Sampled):
    """A quadrilateral of the input as a rectangle, whose (height, width) is `size`.

    Its placement is the nearest affine one, and its layout says so unless that is exact.
    """

    def __init__(
        self, image: Node, corners: Array, size: tuple[int, int], method: str, outside: Border
    ) -> None:
        height, width = size
        super().__init__(image, method, outside, height=height, width=width)
        top_left, top_right, bottom_right, bottom_left = corners
        skew = top_left - top_right + bottom_right - bottom_left
        sides = np.column_stack([top_right - bottom_right, bottom_left - bottom_right])
        # Heckbert's mapping of the unit square, in "Fundamentals of texture mapping" (1989).
        g, h = np.linalg.solve(sides, skew)
        columns = (1 + g) * top_right - top_left, (1 + h) * bottom_left - top_left, top_left
        of_square = np.vstack([np.column_stack(columns), (g, h, 1)])
        to_square = np.array([[1, 0, 0.5], [0, 1, 0.5], [0, 0, 1]]) / [[width], [height], [1]]
        self._matrix = np.array([[1, 0, -0.5], [0, 1, -0.5], [0, 0, 1]]) @ of_square @ to_square
        a, d = (top_right - top_left + skew / 2) / width
        b, e = (bottom_left - top_left + skew / 2) / height
        c, f = top_left - skew / 4
        placement = image.layout.placement.after(Affine(*map(float, (a, b, c, d, e, f))))
        is_warped = image.layout.is_warped or bool(np.abs(skew).max() > 1e-6)
        self.layout = replace(self.layout, placement=placement, is_warped=is_warped)

    def _planes(self) -> tuple[_Plane, _Plane, _Plane]:
        across, down, depths = ((at, y, x) for x, y, at in self._matrix.tolist())
        return down, across, depths

    def place(self, y: Any, x: Any) -> tuple[Any, Any]:
        across, down, depth = self._matrix @ (x, y, 1)
        return down / depth, across / depth


def cubic(distance: Array) -> Array:
    """Returns the weight of Keys's cubic convolution, with a = −1/2."""
    d = np.abs(distance)
    return np.where(
        d < 1, (1.5 * d - 2.5) * d * d + 1, np.where(d < 2, ((-0.5 * d + 2.5) * d - 4) * d + 2, 0)
    )


_INTERPOLATIONS: dict[str, tuple[Callable[[Array], Array], int]] = {
    "linear": (lambda distance: np.maximum(1 - np.abs(distance), 0), 1),
    "cubic": (cubic, 2),
}
"""Each method's weight as a function of distance, and the distance from which that is 0."""


@lru_cache(64)
def _span_and_taps(
    start: int, stop: int, size: int, new_size: int, method: str
) -> tuple[int, int, tuple[Array, Array]]:
    """Returns the start and stop of the input that some output positions read, and their taps
    relative to that start.
    """
    taps, weights = _taps(start, stop, size, new_size, method)
    # Trim taps of weight 0: each position keeps as many as the widest needs, from its first real
    # one.
    used = weights != 0
    first = used.argmax(1, keepdims=True)
    count = (used.shape[1] - used[:, ::-1].argmax(1, keepdims=True) - first).max()
    kept = np.minimum(first, used.shape[1] - count) + np.arange(count)
    taps, weights = (np.take_along_axis(each, kept, 1) for each in (taps, weights))
    low = int(taps.min())
    return low, int(taps.max()) + 1, (taps - low, weights)


def _taps(start: int, stop: int, size: int, new_size: int, method: str) -> tuple[Array, Array]:
    """Returns the input positions that each output position reads, and their normalised weights."""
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
        from core.kernels.geometry import resize

        image = self.inputs[0]
        mine = self.layout
        theirs = self.inputs[0].layout
        # A piece of the result reads at most about one row of eight tiles.
        rows = max(TILE * mine.height // theirs.height, 1)
        columns = max(8 * TILE * mine.width // theirs.width, 1)
        for tile in rect.tiles(min(rows, TILE), min(columns, 8 * TILE)):
            checkpoint()
            top, bottom, down = _span_and_taps(
                tile.top, tile.bottom, theirs.height, mine.height, self._method
            )
            left, right, across = _span_and_taps(
                tile.left, tile.right, theirs.width, mine.width, self._method
            )
            block = flat_rows(image.read(frame, Rect(top, left, bottom, right)))
            target = out.reshape(len(out), -1)[tile.within(rect)[0]]
            resize(block, down, across, mine.samples, tile.left - rect.left, target)
