"""Pieces of a drawing, and the ways to put them together.

A piece is measured in units of which a line of ordinary text is about 16 high. It takes its colours
from the theme as it is drawn.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QGuiApplication, QPainter

from gui.widgets.theme import theme

TEXT = 16
CENTRE = Qt.AlignmentFlag.AlignCenter


@dataclass(frozen=True)
class Piece:
    """A drawing of known size, whose `draw` paints it with its top left at the painter's origin."""

    width: float
    height: float
    draw: Callable[[QPainter], object] = lambda _: None


def ink(role: str) -> QColor:
    """Returns one of the theme's colours, given the name of its field."""
    return QColor(getattr(theme.colours, role))


def font(size: int = TEXT, bold: bool = False) -> QFont:
    """Returns the application's font unhinted, so that widths hold at any scale, on any device."""
    made = QFont(QGuiApplication.font().family())
    made.setPixelSize(size)
    made.setWeight(QFont.Weight.DemiBold if bold else QFont.Weight.Normal)
    made.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    return made


def text_width(words: str, size: int = TEXT, bold: bool = False) -> float:
    return QFontMetricsF(font(size, bold)).horizontalAdvance(words)


def text(
    words: str, size: int = TEXT, role: str = "text", bold: bool = False, width: float = 1e5
) -> Piece:
    """Returns plain text as a piece, wrapped at `width`. Lines never break at a no-break space."""
    face = font(size, bold)
    metrics = QFontMetricsF(face)
    lines = [""]
    for word in words.split(" "):
        if lines[-1] and metrics.horizontalAdvance(lines[-1] + word) > width:
            lines.append("")
        while len(word) > 1 and metrics.horizontalAdvance(word) > width:
            head = max(len(metrics.elidedText(word, Qt.TextElideMode.ElideRight, width)) - 1, 1)
            lines[-1:] = [word[:head], ""]
            word = word[head:]
        lines[-1] += f"{word} "
    lines = [line.rstrip(" ") for line in lines]
    spacing = metrics.height() * 1.12

    def draw(painter: QPainter) -> None:
        painter.setFont(face)
        painter.setPen(ink(role))
        for number, line in enumerate(lines):
            painter.drawText(QPointF(0, number * spacing + metrics.ascent()), line)

    widest = max(map(metrics.horizontalAdvance, lines))
    return Piece(widest, metrics.height() + spacing * (len(lines) - 1), draw)


def placed(width: float, height: float, parts: Sequence[tuple[float, float, Piece]]) -> Piece:
    """Combines pieces into one of the given size, each at its own (x, y)."""

    def draw(painter: QPainter) -> None:
        for x, y, piece in parts:
            painter.save()
            painter.translate(x, y)
            piece.draw(painter)
            painter.restore()

    return Piece(width, height, draw)


def beside(pieces: Sequence[Piece], gap: float = 12, align: float = 0.5) -> Piece:
    """Arranges pieces in a row. `align` is 0 for their tops, 0.5 for middles and 1 for bottoms."""
    height = max((piece.height for piece in pieces), default=0)
    parts = []
    x = 0.0
    for piece in pieces:
        parts.append((x, align * (height - piece.height), piece))
        x += piece.width + gap
    return placed(max(x - gap, 0), height, parts)


def above(pieces: Sequence[Piece], gap: float = 6, align: float = 0.5) -> Piece:
    """Arranges pieces in a column. `align` is 0 for their left edges and 0.5 for their middles."""
    width = max((piece.width for piece in pieces), default=0)
    parts = []
    y = 0.0
    for piece in pieces:
        parts.append((align * (width - piece.width), y, piece))
        y += piece.height + gap
    return placed(width, max(y - gap, 0), parts)


def in_rows(pieces: Sequence[Piece], columns: int, gap: float = 12) -> Piece:
    """Arranges pieces in rows of `columns` each, aligned at the top and left."""
    rows = [pieces[start : start + columns] for start in range(0, len(pieces), columns)]
    return above([beside(row, gap, 0) for row in rows], gap, 0)


def flowing(pieces: Sequence[Piece], width: float, gap: float = 12, align: float = 0) -> Piece:
    """Arranges pieces in as few rows as fit within `width`. `align` is that of `above`."""
    rows: list[list[Piece]] = [[]]
    for piece in pieces:
        if rows[-1] and sum(each.width + gap for each in rows[-1]) + piece.width > width:
            rows.append([])
        rows[-1].append(piece)
    return above([beside(row, gap, 0) for row in rows], gap, align)


def within(piece: Piece, width: float) -> Piece:
    """Returns a piece, shrunk if it is wider than `width`."""
    return scaled(piece, width / piece.width) if piece.width > width else piece


def scaled(piece: Piece, factor: float) -> Piece:
    def draw(painter: QPainter) -> None:
        painter.scale(factor, factor)
        piece.draw(painter)

    return Piece(piece.width * factor, piece.height * factor, draw)


def with_margin(piece: Piece, margin: float) -> Piece:
    return placed(piece.width + 2 * margin, piece.height + 2 * margin, [(margin, margin, piece)])


def fit(piece: Piece, width: float, height: float) -> float:
    """Returns the greatest scale at which a piece fits within the given size."""
    return min(width / max(piece.width, 1), height / max(piece.height, 1))


def paint_fitted(painter: QPainter, piece: Piece, room: QRectF, most: float = 1e9) -> None:
    """Draws a piece in the middle of a rectangle, as large as fits, up to the scale `most`."""
    factor = min(fit(piece, room.width(), room.height()), most)
    if factor <= 0:
        return
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.translate(room.center() - QPointF(piece.width, piece.height) * factor / 2)
    painter.scale(factor, factor)
    piece.draw(painter)
    painter.restore()
