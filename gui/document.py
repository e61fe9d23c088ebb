"""One open image: its steps, its undo history, and how it is being looked at."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal

from core.engine.cache import Cache
from core.engine.node import ImageSource, Node
from core.engine.selection import Selection
from core.image import Image
from core.recipes import editing
from core.recipes.pipeline import Pipeline
from core.recipes.recipe import Recipe
from core.recipes.step import Step
from gui.scene import View
from gui.views.viewport import Viewport


@dataclass(frozen=True)
class Origin:
    """How to get the image again. With neither files nor a sample's name, it exists only in memory."""

    name: str
    paths: tuple[Path, ...] = ()
    page: int | None = None
    """Which of the file's choices of pages."""
    sample: bool = False

    @property
    def lasting(self) -> bool:
        return bool(self.paths) or self.sample


@dataclass(frozen=True)
class State:
    """One undo entry. Entries share their image, so history holds no pixels of its own."""

    image: Image
    recipe: Recipe
    selected: str | None = None
    loose: Selection | None = None
    """A selection that no step owns yet. The next step takes it."""
    label: str = ""


class Document(QObject):
    changed = Signal()

    def __init__(self, image: Image, origin: Origin, cache: Cache, recipe: Recipe) -> None:
        super().__init__()
        self.origin = origin
        self.view = View()
        self.viewport = Viewport()
        self.line: tuple[tuple[int, int], tuple[int, int]] | None = None
        """The ends (x, y) of the profile."""
        self.reference: tuple[str, Node] | None = None
        """The file that measures compare with, and its name."""
        self._cache = cache
        self._history = [State(image, recipe, recipe.steps[-1].id if recipe.steps else None)]
        self._at = 0
        self._gesture = ""
        self.saved_recipe = Recipe()
        self._saved_image = image if origin.lasting else None
        self._pipeline = image, Pipeline(ImageSource(image), cache)

    @property
    def state(self) -> State:
        return self._history[self._at]

    @property
    def recipe(self) -> Recipe:
        return self.state.recipe

    @property
    def step(self) -> Step | None:
        """The selected step."""
        return self.recipe.steps[self.recipe.index(self.state.selected)] if self.state.selected else None

    @property
    def owner(self) -> Step | None:
        """The step that a selection belongs to. Without one, the selection is loose."""
        step = self.step
        return step if step and (step.blends or step.selection) else None

    @property
    def selection(self) -> Selection | None:
        return self.owner.selection if self.owner else self.state.loose

    @property
    def pipeline(self) -> Pipeline:
        if self._pipeline[0] is not self.state.image:
            self._pipeline[1].close()
            self._pipeline = self.state.image, Pipeline(ImageSource(self.state.image), self._cache)
        return self._pipeline[1]

    @property
    def unsaved(self) -> bool:
        steps = self.recipe.steps
        return self.image_unsaved or (bool(steps) and steps != self.saved_recipe.steps)

    @property
    def image_unsaved(self) -> bool:
        return self.state.image is not self._saved_image

    @property
    def image_lasts(self) -> bool:
        """Whether the origin would give this very image again."""
        return self.origin.lasting and self.state.image is self._history[0].image

    def mark_saved(self, recipe: Recipe, image: Image | None = None) -> None:
        self.saved_recipe, self._saved_image = recipe, image or self._saved_image
        self.changed.emit()

    def edit(self, label: str, gesture: str = "", **changes: Any) -> None:
        """Makes a new state. Consecutive edits with one `gesture` are one undo entry."""
        state = replace(self.state, **changes)
        if state == self.state:
            return
        merge = bool(gesture) and gesture == self._gesture
        if merge and replace(state, label="") == replace(self._history[self._at - 1], label=""):
            del self._history[self._at :]  # The gesture came back to where it began.
            self._go(self._at - 1)
            return
        self._history[self._at + (not merge) :] = [replace(state, label=self.state.label if merge else label)]
        self._go(len(self._history) - 1, gesture)

    def edit_step(self, label: str, step: Step, gesture: str = "") -> None:
        self.edit(label, gesture, recipe=editing.replaced(self.recipe, step))

    def set_selection(self, selection: Selection | None, gesture: str = "") -> None:
        if self.owner:
            self.edit_step("Selection", replace(self.owner, selection=selection), gesture)
        else:
            self.edit("Selection", gesture, loose=selection)

    def set_recipe(self, label: str, recipe: Recipe) -> None:
        self.edit(label, recipe=recipe, selected=recipe.steps[-1].id if recipe.steps else None)

    def set_mapping(self, mapping: str | None) -> None:
        self.edit("Mapping", recipe=replace(self.recipe, mapping=mapping))

    def select(self, id: str | None) -> None:
        if id != self.state.selected:
            self._history[self._at] = replace(self.state, selected=id)
            self._go(self._at)

    def look(self, **changes: Any) -> None:
        self.view = replace(self.view, **changes)
        self.changed.emit()

    @property
    def undo_label(self) -> str | None:
        return self.state.label if self._at else None

    @property
    def redo_label(self) -> str | None:
        return self._history[self._at + 1].label if self._at + 1 < len(self._history) else None

    def undo(self) -> None:
        self._go(max(self._at - 1, 0))

    def redo(self) -> None:
        self._go(min(self._at + 1, len(self._history) - 1))

    def _go(self, at: int, gesture: str = "") -> None:
        self._at, self._gesture = at, gesture
        if self.view.viewed not in [step.id for step in self.recipe.steps]:
            self.view = replace(self.view, viewed=None)
        self.changed.emit()
