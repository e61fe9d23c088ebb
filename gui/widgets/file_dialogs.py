"""The file dialogs, which start in the folder last used."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from core.projects.project import SUFFIX
from core.storage import write_text
from gui.state.settings import Settings
from gui.state.workspace import Workspace


def choose_files(
    parent: QWidget, settings: Settings, title: str, kinds: str, several: bool = False
) -> list[Path]:
    """Waits for the user to choose existing files. Returns an empty list if they cancel."""
    dialog = QFileDialog(parent, title, _last_folder(settings), f"{kinds};;All files (*)")
    dialog.setFileMode(
        QFileDialog.FileMode.ExistingFiles if several else QFileDialog.FileMode.ExistingFile
    )
    dialog.setOption(QFileDialog.Option.HideNameFilterDetails)
    return _chosen(dialog, settings)


def choose_images(
    parent: QWidget, settings: Settings, title: str, several: bool, projects: bool = False
) -> list[Path]:
    """Waits for the user to choose images or tables of numbers, and projects too if `projects`."""
    from core.files.reading import DIALOG_SUFFIXES

    patterns = " ".join(f"*{suffix} *{suffix.upper()}" for suffix in DIALOG_SUFFIXES)
    tables = "*.csv *.tsv *.xlsx"
    patterns += f" {tables}"
    images = f"Images and projects ({patterns} *{SUFFIX})" if projects else f"Images ({patterns})"
    kinds = f"{images};;Tables of numbers ({tables} *.txt)"
    return choose_files(parent, settings, title, kinds, several)


def choose_folder(parent: QWidget, settings: Settings, title: str) -> Path | None:
    """Waits for the user to choose an existing folder. Returns None if they cancel."""
    dialog = QFileDialog(parent, title, _last_folder(settings))
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    return next(iter(_chosen(dialog, settings)), None)


def choose_target(
    parent: QWidget, settings: Settings, title: str, name: Path, kind: str
) -> Path | None:
    """Waits for the user to name a file to write. Returns None if they cancel.

    The dialog adds the suffix of `name`, and then asks before replacing an existing file.
    """
    suffix = name.suffix
    folder = str(name.parent) if name.is_absolute() else _last_folder(settings)
    dialog = QFileDialog(parent, title, folder, f"{kind} (*{suffix})")
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(suffix[1:])
    dialog.selectFile(name.name)
    return next(iter(_chosen(dialog, settings)), None)


def save_table(
    parent: QWidget, workspace: Workspace, name: str, rows: Callable[[], Iterable[Iterable[object]]]
) -> None:
    """Asks for a file, and writes rows into it as CSV."""
    from core.files.tables import csv_text

    path = choose_target(
        parent, workspace.settings, "Save as a Table", Path(f"{name}.csv"), "CSV table"
    )
    if path and workspace.attempt(lambda: write_text(path, csv_text(rows()))):
        workspace.tell(f"Saved {path.name}.")


def _last_folder(settings: Settings) -> str:
    """Returns the folder last used or, if that has gone, its nearest existing ancestor.

    Qt would take the name of a missing folder for the name of a file.
    """
    last = Path(settings["folder"])
    return str(next(filter(os.path.isdir, (last, *last.parents)), ""))


def _chosen(dialog: QFileDialog, settings: Settings) -> list[Path]:
    """Runs a dialog, remembers the folder of the choice, and returns the chosen paths."""
    paths = [Path(name) for name in dialog.selectedFiles()] if dialog.exec() else []
    dialog.deleteLater()
    if paths:
        settings.update(folder=str(paths[0].parent))
    return paths
