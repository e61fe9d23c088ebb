"""Routes dropped or pasted data to the code that reads them."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QMimeData
from PySide6.QtGui import QAction, QGuiApplication
from PySide6.QtWidgets import QWidget

from core.errors import MaskwrightError
from core.operations.registry import operations
from core.recipes.recipe import Recipe
from core.recipes.step import Step
from core.storage import opened
from gui.commands import rois
from gui.commands.opening import Opener
from gui.commands.recipes import load_recipe
from gui.commands.series_steps import paste_to_selected
from gui.commands.steps import STEPS_TYPE
from gui.mask_editor.exchange import SUFFIXES, Exchange
from gui.state.timing import later
from gui.state.workspace import Workspace
from gui.widgets.commands import Command, Keys
from gui.widgets.dialogs import ask

_TABLE_SUFFIXES = {".txt", ".csv", ".tsv"}
_MASK_SUFFIXES = {*SUFFIXES, ".json", ".py", ".c", ".h", ".xml"} - _TABLE_SUFFIXES


class Intake:
    """Decides whether dropped or pasted data are images, a recipe, a mask or a table of numbers."""

    def __init__(
        self, parent: QWidget, workspace: Workspace, opener: Opener, masks: Exchange
    ) -> None:
        self._parent = parent
        self._workspace = workspace
        self._opener = opener
        self._masks = masks

    def commands(self) -> list[Command]:
        """Returns the Paste command, and those that load and save ROIs."""
        paste = Command(
            "paste",
            "&Paste",
            lambda: self.take(QGuiApplication.clipboard().mimeData() or QMimeData()),
            keys=[Keys.Paste],
            help="An image, a file, steps or a mask",
            needs_image=False,
            role=QAction.MenuRole.TextHeuristicRole,
        )
        return [paste, *rois.roi_commands(self._parent, self._workspace)]

    def take(self, data: QMimeData) -> None:
        """Passes dropped or pasted data to the right reader. Refuses data that none can read."""
        text = data.text()
        is_recipe = text.lstrip().startswith("{") and '"steps"' in text
        # A spreadsheet offers a picture of its cells beside their text.
        is_cells = "\t" in text
        if paths := [Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()]:
            for path in self._opener.without_series(paths):
                self.take_file(path)
        elif data.hasFormat(STEPS_TYPE) or is_recipe:
            self._need_image("steps")
            self._soon(partial(self._take_steps, text))
        elif not is_cells and self._opener.take_picture(data):
            return
        elif data.hasUrls():
            raise MaskwrightError(
                "That is a link, and Maskwright opens only files. Save the image first."
            )
        elif text.strip():
            self._soon(partial(self._take_text, text))
        else:
            raise MaskwrightError("There is no image, file, mask or steps on the clipboard.")

    def take_file(self, path: Path) -> None:
        """Opens a file as an image, a recipe, a mask or ROIs, at the event loop's next turn."""
        self._soon(partial(self._take_file, path))

    def _soon(self, work: Callable[[], None]) -> None:
        """Defers work until the drop is over, so that a question cannot block the drag's source."""
        later(0, self._workspace, partial(self._workspace.attempt, work))

    def _need_image(self, what: str) -> None:
        if not (self._workspace.current or self._opener.busy):
            raise MaskwrightError(f"Open an image first, to use {what} on.")

    def _take_steps(self, text: str) -> None:
        document = self._workspace.current
        if not document:
            raise MaskwrightError("The image is still opening. Paste the steps once it shows.")
        series = self._workspace.series
        recipe = Recipe.from_json(text)
        if series and len(series.selected) > 1:
            paste_to_selected(self._parent, self._workspace, series, recipe)
        elif recipe.steps:
            document.add_steps(recipe.steps, "Paste Steps")

    def _take_text(self, text: str) -> None:
        document = self._workspace.current
        if not document:
            self._opener.open_table(text)
        elif steps := _steps_in(text):
            document.add_steps(steps, "Paste Steps")
        else:
            self._masks.take_text(text)

    def _take_file(self, path: Path) -> None:
        suffix = path.suffix.lower()
        if suffix in rois.SUFFIXES:
            self._need_image(path.name)
            self._opener.when_open(lambda document: rois.load_rois(self._workspace, document, path))
            return
        if suffix in _MASK_SUFFIXES:
            self._need_image(path.name)
            if suffix == ".json" and _holds_steps(path):
                load_recipe(self._parent, self._workspace, path)
            else:
                self._masks.open_file(path)
            return
        answer: str | None = "image"
        if suffix in _TABLE_SUFFIXES and self._workspace.current:
            answers = {"mask": "As a Mask", "image": "As an Image"}
            answer = ask(self._parent, "Open", f"How should {path.name} be read?", answers)
        if answer == "mask":
            self._masks.open_file(path)
        elif answer == "image":
            self._opener.open_path(path)


def _steps_in(text: str) -> list[Step]:
    """Parses each line as `--step` would, if all begin with an operation's id. Else returns []."""
    lines = [line for line in text.splitlines() if line.strip()]
    # A line such as `mask = [1 2 1]` is source code, and must not match.
    starts = (re.match(r"\s*([\w-]+)(?:\s*$|\s+\w+=)", line) for line in lines)
    if all(start and start[1] in operations() for start in starts):
        return [Step.parse(line) for line in lines]
    return []


def _holds_steps(path: Path) -> bool:
    """Returns whether a JSON file looks like a recipe, judging by its first 64 KiB."""
    with opened(path) as file:
        # Without its zero bytes, UTF-16 reads as ASCII.
        return b'"steps"' in file.read(65536).replace(b"\0", b"")
