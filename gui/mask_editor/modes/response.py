"""The Response mode: a mask from a radial frequency response that the user draws."""

import re
from contextlib import suppress
from itertools import pairwise

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QCheckBox

from core.errors import MaskwrightError
from core.image import Array
from core.masks.analysis.properties import analyse, band_figures
from core.masks.design.fitting import from_response
from core.masks.expression import real
from core.masks.mask import Mask
from core.masks.parts import MAX_SIZE
from gui.mask_editor.model import MaskModel
from gui.mask_editor.modes.mode import Made, Mode
from gui.mask_editor.response import CutsLegend, ResponseCuts
from gui.widgets.basics import label, row, tip
from gui.widgets.boxes import DropDown, text_box
from gui.widgets.numbers import SideBox
from gui.widgets.theme import theme

Point = tuple[float, float]
"""A point of the wanted response, as (frequency, gain)."""
_SHAPES: dict[tuple[Point, ...], str] = {
    ((0, 1), (0.1, 1), (0.25, 0), (0.5, 0)): "Low pass",
    ((0, 0), (0.1, 0), (0.25, 1), (0.5, 1)): "High pass",
    ((0, 0), (0.06, 0), (0.17, 1), (0.23, 1), (0.34, 0), (0.5, 0)): "Band pass",
    ((0, 1), (0.11, 1), (0.22, 0), (0.28, 0), (0.39, 1), (0.5, 1)): "Band stop",
    ((0, 1), (0.2, 2), (0.4, 1), (0.5, 0.6)): "Sharpen",
}
_FLAT = [(0.0, 1.0), (0.25, 1.0), (0.5, 1.0)]
_KEYS = "Right-click removes a point. Space picks the next one, and the arrows move it."
_ADVICE = "Drag a point to set the gain at its frequency, or click to add one."
_MOST_GAIN = 3
_LEAST_DECIBELS = -80
_FREQUENCY_STEP = 0.005
_GAIN_STEP = 0.05
_LEAST_GAP = _FREQUENCY_STEP / 5
_GRAB_DISTANCE = 12
"""The Manhattan distance, in logical pixels, within which a press grabs a point."""
_MOVES: dict[int, Point] = {
    Qt.Key.Key_Left: (-_FREQUENCY_STEP, 0),
    Qt.Key.Key_Right: (_FREQUENCY_STEP, 0),
    Qt.Key.Key_Up: (0, _GAIN_STEP),
    Qt.Key.Key_Down: (0, -_GAIN_STEP),
}


