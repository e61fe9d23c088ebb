"""Opens the window's dialogs. Each is imported and built only when it is asked for."""

from typing import TYPE_CHECKING

from PySide6.QtWidgets import QDialog, QInputDialog

from core.image import Image
from gui.document import Origin
from gui.settings import CACHE_MEGABYTES
from gui.views.viewport import Viewport

if TYPE_CHECKING:
    from gui.window import MainWindow

LARGEST_TABLE = 64


def _open(dialog: QDialog) -> None:
    dialog.finished.connect(dialog.deleteLater)
    dialog.open()


def is_table(image: Image) -> bool:
    return image.pixels.ndim == 2 and max(image.pixels.shape) <= LARGEST_TABLE


def new_numbers(window: "MainWindow") -> None:
    from gui.dialogs.numbers import NumbersDialog

    dialog = NumbersDialog(window, None)
    dialog.made.connect(lambda image: window.opener.open(Origin("Numbers"), lambda: image))
    _open(dialog)


def edit_numbers(window: "MainWindow") -> None:
    from gui.dialogs.numbers import NumbersDialog

    document = window.workspace.document
    dialog = NumbersDialog(window, document.state.image)
    dialog.made.connect(lambda image: document.edit("Edit Values", image=image))
    _open(dialog)


def image_info(window: "MainWindow") -> None:
    from gui.dialogs.image_info import ImageInfoDialog

    document = window.workspace.document
    _open(ImageInfoDialog(window, document.origin.name, document.state.image, window.workspace.worker))


def sweep(window: "MainWindow", view: Viewport) -> None:
    from gui.dialogs.sweep import SweepDialog

    _open(SweepDialog(window, window.workspace, view))


def detectors(window: "MainWindow") -> None:
    from gui.dialogs.detectors import DetectorsDialog

    _open(DetectorsDialog(window, window.workspace))


def cache_size(window: "MainWindow") -> None:
    space = window.workspace

    def keep(megabytes: int) -> None:
        space.settings.update(cache_megabytes=megabytes)
        space.cache.budget = megabytes * 2**20

    dialog = QInputDialog(window)
    dialog.setWindowTitle("Cache Size")
    dialog.setLabelText("Memory for the steps' results, in MB.\nMore makes editing a large image quicker.")
    dialog.setIntRange(CACHE_MEGABYTES[0], CACHE_MEGABYTES[-1])
    dialog.setIntStep(256)
    dialog.setIntValue(space.settings["cache_megabytes"])
    dialog.intValueSelected.connect(keep)
    _open(dialog)


def shortcuts(window: "MainWindow") -> None:
    from gui.dialogs.help import ShortcutsDialog

    _open(ShortcutsDialog(window))


def about(window: "MainWindow") -> None:
    from gui.dialogs.help import AboutDialog

    _open(AboutDialog(window))


def failure(window: "MainWindow", details: str) -> None:
    """One at a time, since a fault in painting would repeat without end."""
    from gui.dialogs.help import FailureDialog

    if not any(dialog.isVisible() for dialog in window.findChildren(FailureDialog)):
        _open(FailureDialog(window, details))
