"""Merging the frames of a stack, with their shifts removed."""

import math

import numpy as np

from core.engine.borders import Border, padded
from core.engine.evaluation import prepare, region
from core.engine.node import Node
from core.engine.nodes.colour import alpha_of, luminance
from core.engine.nodes.resampling import cubic
from core.engine.nodes.whole_frame import require_memory
from core.engine.regions import Margin, Rect
from core.engine.working import Grid, Line, Part, Probe, figure
from core.image import Array
from core.jobs import checkpoint, report

Shift = tuple[float, float]
"""A displacement in pixels, as (down, across)."""


class Merged(Node):
    """A stack whose frames along one axis are merged into one, so the result lacks that axis.

    The methods are mean, sum, deviation, median, min and max; the last three leave NaN out. A
    shifted frame takes part only where it has pixels. The mean treats alpha as one more sample. The
    other methods leave out wholly transparent pixels, and give the median or the greatest alpha.
    """

    reads_by_region = False
    prepares_inputs = True

    def __init__(self, stack: Node, axis: str, method: str, align: bool = False) -> None:
        super().__init__(stack, axes=stack.layout.axes.without(axis), dtype=stack.layout.real)
        self._axis = axis
        self._method = method
        self._align = align
        self._skips_transparent = stack.layout.has_alpha and method != "mean"
        self._shifts: dict[tuple[int, ...], Shift | None] = {}
        """Each exposure's shift, keyed by the frames of its channels. None means no sure match."""
        if align and stack.layout.axes.size(axis) > 1:
            self.needs_memory = "compares whole frames"
            require_memory(stack.layout, 48 / stack.layout.samples, self.needs_memory)
            self.remarks = self._report

    def _merged(self, frame: int) -> list[int]:
        """Returns the frames of the stack that make one frame of the result."""
        axes = self.inputs[0].layout.axes
        return axes.along(axes.frame_at(self.layout.axes.position(frame)), self._axis)

    def prepare(self, frame: int) -> None:
        merged = self._merged(frame)
        for each in merged:
            prepare(self.inputs[0], each)
        if self._align:
            self._measure(merged)

    def _exposure(self, frame: int) -> tuple[int, ...]:
        """Returns a frame with its other channels, which share one shift to stay in register."""
        if self._axis == "C":
            return (frame,)
        return tuple(self.inputs[0].layout.axes.along(frame, "C"))

    def _measure(self, frames: list[int]) -> None:
        """Measures each frame's shift from the first of `frames`, unless it is known already."""
        from core.kernels.frequency.registration import shift_between

        first, *others = map(self._exposure, frames)
        self._shifts[first] = (0.0, 0.0)
        reference = None
        for done, exposure in enumerate(others):
            if exposure not in self._shifts:
                reference = self._brightness(first) if reference is None else reference
                self._shifts[exposure] = shift_between(reference, self._brightness(exposure))
                report(done / len(others))

    def _brightness(self, exposure: tuple[int, ...]) -> Array:
        """Returns an exposure's luminance, summed over its channels, and NaN where transparent."""
        stack = self.inputs[0]
        grey = luminance(stack)
        total = np.zeros((self.layout.height, self.layout.width), self.layout.dtype)
        for frame in exposure:
            total += region(grey, frame, self.layout.bounds)[..., 0]
            if stack.layout.has_alpha:
                total[region(alpha_of(stack), frame, self.layout.bounds)[..., 0] == 0] = np.nan
        return total

    def _shift(self, frame: int) -> Shift:
        """Returns a frame's shift from the first along the axis, or 0 if no match is sure."""
        if not self._align:
            return 0.0, 0.0
        if self._exposure(frame) not in self._shifts:
            self._measure(self.inputs[0].layout.axes.along(frame, self._axis))
        return self._shifts[self._exposure(frame)] or (0.0, 0.0)

    def _report(self, frame: int) -> list[str]:
        """Returns the remarks that list the shifts found, and the frames without a sure match."""
        shifts = [self._shifts[self._exposure(each)] for each in self._merged(frame)]
        numbered = list(enumerate(shifts, 1))[1:]
        lost = [str(number) for number, shift in numbered if shift is None]
        found = [
            f"{number} ({figure(shift[1])}, {figure(shift[0])})"
            for number, shift in numbered
            if shift
        ]
        told = []
        if lost:
            told.append(
                f"No sure match with frame 1, so not moved: frame{'s' if lost[1:] else ''} "
                f"{', '.join(lost)}."
            )
        if found:
            told.append(f"Shifts from frame 1, as (x, y): frame {', '.join(found)}.")
        return told

    def _aligned(self, frame: int, rect: Rect) -> tuple[Array, Rect]:
        """Returns a frame's aligned pixels, and the part of the rectangle that they cover."""
        from core.kernels.linear.correlation import Correlation

        checkpoint()
        stack = self.inputs[0]
        down, across = self._shift(frame)
        if down == across == 0:
            return stack.read(frame, rect), rect
        y = math.floor(down)
        x = math.floor(across)
        # The whole pixels of the shift move the rectangle, and cubic interpolation does the rest.
        block = padded(
            stack, frame, rect.moved(y, x).grown(Margin(1, 1, 2, 2)), Border(), self.layout.dtype
        )
        out = self.blank(rect)
        taps = np.arange(-1, 3)
        Correlation.separable(cubic(taps - (down - y)), cubic(taps - (across - x)), block.dtype)(
            block, out
        )
        return out, self.layout.bounds.moved(-round(down), -round(across)).overlap(rect)

    def _taking_part(self, frame: int, rect: Rect) -> tuple[Array, Array]:
        """Returns a frame's aligned pixels, and a boolean array of the samples that count."""
        block, covered = self._aligned(frame, rect)
        valid = np.zeros((*block.shape[:2], 1), bool)
        if not covered.empty:
            valid[covered.within(rect)] = True
        if self._skips_transparent:
            valid = valid.repeat(block.shape[2], 2)
            valid[..., :-1] &= block[..., -1:] > 0
        return block, valid

    def _values(self, frames: list[int], rect: Rect) -> Array:
        """Returns the values as (rows, columns, samples, frames), NaN where a frame is left out."""
        values = np.full((len(frames), *self.blank(rect).shape), np.nan, self.layout.dtype)
        for frame, plane in zip(frames, values, strict=True):
            block, valid = self._taking_part(frame, rect)
            np.copyto(plane, block, where=valid)
        return np.moveaxis(values, 0, -1)

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        frames = self._merged(frame)
        if self._method == "median":
            self._fill_median(frames, rect, out)
        elif self._method in ("min", "max"):
            self._fill_extreme(frames, rect, np.fmin if self._method == "min" else np.fmax, out)
        else:
            self._fill_moment(frames, rect, out)
        if self._skips_transparent:
            if self._method not in ("median", "max"):
                greatest = self.blank(rect)
                self._fill_extreme(frames, rect, np.fmax, greatest)
                out[..., -1] = greatest[..., -1]
            out[out[..., -1] <= 0] = 0

    def _fill_median(self, frames: list[int], rect: Rect, out: Array) -> None:
        # A part holds about two million values, counted over all the frames.
        side = max(8, int((2_000_000 / len(frames) / self.layout.samples) ** 0.5))
        for part in rect.tiles(side, side):
            ordered = np.sort(np.ascontiguousarray(self._values(frames, part)))
            count = np.count_nonzero(~np.isnan(ordered), axis=-1, keepdims=True)
            middle = np.take_along_axis(
                ordered, np.concatenate([(count - 1) // 2, count // 2], -1), -1
            )
            out[part.within(rect)] = middle.mean(-1)

    def _fill_extreme(self, frames: list[int], rect: Rect, pick: np.ufunc, out: Array) -> None:
        out[...] = np.nan
        for frame in frames:
            block, valid = self._taking_part(frame, rect)
            pick(out, block, out=out, where=valid.all() or valid)

    def _fill_moment(self, frames: list[int], rect: Rect, out: Array) -> None:
        """Computes the sum, the mean or the standard deviation over the frames."""
        total = np.zeros(out.shape)
        number = np.zeros(out.shape if self._skips_transparent else (*out.shape[:2], 1), np.int32)
        for frame in frames:
            block, valid = self._taking_part(frame, rect)
            np.add(total, block, out=total, where=valid.all() or valid)
            number += valid
        if self._method != "deviation":
            out[...] = total if self._method == "sum" else total / number
            return
        # A second pass, about the mean, avoids cancellation where the values hardly vary.
        mean = total / number
        total[...] = 0
        for frame in frames:
            block, valid = self._taking_part(frame, rect)
            np.add(total, np.square(block - mean), out=total, where=valid)
        out[...] = np.sqrt(total / number)

    def explained_inputs(self, probe: Probe) -> list[tuple[Node, Probe]]:
        return []

    def explain(self, probe: Probe) -> list[Part]:
        pixel = Rect.pixel(probe.y, probe.x)
        values = self._values(self._merged(probe.frame), pixel)[0, :, probe.sample]
        name = {"min": "minimum", "max": "maximum"}.get(self._method, self._method)
        return [Grid("Frames", values), Line(name, f"of {values.size} frames", self.value(probe))]