class CurveEditor(ResponseCuts):
    """An editable curve of the wanted response, drawn over the cuts of the resulting mask."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.points: list[Point] = []
        self._held = 0
        self.setAccessibleName("Wanted response")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setFixedHeight(170)
        self.setMinimumWidth(200)
        self.setToolTip(tip(_KEYS))
        self.setXRange(0, 0.5, padding=0.04)
        self.setYRange(0, _MOST_GAIN, padding=0.04)
        self.getAxis("bottom").setTicks([[(tenth / 10, f"{tenth / 10:g}") for tenth in range(6)]])
        self.getAxis("left").setTicks([[(gain, str(gain)) for gain in range(_MOST_GAIN + 1)]])
        self.showGrid(x=True, y=True, alpha=0.4)
        pen = pg.mkPen(theme.colours.text)
        self._wanted = self.plot(pen=pen, symbol="o", symbolSize=10, antialias=True)

    def set_points(self, points: list[Point], held: int = 0) -> None:
        """Sets the points and emits `changed`. The keys then move the point at index `held`."""
        self.points = points
        self._hold(held)
        self.changed.emit()

    def show_points(self, points: list[Point]) -> None:
        """Shows the points without emitting `changed`."""
        self.points = points
        self._hold(0)

    def _hold(self, index: int) -> None:
        self._held = index
        colours = theme.colours
        fills = [pg.mkBrush(colours.base) for _ in self.points]
        fills[index] = pg.mkBrush(colours.accent)
        frequencies = [frequency for frequency, _ in self.points]
        gains = [gain for _, gain in self.points]
        self._wanted.setData(frequencies, gains, symbolBrush=fills, symbolPen=colours.text)

    def _move(self, frequency: float, gain: float) -> None:
        """Moves the held point. The ends keep their frequencies, and no point passes another."""
        points = list(self.points)
        held = self._held
        if 0 < held < len(points) - 1:
            frequency = round(frequency / _FREQUENCY_STEP) * _FREQUENCY_STEP
            frequency = max(frequency, points[held - 1][0] + _LEAST_GAP)
            frequency = min(frequency, points[held + 1][0] - _LEAST_GAP)
        else:
            frequency = points[held][0]
        gain = min(max(round(gain / _GAIN_STEP) * _GAIN_STEP, 0), _MOST_GAIN)
        points[held] = frequency, round(gain, 2)
        self.set_points(points, held)

    def _remove(self) -> None:
        held = self._held
        if 0 < held < len(self.points) - 1:
            self.set_points(self.points[:held] + self.points[held + 1 :], held - 1)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        gaps = (self.to_widget(*point) - event.position() for point in self.points)
        distances = [gap.manhattanLength() for gap in gaps]
        at = self.point_of(event)
        point = at.x(), at.y()
        if min(distances) <= _GRAB_DISTANCE:
            self._hold(distances.index(min(distances)))
            if event.button() == Qt.MouseButton.RightButton:
                self._remove()
        elif event.button() == Qt.MouseButton.LeftButton and 0 < at.x() < 0.5:
            self.points = sorted([*self.points, point])
            self._held = self.points.index(point)
            self._move(*point)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if event.buttons() & Qt.MouseButton.LeftButton:
            at = self.point_of(event)
            self._move(at.x(), at.y())

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        event.accept()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in _MOVES:
            frequency, gain = self.points[self._held]
            across, up = _MOVES[event.key()]
            self._move(frequency + across, gain + up)
        elif event.key() == Qt.Key.Key_Space:
            self._hold((self._held + 1) % len(self.points))
        elif event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self._remove()
        else:
            event.ignore()


def _legal_points(recorded: object) -> list[Point]:
    """Returns the points that a mask has recorded, or a flat response if they are invalid."""
    with suppress(TypeError, ValueError):
        points = sorted((float(x), float(y)) for x, y in recorded)  # type: ignore[attr-defined]
        if len(points) > 1 and all(0 <= x <= 0.5 and 0 <= y <= _MOST_GAIN for x, y in points):
            return points
    return list(_FLAT)


class ResponseMode(Mode):
    """Designs the mask whose gain follows a drawn curve."""

    method = "response"

    def __init__(self, model: MaskModel) -> None:
        super().__init__(model)
        self.shape = DropDown("Start from", _SHAPES, wide=True)
        self.shape.setPlaceholderText("Start from…")
        help = "Rows and columns. A larger mask follows the curve more closely."
        self.side = SideBox("Size", 3, MAX_SIZE, 9, whole=True, odd=True, live=False, help=help)
        self.curve = CurveEditor()
        self.edges = text_box(
            "Band edges", help="The inner points' frequencies, in cycles a pixel."
        )
        self.decibels = QCheckBox("dB")
        self.decibels.setAccessibleName("Decibels")
        self.levels = ResponseCuts()
        self.levels.setFixedHeight(self.curve.height())
        self.levels.setYRange(_LEAST_DECIBELS, 10, padding=0.02)
        self.levels.getAxis("left").setTicks(
            [[(level, str(level)) for level in range(0, -81, -20)]]
        )
        self.levels.showGrid(x=True, y=True, alpha=0.4)
        self.levels.hide()
        self.arrange(
            row(self.shape, label("Size"), self.side),
            row(label("Edges"), self.edges, self.decibels),
            self.curve,
            self.levels,
            CutsLegend(),
        )
        self.shape.activated.connect(lambda: self.curve.set_points(list(self.shape.chosen)))
        self.curve.changed.connect(self._design)
        self.side.edited.connect(self._design)
        self.edges.editingFinished.connect(self._edges_typed)
        self.decibels.toggled.connect(self.curve.setHidden)
        self.decibels.toggled.connect(self.levels.setVisible)

    def follow(self, mask: Mask, entering: bool = False) -> None:
        super().follow(mask, entering)
        self.model.worker.submit("mask-cuts", lambda: analyse(mask).cuts, self._show_cuts)

    def _show_cuts(self, cuts: dict[str, Array]) -> None:
        self.curve.show_cuts(cuts)
        floor = 10 ** (_LEAST_DECIBELS / 20)
        self.levels.show_cuts({name: 20 * np.log10(cut.clip(floor)) for name, cut in cuts.items()})

    def take_up(self, mask: Mask) -> None:
        recorded = self.recorded(mask)
        self.shape.choose(None)
        self.curve.show_points(_legal_points(recorded.get("points")))
        self._show_edges()
        if recorded:
            self.side.show_value(mask.shape[0])
        self.say(_reached(mask, self.curve.points) if recorded else _ADVICE)

    def _show_edges(self) -> None:
        self.edges.setText("  ".join(f"{frequency:g}" for frequency, _ in self.curve.points[1:-1]))

    def _edges_typed(self) -> None:
        """Moves the inner points. Another number of edges starts a low-pass or a band-pass."""
        if not self.edges.isModified():
            return
        self.edges.setModified(False)
        words = re.split(r"[\s;]+|,\s+|(?<=\.\d),|(?<=\.\d\d),", self.edges.text().strip())
        try:
            edges = [0, *(real(word.replace(",", ".")) for word in words), 0.5]
        except MaskwrightError as error:
            self.say(str(error), "error")
            return
        shapes = (each for each in (self.curve.points, *_SHAPES) if len(each) == len(edges))
        points = next(shapes, None)
        if not points or any(low >= high for low, high in pairwise(edges)):
            self.say("Give two or four rising frequencies between 0 and 0.5.", "error")
            return
        self.curve.set_points([(edge, gain) for edge, (_, gain) in zip(edges, points, strict=True)])

    def _design(self) -> None:
        points = self.curve.points
        size = self.side.integer
        self._show_edges()

        def design() -> Made:
            mask = from_response(points, size)
            return mask, _reached(mask, points)

        self.make(design)


def _reached(mask: Mask, points: list[Point]) -> str:
    return "\n".join(band_figures(mask, points)) or _ADVICE
