"""Saves a plot as a picture, or its numbers as a table."""

from collections.abc import Callable, Iterable
from pathlib import Path

from PySide6.QtWidgets import QMenu, QToolButton, QWidget

from core.storage import write_bytes
from gui.state.workspace import Workspace
from gui.widgets.basics import attach_menu
from gui.widgets.file_dialogs import choose_target, save_table
from gui.widgets.pictures import to_png

Rows = Callable[[], Iterable[Iterable[object]]]


def save_picture(widget: QWidget, workspace: Workspace, name: str) -> None:
    """Asks for a file, and writes the widget into it as it is on screen."""
    image = widget.grab().toImage()
    suggested = Path(f"{name}.png")
    path = choose_target(widget, workspace.settings, "Save as a Picture", suggested, "PNG picture")
    if path and workspace.attempt(lambda: write_bytes(path, to_png(image))):
        workspace.tell(f"Saved {path.name}.")


def save_button(plot: QWidget, workspace: Workspace, name: str, rows: Rows) -> QToolButton:
    """Builds a Save button whose menu offers the plot as a table or as a picture."""
    button = QToolButton()
    button.setText("Save")
    button.setAccessibleName(f"Save the {name}")
    menu = QMenu(button)
    menu.addAction("As a &Table (CSV)…", lambda: save_table(plot, workspace, name, rows))
    menu.addAction("As a &Picture (PNG)…", lambda: save_picture(plot, workspace, name))
    attach_menu(button, menu)
    return button
