"""The folder in which unsaved work is kept.

Each document or series has a folder of its own, with a lock beside it that names the running
process. `work.json` holds a project's manifest, and the project's members lie beside it, so that an
image is written only once. `recipe.json` is an ordinary recipe, for use if all else fails.
"""

import json
import os
import re
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from PySide6.QtCore import QLockFile

from core.engine.selection import PlacedSelection, Selection
from core.errors import MaskwrightError
from core.fields import Fields
from core.files.reading import read_image
from core.parsing import parse_json
from core.projects.manifest import MOST_BYTES, Members, from_manifest, to_manifest
from core.projects.marks import Marks
from core.projects.origin import Origin, stored_page
from core.projects.project import Project
from core.projects.stored_image import write_values
from core.recipes.recipe import Recipe
from core.storage import atomic_path, opened, read_text, write_text
from gui.state.saved import ProjectFile

FORMAT = 3
"""Format 1 only named the image, and format 2 holds a project's manifest. Format 3 is a series."""
_FORMAT_OF_ONE = 2
Work = tuple[Project, ProjectFile | None]


class Folder:
    """The folder of one document's autosaved work, which is locked against other editors."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.recipe_path = path / "recipe.json"
        self.work: Work | None = None
        """The project and its file, as last written or queued for writing."""
        self._members: Members = {}
        self._parts: dict[int, Folder] = {}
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

    def _create(self) -> None:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        if not self._lock.isLocked():
            self.claim()
        self.path.mkdir(exist_ok=True)

    def _stored(self) -> Fields:
        return Fields(parse_json(read_text(self.path / "work.json", MOST_BYTES)))

    @property
    def holds_series(self) -> bool:
        return self._stored().version("autosaved work", FORMAT) == FORMAT

    def write(self, project: Project, file: ProjectFile | None) -> None:
        """Writes the work, skipping members that are unchanged. Runs on the autosave thread."""
        self._create()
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
        work: dict[str, object] = {"format": _FORMAT_OF_ONE, "project": manifest}
        if file:
            work |= {"file": str(file.path), "holds_image": file.holds_image}
            work["fingerprint"] = file.fingerprint
        write_text(self.path / "work.json", json.dumps(work))

    def read(self, with_image: bool) -> Work:
        """Returns the autosaved project, and the project file that it belongs to, if any."""
        work = self._stored()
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

    def write_series(self, paths: list[Path], index: int, works: Mapping[int, Work]) -> None:
        """Writes a series, with the unsaved work on each picture in a folder named by its index."""
        self._create()
        for at, work in works.items():
            part = self._parts.setdefault(at, _Part(self.path / str(at)))
            if part.work != work:
                part.write(*work)
                part.work = work
        stored = {"format": FORMAT, "paths": list(map(str, paths)), "index": index}
        write_text(self.path / "work.json", json.dumps(stored | {"unsaved": list(map(str, works))}))
        for at in self._parts.keys() - works.keys():
            self._parts.pop(at).discard()

    def read_series(self, with_images: bool) -> tuple[list[Path], int, dict[int, Work]]:
        """Returns what `write_series` was given."""
        stored = self._stored()
        paths = list(map(Path, stored.texts("paths")))
        index = stored.whole("index", 0)
        places = {str(at): at for at in range(len(paths))}
        if not {str(index), *stored.texts("unsaved")} <= places.keys():
            raise MaskwrightError("work.json is damaged.")
        parts = {places[name]: _Part(self.path / name) for name in stored.texts("unsaved")}
        return paths, index, {at: part.read(with_images) for at, part in parts.items()}


class _Part(Folder):
    """The folder of one picture's work, which the lock of its series protects."""

    def claim(self) -> bool:
        return True
