"""A list whose rows show steps, and can be dragged."""

from PySide6.QtCore import QPoint, QRect, QSize, Qt, Signal
from PySide6.QtGui import QColor, QFocusEvent, QKeyEvent, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QListWidget, QStyle, QStyledItemDelegate, QStyleOptionViewItem

from gui.steps.branches import Branch, draw_branches, gutter_width
from gui.widgets.captioned_rows import Index, draw_line
from gui.widgets.icons import icon
from gui.widgets.theme import theme

DETAIL = Qt.ItemDataRole.UserRole
"""The item data role that holds a row's last line."""
THUMBNAIL = Qt.ItemDataRole.UserRole + 2
_THUMBNAIL_SIDE = 32
_LEFT = Qt.MouseButton.LeftButton
_TICK_WIDTH = 24
_FLAG_WIDTH = 22
_PADDING = 4


class _Delegate(QStyledItemDelegate):
    """Draws a numbered thumbnail, the title, a muted line of details, and the flag."""

    def __init__(self, steps: "StepList") -> None:
        super().__init__(steps)
        self._list = steps

    def initStyleOption(self, option: QStyleOptionViewItem, index: Index) -> None:
        super().initStyleOption(option, index)
        option.text = ""

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        lines = len(self._title_lines(index.data())) + 1
        height = max(option.fontMetrics.height() * lines, _THUMBNAIL_SIDE)
        return QSize(100, height + 2 * _PADDING)

    @property
    def _text_left(self) -> int:
        return self._list.thumbnail_left + _THUMBNAIL_SIDE + 6

    def _title_lines(self, title: str) -> list[str]:
        """Breaks a title in two at a space, if it is too long for one line."""
        room = self._list.viewport().width() - self._text_left - _PADDING
        words = title.split()
        count = len(words)
        while (
            count > 1 and self._list.fontMetrics().horizontalAdvance(" ".join(words[:count])) > room
        ):
            count -= 1
        return [" ".join(part) for part in (words[:count], words[count:]) if part]

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        super().paint(painter, option, index)
        rect = option.rect
        colours = theme.colours
        stop = self._list.stop
        on = index.data(Qt.ItemDataRole.CheckStateRole) == Qt.CheckState.Checked.value
        counts = on and (stop is None or index.row() <= stop)
        painter.save()
        self._draw_thumbnail(painter, rect, index, counts)

        titles = self._title_lines(index.data())
        height = option.fontMetrics.height()
        box = QRect(self._text_left, 0, rect.width() - self._text_left - _PADDING, height)
        box.moveTop(rect.center().y() + 1 - height * (len(titles) + bool(index.data(DETAIL))) // 2)
        for line in titles:
            draw_line(painter, box, line, colours.text if counts else colours.muted)
            box.translate(0, height)

        stopped = index.row() == stop
        pointed_at = option.state & (
            QStyle.StateFlag.State_MouseOver | QStyle.StateFlag.State_Selected
        )
        flagged = stopped or (pointed_at and self._list.has_flag(index.row()))
        box.setRight(rect.right() - (_FLAG_WIDTH if flagged else _PADDING))
        draw_line(painter, box, index.data(DETAIL), colours.muted)
        if flagged:
            flag = QRect(rect.right() - _FLAG_WIDTH + 3, rect.bottom() - 18, 16, 16)
            icon("stopped-here" if stopped else "stop-here").paint(painter, flag)
        if stopped:
            painter.fillRect(rect.left(), rect.bottom() - 1, rect.width(), 2, colours.accent)
        painter.restore()

    def _draw_thumbnail(self, painter: QPainter, row: QRect, index: Index, counts: bool) -> None:
        side = _THUMBNAIL_SIDE
        square = QRect(self._list.thumbnail_left, row.center().y() - side // 2 + 1, side, side)
        painter.save()
        painter.fillRect(square, theme.colours.canvas)
        if (thumbnail := index.data(THUMBNAIL)) is not None:
            painter.setRenderHint(
                QPainter.RenderHint.SmoothPixmapTransform, thumbnail.width() > side
            )
            painter.setOpacity(1 if counts else 0.35)
            painter.drawImage(square, thumbnail)
            painter.setOpacity(1)
        font = painter.font()
        font.setPixelSize(10)
        painter.setFont(font)
        number = str(index.row() + 1)
        width = painter.fontMetrics().horizontalAdvance(number) + 5
        badge = QRect(square.left(), square.bottom() - 11, width, 12)
        painter.fillRect(badge, QColor(0, 0, 0, 170))
        painter.setPen(Qt.GlobalColor.white)
        painter.drawText(badge, Qt.AlignmentFlag.AlignCenter, number)
        painter.restore()


class StepList(QListWidget):
    """The list of steps. It only emits requests: its rows change once the document has changed."""

    dragged = Signal(int, int)
    """Emitted with a dragged row's index, and the index that it should move to."""
    flag_clicked = Signal(int)
    """Emitted with the index of the step at which the picture is to stop, or to stop no longer."""

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Steps")
        self.setItemDelegate(_Delegate(self))
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.stop: int | None = None
        """The index of the step whose output is on the canvas, or None for the whole result."""
        self.branches: list[Branch] = []
        self._held: int | None = None
        self._pressed_at = QPoint()
        self._gap: int | None = None
        """The number of rows above the pointer while a row is dragged, and otherwise None."""

    @property
    def thumbnail_left(self) -> int:
        """Where the thumbnails begin, to the right of the ticks and of any branches."""
        return _TICK_WIDTH + gutter_width(self.branches)

    def has_flag(self, index: int) -> bool:
        """Returns whether a row offers the flag. Stopping at the last step would change nothing."""
        return index == self.stop or index < self.count() - 1

    def _flag_rect(self, index: int) -> QRect:
        """Returns the part of a row in which a click is on its flag."""
        if not self.has_flag(index):
            return QRect()
        rect = self.visualItemRect(self.item(index))
        return QRect(QPoint(rect.right() - _FLAG_WIDTH, rect.center().y() - 2), rect.bottomRight())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        at = event.position().toPoint()
        index = self.indexAt(at).row()
        if index < 0:
            self.setCurrentRow(-1)
        elif event.button() == _LEFT and self._flag_rect(index).contains(at):
            self.flag_clicked.emit(index)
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
            rows = [self.visualItemRect(self.item(index)) for index in range(self.count())]
            draw_branches(painter, self.branches, rows, self.thumbnail_left)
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
