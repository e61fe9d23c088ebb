"""A series of pictures in one tab. Only the one on screen is a document, and holds pixels."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from core.display.settings import Inspection
from core.errors import MaskwrightError
from core.image import Image
from core.projects.archive import fingerprint, read_project
from core.projects.beside import project_beside
from core.projects.history import Edit, History, State
from core.projects.origin import Origin
from core.projects.project import Project
from core.recipes.recipe import Recipe
from gui.state.document import Document
from gui.state.saved import ProjectFile, Saved

_NO_PIXELS = Image(np.zeros((1, 1), np.uint8))
"""What stands for a picture's image in its history while the picture is put aside."""


@dataclass(frozen=True)
class Parked:
    """The work on a picture that is not on screen, with its undo history."""

    project: Project
    edits: tuple[Edit, ...]
    position: int
    saved: Saved
    file: ProjectFile | None

    @classmethod
    def of(cls, project: Project, file: ProjectFile | None = None, saved: bool = True) -> "Parked":
        """Returns work that has no history yet."""
        state = State(_NO_PIXELS, project.recipe, project.selected, project.marks)
        return cls(
            project,
            (Edit(state, ""),),
            0,
            Saved.of(state, project.inspection) if saved else Saved(None),
            file,
        )

    @classmethod
    def taken_from(cls, document: Document) -> "Parked":
        """Returns a document's work. Its history ends where the image itself was another."""
        edits, position = document.timeline
        image = document.state.image
        others = [at for at, edit in enumerate(edits) if edit.state.image is not image]
        first = max((at + 1 for at in others if at < position), default=0)
        stop = min((at for at in others if at > position), default=len(edits))
        saved = replace(document.saved, image=_NO_PIXELS if document.saved.image is image else None)
        kept = _with_image(edits[first:stop], _NO_PIXELS)
        return cls(stored_work(document), kept, position - first, saved, document.file)

    def give_to(self, document: Document) -> None:
        """Gives the history to a document that has just been opened from `project`."""
        image = document.state.image
        document.resume(History.of(_with_image(self.edits, image), self.position))
        document.mark_saved(replace(self.saved, image=self.saved.image and image), self.file)

    @property
    def _state(self) -> State:
        return self.edits[self.position].state

    @property
    def unsaved(self) -> bool:
        return self.saved.lacks(
            Saved.of(self._state, self.project.inspection), self.file is not None
        )

    def with_recipe(self, label: str, recipe: Recipe) -> "Parked":
        """Returns the work with other steps, as one more entry of its history."""
        selected = recipe.steps[-1].id if recipe.steps else None
        marks = self._state.marks.within(recipe)
        edit = Edit(replace(self._state, recipe=recipe, selected=selected, marks=marks), label)
        display = replace(self.project.display, shown_step=None)
        project = replace(
            self.project, recipe=recipe, selected=selected, marks=marks, display=display
        )
        edits = (*self.edits[: self.position + 1], edit)
        return replace(self, project=project, edits=edits, position=len(edits) - 1)

    def saved_in(self, file: ProjectFile) -> "Parked":
        return replace(self, saved=Saved.of(self._state, self.project.inspection), file=file)


def stored_work(document: Document) -> Project:
    """Returns a document as a project that holds whatever could not be read again."""
    return document.to_project().with_files(document.second_images.to_store)


def work_beside(picture: Path) -> Parked | None:
    """Returns the work in the project beside a picture, if any. Runs on the worker thread."""
    with suppress(MaskwrightError):
        if path := project_beside(picture):
            before = fingerprint(path)
            project = read_project(path)
            return Parked.of(project, ProjectFile(path, project.self_contained, before))
    return None


def _with_image(edits: Sequence[Edit], image: Image) -> tuple[Edit, ...]:
    return tuple(replace(edit, state=replace(edit.state, image=image)) for edit in edits)


@dataclass(eq=False)
class Picture:
    """One file of a series."""

    path: Path
    parked: Parked | None = None
    """The work on it, if there is any. That of the picture on screen is its document's instead."""
    problem: str = ""
    """Why the file could not be read, the last time that was tried."""

    @property
    def work(self) -> Parked:
        """The parked work, which is the bare picture if nothing has been done to it."""
        origin = Origin(self.path.name, (self.path,))
        return self.parked or Parked.of(Project(origin, inspection=Inspection(arrangement="after")))


@dataclass(eq=False)
class Series:
    """Pictures in order, of which one is open as `document`."""

    pictures: list[Picture]
    folder: Path | None = None
    """The folder, if the series is all of its pictures."""
    document: Document | None = None
    index: int = 0
    """The index of the picture on screen."""
    wanted: int = 0
    """The index of the picture that was last asked for, which may still be opening."""
    selected: list[int] = field(default_factory=list)

    def project_of(self, index: int) -> Project:
        """Returns the present work on a picture."""
        if self.document and index == self.index:
            return stored_work(self.document)
        return self.pictures[index].work.project

    def is_unsaved(self, index: int) -> bool:
        if self.document and index == self.index:
            return self.document.unsaved
        parked = self.pictures[index].parked
        return bool(parked and parked.unsaved)

    def untouched(self) -> list[Path]:
        """Returns the pictures on which no work has been done or resumed."""
        return [
            picture.path
            for index, picture in enumerate(self.pictures)
            if (_is_untouched(self.document) if self.document and index == self.index else True)
            and not picture.parked
        ]

    def unsaved_aside(self) -> Iterator[Picture]:
        """Yields the pictures that are not on screen and have unsaved work."""
        return (each for each in self.pictures if each.parked and each.parked.unsaved)

    def turn_to(self, index: int, document: Document) -> None:
        """Puts the picture on screen aside, and makes a document the one for another picture."""
        old = self.document
        if old and index != self.index:
            self.pictures[self.index].parked = (
                None if _is_untouched(old) else Parked.taken_from(old)
            )
        picture = self.pictures[index]
        if picture.parked:
            picture.parked.give_to(document)
        picture.parked, picture.problem = None, ""
        self.document, self.index = document, index


def _is_untouched(document: Document) -> bool:
    has_work = document.file or document.unsaved or document.recipe.steps
    return len(document.timeline[0]) == 1 and not has_work
