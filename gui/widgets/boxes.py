"""Text boxes and drop-down lists, which leave Undo and the other shortcuts to the main window."""

from collections.abc import Iterable, Mapping
from typing import Any

from PySide6.QtCore import QEvent, QObject, QSignalBlocker, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QComboBox, QLineEdit, QSizePolicy, QWidget

from gui.widgets.basics import tip

_Standard = QKeySequence.StandardKey
_Modifier = Qt.KeyboardModifier
EDITING_KEYS = (_Standard.Copy, _Standard.Cut, _Standard.Paste, _Standard.SelectAll)
"""The shortcuts that a box or a grid handles itself, and does not pass to the main window."""


def _is_for_main_window(event: QKeyEvent) -> bool:
    if event.matches(_Standard.Undo) or event.matches(_Standard.Redo):
        return True
    # On Linux a text box would take Ctrl+E, D, K and U. Ctrl+Alt types letters on some keyboards.
    held = event.modifiers() & (_Modifier.ControlModifier | _Modifier.AltModifier)
    is_command = held == _Modifier.ControlModifier and Qt.Key.Key_A <= event.key() <= Qt.Key.Key_Z
    return is_command and not any(map(event.matches, EDITING_KEYS))


class _PassOn(QObject):
    """Passes shortcuts to the main window, and the wheel to the panel unless the box has focus."""

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        passed = False
        if event.type() == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent):
            passed = _is_for_main_window(event)
        elif event.type() == QEvent.Type.Wheel and isinstance(watched, QWidget):
            passed = not watched.hasFocus()
        if passed:
            event.ignore()
        return passed


def set_up(box: QWidget, name: str, help: str = "") -> None:
    """Names a control, and has it pass on the keys and wheel turns that are not meant for it."""
    box.setAccessibleName(name)
    box.setToolTip(tip(help))
    box.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
    box.installEventFilter(_PassOn(box))


def text_box(name: str, text: str = "", help: str = "") -> QLineEdit:
    """Returns a box for one line of text."""
    box = QLineEdit(text)
    box.setMinimumWidth(40)
    set_up(box, name, help)
    return box


class DropDown(QComboBox):
    """A drop-down list of any values, each with a title. A `wide` one fills its row."""

    def __init__(
        self, name: str, choices: Mapping[Any, str], *, help: str = "", wide: bool = False
    ) -> None:
        super().__init__()
        set_up(self, name, help)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMaxVisibleItems(16)
        if wide:
            self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
            self.setMinimumContentsLength(6)
        else:
            self.setMinimumContentsLength(min(14, max(map(len, choices.values()), default=10)))
        self.entries = list(choices.items())
        self.addItems(list(choices.values()))

    @property
    def chosen(self) -> Any:
        """The value of the current entry, or None if no entry is current."""
        return self.entries[self.currentIndex()][0] if self.currentIndex() >= 0 else None

    def choose(self, value: Any) -> None:
        """Makes the entry for `value` current, or none if there is no such entry."""
        values = [each for each, _ in self.entries]
        self.setCurrentIndex(values.index(value) if value in values else -1)

    def offer(self, entries: Iterable[tuple[Any, str]], value: Any) -> None:
        """Replaces the pairs of value and title, and chooses a value, without any signal."""
        entries = list(entries)
        with QSignalBlocker(self):
            if entries != self.entries:
                self.entries = entries
                self.clear()
                self.addItems([title for _, title in entries])
            self.choose(value)
