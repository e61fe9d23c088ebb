"""The options of the crop tool, shown while it is in use."""

import math

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QPushButton, QWidget

from core.operations.geometry import sides_of
from core.recipes.cropping import MOST_ANGLE
from gui.canvas.crop_tool import CropTool
from gui.canvas.perspective_tool import PerspectiveTool
from gui.state.change import Change
from gui.state.workspace import Workspace
from gui.widgets.basics import holder, label, row, tip, tool_button
from gui.widgets.boxes import DropDown
from gui.widgets.numbers import NumberBox

_SHAPES = {"free": "Free", "image": "As the image"}
_RATIOS = ((1, 1), (5, 4), (4, 3), (3, 2), (16, 9))
_PAPERS = {math.sqrt(2): "A4", 11 / 8.5: "US Letter"}


class CropBar(QWidget):
    """Sets the aspect ratio and the angle, switches to four free corners, and ends the cropping."""

    finished = Signal()
    tool_asked = Signal(str)
    """Emitted with "crop" or "perspective"."""
    cleaning_asked = Signal()

    def __init__(self, workspace: Workspace, crop: CropTool, perspective: PerspectiveTool) -> None:
        super().__init__()
        self._crop = crop
        self._tool: CropTool | PerspectiveTool = crop
        ratios = {long / short: f"{long} : {short}" for long, short in _RATIOS}
        self.aspect = DropDown("Aspect ratio", {**_SHAPES, **ratios, **_PAPERS})
        self.upright = tool_button("rotate", "Swap the width and the height")
        self.upright.setCheckable(True)
        self.straighten = _toggle(
            "Straighten", "Then drag along a line that should be level or upright."
        )
        self.angle = NumberBox("Angle", -MOST_ANGLE, MOST_ANGLE, width=68, help="Clockwise.")
        self.angle.step = 0.1
        self.perspective = _toggle("Perspective", "Four free corners, for a slanted page or wall.")
        self.clean = QPushButton("Clean the Page")
        self.clean.setToolTip(tip("Finishes, and adds a step that makes the paper white."))
        self.cancel = QPushButton("Cancel")
        self.done = QPushButton("Done")
        self.done.setProperty("role", "primary")
        self._turning = holder(row(self.straighten, self.angle, label("°")))
        shaping = self.aspect, self.upright, self._turning, self.perspective, self.clean
        self.setLayout(row(*shaping, self.cancel, self.done, margin=3))

        self.aspect.activated.connect(self._set_aspect)
        self.upright.clicked.connect(self._set_aspect)
        self.straighten.clicked.connect(self._set_straightening)
        self.angle.edited.connect(lambda angle: crop.set_angle(angle))
        self.perspective.clicked.connect(
            lambda on: self.tool_asked.emit("perspective" if on else "crop")
        )
        self.clean.clicked.connect(self.cleaning_asked)
        self.cancel.clicked.connect(lambda: self._tool.cancel())
        self.done.clicked.connect(self.finished)
        workspace.watch(Change.RECIPE, lambda: self._refresh() if workspace.current else None)

    def begin(self, tool: CropTool | PerspectiveTool) -> None:
        """Shows the bar, with its controls reset for a new use of a tool."""
        self._tool = tool
        self.aspect.choose("free")
        self.upright.setChecked(tool.image.height > tool.image.width)
        self.perspective.setChecked(tool is not self._crop)
        self.clean.setVisible(tool is not self._crop)
        self._turning.setVisible(tool is self._crop)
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
        self._crop.straightening = on

    def _refresh(self) -> None:
        tool = self._tool
        if self.isHidden():
            return
        self.upright.setEnabled(tool.aspect not in (None, 1))
        if isinstance(tool, CropTool):
            self.straighten.setChecked(tool.straightening)
            self.angle.show_value(tool.angle)
        elif not tool.aspect:
            tall, wide = sides_of(tool.corners)
            self.upright.setChecked(tall > wide)


def _toggle(text: str, help: str) -> QPushButton:
    button = QPushButton(text)
    button.setCheckable(True)
    button.setToolTip(tip(help))
    return button
