"""Draws an explanation: its grids, sorted values, vector, curve and lines."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QBrush, QColor, QFont, QFontMetricsF, QPainter, QPaintEvent, QPen, QResizeEvent
from PySide6.QtWidgets import QWidget

from core.engine.working import Grid, Line, OnCurve, Part, Sorted, Vector, figure
from core.measure.explanation import sentence
from gui.theme import theme

LARGEST_GRID = 15
_MOST_SORTED = 49
_GAP, _SIGN = 16, 20
_CENTRE = Qt.AlignmentFlag.AlignCenter
_Piece = tuple[QSizeF, Callable[[QPainter], None]]


class WorkingView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("The arithmetic of the pixel")
        self._parts: Sequence[Part] = ()
        self._placed: list[tuple[QPointF, Callable[[QPainter], None]]] = []
        self._small = QFont(self.font())
        self._small.setPointSizeF(max(self._small.pointSizeF() - 0.5, 7))
        self._metrics = QFontMetricsF(self._small)
        self._line = int(self._metrics.height()) + 3

    def show_parts(self, parts: Sequence[Part]) -> None:
        self._parts = parts
        self._flow()

    def resizeEvent(self, event: QResizeEvent) -> None:
        if event.size().width() != event.oldSize().width():
            self._flow()

    def _flow(self) -> None:
        """The figures fill rows on the left, and the lines of arithmetic stand in a column on their right."""
        width = (parent.width() if (parent := self.parentWidget()) else self.width()) - 4
        groups, lines = self._groups(), [sentence(part) for part in self._parts if isinstance(part, Line)]
        column = min(max(map(self._metrics.horizontalAdvance, lines), default=0) + 2, width * (0.4 if groups else 1))
        room = width - column - _GAP
        x = y = tallest = right = 0.0
        self._placed = []
        for group in groups:
            for index, (size, draw) in enumerate(group):
                needed = size.width() if index else sum(size.width() for size, _ in group)
                if x and x + needed > room:
                    x, y, tallest = 0, y + tallest + 6, 0
                self._placed.append((QPointF(round(x) + 0.5, round(y) + 0.5), draw))
                x, tallest = x + size.width(), max(tallest, size.height())
                right = max(right, x)
            x += _GAP
        left, bottom = right + _GAP * bool(groups), 0.0
        for text in lines:
            size, draw = self._text(text, max(width - left, 160))
            self._placed.append((QPointF(left, bottom), draw))
            bottom, right = bottom + size.height() + 4, max(right, left + size.width())
        self.setMinimumSize(int(right) + 2, int(max(y + tallest, bottom)) + 2)
        self.update()

    def _groups(self) -> list[list[_Piece]]:
        """What should stay on one row: grids that are joined by signs."""
        groups: list[list[_Piece]] = []
        for part in self._parts:
            if isinstance(part, Grid):
                groups[-1].append(self._grid(part)) if part.sign and groups else groups.append([self._grid(part)])
            elif isinstance(part, Sorted):
                groups.append([self._sorted(part)])
            elif isinstance(part, Vector):
                groups.append([(QSizeF(68, 68), partial(self._vector, part))])
            elif isinstance(part, OnCurve):
                groups.append([(QSizeF(150, 120), partial(self._curve, part))])
        return groups

    def _text(self, text: str, width: float) -> _Piece:
        box = self._metrics.boundingRect(QRectF(0, 0, width, 0), Qt.TextFlag.TextWordWrap, text)

        def draw(painter: QPainter) -> None:
            painter.setPen(QColor(theme.colours.text))
            painter.drawText(QRectF(0, 0, width, box.height() + 2), Qt.TextFlag.TextWordWrap, text)

        return box.size(), draw

    def _grid(self, grid: Grid, marked: range = range(0)) -> _Piece:
        rows, columns = grid.values.shape
        if grid.values.size > LARGEST_GRID**2:
            return self._text(f"{grid.sign}  {grid.title} ({rows}×{columns}; copy as text to see them)  ", 300)
        texts = [figure(value, 3 if abs(value) < 1 else 4) for value in grid.values.flat]
        cell = int(max(*map(self._metrics.horizontalAdvance, texts), 17)) + 10
        left, line = _SIGN if grid.sign else 0, self._line
        count = grid.values.size - (np.count_nonzero(grid.unused) if marked and grid.unused is not None else 0)

        def draw(painter: QPainter) -> None:
            colours = theme.colours
            painter.setPen(QColor(colours.muted))
            painter.drawText(QPointF(left, self._metrics.ascent()), grid.title)
            painter.drawText(QRectF(0, line, left, rows * line), _CENTRE, grid.sign)
            for index, at in enumerate(np.ndindex(rows, columns)):
                if index >= count:
                    break
                box = QRectF(left + at[1] * cell, (at[0] + 1) * line, cell, line)
                padded, unused = (flags is not None and flags[at] for flags in (grid.padded, grid.unused))
                painter.fillRect(
                    box, QColor(colours.selected if at == grid.origin or index in marked else colours.base)
                )
                if padded:
                    hatch = QColor(colours.warning)
                    hatch.setAlpha(90)
                    painter.fillRect(box, QBrush(hatch, Qt.BrushStyle.BDiagPattern))
                painter.setPen(QColor(colours.line))
                painter.drawRect(box)
                painter.setOpacity(0.4 if unused else 1)
                painter.setPen(QColor(colours.text))
                painter.drawText(box, _CENTRE, texts[index])
                painter.setOpacity(1)

        width = max(columns * cell, self._metrics.horizontalAdvance(grid.title))
        return QSizeF(left + width, (rows + 1) * line), draw

    def _sorted(self, part: Sorted) -> _Piece:
        """Of a long list, the stretch round the chosen values."""
        total = len(part.values)
        start = min(max((part.first + part.last) // 2 - _MOST_SORTED // 2, 0), max(total - _MOST_SORTED, 0))
        values = part.values[start : start + _MOST_SORTED]
        columns = min(len(values), 9)
        cells = np.resize(values, (-(-len(values) // columns), columns))
        title = "Sorted" if len(values) == total else f"Sorted, {start + 1} to {start + len(values)} of {total}"
        beyond = np.arange(cells.size).reshape(cells.shape) >= len(values)
        return self._grid(Grid(title, cells, unused=beyond), range(part.first - start, part.last - start + 1))

    def _frame(self, painter: QPainter, box: QRectF) -> None:
        painter.setPen(QColor(theme.colours.line))
        painter.fillRect(box, QColor(theme.colours.base))
        painter.drawRect(box)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)

    def _vector(self, vector: Vector, painter: QPainter) -> None:
        self._frame(painter, QRectF(0, 2, 66, 66))
        middle, length = QPointF(33, 35), float(np.hypot(vector.x, vector.y))
        painter.drawLine(QPointF(0, 35), QPointF(66, 35))
        painter.drawLine(QPointF(33, 2), QPointF(33, 68))
        painter.setPen(QPen(QColor(theme.colours.accent), 2, c=Qt.PenCapStyle.RoundCap))
        if 0 < length < np.inf:
            way, side = QPointF(vector.x, vector.y) / length, QPointF(-vector.y, vector.x) / length
            painter.drawLine(middle, middle + way * 28)
            painter.drawPolyline([middle + way * 21 + side * 4, middle + way * 28, middle + way * 21 - side * 4])

    def _curve(self, curve: OnCurve, painter: QPainter) -> None:
        self._frame(painter, QRectF(0, 2, 148, 116))
        known = np.isfinite(curve.outputs)
        if not known.any():
            return
        xs, ys = curve.inputs[known], curve.outputs[known]

        def place(x: float, y: float) -> QPointF:
            return QPointF(6 + 136 * (x - xs.min()) / (np.ptp(xs) or 1), 112 - 104 * (y - ys.min()) / (np.ptp(ys) or 1))

        painter.setPen(QPen(QColor(theme.colours.accent), 1.6))
        painter.drawPolyline(list(map(place, xs, ys)))
        if np.isfinite(curve.at).all():
            at = place(*curve.at)
            painter.setPen(QPen(QColor(theme.colours.muted), 1, Qt.PenStyle.DotLine))
            painter.drawPolyline([QPointF(at.x(), 118), at, QPointF(0, at.y())])
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(theme.colours.positive))
            painter.drawEllipse(at, 4, 4)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setFont(self._small)
            for corner, draw in self._placed:
                painter.save()
                painter.translate(corner)
                draw(painter)
                painter.restore()
