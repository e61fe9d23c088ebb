"""The grid in which cells are chosen, typed, nudged and painted."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QFocusEvent, QKeyEvent, QKeySequence, QMouseEvent, QPainter, QPen, QWheelEvent

from core.errors import MaskwrightError
from core.image import Array
from core.masks import editing
from core.masks.analysis import brief
from core.masks.expression import MAX_LENGTH
from core.masks.mask import Cell, Mask
from gui.mask_editor.grid_view import GridView
from gui.theme import theme
from gui.widgets.boxes import EDITING_KEYS, new_gesture, restyle, text_box

_Key, _Standard, _Modifier = Qt.Key, QKeySequence.StandardKey, Qt.KeyboardModifier
_ARROWS: dict[int, Cell] = {_Key.Key_Left: (0, -1), _Key.Key_Right: (0, 1), _Key.Key_Up: (-1, 0), _Key.Key_Down: (1, 0)}
_NUDGES: dict[int, int] = {_Key.Key_PageUp: 1, _Key.Key_PageDown: -1}
_ENTERS = (_Key.Key_Return, _Key.Key_Enter)
_ERASERS = (_Key.Key_Delete, _Key.Key_Backspace)
_OWN_KEYS = (*_ARROWS, *_NUDGES, *_ENTERS, *_ERASERS, _Key.Key_Home, _Key.Key_End, _Key.Key_F2)
_BEGINNINGS = ("", "-", "+", "−", ".", "-.", "√", "-√")


class Grid(GridView):
    edited = Signal(object, str)
    told = Signal(str, bool)
    """What to say about the current cell, and whether it is a refusal."""
    copy_asked = Signal()
    paste_asked = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.lock = "none"
        self.brush: tuple[str, int] | None = None
        """The weight and width with which the mouse paints, if it does."""
        self.current = self._anchor = (0, 0)
        self._untyped: Mask | None = None
        """The mask as it was when typing began."""
        self._caret_keys = False
        self._run_start = self._wheel = 0
        self._gesture = ""
        self._nudging: tuple[float, str] | None = None
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.box = text_box("Cell")
        self.box.setParent(self.viewport())
        self.box.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.box.setMaxLength(MAX_LENGTH + 1)
        self.box.hide()
        self.box.installEventFilter(self)
        self.box.textEdited.connect(self._try_text)

    @property
    def chosen(self) -> Array:
        return editing.block(self.shown.shape, self._anchor, self.current)

    def show_mask(self, mask: Mask) -> None:
        """Shows a mask that came from elsewhere, which ends any typing."""
        self._close_box()
        super().show_mask(mask)
        self._anchor = self.nearest(*self._anchor)
        self.choose(self.current, extend=True)

    def choose(self, cell: Cell, extend: bool = False) -> None:
        self.current = self.nearest(*cell)
        self._anchor = self._anchor if extend else self.current
        self._run_start, self._nudging = self.current[1], None
        self.reveal(self.current)
        self._describe()

    def erase(self) -> None:
        self._change(lambda: editing.filled(self.shown, self.chosen, "0", self.lock), new_gesture())

    def move_origin(self) -> None:
        self._change(lambda: self.shown.replace(origin=self.current), new_gesture())

    def nudge(self, steps: int) -> None:
        step, gesture = self._nudging = self._nudging or (editing.nudge_step(self.shown), new_gesture())
        self._change(lambda: editing.nudged(self.shown, self.chosen, steps * step, self.lock), gesture)

    def _change(self, make: Callable[[], Mask], gesture: str) -> bool:
        try:
            mask = make()
        except MaskwrightError as error:
            self.told.emit(str(error), True)
            return False
        if mask != self.shown:
            super().show_mask(mask)
            self.edited.emit(mask, gesture)
        self._describe()
        return True

    def _describe(self) -> None:
        (row, column), mask = self.current, self.shown
        if self._anchor == self.current:
            text, value = mask.cell(row, column), brief(mask.weights[row, column], 8)
            weight = value if text == value or len(text) > 14 else f"{text} = {value}"
            words = f"w({column - mask.origin[1]}, {row - mask.origin[0]}) = {weight}".replace("-", "−")
        else:
            words = f"{abs(row - self._anchor[0]) + 1} × {abs(column - self._anchor[1]) + 1} cells: type to fill them"
        self.setAccessibleDescription(words)
        self.told.emit(words, False)

    def _open_box(self, text: str | None) -> None:
        """With a text, that replaces the cell's; without, the cell's own is there to be changed."""
        self._untyped, self._gesture, self._caret_keys = self.shown, new_gesture(), text is None
        self.box.setText(self.shown.cell(*self.current) if text is None else text)
        self._place_box()
        self.box.show()
        self.box.setFocus()
        if text is None:
            self.box.selectAll()
        else:
            self._try_text(text)

    def _place_box(self) -> None:
        cell, view = self.cell_rect(self.current), self.viewport()
        needed = self.box.fontMetrics().horizontalAdvance(self.box.text()) + 24
        width = min(view.width(), max(round(cell.width()) + 1, needed, 48))
        height = max(round(cell.height()) + 1, self.box.sizeHint().height())
        left = min(max(0, round(cell.center().x() - width / 2 + 0.5)), view.width() - width)
        top = min(max(0, round(cell.center().y() - height / 2 + 0.5)), view.height() - height)
        self.box.setGeometry(left, top, width, height)

    def _try_text(self, text: str, finished: bool = False) -> bool:
        before, text = self._untyped, text.strip()
        if before is None or (text in _BEGINNINGS and not finished):
            restyle(self.box, "invalid", False)
            self._describe()
            return False
        self._place_box()
        good = self._change(lambda: editing.filled(before, self.chosen, text or "0", self.lock), self._gesture)
        restyle(self.box, "invalid", not good)
        self.viewport().update()
        return good

    def _finish(self) -> bool:
        """Ends the typing, unless the cell is bad."""
        untouched = self._caret_keys and not self.box.isModified()
        if self._untyped is not None and not untouched and not self._try_text(self.box.text(), finished=True):
            return False
        self._close_box()
        return True

    def _abandon(self) -> None:
        before = self._untyped
        self._close_box()
        if before is not None:
            self._change(lambda: before, self._gesture)

    def _close_box(self) -> None:
        self._untyped = None
        if self.box.hasFocus():
            self.setFocus()
        self.box.hide()
        restyle(self.box, "invalid", False)
        self.viewport().update()

    def _advance(self, step: int) -> bool:
        """Along the rows, as one reads. False at either end."""
        (rows, columns), (row, column), start = self.shown.shape, self.current, self._run_start
        place = row * columns + column + step
        if not 0 <= place < rows * columns:
            return False
        self.choose(divmod(place, columns))
        self._run_start = start if self.current[0] == row else self.current[1]
        return True

    def _navigate(self, event: QKeyEvent) -> bool:
        key, (row, column) = event.key(), self.current
        shifted = bool(event.modifiers() & _Modifier.ShiftModifier)
        if key in _ARROWS:
            self.choose((row + _ARROWS[key][0], column + _ARROWS[key][1]), shifted)
        elif key in _ENTERS:
            # As in a spreadsheet, Enter after a run of Tabs goes to the start of the next row.
            self.choose((row + (-1 if shifted else 1), self._run_start))
        elif key in (_Key.Key_Tab, _Key.Key_Backtab, _Key.Key_Space):
            return self._advance(-1 if key == _Key.Key_Backtab or shifted else 1)
        return True

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if watched is not getattr(self, "box", None) or self._untyped is None:
            return super().eventFilter(watched, event)
        if isinstance(event, QFocusEvent) and event.lostFocus():
            if event.reason() not in (Qt.FocusReason.PopupFocusReason, Qt.FocusReason.ActiveWindowFocusReason):
                self._finish()
        elif isinstance(event, QKeyEvent):
            key = event.key()
            sideways = key in (_Key.Key_Left, _Key.Key_Right, _Key.Key_Space)
            in_brackets = key == _Key.Key_Space and self.box.text().count("(") > self.box.text().count(")")
            leaves = key in (*_ARROWS, *_ENTERS, _Key.Key_Tab, _Key.Key_Backtab, _Key.Key_Space, _Key.Key_Escape)
            if leaves and not (sideways and self._caret_keys) and not in_brackets:
                if event.type() == QEvent.Type.KeyPress and key == _Key.Key_Escape:
                    self._abandon()
                elif event.type() == QEvent.Type.KeyPress and self._finish():
                    self._navigate(event)
                event.accept()
                return True
        return False

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride:
            commanded = event.modifiers() & (_Modifier.ControlModifier | _Modifier.AltModifier)
            if _types(event) or (event.key() in _OWN_KEYS and not commanded) or any(map(event.matches, EDITING_KEYS)):
                event.accept()
                return True
        tabbed = isinstance(event, QKeyEvent) and event.key() in (_Key.Key_Tab, _Key.Key_Backtab)
        if tabbed and isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress and self._navigate(event):
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = event.key()
        if event.matches(_Standard.Copy) or event.matches(_Standard.Cut):
            self.copy_asked.emit()
            if event.matches(_Standard.Cut):
                self.erase()
        elif event.matches(_Standard.Paste):
            self.paste_asked.emit()
        elif event.matches(_Standard.SelectAll):
            self._anchor = self.nearest(*self.shown.shape)
            self.choose((0, 0), extend=True)
        elif key in _ARROWS or key in _ENTERS:
            self._navigate(event)
        elif key in (_Key.Key_Home, _Key.Key_End):
            column = 0 if key == _Key.Key_Home else self.shown.shape[1]
            self.choose((self.current[0], column), bool(event.modifiers() & _Modifier.ShiftModifier))
        elif key in _NUDGES:
            self.nudge(_NUDGES[key])
        elif key in _ERASERS:
            self.erase()
        elif key == _Key.Key_F2:
            self._open_box(None)
        elif _types(event):
            self._open_box(event.text().lstrip("="))
        else:
            event.ignore()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if not self._finish():
            self._abandon()
        cell = self.cell_at(event.position())
        if event.button() != Qt.MouseButton.LeftButton and self.chosen[cell]:
            return
        self.choose(cell, bool(event.modifiers() & _Modifier.ShiftModifier) and not self.brush)
        if event.modifiers() & (_Modifier.AltModifier | _Modifier.ControlModifier):
            self.move_origin()
        elif self.brush and event.button() == Qt.MouseButton.LeftButton:
            self._gesture = new_gesture()
            self._paint_to(cell, *self.brush)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if event.buttons() & Qt.MouseButton.LeftButton and self._untyped is None:
            if self.brush:
                self._paint_to(self.cell_at(event.position()), *self.brush)
            else:
                self.choose(self.cell_at(event.position()), extend=True)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)
        if not self.brush and event.button() == Qt.MouseButton.LeftButton:
            self._open_box(None)

    def _paint_to(self, cell: Cell, weight: str, width: int) -> None:
        covered = editing.stroke(self.shown.shape, self.current, cell, width)
        self.choose(cell)
        self._change(lambda: editing.filled(self.shown, covered, weight, self.lock), self._gesture)

    def wheelEvent(self, event: QWheelEvent) -> None:
        cell, turn = self.cell_at(event.position()), event.angleDelta().y()
        if event.modifiers() & _Modifier.ControlModifier:
            self.zoom(1.4 ** (turn / 120), cell)
        elif (self.hasFocus() or self.box.hasFocus()) and self.chosen[cell] and self._finish():
            # Only over the chosen cells, so that scrolling the panel never changes a weight.
            steps = int((self._wheel + turn) / 120)
            self._wheel += turn - 120 * steps
            self.nudge(steps)
        else:
            super().wheelEvent(event)

    def scrollContentsBy(self, dx: int, dy: int) -> None:
        self._place_box()
        self.viewport().update()

    def paint_over(self, painter: QPainter) -> None:
        if not self.hasFocus() and self._untyped is None:
            return
        accent = QColor(theme.colours.error if self.box.property("invalid") else theme.colours.accent)
        rect: QRectF = self.cell_rect(self._anchor).united(self.cell_rect(self.current))
        if self._anchor != self.current:
            painter.fillRect(rect, QColor(accent.red(), accent.green(), accent.blue(), 50))
        painter.setPen(QPen(accent, 2, j=Qt.PenJoinStyle.MiterJoin))
        painter.drawRect(rect.adjusted(0.5, 0.5, 0.5, 0.5))

    def focusInEvent(self, event: QFocusEvent) -> None:
        self.viewport().update()
        if self._untyped is not None:
            self.box.setFocus()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self.viewport().update()


def _types(event: QKeyEvent) -> bool:
    """Whether a key can begin a cell. Others stay free for the window's shortcuts."""
    commanded = event.modifiers() & _Modifier.ControlModifier and not event.modifiers() & _Modifier.AltModifier
    menu = event.modifiers() == _Modifier.AltModifier and event.text().isascii()
    return (
        not commanded and not menu and len(event.text()) == 1 and (event.text().isalnum() or event.text() in "+-−.(=√")
    )
