"""Keeps unsaved work on disk, and finds what an editor that did not close has left."""

import uuid
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import QObject, QTimer, Signal

from core.errors import MaskwrightError, NewerFormat, counted
from core.home import home
from core.storage import Unreadable, set_aside
from gui.state.autosave_folder import Folder, Work
from gui.state.change import Change
from gui.state.document import Document
from gui.state.saved import ProjectFile
from gui.state.series import Series, stored_work
from gui.state.workspace import Workspace

_DELAY_MS = 500


@dataclass(frozen=True)
class AbandonedWork:
    """The unsaved work on one image that an earlier run left behind."""

    folder: Folder
    name: str
    steps: int
    file: ProjectFile | None
    is_series: bool = False


class Autosave(QObject):
    """Writes each document's unsaved work soon after a change, and removes it once it is saved."""

    _failed = Signal(str)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._workspace = workspace
        self._root = home() / "autosave"
        self._folders: dict[Document | Series, Folder] = {}
        self._warned = False
        self._closed = False
        # Autosave has its own thread, so that a long filter cannot hold back the saving of edits.
        self._writer = ThreadPoolExecutor(1, "autosave")
        self._timer = QTimer(self, singleShot=True, interval=_DELAY_MS)
        self._timer.timeout.connect(self.save)
        self._failed.connect(self._warn)
        workspace.watch(
            Change.WORK | Change.DISPLAY | Change.DOCUMENTS | Change.SERIES, self._save_soon
        )

    def _save_soon(self) -> None:
        if not self._closed and not self._timer.isActive():
            self._timer.start()

    def save(self) -> Callable[[], object]:
        """Starts writing what has changed.

        Returns a function that waits for the writing to end, and that any thread may call.
        """
        workspace = self._workspace
        alone = (each for each in workspace.documents if not workspace.series_of(each))
        documents = [each for each in alone if each.unsaved]
        series = {each: works for each in workspace.all_series if (works := _unsaved_in(each))}
        for owner in self._folders.keys() - {*documents, *series}:
            self._writer.submit(self._folders.pop(owner).discard)
        for document in documents:
            folder = self._folder_of(document)
            if (work := (stored_work(document), document.file)) != folder.work:
                folder.work = work
                self._writer.submit(self._write, folder, partial(folder.write, *work))
        for each, works in series.items():
            folder = self._folder_of(each)
            paths = [picture.path for picture in each.pictures]
            write = partial(folder.write_series, paths, each.index, works)
            self._writer.submit(self._write, folder, write)
        # The writer has one thread, so this empty task ends after all the writes above.
        return self._writer.submit(lambda: None).result

    def _folder_of(self, owner: Document | Series) -> Folder:
        if owner not in self._folders:
            self._folders[owner] = Folder(self._root / uuid.uuid4().hex)
        return self._folders[owner]

    def _write(self, folder: Folder, write: Callable[[], object]) -> None:
        try:
            write()
        except (MaskwrightError, OSError) as error:
            folder.work = None
            self._failed.emit(str(error))

    def _warn(self, reason: str) -> None:
        if not self._warned:
            self._warned = True
            text = f"Your work cannot be autosaved, so save it yourself. {reason}"
            self._workspace.warn(text, lasting=True)

    def adopt(self, owner: Document | Series, folder: Folder) -> None:
        """Goes on saving restored work into the folder that it came from."""
        self._folders[owner] = folder

    def close(self) -> None:
        """Finishes writing and releases the locks. Unsaved work stays for the next start."""
        if self._closed:
            return
        self._closed = True
        self._timer.stop()
        self.save()
        self._writer.shutdown()
        for folder in self._folders.values():
            folder.release()

    def claim_abandoned(self) -> list[AbandonedWork]:
        """Claims and returns the autosaved work that no running editor holds.

        Damaged work is set aside. Work that is from a newer release, or cannot be read just now, is
        left alone.
        """
        found = []
        paths = sorted(self._root.glob("*")) if self._root.is_dir() else []
        for path in paths:
            folder = Folder(path)
            if "." in path.name or not path.is_dir() or not folder.claim():
                continue
            try:
                found.append(_abandoned_in(folder))
            except (NewerFormat, Unreadable):
                folder.release()
            except MaskwrightError:
                with suppress(MaskwrightError, OSError):
                    text = f"Some autosaved work was damaged. It is kept in {set_aside(path)}."
                    self._workspace.warn(text, lasting=True)
                folder.release()
        return sorted(found, key=lambda work: work.name.casefold())


def _abandoned_in(folder: Folder) -> AbandonedWork:
    if folder.holds_series:
        paths, _, works = folder.read_series(with_images=False)
        name = f"{counted(len(works), 'picture')} in {paths[0].parent.name}"
        steps = sum(len(project.recipe.steps) for project, _ in works.values())
        return AbandonedWork(folder, name, steps, None, is_series=True)
    project, file = folder.read(with_image=False)
    name = file.path.name if file else project.origin.name
    return AbandonedWork(folder, name, len(project.recipe.steps), file)


def _unsaved_in(series: Series) -> dict[int, Work]:
    """Returns the unsaved work on a series' pictures, by their indices."""
    works = {
        index: (picture.parked.project, picture.parked.file)
        for index, picture in enumerate(series.pictures)
        if picture.parked and picture.parked.unsaved
    }
    if series.document and series.document.unsaved:
        works[series.index] = stored_work(series.document), series.document.file
    return works
