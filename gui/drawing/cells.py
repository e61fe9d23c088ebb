"""Grids of numbers and tables, as pieces."""

from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QTransform

from core.engine.regions import Rect
from core.engine.working import number_text
from core.figures.contents import Rows
from core.image import Array
from gui.drawing.pieces import CENTRE, TEXT, Piece, above, font, ink, text, text_width
from gui.widgets.pictures import to_qimage

MOST_NUMBERED = 21
"""The longest side, in cells, of a square grid that is drawn with its numbers."""
_LEAST_SIDE = 34
_LOW_ROW = 29


def cell_side(*grids: Array) -> float:
    """Returns the side of a square cell that is wide enough for any number in the grids."""
    texts = {number_text(value) for grid in grids for value in grid.flat[: MOST_NUMBERED**2]}
    longest = sorted(texts, key=len)[-6:]
    return max(_LEAST_SIDE, max(map(text_width, longest), default=0) + 10)


@dataclass(frozen=True)
class Cells:
    """A grid of numbers, with optional colours and marks. Positions count from its top left."""

    values: Array
    fills: Array | None = None
    """The RGB levels of each cell's background, or None for plain cells."""
    hatched: Array | None = None
    """A boolean array that is True for the cells that are hatched instead of filled."""
    faint: Array | None = None
    """A boolean array that is True for the cells whose numbers are dimmed."""
    blank: Array | None = None
    """A boolean array that is True for the cells that are still to be filled in."""
    lit: Container[tuple[int, int]] = ()
    """The (row, column) of each highlighted cell."""
    frames: Sequence[tuple[Rect, str]] = ()
    """The rectangles of cells that are outlined, each with the theme role of its colour."""
    drawn: Callable[[QTransform], object] | None = None
    """A callback that receives the transform from (column, row) to the device, for hit testing."""

    def piece(self, side: float = 0, height: float = _LEAST_SIDE) -> Piece:
        """Returns the grid as a piece. `side` is a cell's width; by default the numbers set it."""
        rows, columns = self.values.shape
        numbered = rows * columns <= MOST_NUMBERED**2
        side = side or cell_side(self.values)
        if not numbered:
            side = height = side * 11 / max(rows, columns)

        def draw(painter: QPainter) -> None:
            if self.drawn:
                self.drawn(QTransform.fromScale(side, height) * painter.transform())
            if numbered:
                painter.setFont(font())
                for row, column in np.ndindex(rows, columns):
                    self._draw_cell(painter, row, column, side, height)
            else:
                self._draw_picture(painter, QRectF(0, 0, columns * side, rows * height))
            for rect, role in self.frames:
                part = rect.overlap(Rect(0, 0, rows, columns))
                box = QRectF(
                    part.left * side, part.top * height, part.width * side, part.height * height
                )
                for colour, width in ((ink("base"), 6), (ink(role), 3.5)):
                    painter.setPen(QPen(colour, width, j=Qt.PenJoinStyle.MiterJoin))
                    painter.setBrush(Qt.BrushStyle.NoBrush)
                    if not part.empty:
                        painter.drawRect(box)

        return Piece(columns * side, rows * height, draw)

    def picture(self, longest: float) -> Piece:
        """Returns the cells as a picture without numbers, whose longer side is `longest`."""
        rows, columns = self.values.shape
        side = longest / max(rows, columns)
        box = QRectF(0, 0, columns * side, rows * side)
        return Piece(box.width(), box.height(), lambda painter: self._draw_picture(painter, box))

    def _draw_cell(
        self, painter: QPainter, row: int, column: int, side: float, height: float
    ) -> None:
        def marked(marks: Array | None) -> bool:
            return marks is not None and bool(marks[row, column])

        box = QRectF(column * side, row * height, side, height)
        fill = ink("selected" if (row, column) in self.lit else "base")
        pen = ink("text")
        if self.fills is not None and not (marked(self.hatched) or marked(self.blank)):
            fill = QColor(*self.fills[row, column].tolist())
            pen = QColor("#ffffff" if _is_dark(fill) else "#000000")
        painter.fillRect(box, fill)
        if marked(self.hatched):
            _hatch(painter, box)
        painter.setPen(QPen(QColor(128, 128, 128, 170), 1))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawRect(box)
        value = self.values[row, column]
        if not marked(self.blank) and not (marked(self.hatched) and np.isnan(value)):
            pen.setAlpha(110 if marked(self.faint) else 255)
            painter.setPen(pen)
            painter.drawText(box, CENTRE, number_text(value))

    def _draw_picture(self, painter: QPainter, box: QRectF) -> None:
        """Draws the cells without numbers: in their fills, or else tinted by sign and magnitude."""
        fills = self.fills
        if fills is None:
            shares = np.nan_to_num(self.values / (np.nanmax(np.abs(self.values)) or 1))[..., None]
            ground, up, down = map(_levels, ("base", "positive", "negative"))
            fills = ground + np.abs(shares) * (np.where(shares < 0, down, up) - ground)
        enlarged = np.asarray(fills, np.uint8).repeat(6, 0).repeat(6, 1)
        painter.drawImage(box, to_qimage(enlarged))
        painter.setPen(ink("line"))
        painter.drawRect(box)


