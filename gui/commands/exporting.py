"""Sends a result to a file, a folder of files, or the clipboard."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from PySide6.QtGui import QAction, QGuiApplication
from PySide6.QtWidgets import QWidget

from core.batch.protecting import second_images_of
from core.display.result import ShownResult
from core.engine.nodes.coverage import Coverage
from core.files.corrections import Corrections
from core.files.formats import format_of, suffix_of
from core.projects.carried import RESULT_ENDING
from core.projects.origin import is_unchanged
from core.projects.project import Project
from core.storage import identity
from gui.commands.saving import Saver
from gui.state.autosave import Autosave
from gui.state.document import Document
from gui.state.export_habits import ExportHabits
from gui.state.jobs import LongJob
from gui.state.series import work_beside
from gui.state.worker import Priority
from gui.state.workspace import Workspace
from gui.widgets.commands import Command, Keys
from gui.widgets.dialogs import open_dialog
from gui.widgets.pictures import to_qimage

if TYPE_CHECKING:
    from gui.dialogs.batch import BatchDialog
    from gui.dialogs.export import ExportDialog

T = TypeVar("T")


class Exporter:
    """Exports and copies the output of the step that is on screen.

    Its dialogs are imported on first use, so that the encoders do not delay the first window.
    """

    def __init__(
        self, parent: QWidget, workspace: Workspace, autosave: Autosave, saver: Saver
    ) -> None:
        self._parent = parent
        self._workspace = workspace
        self._autosave = autosave
        self._saver = saver
        self._queued: list[Path] = []
        """The files that exports in the queue are to write."""
        self._folders: dict[Path, Path] = {}
        """The folder that the last export went to, for each folder of images."""
        self.habits = ExportHabits()

    def commands(self) -> list[Command]:
        """Returns Export, Process Folder, and the commands that copy the picture or its values."""
        return [
            Command(
                "export",
                "&Export…",
                self._export,
                keys=["Ctrl+E"],
                icon="export",
                help="Write what is on screen to an image file",
            ),
            Command(
                "export-all",
                "Export All…",
                partial(self._process_folder, of_series=True),
                keys=["Ctrl+Alt+E"],
                help="Write every picture of the filmstrip, each with its own steps",
                enabled=lambda: self._workspace.series,
            ),
            Command(
                "batch",
                "Process &Folder…",
                self._process_folder,
                keys=["Ctrl+Shift+E"],
                help="Apply the steps to many files",
            ),
            Command(
                "copy",
                "&Copy the Picture or Selection",
                self._copy_image,
                keys=[Keys.Copy],
                role=QAction.MenuRole.TextHeuristicRole,
            ),
            Command(
                "table tabs",
                "For a &Spreadsheet",
                partial(self._copy_table, "tabs"),
                keys=["Ctrl+Shift+T"],
            ),
            Command("table latex", "As &LaTeX", partial(self._copy_table, "latex")),
            Command("table markdown", "As &Markdown", partial(self._copy_table, "markdown")),
        ]

    def _with_result(self, then: Callable[[ShownResult], object]) -> None:
        """Calls `then` with the shown result, which the worker builds if the scene cannot serve."""
        request = self._workspace.request()
        scene = self._workspace.scene
        if scene and scene.request == request and not request.shows_input:
            then(ShownResult.on_screen(scene))
            return
        # What is typed ahead for a dialog must not land in a field meanwhile.
        if field := self._parent.focusWidget():
            field.clearFocus()
        work = partial(ShownResult.of, request)
        self._workspace.worker.submit(
            "result", work, then, priority=Priority.TASK, label="Filtering"
        )

    def _export(self) -> None:
        from gui.dialogs.export import ExportDialog

        workspace = self._workspace
        document = workspace.document
        origin = document.origin

        def offer(result: ShownResult) -> None:
            result = replace(result, regions=document.marks.regions)
            name = document.name.removesuffix(suffix_of(document.name))
            usual = result.usual_format()
            name += RESULT_ENDING + self.habits.formats.get(usual, usual).suffixes[0]
            own = document.folder(workspace.settings["folder"])
            suggested = self._folders.get(own, own) / name
            dialog = ExportDialog(
                self._parent,
                workspace.worker,
                result,
                suggested,
                origin,
                self._queued,
                self._readers(),
                self.habits,
            )
            dialog.accepted.connect(
                lambda: self.habits.formats.update({usual: format_of(dialog.path)})
            )
            dialog.accepted.connect(lambda: self._queue_export(document, result, dialog))
            open_dialog(dialog)

        self._with_result(offer)

    def _queue_export(
        self, document: Document, result: ShownResult, dialog: "ExportDialog"
    ) -> None:
        workspace = self._workspace
        path = dialog.path
        self._folders[document.folder(workspace.settings["folder"])] = path.parent
        write = dialog.work()
        brings_back = dialog.brings_work_back
        originals_are_safe = self._keep_originals([path])
        origin = document.origin

        def work() -> tuple[str, bool]:
            originals_are_safe()
            return write(), brings_back and not is_unchanged(origin)

        def written(found: tuple[str, bool]) -> None:
            summary, image_lost = found
            self._queued.remove(path)
            if image_lost and not document.file:
                document.lose_origin()  # The steps alone cannot bring the work back.
            if brings_back:
                document.mark_steps_safe(result.recipe, path)
            workspace.tell(f"{summary} Your steps are saved in it." if brings_back else summary)

        def failed(reason: str) -> None:
            self._queued.remove(path)
            workspace.warn(f"{path.name} was not exported. {reason}", lasting=True)

        def cancelled() -> None:
            self._queued.remove(path)
            workspace.tell(f"Cancelled the export of {path.name}.")

        self._queued.append(path)
        workspace.jobs.add(LongJob(f"Exporting {path.name}", work, written, failed, cancelled))

    def _readers(self) -> dict[str, str]:
        """Maps the identity of each open document's second images to words for what reads them."""
        readers = {}
        for document in sorted(self._workspace.documents, key=self._is_current):
            where = "" if self._is_current(document) else f" of {document.name}"
            for file in document.files:
                if file.data is None:
                    readers[identity(file.path)] = f"the pinned result or the reference{where}"
            for path, step in second_images_of(document.recipe):
                readers[identity(path)] = f"{step}{where}"
        return readers

    def _is_current(self, document: Document) -> bool:
        return document is self._workspace.current

    def _keep_originals(self, targets: Iterable[Path]) -> Callable[[], object]:
        """Protects the open images and second images whose files are among `targets`.

        Once its file is replaced, such an image would exist only in memory. Returns a function that
        waits until they are autosaved, and are inside their saved projects.
        """
        replaced = set(map(identity, targets))
        affected = [each for each in self._workspace.documents if each.lose_files(replaced)]
        waits = [self._saver.embed_before_replacing(document, replaced) for document in affected]
        waits.append(self._autosave.save())
        return lambda: [wait() for wait in waits]

    def _process_folder(self, of_series: bool = False) -> None:
        from gui.dialogs.batch import BatchDialog

        document = self._workspace.document
        worker = self._workspace.worker
        series = self._workspace.series if of_series else None
        pictures = series.pictures if series else []
        works = {each.path: series.project_of(at) for at, each in enumerate(pictures) if series}
        untouched = series.untouched() if series else []

        def read_saved() -> dict[Path, Project]:
            found = {path: work.project for path in untouched if (work := work_beside(path))}
            return {path: project for path, project in found.items() if project.recipe.steps}

        def offer(result: ShownResult, saved: dict[Path, Project]) -> None:
            corrections = Corrections.between(document.opened_image, document.state.image)
            dialog = BatchDialog(
                self._parent, worker, result, corrections, self.habits, works, saved
            )
            dialog.accepted.connect(lambda: self._queue_folder(document, dialog))
            open_dialog(dialog)

        def prepare(result: ShownResult) -> None:
            worker.submit("saved work", read_saved, partial(offer, result), priority=Priority.TASK)

        self._with_result(prepare)

    def _queue_folder(self, document: Document, dialog: "BatchDialog") -> None:
        from gui.dialogs.folder_run import FolderRun

        order = dialog.order
        assert order
        targets = [pair.target for pair in order.pairs if order.options.overwrite]
        first = self._keep_originals(targets)
        FolderRun(self._parent, self._workspace, order, first, document.second_images).start()

    def _copy_image(self) -> None:
        self._copy(
            lambda result, selected: to_qimage(result.levels(selected)),
            QGuiApplication.clipboard().setImage,
        )

    def _copy_table(self, form: str) -> None:
        rounded = self._workspace.document.display.rounded
        self._copy(
            lambda result, selected: result.table(form, rounded, selected),
            QGuiApplication.clipboard().setText,
        )

    def _copy(
        self, make: Callable[[ShownResult, Coverage | None], T], put: Callable[[T], object]
    ) -> None:
        """Has the worker convert what is selected of the result with `make`, for `put`."""
        request = self._workspace.request()
        selection = self._workspace.document.marks.selection

        def start(result: ShownResult) -> None:
            def work() -> T:
                return make(result, request.coverage(selection, result.node) if selection else None)

            def done(made: T) -> None:
                put(made)
                self._workspace.tell(f"Copied {'the selection' if selection else result.title}.")

            self._workspace.worker.submit(
                "copy", work, done, priority=Priority.TASK, label="Copying"
            )

        self._with_result(start)
