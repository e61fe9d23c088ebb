"""Copies, pastes, opens and saves the editor's mask."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import QMimeData
from PySide6.QtWidgets import QApplication, QFileDialog, QInputDialog

from core.image import Array
from core.masks.design.editing import cut_out, pasted
from core.masks.formats.found import Reading, Use
from core.masks.mask import Mask
from core.masks.reading import file_readings, readings_with_any_knobs
from core.masks.shelf import Saved
from core.masks.writing import FILE_FORMATS, LANGUAGES, save_mask, written
from core.operations.parameters.images import is_picture_file, mask_in_picture
from core.recipes.masks import beyond_the_mask
from core.study.hardware import integer_c
from gui.mask_editor.model import MaskModel
from gui.state.settings import own_masks
from gui.state.worker import Priority

T = TypeVar("T")
MIME_TYPE = "application/x-maskwright-mask"
"""The clipboard format that holds the cells as they were typed. Other programs get decimals."""
SUFFIXES = (*sorted({each.suffix for each in FILE_FORMATS.values()}), ".mat", ".tex", ".m", ".npz")


class Exchange:
    """Moves masks between the editor and the clipboard, files and the user's own library."""

    def __init__(self, model: MaskModel) -> None:
        self._model = model
        self._folder = ""

    def _run(
        self, slot: str, work: Callable[[], T], done: Callable[[T], object], label: str = ""
    ) -> None:
        self._model.worker.submit(slot, work, done, priority=Priority.TASK, label=label)

    @property
    def _use(self) -> Use:
        context = self._model.context
        beyond = beyond_the_mask(self._model.step) if self._model.step else {}
        return Use(context.mode, context.border, context.border_value, step=beyond)

    def _say(self, text: str) -> None:
        self._model.told.emit(text.strip())

    def copy_cells(self, where: Array | None = None) -> None:
        """Copies the cells that `where` marks, or else the whole mask."""
        mask = self._model.mask if where is None else cut_out(self._model.mask, where)

        def write() -> tuple[str, str]:
            return str(written(mask, "tsv").data), str(written(mask, "mask").data)

        def put(texts: tuple[str, str]) -> None:
            decimals, as_typed = texts
            data = QMimeData()
            data.setText(decimals)
            data.setData(MIME_TYPE, as_typed.encode())
            QApplication.clipboard().setMimeData(data)
            self._say(f"Copied {mask.shape[0]} × {mask.shape[1]} cells.")

        self._run("mask-copy", write, put)

    def copy_code(self, language: str, other: Mask | None = None) -> None:
        """Copies code that applies the current mask, or `other`, with the step's settings."""
        mask = other or self._model.mask
        context = self._model.context

        def put(code: str) -> None:
            QApplication.clipboard().setText(code)
            self._say(f"Copied as {LANGUAGES[language].title} code.")

        if (
            language == "c"
            and not other
            and (step := self._model.step)
            and step.op == "integer-mask"
        ):
            put(integer_c(step, self._model.workspace.document.pipeline.source))
        else:
            self._run(
                "mask-copy",
                lambda: str(written(context.applied(mask), language, context.use()).data),
                put,
            )

    def paste(self, where: Array | None = None) -> None:
        """Pastes into the cells that `where` marks, if it fits there; else as a whole mask."""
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
        """Reads a mask from text, as `paste` does."""
        mask = self._model.mask

        def read() -> tuple[list[Reading], Mask | None]:
            readings = readings_with_any_knobs(text)
            first = readings[0]
            if where is None or len(readings) > 1 or first.note or first.parameters:
                return readings, None
            return readings, pasted(mask, where, first.mask)

        def take(found: tuple[list[Reading], Mask | None]) -> None:
            readings, in_cells = found
            if in_cells and self._model.mask is mask:
                self._model.edit(in_cells)
                self._say("Pasted {} × {} cells.".format(*readings[0].mask.shape))
            else:
                self._take_readings(readings)

        self._run("mask-read", read, take, "Reading the mask")

    def choose_file(self) -> None:
        """Asks for a mask file, and opens it."""
        patterns = " ".join(f"*{suffix}" for suffix in (*SUFFIXES, ".npy", ".png", ".tif"))
        kinds = f"Masks ({patterns});;All files (*)"
        parent = self._model.dialog_parent
        name, _ = QFileDialog.getOpenFileName(parent, "Open Mask", self._folder, kinds)
        if name:
            self.open_file(Path(name))

    def open_file(self, path: Path) -> None:
        self._folder = str(path.parent)
        self._run("mask-read", partial(_readings_in, path), self._take_readings, "Reading the mask")

    def _take_readings(self, readings: list[Reading]) -> None:
        """Applies a reading at once, unless there is a choice to make or a note to show."""
        if not self._model.workspace.current:
            return
        # Several matrices become a bank at once, and the other readings stay on offer.
        if sum(each.step.get("op") == "mask-bank" for each in readings) == 1:
            readings = sorted(readings, key=lambda each: not each.holds_several)
        first = readings[0]
        if len(readings) > 1 or first.note or (first.border and not first.mode):
            self._model.readings_found.emit(readings)
        else:
            self._model.propose(first.named_mask, use=first.parameters)
            cells = "Read {} × {} cells. ".format(*first.mask.shape) * (not first.holds_several)
            self._say(f"{cells}{first.format}.")

    def save_file(self) -> None:
        """Asks for a file and a format, and saves the mask."""
        kinds = {f"{each.title} (*{each.suffix})": name for name, each in FILE_FORMATS.items()}
        parent = self._model.dialog_parent
        dialog = QFileDialog(parent, "Save Mask As", self._folder, ";;".join(kinds))
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        # The dialog adds the ending itself, so that it asks about replacing the right file.
        dialog.setDefaultSuffix(FILE_FORMATS["mask"].suffix)
        dialog.filterSelected.connect(
            lambda kind: dialog.setDefaultSuffix(FILE_FORMATS[kinds[kind]].suffix)
        )
        if dialog.exec():
            self._save(Path(dialog.selectedFiles()[0]), kinds[dialog.selectedNameFilter()])
        dialog.deleteLater()

    def _save(self, path: Path, form: str) -> None:
        """Saves the mask. A typed suffix overrides the format that was chosen in the dialog."""
        chosen = (
            form if FILE_FORMATS[form].suffix == path.suffix.lower() or not path.suffix else None
        )
        self._folder = str(path.parent)
        self._run(
            f"mask-save {path}",
            partial(save_mask, path, self._model.mask, chosen, self._use),
            lambda note: self._say(f"Saved {path.name}. {note}"),
        )

    def keep(self) -> None:
        """Asks for a name, and adds the mask to My Masks."""
        model = self._model
        mask = model.mask
        step = model.workspace.document.step
        known = step.title if step and (step.name or mask.made) else ""
        name, agreed = QInputDialog.getText(
            model.dialog_parent,
            "Save in My Masks",
            "A name for it, to find it by in the filter list",
            text=known,
        )

        def kept(saved: Saved) -> None:
            model.workspace.load_own_masks()
            if model.active and model.mask is mask and "masks" not in saved.use.step:
                model.propose(saved.named_mask)
            self._say(f"“{saved.name}” is now among My masks.")

        if agreed:
            self._run(f"mask-keep {name}", partial(own_masks().save, name, mask, self._use), kept)


def _readings_in(path: Path) -> list[Reading]:
    """Returns the readings of a mask file, or a small image's values."""
    return (
        [Reading(mask_in_picture(path), "Image")] if is_picture_file(path) else file_readings(path)
    )
