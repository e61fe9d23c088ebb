"""The outlines and numbers of objects, which are drawn over the source."""

from functools import partial

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QImage, QPainter, QTransform

from core.display.outlines import Outlines, outlines_of
from core.measure.objects import Objects
from gui.canvas.canvas import Canvas
from gui.drawing.pieces import CENTRE, font
from gui.state.worker import Priority, Worker
from gui.widgets.pictures import to_qimage

_SLOT = "outlines"
_MOST_NUMBERS = 300
"""The most objects in view that get their numbers. More would hide the picture."""


class ObjectMarks:
    """Draws one slice's objects on the canvas, and has the canvas show the source beneath them."""

    def __init__(self, worker: Worker, canvas: Canvas) -> None:
        self._worker = worker
        self._canvas = canvas
        self._objects: Objects | None = None
        self._slice = self._chosen = 0
        self._drawn: tuple[QImage, QRectF] | None = None
        self._asked: object = None
        canvas.paintings.insert(0, self._paint)
        canvas.arranged.connect(self._draw)

    def show(self, objects: Objects | None, slice: int = 0, chosen: int = 0) -> None:
        """Shows objects, or none. `chosen` is the label of the one to pick out, or 0."""
        if objects is not self._objects or slice != self._slice:
            self._drawn = None
        self._objects, self._slice, self._chosen = objects, slice, chosen
        caption = "Objects over the source" if objects else ""
        if caption != self._canvas.over_before:
            self._canvas.over_before = caption
            self._canvas.arrange()
        self._draw()

    def _draw(self) -> None:
        objects, view, chosen, slice = self._objects, self._canvas.view, self._chosen, self._slice
        if self._asked == (asked := (objects, view, chosen, slice)):
            return
        self._asked = asked
        if not objects:
            self._worker.cancel(_SLOT)
            self._canvas.redraw()
            return
        work = partial(outlines_of, objects.labels[slice], view, chosen)
        self._worker.submit(_SLOT, work, self._take, priority=Priority.ANALYSIS)

    def _take(self, found: Outlines | None) -> None:
        self._drawn = None
        if found:
            rect = found.rect
            self._drawn = (
                to_qimage(found.pixels),
                QRectF(rect.left, rect.top, rect.width, rect.height),
            )
        self._canvas.redraw()

    def _paint(self, painter: QPainter, to_screen: QTransform) -> None:
        if not (self._drawn and (objects := self._objects)):
            return
        picture, place = self._drawn
        painter.drawImage(to_screen.mapRect(place), picture)
        y, x = objects.middles[-2:]
        numbers = objects.columns["object"]
        is_seen = (
            (place.left() <= x) & (x < place.right()) & (place.top() <= y) & (y < place.bottom())
        )
        if objects.axis:
            is_seen &= objects.labels[self._slice][y.astype(int), x.astype(int)] == numbers
        if is_seen.sum() > _MOST_NUMBERS:
            is_seen &= numbers == self._chosen
        painter.save()
        painter.setFont(font(11))
        for index in np.flatnonzero(is_seen):
            box = QRectF(0, 0, 80, 20)
            box.moveCenter(to_screen.map(QPointF(x[index], y[index])))
            for ink, shift in (("#000000", 1), ("#ffffff", 0)):
                painter.setPen(QColor(ink))
                painter.drawText(box.translated(shift, shift), CENTRE, str(numbers[index]))
        painter.restore()
