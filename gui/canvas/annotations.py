"""The marks that are drawn over the picture: outlines, handles and the divider."""

from collections.abc import Iterator

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen

_MOST_SEGMENTS = 8
"""The number of segments in each piece of a long path.

Long paths are stroked in pieces, since Qt's time grows with the square of a path's crossings.
"""


def _pieces(path: QPainterPath) -> Iterator[QPainterPath]:
    if path.elementCount() <= 2 * _MOST_SEGMENTS:
        yield path
        return
    for line in path.toSubpathPolygons():
        for start in range(0, line.size() - 1, _MOST_SEGMENTS):
            piece = QPainterPath()
            piece.addPolygon(line.mid(start, _MOST_SEGMENTS + 1))
            yield piece


def outline(
    painter: QPainter, path: QPainterPath, colour: str = "#ffffff", dashed: bool = False
) -> None:
    """Draws a line over a dark one, so that it shows on any picture."""
    pieces = list(_pieces(path))
    for piece in pieces:
        painter.strokePath(piece, QPen(QColor(0, 0, 0, 190), 1.5 if dashed else 3.2))
    pen = QPen(QColor(colour), 1.5)
    if dashed:
        pen.setDashPattern([3, 4])
    for piece in pieces:
        painter.strokePath(piece, pen)
        if dashed:
            # Each piece continues the dashes of the one before. The pattern's period is 3 + 4.
            pen.setDashOffset((pen.dashOffset() + piece.length() / pen.widthF()) % 7)


def handle(painter: QPainter, at: QPointF) -> None:
    """Draws a dot that can be dragged."""
    painter.setPen(QPen(QColor("#1d2127"), 1))
    painter.setBrush(QColor("#ffffff"))
    painter.drawEllipse(at, 4, 4)


def plate(painter: QPainter, corner: QPointF, words: str, colour: str) -> None:
    """Writes words on a dark plate, whose bottom left lies at `corner` if there is room."""
    box = QRectF(painter.fontMetrics().boundingRect(words)).adjusted(-3, 0, 3, 0)
    box.moveBottomLeft(corner)
    if painter.hasClipping():
        room = painter.clipBoundingRect()
        if room.adjusted(-12, -12, 12, 12).contains(corner):
            box.moveTop(max(box.top(), room.top()))
            box.moveRight(min(box.right(), room.right()))
    painter.fillRect(box, QColor(0, 0, 0, 190))
    painter.setPen(QColor(colour))
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, words)


def picked(painter: QPainter, pixel: QRectF) -> None:
    """Marks the picked pixel: with a frame if it is large enough for one, and else with a ring."""
    path = QPainterPath()
    if pixel.width() > 8:
        path.addRect(pixel)
    else:
        path.addEllipse(pixel.center(), 7, 7)
    outline(painter, path, "#5b9bff")


def divider(painter: QPainter, knob: QPointF, height: float) -> None:
    """Draws the line between before and after, with its knob."""
    painter.fillRect(QRectF(knob.x() - 2, 0, 4, height), QColor(0, 0, 0, 70))
    painter.fillRect(QRectF(knob.x() - 1, 0, 2, height), QColor("#ffffff"))
    painter.setPen(QPen(QColor(0, 0, 0, 90), 1))
    painter.setBrush(QColor("#ffffff"))
    painter.drawEllipse(knob, 12, 12)
    painter.setPen(QPen(QColor("#3d424a"), 1.6, c=Qt.PenCapStyle.RoundCap))
    arrow = ((3, -4), (7, 0), (3, 4))
    for way in (-1, 1):
        painter.drawPolyline([knob + QPointF(across * way, down) for across, down in arrow])
