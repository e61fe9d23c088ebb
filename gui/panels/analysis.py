"""What the tabs under the picture share: they work only while shown, and can save what they show."""

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QMenu, QToolButton, QWidget

from core.files.tables import csv_text
from core.storage import write_bytes, write_text
from gui.dialogs.choosing import choose_target
from gui.scene import Built
from gui.theme import theme
from gui.widgets.pictures import to_png
from gui.workspace import Workspace

COLOUR_NAMES = ("Red", "Green", "Blue")
COLOUR_INKS = ("#e5484d", "#2fa866", "#3e83f0")


class Analysis(QWidget):
    slots: tuple[str, ...] = ()
    """The worker's slots that this tab uses."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace = workspace
        workspace.rebuilt.connect(self.refresh)
        theme.changed.connect(self.refresh)

    def analyse(self, built: Built) -> None:
        raise NotImplementedError

    def clear(self) -> None:
        """Forgets what belongs to another image."""

    def refresh(self) -> None:
        if self.workspace.built is None:
            self.workspace.worker.cancel(*self.slots)
            self.clear()
        elif self.isVisible():
            self.analyse(self.workspace.built)

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def hideEvent(self, event: QHideEvent) -> None:
        self.workspace.worker.cancel(*self.slots)


def save_picture(widget: QWidget, workspace: Workspace, name: str) -> None:
    image = widget.grab().toImage()
    if path := choose_target(widget, workspace.settings, "Save as a Picture", f"{name}.png", "PNG picture"):
        _save(workspace, path, lambda: write_bytes(path, to_png(image)))


def save_table(
    widget: QWidget, workspace: Workspace, name: str, rows: Callable[[], Iterable[Iterable[object]]]
) -> None:
    if path := choose_target(widget, workspace.settings, "Save as a Table", f"{name}.csv", "CSV table"):
        _save(workspace, path, partial(write_text, path, csv_text(rows())))


def _save(workspace: Workspace, path: Path, write: Callable[[], None]) -> None:
    def save() -> None:
        write()
        workspace.told.emit(f"Saved {path.name}.")

    workspace.attempt(save)


def save_button(
    picture: QWidget, workspace: Workspace, name: str, rows: Callable[[], Iterable[Iterable[object]]]
) -> QToolButton:
    button = QToolButton()
    button.setText("Save")
    button.setAccessibleName(f"Save the {name}")
    button.setProperty("menu", True)
    button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
    menu = QMenu(button)
    menu.addAction("As a &Table (CSV)…", lambda: save_table(picture, workspace, name, rows))
    menu.addAction("As a &Picture (PNG)…", lambda: save_picture(picture, workspace, name))
    button.setMenu(menu)
    return button
