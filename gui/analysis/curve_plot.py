"""A point operation's curve over the histogram of its input, with handles that edit the step."""

from typing import Any, NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QMouseEvent

from core.engine.working import figure
from core.image import Array
from core.measure.histogram import Histogram
from core.measure.transfer import Transfer
from core.operations.intensity.histograms import SHAPES
from core.operations.intensity.spline import Spline, with_ends
from core.operations.parameters.channels import COLOURS
from core.operations.parameters.images import DrawnHistogram, Target
from core.operations.parameters.plain import Number, Parameter, Points
from core.projects.history import new_gesture
from core.recipes.step import Step
from core.study.counts import tallest
from gui.state.change import Change
from gui.state.workspace import Workspace
from gui.widgets.histogram_plot import COLOUR_INKS, HistogramPlot
from gui.widgets.theme import theme

_GRAB_DISTANCE = 9
"""The distance, in logical pixels, within which a press grabs a handle."""
_AXES = ("input", "output")
_TARGET_SEGMENTS = 32
"""The number of segments in a drawn target histogram."""
_SHARES = np.linspace(0, 1, _TARGET_SEGMENTS + 1)
"""The positions of a drawn target histogram's vertices, as fractions of the range."""


def curves_of(step: Step) -> list[Points]:
    """Returns a step's lists of points: none, one, or one for all colours and one for each."""
    return [each for each in step.operation.parameters if isinstance(each, Points)]


class _Handle(NamedTuple):
    """Something to drag: a level or two, one of a curve's points, or a target histogram."""

    parameter: Parameter
    x: float = 0
    y: float = 0
    point: int = 0
    """The index of the handle among its parameter's points."""
    output: Parameter | None = None
    """The level that the handle's height sets, if it is a knee whose `parameter` is the input."""

    @property
    def axis(self) -> str:
        """The axis of a level, `input` or `output`. It is empty for other handles."""
        is_level = isinstance(self.parameter, Number) and not self.output
        return getattr(self.parameter, "handle", "") if is_level else ""


