"""The library's list: tiles that show a mask's weights and its effect, under family headings."""

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRect, QRectF, QSize, Qt
from PySide6.QtGui import QImage, QPainter
from PySide6.QtWidgets import QListWidget, QStyle, QStyledItemDelegate, QStyleOptionViewItem

from core.masks.mask import Mask
from core.masks.pictures import tints
from gui.drawing.pieces import CENTRE, font, ink
from gui.widgets.pictures import palette, to_qimage
from gui.widgets.theme import theme

MASK = Qt.ItemDataRole.UserRole
"""The item data role that holds a tile's mask. A heading has no such data."""
PICTURE_SIDE = 64
_LEAST_WIDTH = 160
_MOST_NUMBERED = 5
_Index = QModelIndex | QPersistentModelIndex


class TileList(QListWidget):
    """A list that shows as many columns of tiles as fit. A heading takes a whole row."""

    def __init__(self) -> None:
        super().__init__()
        self.effects: dict[Mask, QImage] = {}
        self.setAccessibleName("Masks")
        self.setViewMode(QListWidget.ViewMode.IconMode)
        self.setMovement(QListWidget.Movement.Static)
        self.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.verticalScrollBar().setSingleStep(24)
        self.setItemDelegate(_Tiles(self))


class _Tiles(QStyledItemDelegate):
    def __init__(self, tiles: TileList) -> None:
        super().__init__(tiles)
        self._tiles = tiles

    def sizeHint(self, option: QStyleOptionViewItem, index: _Index) -> QSize:
        room = self._tiles.viewport().width() - 2
        line = self._tiles.fontMetrics().height()
        if index.data(MASK) is None:
            return QSize(room, line + 8)
        return QSize(room // max(room // _LEAST_WIDTH, 1), PICTURE_SIDE + line + 12)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: _Index) -> None:
        mask = index.data(MASK)
        box = option.rect.adjusted(5, 4, -5, -2)
        painter.save()
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(option.rect, ink("selected"))
        face = self._tiles.font()
        face.setBold(mask is None)
        painter.setFont(face)
        painter.setPen(ink("text"))
        title = painter.fontMetrics().elidedText(
            index.data(), Qt.TextElideMode.ElideRight, box.width()
        )
        painter.drawText(box, Qt.AlignmentFlag.AlignBottom, title)
        if mask is not None:
            square = QRect(box.left(), box.top(), PICTURE_SIDE, PICTURE_SIDE)
            painter.fillRect(square, ink("raised"))
            painter.drawImage(square, self._tiles.effects.get(mask, QImage()))
            beside = QRectF(
                square.right() + 5, box.top(), box.width() - PICTURE_SIDE - 4, PICTURE_SIDE
            )
            _paint_weights(painter, mask, beside)
        painter.restore()


def _paint_weights(painter: QPainter, mask: Mask, room: QRectF) -> None:
    rows, columns = mask.shape
    short = max(mask.shape) <= _MOST_NUMBERED and all(
        len(c) <= 4 for row in mask.cells for c in row
    )
    height = min(room.height() / rows, 21)
    width = min(room.width() / columns, 28 if short else height)
    box = QRectF(room.left(), room.top(), width * columns, min(height, width) * rows)
    colours = theme.colours
    ends = palette(colours.raised, colours.positive, colours.negative)
    cells = to_qimage(tints(mask.weights, ends, strength=0.5 if short else 1))
    painter.drawImage(box, cells.scaled(box.size().toSize()))
    if short:
        height = box.height() / rows
        painter.setFont(font(11 if max(mask.shape) <= 3 else 9))
        for y, row in enumerate(mask.cells):
            for x, cell in enumerate(row):
                place = QRectF(box.left() + x * width, box.top() + y * height, width, height)
                painter.drawText(place, CENTRE | Qt.TextFlag.TextDontClip, cell.replace("-", "−"))
