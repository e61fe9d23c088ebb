"""Decides what something dropped or pasted is: images, a recipe, a mask or a table of numbers."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QMimeData, QTimer

from core.errors import MaskwrightError
from core.storage import opened
from gui.mask_editor.editor import MaskEditor
from gui.mask_editor.exchange import SUFFIXES
from gui.opening import Opener
from gui.step_commands import STEPS_TYPE, StepCommands
from gui.widgets.basics import ask
from gui.workspace import Workspace

_TABLE_SUFFIXES = (".txt", ".csv", ".tsv")
_MASK_SUFFIXES = {*SUFFIXES, ".json", ".py", ".c", ".h", ".xml"} - {*_TABLE_SUFFIXES}


class Intake:
    def __init__(self, workspace: Workspace, opener: Opener, steps: StepCommands, masks: MaskEditor) -> None:
        self._workspace, self._opener, self._steps, self._masks = workspace, opener, steps, masks

    def take(self, data: QMimeData) -> None:
        """Questions wait until the drop is over, so that the program dragged from is not held up."""
        text = data.text()
        if paths := [Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()]:
            work = [partial(self._file, path) for path in paths]
        elif data.hasFormat(STEPS_TYPE) or (text.lstrip().startswith("{") and '"steps"' in text):
            self._need_image("steps")
            work = [partial(self._steps.paste, text)]
        elif "\t" not in text and self._opener.take_picture(data):  # A spreadsheet offers a picture of its cells too.
            return
        elif data.hasUrls():
            raise MaskwrightError("That is a link, and Maskwright opens only files. Save the image first.")
        elif text.strip():
            work = [partial(self._text, text)]
        else:
            raise MaskwrightError("There is no image, file, mask or steps on the clipboard.")
        for each in work:
            QTimer.singleShot(0, self._workspace, partial(self._workspace.attempt, each))

    def _need_image(self, what: str) -> None:
        if not (self._workspace.current or self._opener.busy):
            raise MaskwrightError(f"Open an image first, to use {what} on.")

    def _text(self, text: str) -> None:
        if self._workspace.current:
            self._masks.paste_mask_text(text)
        else:
            self._opener.open_table(text)

    def _file(self, path: Path) -> None:
        suffix = path.suffix.lower()
        if suffix in _MASK_SUFFIXES:
            self._need_image(path.name)
            with opened(path) as file:
                is_recipe = suffix == ".json" and b'"steps"' in file.read(65536).replace(b"\0", b"")
            (self._steps.load if is_recipe else self._masks.open_mask_file)(path)
            return
        answer: str | None = "As an Image"
        if suffix in _TABLE_SUFFIXES and self._workspace.current:
            answer = ask(self._masks.window(), "Open", f"How should {path.name} be read?", "As a Mask", "As an Image")
        if answer:
            (self._masks.open_mask_file if answer == "As a Mask" else self._opener.open_path)(path)
