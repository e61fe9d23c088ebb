"""Records of where a document is saved, and of how much of its work is safe on disk."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from core.display.composition import Composition
from core.display.settings import Inspection
from core.image import Image
from core.projects.history import State
from core.projects.marks import Marks
from core.recipes.step import Step


@dataclass(frozen=True)
class ProjectFile:
    """The file that a document's project is saved in."""

    path: Path
    holds_image: bool = False
    """Whether the user has asked for the image to be stored inside the project."""
    fingerprint: str = ""
    """The file's fingerprint when this document last read or wrote it, or "" if that is unknown."""


@dataclass(frozen=True)
class Saved:
    """The image, steps, marks and figures that could be recovered if the document closed."""

    image: Image | None
    steps: tuple[Step, ...] = ()
    marks: Marks = field(default_factory=Marks)
    figures: Mapping[str, Composition] = field(default_factory=dict)

    @classmethod
    def of(cls, state: State, inspection: Inspection) -> "Saved":
        """Returns the work that saving makes safe."""
        return cls(state.image, state.recipe.steps, state.marks, inspection.figures)

    def lacks(self, work: "Saved", has_project: bool) -> bool:
        """Returns whether closing would lose an image, steps or regions, or outdate a project."""
        if has_project:
            return work != self
        return (
            work.image is not self.image
            or work.steps not in ((), self.steps)
            or work.marks.regions not in (None, self.marks.regions)
        )
