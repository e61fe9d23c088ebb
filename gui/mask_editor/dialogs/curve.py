"""A mask from a radial frequency response that the user draws."""

from collections.abc import Callable

import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent

from core.masks.design import from_response
from core.masks.mask import MAX_SIZE
from gui.mask_editor.bench import Bench
from gui.mask_editor.dialogs.proposal import Made, Proposal, ProposalDialog, form
from gui.mask_editor.response import CutsLegend, ResponseCuts
from gui.theme import theme
from gui.widgets.basics import combo, label, row
from gui.widgets.boxes import number_box

Point = tuple[float, float]
SHAPES: dict[str, list[Point]] = {
    "Low pass": [(0, 1), (0.1, 1), (0.25, 0), (0.5, 0)],
    "High pass": [(0, 0), (0.1, 0), (0.25, 1), (0.5, 1)],
    "Band pass": [(0, 0), (0.08, 0), (0.2, 1), (0.32, 0), (0.5, 0)],
    "Band stop": [(0, 1), (0.12, 1), (0.25, 0), (0.38, 1), (0.5, 1)],
    "Sharpen": [(0, 1), (0.2, 2), (0.4, 1), (0.5, 0.6)],
}
_TOP = 3.0
_STEP = 0.005, 0.05
_REACH = 12


class CurveEditor(ResponseCuts):
    """The wanted curve with its handles, over the cuts of the mask that came of it."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.points: list[Point] = []
        self._held = 0
        self.setAccessibleName("Wanted response")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMinimumHeight(260)
        self.setXRange(0, 0.5, padding=0.04)
        self.setYRange(0, _TOP, padding=0.04)
        self.getAxis("bottom").setTicks([[(tenths / 10, f"{tenths / 10:g}") for tenths in range(6)]])
        self.getAxis("left").setTicks([[(gain, str(gain)) for gain in range(int(_TOP) + 1)]])
        self.showGrid(x=True, y=True, alpha=0.4)
        self._wanted = self.plot(pen=pg.mkPen(theme.colours.text), symbol="o", symbolSize=10, antialias=True)

    def set_points(self, points: list[Point], held: int = 0) -> None:
        self.points, self._held = points, held
        self._draw()
        self.changed.emit()

    def _draw(self) -> None:
        colours = theme.colours
        fills = [
            pg.mkBrush(colours.accent if index == self._held else colours.base) for index in range(len(self.points))
        ]
        self._wanted.setData(*map(list, zip(*self.points, strict=True)), symbolBrush=fills, symbolPen=colours.text)

    def place_of(self, point: Point) -> QPointF:
        return QPointF(self.mapFromScene(self.getViewBox().mapViewToScene(QPointF(*point))))

    def _point_at(self, event: QMouseEvent) -> Point:
        point = self.getViewBox().mapSceneToView(self.mapToScene(event.position().toPoint()))
        return point.x(), point.y()

    def _move(self, frequency: float, gain: float) -> None:
        """The ends keep their frequencies, and no point passes another."""
        points, held = list(self.points), self._held
        if 0 < held < len(points) - 1:
            frequency = round(frequency / _STEP[0]) * _STEP[0]
            frequency = min(max(frequency, points[held - 1][0] + _STEP[0] / 5), points[held + 1][0] - _STEP[0] / 5)
        else:
            frequency = points[held][0]
        points[held] = frequency, round(min(max(round(gain / _STEP[1]) * _STEP[1], 0), _TOP), 2)
        self.set_points(points, held)

    def _remove(self) -> None:
        if 0 < self._held < len(self.points) - 1:
            self.set_points(self.points[: self._held] + self.points[self._held + 1 :], self._held - 1)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        distances = [(self.place_of(point) - event.position()).manhattanLength() for point in self.points]
        near, point = min(distances) <= _REACH, self._point_at(event)
        if near:
            self._held = distances.index(min(distances))
            self._draw()
            if event.button() == Qt.MouseButton.RightButton:
                self._remove()
        elif event.button() == Qt.MouseButton.LeftButton and 0 < point[0] < 0.5:
            self.points = sorted([*self.points, point])
            self._held = self.points.index(point)
            self._move(*point)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if event.buttons() & Qt.MouseButton.LeftButton:
            self._move(*self._point_at(event))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        event.accept()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, (frequency, gain) = Qt.Key, self.points[self._held]
        moves: dict[int, Point] = {
            key.Key_Left: (-1, 0),
            key.Key_Right: (1, 0),
            key.Key_Up: (0, 1),
            key.Key_Down: (0, -1),
        }
        if move := moves.get(event.key()):
            self._move(frequency + move[0] * _STEP[0], gain + move[1] * _STEP[1])
        elif event.key() == key.Key_Space:
            self._held = (self._held + 1) % len(self.points)
            self._draw()
        elif event.key() in (key.Key_Delete, key.Key_Backspace):
            self._remove()
        else:
            event.ignore()


class ResponseDialog(ProposalDialog):
    def __init__(self, bench: Bench) -> None:
        super().__init__(bench, "Design by Frequency Response")
        self.shape = combo("Start from", {title: title for title in SHAPES})
        self.side = number_box(
            "Size", 3, MAX_SIZE, 9, "Rows and columns. A larger mask follows the curve more closely."
        )
        self.side.setSingleStep(2)
        self.curve = CurveEditor()
        self._start()
        self.shape.activated.connect(self._start)
        self.curve.changed.connect(self.refresh)
        self.side.valueChanged.connect(self.refresh)
        self.proposed.connect(self._show_cuts)
        self.arrange(
            form(("Start from", row(self.shape, None, label("Size"), self.side))), self.curve, CutsLegend(), width=400
        )

    def _start(self) -> None:
        self.curve.set_points(SHAPES[self.shape.currentData()])

    def _show_cuts(self, proposal: Proposal) -> None:
        self.curve.show_cuts(proposal.analysis.cuts)

    def maker(self) -> Callable[[], Made]:
        points, size = self.curve.points, self.side.value()
        remark = (
            "Drag a point to set the gain at its frequency. Click to add one, and right-click to remove it. "
            "Space picks the next point, and the arrows move it."
        )
        return lambda: (from_response(points, size), remark)
