"""A widget that shows one piece."""

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from gui.drawing.pieces import Piece, paint_fitted
from gui.widgets.theme import theme


class Sheet(QWidget):
    """Shows a piece as large as fits, up to a scale of `most` times the theme's text size."""

    def __init__(self, name: str, most: float = 1e9) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.piece: Piece | None = None
        self._most = most

    def show_piece(self, piece: Piece | None) -> None:
        self.piece = piece
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        room = QRectF(self.rect()).adjusted(2, 2, -2, -2)
        with QPainter(self) as painter:
            if self.piece:
                paint_fitted(painter, self.piece, room, self._most * theme.text_size)
