"""The options of the shape tools, shown while one is in use."""

from dataclasses import replace
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtGui import QPixmap
from PySide6.QtWidgets import QCheckBox, QPushButton, QWidget

from core.engine.selection import MOST_FEATHER
from gui.canvas.shapes import REGION_COLOUR, SELECTION_COLOUR, Shapes
from gui.canvas.tools import ShapeTool
from gui.state.change import Change
from gui.state.workspace import Workspace
from gui.widgets.basics import label, row, tip
from gui.widgets.boxes import DropDown
from gui.widgets.key_names import with_key_names
from gui.widgets.numbers import NumberBox


class SelectionBar(QWidget):
    """Says whether the shapes measure or limit a step, and sets their options and the tool's."""

    finished = Signal()

    def __init__(self, workspace: Workspace, shapes: Shapes, tool: ShapeTool) -> None:
        super().__init__()
        self._workspace = workspace
        self._shapes = shapes
        self._tool = tool
        self._swatch = label()
        self.owner = label(role="heading")
        self.mode = DropDown(
            "Whether a new shape adds or subtracts",
            {False: "Add", True: "Subtract"},
            help=with_key_names(
                "Hold Ctrl to do the other. Hold Shift to start a new shape inside an old one."
            ),
        )
        self.mode.setFixedWidth(self.fontMetrics().horizontalAdvance("Subtract") + 40)
        self._radius_label = label("Radius")
        self.radius = NumberBox("Brush radius", 0.5, 2000, tool.radius, width=52)
        self._feather_label = label("Feather")
        softening = "The σ, in pixels, of the Gaussian that softens the selection's edge."
        self.feather = NumberBox("Feather", 0, MOST_FEATHER, width=52, help=softening)
        self.invert = QCheckBox("Invert")
        self.clear = QPushButton("Clear")
        self.done = QPushButton("Done")
        self.done.setProperty("role", "primary")
        of_tool = self.mode, self._radius_label, self.radius
        of_shapes = self._feather_label, self.feather, self.invert, self.clear
        self.setLayout(row(self._swatch, self.owner, *of_tool, *of_shapes, self.done, margin=3))

        self.mode.activated.connect(self._set_tool_options)
        self.radius.edited.connect(self._set_tool_options)
        self.feather.edited.connect(lambda feather, gesture: self.change(gesture, feather=feather))
        self.invert.clicked.connect(lambda on: self.change(invert=on))
        self.clear.clicked.connect(lambda: shapes.put(None))
        self.done.clicked.connect(self.finished)
        workspace.watch(Change.STEPS | Change.REGIONS | Change.SCENE, self.refresh)

    def _set_tool_options(self) -> None:
        self._tool.subtract = self.mode.chosen
        self._tool.radius = self.radius.value()

    def change(self, gesture: str = "", **changes: Any) -> None:
        """Changes fields of the `Selection` that is being edited, if there is one."""
        if selection := self._shapes.selection:
            self._shapes.put(replace(selection, **changes), gesture)

    def refresh(self) -> None:
        """Updates the controls for the tool in use and the shapes that it edits."""
        document = self._workspace.current
        if not document:
            return
        of_step = self._shapes.of_step
        title = f"Selection of step {document.step_index + 1}" if of_step else "Measuring region"
        if title != self.owner.text():
            colour = SELECTION_COLOUR if of_step else REGION_COLOUR
            help = "The step changes only these pixels." if of_step else "It changes no pixel."
            self.owner.setText(title)
            self.owner.setToolTip(tip(help))
            swatch = QPixmap(12, 12)
            swatch.fill(colour)
            self._swatch.setPixmap(swatch)
        for widget in (self._radius_label, self.radius):
            widget.setVisible(self._tool.kind == "brush")
        for part in (self._feather_label, self.feather, self.done):
            part.setVisible(of_step)
        selection = self._shapes.selection
        for control in (self.feather, self.invert, self.clear):
            control.setEnabled(selection is not None)
        self.feather.show_value(selection.feather if selection else 0)
        self.invert.setChecked(bool(selection and selection.invert))
