"""Between arrays of levels and Qt's images."""

from PySide6.QtCore import QBuffer, QIODevice
from PySide6.QtGui import QImage

from core.image import Array

_FORMATS = {1: QImage.Format.Format_Grayscale8, 3: QImage.Format.Format_RGB888, 4: QImage.Format.Format_RGBA8888}


def to_qimage(levels: Array) -> QImage:
    """A copy of 8-bit levels (H, W, channels). Any thread may call this."""
    levels = (levels[..., [0, 0, 0, 1]] if levels.shape[2] == 2 else levels).copy()
    height, width, channels = levels.shape
    return QImage(levels.data, width, height, width * channels, _FORMATS[channels]).copy()


def to_png(image: QImage, quality: int = -1) -> bytes:
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    image.save(buffer, "PNG", quality)  # type: ignore[call-overload]  # The stubs ask for bytes, which fail.
    return bytes(buffer.data().data())
