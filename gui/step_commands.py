"""What the user can do to the steps of the current document."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QMimeData
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QInputDialog, QWidget

from core.errors import MaskwrightError
from core.recipes import editing
from core.recipes.recipe import Recipe
from core.recipes.step import Step
from gui.dialogs.choosing import choose_files
from gui.widgets.basics import ask
from gui.worker import Priority
from gui.workspace import Workspace

STEPS_TYPE = "application/x-maskwright-recipe"


class StepCommands:
    """Each may raise a MaskwrightError."""

    def __init__(self, window: QWidget, workspace: Workspace) -> None:
        self._window, self._workspace = window, workspace

    @property
    def index(self) -> int:
        """Of the selected step; with none selected, of the last."""
        document = self._workspace.document
        return document.recipe.index(document.step.id) if document.step else len(document.recipe.steps) - 1

    def add(self, *steps: Step, label: str = "") -> None:
        """After the selected step. A selection that is waiting goes to the first."""
        document, index = self._workspace.document, self.index + 1
        loose, first = document.state.loose, steps[0]
        takes = first.blends and not first.selection
        added = (replace(first, selection=loose), *steps[1:]) if takes else steps
        recipe = editing.inserted(document.recipe, index, added)
        if document.view.viewed:
            document.look(viewed=None)
        selected = recipe.steps[index + len(steps) - 1].id
        document.edit(label or f"Add {first.title}", recipe=recipe, selected=selected, loose=None if takes else loose)

    def remove(self) -> None:
        document, index = self._workspace.document, self.index
        recipe, note = editing.removed(document.recipe, index)
        selected = recipe.steps[min(index, len(recipe.steps) - 1)].id if recipe.steps else None
        document.edit("Remove Step", recipe=recipe, selected=selected)
        if note:
            self._workspace.warn(note)

    def duplicate(self) -> None:
        self.add(self._workspace.document.recipe.steps[self.index], label="Duplicate Step")

    def move(self, by: int) -> None:
        document = self._workspace.document
        document.edit("Move Step", recipe=editing.moved(document.recipe, self.index, self.index + by))

    def switch(self) -> None:
        step = self._workspace.document.recipe.steps[self.index]
        self._workspace.document.edit_step(
            f"Switch {'Off' if step.enabled else 'On'}", replace(step, enabled=not step.enabled)
        )

    def view_own(self) -> None:
        document = self._workspace.document
        document.look(viewed=None if document.view.viewed else document.state.selected)

    def rename(self) -> None:
        step = self._workspace.document.recipe.steps[self.index]
        name, accepted = QInputDialog.getText(self._window, "Rename Step", "Name:", text=step.title)
        if accepted:
            self._workspace.document.edit_step("Rename Step", replace(step, name=name.strip()))

    def open_as_mask(self) -> None:
        self._rewrite("Edit as a Mask", editing.opened_as_mask)

    def merge(self) -> None:
        self._rewrite(
            "Merge Steps", editing.merged, "Merged. Pixels near the border may differ, as it is now applied once."
        )

    def _rewrite(self, label: str, change: Callable[[Recipe, int], Recipe], note: str = "") -> None:
        """On the worker, because arithmetic on large masks takes a while."""
        document, index = self._workspace.document, self.index
        recipe = document.recipe

        def done(changed: Recipe) -> None:
            if document.recipe is recipe:
                document.edit(label, recipe=changed, selected=recipe.steps[index].id)
                self._workspace.told.emit(note)

        self._workspace.worker.submit("rewrite", lambda: change(recipe, index), done, priority=Priority.TASK)

    def crop_to_selection(self) -> None:
        document, built = self._workspace.document, self._workspace.built
        if not (document.selection and built):
            return
        rect = document.selection.bounds((built.stage.output if built.stage else built.result).layout.bounds)
        if rect.empty:
            raise MaskwrightError("The selection lies outside the image.")
        crop = Step("crop", {"x": rect.left, "y": rect.top, "width": rect.width, "height": rect.height})
        recipe, selection = document.recipe, document.selection
        # A plain rectangle limits nothing once the rest is gone. Other shapes still limit their step.
        plain = [shape.kind for shape in selection.shapes] == ["rectangle"] and not selection.feather
        if document.owner and plain and not selection.invert:
            recipe = editing.replaced(recipe, replace(document.owner, selection=None))
        recipe = editing.inserted(recipe, self.index + 1, [crop])
        document.edit("Crop to Selection", recipe=recipe, selected=recipe.steps[self.index + 1].id, loose=None)

    def copy(self, every: bool) -> None:
        document = self._workspace.document
        steps = document.recipe.steps if every else [document.recipe.steps[self.index]]
        text = editing.inserted(Recipe(), 0, steps).to_json()
        data = QMimeData()
        data.setText(text)
        data.setData(STEPS_TYPE, text.encode())
        QGuiApplication.clipboard().setMimeData(data)
        self._workspace.told.emit(f"Copied {len(steps)} step{'s' * (len(steps) != 1)}. Paste them on any image.")

    def paste(self, text: str) -> None:
        if steps := Recipe.from_json(text).steps:
            self.add(*steps, label="Paste Steps")

    def choose_recipe(self) -> None:
        for path in choose_files(self._window, self._workspace.settings, "Load a Recipe", "Recipes (*.json *.JSON)"):
            self.load(path)

    def load(self, path: Path) -> None:
        def take(recipe: Recipe) -> None:
            if self._workspace.current:
                self._workspace.attempt(lambda: self.take(recipe, saved=True))

        self._workspace.worker.submit(
            "recipe", lambda: Recipe.load(path), take, priority=Priority.TASK, label="Opening"
        )

    def take(self, recipe: Recipe, saved: bool = False) -> None:
        document, answer = self._workspace.document, "Replace Them"
        if document.recipe.steps:
            question = "This image has steps already. Undo brings them back if you replace them."
            answer = ask(self._window, "Load a Recipe", question, "Replace Them", "Add After Them") or ""
        if answer == "Replace Them":
            document.set_recipe("Load Recipe", recipe)
            if saved:
                document.mark_saved(recipe)
        elif answer:
            self.append(recipe)

    def append(self, recipe: Recipe) -> None:
        document = self._workspace.document
        document.set_recipe("Add Recipe", editing.appended(document.recipe, recipe))
