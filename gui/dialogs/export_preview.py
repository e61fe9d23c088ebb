"""The picture in the Export dialog."""

from PySide6.QtCore import QRectF, QSize, QSizeF, Qt
from PySide6.QtGui import QBrush, QColor, QImage, QPainter, QPaintEvent, QPixmap
from PySide6.QtWidgets import QSizePolicy, QWidget

from gui.theme import theme

_CHECK = 8


class ExportPreview(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Preview of the exported file")
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setMinimumSize(300, 220)
        self.image = QImage()
        self._fitted = True

    def sizeHint(self) -> QSize:
        return QSize(440, 330)

    def show_image(self, image: QImage, fitted: bool) -> None:
        """Fitted to the widget, or with a pixel of the screen for each of its own."""
        self.image, self._fitted = image, fitted
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.colours.canvas))
            if self.image.isNull():
                painter.setPen(QColor(theme.colours.muted))
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, "Preparing the preview…")
                return
            image, ratio = self.image, self.devicePixelRatioF()
            if self._fitted:
                size = (
                    image.size().scaled(self.size() * ratio, Qt.AspectRatioMode.KeepAspectRatio).expandedTo(QSize(1, 1))
                )
                blocky = size.width() >= 3 * image.width()
                how = Qt.TransformationMode.FastTransformation if blocky else Qt.TransformationMode.SmoothTransformation
                image = image.scaled(size, Qt.AspectRatioMode.IgnoreAspectRatio, how)
            place = QRectF(0, 0, 0, 0)
            place.setSize(QSizeF(image.size()) / ratio)
            place.moveTo((self.width() - place.width()) // 2, (self.height() - place.height()) // 2)
            if image.hasAlphaChannel():
                painter.fillRect(place, _chequer())
            painter.drawImage(place, image)


def _chequer() -> QBrush:
    tile = QPixmap(2 * _CHECK, 2 * _CHECK)
    tile.fill(QColor(theme.colours.base))
    with QPainter(tile) as painter:
        for corner in (0, _CHECK):
            painter.fillRect(corner, corner, _CHECK, _CHECK, QColor(theme.colours.line))
    return QBrush(tile)
