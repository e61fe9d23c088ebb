"""A point operation's curve over the histogram of its input, with handles that edit the step."""

from typing import Any, NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QMouseEvent

from core.engine.working import figure
from core.image import Array
from core.measure.transfer import Transfer
from core.operations.intensity.histograms import SHAPES
from core.operations.parameters.images import DrawnHistogram, Target
from core.operations.parameters.plain import Number, Parameter, Points
from core.projects.history import new_gesture
from core.recipes.step import Step
from gui.state.change import Change
from gui.state.workspace import Workspace
from gui.widgets.histogram_plot import HistogramPlot
from gui.widgets.theme import theme

_GRAB_DISTANCE = 9
"""The distance, in logical pixels, within which a press grabs a handle."""
_TARGET_SEGMENTS = 32
"""The number of segments in a drawn target histogram."""
_SHARES = np.linspace(0, 1, _TARGET_SEGMENTS + 1)
"""The positions of a drawn target histogram's vertices, as fractions of the range."""


class _Handle(NamedTuple):
    """Something to drag: a level, one of a curve's points, or a target histogram."""

    parameter: Parameter
    x: float = 0
    y: float = 0
    point: int = 0
    """The index of the handle among its parameter's points."""

    @property
    def axis(self) -> str:
        """The axis of a level, `input` or `output`. It is empty for other handles."""
        return self.parameter.handle if isinstance(self.parameter, Number) else ""