def shaded(values: Array, outlined: Rect | None = None, side: float = 0) -> Piece:
    """Returns a table of an image's numbers, in which the cells are lightly tinted by value."""
    known = np.nan_to_num(values.astype(float), posinf=0, neginf=0)
    spread = known - max(known.min(), 0)
    shares = (spread / (np.abs(spread).max() or 1))[..., None]
    frames = [(outlined, "accent")] if outlined else []
    side = side or cell_side(values)

    def draw(painter: QPainter) -> None:
        ground, up, down = map(_levels, ("base", "positive", "negative"))
        fills = ground + 0.35 * np.abs(shares) * (np.where(shares < 0, down, up) - ground)
        Cells(values, fills.astype(np.uint8), frames=frames).piece(side, _LOW_ROW).draw(painter)

    return Piece(values.shape[1] * side, values.shape[0] * _LOW_ROW, draw)


def _levels(role: str) -> Array:
    colour = ink(role)
    return np.array([colour.red(), colour.green(), colour.blue()])


def _is_dark(colour: QColor) -> bool:
    return 0.3 * colour.red() + 0.59 * colour.green() + 0.11 * colour.blue() < 128


def _hatch(painter: QPainter, box: QRectF) -> None:
    """Hatches a box line by line, since a brush pattern neither scales nor stays sharp in PDF."""
    colour = ink("warning")
    colour.setAlpha(80)
    painter.setPen(QPen(colour, 1.2))
    for share in (1 / 3, 2 / 3, 1):
        across = share * box.width()
        down = share * box.height()
        painter.drawLine(QLineF(box.left() + across, box.top(), box.left(), box.top() + down))
        if share < 1:
            right = box.right()
            painter.drawLine(QLineF(right - across, box.bottom(), right, box.bottom() - down))


def table(part: Rows) -> Piece:
    """Returns a table under its title and headings, in which any marked row is highlighted."""
    rows = part.rows
    widths = [
        max([text_width(heading, bold=True), *(text_width(row[at]) for row in rows)]) + 22
        for at, heading in enumerate(part.headings)
    ]
    height = TEXT * 1.6
    whole = sum(widths)

    def draw(painter: QPainter) -> None:
        if part.marked is not None:
            painter.fillRect(QRectF(0, (part.marked + 1) * height, whole, height), ink("selected"))
        painter.setPen(ink("text"))
        for line, texts in enumerate([part.headings, *rows]):
            painter.setFont(font(bold=line == 0))
            for at, words in enumerate(texts):
                box = QRectF(sum(widths[:at]), line * height, widths[at] - 11, height)
                painter.drawText(
                    box, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter, words
                )
        for line in (0, 1, len(rows) + 1):
            painter.drawLine(QLineF(0, line * height, whole, line * height))

    ruled = Piece(whole, height * (len(rows) + 1), draw)
    return above([text(part.title, 14, "muted"), ruled], 4) if part.title else ruled
