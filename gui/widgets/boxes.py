"""Text and number boxes whose every change is an edit of the document, so that Undo is the window's."""

from itertools import count
from typing import Any

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QComboBox, QLineEdit, QSizePolicy, QSpinBox, QWidget

from gui.widgets.basics import tip

_gestures = count(1)
_Standard = QKeySequence.StandardKey
EDITING_KEYS = (_Standard.Copy, _Standard.Cut, _Standard.Paste, _Standard.SelectAll)
"""The shortcuts that a box or grid keeps from the window."""


def new_gesture() -> str:
    """A key under which consecutive edits become one undo entry."""
    return f"gesture {next(_gestures)}"


def restyle(widget: QWidget, name: str, value: object) -> None:
    """Sets a property that the style sheet reads."""
    if widget.property(name) != value:
        widget.setProperty(name, value)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


class _Manners(QObject):
    """Leaves the window its shortcuts, Undo among them, and the wheel to the panel unless the box has the focus."""

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride:
            # On Linux a text box would take Ctrl+E, D, K and U for itself. Ctrl+Alt types letters on some keyboards.
            held = event.modifiers() & (Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.AltModifier)
            command = held == Qt.KeyboardModifier.ControlModifier and Qt.Key.Key_A <= event.key() <= Qt.Key.Key_Z
            undoing = event.matches(_Standard.Undo) or event.matches(_Standard.Redo)
            passed = undoing or (command and not any(map(event.matches, EDITING_KEYS)))
        else:
            passed = event.type() == QEvent.Type.Wheel and isinstance(watched, QWidget) and not watched.hasFocus()
        if passed:
            event.ignore()
        return passed


def introduce(box: QWidget, name: str, help_text: str = "") -> None:
    box.setAccessibleName(name)
    box.setToolTip(tip(help_text))
    box.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
    box.installEventFilter(_Manners(box))


def text_box(name: str, text: str = "", help_text: str = "") -> QLineEdit:
    box = QLineEdit(text)
    box.setMinimumWidth(40)
    introduce(box, name, help_text)
    return box


def number_box(name: str, low: int, high: int, value: int, help_text: str = "") -> QSpinBox:
    """It reports a typed number only when that is finished, so that 15 does not pass through 1."""
    box = QSpinBox()
    box.setRange(low, high)
    box.setValue(value)
    box.setKeyboardTracking(False)
    box.setFixedWidth(box.fontMetrics().horizontalAdvance("255") + 32)
    introduce(box, name, help_text)
    return box


class DropDown(QComboBox):
    """A list of (value, title) that fills its row."""

    def __init__(self, name: str) -> None:
        super().__init__()
        introduce(self, name)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(6)
        self.setMaxVisibleItems(16)
        self.entries: list[tuple[Any, str]] = []

    def offer(self, entries: list[tuple[Any, str]], value: Any) -> None:
        if entries != self.entries:
            self.entries = entries
            self.clear()
            self.addItems([title for _, title in entries])
        self.setCurrentIndex(next((index for index, (each, _) in enumerate(entries) if each == value), -1))

    @property
    def chosen(self) -> Any:
        return self.entries[self.currentIndex()][0]
