"""Draws a mask: tinted cells with their texts, or a heat map where the cells are too small for those."""

import math
import re
from collections.abc import Callable

from PySide6.QtCore import QPointF, QRectF, QSize, QSizeF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QImage, QPainter, QPaintEvent, QPen, QResizeEvent
from PySide6.QtWidgets import QAbstractScrollArea, QFrame, QSizePolicy

from core.masks.mask import Cell, Mask
from core.masks.pictures import tints
from gui.mask_editor.trial import palette
from gui.theme import theme
from gui.widgets.pictures import to_qimage

_LARGEST = QSizeF(72, 40)
_LEGIBLE = QSizeF(25, 15)
_TALLEST = 260
_MARGIN = 2


class GridView(QAbstractScrollArea):
    def __init__(self) -> None:
        super().__init__()
        self.shown = Mask([[1]])
        self._zoom = 1.0
        self._tints: dict[tuple[str, bool], QImage] = {}
        self.setAccessibleName("Mask")
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.viewport().setAutoFillBackground(False)
        self._lay_out()

    def show_mask(self, mask: Mask) -> None:
        reshaped = mask.shape != self.shown.shape
        self.shown, self._tints = mask, {}
        if reshaped:
            self._zoom = 1.0
            self._lay_out()
            self.updateGeometry()
        self.viewport().update()

    def sizeHint(self) -> QSize:
        rows, columns = self.shown.shape
        height = min(_LARGEST.height(), max(290 / columns, 80 / rows)) * rows
        # A tall, narrow mask stays a table as long as that is of a sensible height.
        narrow = columns * _LEGIBLE.width() <= 290 and rows <= 35
        tallest = max(_TALLEST, rows * math.ceil(_LEGIBLE.height() + 1) if narrow else 0)
        return QSize(200, min(tallest, math.ceil(height)) + 2 * _MARGIN)

    def minimumSizeHint(self) -> QSize:
        return QSize(120, 40)

    def cell_size(self) -> QSizeF:
        (rows, columns), room = self.shown.shape, self.maximumViewportSize()
        width = min(_LARGEST.width(), max(1, room.width() - 2 * _MARGIN) / columns)
        height = min(_LARGEST.height(), max(1, room.height() - 2 * _MARGIN) / rows)
        if width < _LEGIBLE.width() or height < _LEGIBLE.height():
            width = min(width, height)
        width, height = width * self._zoom, min(width, height) * self._zoom
        return QSizeF(math.floor(width), math.floor(height)) if height >= 10 else QSizeF(width, height)

    def _corner(self) -> QPointF:
        (rows, columns), size, view = self.shown.shape, self.cell_size(), self.viewport()
        return QPointF(
            max(_MARGIN, (view.width() - columns * size.width()) // 2) - self.horizontalScrollBar().value(),
            max(_MARGIN, (view.height() - rows * size.height()) // 2) - self.verticalScrollBar().value(),
        )

    def cell_rect(self, cell: Cell) -> QRectF:
        """In the viewport's coordinates."""
        size = self.cell_size()
        return QRectF(self._corner() + QPointF(cell[1] * size.width(), cell[0] * size.height()), size)

    def cell_at(self, point: QPointF) -> Cell:
        """The nearest cell."""
        size, inside = self.cell_size(), point - self._corner()
        return self.nearest(math.floor(inside.y() / size.height()), math.floor(inside.x() / size.width()))

    def nearest(self, row: int, column: int) -> Cell:
        return min(max(row, 0), self.shown.shape[0] - 1), min(max(column, 0), self.shown.shape[1] - 1)

    def zoom(self, factor: float, cell: Cell) -> None:
        """Magnifies about a cell, from the whole mask up to cells that are easy to read."""
        before = self.cell_rect(cell).center()
        self._zoom = max(1.0, self._zoom * min(factor, max(1, 56 / self.cell_size().width())))
        self._lay_out()
        self._scroll(self.cell_rect(cell).center() - before)

    def reveal(self, cell: Cell) -> None:
        rect, view = self.cell_rect(cell).adjusted(-_MARGIN, -_MARGIN, _MARGIN, _MARGIN), self.viewport()
        across = min(rect.left(), 0) + max(rect.right() - view.width(), 0)
        self._scroll(QPointF(across, min(rect.top(), 0) + max(rect.bottom() - view.height(), 0)))

    def _scroll(self, by: QPointF) -> None:
        for bar, distance in ((self.horizontalScrollBar(), by.x()), (self.verticalScrollBar(), by.y())):
            bar.setValue(bar.value() + round(distance))
        self.viewport().update()

    def _lay_out(self) -> None:
        (rows, columns), size, view = self.shown.shape, self.cell_size(), self.viewport()
        for bar, whole, room in (
            (self.horizontalScrollBar(), columns * size.width(), view.width()),
            (self.verticalScrollBar(), rows * size.height(), view.height()),
        ):
            bar.setRange(0, max(0, math.ceil(whole + 2 * _MARGIN - room)) if self._zoom > 1 else 0)
            bar.setPageStep(room)
            bar.setSingleStep(12)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._lay_out()

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, size, (rows, columns) = theme.colours, self.cell_size(), self.shown.shape
        legible = size.width() >= _LEGIBLE.width() and size.height() >= _LEGIBLE.height()
        if (colours.name, legible) not in self._tints:
            ends = palette(colours.base, colours.positive, colours.negative)
            self._tints[colours.name, legible] = to_qimage(
                tints(self.shown.weights, ends, strength=0.55 if legible else 1)
            )
        whole = self.cell_rect((0, 0)).united(self.cell_rect((rows - 1, columns - 1)))
        (top, left), (bottom, right) = (
            self.cell_at(QPointF()),
            self.cell_at(QRectF(self.viewport().rect()).bottomRight()),
        )
        seen = self.cell_rect((top, left)).united(self.cell_rect((bottom, right)))
        with QPainter(self.viewport()) as painter:
            painter.drawImage(
                seen, self._tints[colours.name, legible], QRectF(left, top, right - left + 1, bottom - top + 1)
            )
            painter.setPen(QColor(colours.line))
            if size.height() >= 10:
                for row in range(top + 1, bottom + 1):
                    y = whole.top() + row * size.height()
                    painter.drawLine(QPointF(seen.left(), y), QPointF(seen.right(), y))
                for column in range(left + 1, right + 1):
                    x = whole.left() + column * size.width()
                    painter.drawLine(QPointF(x, seen.top()), QPointF(x, seen.bottom()))
            painter.drawRect(whole)
            if legible:
                self._paint_texts(painter, range(top, bottom + 1), range(left, right + 1))
            self._paint_origin(painter, legible)
            self.paint_over(painter)

    def paint_over(self, painter: QPainter) -> None:
        """For what a subclass draws on the cells."""

    def _paint_texts(self, painter: QPainter, rows: range, columns: range) -> None:
        size, corner, font = self.cell_size(), self._corner(), QFont(self.font())
        change = 1 if size.width() >= 60 and size.height() >= 30 else 0 if size.width() >= 48 else -2
        font.setPointSizeF(max(6.5, font.pointSizeF() + change))
        painter.setFont(font)
        metrics = QFontMetricsF(font)

        def fits(text: str) -> bool:
            return metrics.horizontalAdvance(text.replace("-", "−")) <= size.width() * 0.88

        rounded = _rounding(float(abs(self.shown.weights).max()), fits)
        for row in rows:
            for column in columns:
                value, text = float(self.shown.weights[row, column]), self.shown.cell(row, column).replace("sqrt", "√")
                text = (text if fits(text) else rounded(value)).replace("-", "−")
                painter.setPen(QColor(theme.colours.text if value else theme.colours.muted))
                rect = QRectF(corner + QPointF(column * size.width(), row * size.height()), size)
                painter.drawText(rect, Qt.AlignmentFlag.AlignCenter, text)

    def _paint_origin(self, painter: QPainter, legible: bool) -> None:
        """Four corner marks, as in a viewfinder."""
        rect = self.cell_rect(self.shown.origin)
        inset = 3.5 if legible else min(0.0, rect.width() / 2 - 5)
        rect.adjust(inset + legible * 0.5, inset + legible * 0.5, -inset, -inset)
        arm = min(5.0, rect.height() / 4)
        painter.setPen(QPen(QColor(theme.colours.text), 1))
        for x, right in ((rect.left(), arm), (rect.right(), -arm)):
            for y, down in ((rect.top(), arm), (rect.bottom(), -arm)):
                painter.drawPolyline([QPointF(x + right, y), QPointF(x, y), QPointF(x, y + down)])


def _rounding(peak: float, fits: Callable[[str], bool]) -> Callable[[float], str]:
    """How to show the cells that are too long: all to the same number of places, so that they can be compared."""
    for places in range(4, -1, -1):
        if peak * 10**places >= 5 and fits("-" + f"{peak:.{places}f}".removeprefix("0")):
            whole = fits(f"-{peak:.{places}f}")
            return lambda value: re.sub(r"^(-?)0\.", r"\g<0>" if whole else r"\1.", f"{value:z.{places}f}")
    digits = 2 if fits("-8.8e-8") else 1
    return lambda value: re.sub(r"e\+?(-?)0?", r"e\1", f"{value:.{digits - 1}e}")
