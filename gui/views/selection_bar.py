"""The options of the selection tools, shown while one is in use."""

from dataclasses import replace
from typing import Any

from PySide6.QtWidgets import QCheckBox, QPushButton, QWidget

from core.engine.selection import MOST_FEATHER
from gui.views.tools import ShapeTool
from gui.widgets.basics import combo, label, row
from gui.widgets.numbers import NumberBox
from gui.workspace import Workspace


class SelectionBar(QWidget):
    def __init__(self, workspace: Workspace, tool: ShapeTool) -> None:
        super().__init__()
        self._workspace, self._tool = workspace, tool
        self._owner = label(role="heading")
        self.mode = combo("Whether a new shape adds or subtracts", {False: "Add", True: "Subtract"})
        self.mode.setToolTip("Hold Ctrl to do the other. Hold Shift to start a new shape inside an old one.")
        self.mode.setFixedWidth(self.fontMetrics().horizontalAdvance("Subtract") + 40)
        self._radius_label, self.radius = label("Radius"), NumberBox("Brush radius", 0.5, 2000, width=52)
        self.radius.show_value(tool.radius)
        self.feather = NumberBox("Feather", 0, MOST_FEATHER, width=52)
        self.feather.setToolTip("The σ, in pixels, of the Gaussian that softens the selection's edge.")
        self.invert, self.clear = QCheckBox("Invert"), QPushButton("Clear")
        items = self.mode, self._radius_label, self.radius, label("Feather"), self.feather, self.invert, self.clear
        self.setLayout(row(self._owner, *items, margin=3, spacing=6))

        self.mode.activated.connect(lambda: setattr(tool, "subtract", self.mode.currentData()))
        self.radius.edited.connect(lambda value: setattr(tool, "radius", value))
        self.feather.edited.connect(lambda value, gesture: self._change(gesture, feather=value))
        self.invert.clicked.connect(lambda on: self._change("", invert=on))
        self.clear.clicked.connect(lambda: workspace.document.set_selection(None))
        workspace.changed.connect(self.refresh)

    def _change(self, gesture: str, **changes: Any) -> None:
        document = self._workspace.document
        if document.selection:
            document.set_selection(replace(document.selection, **changes), gesture)

    def refresh(self) -> None:
        if not (document := self._workspace.current):
            return
        step, selection = document.owner, document.selection
        self._owner.setText(f"For step {document.recipe.index(step.id) + 1}" if step else "For a new step")
        for widget in (self._radius_label, self.radius):
            widget.setVisible(self._tool.kind == "brush")
        for control in (self.feather, self.invert, self.clear):
            control.setEnabled(selection is not None)
        self.feather.show_value(selection.feather if selection else 0)
        self.invert.setChecked(bool(selection and selection.invert))
