"""The card that shows the selected step's remarks on the current image."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame

from core.measure.automatic import remarks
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
        self.setLayout(column(self.text, margin=6))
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

    def _show(self, told: list[str]) -> None:
        self.text.setText("\n".join(told))
        self.setVisible(bool(told))
