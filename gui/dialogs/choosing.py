"""The file dialogs, which start in the folder last used."""

from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from gui.settings import Settings


def choose_files(parent: QWidget, settings: Settings, title: str, kinds: str, several: bool = False) -> list[Path]:
    dialog = QFileDialog(parent, title, settings["folder"], f"{kinds};;All files (*)")
    dialog.setFileMode(QFileDialog.FileMode.ExistingFiles if several else QFileDialog.FileMode.ExistingFile)
    dialog.setOption(QFileDialog.Option.HideNameFilterDetails)
    return _chosen(dialog, settings)


def choose_images(parent: QWidget, settings: Settings, title: str, several: bool) -> list[Path]:
    from core.files.reading import IMAGE_SUFFIXES

    patterns = " ".join(f"*{suffix} *{suffix.upper()}" for suffix in IMAGE_SUFFIXES)
    return choose_files(parent, settings, title, f"Images ({patterns});;Tables of numbers (*.csv *.tsv *.txt)", several)


def choose_target(parent: QWidget, settings: Settings, title: str, name: str, kind: str) -> Path | None:
    """The dialog asks before it accepts a file that exists, with the suffix that it adds."""
    suffix = Path(name).suffix
    dialog = QFileDialog(parent, title, settings["folder"], f"{kind} (*{suffix})")
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(suffix[1:])
    dialog.selectFile(name)
    return next(iter(_chosen(dialog, settings)), None)


def _chosen(dialog: QFileDialog, settings: Settings) -> list[Path]:
    paths = [Path(name) for name in dialog.selectedFiles()] if dialog.exec() else []
    dialog.deleteLater()
    if paths:
        settings.update(folder=str(paths[0].parent))
    return paths
