"""The rows of a step's form that say how much of its result is kept, and where."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from PySide6.QtWidgets import QPushButton, QWidget

from core.engine.nodes.blending import BLEND_MODES, NORMAL
from core.operations.parameters.plain import Choice, Number
from core.recipes.step import Step
from gui.state.change import Change
from gui.state.workspace import Workspace
from gui.steps.fields import ChoiceField, NumberField, StepInRecipe
from gui.widgets.basics import column, elided_label, label, restyle, row, tip, tool_button

_OPACITY = Number("opacity", 100, "How much of the step's effect is kept.", 0, 100, unit="%")
_BLEND = Choice(
    "blend",
    NORMAL,
    "How the result is laid over the step's input.",
    {name: mode.title for name, mode in BLEND_MODES.items()},
)


class BlendingRows(QWidget):
    """Shows and edits the selected step's opacity, blend mode and area."""

    def __init__(self, workspace: Workspace, run: Callable[[str], object]) -> None:
        """Builds the rows. `run` runs the command that has an id."""
        super().__init__()
        self._workspace = workspace
        self.opacity = NumberField(_OPACITY)
        self.blend = ChoiceField(_BLEND)
        self.area = elided_label()
        self.take = QPushButton("Use the Selection")
        self.take.setToolTip(tip("Limit this step to what is selected now."))
        self.edit = QPushButton("Edit")
        self.edit.setAccessibleName("Edit the area")
        self.edit.setToolTip(tip("Draw or change the part of the picture that this step changes."))
        self.remove = tool_button("close", "Apply this step everywhere")
        title = label("Area")
        title.setMinimumWidth(72)
        area = row(title, self.area, self.take, self.edit, self.remove, spacing=4)
        area.setStretchFactor(self.area, 1)
        self.setLayout(column(self.opacity, self.blend, area))

        self.opacity.edited.connect(
            lambda percent, gesture: self._change("Opacity", gesture, opacity=percent / 100)
        )
        self.blend.edited.connect(lambda mode, gesture: self._change("Blend", gesture, blend=mode))
        for button, id in ((self.take, "take"), (self.edit, "edit"), (self.remove, "remove")):
            button.clicked.connect(lambda _=False, id=id: run(f"area {id}"))
        workspace.watch(Change.MARKS, self._show_area)

    @property
    def _step(self) -> Step | None:
        return self._workspace.current.step if self._workspace.current else None

    def _change(self, label: str, gesture: str, **changes: Any) -> None:
        if step := self._step:
            self._workspace.document.replace_step(label, replace(step, **changes), gesture)

    def show_step(self, place: StepInRecipe) -> None:
        """Shows a step's values, or hides the rows if they make no sense for it."""
        step = place.step
        self.setVisible(step.takes_area)
        self.opacity.show_value(round(step.opacity * 100, 10), place)
        self.blend.show_value(step.blend, place)
        self._show_area()

    def _show_area(self) -> None:
        if not (step := self._step):
            return
        off = {each.id for each in self._workspace.document.recipe.steps if not each.enabled}
        area = step.not_limited_by(off).selection
        offers = not step.selection and self._workspace.document.marks.selection is not None
        whole = "all" if offers else "a step that is off" if step.selection else "everywhere"
        self.area.setText(area.description if area else whole)
        restyle(self.area, "role", "" if area else "muted")
        self.take.setVisible(offers)
        self.edit.setVisible(not offers)
        self.remove.setEnabled(bool(step.selection))
