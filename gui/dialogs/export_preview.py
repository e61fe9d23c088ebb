"""The picture in the Export dialog."""

from PySide6.QtCore import QRectF, QSize, QSizeF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from gui.widgets.pictures import checkerboard
from gui.widgets.theme import theme


class ExportPreview(QWidget):
    """Shows the levels that an export would write."""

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
        """Shows an image, either fitted to the widget or at one device pixel per image pixel."""
        self.image = image
        self._fitted = fitted
        self.update()

    def _at_screen_size(self) -> QImage:
        if not self._fitted:
            return self.image
        room = self.size() * self.devicePixelRatioF()
        size = self.image.size().scaled(room, Qt.AspectRatioMode.KeepAspectRatio)
        how = Qt.TransformationMode.SmoothTransformation
        if size.width() >= 3 * self.image.width():
            how = Qt.TransformationMode.FastTransformation  # Large pixels stay squares.
        size = size.expandedTo(QSize(1, 1))
        return self.image.scaled(size, Qt.AspectRatioMode.IgnoreAspectRatio, how)

    def paintEvent(self, event: QPaintEvent) -> None:
        colours = theme.colours
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colours.canvas))
            if self.image.isNull():
                painter.setPen(QColor(colours.muted))
                centred = Qt.AlignmentFlag.AlignCenter
                painter.drawText(self.rect(), centred, "Preparing the preview…")
                return
            image = self._at_screen_size()
            size = QSizeF(image.size()) / self.devicePixelRatioF()
            left = (self.width() - size.width()) // 2
            top = (self.height() - size.height()) // 2
            place = QRectF(left, top, size.width(), size.height())
            if image.hasAlphaChannel():
                painter.fillRect(place, checkerboard(colours.base, colours.line))
            painter.drawImage(place, image)
