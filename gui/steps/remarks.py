"""The card that shows the selected step's remarks on the current image."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QPushButton

from core.measure.automatic import remarks
from core.operations.morphology.objects import NOT_BINARY
from core.recipes import editing
from core.recipes.step import Step
from gui.state.change import Change
from gui.state.worker import Priority, ignore
from gui.state.workspace import Workspace
from gui.widgets.basics import column, label

_SLOT = "remarks"


class Remarks(QFrame):
    """Shows a step's remarks on the frame on screen, such as the shifts that alignment found."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.text = label(wrap=True)
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setProperty("role", "card")
        self.threshold = QPushButton("Add a Threshold")
        self.threshold.clicked.connect(lambda: workspace.perform(self._add_threshold))
        self.setLayout(column(self.text, self.threshold, margin=6))
        self.hide()
        workspace.watch(Change.SELECTED_STEP, self.hide)
        workspace.watch(Change.SCENE, self._follow_scene)

    def _follow_scene(self) -> None:
        scene = self._workspace.scene
        worker = self._workspace.worker
        if scene and scene.step and any(node.remarks for node in scene.step.own_nodes):
            work = partial(remarks, scene.step, scene.frame_of(scene.step.output))
            worker.submit(_SLOT, work, self._show, failed=ignore, priority=Priority.BACKGROUND)
        else:
            worker.cancel(_SLOT)
            self._show([])

    def _add_threshold(self) -> None:
        """Puts a threshold before the selected step, and gives it what that step reads."""
        document = self._workspace.document
        if step := document.step:
            recipe = editing.replaced(document.recipe, replace(step, input=None))
            added = [Step("threshold", input=step.input)]
            document.rearrange(
                "Add Threshold", editing.inserted(recipe, document.step_index, added)
            )

    def _show(self, told: list[str]) -> None:
        self.threshold.setVisible(NOT_BINARY in told)
        self.text.setText("\n".join(told))
        self.setVisible(bool(told))
