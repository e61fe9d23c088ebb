"""Saves documents as projects."""

from collections.abc import Callable, Container
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from PySide6.QtCore import QEventLoop, QObject, Qt, Signal
from PySide6.QtWidgets import QWidget

from core.errors import MaskwrightError
from core.files.formats import suffix_of
from core.projects.archive import fingerprint, write_project
from core.projects.embedding import embed_before_replacing, with_files_embedded
from core.projects.opening import open_image_of
from core.projects.origin import with_current_digest
from core.projects.project import SUFFIX
from core.projects.saving import Receipt, save_project
from core.storage import identity, size_text
from gui.commands.second_images import tell_of_lost
from gui.state.change import Change
from gui.state.document import Document
from gui.state.saved import ProjectFile, Saved
from gui.state.series import Picture
from gui.state.workspace import Notice, Workspace
from gui.widgets.commands import Command, Keys
from gui.widgets.dialogs import ask, confirm
from gui.widgets.file_dialogs import choose_target

T = TypeVar("T")


@dataclass(frozen=True)
class _Write:
    """An unfinished write of a document's project, with the callback for its result."""

    document: Document | Picture
    path: Path
    done: Callable[[Any], object]


class Saver(QObject):
    """Writes projects on a thread of its own, so that a save never waits, and is never dropped.

    No other thread writes a project, so a later write is never undone by an earlier one.
    """

    saved = Signal(Path)
    """Emitted with the path of a project that has been written."""
    _ended = Signal(object)

    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent)
        self._parent = parent
        self._workspace = workspace
        self._writer = ThreadPoolExecutor(1, "save")
        self._running: dict[Future[Any], _Write] = {}
        self._closed = False
        self._ended.connect(self._finish, Qt.ConnectionType.QueuedConnection)

    def commands(self) -> list[Command]:
        """Returns Save, Save As, and Save with the Image Inside."""
        workspace = self._workspace
        return [
            Command(
                "save",
                "&Save",
                lambda: self.save(workspace.document),
                keys=[Keys.Save],
                icon="save",
                help="Save the steps and the display as a project",
            ),
            Command(
                "save-as",
                "Sa&ve As…",
                lambda: self.save_as(workspace.document),
                keys=["Ctrl+Shift+S"],
            ),
            Command(
                "save-whole",
                "Save &with the Image Inside…",
                lambda: self.save_as(workspace.document, with_image=True),
                help="One file that can be handed in or sent",
            ),
        ]

    @property
    def busy(self) -> bool:
        """Whether any write is unfinished."""
        return bool(self._running)

    def save(self, document: Document) -> None:
        """Saves a document to its project file, and asks for a file if it has none.

        If the file has been changed elsewhere meanwhile, the user is asked before it is replaced.
        """
        file = document.file
        answer = "replace" if file else "save as"
        if file and self._is_saved_by_another(document):
            question = (
                f"{file.path.name} has been changed elsewhere since it was opened or last saved "
                "here. Replacing it loses those changes."
            )
            answers = {"save as": "Save As…", "replace": "Replace"}
            answer = ask(self._parent, "Save the Project", question, answers) or "cancel"
        if file and answer == "replace":
            self.write(document, file)
        elif answer == "save as":
            self.save_as(document, with_image=bool(file and file.holds_image))

    def save_as(self, document: Document, with_image: bool = False) -> None:
        """Asks for a file, and saves the document there. `with_image` puts the image inside."""
        name = document.name.removesuffix(suffix_of(document.name))
        suggested = document.folder(self._workspace.settings["folder"]) / f"{name}{SUFFIX}"
        title = "Save the Project with Its Image" if with_image else "Save the Project"
        path = choose_target(self._parent, self._workspace.settings, title, suggested, "Project")
        if path and path.suffix.lower() != SUFFIX:
            # The dialog takes any dot for the start of a suffix, so it checked the wrong name.
            path = path.with_name(path.name + SUFFIX)
            question = f"{path.name} already exists. Replace it?"
            if path.exists() and not confirm(self._parent, title, question, "Replace"):
                return
        if path:
            self.write(document, ProjectFile(path, with_image))

    def write(self, document: Document, file: ProjectFile) -> None:
        """Queues the writing of a document's project, and returns at once."""
        if self._closed:
            return
        if file.path.suffix.lower() != SUFFIX:
            _refuse_image(document, file.path)
        project = replace(document.to_project(), self_contained=file.holds_image)
        work = partial(
            save_project, file.path, project, document.opened_image, document.second_images
        )
        self._workspace.tell(f"Saving {file.path.name}…")
        self._submit(
            document, file.path, work, partial(self._saved, document, file, document.snapshot())
        )

    def write_parked(self, picture: Picture, file: ProjectFile) -> None:
        """Queues the writing of the project of a picture that is not on screen."""
        parked = picture.work

        def work() -> str:
            project = replace(parked.project, self_contained=file.holds_image)
            origin = project.origin
            if not origin.digest:
                project = replace(project, origin=with_current_digest(origin))
            if file.holds_image:
                project = with_files_embedded(project, open_image_of(project).plain)
            return write_project(file.path, project)

        def done(written: str) -> None:
            if picture.parked is parked:
                picture.parked = parked.saved_in(replace(file, fingerprint=written))
                self._workspace.changed.emit(Change.SERIES)
            self.saved.emit(file.path)

        self._submit(picture, file.path, work, done)

    def embed_before_replacing(
        self, document: Document, replaced: Container[str]
    ) -> Callable[[], object]:
        """Copies files that are about to be replaced into a document's saved project.

        `replaced` holds the `identity` of each file. The copying happens after the saves that have
        begun, and before any later one. Returns a function that another thread may call to wait for
        it, and that raises if it failed.
        """
        paths = {write.path for write in self._running.values() if write.document is document}
        paths |= {document.file.path} if document.file else set()

        def work(path: Path) -> tuple[str, bool, str]:
            return fingerprint(path), embed_before_replacing(path, replaced), fingerprint(path)

        futures = [
            self._submit(document, path, partial(work, path), partial(_taken_in, document, path))
            for path in paths
        ]
        return lambda: [future.result() for future in futures]

    def wait(self) -> None:
        """Returns once every save has ended. The window repaints meanwhile, but takes no input."""
        loop = QEventLoop()
        flags = QEventLoop.ProcessEventsFlag
        while self._running:
            loop.processEvents(flags.ExcludeUserInputEvents | flags.WaitForMoreEvents)

    def close(self) -> None:
        """Waits for the saves that have begun, and ignores any later ones."""
        self._closed = True
        self._writer.shutdown()
        for future in list(self._running):
            self._finish(future)

    def _is_saved_by_another(self, document: Document) -> bool:
        """Returns whether the project file has changed since the document last read or wrote it."""

        def differs() -> bool:
            file = document.file
            if not (file and file.fingerprint):
                return False
            return fingerprint(file.path) not in ("", file.fingerprint)

        if differs():
            self.wait()  # The change may be this document's own save, not yet reported.
            return differs()
        return False

    def _submit(
        self,
        document: Document | Picture,
        path: Path,
        work: Callable[[], T],
        done: Callable[[T], object],
    ) -> Future[T]:
        future = self._writer.submit(work)
        self._running[future] = _Write(document, path, done)
        future.add_done_callback(self._ended.emit)
        return future

    def _finish(self, future: Future[Any]) -> None:
        """Hands the result of a write to its callback, or reports its failure in the banner."""
        if future not in self._running:
            return
        write = self._running.pop(future)
        try:
            result = future.result()
        except (MaskwrightError, OSError) as error:
            self._workspace.warn(f"The project was not saved. {error}", lasting=True)
        except MemoryError:
            reason = "There is not enough memory. Close other images or programs, and save again."
            self._workspace.warn(f"The project was not saved. {reason}", lasting=True)
        else:
            write.done(result)

    def _saved(self, document: Document, file: ProjectFile, saved: Saved, receipt: Receipt) -> None:
        workspace = self._workspace
        document.mark_saved(saved, replace(file, fingerprint=receipt.fingerprint))
        if receipt.image_lost and document.origin.paths:
            text = (
                f"{document.origin.name} has changed or gone since it was opened, "
                f"so {file.path.name} holds the image as it is here."
            )
            document.lose_origin()
            workspace.notify(Notice(text, about=document))
        tell_of_lost(workspace, document, receipt.files_lost)
        workspace.remember(file.path)
        workspace.tell(f"Saved {file.path.name} ({size_text(receipt.size)}).")
        self.saved.emit(file.path)


def _taken_in(document: Document, path: Path, found: tuple[str, bool, str]) -> None:
    """Updates a document's saved state once files have been embedded in its project.

    `found` holds the file's fingerprint before, whether the replaced files could still be copied,
    and the fingerprint after.
    """
    before, in_time, after = found
    file = document.file
    if not file or file.path != path:
        return
    is_own = file.fingerprint in ("", before)
    if is_own:
        document.mark_rewritten(replace(file, fingerprint=after))
    if not (is_own and in_time):
        document.mark_unsaved()


def _refuse_image(document: Document, path: Path) -> None:
    """Refuses to save a project over the document's image or one of its second images."""
    target = identity(path)
    if target in map(identity, document.origin.paths):
        raise MaskwrightError(f"{path.name} is the image itself. Choose another name.")
    if any(target == identity(file.path) for file in document.files):
        raise MaskwrightError(f"{path.name} is an image that this work reads. Choose another name.")
