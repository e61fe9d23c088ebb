"""One picture of a contact sheet, with its label and PSNR."""

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QColor, QImage, QKeyEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QAbstractButton, QSizePolicy, QWidget

from core.measure.preview import Picture
from gui.theme import theme
from gui.views.viewport import Viewport
from gui.widgets.pictures import to_qimage


class Tile(QAbstractButton):
    def __init__(self, title: str) -> None:
        super().__init__()
        self.title, self.score, self.best = title, "", False
        self.image, self._place, self._smooth, self._trouble = QImage(), QRectF(), False, ""
        self.setAccessibleName(title)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setAttribute(Qt.WidgetAttribute.WA_Hover)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)

    @staticmethod
    def caption_height(widget: QWidget) -> int:
        return widget.fontMetrics().height() + 10

    def sizeHint(self) -> QSize:
        return QSize(160, 120)

    def show_picture(self, picture: Picture, view: Viewport) -> None:
        (left, top), rect, scale = view.origin, picture.rect, view.scale
        self.image, self._smooth = to_qimage(picture.pixels), view.zoom < 2 and view.zoom != 1
        self._place = QRectF(left + rect.left * scale, top + rect.top * scale, rect.width * scale, rect.height * scale)
        self.update()

    def show_trouble(self, message: str) -> None:
        self._trouble = message
        self.update()

    def show_score(self, psnr: float, best: bool) -> None:
        self.score, self.best = f"{psnr:.2f} dB".replace("inf", "∞"), best
        self.setAccessibleDescription(f"PSNR {self.score}" + ", the best" * best)
        self.update()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.click()
        else:
            super().keyPressEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, flags = theme.colours, Qt.AlignmentFlag
        picture = QRectF(0, 0, self.width(), self.height() - self.caption_height(self))
        words = QRectF(8, picture.bottom(), self.width() - 16, self.caption_height(self))
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colours.selected if self.best else colours.base))
            painter.fillRect(picture, QColor(colours.canvas))
            painter.setClipRect(picture)
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, self._smooth)
            painter.drawImage(self._place, self.image)
            painter.setClipping(False)
            painter.setPen(QColor(colours.text))
            painter.drawText(
                picture.adjusted(10, 0, -10, 0), flags.AlignCenter | Qt.TextFlag.TextWordWrap, self._trouble
            )
            score = "Best: " * self.best + self.score
            room = int(words.width()) - self.fontMetrics().horizontalAdvance(score) - 8
            painter.drawText(
                words, flags.AlignVCenter, self.fontMetrics().elidedText(self.title, Qt.TextElideMode.ElideRight, room)
            )
            painter.drawText(words, flags.AlignVCenter | flags.AlignRight, score)
            lit = self.hasFocus() or self.underMouse()
            painter.setPen(QPen(QColor(colours.accent if lit else colours.line), 3 if lit else 1))
            painter.drawRect(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5))
