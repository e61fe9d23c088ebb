"""Every way for a result to go out: a file, a folder of files, or the clipboard."""

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from PySide6.QtGui import QAction, QGuiApplication
from PySide6.QtWidgets import QWidget

from core.display.result import ShownResult
from core.files.formats import suffix_of
from core.projects.carried import RESULT_ENDING
from core.projects.holding import take_image_in
from gui.state.autosave import Autosave
from gui.state.document import Document
from gui.state.jobs import LongJob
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

    def __init__(self, parent: QWidget, workspace: Workspace, autosave: Autosave) -> None:
        self._parent = parent
        self._workspace = workspace
        self._autosave = autosave
        self._queued: list[Path] = []
        """The files that exports in the queue are to write."""
        self._folders: dict[Path, Path] = {}
        """For a folder of images, the one that its last export went to."""

    def commands(self) -> list[Command]:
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
                "batch",
                "Process &Folder…",
                self._process_folder,
                keys=["Ctrl+Shift+E"],
                help="Apply the steps to many files",
            ),
            Command(
                "copy",
                "&Copy the Picture",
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
        request = self._workspace.request()
        scene = self._workspace.scene
        if scene and scene.request == request and request.focus != "crop":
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
            name = document.name.removesuffix(suffix_of(document.name))
            name += RESULT_ENDING + result.usual_format().suffixes[0]
            own = document.folder(workspace.settings["folder"])
            suggested = self._folders.get(own, own) / name
            dialog = ExportDialog(
                self._parent, workspace.worker, result, suggested, origin, self._queued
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

        def work() -> str:
            originals_are_safe()
            return write()

        def written(summary: str) -> None:
            self._queued.remove(path)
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

    def _keep_originals(self, targets: Iterable[Path]) -> Callable[[], object]:
        """An open image whose file is about to be replaced will exist only in its document.

        Returns what waits until such images are autosaved, and puts each into its saved project.
        """
        replaced = {target.resolve() for target in targets}
        projects = []
        for document in self._workspace.documents:
            if any(path.resolve() in replaced for path in document.origin.paths):
                projects += [document.file.path] if document.file else []
                document.lose_origin()
        autosaved = self._autosave.save()

        def keep() -> None:
            autosaved()
            for project in projects:
                take_image_in(project)

        return keep

    def _process_folder(self) -> None:
        from gui.dialogs.batch import BatchDialog

        def offer(result: ShownResult) -> None:
            dialog = BatchDialog(self._parent, self._workspace.worker, result)
            dialog.accepted.connect(lambda: self._queue_folder(dialog))
            open_dialog(dialog)

        self._with_result(offer)

    def _queue_folder(self, dialog: "BatchDialog") -> None:
        from gui.dialogs.folder_run import FolderRun

        order = dialog.order
        assert order
        targets = [pair.target for pair in order.pairs if order.options.overwrite]
        FolderRun(self._parent, self._workspace, order, self._keep_originals(targets)).start()

    def _copy_image(self) -> None:
        self._copy(lambda result: to_qimage(result.levels()), QGuiApplication.clipboard().setImage)

    def _copy_table(self, form: str) -> None:
        rounded = self._workspace.document.display.rounded
        self._copy(lambda result: result.table(form, rounded), QGuiApplication.clipboard().setText)

    def _copy(self, make: Callable[[ShownResult], T], put: Callable[[T], object]) -> None:
        def start(result: ShownResult) -> None:
            def done(made: T) -> None:
                put(made)
                self._workspace.tell(f"Copied {result.title}.")

            self._workspace.worker.submit(
                "copy", partial(make, result), done, priority=Priority.TASK, label="Copying"
            )

        self._with_result(start)
