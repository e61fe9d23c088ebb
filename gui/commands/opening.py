"""Opens files, projects, stacks, samples, pasted pictures and typed numbers as documents."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QMimeData
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QInputDialog, QMenu, QWidget

from core.display.settings import Inspection
from core.files.reading import decode_image, pages, parse_table
from core.files.tables import TABLE_FORMAT
from core.image import Image
from core.projects.archive import is_project
from core.projects.beside import is_picture, pictures_in
from core.projects.examples import EXAMPLES, Example
from core.projects.marks import Marks
from core.projects.opening import Opened
from core.projects.origin import Origin
from core.projects.project import SUFFIX, Project
from core.projects.reading import Found, read_new
from core.storage import natural_order
from core.study.lesson import SMALL
from gui.commands.carried import CarriedSteps
from gui.commands.projects import ProjectOpener
from gui.commands.rois import SUFFIXES as ROI_SUFFIXES
from gui.commands.series import SeriesOpener
from gui.dialogs.numbers import NumbersDialog
from gui.state.document import SAMPLE_PLACE, Document
from gui.state.series import Picture, Series
from gui.state.worker import Tasks
from gui.state.workspace import Notice, Workspace
from gui.widgets.basics import literal
from gui.widgets.commands import Command, Keys
from gui.widgets.dialogs import open_dialog
from gui.widgets.file_dialogs import choose_folder, choose_images
from gui.widgets.pictures import to_png
from resources.photographs import photographs
from resources.samples import SAMPLES

_MOST_TABS = 3
"""The most pictures that open at once in tabs of their own. More become a series."""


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
        self.series = SeriesOpener(workspace, self._tasks, self._new_document, self._welcome)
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
                "folder",
                "Open Fol&der…",
                self._choose_folder,
                help="Its pictures in a filmstrip, or its DICOM slices as one volume",
            ),
            command("numbers", "&New from Numbers…", self.ask_for_numbers, keys=[Keys.New]),
            command("counts", "New from &Histogram…", self._ask_for_counts),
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
        self._tasks.submit(partial(read_new, origin, read), self._add)

    def open_path(self, path: Path) -> None:
        """Opens an image, a project, or a folder of pictures or of DICOM slices."""
        origin = Origin(path.name, (path.absolute(),))

        def work() -> Found | Series | list[str] | None:
            if path.is_dir() and (pictures := pictures_in(path.absolute())):
                return Series(list(map(Picture, pictures)), path.absolute())
            if is_project(path):
                return None
            choices = pages(path)
            return [page.title for page in choices] if len(choices) > 1 else read_new(origin)

        def done(found: Found | Series | list[str] | None) -> None:
            if found is None:
                self.projects.open_file(path.absolute(), self._serve_waiting)
            elif isinstance(found, Series):
                self._workspace.remember(path.absolute())
                self.series.go_to(found, 0, onwards=1)
            elif isinstance(found, list):
                self._choose_page(origin, found)
            else:
                self._add(found)

        if path.suffix.lower() == SUFFIX:
            done(None)  # At once, so that the tabs come in the order given.
        else:
            self._tasks.submit(work, done)

    def without_series(self, paths: list[Path]) -> list[Path]:
        """Opens the pictures among files as a series if they are many, and returns the rest."""
        pictures = list(dict.fromkeys(filter(is_picture, paths)))
        if len(pictures) <= _MOST_TABS:
            return paths
        ordered = sorted((path.absolute() for path in pictures), key=natural_order)
        self.series.go_to(Series(list(map(Picture, ordered))), 0, onwards=1)
        return [path for path in paths if not is_picture(path)]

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
        paths = choose_images(self._parent, settings, "Open", several=True, projects=True)
        for path in self.without_series(paths):
            if path.suffix.lower() in (".json", ".mask", *ROI_SUFFIXES):
                self._take_steps(path)
            else:
                self.open_path(path)

    def _choose_stack(self) -> None:
        settings = self._workspace.settings
        if paths := choose_images(self._parent, settings, "Open as a Stack", several=True):
            paths.sort(key=natural_order)
            self.open(Origin(f"{paths[0].stem} stack", tuple(paths)))

    def _choose_folder(self) -> None:
        if folder := choose_folder(self._parent, self._workspace.settings, "Open a Folder"):
            self.open_path(folder)

    def ask_for_numbers(self) -> None:
        """Shows the dialog in which a new image is typed as numbers."""
        dialog = NumbersDialog(self._parent, None)
        dialog.made.connect(lambda image: self.open(Origin("Numbers"), lambda: image))
        open_dialog(dialog)

    def _ask_for_counts(self) -> None:
        from gui.dialogs.counts import CountsDialog

        def explain(document: Document) -> None:
            document.set_page("explain")

        def make(image: Image) -> None:
            self.open(Origin("Histogram"), lambda: image)
            self.when_open(explain)

        dialog = CountsDialog(self._parent)
        dialog.made.connect(make)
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

    def _add(self, found: Found) -> None:
        if len(found.origin.paths) == 1:
            self._workspace.remember(found.origin.paths[0])
        document = self._new_document(found)
        self._workspace.add(document)
        self._welcome(document, found)
        if found.project and not document.recipe.steps:
            offer = "Resume It", partial(self._resume, document, found.project)
            text = f"{found.project.name} holds earlier work on this picture."
            self._workspace.notify(Notice(text, (offer,), about=document))

    def _new_document(self, found: Found) -> Document:
        image = found.image
        # A small table of numbers is taken for an exercise, and opens on the Explain page.
        is_exercise = image.metadata.format == TABLE_FORMAT and max(image.pixels.shape) <= SMALL
        page = "explain" if is_exercise else "edit"
        inspection = Inspection(arrangement=self._workspace.settings["arrangement"], page=page)
        project = Project(found.origin, inspection=inspection, marks=Marks(regions=found.regions))
        return Document(Opened.of(project, image), self._workspace.cache)

    def _welcome(self, document: Document, found: Found | None) -> None:
        """Serves whatever waits for a new document, and says what its file has brought along."""
        self._serve_waiting(document)
        if found and found.remarks:
            text = f"{found.origin.name}: {' '.join(found.remarks)}"
            self._workspace.notify(Notice(text, about=document))
        if found and found.image.metadata.recipe:
            self._carried.offer(document)

    def _resume(self, plain: Document, project: Path) -> None:
        """Opens a project in the place of its bare picture, unless that has work of its own."""

        def opened(_: Document) -> None:
            if plain in self._workspace.documents and not plain.unsaved:
                self._workspace.remove(plain)

        self.projects.open_file(project, opened)
