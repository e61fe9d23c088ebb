"""The Help menu: the list of shortcuts and About; and the report of an unexpected failure."""

import platform
from collections.abc import Iterator

import numpy as np
from PySide6 import __version__ as pyside_version
from PySide6.QtCore import QSize
from PySide6.QtGui import QAction, QFont, QFontDatabase, QGuiApplication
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

from core.home import ROOT, is_download
from core.operations.plugins.finding import prefix_of
from core.version import VERSION
from gui.app.desktop import add_to_menu
from gui.state.workspace import Workspace
from gui.widgets.basics import column, label, row
from gui.widgets.commands import Command, key_name
from gui.widgets.dialogs import close_button, open_dialog
from gui.widgets.icons import icon
from gui.widgets.key_names import with_key_names

_WIDGET_KEYS = {
    "On the picture": (
        ("Show before", "Hold Space"),
        ("Zoom about the pointer", "Wheel"),
        ("Pan, with any tool", "Drag with the right or middle button"),
        ("Pan, or move the picked pixel", "Arrows; with Shift, ten times as far"),
        ("Pick a pixel, or let it go", "Click, or Enter"),
        ("Move the divider", "[ and ]"),
        ("Move or resize the last shape", "Arrows, Shift+Arrows"),
        ("Remove the last shape", "Del"),
        ("Add to the selection", "Shift+Drag"),
        ("Subtract from the selection", "Alt+Drag, or Ctrl+Drag"),
        ("Resize the brush; soften or harden it", "[ and ]; { and }"),
        ("Move or resize the crop", "Arrows, Shift+Arrows"),
        ("Keep or cancel the crop", "Enter, Esc"),
        ("Choose a corner of the perspective, and move it", "1 to 4, Arrows"),
        ("Heal the middle of the view", "+"),
        ("Move, resize or delete a healed spot", "Arrows, [ and ], Del"),
    ),
    "In Explain": (("Move the pixel", "Arrows"), ("Play or pause", "Space")),
    "In the list of steps": (("Switch a step off or on", "Space"), ("Select no step", "Esc")),
    "In the mask's grid": (
        ("Move", "Arrows, Tab, Space, Enter"),
        ("Change a cell's text, or give up typing", "F2, Esc"),
        ("Select a block, or all", "Shift+Arrows, Ctrl+A"),
        ("Set to 0", "Del"),
        ("Raise or lower", "PgUp, PgDown"),
        ("Move the origin", "Ctrl+Click"),
        ("Zoom", "Ctrl+Wheel"),
        ("Copy or paste a block", "Ctrl+C, Ctrl+V"),
    ),
}
"""The keys and clicks that widgets handle by themselves, which no menu lists."""


def help_commands(window: QMainWindow, workspace: Workspace) -> list[Command]:
    """Returns the commands of the Help menu."""

    def open_manual(page: str, anchor: str = "") -> None:
        from gui.app.manual import Manual

        manual = next((each for each in window.findChildren(Manual) if each.isVisible()), None)
        if manual is None:
            manual = Manual(window)
            manual.finished.connect(manual.deleteLater)
        manual.open_at(page, anchor)

    def help_here() -> None:
        document = workspace.current
        step = document.step if document else None
        if step and step.operation.family == "Mask":
            open_manual("masks" if step.op == "mask" else "banks")
        elif step and prefix_of(step.op):
            open_manual("plugins")
        elif step:
            open_manual("operations", step.op)
        else:
            open_manual("pages" if document and document.inspection.page != "edit" else "editor")

    manual = Command("help manual", "&Manual", lambda: open_manual("editor"), needs_image=False)
    here = Command("help here", "&Help on This Step", help_here, keys=["F1"], needs_image=False)
    shortcuts = Command(
        "help shortcuts",
        "&Keyboard Shortcuts",
        lambda: open_dialog(ShortcutsDialog(window)),
        keys=["Ctrl+/"],
        needs_image=False,
    )
    desktop = Command(
        "help desktop",
        "Add to the Application M&enu",
        lambda: workspace.tell(f"Wrote {add_to_menu()}. A double-click now opens a project."),
        needs_image=False,
    )
    about = Command(
        "help about",
        "&About Maskwright",
        lambda: open_dialog(AboutDialog(window)),
        needs_image=False,
        role=QAction.MenuRole.AboutRole,
    )
    return [manual, here, shortcuts, desktop, about]


def show_failure(parent: QWidget, details: str) -> None:
    """Reports an unexpected fault, unless a report is open, since faults in painting repeat."""
    if not any(dialog.isVisible() for dialog in parent.findChildren(FailureDialog)):
        open_dialog(FailureDialog(parent, details))


def _versions() -> str:
    libraries = f"PySide6 {pyside_version}, NumPy {np.__version__}"
    return f"Python {platform.python_version()}, {libraries}, {platform.system()}"


class AboutDialog(QDialog):
    """Names the program, its version and the versions of what it runs on."""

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
        if is_download():
            notices = ROOT.parent / "NOTICES.txt"
            text = f"It uses Qt under the LGPL. The licences of all its parts are in {notices}."
            words.addWidget(label(text, "muted", wrap=True))
        self.setLayout(
            column(
                row(logo, words, spacing=18), row(None, close_button(self)), margin=20, spacing=16
            )
        )


def _keys(menu: QMenu) -> Iterator[tuple[str, str]]:
    """Yields the name and key of each command that has a key, in a menu and its submenus."""
    for action in menu.actions():
        if isinstance(inner := action.menu(), QMenu):
            yield from _keys(inner)
        elif key := key_name(action):
            yield action.iconText().rstrip("…"), key


class ShortcutsDialog(QDialog):
    """Lists the keys of the menus' commands, and those that widgets handle by themselves."""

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
        groups = {
            title: [(name, with_key_names(key)) for name, key in keys]
            for title, keys in _WIDGET_KEYS.items()
        }
        for action in window.menuBar().actions():
            if isinstance(menu := action.menu(), QMenu):
                groups[action.iconText()] = list(_keys(menu))
        for title, keys in groups.items():
            head = QTreeWidgetItem(self.tree, [title])
            head.setFont(0, bold)
            head.addChildren([QTreeWidgetItem(list(pair)) for pair in keys])
        self.tree.expandAll()
        note = label("Single letters choose a tool, unless you are typing in a box.", "muted")
        self.setLayout(
            column(self.tree, row(note, None, close_button(self)), margin=14, spacing=10)
        )
        self.resize(620, 580)


class FailureDialog(QDialog):
    """Shows the traceback of a fault of the program's own, ready to be copied into a report."""

    def __init__(self, parent: QWidget, details: str) -> None:
        super().__init__(parent)
        self.setWindowTitle("Something Went Wrong")
        self.details = QPlainTextEdit()
        self.details.setPlainText(f"Maskwright {VERSION}; {_versions()}\n\n{details}")
        self.details.setAccessibleName("Details")
        self.details.setReadOnly(True)
        self.details.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.copy = QPushButton("&Copy the Details", autoDefault=False)
        self.copy.clicked.connect(
            lambda: QGuiApplication.clipboard().setText(self.details.toPlainText())
        )
        words = label(
            "Maskwright met a fault of its own. Your work is still here, and you can go on.",
            wrap=True,
        )
        self.setLayout(
            column(
                words, self.details, row(self.copy, None, close_button(self)), margin=16, spacing=10
            )
        )
        self.resize(680, 400)
