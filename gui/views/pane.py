"""One side of the canvas: a sharp picture of what is in view, over a coarse one of the whole image."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QImage, QPainter, QTransform
from PySide6.QtWidgets import QGraphicsItem, QGraphicsRectItem

from core.engine.regions import Rect
from core.image import Array, Range
from core.measure.preview import Picture
from gui.scene import Side
from gui.views.viewport import Viewport


@dataclass(frozen=True, eq=False)
class Drawn:
    """A side as the worker drew it."""

    side: Side
    picture: Picture
    shown: Range
    """The values at the two ends of the colour bar."""
    mapped: bool
    values: Array | None = None
    """The numbers of the picture's pixels, when they are large enough to carry them."""
    finished: bool = True


@cache
def checkerboard() -> QBrush:
    tile = QImage(16, 16, QImage.Format.Format_RGB32)
    tile.fill(QColor("#ffffff"))
    with QPainter(tile) as painter:
        for corner in (0, 8):
            painter.fillRect(corner, corner, 8, 8, QColor("#c8c8c8"))
    return QBrush(tile)


class _Layer(pg.ImageItem):
    def __init__(self, parent: QGraphicsItem) -> None:
        super().__init__(axisOrder="row-major")
        self.setParentItem(parent)
        self.picture: Picture | None = None
        self.smooth = False

    def show_picture(self, picture: Picture | None) -> None:
        if picture is not self.picture:
            self.picture = picture
            if picture is None:
                self.clear()
            else:
                pixels = picture.pixels[..., 0] if picture.pixels.shape[2] == 1 else picture.pixels
                self.setImage(pixels, levels=None, autoLevels=False, autoDownsample=False)

    def place(self, left: float, top: float, view: Viewport) -> None:
        if picture := self.picture:
            rect, (rows, columns), scale = picture.rect, picture.pixels.shape[:2], view.scale
            across, down = scale * rect.width / columns, scale * rect.height / rows
            self.setTransform(QTransform(across, 0, 0, down, left + rect.left * scale, top + rect.top * scale))
            # From twice the size on, pixels are honest squares.
            self.smooth = picture.factor > 1 or (view.zoom < 2 and view.zoom != 1)

    def paint(self, painter: QPainter, *rest: Any) -> None:
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, self.smooth)
        super().paint(painter, *rest)


class Pane(QGraphicsRectItem):
    def __init__(self) -> None:
        super().__init__()
        self.setPen(Qt.PenStyle.NoPen)
        self.setFlag(QGraphicsItem.GraphicsItemFlag.ItemClipsChildrenToShape)
        self._ground = QGraphicsRectItem(self)
        self._ground.setPen(Qt.PenStyle.NoPen)
        self._ground.setBrush(checkerboard())
        self._overview, self._detail = _Layer(self), _Layer(self)
        self.drawn: Drawn | None = None
        self.start = 0.0
        """Where the pane's viewport starts on the canvas."""

    @property
    def overview(self) -> Picture | None:
        return self._overview.picture

    def show_drawn(self, drawn: Drawn | None) -> None:
        old, self.drawn = self.drawn, drawn
        self._detail.show_picture(drawn.picture if drawn else None)
        if not drawn or (old and old.side.node.layout.bounds != drawn.side.node.layout.bounds):
            self._overview.show_picture(None)

    def show_overview(self, picture: Picture) -> None:
        self._overview.show_picture(picture)

    def arrange(self, clip: QRectF, start: float, view: Viewport) -> None:
        self.setVisible(not clip.isEmpty() and self.drawn is not None)
        self.setRect(clip)
        self.start = start
        if not self.drawn:
            return
        (down, across), layout = self.drawn.side.offset, self.drawn.side.node.layout
        left, top = start + view.origin[0] + across * view.scale, view.origin[1] + down * view.scale
        self._ground.setVisible(layout.has_alpha)
        self._ground.setRect(QRectF(left, top, layout.width * view.scale, layout.height * view.scale).intersected(clip))
        wanted: Rect = view.visible().moved(-down, -across).overlap(layout.bounds)
        covered = self.drawn.picture.rect.holds(wanted)
        self._overview.setVisible(not (covered and self.drawn.finished))
        # Two translucent layers would add up.
        self._detail.setVisible(covered or not layout.has_alpha or self.overview is None)
        for layer in (self._overview, self._detail):
            layer.place(left, top, view)
