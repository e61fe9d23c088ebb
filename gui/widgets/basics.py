"""Labels, buttons, boxes and questions in the house style. Users' text stays plain text in all of them."""

import html
from collections.abc import Callable, Mapping
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QHBoxLayout,
    QLabel,
    QLayout,
    QMessageBox,
    QPushButton,
    QSizePolicy,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from gui.icons import icon


def label(text: str = "", role: str = "", wrap: bool = False) -> QLabel:
    """`role` is one of the style sheet's: title, heading, muted, warning, error."""
    widget = QLabel(text)
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setProperty("role", role)
    widget.setWordWrap(wrap)
    return widget


def tip(text: str) -> str:
    """A tooltip that wraps, and shows its text literally."""
    return f"<qt>{html.escape(text)}</qt>".replace("\n", "<br>") if text else ""


def literal(text: str) -> str:
    """Text for a menu, tab or button, where & would mark a shortcut."""
    return text.replace("&", "&&")


def tool_button(icon_name: str, name: str, clicked: Callable[[], object] | None = None) -> QToolButton:
    button = QToolButton()
    button.setIcon(icon(icon_name))
    button.setToolTip(tip(name))
    button.setAccessibleName(name)
    if clicked:
        button.clicked.connect(lambda: clicked())
    return button


def combo(name: str, choices: Mapping[Any, str]) -> QComboBox:
    """A drop-down list of data and their titles, which may shrink below its longest title."""
    box = QComboBox()
    box.setAccessibleName(name)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(min(14, max(map(len, choices.values()), default=10)))
    for data, title in choices.items():
        box.addItem(title, data)
    return box


def row(*items: QWidget | QLayout | None, margin: int = 0, spacing: int = 6) -> QHBoxLayout:
    """Side by side; None is a stretch."""
    layout = QHBoxLayout()
    _fill(layout, items, margin, spacing)
    return layout


def column(*items: QWidget | QLayout | None, margin: int = 0, spacing: int = 6) -> QVBoxLayout:
    """One above another; None is a stretch."""
    layout = QVBoxLayout()
    _fill(layout, items, margin, spacing)
    return layout


def _fill(box: QHBoxLayout | QVBoxLayout, items: tuple[QWidget | QLayout | None, ...], margin: int, gap: int) -> None:
    box.setContentsMargins(margin, margin, margin, margin)
    box.setSpacing(gap)
    for item in items:
        if item is None:
            box.addStretch(1)
        elif isinstance(item, QLayout):
            box.addLayout(item)
        else:
            box.addWidget(item)


def closing(dialog: QDialog, default: bool = True) -> QPushButton:
    button = QPushButton("Close", autoDefault=False, default=default)
    button.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
    button.clicked.connect(dialog.reject)
    return button


def ask(parent: QWidget | None, title: str, text: str, *answers: str, cancel: str = "Cancel") -> str | None:
    """Waits for one of the answers, of which the first is the default; None if cancelled. With none, it only tells."""
    box = QMessageBox(parent)
    box.setWindowTitle(title)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    buttons = [box.addButton(answer, QMessageBox.ButtonRole.AcceptRole) for answer in answers]
    leave = box.addButton(cancel if answers else "OK", QMessageBox.ButtonRole.RejectRole)
    box.setDefaultButton([*buttons, leave][0])
    box.setEscapeButton(leave)
    box.exec()
    chosen = box.clickedButton()
    box.deleteLater()
    return next((answer for answer, button in zip(answers, buttons, strict=True) if button is chosen), None)
