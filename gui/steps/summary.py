"""The head of a step's form: what the filter is for, its mask or window, and its formula."""

from functools import partial

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from core.engine.working import Grid, Part
from core.recipes.step import Step
from core.study.lesson import middle_working
from gui.drawing import working
from gui.drawing.pieces import beside, fit
from gui.drawing.sheet import Sheet
from gui.state.change import Change
from gui.state.worker import ignore
from gui.state.workspace import Workspace
from gui.widgets.basics import column, fix_size, label

_SLOT = "step's mask"
_MOST_MASKS = 3
_LEAST_LEGIBLE = 0.52
"""The smallest scale at which weights can be read. Below it, they are shown as colours."""


class Summary(QWidget):
    """Says in plain words what the selected step does, then draws it, then gives the formula."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.purpose = label(wrap=True)
        self.drawing = Sheet("The step's mask or window", most=0.8)
        fix_size(self.drawing, height=104)
        self.formula = label(role="muted", wrap=True)
        self.setLayout(column(self.purpose, self.drawing, self.formula, spacing=4))
        workspace.watch(Change.SCENE, self._draw)

    def show_step(self, step: Step | None) -> None:
        """Shows a step's purpose and formula, or a hint if no step is selected."""
        if step is None:
            self.purpose.setText("Pick a filter on the left, or start with weights of your own.")
        else:
            self.purpose.setText(step.operation.purpose)
            self.formula.setText(step.operation.help.replace("`", ""))
        self.purpose.setVisible(bool(self.purpose.text()))
        self.formula.setVisible(step is not None and step.operation.help != step.operation.purpose)
        # Only operations that read a window, or move the picture, have a border parameter.
        windowed = step and "border" in step.params and step.operation.reads != "all"
        self.drawing.setVisible(bool(windowed))

    def showEvent(self, event: QShowEvent) -> None:
        self._draw()

    def _draw(self) -> None:
        scene = self._workspace.scene
        worker = self._workspace.worker
        if scene and self.drawing.isVisible():
            worker.submit(_SLOT, partial(middle_working, scene), self._show, failed=ignore)
        else:
            worker.cancel(_SLOT)
            self.drawing.show_piece(None)

    def _show(self, parts: tuple[Part, ...]) -> None:
        windows = [part for part in parts if isinstance(part, Grid)]
        grids = working.mask_grids(parts)[:_MOST_MASKS] or [*map(working.footprint, windows[:1])]
        piece = beside([*map(working.weights, grids)], 16)
        if grids and fit(piece, self.drawing.width(), self.drawing.height()) < _LEAST_LEGIBLE:
            piece = beside([*map(working.sketch, grids)], 16)
        self.drawing.show_piece(piece)
