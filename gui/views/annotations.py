"""What is written on the canvas: captions, the divider, the colour bar, and the pixels' numbers."""

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QConicalGradient, QFont, QGradient, QLinearGradient, QPainter, QPainterPath, QPen

from core.engine.working import figure
from core.measure.display import colour_table
from gui.views.pane import Drawn, Pane
from gui.views.viewport import Viewport

_SHADE, _INK = QColor(16, 18, 22, 175), QColor("#f4f5f7")
_CENTRE = Qt.AlignmentFlag.AlignCenter


def _plate(painter: QPainter, box: QRectF) -> None:
    painter.setPen(QColor(255, 255, 255, 45))
    painter.setBrush(_SHADE)
    painter.drawRoundedRect(box, 5, 5)
    painter.setPen(_INK)


def outline(painter: QPainter, path: QPainterPath, colour: str = "#ffffff", dashed: bool = False) -> None:
    """A line that shows on any picture."""
    painter.strokePath(path, QPen(QColor(0, 0, 0, 190), 1.5 if dashed else 3.2))
    pen = QPen(QColor(colour), 1.5)
    if dashed:
        pen.setDashPattern([3, 4])
    painter.strokePath(path, pen)


def handle(painter: QPainter, at: QPointF) -> None:
    painter.setPen(QPen(QColor("#1d2127"), 1))
    painter.setBrush(QColor("#ffffff"))
    painter.drawEllipse(at, 4, 4)


def pin(painter: QPainter, pixel: QRectF) -> None:
    """A frame round a pixel that is large enough for one; else a ring."""
    path = QPainterPath()
    path.addRect(pixel) if pixel.width() > 8 else path.addEllipse(pixel.center(), 7, 7)
    outline(painter, path, "#5b9bff")


def caption(painter: QPainter, text: str, clip: QRectF, at_right: bool) -> None:
    width = painter.fontMetrics().horizontalAdvance(text) + 16
    if width + 16 < clip.width():
        box = QRectF(
            clip.right() - width - 8 if at_right else clip.left() + 8, 8, width, painter.fontMetrics().height() + 6
        )
        _plate(painter, box)
        painter.drawText(box, _CENTRE, text)


def divider(painter: QPainter, middle: QPointF, height: float) -> None:
    x = middle.x()
    painter.fillRect(QRectF(x - 2, 0, 4, height), QColor(0, 0, 0, 70))
    painter.fillRect(QRectF(x - 1, 0, 2, height), QColor("#ffffff"))
    painter.setPen(QPen(QColor(0, 0, 0, 90), 1))
    painter.setBrush(QColor("#ffffff"))
    painter.drawEllipse(middle, 12, 12)
    painter.setPen(QPen(QColor("#3d424a"), 1.6, c=Qt.PenCapStyle.RoundCap))
    for way in (-1, 1):
        painter.drawPolyline([middle + QPointF(across * way, down) for across, down in ((3, -4), (7, 0), (3, 4))])


def _coloured(gradient: QGradient, name: str, backwards: bool = False) -> QGradient:
    table = colour_table(name)
    for level in range(0, 256, 15):
        gradient.setColorAt(1 - level / 255 if backwards else level / 255, QColor(*table[level].tolist()))
    return gradient


def legend(painter: QPainter, drawn: Drawn, clip: QRectF) -> None:
    """A bar wherever levels are not simply values; a wheel for directions."""
    look = drawn.side.look
    if look.overlay == "edges" or (not drawn.mapped and look.mapping == "clip") or clip.width() < 240:
        return
    name = look.colour_map if drawn.mapped else "grey"
    if name == "cyclic" and drawn.shown == (-180, 180):
        box = QRectF(clip.right() - 136, clip.bottom() - 100, 128, 92)
        _plate(painter, box)
        middle = box.center() + QPointF(7, 0)
        for text, across, down in (("0°", 37, 0), ("90°", 0, 35), ("180°", -46, 0), ("−90°", 0, -35)):
            painter.drawText(QRectF(middle.x() + across - 25, middle.y() + down - 10, 50, 20), _CENTRE, text)
        painter.setPen(QPen(_coloured(QConicalGradient(middle, 180), name, backwards=True), 11))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawEllipse(middle, 19, 19)
        return
    box = QRectF(clip.right() - 208, clip.bottom() - 48, 200, 40)
    _plate(painter, box)
    bar, words = QRectF(box.left() + 8, box.top() + 8, 184, 9), box.adjusted(8, 19, -8, 0)
    painter.fillRect(bar, _coloured(QLinearGradient(bar.topLeft(), bar.topRight()), name))
    low, high = drawn.shown
    flags = Qt.AlignmentFlag
    for value, place in ((low, flags.AlignLeft), ((low + high) / 2, flags.AlignHCenter), (high, flags.AlignRight)):
        text = figure(value, 4)
        painter.drawText(words, place | flags.AlignVCenter, f"|{text}|" if look.mapping == "abs" else text)


def numbers(painter: QPainter, pane: Pane, view: Viewport) -> None:
    drawn = pane.drawn
    if not drawn or drawn.values is None or not shows_numbers(view, drawn.values.shape[2]):
        return
    rect, (down, across), side = drawn.picture.rect, drawn.side.offset, view.scale
    cells = view.visible().moved(-down, -across).overlap(rect)
    left, top = pane.start + view.origin[0] + across * side, view.origin[1] + down * side
    painter.save()
    painter.setClipRect(pane.rect())
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    painter.setPen(QColor(128, 128, 128, 130))
    x0, x1, y0, y1 = (
        left + cells.left * side,
        left + cells.right * side,
        top + cells.top * side,
        top + cells.bottom * side,
    )
    painter.drawLines([QLineF(left + x * side, y0, left + x * side, y1) for x in range(cells.left, cells.right + 1)])
    painter.drawLines([QLineF(x0, top + y * side, x1, top + y * side) for y in range(cells.top, cells.bottom + 1)])
    font = QFont(painter.font())
    font.setPixelSize(int(min(side / (3.1 if drawn.values.shape[2] == 1 else 4.4), 15)))
    painter.setFont(font)
    digits = 3 if side < 36 else 4 if side < 64 else 5
    rows = zip(
        drawn.values[cells.within(rect)].tolist(), drawn.picture.pixels[cells.within(rect)].tolist(), strict=True
    )
    for y, row in enumerate(rows if not cells.empty else (), cells.top):
        for x, (values, levels) in enumerate(zip(*row, strict=True), cells.left):
            dark = levels[min(1, len(levels) - 1)] < 130 and (len(levels) < 4 or levels[3] > 128)
            painter.setPen(QColor("#ffffff" if dark else "#000000"))
            text = "\n".join(_short(value, digits) for value in values)
            painter.drawText(QRectF(left + x * side, top + y * side, side, side), _CENTRE, text)
    painter.restore()


def _short(value: float, digits: int) -> str:
    return figure(round(value) if 10 ** (digits - 1) <= abs(value) < 1e6 else value, digits - (abs(value) < 1))


def shows_numbers(view: Viewport, colours: int) -> bool:
    return view.scale >= (28 if colours == 1 else 44)
