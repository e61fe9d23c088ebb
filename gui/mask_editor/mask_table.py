"""Draws a mask."""

import math
import re
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QPointF, QRectF, QSize, QSizeF, Qt
from PySide6.QtGui import (
    QColor,
    QFont,
    QFontMetricsF,
    QImage,
    QPainter,
    QPaintEvent,
    QPen,
    QResizeEvent,
)
from PySide6.QtWidgets import QAbstractScrollArea, QFrame, QSizePolicy

from core.masks.mask import Mask
from core.masks.parts import Cell
from core.masks.pictures import tints
from gui.widgets.pictures import palette, to_qimage
from gui.widgets.theme import theme

_LARGEST = QSizeF(72, 40)
"""The largest size of a cell in a table of the usual width. It grows with the table."""
_RULED_HEIGHT = 10
"""The least height of cells that have lines between them."""
_USUAL_WIDTH = 270
_TALLEST = 260
_MARGIN = 2


class MaskTable(QAbstractScrollArea):
    """A mask as tinted cells with their texts, or as a heat map where the cells are too small."""

    def __init__(self) -> None:
        super().__init__()
        self.shown = Mask([[1]])
        self._zoom = 1.0
        self._legible_size = _least_cell(self.shown)
        self._tints: dict[tuple[str, bool], QImage] = {}
        self.setAccessibleName("Mask")
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.viewport().setAutoFillBackground(False)
        self._lay_out()

    def show_mask(self, mask: Mask) -> None:
        """Shows a mask, and resets the zoom if the shape or the legible cell size has changed."""
        reshaped = (mask.shape, _least_cell(mask)) != (self.shown.shape, self._legible_size)
        self.shown = mask
        self._legible_size = _least_cell(mask)
        self._tints = {}
        if reshaped:
            self._zoom = 1.0
            self._lay_out()
            self.updateGeometry()
        self.viewport().update()

    @property
    def _growth(self) -> float:
        return min(max(self.width() / _USUAL_WIDTH, theme.text_size), 1.7)

    def _is_legible(self, cell: QSizeF) -> bool:
        return (
            cell.width() >= self._legible_size.width()
            and cell.height() >= self._legible_size.height()
        )

    def sizeHint(self) -> QSize:
        rows, columns = self.shown.shape
        width = max(self.width(), 200) - 2 * _MARGIN
        height = min(_LARGEST.height() * self._growth, max(width / columns, 80 / rows)) * rows
        tallest = round(min(_TALLEST * self._growth, max(_TALLEST, 0.42 * self.window().height())))
        # A tall, narrow mask stays a table as long as that is of a sensible height.
        if columns * self._legible_size.width() <= width and rows <= 35:
            tallest = max(tallest, rows * math.ceil(self._legible_size.height() + 1))
        return QSize(200, min(tallest, math.ceil(height)) + 2 * _MARGIN)

    def minimumSizeHint(self) -> QSize:
        return QSize(120, 40)

    def cell_size(self) -> QSizeF:
        """Returns a cell's size, which is never taller than wide, and is square in a heat map."""
        rows, columns = self.shown.shape
        room = self.maximumViewportSize()
        largest = _LARGEST * self._growth
        width = min(largest.width(), max(1, room.width() - 2 * _MARGIN) / columns)
        height = min(largest.height(), max(1, room.height() - 2 * _MARGIN) / rows)
        if not self._is_legible(QSizeF(width, height)):
            width = min(width, height)
        size = QSizeF(width, min(width, height)) * self._zoom
        if size.height() < _RULED_HEIGHT:
            return size
        return QSizeF(math.floor(size.width()), math.floor(size.height()))

    def _whole_size(self) -> QSizeF:
        rows, columns = self.shown.shape
        size = self.cell_size()
        return QSizeF(columns * size.width(), rows * size.height())

    def _corner(self) -> QPointF:
        spare = QSizeF(self.viewport().size()) - self._whole_size()
        return QPointF(
            max(_MARGIN, spare.width() // 2) - self.horizontalScrollBar().value(),
            max(_MARGIN, spare.height() // 2) - self.verticalScrollBar().value(),
        )

    def cell_rect(self, cell: Cell) -> QRectF:
        """Returns a cell's rectangle in the viewport."""
        row, column = cell
        size = self.cell_size()
        return QRectF(self._corner() + QPointF(column * size.width(), row * size.height()), size)

    def cell_at(self, point: QPointF) -> Cell:
        """Returns the cell that is nearest to a point of the viewport."""
        size = self.cell_size()
        inside = point - self._corner()
        row = math.floor(inside.y() / size.height())
        return self.nearest(row, math.floor(inside.x() / size.width()))

    def nearest(self, row: int, column: int) -> Cell:
        """Returns a row and column, clamped to the mask."""
        rows, columns = self.shown.shape
        return min(max(row, 0), rows - 1), min(max(column, 0), columns - 1)

    def zoom(self, factor: float, cell: Cell) -> None:
        """Magnifies about a cell, from the whole mask up to cells that are easy to read."""
        before = self.cell_rect(cell).center()
        most = max(1, 56 / self.cell_size().width())
        self._zoom = max(1.0, self._zoom * min(factor, most))
        self._lay_out()
        self._scroll(self.cell_rect(cell).center() - before)

    def reveal(self, cell: Cell) -> None:
        """Scrolls just enough for a cell to show."""
        rect = self.cell_rect(cell).adjusted(-_MARGIN, -_MARGIN, _MARGIN, _MARGIN)
        across = min(rect.left(), 0) + max(rect.right() - self.viewport().width(), 0)
        down = min(rect.top(), 0) + max(rect.bottom() - self.viewport().height(), 0)
        self._scroll(QPointF(across, down))

    def _scroll(self, by: QPointF) -> None:
        self.horizontalScrollBar().setValue(self.horizontalScrollBar().value() + round(by.x()))
        self.verticalScrollBar().setValue(self.verticalScrollBar().value() + round(by.y()))
        self.viewport().update()

    def _lay_out(self) -> None:
        whole = self._whole_size()
        for bar, length, room in (
            (self.horizontalScrollBar(), whole.width(), self.viewport().width()),
            (self.verticalScrollBar(), whole.height(), self.viewport().height()),
        ):
            hidden = max(0, math.ceil(length + 2 * _MARGIN - room))
            bar.setRange(0, hidden if self._zoom > 1 else 0)
            bar.setPageStep(room)
            bar.setSingleStep(12)

    def resizeEvent(self, event: QResizeEvent) -> None:
        if event.size().width() != event.oldSize().width():
            self.updateGeometry()
        self._lay_out()

    def _tinted(self, legible: bool) -> QImage:
        """Returns an image with one pixel per cell. The tints are paler if text goes over them."""
        colours = theme.colours
        key = colours.name, legible
        if key not in self._tints:
            ends = palette(colours.base, colours.positive, colours.negative)
            strength = 0.55 if legible else 1
            self._tints[key] = to_qimage(tints(self.shown.weights, ends, strength=strength))
        return self._tints[key]

    def paintEvent(self, event: QPaintEvent) -> None:
        size = self.cell_size()
        legible = self._is_legible(size)
        top, left = self.cell_at(QPointF())
        bottom, right = self.cell_at(QRectF(self.viewport().rect()).bottomRight())
        rows = range(top, bottom + 1)
        columns = range(left, right + 1)
        seen = self.cell_rect((top, left)).united(self.cell_rect((bottom, right)))
        whole = QRectF(self._corner(), self._whole_size())
        with QPainter(self.viewport()) as painter:
            cells = QRectF(left, top, len(columns), len(rows))
            painter.drawImage(seen, self._tinted(legible), cells)
            painter.setPen(QColor(theme.colours.line))
            if size.height() >= _RULED_HEIGHT:
                for row in rows[1:]:
                    y = whole.top() + row * size.height()
                    painter.drawLine(QPointF(seen.left(), y), QPointF(seen.right(), y))
                for column in columns[1:]:
                    x = whole.left() + column * size.width()
                    painter.drawLine(QPointF(x, seen.top()), QPointF(x, seen.bottom()))
            painter.drawRect(whole)
            if legible:
                self._paint_texts(painter, rows, columns)
            self._paint_origin(painter, legible)
            self.paint_over(painter)

    def paint_over(self, painter: QPainter) -> None:
        """Draws on top of the cells. It does nothing here, and is a hook for subclasses."""

    def _font_for(self, cell: QSizeF) -> QFont:
        font = QFont(self.font())
        points = font.pointSizeF()
        if cell.width() >= 60 and cell.height() >= 30:
            points = max(points + 1, min(cell.height(), cell.width() / 1.8) / 4)
        elif cell.width() < 2 * self._legible_size.width() or cell.height() < 18:
            points -= 2
        font.setPointSizeF(max(6.5, points) if cell.height() >= 15 else 6.5)
        return font

    def _paint_texts(self, painter: QPainter, rows: range, columns: range) -> None:
        size = self.cell_size()
        corner = self._corner()
        painter.setFont(self._font_for(size))
        metrics = QFontMetricsF(painter.font())

        def fits(text: str) -> bool:
            return metrics.horizontalAdvance(text.replace("-", "−")) <= size.width() * 0.88

        rounded = _rounding(float(abs(self.shown.weights).max()), fits)
        for row in rows:
            for column in columns:
                value = float(self.shown.weights[row, column])
                text = self.shown.cell(row, column).replace("sqrt", "√")
                if not fits(text):
                    text = rounded(value)
                painter.setPen(QColor(theme.colours.text if value else theme.colours.muted))
                rect = QRectF(corner + QPointF(column * size.width(), row * size.height()), size)
                painter.drawText(rect, Qt.AlignmentFlag.AlignCenter, text.replace("-", "−"))

    def _paint_origin(self, painter: QPainter, legible: bool) -> None:
        """Marks the origin with corner brackets: inside a legible cell, and round a tiny one."""
        rect = self.cell_rect(self.shown.origin)
        if legible:
            rect.adjust(4, 4, -3.5, -3.5)
        else:
            outset = max(0.0, 5 - rect.width() / 2)
            rect.adjust(-outset, -outset, outset, outset)
        arm = min(5.0, rect.height() / 4)
        painter.setPen(QPen(QColor(theme.colours.text), 1))
        for x, right in ((rect.left(), arm), (rect.right(), -arm)):
            for y, down in ((rect.top(), arm), (rect.bottom(), -arm)):
                painter.drawPolyline([QPointF(x + right, y), QPointF(x, y), QPointF(x, y + down)])


def _least_cell(mask: Mask) -> QSizeF:
    """Returns the smallest cell that holds the mask's numbers. Small integers need less room."""
    weights = mask.weights
    if (weights % 1).any() or abs(weights).max() >= 100:
        return QSizeF(25, 13)
    return QSizeF(7 * (1 + (abs(weights).max() >= 10) + (weights.min() < 0)) + 3, 10)


def _rounding(peak: float, fits: Callable[[str], bool]) -> Callable[[float], str]:
    """Returns a formatter for the cells whose text is too long.

    All of them get the same number of decimals, so that they can be compared.
    """

    def fixed(value: float, places: int) -> str:
        return f"{value:z.{places}f}"

    def without_leading_zero(value: float, places: int) -> str:
        return re.sub(r"^(-?)0\.", r"\1.", fixed(value, places))

    for places in range(4, -1, -1):
        if peak * 10**places < 5:
            break  # Too few digits of even the largest weight would show.
        for form in (fixed, without_leading_zero):
            if fits(form(-peak, places)):
                return partial(form, places=places)
    decimals = 1 if fits("-8.8e-8") else 0
    return lambda value: re.sub(r"e\+?(-?)0?", r"e\1", f"{value:.{decimals}e}")
