"""The commands that act on the steps of the current document."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QMimeData
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QInputDialog, QWidget

from core.errors import counted
from core.recipes import editing
from core.recipes.masks import as_bank
from core.recipes.recipe import Recipe
from core.recipes.step import Step, mask_step
from gui.state.document import Document
from gui.state.worker import Priority
from gui.state.workspace import Notice, Workspace
from gui.steps.form import Form, just_stacked_on
from gui.widgets.commands import Command

STEPS_TYPE = "application/x-maskwright-recipe"


class StepCommands:
    """Adds, copies, rewrites and removes steps. All but adding act on the selected step."""

    def __init__(self, workspace: Workspace, step_list: QWidget, form: Form) -> None:
        self._workspace = workspace
        self._list = step_list
        self._form = form

    @property
    def _document(self) -> Document:
        return self._workspace.document

    @property
    def _step(self) -> Step:
        return self._document.recipe.steps[self._document.step_index]

    def commands(self) -> list[Command]:
        """Returns the commands that edit the list of steps, and those that make masks of steps."""
        return [*self._list_commands(), *self._mask_commands()]

    def _list_commands(self) -> list[Command]:
        on_step = partial(Command, enabled=lambda: self._document.step)
        return [
            Command(
                "instead",
                "Use Instead of the Step Before",
                self._instead,
                enabled=self._just_stacked,
            ),
            Command(
                "compare-last",
                "Compare with the Step Before",
                self._compare_last,
                enabled=self._just_stacked,
            ),
            on_step("copy-step", "Copy &Step", lambda: self._copy([self._step])),
            Command(
                "copy-steps",
                "Copy &All Steps",
                lambda: self._copy(self._document.recipe.steps),
                keys=["Ctrl+Shift+C"],
                enabled=lambda: self._document.recipe.steps,
            ),
            on_step(
                "duplicate",
                "&Duplicate Step",
                lambda: self._document.duplicate_step(),
                keys=["Ctrl+D"],
                icon="duplicate",
            ),
            self._move_command("up", "Mo&ve Step Up", "Ctrl+Shift+Up", -1),
            self._move_command("down", "Move Step Do&wn", "Ctrl+Shift+Down", 1),
            on_step(
                "switch",
                "Switch Step &Off or On",
                lambda: self._document.switch_step(self._document.step_index),
                keys=["Ctrl+T"],
            ),
            on_step("rename", "Re&name Step…", self._rename, keys=["F2"], within=self._list),
            on_step(
                "remove",
                "Re&move Step",
                self._remove,
                keys=["Del", "Backspace"],
                icon="remove",
                within=self._list,
            ),
        ]

    def _just_stacked(self) -> bool:
        return just_stacked_on(self._document) is not None

    def _move_command(self, id: str, text: str, key: str, by: int) -> Command:
        def can_move() -> bool:
            place = self._document.step_index + by
            return bool(self._document.step) and 0 <= place < len(self._document.recipe.steps)

        def move() -> None:
            index = self._document.step_index
            self._document.move_step(index, index + by)

        return Command(id, text, move, keys=[key], icon=id, enabled=can_move)

    def _mask_commands(self) -> list[Command]:
        def can_convert() -> bool:
            step = self._document.step
            return bool(step and step.may_be_mask and not step.operation.own_mask)

        def can_merge() -> bool:
            index = self._document.step_index
            if not self._document.step or index == 0:
                return False
            return self._step.may_be_mask and self._document.recipe.steps[index - 1].may_be_mask

        merged = "Merged. Pixels near the border may differ, as it is now applied once."
        return [
            Command(
                "new-mask",
                "&New Mask",
                lambda: self.add(mask_step()),
                keys=["Ctrl+M"],
                icon="mask",
                help="Add a mask of your own",
            ),
            Command(
                "as-mask",
                "Edit Step as a Mas&k",
                lambda: self._rewrite("Edit as a Mask", editing.opened_as_mask),
                enabled=can_convert,
            ),
            Command(
                "as-bank",
                "Edit Step as a Bank",
                self._as_bank,
                enabled=lambda: self._document.step and self._step.operation.bank,
            ),
            Command(
                "merge",
                "Merge &with the Step Before",
                lambda: self._rewrite("Merge Steps", editing.merged, merged),
                help="One mask that does both linear steps",
                enabled=can_merge,
            ),
        ]

    def add(self, step: Step) -> None:
        """Adds a step after the selected one. A mask's grid gets the focus, ready for typing."""
        added = self._workspace.attempt(lambda: self._document.add_steps([step]))
        if added and step.operation.own_mask:
            self._form.focus_first()

    def _as_bank(self) -> None:
        old, new = self._step, as_bank(self._step)
        self._document.replace_step("Edit as a Bank", new)
        if old.params["output"] not in ("magnitude", "sum", "max"):
            self._workspace.tell(
                f"The bank has the same masks, but it gives no {old.params['output']}."
            )

    def _instead(self) -> None:
        """Puts the step that was just added in the place of the step before it."""
        document = self._document
        step = self._step
        if rival := just_stacked_on(document):
            document.undo()
            document.select_step(rival.id)
            document.replace_step(f"Replace with {step.title}", editing.in_place_of(rival, step))

    def _compare_last(self) -> None:
        """Takes back the step that was just added, and compares it with the step before it."""
        document = self._document
        op = self._step.op
        if rival := just_stacked_on(document):
            document.undo()
            document.select_step(rival.id)
            document.set_comparison(
                replace(document.inspection.comparison, kind="filters", filters=(op,))
            )
            document.set_page("compare")

    def _remove(self) -> None:
        if note := self._document.remove_step(self._document.step_index):
            self._workspace.notify(Notice(note, about=self._document))

    def _rename(self) -> None:
        document = self._document
        step = self._step
        parent = self._list.window()
        name, accepted = QInputDialog.getText(parent, "Rename Step", "Name:", text=step.title)
        if accepted and step in document.recipe.steps:
            document.replace_step("Rename Step", replace(step, name=name.strip()))

    def _rewrite(self, label: str, change: Callable[[Recipe, int], Recipe], note: str = "") -> None:
        """Changes the recipe on the worker, because arithmetic on large masks takes a while."""
        document = self._document
        recipe = document.recipe
        index = document.step_index

        def done(changed: Recipe) -> None:
            if document.recipe is recipe:
                document.set_recipe(label, changed, selected=recipe.steps[index].id)
                self._workspace.tell(note)

        work = partial(change, recipe, index)
        self._workspace.worker.submit("rewrite", work, done, priority=Priority.TASK)

    def _copy(self, steps: Sequence[Step]) -> None:
        text = editing.inserted(Recipe(), 0, steps).to_json()
        data = QMimeData()
        data.setText(text)
        data.setData(STEPS_TYPE, text.encode())
        QGuiApplication.clipboard().setMimeData(data)
        self._workspace.tell(f"Copied {counted(len(steps), 'step')}. Paste them on any image.")
