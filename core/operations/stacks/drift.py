"""Measures and removes the shifts between the frames of a stack."""

import math

import numpy as np

from core.engine.borders import Border, padded
from core.engine.evaluation import prepare, region
from core.engine.node import Node
from core.engine.nodes.colour import alpha_of, luminance
from core.engine.nodes.resampling import cubic
from core.engine.nodes.whole_frame import require_memory
from core.engine.regions import Margin, Rect
from core.engine.table import ResultTable
from core.engine.working import Line, Part, Probe, figure
from core.image import Array
from core.jobs import checkpoint, report

Shift = tuple[float, float]
"""A displacement in pixels, as (down, across)."""
COMPARES = "compares whole frames"


class Drift:
    """The shift of each frame of a stack from the first along an axis, measured when wanted."""

    def __init__(self, stack: Node, axis: str) -> None:
        require_memory(stack.layout, 48 / stack.layout.samples, COMPARES)
        self._stack = stack
        self._axis = axis
        self._shifts: dict[tuple[int, ...], Shift | None] = {}
        """Each exposure's shift, keyed by the frames of its channels. None means no sure match."""

    def _exposure(self, frame: int) -> tuple[int, ...]:
        """Returns a frame with its other channels, which share one shift to stay in register."""
        if self._axis == "C":
            return (frame,)
        return tuple(self._stack.layout.axes.along(frame, "C"))

    def measure(self, frames: list[int]) -> None:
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
        stack = self._stack
        grey = luminance(stack)
        total = np.zeros((stack.layout.height, stack.layout.width), stack.layout.real)
        for frame in exposure:
            total += region(grey, frame, stack.layout.bounds)[..., 0]
            if stack.layout.has_alpha:
                total[region(alpha_of(stack), frame, stack.layout.bounds)[..., 0] == 0] = np.nan
        return total

    def shift(self, frame: int) -> Shift:
        """Returns a frame's shift from the first along the axis, or 0 if no match is sure."""
        if self._exposure(frame) not in self._shifts:
            self.measure(self._stack.layout.axes.along(frame, self._axis))
        return self._shifts[self._exposure(frame)] or (0.0, 0.0)

    def remarks(self, frames: list[int]) -> list[str]:
        """Returns the remarks that list the shifts found, and the frames without a sure match."""
        shifts = [self._shifts[self._exposure(each)] for each in frames]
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

    def aligned(self, frame: int, rect: Rect) -> tuple[Array, Rect]:
        """Returns a frame's aligned pixels, and the part of the rectangle that they cover."""
        from core.kernels.linear.correlation import Correlation

        checkpoint()
        stack = self._stack
        down, across = self.shift(frame)
        if stack.layout.kind.is_categorical or stack.layout.kind.is_binary:
            down, across = round(down), round(across)
        if down == across == 0:
            return stack.read(frame, rect), rect
        y = math.floor(down)
        x = math.floor(across)
        # The whole pixels of the shift move the rectangle, and cubic interpolation does the rest.
        block = padded(
            stack, frame, rect.moved(y, x).grown(Margin(1, 1, 2, 2)), Border(), stack.layout.real
        )
        out = np.empty((rect.height, rect.width, stack.layout.samples), stack.layout.real)
        taps = np.arange(-1, 3)
        Correlation.separable(cubic(taps - (down - y)), cubic(taps - (across - x)), block.dtype)(
            block, out
        )
        return out, stack.layout.bounds.moved(-round(down), -round(across)).overlap(rect)


class Aligned(Node):
    """A stack with its drift removed. What a shift uncovers is 0."""

    reads_by_region = False
    prepares_inputs = True
    needs_memory = COMPARES

    def __init__(self, stack: Node, axis: str) -> None:
        super().__init__(stack, dtype=stack.layout.real)
        self._axis = axis
        self._drift = Drift(stack, axis)
        self.remarks = lambda frame: self._drift.remarks(self._frames(frame))
        self.tables = self._shifts

    def _frames(self, frame: int) -> list[int]:
        return self.layout.axes.along(frame, self._axis)

    def _shifts(self, frame: int) -> list[ResultTable]:
        down, across = np.array([self._drift.shift(each) for each in self._frames(frame)]).T
        numbers = np.arange(len(down)) + 1
        return [ResultTable("Shifts", {"frame": numbers, "x (px)": across, "y (px)": down})]

    def prepare(self, frame: int) -> None:
        prepare(self.inputs[0], frame)
        self._drift.measure(self._frames(frame))

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        block, covered = self._drift.aligned(frame, rect)
        out.fill(0)
        if not covered.empty:
            out[covered.within(rect)] = block[covered.within(rect)]

    def explained_inputs(self, probe: Probe) -> list[tuple[Node, Probe]]:
        return []

    def explain(self, probe: Probe) -> list[Part]:
        down, across = self._drift.shift(probe.frame)
        place = f"at x = {figure(probe.x + across)}, y = {figure(probe.y + down)} of its frame"
        return [Line("value", place, self.value(probe))]
