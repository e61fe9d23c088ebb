"""A picture in a figure, with its scale bar, its stamp and its colour bars."""

import math
from collections.abc import Sequence

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QTransform

from core.display.composition import Composition
from core.display.scale_bar import scale_bar
from core.engine.regions import Rect
from core.engine.working import figure
from core.errors import MaskwrightError
from core.figures.contents import Photo
from gui.drawing import legends
from gui.drawing.pieces import Piece, above, font, ink, text, text_width, within
from gui.drawing.shots import Painting
from gui.widgets.pictures import to_qimage

_SHARP_SIDE = 1200
"""The longest side to which a small picture is enlarged, by repeating pixels.

A PDF reader would otherwise blur the pixels as it enlarges them.
"""
_TALLEST = 1.5
"""The greatest height of a picture, as a multiple of its panel's width."""
_INSET = 7
_SIZE = 14
_BAR_HEIGHT = 4


def _box(rect: Rect) -> QRectF:
    return QRectF(rect.left, rect.top, rect.width, rect.height)


def picture(
    photo: Photo, width: float, composition: Composition, paintings: Sequence[Painting]
) -> Piece:
    """Returns the picture with all that is drawn on it. `paintings` are the canvas's marks."""
    width = min(width, _TALLEST * width / photo.shape)
    box, rect = QRectF(0, 0, width, width * photo.shape), photo.rect
    scale = QTransform.fromScale(width / rect.width, box.height() / rect.height)
    to_paper = QTransform.fromTranslate(-rect.left, -rect.top) * scale
    shown = photo.rendered.picture
    bar = _bar(photo, composition, width) if composition.bar_place == "inside" else None

    def draw(painter: QPainter) -> None:
        levels = shown.pixels
        times = min(_SHARP_SIDE // max(levels.shape), math.ceil(3 * scale.m11()))
        if times > 2:
            levels = levels.repeat(times, 0).repeat(times, 1)
        place = to_paper.mapRect(_box(shown.rect))
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        painter.save()
        painter.setClipRect(box)
        painter.drawImage(place, to_qimage(levels))
        painter.setFont(font(13))
        for paint in paintings if composition.marks and photo.on_canvas else ():
            paint(painter, to_paper)
        painter.restore()
        colour = QColor(composition.bar_colour)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        if photo.enlarged:
            for pen in (QPen(_halo(colour), 3), QPen(colour, 1.5)):
                painter.setPen(pen)
                painter.drawRect(to_paper.mapRect(_box(photo.enlarged)))
        if photo.stamp and composition.stamps:
            _write(painter, QPointF(_INSET, _INSET + 0.8 * _SIZE), photo.stamp, colour)
        if bar:
            _draw_bar(painter, box, *bar, colour)
        painter.setPen(QPen(ink("line"), 0.8))
        painter.drawRect(box)

    return Piece(box.width(), box.height(), draw)


def keys(photo: Photo, width: float, composition: Composition, drawn_width: float) -> Piece:
    """Returns what stands under a picture: its colour bars, and perhaps its scale bar."""
    rendered = photo.rendered
    found = []
    if composition.bar_place == "below" and (bar := _bar(photo, composition, drawn_width)):
        length, caption = bar
        rule = Piece(
            length,
            _BAR_HEIGHT,
            lambda p: p.fillRect(QRectF(0, 0, length, _BAR_HEIGHT), ink("text")),
        )
        found.append(above([rule, text(caption, legends.SIZE)], 1))
    if composition.colour_bars and photo.keyed:
        tones = rendered.side.appearance.tones
        named = len(tones) > 1 or not composition.captions
        bars = (legends.colour_bar(rendered, tone, named) for tone in tones)
        found += [within(each, width) for each in bars if each]
        found += [legends.nan_key(rendered)[0]] if rendered.may_hold_nan else []
    return above(found, 2)


def _bar(photo: Photo, composition: Composition, width: float) -> tuple[float, str] | None:
    """Returns the scale bar's length on paper and its caption, or None without a calibration."""
    calibration = photo.rendered.side.node.calibration
    if not calibration.unit:
        return None
    across = calibration.spacing["X"] * photo.rect.width
    length = composition.bar_length
    if not length or photo.is_inset:
        return scale_bar(across / width, calibration.unit, width / 3)
    if length > 0.9 * across:
        raise MaskwrightError(
            f"A scale bar of {figure(length)} {calibration.unit} does not fit in a picture that is "
            f"{figure(across, 4)} {calibration.unit} wide. Make it shorter."
        )
    return width * length / across, f"{figure(length)} {calibration.unit}"


def _halo(colour: QColor) -> QColor:
    """Returns a faint opposite of a colour, which keeps it visible on a ground of its own tone."""
    return QColor(255, 255, 255, 120) if colour.lightness() < 100 else QColor(0, 0, 0, 120)


def _write(painter: QPainter, at: QPointF, words: str, colour: QColor) -> None:
    painter.setFont(font(_SIZE, bold=True))
    plate = QRectF(at.x() - 2, at.y() - _SIZE + 1, text_width(words, _SIZE, True) + 4, _SIZE + 3)
    painter.fillRect(plate, _halo(colour))
    painter.setPen(colour)
    painter.drawText(at, words)


def _draw_bar(painter: QPainter, box: QRectF, length: float, caption: str, colour: QColor) -> None:
    bar = QRectF(
        box.right() - _INSET - length, box.bottom() - _INSET - _BAR_HEIGHT, length, _BAR_HEIGHT
    )
    painter.fillRect(bar.adjusted(-1, -1, 1, 1), _halo(colour))
    painter.fillRect(bar, colour)
    wide = text_width(caption, _SIZE, True)
    left = min(bar.center().x() - wide / 2, bar.right() - wide)
    _write(painter, QPointF(left, bar.top() - 5), caption, colour)
