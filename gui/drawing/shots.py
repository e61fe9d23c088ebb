"""Paints a rendered side under a view, either as a tile or as a captioned piece of a figure."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from PySide6.QtCore import QLineF, QPointF, QRectF
from PySide6.QtGui import QColor, QPainter, QTransform

from core.display.preview import RenderedSide
from core.display.view import View
from core.engine.working import rounded
from gui.drawing import legends
from gui.drawing.cells import number_text
from gui.drawing.pieces import CENTRE, Piece, above, beside, font, ink, text
from gui.widgets.pictures import checkerboard, to_qimage
from gui.widgets.theme import theme

Painting = Callable[[QPainter, QTransform], None]
"""A function that draws over a picture, given the transform from image to painter coordinates."""
_SHARP_SIDE = 1600
"""The longest side to which a small picture is enlarged for a figure, by repeating pixels.

A PDF reader would otherwise blur the pixels as it enlarges them.
"""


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

    def paint(self, painter: QPainter, for_paper: bool = False) -> None:
        """Draws the pixels, with their numbers if there is room."""
        picture = self.rendered.picture
        rect = picture.rect
        scale = self.view.scale
        levels = picture.pixels
        if for_paper and (times := min(math.ceil(2 * scale), _SHARP_SIDE // max(levels.shape))) > 2:
            levels = levels.repeat(times, 0).repeat(times, 1)
        down = self.view.scale_down
        place = QRectF(rect.left * scale, rect.top * down, rect.width * scale, rect.height * down)
        painter.save()
        painter.setClipRect(self.box)
        if self.rendered.side.node.layout.has_alpha and not for_paper:
            painter.fillRect(self.box, checkerboard("#ffffff", "#c8c8c8"))
        smooth = picture.factor > 1 or self.view.smooth
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, smooth)
        painter.drawImage(place.translated(self.corner), to_qimage(levels))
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

    def piece(
        self, captions: Sequence[str], paintings: Sequence[Painting] = (), scale_bar: bool = True
    ) -> Piece:
        """Returns the picture as a piece, above its captions, colour bars and scale bar."""
        box = self.box
        scale = self.view.scale
        left, top = self.view.origin

        def draw(painter: QPainter) -> None:
            painter.translate(-box.topLeft())
            self.paint(painter, for_paper=True)
            painter.setClipRect(box)
            painter.setFont(font(13))
            for paint in paintings:
                paint(painter, QTransform(scale, 0, 0, self.view.scale_down, left, top))
            painter.setClipping(False)
            painter.setPen(ink("line"))
            painter.setBrush(QColor(0, 0, 0, 0))
            painter.drawRect(box)

        rendered = self.rendered
        room = max(box.width(), 200)
        lines = [
            text(words, 15 if at == 0 else 14, bold=at == 0, width=room)
            for at, words in enumerate(filter(None, captions))
        ]
        bars = (legends.colour_bar(rendered, tone) for tone in rendered.side.appearance.tones)
        lines += filter(None, bars)
        keys = [legends.nan_key(rendered)[0]] if rendered.may_hold_nan else []
        if scale_bar and (length := legends.scale_of(rendered, scale)):
            keys.insert(0, legends.scale_bar(*length))
        return above([Piece(box.width(), box.height(), draw), *lines, beside(keys)], 4)


def for_figure(view: View) -> View:
    """Returns the same view at twice the resolution, so that a figure is sharp in print."""
    return replace(view, ratio=2 * view.ratio, zoom=2 * view.zoom, fitted=False)


def _is_dark(levels: list[int]) -> bool:
    """Returns whether a pixel looks dark, taking its green level as its brightness.

    A transparent pixel counts as light, because the checkerboard shows through it.
    """
    brightness = levels[1] if len(levels) > 1 else levels[0]
    opaque = len(levels) < 4 or levels[3] > 128
    return brightness < 130 and opaque
