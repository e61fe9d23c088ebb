"""The base class of the spin boxes, which accepts or refuses the text that is typed into them."""

from typing import Any, Protocol, runtime_checkable

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QFocusEvent, QKeyEvent
from PySide6.QtWidgets import QAbstractSpinBox, QWidget

from core.errors import MaskwrightError
from core.projects.history import new_gesture
from gui.widgets.basics import restyle
from gui.widgets.boxes import set_up

_TEMPORARY_FOCUS_LOSS = (Qt.FocusReason.PopupFocusReason, Qt.FocusReason.ActiveWindowFocusReason)
"""The reasons for losing the focus that do not end the typing: a pop-up, or another window."""


@runtime_checkable
class ShowsRefusals(Protocol):
    """A window in which values take effect at once, and which can say why one was not taken."""

    def show_refusal(self, text: str) -> None:
        """Tells the user why a typed value was refused."""


class TypedBox(QAbstractSpinBox):
    """A box that takes exactly what is typed, or refuses it. It never drops or alters a character.

    A `live` box reports each keystroke that leaves a legal value. Any other reports a typed value
    only when that is finished, so that 15 does not pass through 1.

    Text that is refused leaves the value as it was before the typing. A window that
    `ShowsRefusals` then says why. In a dialog the text stays, for `check_boxes` to find.
    """

    typing_began = Signal()
    """Emitted at the first keystroke of a new text."""
    entered = Signal()
    """Emitted when Enter has ended the typing of a legal value."""
    withdrawn = Signal(str)
    """Emitted with the gesture when refused text takes back the values reported while typing it."""

    def __init__(self, name: str, help: str, value: Any, live: bool) -> None:
        super().__init__()
        self._value = value
        self._live = live
        self._gesture = new_gesture()
        self.typing = False
        """Whether the text is the user's, and not yet finished."""
        self._untyped = value
        """The value from before the typing began."""
        self._reported_while_typing = False
        """Whether the typing has reported any value."""
        self._taken = False
        """Whether the text, as it stands, has been reported and accepted."""
        set_up(self, name, help)
        self.lineEdit().textEdited.connect(self._text_edited)

    def _read(self, text: str) -> Any:
        """Parses a text. Raises `MaskwrightError` unless it stands for a legal value."""
        raise NotImplementedError

    @property
    def _takes_units(self) -> bool:
        """Whether a unit may follow the number, so that a space is part of the text."""
        return False

    def _format(self, value: Any) -> str:
        """Returns the text that shows a value."""
        raise NotImplementedError

    def _announce(self) -> None:
        """Signals that the user has set the value."""
        raise NotImplementedError

    def _stepped(self, steps: int) -> Any:
        """Returns the legal value that lies `steps` clicks of an arrow away."""
        raise NotImplementedError

    def _show(self, value: Any) -> None:
        """Sets the value on the program's behalf, without a signal.

        Text that is being typed stays, unless it has been accepted and a later edit overrules it.
        """
        if self._taken and value != self._value:
            self._end_typing()
        self._value = value
        if not self.typing:
            self._write()

    def _write(self) -> None:
        """Puts the current value into the box as text."""
        text = self._format(self._value)
        line = self.lineEdit()
        if text != line.text():
            line.setText(text)
            line.setCursorPosition(0)
            if self.hasFocus():
                self.selectAll()  # The next key must replace the new text, and not add to it.

    def selectAll(self) -> None:
        """Selects all, with the cursor at the start, so a long number shows its first digits."""
        length = len(self.text())
        self.lineEdit().setSelection(length, -length)

    def _report(self, value: Any) -> None:
        """Sets the value on the user's behalf, and signals it."""
        self._value = value
        if not self.typing:
            self._write()
        self._announce()

    def _text_edited(self, text: str) -> None:
        if not self.typing:
            self.typing = True
            self._untyped = self._value
            self.typing_began.emit()
        self._taken = False
        try:
            value = self._read(text)
        except MaskwrightError:
            # A lone sign or decimal mark is the start of a number, and not yet an error.
            restyle(self, "invalid", bool(text.strip("-−+., ")))
            return
        restyle(self, "invalid", False)
        if self._live:
            self._reported_while_typing = True
            self._report(value)
            self._taken = self._value == value

    def _end_typing(self) -> None:
        self.typing = self._reported_while_typing = self._taken = False
        restyle(self, "invalid", False)

    def _finish(self) -> bool:
        """Takes the typed text, or refuses it. Returns False if it is refused."""
        if not self.typing:
            return True
        try:
            value = self._read(self.text())
        except MaskwrightError as error:
            self._refuse(str(error))
            return False
        taken = self._taken
        self._end_typing()
        if taken:
            self._write()
        else:
            self._report(value)
        return True

    def _refuse(self, reason: str) -> None:
        """Restores the value from before the typing, and shows that the text was refused."""
        if self._reported_while_typing:
            self._reported_while_typing = False
            self._report(self._untyped)
            self.withdrawn.emit(self._gesture)
        window = self.window()
        if isinstance(window, ShowsRefusals):
            emptied = not self.text().strip()
            self._end_typing()
            self._write()
            if not emptied:
                window.show_refusal(f"{reason} It stays as it was.")
        else:
            restyle(self, "invalid", True)

    def check(self) -> None:
        """Raises `MaskwrightError` if the box holds text that cannot be taken."""
        if self.typing:
            self._read(self.text())

    def stepEnabled(self) -> QAbstractSpinBox.StepEnabledFlag:
        return self.StepEnabledFlag.StepUpEnabled | self.StepEnabledFlag.StepDownEnabled

    def stepBy(self, steps: int) -> None:
        self._finish()
        self._end_typing()
        value = self._stepped(steps)
        if value != self._value:
            self._report(value)
        self._write()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Space and not (self.typing and self._takes_units):
            # Space goes on to the canvas, to show the side before. It is typed too, or else
            # 3 5 would become 35.
            if self.typing and not (event.isAutoRepeat() or self.lineEdit().hasSelectedText()):
                super().keyPressEvent(event)
            event.ignore()
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            taken = self._finish()
            self._gesture = new_gesture()
            self.selectAll()
            # Enter goes on to a dialog even so, which then says what is wrong.
            event.setAccepted(not taken and isinstance(self.window(), ShowsRefusals))
            if taken:
                self.entered.emit()
        else:
            super().keyPressEvent(event)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        if event.reason() not in _TEMPORARY_FOCUS_LOSS:
            self._finish()
            self._gesture = new_gesture()
        super().focusOutEvent(event)


def check_boxes(dialog: QWidget) -> None:
    """Raises `MaskwrightError` for the first box in use whose text cannot be taken."""
    for box in dialog.findChildren(TypedBox):
        if box.isVisible() and box.isEnabled():
            box.check()
