"""About, the list of shortcuts, and the report of an unexpected failure."""

import platform
from collections.abc import Iterator

import numpy as np
from PySide6 import __version__ as pyside_version
from PySide6.QtCore import QSize
from PySide6.QtGui import QFont, QFontDatabase, QGuiApplication, QKeySequence
from PySide6.QtWidgets import (
    QDialog,
    QHeaderView,
    QLabel,
    QMainWindow,
    QMenu,
    QPlainTextEdit,
    QPushButton,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from core.version import VERSION
from gui.icons import icon
from gui.widgets.basics import closing, column, label, row

_ELSEWHERE = {
    "On the picture": (
        ("Show before", "Hold Space"),
        ("Zoom about the pointer", "Wheel"),
        ("Pan, with any tool", "Drag with the right or middle button"),
        ("Pan, or move the pinned pixel", "Arrows; with Shift, ten times as far"),
        ("Pin a pixel, or let it go", "Click, or Enter"),
        ("Move the divider", "[ and ]"),
        ("Move or resize the last shape", "Arrows, Shift+Arrows"),
        ("Remove the last shape", "Del"),
        ("Subtract a shape", "Ctrl+Drag"),
    ),
    "In the list of steps": (("Switch a step off or on", "Space"), ("Select no step", "Esc")),
    "In the mask's grid": (
        ("Move", "Arrows, Tab, Enter"),
        ("Select a block", "Shift+Arrows"),
        ("Copy or paste a block", "Ctrl+C, Ctrl+V"),
    ),
}


def _versions() -> str:
    return f"Python {platform.python_version()}, PySide6 {pyside_version}, NumPy {np.__version__}, {platform.system()}"


class AboutDialog(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("About Maskwright")
        logo = QLabel()
        logo.setPixmap(icon("maskwright").pixmap(QSize(72, 72), self.devicePixelRatioF()))
        words = column(
            label(f"Maskwright {VERSION}", "title"),
            label("An image editor for spatial filtering. Free under the MIT licence."),
            label(_versions(), "muted"),
        )
        self.setLayout(column(row(logo, words, spacing=18), row(None, closing(self)), margin=20, spacing=16))


def _keys(menu: QMenu) -> Iterator[tuple[str, str]]:
    for action in menu.actions():
        if isinstance(inner := action.menu(), QMenu):
            yield from _keys(inner)
        elif key := action.text().partition("\t")[2] or action.shortcut().toString(
            QKeySequence.SequenceFormat.NativeText
        ):
            yield action.iconText().rstrip("…"), key


class ShortcutsDialog(QDialog):
    def __init__(self, window: QMainWindow) -> None:
        super().__init__(window)
        self.setWindowTitle("Keyboard Shortcuts")
        self.tree = QTreeWidget()
        self.tree.setAccessibleName("Shortcuts")
        self.tree.setColumnCount(2)
        self.tree.setHeaderHidden(True)
        self.tree.setRootIsDecorated(False)
        self.tree.header().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        bold = QFont(self.font())
        bold.setWeight(QFont.Weight.DemiBold)
        menus = {a.iconText(): list(_keys(m)) for a in window.menuBar().actions() if isinstance(m := a.menu(), QMenu)}
        for title, keys in (*_ELSEWHERE.items(), *menus.items()):
            head = QTreeWidgetItem(self.tree, [title])
            head.setFont(0, bold)
            head.addChildren([QTreeWidgetItem(list(pair)) for pair in keys])
        self.tree.expandAll()
        note = label("Single letters choose a tool while the picture has the focus.", "muted")
        self.setLayout(column(self.tree, row(note, None, closing(self)), margin=14, spacing=10))
        self.resize(620, 580)


class FailureDialog(QDialog):
    def __init__(self, parent: QWidget, details: str) -> None:
        super().__init__(parent)
        self.setWindowTitle("Something Went Wrong")
        self.details = QPlainTextEdit()
        self.details.setPlainText(f"Maskwright {VERSION}; {_versions()}\n\n{details}")
        self.details.setAccessibleName("Details")
        self.details.setReadOnly(True)
        self.details.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.copy = QPushButton("&Copy the Details", autoDefault=False)
        self.copy.clicked.connect(lambda: QGuiApplication.clipboard().setText(self.details.toPlainText()))
        words = label("Maskwright met a fault of its own. Your work is still here, and you can go on.", wrap=True)
        self.setLayout(column(words, self.details, row(self.copy, None, closing(self)), margin=16, spacing=10))
        self.resize(680, 400)
