"""Line icons that take the theme's colours."""

from functools import cache

from PySide6.QtCore import QPoint, QRect, QSize, Qt
from PySide6.QtGui import QIcon, QIconEngine, QPainter, QPixmap, QPixmapCache
from PySide6.QtSvg import QSvgRenderer

from gui.widgets.theme import theme
from resources import FOLDER


def icon(name: str) -> QIcon:
    """Returns the icon `resources/icons/NAME.svg`, whose `currentColor` follows the theme."""
    return QIcon(_Engine(name))


@cache
def _renderer(name: str, colour: str) -> QSvgRenderer:
    drawing = (FOLDER / "icons" / f"{name}.svg").read_bytes()
    return QSvgRenderer(drawing.replace(b"currentColor", colour.encode()))


class _Engine(QIconEngine):
    """Draws an SVG icon in whichever text colour the theme has at the time."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self._name = name

    def clone(self) -> QIconEngine:
        return _Engine(self._name)

    def paint(self, painter: QPainter, rect: QRect, mode: QIcon.Mode, state: QIcon.State) -> None:
        painter.save()
        painter.setOpacity(0.35 if mode == QIcon.Mode.Disabled else 0.9)
        _renderer(self._name, theme.colours.text).render(painter, rect)
        painter.restore()

    def pixmap(self, size: QSize, mode: QIcon.Mode, state: QIcon.State) -> QPixmap:
        key = f"{self._name} {theme.colours.text} {size.width()} {size.height()} {mode.value}"
        pixmap = QPixmap()
        # Qt asks for an icon of no size while a panel is squeezed, and that cannot be painted on.
        if not size.isEmpty() and not QPixmapCache.find(key, pixmap):
            pixmap = QPixmap(size)
            pixmap.fill(Qt.GlobalColor.transparent)
            with QPainter(pixmap) as painter:
                self.paint(painter, QRect(QPoint(), size), mode, state)
            QPixmapCache.insert(key, pixmap)
        return pixmap
