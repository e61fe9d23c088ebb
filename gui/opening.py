"""Every way in: files, stacks, samples, drops, the clipboard, and typed numbers."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from itertools import count
from pathlib import Path

import numpy as np
from PySide6.QtCore import QMimeData, QObject, Signal
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QInputDialog, QWidget

from core.engine.statistics import stack_extent
from core.files.reading import decode_image, pages, parse_table, read_image, read_stack
from core.image import Image, Range
from core.recipes.recipe import Recipe
from gui.dialogs.choosing import choose_images
from gui.document import Document, Origin
from gui.widgets.basics import ask
from gui.widgets.pictures import to_png
from gui.worker import Priority
from gui.workspace import Notice, Workspace
from resources.samples import SAMPLES

_RECENT = 10


def load(origin: Origin) -> Image:
    """For the worker."""
    if origin.sample:
        return SAMPLES[origin.name]()
    if len(origin.paths) > 1:
        return read_stack(origin.paths)
    path = origin.paths[0]
    choices = [] if origin.page is None else pages(path)[origin.page :]
    return read_image(path, page=choices[0] if choices else None)


def _in_order(path: Path) -> list[str | int]:
    """frame2 before frame10."""
    return [int(part) if index % 2 else part for index, part in enumerate(re.split(r"(\d{1,18})", str(path)))]


class Opener(QObject):
    recipe_found = Signal(object)
    """A Recipe that the user wants on the current image."""

    def __init__(self, window: QWidget, workspace: Workspace) -> None:
        super().__init__(window)
        self._window, self._workspace = window, workspace
        self._numbers = count()
        self._slots: list[str] = []
        self.waiting_recipe: Recipe | None = None
        """For the image that is still being opened."""

    @property
    def busy(self) -> bool:
        self._slots = [slot for slot in self._slots if self._workspace.worker.busy(slot)]
        return bool(self._slots)

    def open(
        self,
        origin: Origin,
        read: Callable[[], Image | list[str]] | None = None,
        then: Callable[[Document], object] | None = None,
        failed: Callable[[str], object] | None = None,
    ) -> None:
        """`read` gives the image, or the titles of the pages to choose from."""

        def work() -> Image | list[str]:
            image = read() if read else load(origin)
            if isinstance(image, Image):
                _ = image.range  # Found here, so that the GUI thread never scans pixels for it.
            return image

        def done(image: Image | list[str]) -> None:
            if isinstance(image, list):
                self._choose_page(origin, image)
            else:
                document = self._add(image, origin, offers=then is None)
                if then:
                    then(document)

        self._slots.append(slot := f"open {next(self._numbers)}")
        self._workspace.worker.submit(slot, work, done, failed=failed, priority=Priority.TASK, label="Opening")

    def open_path(self, path: Path) -> None:
        def read() -> Image | list[str]:
            choices = pages(path)
            return [page.title for page in choices] if len(choices) > 1 else read_image(path)

        self.open(Origin(path.name, (path.absolute(),)), read)

    def open_sample(self, name: str) -> None:
        self.open(Origin(name, sample=True))

    def choose(self) -> None:
        for path in choose_images(self._window, self._workspace.settings, "Open", True):
            self.open_path(path)

    def choose_stack(self) -> None:
        if paths := sorted(
            choose_images(self._window, self._workspace.settings, "Open as a Stack", True), key=_in_order
        ):
            self.open_stack(paths)

    def open_stack(self, paths: Sequence[Path]) -> None:
        self.open(Origin(f"{paths[0].stem} stack", tuple(paths)))

    def open_table(self, text: str) -> None:
        self.open(Origin("Numbers"), partial(parse_table, text))

    def take_picture(self, data: QMimeData) -> bool:
        """Opens the picture that was dropped or is on the clipboard, if there is one."""
        if data.hasFormat("image/png") and (png := bytes(data.data("image/png").data())):
            self.open(Origin("Pasted image"), partial(decode_image, png, "The pasted image"))
        elif data.hasImage() and not (image := QImage(data.imageData())).isNull():
            self.open(Origin("Pasted image"), lambda: decode_image(to_png(image, 100), "The pasted image"))
        else:
            return False
        return True

    def _choose_page(self, origin: Origin, titles: list[str]) -> None:
        dialog = QInputDialog(self._window)
        dialog.setWindowTitle("Choose a Page")
        dialog.setLabelText("This file holds pages of different sizes. Which one should open?")
        dialog.setComboBoxItems(titles)
        dialog.setOption(QInputDialog.InputDialogOption.UseListViewForComboBoxItems)
        dialog.textValueSelected.connect(
            lambda title: self.open(Origin(origin.name, origin.paths, titles.index(title)))
        )
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def _add(self, image: Image, origin: Origin, offers: bool) -> Document:
        workspace, recipe = self._workspace, None if self.busy else self.waiting_recipe
        document = Document(image, origin, workspace.cache, recipe or Recipe())
        if recipe:
            document.saved_recipe = recipe
            self.waiting_recipe = None
        if len(origin.paths) == 1:
            recent = dict.fromkeys([str(origin.paths[0]), *workspace.settings["recent"]])
            workspace.settings.update(recent=list(recent)[:_RECENT], folder=str(origin.paths[0].parent))
        workspace.add(document)
        if offers and image.metadata.recipe:
            take = "Load the Recipe", partial(workspace.attempt, partial(self._take_recipe, document))
            workspace.noticed.emit(Notice(f"{origin.name} carries the recipe that made it.", take, about=document))
        elif offers and not recipe and image.depth == np.uint16:
            self._offer_scaling(document)
        return document

    def _offer_scaling(self, document: Document) -> None:
        """Twelve bits of data in a 16-bit file look black."""
        workspace, source = self._workspace, document.pipeline.source

        def done(extent: Range | None) -> None:
            if extent and 0 < extent[1] < source.range[1] / 8 and document is workspace.current:
                text = f"The values reach only {extent[1]:,.0f} of {source.range[1]:,.0f}, so the picture looks dark."
                scale = "Scale to Fit", partial(document.set_mapping, "scale")
                workspace.noticed.emit(Notice(text, scale, about=document))

        workspace.worker.submit("darkness", partial(stack_extent, source), done, priority=Priority.BACKGROUND)

    def _take_recipe(self, document: Document) -> None:
        folder = document.origin.paths[0].parent if document.origin.paths else None
        recipe = Recipe.from_json(document.state.image.metadata.recipe or "", folder, files=False)
        if files := list(dict.fromkeys(map(str, recipe.files))):
            question = "This recipe reads other files:\n\n" + "\n".join(files[:12]) + "\n…" * (len(files) > 12)
            if not ask(self._window, "Load the Recipe", question, "Read Them"):
                return
        self.recipe_found.emit(recipe)
