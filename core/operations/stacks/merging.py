"""Merging the frames of a stack, with their shifts removed."""

import numpy as np

from core.engine.evaluation import prepare
from core.engine.node import Node
from core.engine.regions import Rect
from core.engine.working import Grid, Line, Part, Probe
from core.image import Array
from core.jobs import checkpoint
from core.operations.stacks.drift import COMPARES, Drift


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
        self._skips_transparent = stack.layout.has_alpha and method != "mean"
        self._drift: Drift | None = None
        if align and stack.layout.axes.size(axis) > 1:
            self.needs_memory = COMPARES
            drift = self._drift = Drift(stack, axis)
            self.remarks = lambda frame: drift.remarks(self._merged(frame))

    def _merged(self, frame: int) -> list[int]:
        """Returns the frames of the stack that make one frame of the result."""
        axes = self.inputs[0].layout.axes
        return axes.along(axes.frame_at(self.layout.axes.position(frame)), self._axis)

    def prepare(self, frame: int) -> None:
        merged = self._merged(frame)
        for each in merged:
            prepare(self.inputs[0], each)
        if self._drift:
            self._drift.measure(merged)

    def _taking_part(self, frame: int, rect: Rect) -> tuple[Array, Array]:
        """Returns a frame's aligned pixels, and a boolean array of the samples that count."""
        checkpoint()
        drift = self._drift
        block, covered = (
            drift.aligned(frame, rect) if drift else (self.inputs[0].read(frame, rect), rect)
        )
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
