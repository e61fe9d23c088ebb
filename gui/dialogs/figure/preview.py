"""The live picture of a figure, in which a panel can be picked and an inset placed."""

from PySide6.QtCore import QPointF, QRectF, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from gui.drawing.figure import Layout
from gui.drawing.pieces import fit, ink, with_margin
from gui.drawing.printing import paint_on_paper

_BORDER = 14
"""The white that is shown round the figure, in its own units."""


class Preview(QWidget):
    """Shows a figure on white, as large as fits."""

    pressed = Signal(int)
    """Emitted with the index of the panel under the pointer."""
    dragged = Signal(int, QPointF)
    """Emitted with a panel's index, and the place in it as shares of its sides."""

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("The figure")
        self.setMinimumSize(240, 200)
        self.figure: Layout | None = None
        self._chosen = -1
        self._held = -1

    def show_figure(self, figure: Layout | None) -> None:
        self.figure = figure
        self.update()

    def choose(self, index: int) -> None:
        """Outlines the panel at an index, or none for −1."""
        self._chosen = index
        self.update()

    def _room(self) -> QRectF:
        return QRectF(self.rect()).adjusted(8, 8, -8, -8)

    def boxes(self) -> list[QRectF]:
        """Returns the rectangle of each panel's content in this widget."""
        if not self.figure:
            return []
        whole, room = self.figure.whole, self._room()
        scale = fit(with_margin(whole, _BORDER), room.width(), room.height())
        corner = room.center() - QPointF(whole.width, whole.height) * scale / 2
        return [
            QRectF(corner + box.topLeft() * scale, box.size() * scale) for box in self.figure.boxes
        ]

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), ink("canvas"))
            if self.figure:
                paint_on_paper(painter, with_margin(self.figure.whole, _BORDER), self._room())
            if 0 <= self._chosen < len(boxes := self.boxes()):
                painter.setPen(QPen(ink("accent"), 2))
                painter.drawRect(boxes[self._chosen].adjusted(-3, -3, 3, 3))

    def _share(self, at: QPointF) -> QPointF:
        box = self.boxes()[self._held]
        return QPointF((at.x() - box.left()) / box.width(), (at.y() - box.top()) / box.height())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        under = (at for at, box in enumerate(self.boxes()) if box.contains(event.position()))
        self._held = next(under, -1)
        if self._held >= 0:
            self.pressed.emit(self._held)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if 0 <= self._held < len(self.boxes()):
            self.dragged.emit(self._held, self._share(event.position()))
