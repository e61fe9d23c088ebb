"""The border modes as small pictures: a row of four pixels as bars, and what lies beyond it."""

from PySide6.QtCore import QPoint, QRect, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QIcon, QIconEngine, QPainter, QPixmap

from gui.widgets.theme import theme

SIZE = QSize(56, 20)
_ROW = {18: 5, 23: 9, 28: 13, 33: 17}
"""The left edge and the height of each bar of the image."""
_BEYOND_LEFTS = (2, 7, 12, 39, 44, 49)
_BEYOND = {
    "replicate": (5, 5, 5, 17, 17, 17),
    "zero": (2, 2, 2, 2, 2, 2),
    "constant": (11, 11, 11, 11, 11, 11),
    "mirror": (17, 13, 9, 13, 9, 5),
    "symmetric": (13, 9, 5, 17, 13, 9),
    "wrap": (9, 13, 17, 5, 9, 13),
    "full": (0, 2, 2, 2, 2, 0),
}
"""The heights of the three bars on either side."""
_RULES = {"crop": QRectF(23, 19, 9, 1), "full": QRectF(7, 19, 41, 1)}
"""The underline that shows the result's extent, for the modes that change the image's size."""


def border_icon(mode: str) -> QIcon:
    """Returns the icon of a border mode, of size `SIZE`, in the theme's colours."""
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
        colours = theme.colours
        border = self._border
        painter.save()
        painter.translate(rect.topLeft())
        painter.scale(rect.width() / SIZE.width(), rect.height() / SIZE.height())
        painter.setOpacity(0.4 if mode == QIcon.Mode.Disabled else 1)

        def bar(left: int, height: int, colour: str) -> None:
            painter.fillRect(QRectF(left, 18 - height, 4, height), QColor(colour))

        ends = {"keep": colours.accent, "crop": colours.line}.get(border, colours.muted)
        inks = ends, colours.muted, colours.muted, ends
        for (left, height), ink in zip(_ROW.items(), inks, strict=True):
            bar(left, height, ink)
        for left, height in zip(_BEYOND_LEFTS, _BEYOND.get(border, ()), strict=False):
            bar(left, height, colours.accent)
        if border == "partial":
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QColor(colours.accent))
            for left in (6, 43):
                painter.drawLine(left, 10, left + 7, 17)
                painter.drawLine(left, 17, left + 7, 10)
        if border in _RULES:
            painter.fillRect(_RULES[border], QColor(colours.accent))
        painter.restore()
