"""The options of the crop tool, shown while it is in use."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QPushButton, QWidget

from core.recipes.cropping import MOST_ANGLE
from gui.canvas.crop_tool import CropTool
from gui.state.change import Change
from gui.state.workspace import Workspace
from gui.widgets.basics import label, row, tip, tool_button
from gui.widgets.boxes import DropDown
from gui.widgets.numbers import NumberBox

_SHAPES = {"free": "Free", "image": "As the image"}
_RATIOS = ((1, 1), (5, 4), (4, 3), (3, 2), (16, 9))


class CropBar(QWidget):
    """Sets the crop's aspect ratio and its angle, and ends the cropping."""

    finished = Signal()

    def __init__(self, workspace: Workspace, tool: CropTool) -> None:
        super().__init__()
        self._tool = tool
        ratios = {long / short: f"{long} : {short}" for long, short in _RATIOS}
        self.aspect = DropDown("Aspect ratio", {**_SHAPES, **ratios})
        self.upright = tool_button("rotate", "Swap the width and the height")
        self.upright.setCheckable(True)
        self.straighten = QPushButton("Straighten")
        self.straighten.setCheckable(True)
        self.straighten.setToolTip(tip("Then drag along a line that should be level or upright."))
        self.angle = NumberBox("Angle", -MOST_ANGLE, MOST_ANGLE, width=68, help="Clockwise.")
        self.angle.step = 0.1
        self.cancel = QPushButton("Cancel")
        self.done = QPushButton("Done")
        self.done.setProperty("role", "primary")
        turning = self.straighten, self.angle, label("°")
        self.setLayout(row(self.aspect, self.upright, *turning, self.cancel, self.done, margin=3))

        self.aspect.activated.connect(self._set_aspect)
        self.upright.clicked.connect(self._set_aspect)
        self.straighten.clicked.connect(self._set_straightening)
        self.angle.edited.connect(lambda angle: tool.set_angle(angle))
        self.cancel.clicked.connect(lambda: tool.cancel())
        self.done.clicked.connect(self.finished)
        workspace.watch(Change.RECIPE, lambda: self._refresh() if workspace.current else None)

    def begin(self) -> None:
        """Shows the bar, with its controls reset for a new use of the crop tool."""
        self.aspect.choose("free")
        self.upright.setChecked(self._tool.image.height > self._tool.image.width)
        self.show()
        self._refresh()

    def _set_aspect(self) -> None:
        image = self._tool.image
        chosen = self.aspect.chosen
        own = max(image.width / image.height, image.height / image.width)
        ratio = {"free": None, "image": own}.get(chosen, chosen)
        self._tool.set_aspect(1 / ratio if ratio and self.upright.isChecked() else ratio)
        self._refresh()

    def _set_straightening(self, on: bool) -> None:
        self._tool.straightening = on

    def _refresh(self) -> None:
        if not self.isHidden():
            self.upright.setEnabled(self._tool.aspect not in (None, 1))
            self.straighten.setChecked(self._tool.straightening)
            self.angle.show_value(self._tool.angle)