class CurvePlot(HistogramPlot):
    """A histogram, overlaid with the selected step's curve and handles if it has any."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__("Histogram")
        self._workspace = workspace
        self._transfer: Transfer | None = None
        self._held: _Handle | None = None
        self._last = QPointF()
        self._gesture = ""
        self._curve = pg.PlotCurveItem(antialias=True, connect="finite")
        self._target = pg.PlotCurveItem(antialias=True)
        self._guides = pg.PlotCurveItem(connect="pairs")
        self._dots = pg.ScatterPlotItem(size=11)
        for item in (self._guides, self._target, self._curve, self._dots):
            self.addItem(item, ignoreBounds=True)
        self.getPlotItem().setContentsMargins(0, 6, 4, 0)
        self.getAxis("right").setStyle(tickTextOffset=2, tickTextWidth=20)
        workspace.watch(Change.STEPS, self._follow)

    def _follow(self) -> None:
        if self._transfer and self.isVisible():
            self._draw_handles()

    def show_transfer(self, transfer: Transfer | None) -> None:
        """Draws a transfer curve with its handles, or hides them if it is None."""
        if transfer is self._transfer:
            return
        self._transfer = transfer
        self.showAxis("right", transfer is not None)
        self._curve.setVisible(transfer is not None)
        if transfer:
            pen = pg.mkPen(theme.colours.accent, width=2)
            self._curve.setData(transfer.inputs, self._share(transfer.outputs), pen=pen)
            lo, hi = transfer.range
            self.getAxis("right").setTicks([[(0, figure(lo, 4)), (1, figure(hi, 4))]])
        self._draw_handles()

    @property
    def _step(self) -> Step | None:
        """The selected step, while it has a curve."""
        document = self._workspace.current
        return document.step if document and self._transfer else None

    def _parameter(self, kind: type[Parameter]) -> Parameter | None:
        parameters = self._step.operation.parameters if self._step else ()
        return next((each for each in parameters if isinstance(each, kind)), None)

    def _value_of(self, parameter: Parameter) -> Any:
        assert self._step
        return self._step.params[parameter.name]

    @property
    def _range(self) -> tuple[float, float]:
        return self._transfer.range if self._transfer else (0, 1)

    @property
    def _span(self) -> tuple[float, float]:
        """The interval of inputs that the plot covers, which follows the image's values."""
        return self._transfer.span if self._transfer else (0, 1)

    def _across(self, share: Any) -> Any:
        """Returns the input value at a fraction of the plot's width."""
        first, last = self._span
        return first + share * (last - first)

    def _share(self, value: Any) -> Any:
        """Returns a value as a fraction of the range, which is its height in the plot."""
        lo, hi = self._range
        return (value - lo) / (hi - lo or 1)

    def _at_share(self, share: Any) -> Any:
        lo, hi = self._range
        return lo + share * (hi - lo)

    def _rounded(self, value: float) -> float:
        """Clamps a dragged value to the plot, and rounds it to the precision of a drag."""
        ends = (*self._range, *self._span)
        value = min(max(value, min(ends)), max(ends))
        return round(value) if self._transfer and self._transfer.whole else float(f"{value:.5g}")

    def _level(self, parameter: Number) -> float:
        """Returns a level parameter's value, resolving it if it is automatic."""
        assert self._transfer
        if (value := self._value_of(parameter)) is not None:
            return float(value)
        if parameter.automatic:
            return parameter.automatic(*(self._range if parameter.nominal else self._transfer.used))
        return self._transfer.found.get(parameter.name, self._span[0])

    def _handles(self) -> list[_Handle]:
        handles: list[_Handle] = []
        for each in self._step.operation.parameters if self._step else ():
            if isinstance(each, Number) and each.handle == "input":
                handles.append(_Handle(each, float(np.clip(self._level(each), *self._span)), 0.5))
            elif isinstance(each, Number) and each.handle == "output":
                # The first stands on the left and the second on the right, as the curve's ends do.
                across = 0.88 if any(other.axis == "output" for other in handles) else 0.12
                height = self._share(self._level(each))
                handles.append(_Handle(each, self._across(across), height))
            elif isinstance(each, Points):
                for index, (x, y) in enumerate(self._value_of(each)):
                    handles.append(_Handle(each, x, self._share(y), index))
        return handles

    def _target_heights(self) -> Array | None:
        """Returns the step's named or drawn target histogram at `_SHARES`, or None."""
        parameter = self._parameter(Target)
        target = self._value_of(parameter) if parameter else None
        if isinstance(target, DrawnHistogram):
            heights = np.interp(_SHARES, *np.array(target.points).T)
            return np.asarray(heights / max(heights.max(), 1))
        if isinstance(target, str):
            heights = SHAPES[target](_SHARES)
            return np.asarray(heights / heights.max())
        return None

    def _draw_handles(self) -> None:
        colours = theme.colours
        handles = self._handles()
        places = [(handle.x, handle.y) for handle in handles]
        self._dots.setData(pos=places, brush=colours.base, pen=pg.mkPen(colours.accent, width=2))
        lo, hi = self._span
        ends = []
        for handle in handles:
            if handle.axis == "input":
                ends += [(handle.x, 0.0), (handle.x, 1.0)]
            elif handle.axis == "output":
                ends += [(lo, handle.y), (hi, handle.y)]
        xs, ys = np.array(ends, float).reshape(-1, 2).T
        dotted = pg.mkPen(colours.accent, style=Qt.PenStyle.DotLine)
        self._guides.setData(xs, ys, connect="pairs", pen=dotted)
        heights = self._target_heights()
        self._target.setVisible(heights is not None)
        if heights is not None:
            pen = pg.mkPen(colours.positive, width=2)
            self._target.setData(self._across(_SHARES), heights, pen=pen)

    def _nearest(self, event: QMouseEvent) -> _Handle | None:
        """Returns the nearest handle whose dot or guide line is close enough to grab."""
        within_reach = []
        for handle in self._handles():
            gap = self.to_widget(handle.x, handle.y) - event.position()
            to_dot = max(abs(gap.x()), abs(gap.y()))
            to_line = {"input": abs(gap.x()), "output": abs(gap.y())}.get(handle.axis, to_dot)
            if to_line <= _GRAB_DISTANCE:
                within_reach.append((to_dot, handle))
        return min(within_reach, key=lambda pair: pair[0])[1] if within_reach else None

    def mousePressEvent(self, event: QMouseEvent) -> None:
        at = self.point_of(event)
        held = self._nearest(event)
        self._gesture = new_gesture()
        self._last = at
        self._held = None
        if event.button() == Qt.MouseButton.RightButton:
            if held and isinstance(held.parameter, Points):
                points = list(self._value_of(held.parameter))
                del points[held.point]
                self._edit(held.parameter, points)
        elif held:
            self._held = held
        elif parameter := self._parameter(Points):
            points = list(self._value_of(parameter))
            self._held = _Handle(parameter, point=sum(x <= at.x() for x, _ in points))
            points.insert(self._held.point, (0, 0))
            self._move_point(self._held, points, at)
        elif target := self._parameter(Target):
            self._held = _Handle(target)
            self._draw_target(target, at)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        at = self.point_of(event)
        held = self._held
        if not (held and self._step and held.parameter in self._step.operation.parameters):
            near = self._nearest(event) is not None
            cursor = Qt.CursorShape.OpenHandCursor if near else Qt.CursorShape.ArrowCursor
            self.viewport().setCursor(cursor)
        elif isinstance(held.parameter, Points):
            self._move_point(held, list(self._value_of(held.parameter)), at)
        elif isinstance(held.parameter, Target):
            self._draw_target(held.parameter, at)
        else:
            value = at.x() if held.axis == "input" else self._at_share(at.y())
            self._edit(held.parameter, self._rounded(value))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._held = None

    def _move_point(self, handle: _Handle, points: list[tuple[float, float]], to: QPointF) -> None:
        """Moves one of the curve's points, keeping it between its neighbours."""
        index = handle.point
        if index >= len(points):
            return
        lo, hi = self._span
        left = points[index - 1][0] if index else lo
        right = points[index + 1][0] if index + 1 < len(points) else hi
        x = min(max(self._rounded(to.x()), left), right)
        points[index] = x, self._rounded(self._at_share(to.y()))
        self._edit(handle.parameter, points)

    def _draw_target(self, parameter: Parameter, to: QPointF) -> None:
        """Sets the target's vertices along the line from the pointer's last position to `to`."""
        heights = self._target_heights()
        if heights is None:
            return
        lo, hi = self._span
        (first, first_height), (last, last_height) = sorted(
            (round(_TARGET_SEGMENTS * (end.x() - lo) / (hi - lo or 1)), min(max(end.y(), 0), 1))
            for end in (self._last, to)
        )
        self._last = to
        corners = np.arange(max(first, 0), min(last, _TARGET_SEGMENTS) + 1)
        heights[corners] = np.interp(corners, (first, last), (first_height, last_height))
        if heights.any():
            points = zip(_SHARES.tolist(), heights.round(3).tolist(), strict=True)
            self._edit(parameter, DrawnHistogram(tuple(points)))

    def _edit(self, parameter: Parameter, value: Any) -> None:
        def edit() -> None:
            if step := self._step:
                changed = step.with_params(**{parameter.name: value})
                self._workspace.document.replace_step(step.title, changed, self._gesture)

        self._workspace.attempt(edit)
