"""The grid in which cells are chosen, typed, nudged and painted."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, QRectF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QFocusEvent,
    QKeyEvent,
    QKeySequence,
    QMouseEvent,
    QPainter,
    QPen,
    QWheelEvent,
)

from core.errors import MaskwrightError
from core.image import Array
from core.masks.design import editing
from core.masks.expression import MAX_LENGTH, brief
from core.masks.mask import Mask
from core.masks.parts import Cell
from core.projects.history import new_gesture
from gui.mask_editor.mask_table import MaskTable
from gui.widgets.basics import restyle
from gui.widgets.boxes import EDITING_KEYS, text_box
from gui.widgets.theme import theme

_Key = Qt.Key
_Standard = QKeySequence.StandardKey
_Modifier = Qt.KeyboardModifier
_ARROWS: dict[int, Cell] = {
    _Key.Key_Left: (0, -1),
    _Key.Key_Right: (0, 1),
    _Key.Key_Up: (-1, 0),
    _Key.Key_Down: (1, 0),
}
_NUDGES: dict[int, int] = {_Key.Key_PageUp: 1, _Key.Key_PageDown: -1}
_ENTERS = (_Key.Key_Return, _Key.Key_Enter)
_TABS = (_Key.Key_Tab, _Key.Key_Backtab)
_ERASERS = (_Key.Key_Delete, _Key.Key_Backspace)
_OWN_KEYS = (*_ARROWS, *_NUDGES, *_ENTERS, *_ERASERS, _Key.Key_Home, _Key.Key_End, _Key.Key_F2)
_BEGINNINGS = ("", "-", "+", "−", ".", "-.", "√", "-√")
"""Texts that are not numbers yet, but may become numbers as typing goes on."""


class Grid(MaskTable):
    """A mask's table that is edited like a spreadsheet. Every keystroke is an edit."""

    edited = Signal(Mask, str)
    """Emitted with the new mask and its gesture."""
    told = Signal(str)
    """Emitted with a description of the chosen cells."""
    refused = Signal(str)
    """Emitted with an error message when an edit is invalid."""
    lock_changed = Signal()
    copy_asked = Signal()
    paste_asked = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.lock = "none"
        """The symmetry under which an edit of one cell fills its partners."""
        self.brush: tuple[str, int] | None = None
        """The weight and width with which the mouse paints, or None if painting is off."""
        self.current = (0, 0)
        self._anchor = (0, 0)
        """The corner of the chosen block that lies opposite the current cell."""
        self._before_typing: Mask | None = None
        """The mask as it was when typing began, or None while no cell is being typed in."""
        self._caret_keys = False
        """Whether the sideways keys move the caret, as after F2, and not the current cell."""
        self._run_start = 0
        """The column in which a run of Tabs began."""
        self._wheel = 0
        """The wheel rotation that has not yet made a nudge, in Qt's 120ths of a notch."""
        self._gesture = ""
        self._bad: Cell | None = None
        """The cell that a knob's value would make infinite."""
        self._nudging: tuple[float, str] | None = None
        """The step and the gesture of a run of nudges."""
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
        """A boolean array that is True for the cells in the chosen block."""
        return editing.block(self.shown.shape, self._anchor, self.current)

    def show_mask(self, mask: Mask) -> None:
        """Shows a mask that came from elsewhere, which ends any typing."""
        self._close_box()
        super().show_mask(mask)
        self._anchor = self.nearest(*self._anchor)
        self.choose(self.current, extend=True)

    def follow(self, mask: Mask) -> None:
        """Shows a mask. If it is the echo of the grid's own edit, the typing is not interrupted."""
        self.mark_bad(None)
        if mask.weights is not self.shown.weights:
            self.show_mask(mask)
        self.shown = mask

    def start_afresh(self) -> None:
        """Ends any typing, unlocks the grid and chooses the first cell, for another step's mask."""
        self._close_box()
        if self.lock != "none":
            self.set_lock("none")
        self.choose((0, 0))

    def mark_bad(self, cell: Cell | None) -> None:
        """Outlines a cell in the error colour, or removes the outline if it is None."""
        self._bad = cell
        self.viewport().update()

    def set_lock(self, lock: str) -> None:
        self.lock = lock
        self.lock_changed.emit()

    def set_brush(self, brush: tuple[str, int] | None) -> None:
        self.brush = brush
        cursor = Qt.CursorShape.CrossCursor if brush else Qt.CursorShape.ArrowCursor
        self.viewport().setCursor(cursor)

    def choose(self, cell: Cell, extend: bool = False) -> None:
        """Makes a cell the current one. With `extend`, the chosen block reaches to it."""
        self.current = self.nearest(*cell)
        if not extend:
            self._anchor = self.current
        self._run_start = self.current[1]
        self._nudging = None
        self.reveal(self.current)
        self._describe()

    def erase(self) -> None:
        """Sets the chosen cells to zero."""
        self._fill(self.shown, self.chosen, "0", new_gesture())

    def add_knob(self) -> None:
        """Ties the chosen cells to a new knob."""
        self._change(lambda: editing.with_knob(self.shown, self.chosen, self.lock), new_gesture())

    def move_origin(self) -> None:
        """Makes the current cell the mask's origin."""
        self._change(lambda: self.shown.replace(origin=self.current), new_gesture())

    def nudge(self, steps: int) -> None:
        """Raises or lowers the chosen cells by steps that suit the weights."""
        self._nudging = self._nudging or (editing.nudge_step(self.shown), new_gesture())
        step, gesture = self._nudging
        self._change(
            lambda: editing.nudged(self.shown, self.chosen, steps * step, self.lock), gesture
        )

    def _fill(self, mask: Mask, cells: Array, text: str, gesture: str) -> bool:
        return self._change(lambda: editing.filled(mask, cells, text, self.lock), gesture)

    def _change(self, make: Callable[[], Mask], gesture: str) -> bool:
        """Applies the mask that `make` returns, or emits its error. Returns True on success."""
        try:
            mask = make()
        except MaskwrightError as error:
            self.refused.emit(str(error))
            return False
        if mask != self.shown:
            super().show_mask(mask)
            self.edited.emit(mask, gesture)
        self._describe()
        return True

    def _describe(self) -> None:
        row, column = self.current
        mask = self.shown
        if self._anchor == self.current:
            text = mask.cell(row, column)
            value = brief(mask.weights[row, column], 8)
            weight = value if text == value or len(text) > 14 else f"{text} = {value}"
            place = f"{column - mask.origin[1]}, {row - mask.origin[0]}"
            words = f"w({place}) = {weight}".replace("-", "−")
        else:
            rows = abs(row - self._anchor[0]) + 1
            columns = abs(column - self._anchor[1]) + 1
            words = f"{rows} × {columns} cells: type to fill them"
        self.setAccessibleDescription(words)
        self.told.emit(words)

    def _open_box(self, text: str | None) -> None:
        """Opens the cell editor with `text`, or if that is None, with the cell's own text."""
        self._before_typing = self.shown
        self._gesture = new_gesture()
        self._caret_keys = text is None
        self.box.setText(self.shown.cell(*self.current) if text is None else text)
        self._place_box()
        self.box.show()
        self.box.setFocus()
        if text is None:
            self.box.selectAll()
        else:
            self._try_text(text)

    def _place_box(self) -> None:
        cell = self.cell_rect(self.current)
        view = self.viewport()
        needed = self.box.fontMetrics().horizontalAdvance(self.box.text()) + 24
        width = min(view.width(), max(round(cell.width()) + 1, needed, 48))
        height = max(round(cell.height()) + 1, self.box.sizeHint().height())
        left = min(max(0, round(cell.center().x() - width / 2 + 0.5)), view.width() - width)
        top = min(max(0, round(cell.center().y() - height / 2 + 0.5)), view.height() - height)
        self.box.setGeometry(left, top, width, height)

    def _try_text(self, text: str, finished: bool = False) -> bool:
        """Fills the chosen cells with the typed text, and returns whether it was accepted.

        Text that may be incomplete is not tried, unless the typing has `finished`.
        """
        before = self._before_typing
        text = text.strip()
        known = before is not None and text[-1:] in before.knobs
        unfinished = text in _BEGINNINGS or (editing.may_be_unfinished(text) and not known)
        if before is None or (unfinished and not finished):
            restyle(self.box, "invalid", False)
            self._describe()
            return False
        self._place_box()
        good = self._fill(before, self.chosen, text or "0", self._gesture)
        restyle(self.box, "invalid", not good)
        self.viewport().update()
        return good

    def _finish(self) -> bool:
        """Ends the typing unless the text is invalid, and returns whether it ended."""
        untouched = self._caret_keys and not self.box.isModified()
        typed = self._before_typing is not None and not untouched
        if typed and not self._try_text(self.box.text(), finished=True):
            return False
        self._close_box()
        return True

    def _abandon(self) -> None:
        """Ends the typing, and restores the mask from before it."""
        before = self._before_typing
        self._close_box()
        if before is not None:
            self._change(lambda: before, self._gesture)

    def _close_box(self) -> None:
        self._before_typing = None
        if self.box.hasFocus():
            self.setFocus()
        self.box.hide()
        restyle(self.box, "invalid", False)
        self.viewport().update()

    def _advance(self, step: int) -> bool:
        """Moves the current cell in reading order. Returns False at either end of the mask."""
        rows, columns = self.shown.shape
        row, column = self.current
        start = self._run_start
        place = row * columns + column + step
        if not 0 <= place < rows * columns:
            return False
        self.choose(divmod(place, columns))
        if self.current[0] == row:
            self._run_start = start
        return True

    def _navigate(self, event: QKeyEvent) -> bool:
        """Moves the current cell for a key. Returns False for a Tab that should leave the grid."""
        key = event.key()
        row, column = self.current
        shifted = bool(event.modifiers() & _Modifier.ShiftModifier)
        if key in _ARROWS:
            self.choose((row + _ARROWS[key][0], column + _ARROWS[key][1]), shifted)
        elif key in _ENTERS:
            # As in a spreadsheet, Enter after a run of Tabs goes to the start of the next row.
            self.choose((row + (-1 if shifted else 1), self._run_start))
        elif key in (*_TABS, _Key.Key_Space):
            return self._advance(-1 if key == _Key.Key_Backtab or shifted else 1)
        return True

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        # Qt calls this from the base class's constructor too, before there is a box.
        if watched is not getattr(self, "box", None) or self._before_typing is None:
            return super().eventFilter(watched, event)
        if isinstance(event, QFocusEvent) and event.lostFocus():
            for_a_moment = Qt.FocusReason.PopupFocusReason, Qt.FocusReason.ActiveWindowFocusReason
            if event.reason() not in for_a_moment:
                self._finish()
        elif isinstance(event, QKeyEvent) and self._ends_typing(event.key()):
            if event.type() == QEvent.Type.KeyPress and event.key() == _Key.Key_Escape:
                self._abandon()
            elif event.type() == QEvent.Type.KeyPress and self._finish():
                self._navigate(event)
            event.accept()
            return True
        return False

    def _ends_typing(self, key: int) -> bool:
        if self._caret_keys and key in (_Key.Key_Left, _Key.Key_Right, _Key.Key_Space):
            return False
        if key == _Key.Key_Space:
            text = self.box.text()
            return text.count("(") <= text.count(")")
        return key in (*_ARROWS, *_ENTERS, *_TABS, _Key.Key_Escape)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent):
            if event.type() == QEvent.Type.ShortcutOverride and _is_own(event):
                event.accept()
                return True
            # Tab never reaches keyPressEvent, as Qt takes it to move the focus.
            tabbed = event.type() == QEvent.Type.KeyPress and event.key() in _TABS
            if tabbed and self._navigate(event):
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
            self.choose(
                (self.current[0], column), bool(event.modifiers() & _Modifier.ShiftModifier)
            )
        elif key in _NUDGES:
            self.nudge(_NUDGES[key])
        elif key in _ERASERS:
            self.erase()
        elif key == _Key.Key_F2:
            self._open_box(None)
        elif _starts_typing(event):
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
        if event.buttons() & Qt.MouseButton.LeftButton and self._before_typing is None:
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
        self._fill(self.shown, covered, weight, self._gesture)

    def wheelEvent(self, event: QWheelEvent) -> None:
        cell = self.cell_at(event.position())
        turn = event.angleDelta().y()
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
        if self._bad:
            painter.setPen(QPen(QColor(theme.colours.error), 3, j=Qt.PenJoinStyle.MiterJoin))
            painter.drawRect(self.cell_rect(self._bad))
        if not self.hasFocus() and self._before_typing is None:
            return
        invalid = self.box.property("invalid")
        accent = QColor(theme.colours.error if invalid else theme.colours.accent)
        rect: QRectF = self.cell_rect(self._anchor).united(self.cell_rect(self.current))
        if self._anchor != self.current:
            painter.fillRect(rect, QColor(accent.red(), accent.green(), accent.blue(), 50))
        painter.setPen(QPen(accent, 2, j=Qt.PenJoinStyle.MiterJoin))
        painter.drawRect(rect.adjusted(0.5, 0.5, 0.5, 0.5))

    def focusInEvent(self, event: QFocusEvent) -> None:
        self.viewport().update()
        if self._before_typing is not None:
            self.box.setFocus()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self.viewport().update()


def _is_own(event: QKeyEvent) -> bool:
    """Returns whether the grid handles a key itself, overriding the main window's shortcuts."""
    commanded = event.modifiers() & (_Modifier.ControlModifier | _Modifier.AltModifier)
    navigates = event.key() in _OWN_KEYS and not commanded
    return navigates or _starts_typing(event) or any(map(event.matches, EDITING_KEYS))


def _starts_typing(event: QKeyEvent) -> bool:
    """Returns whether a key press can begin the text of a cell."""
    text = event.text()
    control = event.modifiers() & _Modifier.ControlModifier
    alt = event.modifiers() & _Modifier.AltModifier
    # Ctrl with Alt types letters on some keyboards, and so does Alt alone on a Mac.
    is_command = control and not alt
    opens_menu = event.modifiers() == _Modifier.AltModifier and text.isascii()
    if is_command or opens_menu or len(text) != 1:
        return False
    return text.isalnum() or text in "+-−.(=√"
