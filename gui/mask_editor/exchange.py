"""Masks on their way in and out: the clipboard, files and the user's own library."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import QMimeData
from PySide6.QtWidgets import QApplication, QFileDialog, QInputDialog

from core.errors import MaskwrightError
from core.image import Array
from core.masks.editing import cut_out, pasted
from core.masks.formats.code import Use
from core.masks.formats.found import Reading
from core.masks.mask import Mask
from core.masks.reading import file_readings, readings_of
from core.masks.shelf import Shelf
from core.masks.writing import FILE_FORMATS, LANGUAGES, format_of, save_mask, written
from gui.mask_editor.bench import Bench
from gui.settings import home
from gui.worker import Priority

T = TypeVar("T")
MIME_TYPE = "application/x-maskwright-mask"
"""Beside the decimals that other programs get, the clipboard holds the cells as they were typed."""
SUFFIXES = (*sorted({each.suffix for each in FILE_FORMATS.values()}), ".mat", ".tex", ".m")


def own_masks() -> Shelf:
    return Shelf(home() / "masks")


class Exchange:
    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self._folder = ""

    def _run(self, slot: str, work: Callable[[], T], done: Callable[[T], object], label: str = "") -> None:
        self._bench.worker.submit(slot, work, done, failed=self._bench.refuse, priority=Priority.TASK, label=label)

    def _say(self, text: str) -> None:
        self._bench.told.emit(text.strip(), False)

    def copy_cells(self, where: Array | None = None) -> None:
        mask = self._bench.mask if where is None else cut_out(self._bench.mask, where)

        def put(texts: list[str]) -> None:
            data = QMimeData()
            data.setText(texts[0])
            data.setData(MIME_TYPE, texts[1].encode())
            QApplication.clipboard().setMimeData(data)
            self._say(f"Copied {mask.shape[0]} × {mask.shape[1]} cells.")

        self._run("mask-copy", lambda: [str(written(mask, form).data) for form in ("tsv", "mask")], put)

    def copy_code(self, language: str) -> None:
        mask, trial = self._bench.mask, self._bench.trial_for_pictures()

        def write() -> str:
            low, high = 0.0, 255.0
            with suppress(MaskwrightError):
                low, high = trial.sample().range if trial.sample else (low, high)
            return str(written(mask, language, Use(trial.mode, trial.border, trial.border_value, high - low or 1)).data)

        def put(code: str) -> None:
            QApplication.clipboard().setText(code)
            self._say(f"Copied as {LANGUAGES[language].title} code.")

        self._run("mask-copy", write, put)

    def paste(self, where: Array | None = None) -> None:
        """Into the chosen cells if it is a block that fits there; otherwise as a whole mask."""
        data = QApplication.clipboard().mimeData()
        if data is None:
            self.take_text("")
        elif data.hasFormat(MIME_TYPE):
            self.take_text(bytes(data.data(MIME_TYPE).data()).decode(errors="replace"), where)
        elif data.hasUrls() and data.urls()[0].isLocalFile():
            self.open_file(Path(data.urls()[0].toLocalFile()))
        else:
            self.take_text(data.text(), where)

    def take_text(self, text: str, where: Array | None = None) -> None:
        mask = self._bench.mask

        def read() -> tuple[list[Reading], Mask | None]:
            readings = readings_of(text, files=False)
            first = readings[0]
            # In the grid, a text that leaves nothing to ask or tell goes in at once.
            if where is None or len(readings) > 1 or first.note or first.border:
                return readings, None
            return readings, pasted(mask, where, first.mask) or first.mask

        def take(found: tuple[list[Reading], Mask | None]) -> None:
            readings, result = found
            if result is None or self._bench.mask is not mask:
                self._confirm("Paste Mask", readings)
            else:
                self._bench.propose(result)
                rows, columns = readings[0].mask.shape
                self._say(f"Pasted {rows} × {columns} cells. {readings[0].format}.")

        self._run("mask-read", read, take, "Reading the mask")

    def choose_file(self) -> None:
        kinds = f"Masks ({' '.join(f'*{suffix}' for suffix in SUFFIXES)});;All files (*)"
        if name := QFileDialog.getOpenFileName(self._bench.editor.window(), "Open Mask", self._folder, kinds)[0]:
            self.open_file(Path(name))

    def open_file(self, path: Path) -> None:
        self._folder = str(path.parent)
        self._run(
            "mask-read", lambda: file_readings(path), lambda found: self._confirm(path.name, found), "Reading the mask"
        )

    def _confirm(self, title: str, readings: list[Reading]) -> None:
        from gui.mask_editor.dialogs.reading import ReadingDialog

        ReadingDialog(self._bench, title, readings).begin()

    def save_file(self) -> None:
        kinds = {f"{each.title} (*{each.suffix})": name for name, each in FILE_FORMATS.items()}
        dialog = QFileDialog(self._bench.editor.window(), "Save Mask As", self._folder, ";;".join(kinds))
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        # The dialog adds the ending itself, so that its question about replacing a file is about the right one.
        dialog.setDefaultSuffix(FILE_FORMATS["mask"].suffix)
        dialog.filterSelected.connect(lambda kind: dialog.setDefaultSuffix(FILE_FORMATS[kinds[kind]].suffix))
        if dialog.exec():
            path, form, mask = Path(dialog.selectedFiles()[0]), kinds[dialog.selectedNameFilter()], self._bench.mask
            form = form if FILE_FORMATS[form].suffix == path.suffix.lower() else format_of(path, form)
            self._folder = str(path.parent)
            self._run(
                f"mask-save {path}",
                lambda: save_mask(path, mask, form),
                lambda note: self._say(f"Saved {path.name}. {note}"),
            )
        dialog.deleteLater()

    def keep(self) -> None:
        name, agreed = QInputDialog.getText(self._bench.editor.window(), "Add to My Masks", "Name")
        if agreed:
            mask, shelf = self._bench.mask, own_masks()
            self._run(
                f"mask-keep {name}",
                lambda: shelf.save(name, mask),
                lambda saved: self._say(f"“{saved.name}” is now in the library."),
            )
