"""Draws a list's row as a title over a muted caption."""

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRect, QSize, Qt
from PySide6.QtGui import QColor, QIcon, QPainter
from PySide6.QtWidgets import QStyle, QStyledItemDelegate, QStyleOptionViewItem

from gui.widgets.theme import theme

CAPTION = Qt.ItemDataRole.UserRole + 10
"""The item data role that holds a row's second line. A row without one is drawn as usual."""
FADED = Qt.ItemDataRole.UserRole + 11
"""The item data role that says whether a row's title is muted too."""
Index = QModelIndex | QPersistentModelIndex
_PADDING = 3


def draw_line(painter: QPainter, box: QRect, text: str, colour: str) -> None:
    """Draws one line of plain text, which ends in "…" if the box is too narrow."""
    painter.setPen(QColor(colour))
    fitting = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, box.width())
    painter.drawText(box, Qt.TextFlag.TextSingleLine, fitting)


class CaptionedRows(QStyledItemDelegate):
    """Draws the rows that have a `CAPTION`, which take one line if that is empty."""

    def initStyleOption(self, option: QStyleOptionViewItem, index: Index) -> None:
        super().initStyleOption(option, index)
        if index.data(CAPTION) is not None:
            option.text = ""

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        if (caption := index.data(CAPTION)) is None:
            return super().sizeHint(option, index)
        return QSize(60, option.fontMetrics.height() * (2 if caption else 1) + 2 * _PADDING)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        super().paint(painter, option, index)
        if (caption := index.data(CAPTION)) is None:
            return
        decoration = index.data(Qt.ItemDataRole.DecorationRole)
        has_icon = isinstance(decoration, QIcon) and not decoration.isNull()
        indent = option.decorationSize.width() + 5 if has_icon else 0
        box = option.rect.adjusted(6 + indent, _PADDING, -4, 0)
        box.setHeight(option.fontMetrics.height())
        colours = theme.colours
        faded = index.data(FADED) or not option.state & QStyle.StateFlag.State_Enabled
        painter.save()
        draw_line(painter, box, index.data(), colours.muted if faded else colours.text)
        font = painter.font()
        font.setPointSizeF(font.pointSizeF() * 0.9)
        painter.setFont(font)
        draw_line(painter, box.translated(0, box.height()), caption, colours.muted)
        painter.restore()
