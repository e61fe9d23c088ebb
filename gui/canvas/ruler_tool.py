"""The ruler, which draws lines and angles, and sets the line of the profile."""

import math

from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QPainter, QPainterPath, QTransform
from PySide6.QtWidgets import QPushButton, QWidget

from core.measure.rulers import Point, Ruler
from core.projects.history import new_gesture
from gui.canvas.annotations import handle, outline, plate
from gui.canvas.canvas import Canvas
from gui.canvas.tools import Drawing
from gui.state.change import Change
from gui.state.workspace import Workspace
from gui.widgets.basics import row, tip
from gui.widgets.boxes import DropDown
from gui.widgets.key_names import with_key_names

INK = "#ffd54a"
_SHAPES = {"line": "Drag a line", "angle": "Click an angle"}


class RulerTool(Drawing):
    """Draws a ruler, or drags a point of one. The line that was last touched has the profile."""

    mode = "line"
    """What the pointer draws: a "line" or an "angle", or the profile's "row" or "column"."""

    def __init__(self, workspace: Workspace, canvas: Canvas) -> None:
        super().__init__(workspace, canvas)
        self._points: list[Point] = []
        """The points of the ruler that is being drawn or changed, on the canvas's image."""
        self._held = 0
        self._index = 0
        """The place among the document's rulers that it has, or will have."""
        self._gesture = ""
        canvas.paintings.append(self._paint_rulers)
        workspace.watch(Change.MARKS, canvas.redraw)
        workspace.watch(Change.DOCUMENTS, self.reset)

    def reset(self) -> None:
        """Abandons an angle that is not finished."""
        self._points = []

    @property
    def _rulers(self) -> tuple[Ruler, ...]:
        return self._workspace.document.marks.rulers

    @property
    def last_line(self) -> Ruler | None:
        """The line that was last touched, or else the last that there is."""
        touched = self._rulers[self._index : self._index + 1]
        return next((each for each in (*touched, *self._rulers[::-1]) if not each.is_angle), None)

    def _middle(self, at: QPointF) -> Point:
        x, y = self._canvas.nearest_pixel(at.x(), at.y())
        return x + 0.5, y + 0.5

    def press(self, at: QPointF, modifiers: Qt.KeyboardModifier) -> bool:
        if self.mode not in _SHAPES:
            self.draw_to(at)
        elif self._points:
            self._points[self._held] = self._middle(at)
        elif rendered := self._canvas.after.rendered:
            self._gesture = new_gesture()
            self._points, self._held, self._index = [self._middle(at)] * 2, 1, len(self._rulers)
            for index, ruler in enumerate(self._rulers):
                points = ruler.on(rendered.side.node.layout.placement)
                for held, point in enumerate(points):
                    if self._near(at, QPointF(*point)):
                        self._points, self._held, self._index = points, held, index
            if self._index < len(self._rulers):
                self._store()
        return True

    def move(self, at: QPointF, dragging: bool) -> None:
        if self._points:
            self._points[self._held] = self._middle(at)
            if dragging:
                self._store()
        elif dragging and self.mode not in _SHAPES:
            self.draw_to(at)

    @property
    def _lacks_an_arm(self) -> bool:
        return self.mode == "angle" and len(self._points) == 2 and self._index == len(self._rulers)

    def release(self) -> None:
        if not self._lacks_an_arm:
            self._store()
            self.reset()
        elif self._points[0] != self._points[1]:
            self._points, self._held = [*self._points, self._points[1]], 2

    def _store(self) -> None:
        points, rendered = self._points, self._canvas.after.rendered
        if not (points and rendered) or self._lacks_an_arm or len(set(points)) < len(points):
            return
        document, rulers = self._workspace.document, list(self._rulers)
        rulers[self._index : self._index + 1] = [
            Ruler.drawn(points, rendered.side.node.layout.placement)
        ]
        document.set_rulers("Ruler", rulers, self._gesture)
        self._index = min(self._index, len(self._rulers) - 1)
        if len(points) == 2:
            start, end = ((math.floor(x), math.floor(y)) for x, y in points)
            document.set_profile_line((start, end))

    def draw_to(self, at: QPointF) -> None:
        """Gives the profile the whole row or column through a point."""
        x, y = self._canvas.nearest_pixel(at.x(), at.y())
        right, bottom = self._canvas.bounds.right - 1, self._canvas.bounds.bottom - 1
        line = ((0, y), (right, y)) if self.mode == "row" else ((x, 0), (x, bottom))
        self._workspace.document.set_profile_line(line)

    def key(self, key: int, shift: bool = False) -> bool:
        if key == Qt.Key.Key_Escape and self._points:
            self.reset()
        elif key in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace) and self._rulers:
            rulers = list(self._rulers)
            del rulers[min(self._index, len(rulers) - 1)]
            self.reset()
            self._workspace.document.set_rulers("Delete Ruler", rulers)
        else:
            return False
        return True

    def _paint_rulers(self, painter: QPainter, to_screen: QTransform) -> None:
        rendered = self._canvas.after.rendered
        if not (rendered and self._workspace.current):
            return
        node = rendered.side.node
        rulers = list(self._rulers)
        if self._points:
            rulers[self._index : self._index + 1] = [
                Ruler.drawn(self._points, node.layout.placement)
            ]
        for number, ruler in enumerate(rulers, 1):
            points = [to_screen.map(QPointF(*each)) for each in ruler.on(node.layout.placement)]
            path = QPainterPath(points[0])
            for point in points[1:]:
                path.lineTo(point)
            outline(painter, path, INK)
            for point in points if self._canvas.tool is self else ():
                handle(painter, point)
            anchor = points[1] if ruler.is_angle else (points[0] + points[1]) / 2
            words = f"{number}: " * (len(rulers) > 1) + ruler.text(node)
            plate(painter, anchor + QPointF(8, -6), words, INK)


class RulerBar(QWidget):
    """Chooses between lines and angles, and offers Set Scale."""

    finished = Signal()
    scale_asked = Signal()

    def __init__(self, workspace: Workspace, tool: RulerTool) -> None:
        super().__init__()
        self._workspace = workspace
        self._tool = tool
        self.shape = DropDown("Ruler", _SHAPES)
        self.scale = QPushButton("Set Scale…")
        self.clear = QPushButton("Clear")
        deleting = "Removes all rulers. Del removes the one that was last touched."
        self.clear.setToolTip(tip(with_key_names(deleting)))
        self.done = QPushButton("Done")
        self.done.setProperty("role", "primary")
        self.setLayout(row(self.shape, self.scale, self.clear, self.done, margin=3))
        self.shape.activated.connect(self._shape_chosen)
        self.scale.clicked.connect(self.scale_asked)
        self.clear.clicked.connect(lambda: workspace.document.set_rulers("Clear Rulers", ()))
        self.done.clicked.connect(self.finished)
        workspace.watch(Change.MARKS, self.refresh)

    def _shape_chosen(self) -> None:
        self._tool.reset()
        self._tool.mode = self.shape.chosen

    def refresh(self) -> None:
        if document := self._workspace.current:
            self.shape.choose(self._tool.mode)
            self.scale.setEnabled(bool(self._tool.last_line))
            self.clear.setEnabled(bool(document.marks.rulers))
