"""The border modes as small pictures: a row of four pixels as bars, and what lies beyond its ends."""

from PySide6.QtCore import QPoint, QRect, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QIcon, QIconEngine, QPainter, QPixmap

from gui.theme import theme

SIZE = QSize(56, 20)
_ROW = (5, 9, 13, 17)
_BEYOND = {
    "replicate": (5, 5, 5, 17, 17, 17),
    "zero": (1,) * 6,
    "constant": (11,) * 6,
    "mirror": (17, 13, 9, 13, 9, 5),
    "symmetric": (13, 9, 5, 17, 13, 9),
    "wrap": (9, 13, 17, 5, 9, 13),
    "full": (0, 1, 1, 1, 1, 0),
}


def border_icon(mode: str) -> QIcon:
    """A picture of SIZE in the theme's colours."""
    return QIcon(_Engine(mode))


class _Engine(QIconEngine):
    def __init__(self, border: str) -> None:
        super().__init__()
        self._border = border

    def clone(self) -> QIconEngine:
        return _Engine(self._border)

    def actualSize(self, size: QSize, mode: QIcon.Mode, state: QIcon.State) -> QSize:
        return SIZE.scaled(size, Qt.AspectRatioMode.KeepAspectRatio)

    def pixmap(self, size: QSize, mode: QIcon.Mode, state: QIcon.State) -> QPixmap:
        pixmap = QPixmap(self.actualSize(size, mode, state))
        pixmap.fill(Qt.GlobalColor.transparent)
        with QPainter(pixmap) as painter:
            self.paint(painter, QRect(QPoint(), pixmap.size()), mode, state)
        return pixmap

    def paint(self, painter: QPainter, rect: QRect, mode: QIcon.Mode, state: QIcon.State) -> None:
        colours, border = theme.colours, self._border
        painter.save()
        painter.translate(rect.topLeft())
        painter.scale(rect.width() / SIZE.width(), rect.height() / SIZE.height())
        painter.setOpacity(0.4 if mode == QIcon.Mode.Disabled else 1)

        def bar(place: int, height: float, colour: str, top: float = 0) -> None:
            left = 2 + 5 * place + (place > 2) + (place > 6)
            painter.fillRect(QRectF(left, 18 - height - top, 4, height), QColor(colour))

        ends = {"keep": colours.accent, "crop": colours.line}.get(border, colours.muted)
        for place, height in enumerate(_ROW):
            bar(3 + place, height, colours.muted if 0 < place < 3 else ends)
        for place, height in zip((0, 1, 2, 7, 8, 9), _BEYOND.get(border, ()), strict=False):
            bar(place, height * (2 if height == 1 else 1), colours.accent)
        if border == "partial":
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QColor(colours.accent))
            for left in (6, 43):
                painter.drawLine(left, 10, left + 7, 17)
                painter.drawLine(left, 17, left + 7, 10)
        # Where the result is not the image's size, a rule shows how far it reaches.
        if reach := {"crop": (23, 9), "full": (7, 41)}.get(border):
            painter.fillRect(QRectF(reach[0], 19, reach[1], 1), QColor(colours.accent))
        painter.restore()
