"""A list whose rows show steps, and can be dragged."""

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QPoint, QRect, QSize, Qt, Signal
from PySide6.QtGui import QColor, QFocusEvent, QKeyEvent, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QListWidget, QStyledItemDelegate, QStyleOptionViewItem

from gui.widgets.icons import icon
from gui.widgets.theme import theme

DETAIL = Qt.ItemDataRole.UserRole
"""The item data role that holds a row's second line."""
SHOWN = Qt.ItemDataRole.UserRole + 1
"""The item data role that says whether a row's output is on the canvas."""
THUMBNAIL = Qt.ItemDataRole.UserRole + 2
_THUMBNAIL_SIDE = 34
_LEFT = Qt.MouseButton.LeftButton
_TICK_WIDTH = 28
_EYE_WIDTH = 28
_Index = QModelIndex | QPersistentModelIndex


class _Delegate(QStyledItemDelegate):
    """Draws the title, a muted line of details, and an eye that shows the step's own output."""

    def initStyleOption(self, option: QStyleOptionViewItem, index: _Index) -> None:
        super().initStyleOption(option, index)
        option.text = ""

    def sizeHint(self, option: QStyleOptionViewItem, index: _Index) -> QSize:
        return QSize(100, max(option.fontMetrics.height() * 2, _THUMBNAIL_SIDE) + 8)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: _Index) -> None:
        super().paint(painter, option, index)
        rect = option.rect
        metrics = option.fontMetrics
        on = index.data(Qt.ItemDataRole.CheckStateRole) == Qt.CheckState.Checked.value
        lines = (
            (index.data(), theme.colours.text if on else theme.colours.muted),
            (index.data(DETAIL), theme.colours.muted),
        )
        side = _THUMBNAIL_SIDE
        square = QRect(rect.left() + _TICK_WIDTH - 3, rect.center().y() - side // 2 + 1, side, side)
        width = rect.right() - square.right() - _EYE_WIDTH - 2
        top = rect.center().y() - metrics.height() // (1 if index.data(DETAIL) else 2) + 1
        box = QRect(square.right() + 7, top, width, metrics.height())
        painter.save()
        painter.fillRect(square, QColor(theme.colours.canvas))
        if (thumbnail := index.data(THUMBNAIL)) is not None:
            painter.setRenderHint(
                QPainter.RenderHint.SmoothPixmapTransform, thumbnail.width() > side
            )
            painter.setOpacity(1 if on else 0.35)
            painter.drawImage(square, thumbnail)
            painter.setOpacity(1)
        for text, colour in lines:
            painter.setPen(QColor(colour))
            fitting = metrics.elidedText(text, Qt.TextElideMode.ElideRight, width)
            painter.drawText(box, Qt.TextFlag.TextSingleLine, fitting)
            box.translate(0, metrics.height())
        painter.setOpacity(1 if index.data(SHOWN) else 0.4)
        eye = icon("eye").pixmap(QSize(16, 16), painter.device().devicePixelRatioF())
        painter.drawPixmap(rect.right() - 22, rect.center().y() - 8, eye)
        painter.restore()


class StepList(QListWidget):
    """The list of steps. It only emits requests: its rows change once the document has changed."""

    dragged = Signal(int, int)
    """Emitted with a dragged row's index, and the index that it should move to."""
    eye_clicked = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Steps")
        self.setItemDelegate(_Delegate(self))
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._held: int | None = None
        self._pressed_at = QPoint()
        self._gap: int | None = None
        """The number of rows above the pointer while a row is dragged, and otherwise None."""

    def mousePressEvent(self, event: QMouseEvent) -> None:
        at = event.position().toPoint()
        index = self.indexAt(at).row()
        if index < 0:
            self.setCurrentRow(-1)
        elif event.button() == _LEFT and at.x() > self.viewport().width() - _EYE_WIDTH:
            self.eye_clicked.emit(index)
        else:
            self._held = index if event.button() == _LEFT else None
            self._pressed_at = at
            super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        y = event.position().toPoint().y()
        dragging = self._gap is not None or abs(y - self._pressed_at.y()) > 6
        if self._held is not None and dragging:
            rects = (self.visualItemRect(self.item(index)) for index in range(self.count()))
            self._gap = sum(rect.center().y() < y for rect in rects)
            self.scrollToItem(self.item(min(self._gap, self.count() - 1)))
            self.viewport().update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        held = self._held
        gap = self._gap
        self._held = None
        self._gap = None
        if held is None:
            return
        if gap is None:
            super().mouseReleaseEvent(event)
        else:
            self.viewport().update()
            self.dragged.emit(held, gap - 1 if gap > held else gap)

    def focusInEvent(self, event: QFocusEvent) -> None:
        """Repaints without selecting anything.

        By default a list selects its first row on getting the focus, even when a menu merely hands
        the focus back.
        """
        self.viewport().update()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.setCurrentRow(-1)
        else:
            super().keyPressEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        with QPainter(self.viewport()) as painter:
            if not self.count():
                painter.setPen(QColor(theme.colours.muted))
                painter.drawText(
                    self.viewport().rect().adjusted(16, 0, -16, 0),
                    Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap,
                    "Click a filter above to add a step.",
                )
            elif self._gap is not None:
                rect = self.visualItemRect(self.item(min(self._gap, self.count() - 1)))
                y = rect.bottom() if self._gap == self.count() else max(rect.top() - 1, 0)
                painter.fillRect(2, y, rect.width() - 4, 2, QColor(theme.colours.accent))
