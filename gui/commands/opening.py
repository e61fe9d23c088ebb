"""Opens files, projects, stacks, samples, pasted pictures and typed numbers as documents."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QMimeData
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QInputDialog, QMenu, QWidget

from core.calibration import Affine
from core.display.settings import Inspection
from core.engine.selection import PlacedSelection
from core.files.reading import decode_image, pages, parse_table
from core.files.tables import TABLE_FORMAT
from core.image import Image
from core.projects.archive import is_project
from core.projects.examples import EXAMPLES, Example
from core.projects.marks import Marks
from core.projects.opening import Opened
from core.projects.origin import Origin, read_origin, with_current_digest
from core.projects.project import SUFFIX, Project
from core.study.lesson import SMALL
from gui.commands.carried import CarriedSteps
from gui.commands.projects import ProjectOpener
from gui.commands.rois import SUFFIXES as ROI_SUFFIXES
from gui.dialogs.numbers import NumbersDialog
from gui.state.document import SAMPLE_PLACE, Document
from gui.state.worker import Tasks
from gui.state.workspace import Notice, Workspace
from gui.widgets.basics import literal
from gui.widgets.commands import Command, Keys
from gui.widgets.dialogs import open_dialog
from gui.widgets.file_dialogs import choose_folder, choose_images
from gui.widgets.pictures import to_png
from resources.photographs import photographs
from resources.samples import SAMPLES


def _natural_order(path: Path) -> list[str | int]:
    """Returns a sort key that puts frame2 before frame10."""
    parts = re.split(r"(\d{1,18})", str(path))
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]


class _Found(NamedTuple):
    """An image that has been read, with the regions that its file has and what to tell the user."""

    origin: Origin
    image: Image
    regions: PlacedSelection | None
    remarks: tuple[str, ...]


class Opener:
    """Reads images on the worker, and adds a document for each."""

    def __init__(
        self, parent: QWidget, workspace: Workspace, take_steps: Callable[[Path], object]
    ) -> None:
        """Sets up the opener. `take_steps` gets any recipe or mask chosen in the Open dialog."""
        self._take_steps = take_steps
        self._parent = parent
        self._workspace = workspace
        self._tasks = Tasks(workspace.worker, "open", "Opening")
        self.projects = ProjectOpener(parent, workspace, self._tasks)
        self._carried = CarriedSteps(parent, workspace, self.projects, self._tasks)
        self._waiting: list[Callable[[Document], object]] = []
        """The actions that wait for the image being opened, such as those of a script."""

    def commands(self) -> list[Command]:
        """Returns the commands that open images, with one for each sample and worked example."""
        command = partial(Command, needs_image=False)
        return [
            command(
                "open",
                "&Open…",
                self.choose,
                keys=[Keys.Open],
                icon="open",
                help="Open an image or a project",
            ),
            command(
                "stack",
                "Open as Stac&k…",
                self._choose_stack,
                help="Several files of one size as frames",
            ),
            command(
                "dicom",
                "Open &DICOM Folder…",
                self._choose_folder,
                help="The slices of a CT or MR series as one volume",
            ),
            command("numbers", "&New from Numbers…", self.ask_for_numbers, keys=[Keys.New]),
            *(
                command(f"sample {name}", name, partial(self.open_sample, name), help=each.credit)
                for name, each in photographs().items()
            ),
            *(command(f"sample {name}", name, partial(self.open_sample, name)) for name in SAMPLES),
            *(
                command(f"example {each.title}", each.title, partial(self.open_example, each))
                for each in EXAMPLES
            ),
        ]

    def list_recent(self, menu: QMenu) -> None:
        """Adds an entry to a menu for each recent file."""
        for path in map(Path, self._workspace.settings["recent"]):
            text = literal(f"{path.name}   ({path.parent})")
            menu.addAction(text, partial(self.open_path, path))

    @property
    def busy(self) -> bool:
        """Whether an image is still being opened."""
        return self._tasks.busy

    def when_open(self, action: Callable[[Document], object]) -> None:
        """Calls `action` with the document that is being opened, once it is open.

        If none is being opened, it gets the current document, or failing that the next to be
        opened.
        """
        self._waiting.append(action)
        if self._workspace.current:
            self._serve_waiting(self._workspace.document)

    def _serve_waiting(self, document: Document) -> None:
        while self._waiting and not self.busy:
            self._workspace.perform(partial(self._waiting.pop(0), document))

    def open(self, origin: Origin, read: Callable[[], Image] | None = None) -> None:
        """Opens the image that `read` returns or, without `read`, the one that `origin` names."""
        self._tasks.submit(partial(_read, origin, read), self._add)

    def open_path(self, path: Path) -> None:
        """Opens an image, a DICOM folder or a project."""
        origin = Origin(path.name, (path.absolute(),))

        def work() -> _Found | list[str] | None:
            if is_project(path):
                return None
            choices = pages(path)
            return [page.title for page in choices] if len(choices) > 1 else _read(origin)

        def done(found: _Found | list[str] | None) -> None:
            if found is None:
                self.projects.open_file(path.absolute(), self._serve_waiting)
            elif isinstance(found, list):
                self._choose_page(origin, found)
            else:
                self._add(found)

        if path.suffix.lower() == SUFFIX:
            done(None)  # At once, so that the tabs come in the order given.
        else:
            self._tasks.submit(work, done)

    def open_location(self, place: str) -> None:
        """Opens the project, file or sample that a `Document.place` names."""
        if place.startswith(SAMPLE_PLACE):
            self.open_sample(place.removeprefix(SAMPLE_PLACE))
        else:
            self.open_path(Path(place))

    def open_sample(self, name: str) -> None:
        self.open(Origin(name, sample=True))

    def open_example(self, example: Example) -> None:
        """Opens a worked example, with its steps and its note."""
        # The example holds none of the user's work yet, so it counts as saved.
        self.projects.open(example.project, lambda each: each.mark_saved(each.snapshot(), None))

    def open_table(self, text: str) -> None:
        """Opens a table of numbers, given as text, as an image."""
        self.open(Origin("Numbers"), partial(parse_table, text))

    def choose(self) -> None:
        """Asks for files, and opens each."""
        settings = self._workspace.settings
        for path in choose_images(self._parent, settings, "Open", several=True, projects=True):
            if path.suffix.lower() in (".json", ".mask", *ROI_SUFFIXES):
                self._take_steps(path)
            else:
                self.open_path(path)

    def _choose_stack(self) -> None:
        settings = self._workspace.settings
        if paths := choose_images(self._parent, settings, "Open as a Stack", several=True):
            paths.sort(key=_natural_order)
            self.open(Origin(f"{paths[0].stem} stack", tuple(paths)))

    def _choose_folder(self) -> None:
        if folder := choose_folder(self._parent, self._workspace.settings, "Open a DICOM Folder"):
            self.open_path(folder)

    def ask_for_numbers(self) -> None:
        """Shows the dialog in which a new image is typed as numbers."""
        dialog = NumbersDialog(self._parent, None)
        dialog.made.connect(lambda image: self.open(Origin("Numbers"), lambda: image))
        open_dialog(dialog)

    def take_picture(self, data: QMimeData) -> bool:
        """Opens the picture that was dropped or pasted. Returns whether there was one."""
        origin = Origin("Pasted image")
        decode = partial(decode_image, name="The pasted image")
        if data.hasFormat("image/png") and (png := bytes(data.data("image/png").data())):
            self.open(origin, lambda: decode(png))
        elif data.hasImage() and not (image := QImage(data.imageData())).isNull():
            self.open(origin, lambda: decode(to_png(image, 100)))
        else:
            return False
        return True

    def _choose_page(self, origin: Origin, titles: list[str]) -> None:
        """Asks which page of a file, or which series of a DICOM folder, to open."""

        def open_page(title: str) -> None:
            self.open(Origin(origin.name, origin.paths, titles.index(title)))

        dialog = QInputDialog(self._parent)
        if origin.paths[0].is_dir():
            dialog.setWindowTitle("Choose a Series")
            dialog.setLabelText("This folder holds several series. Which one should open?")
        else:
            dialog.setWindowTitle("Choose a Page")
            dialog.setLabelText("This file holds several images. Which one should open?")
        dialog.setComboBoxItems(titles)
        dialog.setOption(QInputDialog.InputDialogOption.UseListViewForComboBoxItems)
        dialog.textValueSelected.connect(open_page)
        open_dialog(dialog)

    def _add(self, found: _Found) -> None:
        origin, image, regions, remarks = found
        workspace = self._workspace
        if len(origin.paths) == 1:
            workspace.remember(origin.paths[0])
        # A small table of numbers is taken for an exercise, and opens on the Explain page.
        is_exercise = image.metadata.format == TABLE_FORMAT and max(image.pixels.shape) <= SMALL
        page = "explain" if is_exercise else "edit"
        inspection = Inspection(arrangement=workspace.settings["arrangement"], page=page)
        project = Project(origin, inspection=inspection, marks=Marks(regions=regions))
        document = Document(Opened.of(project, image), workspace.cache)
        workspace.add(document)
        self._serve_waiting(document)
        if remarks:
            text = f"{origin.name}: {' '.join(remarks)}"
            workspace.notify(Notice(text, about=document))
        if image.metadata.recipe:
            self._carried.offer(document)


def _read(origin: Origin, read: Callable[[], Image] | None = None) -> _Found:
    """Reads an image and examines its origin. Runs on the worker thread."""
    image = read() if read else read_origin(origin)
    _ = image.range  # Found here, so that the GUI thread never scans pixels for it.
    regions, remarks = None, image.metadata.remarks
    if image.metadata.rois:
        from core.files.descriptions.rois import as_regions

        selection, told = as_regions(image.metadata.rois.all)
        regions = PlacedSelection(selection, Affine()) if selection else None
        remarks += tuple(told)
    return _Found(with_current_digest(origin), image, regions, remarks)
