"""Three frequency planes side by side: spectrum before × frequency response = spectrum after."""

import math
from dataclasses import dataclass, field

from PySide6.QtCore import QLineF, QPointF, QRect, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QImage, QMouseEvent, QPainter, QPaintEvent, QPen, QWheelEvent
from PySide6.QtWidgets import QWidget

from core.engine.nodes.frequency import Point
from core.measure.spectra import Plane
from gui.widgets.pictures import to_qimage
from gui.widgets.theme import theme

_GAP = 22
_DRAG = 4
"""The distance, in logical pixels, that the pointer must move for a press to become a drag."""
_RING_INK = "#ffd54a"
_NOTCH_INK = "#ff6b6b"
_SPIKE_INK = "#6ee7ff"


@dataclass(frozen=True)
class Square:
    """The contents of one square. If it has no plane, it shows the text `excuse` instead."""

    title: str
    plane: Plane | None = None
    excuse: str = ""
    marks_spikes: bool = False


@dataclass(frozen=True)
class Handles:
    """The cutoff rings and notches that are drawn over every square, in cycles per pixel."""

    rings: list[float] = field(default_factory=list)
    """The radii of the rings: first the cutoff, and then any edges of its band."""
    notches: tuple[Point, ...] = ()
    notch_radius: float = 0


class SpectrumPlanes(QWidget):
    """Draws the squares, and reports pointer events in them as frequencies (across, down)."""

    pointed = Signal(object)
    """Emitted with the frequency under the pointer, or None when it is outside the squares."""
    clicked = Signal(object)
    drag_began = Signal(object)
    dragged = Signal(object)
    zoomed = Signal(int)
    """Emitted with the number of zoom steps, which is positive for zooming in."""

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Spectra")
        self.setMouseTracking(True)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self.setMinimumSize(240, 80)
        self.reach = 0.5
        """The frequency at the edges of the squares, in cycles per pixel."""
        self.squares: list[Square] = []
        self.handles = Handles()
        self._pictures: dict[tuple[Plane, int, float], QImage] = {}
        self._pressed: tuple[QPointF, QRect] | None = None
        self._dragging = False

    def show_squares(self, squares: list[Square]) -> None:
        self.squares = squares
        self._pictures = {}
        self.update()

    def rect_of(self, index: int) -> QRect:
        """Returns the rectangle of a square in the widget."""
        title = self.fontMetrics().height() + 2
        side = max(min(self.height() - title, (self.width() - 2 * _GAP) // 3), 8)
        left = (self.width() - 3 * side - 2 * _GAP) // 2
        return QRect(left + index * (side + _GAP), title, side, side)

    @property
    def pixel(self) -> float:
        """The width of one logical pixel, as a frequency."""
        return 2 * self.reach / self.rect_of(0).width()

    def place_of(self, point: Point, index: int) -> QPointF:
        """Returns the point of the widget at which a frequency lies in a square."""
        return QRectF(self.rect_of(index)).center() + QPointF(*point) / self.pixel

    def _frequency(self, place: QPointF, rect: QRect) -> Point:
        offset = (place + QPointF(0.5, 0.5) - QRectF(rect).center()) * self.pixel
        return offset.x(), offset.y()

    def _rect_at(self, place: QPointF) -> QRect | None:
        rects = map(self.rect_of, range(len(self.squares)))
        return next((rect for rect in rects if rect.contains(place.toPoint())), None)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        rect = self._rect_at(event.position())
        if rect and event.button() == Qt.MouseButton.LeftButton:
            self._pressed = event.position(), rect
            self._dragging = False

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        place = event.position()
        rect = self._pressed[1] if self._pressed else self._rect_at(place)
        self.pointed.emit(self._frequency(place, rect) if rect else None)
        if self._pressed:
            start, rect = self._pressed
            if not self._dragging and QLineF(start, place).length() >= _DRAG:
                self._dragging = True
                self.drag_began.emit(self._frequency(start, rect))
            if self._dragging:
                self.dragged.emit(self._frequency(place, rect))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        pressed = self._pressed
        self._pressed = None
        if pressed and not self._dragging:
            self.clicked.emit(self._frequency(*pressed))

    def leaveEvent(self, event: object) -> None:
        self.pointed.emit(None)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if turn := event.angleDelta().y():
            self.zoomed.emit(int(math.copysign(1, turn)))

    def paintEvent(self, event: QPaintEvent) -> None:
        colours = theme.colours
        centred = Qt.AlignmentFlag.AlignCenter
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for index, square in enumerate(self.squares):
                rect = self.rect_of(index)
                above = QRect(rect.left() - _GAP // 2 + 2, 0, rect.width() + _GAP - 4, rect.top())
                title = self.fontMetrics().elidedText(
                    square.title, Qt.TextElideMode.ElideRight, above.width()
                )
                painter.setPen(QColor(colours.muted))
                painter.drawText(above, centred, title)
                if index and self.squares[1].plane:
                    between = QRect(rect.left() - _GAP, rect.top(), _GAP, rect.height())
                    painter.drawText(between, centred, "×="[index - 1])
                if square.plane:
                    painter.drawImage(rect, self._picture(square.plane, rect.width()))
                    self._paint_handles(painter, square, index)
                else:
                    painter.fillRect(rect, QColor(colours.base))
                    inside = rect.adjusted(10, 4, -10, -4)
                    painter.drawText(inside, centred | Qt.TextFlag.TextWordWrap, square.excuse)

    def _picture(self, plane: Plane, side: int) -> QImage:
        key = plane, round(side * self.devicePixelRatioF()), self.reach
        if key not in self._pictures:
            self._pictures = {
                old: self._pictures[old] for old in self._pictures if old[1:] == key[1:]
            }
            self._pictures[key] = to_qimage(plane.picture(*key[1:])[..., None])
        return self._pictures[key]

    def _paint_handles(self, painter: QPainter, square: Square, index: int) -> None:
        def circle(point: Point, radius: float, ink: str, dashed: bool = False) -> None:
            style = Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine
            for pen in (QPen(QColor(0, 0, 0, 110), 3), QPen(QColor(ink), 1.3, style)):
                painter.setPen(pen)
                painter.drawEllipse(self.place_of(point, index), radius, radius)

        painter.save()
        painter.setClipRect(self.rect_of(index))
        for number, ring in enumerate(self.handles.rings):
            circle((0, 0), ring / self.pixel, _RING_INK, dashed=number > 0)
        spikes = square.plane.spikes if square.plane and square.marks_spikes else ()
        for sign in (1, -1):
            for across, down in spikes:
                circle((sign * across, sign * down), 6, _SPIKE_INK)
            for across, down in self.handles.notches:
                radius = max(self.handles.notch_radius / self.pixel, 6)
                circle((sign * across, sign * down), radius, _NOTCH_INK)
        painter.restore()
