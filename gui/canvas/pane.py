"""One side of the canvas: a sharp picture of the visible part, over a coarse overview of it all."""

from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QImage, QPainter, QTransform
from PySide6.QtWidgets import QGraphicsItem, QGraphicsRectItem

from core.display.picture import Picture
from core.display.preview import RenderedSide
from core.display.view import View
from gui.widgets.pictures import checkerboard


class _Layer(pg.ImageItem):
    """One picture of a pane: either the overview or the detail."""

    def __init__(self, parent: QGraphicsItem) -> None:
        super().__init__(axisOrder="row-major")
        self.setParentItem(parent)
        self.picture: Picture | None = None
        self._smooth = False

    def show_picture(self, picture: Picture | None) -> None:
        if picture is self.picture:
            return
        self.picture = picture
        if picture is None:
            self.clear()
        else:
            pixels = picture.pixels[..., 0] if picture.pixels.shape[2] == 1 else picture.pixels
            self.setImage(pixels, levels=None, autoLevels=False, autoDownsample=False)

    def place(self, left: float, top: float, view: View) -> None:
        """Positions and scales the picture, with the whole image's corner at (left, top)."""
        if picture := self.picture:
            rect = picture.rect
            rows, columns = picture.pixels.shape[:2]
            across = view.scale * rect.width / columns
            down = view.scale_down * rect.height / rows
            x = left + rect.left * view.scale
            y = top + rect.top * view.scale_down
            self.setTransform(QTransform(across, 0, 0, down, x, y))
            self._smooth = picture.factor > 1 or view.smooth

    def render(self) -> None:
        """Makes the QImage, in a format that Qt can scale several times as fast as plain RGB."""
        super().render()
        if (image := self.qimage) is not None:
            formats = QImage.Format
            opaque = not image.hasAlphaChannel()
            quick = formats.Format_RGB32 if opaque else formats.Format_ARGB32_Premultiplied
            self.qimage: QImage | None = image.convertToFormat(quick)

    def paint(self, painter: QPainter, *rest: Any) -> None:
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, self._smooth)
        super().paint(painter, *rest)


class Pane(QGraphicsRectItem):
    """The part of the canvas that shows one side, before or after."""

    def __init__(self) -> None:
        super().__init__()
        self.setPen(Qt.PenStyle.NoPen)
        self.setFlag(QGraphicsItem.GraphicsItemFlag.ItemClipsChildrenToShape)
        self._checkerboard = QGraphicsRectItem(self)
        self._checkerboard.setPen(Qt.PenStyle.NoPen)
        self._checkerboard.setBrush(checkerboard("#ffffff", "#c8c8c8"))
        self._overview = _Layer(self)
        self._detail = _Layer(self)
        self.rendered: RenderedSide | None = None
        self.start = 0.0
        """The x on the canvas at which the pane's view begins."""

    def show_side(self, rendered: RenderedSide | None) -> None:
        """Shows a newly rendered side. The old overview stays while it has the right size."""
        old = self.rendered
        self.rendered = rendered
        self._detail.show_picture(rendered.picture if rendered else None)
        if not rendered or (old and old.side.bounds != rendered.side.bounds):
            self._overview.show_picture(None)

    @property
    def has_overview(self) -> bool:
        return self._overview.picture is not None

    def show_overview(self, picture: Picture) -> None:
        """Sets the coarse picture of the whole image, which panning and zooming fall back on."""
        self._overview.show_picture(picture)

    def arrange(self, clip: QRectF, start: float, view: View) -> None:
        """Places the pictures for a view, and cuts them to a rectangle of the canvas."""
        self.setVisible(not clip.isEmpty() and self.rendered is not None)
        self.setRect(clip)
        self.start = start
        if not self.rendered:
            return
        side = self.rendered.side
        layout = side.node.layout
        left, top = self.corner(view)
        whole = QRectF(left, top, layout.width * view.scale, layout.height * view.scale_down)
        self._checkerboard.setVisible(layout.has_alpha)
        self._checkerboard.setRect(whole.intersected(clip))
        covered = self.rendered.picture.rect.holds(side.own(view.visible()).overlap(side.bounds))
        self._overview.setVisible(not (covered and self.rendered.finished))
        # Two translucent layers would add up.
        self._detail.setVisible(covered or not layout.has_alpha or self._overview.picture is None)
        for layer in (self._overview, self._detail):
            layer.place(left, top, view)

    def corner(self, view: View) -> tuple[float, float]:
        """Returns the (x, y) on the canvas of the top left corner of this side's image."""
        down, across = self.rendered.side.offset if self.rendered else (0, 0)
        left, top = view.origin
        return self.start + left + across * view.scale, top + down * view.scale_down
