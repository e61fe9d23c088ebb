"""The options of the selecting tool that is in use."""

from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QPushButton, QWidget

from core.engine.selection import MOST_FEATHER
from gui.canvas.selecting.target import Target
from gui.canvas.selecting.tools import BRUSH_RADII, BrushTool, Options, SelectingTool, WandTool
from gui.state.change import Change
from gui.state.workspace import Workspace
from gui.widgets.basics import holder, label, row, tip
from gui.widgets.boxes import DropDown
from gui.widgets.key_names import with_key_names
from gui.widgets.numbers import NumberBox

_MODES = {"new": "New", "add": "Add", "subtract": "Subtract"}


class SelectionBar(QWidget):
    """Sets the tools' options and the selection's feather, and ends the editing of an area."""

    finished = Signal()

    def __init__(self, workspace: Workspace, target: Target, options: Options) -> None:
        super().__init__()
        self._workspace = workspace
        self._target = target
        self._options = options
        self._tool: SelectingTool | None = None
        self.owner = label(role="heading")
        modifiers = with_key_names("Or hold Shift to add, and Alt or Ctrl to subtract.")
        self.mode = DropDown("What a new shape does", _MODES, help=modifiers)
        self.mode.setFixedWidth(self.fontMetrics().horizontalAdvance("Subtract") + 40)
        self.radius = NumberBox("Radius", *BRUSH_RADII, help="In pixels. [ and ] change it.")
        fading = "The share of the radius that is wholly selected. { and } change it."
        self.hardness = NumberBox("Hardness", 0, 100, width=50, help=fading)
        self.hardness.step = 10
        likeness = "How far each colour of a pixel may lie from the clicked one's."
        self.tolerance = NumberBox("Tolerance", 0, 1e30, width=64, help=likeness)
        self.contiguous = QCheckBox("Touching")
        self.contiguous.setToolTip(tip("Takes only what is joined to the clicked pixel."))
        softening = "The σ, in pixels, of the Gaussian that softens the selection's edge."
        self.feather = NumberBox("Feather", 0, MOST_FEATHER, width=50, help=softening)
        self.done = QPushButton("Done")
        self.done.setProperty("role", "primary")
        self._of_brush = holder(
            row(label("Radius"), self.radius, label("Hardness"), self.hardness, label("%"))
        )
        self._of_wand = holder(row(label("Tolerance"), self.tolerance, self.contiguous))
        softness = label("Feather"), self.feather
        parts = self.owner, self.mode, self._of_brush, self._of_wand, *softness, self.done
        self.setLayout(row(*parts, margin=3))

        self.mode.activated.connect(self._set_mode)
        self.radius.edited.connect(lambda radius: setattr(options, "radius", radius))
        self.hardness.edited.connect(lambda percent: setattr(options, "hardness", percent / 100))
        self.tolerance.edited.connect(self._set_wand)
        self.contiguous.clicked.connect(lambda: self._set_wand(self.tolerance.value(), ""))
        self.feather.edited.connect(self._set_feather)
        self.done.clicked.connect(self.finished)
        workspace.watch(Change.STEPS | Change.MARKS | Change.SCENE, self.refresh)

    def follow(self, tool: SelectingTool | None) -> None:
        """Shows the options of a tool."""
        self._tool = tool
        self.refresh()

    def _set_mode(self) -> None:
        is_usual = isinstance(self._tool, BrushTool) and self.mode.chosen == "add"
        self._options.mode = "new" if is_usual else self.mode.chosen

    def _set_wand(self, tolerance: float, gesture: str) -> None:
        if isinstance(self._tool, WandTool):
            self._options.tolerance = tolerance / self._tool.span
            self._options.contiguous = self.contiguous.isChecked()
            self._tool.follow_options(gesture)

    def _set_feather(self, feather: float, gesture: str) -> None:
        self._options.feather = feather
        if selection := self._target.selection:
            self._target.put("Feather", replace(selection, feather=feather), gesture)

    def refresh(self) -> None:
        """Updates the controls for the tool in use and the selection that it edits."""
        document = self._workspace.current
        tool = self._tool
        if not (document and tool):
            return
        self.owner.setText(f"Area of step {document.step_index + 1}")
        for part in (self.owner, self.done):
            part.setVisible(self._target.is_area)
        self._of_brush.setVisible(isinstance(tool, BrushTool))
        self._of_wand.setVisible(isinstance(tool, WandTool))
        paints = isinstance(tool, BrushTool)  # A stroke never replaces the selection.
        modes = [entry for entry in _MODES.items() if not (paints and entry[0] == "new")]
        mode = self._options.mode
        self.mode.offer(modes, "add" if paints and mode == "new" else mode)
        if isinstance(tool, BrushTool):
            self.radius.show_value(tool.radius)
            self.hardness.show_value(round(self._options.hardness * 100, 10))
        elif isinstance(tool, WandTool):
            self.tolerance.step = 1 if tool.span >= 100 else None
            self.tolerance.show_value(tool.tolerance)
            self.contiguous.setChecked(self._options.contiguous)
        selection = self._target.selection
        self.feather.show_value(selection.feather if selection else self._options.feather)
