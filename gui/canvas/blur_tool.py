"""The tools that set a blur by pointing: a line along a streak, or a circle round a light."""

import math
from collections.abc import Callable

from PySide6.QtCore import QLineF, QPointF, Qt
from PySide6.QtGui import QPainter, QPainterPath, QTransform

from core.masks.design.generators import generate
from core.masks.mask import Mask
from gui.canvas.annotations import handle, outline
from gui.canvas.canvas import Canvas
from gui.canvas.tools import Drawing
from gui.state.workspace import Workspace


class BlurTool(Drawing):
    """Takes one drag over the selected step's input, and makes that step's blur of it."""

    def __init__(
        self, workspace: Workspace, canvas: Canvas, leave: Callable[[], object], is_round: bool
    ) -> None:
        super().__init__(workspace, canvas)
        self._leave = leave
        self._is_round = is_round
        self._line: QLineF | None = None

    def begin(self) -> None:
        self._line = None
        what = (
            "across a point of light that has become a disk" if self._is_round else "along a streak"
        )
        self._workspace.tell(f"Drag {what}, from end to end. The wheel zooms.")

    def press(self, at: QPointF, modifiers: Qt.KeyboardModifier) -> bool:
        self._line = QLineF(at, at)
        return True

    def move(self, at: QPointF, dragging: bool) -> None:
        if dragging and self._line is not None:
            self._line.setP2(at)
            self._workspace.tell(f"{self._line.length():.1f} pixels")

    def _blur(self, line: QLineF) -> Mask:
        if self._is_round:
            return generate("disk", {"radius": round(line.length() / 2, 1)})
        angle = round(math.degrees(math.atan2(-line.dy(), line.dx()))) % 180
        return generate("motion", {"length": round(line.length(), 1), "angle": angle})

    def release(self) -> None:
        document, line = self._workspace.document, self._line
        self._line = None
        if line is not None and line.length() >= 1 and (step := document.step):
            blur = self._blur(line)
            self._leave()
            self._workspace.attempt(
                lambda: document.replace_step("Blur", step.with_params(psf=blur))
            )

    def key(self, key: int, shift: bool = False) -> bool:
        if key == Qt.Key.Key_Escape:
            self._leave()
        return key == Qt.Key.Key_Escape

    def paint(self, painter: QPainter, to_screen: QTransform) -> None:
        if (line := self._line) is None:
            return
        path = QPainterPath(line.p1())
        if self._is_round:
            path.addEllipse(line.center(), line.length() / 2, line.length() / 2)
        else:
            path.lineTo(line.p2())
        outline(painter, to_screen.map(path))
        for end in (line.p1(), line.p2()):
            handle(painter, to_screen.map(end))
