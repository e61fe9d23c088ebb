"""Paints a rendered side under a view, with its numbers where there is room."""

from collections.abc import Callable
from dataclasses import dataclass

from PySide6.QtCore import QLineF, QPointF, QRectF
from PySide6.QtGui import QColor, QPainter, QTransform

from core.display.preview import RenderedSide
from core.display.view import View
from core.engine.working import number_text, rounded
from gui.drawing.pieces import CENTRE, font
from gui.widgets.pictures import checkerboard, to_qimage
from gui.widgets.theme import theme

Painting = Callable[[QPainter, QTransform], None]
"""A function that draws over a picture, given the transform from image to painter coordinates."""


@dataclass(frozen=True)
class Shot:
    """One rendered side, together with the view through which it is seen."""

    rendered: RenderedSide
    view: View
    whole_numbers: bool = False
    """Whether the values on its pixels are shown rounded."""

    @property
    def corner(self) -> QPointF:
        """The position of the image's top left corner in the pane."""
        down, across = self.rendered.side.offset
        return (
            QPointF(*self.view.origin) + QPointF(across, down * self.view.aspect) * self.view.scale
        )

    @property
    def box(self) -> QRectF:
        """The part of the pane that the image covers."""
        bounds = self.rendered.side.bounds
        scale = self.view.scale
        whole = QRectF(
            self.corner.x(),
            self.corner.y(),
            bounds.width * scale,
            bounds.height * self.view.scale_down,
        )
        return whole.intersected(QRectF(0, 0, self.view.width, self.view.height))

    def paint(self, painter: QPainter) -> None:
        """Draws the pixels, with their numbers if there is room."""
        picture = self.rendered.picture
        rect = picture.rect
        scale = self.view.scale
        down = self.view.scale_down
        place = QRectF(rect.left * scale, rect.top * down, rect.width * scale, rect.height * down)
        painter.save()
        painter.setClipRect(self.box)
        if self.rendered.side.node.layout.has_alpha:
            painter.fillRect(self.box, checkerboard("#ffffff", "#c8c8c8"))
        smooth = picture.factor > 1 or self.view.smooth
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, smooth)
        painter.drawImage(place.translated(self.corner), to_qimage(picture.pixels))
        self.paint_numbers(painter)
        painter.restore()

    def paint_numbers(self, painter: QPainter) -> None:
        """Draws a grid, with each pixel's values in its cell, once the pixels are large enough."""
        rendered = self.rendered
        if rendered.values is None:
            return
        colours = rendered.values.shape[2]
        rect = rendered.picture.rect
        cells = rendered.side.own(self.view.visible()).overlap(rect)
        if cells.empty or not self.view.shows_numbers(colours):
            return
        across, down = self.view.scale, self.view.scale_down
        size = min(across, down)
        xs = [self.corner.x() + x * across for x in range(cells.left, cells.right + 1)]
        ys = [self.corner.y() + y * down for y in range(cells.top, cells.bottom + 1)]
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        painter.setPen(QColor(128, 128, 128, 130))
        painter.drawLines([QLineF(x, ys[0], x, ys[-1]) for x in xs])
        painter.drawLines([QLineF(xs[0], y, xs[-1], y) for y in ys])
        painter.setFont(font(int(min(size / (3.1 if colours == 1 else 4.4), 17 * theme.text_size))))
        digits = 3 + (size >= 36) + (size >= 80)
        values = rendered.values[cells.within(rect)]
        numbers = (rounded(values) if self.whole_numbers else values).tolist()
        levels = rendered.picture.pixels[cells.within(rect)].tolist()
        for row in range(cells.height):
            for column in range(cells.width):
                painter.setPen(QColor("#ffffff" if _is_dark(levels[row][column]) else "#000000"))
                words = "\n".join(number_text(value, digits) for value in numbers[row][column])
                painter.drawText(QRectF(xs[column], ys[row], across, down), CENTRE, words)
        painter.restore()


def _is_dark(levels: list[int]) -> bool:
    """Returns whether a pixel looks dark, taking its green level as its brightness.

    A transparent pixel counts as light, because the checkerboard shows through it.
    """
    brightness = levels[1] if len(levels) > 1 else levels[0]
    opaque = len(levels) < 4 or levels[3] > 128
    return brightness < 130 and opaque
