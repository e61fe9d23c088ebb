"""The fold How it works, in a step's form: the filter's mask or window, and its formula."""

from functools import partial

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QPushButton

from core.engine.working import Grid, Part, mask_grids
from core.operations.parameters.masks import Footprint
from core.recipes.step import Step
from core.study.lesson import middle_working, nodes_of
from gui.drawing import working
from gui.drawing.pieces import beside, fit
from gui.drawing.sheet import Sheet
from gui.state.change import Change
from gui.state.worker import ignore
from gui.state.workspace import Workspace
from gui.widgets.basics import fix_size, label
from gui.widgets.fold import Fold

_SLOT = "step's mask"
_FOLD = "how it works"
"""The fold's entry in the setting `unfolded`."""
_MOST_MASKS = 3
_LEAST_LEGIBLE = 0.52
"""The smallest scale at which weights can be read. Below it, they are shown as colours."""


class HowItWorks(Fold):
    """Draws the selected step's window and gives its formula. Once opened, it stays open."""

    def __init__(self, workspace: Workspace) -> None:
        drawing = Sheet("The step's mask or window", most=0.8)
        formula = label(role="muted", wrap=True)
        convert = QPushButton("Edit as a Mask")
        as_bank = QPushButton("Edit as a Bank")
        super().__init__("How it works", drawing, formula, convert, as_bank)
        self.as_bank = as_bank
        self._workspace = workspace
        self.drawing = drawing
        self.formula = formula
        self.convert = convert
        fix_size(drawing, height=104)
        convert.setToolTip(
            "Replaces this step by the mask that does the same, so that its weights can be changed."
        )
        self.set_open(_FOLD in workspace.settings["unfolded"])
        self.clicked.connect(self._remember)
        workspace.watch(Change.SCENE, self._draw)

    def show_step(self, step: Step) -> None:
        """Shows a step's formula, or hides the fold if it has nothing to add to the form."""
        operation = step.operation
        self.formula.setText(operation.help.replace("`", ""))
        # Only operations that read a window, or move the picture, have a border parameter.
        windowed = "border" in step.params and operation.reads != "all"
        in_the_grid = step.grid is not None and not isinstance(step.grid, Footprint)
        shown = {
            self.formula: operation.help != operation.purpose,
            self.drawing: windowed and not in_the_grid,
            self.convert: step.may_be_mask,
            self.as_bank: operation.bank is not None,
        }
        for part, visible in shown.items():
            part.setVisible(visible)
        self.setVisible(any(shown.values()) and not operation.own_mask)

    def _remember(self, opened: bool) -> None:
        settings = self._workspace.settings
        others = [each for each in settings["unfolded"] if each != _FOLD]
        settings.update(unfolded=[*others, _FOLD] if opened else others)
        self._draw()

    def showEvent(self, event: QShowEvent) -> None:
        self._draw()

    def _draw(self) -> None:
        scene = self._workspace.scene
        worker = self._workspace.worker
        if scene and self.drawing.isVisible():
            nodes = nodes_of(scene)
            work = partial(middle_working, nodes, scene.frame_of(nodes.output))
            worker.submit(_SLOT, work, self._show, failed=ignore)
        else:
            worker.cancel(_SLOT)
            self.drawing.show_piece(None)

    def _show(self, parts: tuple[Part, ...]) -> None:
        windows = [part for part in parts if isinstance(part, Grid)]
        grids = mask_grids(parts)[:_MOST_MASKS] or [*map(working.footprint, windows[:1])]
        piece = beside([*map(working.weights, grids)], 16)
        if grids and fit(piece, self.drawing.width(), self.drawing.height()) < _LEAST_LEGIBLE:
            piece = beside([*map(working.sketch, grids)], 16)
        self.drawing.show_piece(piece)
