"""Converts between arrays of levels and Qt's images."""

import math

from PySide6.QtCore import QBuffer, QIODevice, QSize
from PySide6.QtGui import QBrush, QColor, QImage, QPainter

from core.image import Array
from core.masks.pictures import Colour

_FORMATS = {
    1: QImage.Format.Format_Grayscale8,
    3: QImage.Format.Format_RGB888,
    4: QImage.Format.Format_RGBA8888,
}
_SQUARE = 8


def to_qimage(levels: Array) -> QImage:
    """Copies 8-bit levels of shape (H, W, samples) into a QImage. Any thread may call this."""
    if levels.shape[2] == 2:
        levels = levels[..., [0, 0, 0, 1]]  # Qt has no format for grey with alpha.
    levels = levels.copy()
    height, width, samples = levels.shape
    return QImage(levels.data, width, height, width * samples, _FORMATS[samples]).copy()


def to_png(image: QImage, quality: int = -1) -> bytes:
    """Encodes an image as a PNG file. Quality 100 is the quickest, with no compression."""
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    # The type stubs ask for the format as bytes, but that fails at run time.
    image.save(buffer, "PNG", quality)  # type: ignore[call-overload]
    return bytes(buffer.data().data())


def middle_of(image: QImage, size: QSize, above: float = 0.5) -> QImage:
    """Returns a centred crop of the given size. Any part beyond the image is transparent.

    `above` is the share of the spare height that lies above the crop.
    """
    left = (image.width() - size.width()) // 2
    top = math.floor((image.height() - size.height()) * above)
    with_alpha = image.convertToFormat(QImage.Format.Format_ARGB32)
    return with_alpha.copy(left, top, size.width(), size.height())


def palette(*names: str) -> list[Colour]:
    """Converts colours that are written as #rrggbb to (red, green, blue) levels."""
    return [(colour.red(), colour.green(), colour.blue()) for colour in map(QColor, names)]


def checkerboard(light: str, dark: str) -> QBrush:
    """Returns the brush for the pattern that shows through a transparent image."""
    tile = QImage(2 * _SQUARE, 2 * _SQUARE, QImage.Format.Format_RGB32)
    tile.fill(QColor(light))
    with QPainter(tile) as painter:
        for corner in (0, _SQUARE):
            painter.fillRect(corner, corner, _SQUARE, _SQUARE, QColor(dark))
    return QBrush(tile)
