"""Keeps unsaved work on disk, and finds what an editor that did not close has left.

Each document has a folder of its own, with a lock beside it that names the running process.
`work.json` holds a project's manifest, and the project's members lie beside it, so that an image is
written only once. `recipe.json` is an ordinary recipe, for use if all else fails.
"""

import json
import os
import re
import shutil
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from PySide6.QtCore import QLockFile, QObject, QTimer, Signal

from core.engine.selection import PlacedSelection, Selection
from core.errors import MaskwrightError, NewerFormat
from core.fields import Fields
from core.files.reading import read_image
from core.parsing import parse_json
from core.projects.manifest import MOST_BYTES, Members, from_manifest, to_manifest
from core.projects.marks import Marks
from core.projects.origin import Origin, stored_page
from core.projects.project import Project
from core.projects.stored_image import write_values
from core.recipes.recipe import Recipe
from core.storage import Unreadable, atomic_path, opened, read_text, set_aside, write_text
from gui.state.change import Change
from gui.state.document import Document
from gui.state.saved import ProjectFile
from gui.state.settings import home
from gui.state.workspace import Workspace

FORMAT = 2
"""Format 2 holds a project's manifest, where format 1 only named the image."""
_DELAY_MS = 500


class Folder:
    """The folder of one document's autosaved work, which is locked against other editors."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.recipe_path = path / "recipe.json"
        self.work: tuple[Project, ProjectFile | None] | None = None
        """The project and its file, as last written or queued for writing."""
        self._members: Members = {}
        self._lock = QLockFile(f"{path}.lock")
        # A lock never goes stale by age, but only when its process has ended.
        self._lock.setStaleLockTime(0)

    def claim(self) -> bool:
        """Takes the lock, unless a running editor has it. Returns whether that succeeded."""
        return self._lock.tryLock(0)

    def release(self) -> None:
        """Gives up the lock, and leaves the work on disk."""
        self._lock.unlock()

    def discard(self) -> None:
        """Deletes the folder, and gives up the lock."""
        shutil.rmtree(self.path, ignore_errors=True)
        self.release()

    def write(self, project: Project, file: ProjectFile | None) -> None:
        """Writes the work, skipping members that are unchanged. Runs on the autosave thread."""
        self.path.parent.mkdir(parents=True, exist_ok=True)
        if not self._lock.isLocked():
            self.claim()
        self.path.mkdir(exist_ok=True)
        manifest, members = to_manifest(project, self.path)
        for name, member in members.items():
            if member is not self._members.get(name):
                with atomic_path(self.path / name) as temporary, temporary.open("wb") as target:
                    if isinstance(member, bytes):
                        target.write(member)
                    else:
                        write_values(target, member)
        self._members = members
        write_text(self.recipe_path, project.recipe.to_json())
        work: dict[str, object] = {"format": FORMAT, "project": manifest}
        if file:
            work |= {"file": str(file.path), "holds_image": file.holds_image}
            work["fingerprint"] = file.fingerprint
        write_text(self.path / "work.json", json.dumps(work))

    def read(self, with_image: bool) -> tuple[Project, ProjectFile | None]:
        """Returns the autosaved project, and the project file that it belongs to, if any."""
        work = Fields(parse_json(read_text(self.path / "work.json", MOST_BYTES)))
        if work.version("autosaved work", FORMAT) == 1:
            return self._read_format_1(work, with_image), None
        project = from_manifest(work.data.get("project"), self.path, self._open_member, with_image)
        if "file" not in work:
            return project, None
        path = Path(work.text("file"))
        return project, ProjectFile(path, work.flag("holds_image"), work.text("fingerprint"))

    @contextmanager
    def _open_member(self, name: str) -> Iterator[tuple[BinaryIO, int]]:
        if not re.fullmatch(r"\w+\.\w+", name):
            raise MaskwrightError("work.json is damaged.")
        with opened(self.path / name) as file:
            yield file, os.fstat(file.fileno()).st_size

    def _read_format_1(self, work: Fields, with_image: bool) -> Project:
        """Reads format 1, whose selection belonged to no step and becomes a kept region."""

        paths = tuple(map(Path, work.texts("paths")))
        origin = Origin(work.text("name") or "Image", paths, stored_page(work), work.flag("sample"))
        held = read_image(self.path / "image.npy") if with_image and not origin.lasting else None
        recipe = Recipe.load(self.recipe_path)
        regions = None
        if "selection" in work:
            regions = PlacedSelection(Selection.from_json(work.data["selection"]), None)
        selected = recipe.steps[-1].id if recipe.steps else None
        return Project(origin, recipe, held, selected=selected, marks=Marks(regions=regions))


@dataclass(frozen=True)
class AbandonedWork:
    """The unsaved work on one image that an earlier run left behind."""

    folder: Folder
    name: str
    steps: int
    file: ProjectFile | None


class Autosave(QObject):
    """Writes each document's unsaved work soon after a change, and removes it once it is saved."""

    _failed = Signal(str)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._workspace = workspace
        self._root = home() / "autosave"
        self._folders: dict[Document, Folder] = {}
        self._warned = False
        self._closed = False
        # Autosave has its own thread, so that a long filter cannot hold back the saving of edits.
        self._writer = ThreadPoolExecutor(1, "autosave")
        self._timer = QTimer(self, singleShot=True, interval=_DELAY_MS)
        self._timer.timeout.connect(self.save)
        self._failed.connect(self._warn)
        workspace.watch(Change.WORK | Change.DISPLAY | Change.DOCUMENTS, self._save_soon)

    def _save_soon(self) -> None:
        if not self._closed and not self._timer.isActive():
            self._timer.start()

    def save(self) -> Callable[[], object]:
        """Starts writing what has changed.

        Returns a function that waits for the writing to end, and that any thread may call.
        """
        unsaved = [document for document in self._workspace.documents if document.unsaved]
        for document in self._folders.keys() - unsaved:
            self._writer.submit(self._folders.pop(document).discard)
        for document in unsaved:
            if document not in self._folders:
                self._folders[document] = Folder(self._root / uuid.uuid4().hex)
            folder = self._folders[document]
            project = document.to_project().with_files(document.second_images.to_store)
            if (project, document.file) != folder.work:
                folder.work = project, document.file
                self._writer.submit(self._write, folder, project, document.file)
        # The writer has one thread, so this empty task ends after all the writes above.
        return self._writer.submit(lambda: None).result

    def _write(self, folder: Folder, project: Project, file: ProjectFile | None) -> None:
        try:
            folder.write(project, file)
        except (MaskwrightError, OSError) as error:
            folder.work = None
            self._failed.emit(str(error))

    def _warn(self, reason: str) -> None:
        if not self._warned:
            self._warned = True
            text = f"Your work cannot be autosaved, so save it yourself. {reason}"
            self._workspace.warn(text, lasting=True)

    def adopt(self, document: Document, folder: Folder) -> None:
        """Goes on saving a restored document into the folder that it came from."""
        self._folders[document] = folder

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
                project, file = folder.read(with_image=False)
            except (NewerFormat, Unreadable):
                folder.release()
            except MaskwrightError:
                with suppress(MaskwrightError, OSError):
                    text = f"Some autosaved work was damaged. It is kept in {set_aside(path)}."
                    self._workspace.warn(text, lasting=True)
                folder.release()
            else:
                name = file.path.name if file else project.origin.name
                found.append(AbandonedWork(folder, name, len(project.recipe.steps), file))
        return sorted(found, key=lambda work: work.name.casefold())
