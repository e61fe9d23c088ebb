"""Labels, buttons and layouts in the house style. Users' text stays plain text in all of them."""

import html
from collections.abc import Callable

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QHBoxLayout,
    QLabel,
    QLayout,
    QMenu,
    QSizePolicy,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from gui.widgets.icons import icon
from gui.widgets.theme import theme

Item = QWidget | QLayout | None
"""An item of a row or a column. None stands for a stretch."""


def label(text: str = "", role: str = "", wrap: bool = False) -> QLabel:
    """Returns a plain-text label.

    `role` selects a style of the style sheet: title, heading, muted, warning or error.
    """
    widget = QLabel(text)
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setProperty("role", role)
    widget.setWordWrap(wrap)
    return widget


class _ElidedLabel(QLabel):
    """A label that elides long text, and shows it in full as its tooltip if it has no other.

    With word wrap switched on, it is an ordinary label.
    """

    _own_tip = ""

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.wordWrap():
            super().paintEvent(event)
            return
        fitting = self.fontMetrics().elidedText(
            self.text(), Qt.TextElideMode.ElideRight, self.width()
        )
        if self.toolTip() in ("", self._own_tip):
            self._own_tip = "" if fitting == self.text() else tip(self.text())
            self.setToolTip(self._own_tip)
        with QPainter(self) as painter:
            flags = Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextSingleLine
            painter.drawText(self.rect(), flags, fitting)


def elided_label(text: str = "", role: str = "") -> QLabel:
    """Returns a one-line label that takes the remaining room, and elides longer text with "…"."""
    widget = _ElidedLabel(text)
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setProperty("role", role)
    widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
    return widget


class _FixedSize(QObject):
    """Keeps its parent widget at a fixed size, scaled by the theme's size of text."""

    def __init__(self, widget: QWidget, width: int, height: int) -> None:
        super().__init__(widget)
        self._size = width, height
        self._apply()
        theme.changed.connect(self._apply)

    def _apply(self) -> None:
        widget = self.parent()
        assert isinstance(widget, QWidget)
        width, height = (round(side * theme.text_size) for side in self._size)
        if width:
            widget.setFixedWidth(width)
        if height:
            widget.setFixedHeight(height)


def fix_size(widget: QWidget, width: int = 0, height: int = 0) -> None:
    """Fixes a widget's width or height, which grows with the size of text. 0 leaves a side free."""
    _FixedSize(widget, width, height)


def tip(text: str) -> str:
    """Returns the markup for a tooltip that wraps and shows `text` literally."""
    return f"<qt>{html.escape(text)}</qt>".replace("\n", "<br>") if text else ""


def literal(text: str) -> str:
    """Escapes text for a menu, tab or button, where & would otherwise mark a shortcut."""
    return text.replace("&", "&&")


def restyle(widget: QWidget, name: str, value: object) -> None:
    """Sets a property that the style sheet reads, and has Qt style the widget again."""
    if widget.property(name) != value:
        widget.setProperty(name, value)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


def tool_button(
    icon_name: str, name: str, clicked: Callable[[], object] | None = None
) -> QToolButton:
    """Returns a button that shows only an icon. `name` is its tooltip and its accessible name."""
    button = QToolButton()
    button.setIcon(icon(icon_name))
    button.setToolTip(tip(name))
    button.setAccessibleName(name)
    if clicked:
        button.clicked.connect(lambda: clicked())
    return button


def attach_menu(button: QToolButton, menu: QMenu) -> None:
    """Makes a click on the button open the menu, and gives the button an arrow that says so."""
    button.setMenu(menu)
    button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
    button.setProperty("menu", True)


def row(*items: Item, margin: int = 0, spacing: int = 6) -> QHBoxLayout:
    """Lays items side by side."""
    layout = QHBoxLayout()
    _fill(layout, items, margin, spacing)
    return layout


def column(*items: Item, margin: int = 0, spacing: int = 6) -> QVBoxLayout:
    """Lays items one above another."""
    layout = QVBoxLayout()
    _fill(layout, items, margin, spacing)
    return layout


def holder(layout: QLayout) -> QWidget:
    """Wraps a layout in a plain widget, so that its contents can be hidden or sized as one."""
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def _fill(box: QBoxLayout, items: tuple[Item, ...], margin: int, spacing: int) -> None:
    box.setContentsMargins(margin, margin, margin, margin)
    box.setSpacing(spacing)
    for item in items:
        if item is None:
            box.addStretch(1)
        elif isinstance(item, QLayout):
            box.addLayout(item)
        else:
            box.addWidget(item)