class CurvePlot(HistogramPlot):
    """The selected step's curve and handles, over the histogram of its input."""

    pointed = Signal(str)
    """Emitted with the input and output of the point that is dragged, and then with no text."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__("Curve")
        self._workspace = workspace
        self._transfer: Transfer | None = None
        self._held: _Handle | None = None
        self._dragged: list[tuple[float, float]] = []
        """The points of the curve that is being dragged, with its ends."""
        self._last = QPointF()
        self._gesture = ""
        self.colour: int | None = None
        """The colour whose own points are edited, or None for those of all colours."""
        self._others = [pg.PlotCurveItem(antialias=True) for _ in range(len(COLOURS) + 1)]
        self._grid = pg.PlotCurveItem(connect="pairs")
        self._curve = pg.PlotCurveItem(antialias=True, connect="finite")
        self._target = pg.PlotCurveItem(antialias=True)
        self._guides = pg.PlotCurveItem(connect="pairs")
        self._dots = pg.ScatterPlotItem(size=11)
        for item in (
            self._grid,
            self._guides,
            self._target,
            *self._others,
            self._curve,
            self._dots,
        ):
            self.addItem(item, ignoreBounds=True)
        self.getPlotItem().setContentsMargins(0, 2, 6, 0)
        self.setYRange(0, 1, padding=0.03)
        workspace.watch(Change.STEPS, self._follow)

    def _follow(self) -> None:
        if self._transfer and self.isVisible():
            self._draw_handles()

    def show_transfer(self, transfer: Transfer | None) -> None:
        """Draws a transfer curve with its handles, or hides them if it is None."""
        self._transfer = transfer
        self._curve.setVisible(transfer is not None)
        if transfer:
            pen = pg.mkPen(theme.colours.accent, width=2)
            self._curve.setData(transfer.inputs, self._share(transfer.outputs), pen=pen)
            self._draw_axes()
        self._draw_handles()

    def show_input(self, counts: Histogram) -> None:
        """Draws the histogram under the curve."""
        self.show_counts(
            counts, "", self._span, self.colour, False, tallest(counts, None, self.colour)
        )
        self._draw_axes()

    def _draw_axes(self) -> None:
        """Labels the inputs and outputs, and rules the quarters and the line of no change."""
        (lo, hi), (first, last) = self._range, self._span
        self.setXRange(first, last, padding=0.03)
        self.getAxis("left").setTicks([[(0, figure(lo, 4)), (1, figure(hi, 4))]])
        lines = [(lo, 0, hi, 1)]
        for share in np.linspace(0, 1, 5):
            lines += [(first, share, last, share), (self._across(share), 0, self._across(share), 1)]
        xs, ys = np.reshape(lines, (-1, 2)).T
        self._grid.setData(xs, ys, connect="pairs", pen=pg.mkPen(theme.colours.line))

    def _draw_splines(self) -> None:
        """Draws each curve of a step that has one for every colour. The edited one is bold."""
        curves = curves_of(self._step) if self._step else []
        for index, item in enumerate(self._others):
            points = self._value_of(curves[index]) if len(curves) > 1 else None
            is_edited = index == self._curve_index
            item.setVisible(points is not None and bool(points or is_edited))
            if self._transfer and points is not None:
                inputs = self._transfer.inputs
                ink = (theme.colours.text, *COLOUR_INKS)[index]
                outputs = self._share(Spline(points, self._range)(inputs))
                item.setData(inputs, outputs, pen=pg.mkPen(ink, width=2 if is_edited else 1))
        self._curve.setVisible(self._transfer is not None and len(curves) <= 1)

    @property
    def _curve_index(self) -> int:
        return 0 if self.colour is None else self.colour + 1

    @property
    def edited_curve(self) -> Points | None:
        """The parameter whose points the pointer edits."""
        curves = curves_of(self._step) if self._step else []
        return curves[min(self._curve_index, len(curves) - 1)] if curves else None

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
        first, last = self._transfer.span if self._transfer else (0, 1)
        if self._step and len(curves_of(self._step)) > 1:  # Its points lie within the range.
            return max(first, self._range[0]), min(last, self._range[1])
        return first, last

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
                handles.append(_Handle(each, self._across(0.12), self._share(self._level(each))))
            elif each is self.edited_curve:
                for index, (x, y) in enumerate(self._points(each)):
                    handles.append(_Handle(each, x, self._share(y), index))
        inputs, outputs = ([each for each in handles if each.axis == axis] for axis in _AXES)
        if inputs and len(inputs) == len(outputs):
            pairs = zip(inputs, outputs, strict=True)
            return [_Handle(x.parameter, x.x, y.y, output=y.parameter) for x, y in pairs]
        return handles

    def _points(self, parameter: Parameter) -> list[tuple[float, float]]:
        """Returns a curve's points with its two ends, which can be dragged too."""
        return list(with_ends(self._value_of(parameter), self._range))

    def _set_points(self, parameter: Parameter, points: list[tuple[float, float]]) -> None:
        """Stores a curve's points, without an end that lies where it would anyway."""
        if with_ends(tuple(points[1:]), self._range) == tuple(points):
            points = points[1:]
        if with_ends(tuple(points[:-1]), self._range) == with_ends(tuple(points), self._range):
            points = points[:-1]
        self._edit(parameter, points)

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
        self._draw_splines()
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
        parameter = self.edited_curve
        if event.button() == Qt.MouseButton.RightButton:
            if held and parameter:
                points = self._points(parameter)
                del points[held.point]
                self._set_points(parameter, points)
        elif parameter:
            points = self._points(parameter)
            if held:
                self._held = held
            else:
                after = sum(x <= at.x() for x, _ in points)
                self._held = _Handle(parameter, point=min(max(after, 1), len(points) - 1))
                points.insert(self._held.point, (0, 0))
            self._dragged = points
            if not held:
                self._move_point(self._held, at)
        elif held:
            self._held = held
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
            self._move_point(held, at)
        elif isinstance(held.parameter, Target):
            self._draw_target(held.parameter, at)
        elif held.output:
            x, y = self._rounded(at.x()), self._rounded(self._at_share(at.y()))
            # A drag that is nearly level or upright changes only one of the two.
            way = event.position() - self.to_widget(held.x, held.y)
            x = x if abs(way.x()) > _GRAB_DISTANCE / 2 else self._rounded(held.x)
            y = y if abs(way.y()) > _GRAB_DISTANCE else self._rounded(self._at_share(held.y))
            self._edit(held.parameter, x)
            self._edit(held.output, y)
            self.pointed.emit(f"{figure(x, 4)} → {figure(y, 4)}")
        else:
            value = at.x() if held.axis == "input" else self._at_share(at.y())
            self._edit(held.parameter, self._rounded(value))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._held = None
        self.pointed.emit("")

    def _move_point(self, handle: _Handle, to: QPointF) -> None:
        """Moves one of the curve's points, keeping it between its neighbours."""
        assert self._step and self._transfer
        points, index = self._dragged, handle.point
        # Straight lines may make a step, but the points of a smooth curve need room between them.
        gap = (self._range[1] - self._range[0]) / 255 if len(curves_of(self._step)) > 1 else 0
        left = points[index - 1][0] + gap if index else -np.inf
        right = points[index + 1][0] - gap if index + 1 < len(points) else np.inf
        if left <= right:
            x = self._rounded(min(max(to.x(), left), right))
            points[index] = x, self._rounded(self._at_share(to.y()))
            self._set_points(handle.parameter, points)
            self.pointed.emit(f"{figure(x, 4)} → {figure(points[index][1], 4)}")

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
