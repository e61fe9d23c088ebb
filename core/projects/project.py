"""The Project value."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from core.display.settings import Display, Inspection
from core.image import Image
from core.operations.parameters.images import File
from core.projects.marks import Marks
from core.projects.origin import Origin
from core.recipes.recipe import Recipe
from core.recipes.step import Step

SUFFIX = ".maskwright"


@dataclass(frozen=True)
class Project:
    """Everything that restores a piece of work: its image, its steps, and how it was shown."""

    origin: Origin
    recipe: Recipe = field(default_factory=Recipe)
    held: Image | bytes | None = None
    """The image itself, or the bytes of its file, if the project holds it."""
    properties: str | None = None
    """The range, axes and calibration as `properties.dump` gives them, if not the file's own."""
    selected: str | None = None
    """The id of the selected step."""
    display: Display = field(default_factory=Display)
    inspection: Inspection = field(default_factory=Inspection)
    note: str = ""
    """A few lines for whoever opens it."""
    self_contained: bool = False
    """Whether the user has asked for the image and every second image to be inside it."""
    marks: Marks = field(default_factory=Marks)
    changed_plugins: tuple[str, ...] = ()
    """The plug-ins' files that were found to differ from those that it was saved with."""

    @property
    def all_steps(self) -> tuple[Step, ...]:
        """The recipe's steps, and those of a pinned result."""
        return (*self.recipe.steps, *(self.display.pinned.steps if self.display.pinned else ()))

    @property
    def files(self) -> list[File]:
        """The second images: the files that steps and a pinned result read, and the reference."""
        display = self.display
        files = [file for step in self.all_steps for file in step.files.values()]
        return [*files, display.reference] if display.reference else files

    def with_files(self, change: Callable[[File], File]) -> "Project":
        """Returns this project with `change` applied to each of its second images."""
        if not self.files:
            return self
        display = replace(
            self.display,
            pinned=self.display.pinned and self.display.pinned.with_files(change),
            reference=self.display.reference and change(self.display.reference),
        )
        return replace(self, recipe=self.recipe.with_files(change), display=display)
