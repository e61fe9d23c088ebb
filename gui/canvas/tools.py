"""The tools that draw on the picture: the profile's line, and the shapes."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from PySide6.QtCore import QLineF, QPointF, Qt
from PySide6.QtGui import QPainter, QPainterPath, QPolygonF, QTransform

from core.engine.selection import MOST_POINTS, Selection, Shape
from core.projects.history import new_gesture
from gui.canvas.annotations import handle, outline
from gui.canvas.canvas import ARROWS, Canvas, Tool
from gui.canvas.shapes import Shapes, path_of
from gui.state.workspace import Workspace

_REACH = 8
"""The distance from a handle, in logical pixels, within which a press grabs it."""
_MOST_HANDLES = 100
"""The most corners that get handles. A larger polygon, such as a rotated ellipse, moves whole."""
_Key = Qt.Key
_Modifier = Qt.KeyboardModifier


class Drawing(Tool):
    """A tool that takes every drag."""

    cursor = Qt.CursorShape.CrossCursor
    draws = True

    def __init__(self, workspace: Workspace, canvas: Canvas) -> None:
        self._workspace = workspace
        self._canvas = canvas

    def _near(self, a: QPointF, b: QPointF) -> bool:
        return QLineF(a, b).length() * self._canvas.view.scale <= _REACH


class LineTool(Drawing):
    """Draws the line of the profile, or drags one of its ends."""

    mode = "line"
    """The kind of profile that a drag draws: "row", "column" or "line"."""
    _fixed_end = (0, 0)

    def press(self, at: QPointF, modifiers: Qt.KeyboardModifier) -> bool:
        self._fixed_end = self._canvas.nearest_pixel(at.x(), at.y())
        if line := self._workspace.document.inspection.profile_line:
            for (x, y), other_end in (line, line[::-1]):
                if self._near(at, QPointF(x + 0.5, y + 0.5)):
                    self._fixed_end = other_end
                    break
        self.draw_to(at)
        return True

    def move(self, at: QPointF, dragging: bool) -> None:
        if dragging:
            self.draw_to(at)

    def draw_to(self, at: QPointF) -> None:
        """Puts the line's free end at a point, or the whole row or column through it."""
        x, y = self._canvas.nearest_pixel(at.x(), at.y())
        bounds = self._canvas.bounds
        lines = {
            "line": (self._fixed_end, (x, y)),
            "row": ((0, y), (bounds.right - 1, y)),
            "column": ((x, 0), (x, bounds.bottom - 1)),
        }
        self._workspace.document.set_profile_line(lines[self.mode])


class _Grip(NamedTuple):
    """The shape that a drag holds, and where it was grabbed."""

    shape: Shape
    """The shape as it was when the drag began."""
    point: int | None
    """The index of the point that is held, or None for the whole shape."""
    start: QPointF


class ShapeTool(Drawing):
    """Edits the shapes: a drag adds one, reshapes one by a handle, or moves one."""

    kind = "rectangle"
    subtract = False
    radius = 12.0

    def __init__(
        self, workspace: Workspace, canvas: Canvas, target: Shapes, leave: Callable[[], object]
    ) -> None:
        super().__init__(workspace, canvas)
        self._target = target
        self._leave = leave
        self._corners: list[QPointF] = []
        """The corners of a polygon that is not closed yet."""
        self._pointer: QPointF | None = None
        self._index = -1
        """The index, within the selection, of the shape that is being edited."""
        self._grip: _Grip | None = None
        self._gesture = ""

    def use(self, kind: str) -> None:
        """Starts afresh with a kind of shape."""
        self.kind = kind
        self._corners = []
        self._index = -1

    @property
    def _shapes(self) -> tuple[Shape, ...]:
        selection = self._target.selection
        return selection.shapes if selection else ()

    def _put(self, shape: Shape | None) -> None:
        """Replaces the shape that is being edited, or removes it if `shape` is None."""
        selection = (self._target.selection or Selection(())).with_shape(self._index, shape)
        if selection and sum(len(each.points) for each in selection.shapes) > MOST_POINTS:
            self._workspace.warn(f"A selection may have at most {MOST_POINTS:,} points.")
        else:
            self._target.put(selection, self._gesture)

    def _point(self, at: QPointF) -> tuple[float, float]:
        digits = 0 if self.kind in ("rectangle", "ellipse") else 1
        return round(at.x(), digits), round(at.y(), digits)

    def press(self, at: QPointF, modifiers: Qt.KeyboardModifier) -> bool:
        self._gesture = new_gesture()
        self._grip = None
        subtract = self.subtract != bool(modifiers & _Modifier.ControlModifier)
        shift = modifiers & _Modifier.ShiftModifier
        starts_new = subtract or shift or self._corners or self.kind == "brush"
        if not starts_new and self._take_hold(at):
            return True
        self._index = len(self._shapes)
        point = self._point(at)
        if self.kind == "brush":
            self._put(Shape("brush", (point,), self.radius, subtract))
        elif self.kind != "polygon":
            self._grip = _Grip(Shape(self.kind, (point, point), subtract=subtract), 1, at)
        elif len(self._corners) > 2 and self._near(at, self._corners[0]):
            self.key(_Key.Key_Return)
        else:
            self._corners.append(at)
        return True

    def _take_hold(self, at: QPointF) -> bool:
        """Grips the uppermost shape at a point, by any near handle. Returns whether it did."""
        for index, shape in reversed(list(enumerate(self._shapes))):
            if shape.kind == "brush":
                continue
            near = [n for n, point in enumerate(_handles(shape)) if self._near(at, point)]
            if near or path_of(shape).contains(at):
                self._index = index
                self._grip = _Grip(shape, near[0] if near else None, at)
                return True
        return False

    def move(self, at: QPointF, dragging: bool) -> None:
        self._pointer = at
        if dragging and self._grip:
            shape, held, start = self._grip
            if held is None:
                shape = _moved(shape, round(at.x() - start.x()), round(at.y() - start.y()))
            else:
                points = list(shape.points)
                points[held] = self._point(at)
                shape = replace(shape, points=tuple(points))
            if not shape.bounds.empty:
                self._put(shape)
        elif dragging and self.kind == "brush" and self._index < len(self._shapes):
            stroke = self._shapes[self._index]
            if QLineF(at, QPointF(*stroke.points[-1])).length() >= stroke.radius / 5:
                self._put(replace(stroke, points=(*stroke.points, self._point(at))))

    def key(self, key: int, shift: bool = False) -> bool:
        self._gesture = ""
        if not 0 <= self._index < len(self._shapes):
            self._index = max(len(self._shapes) - 1, 0)
        if self._corners and key == _Key.Key_Escape:
            self._corners = []
        elif self._corners and key in (_Key.Key_Return, _Key.Key_Enter):
            self._close_polygon()
        elif self._target.of_step and key in (_Key.Key_Escape, _Key.Key_Return, _Key.Key_Enter):
            self._leave()
        elif self._shapes and key in (_Key.Key_Delete, _Key.Key_Backspace):
            self._put(None)
        elif self._shapes and key in ARROWS:
            self._nudge(*ARROWS[key], resize=shift)
        else:
            return False
        return True

    def _close_polygon(self) -> None:
        points = tuple(map(self._point, self._corners))
        self._corners = []
        if len(points) > 2:
            self._index = len(self._shapes)
            self._put(Shape("polygon", points, subtract=self.subtract))

    def _nudge(self, across: int, down: int, resize: bool) -> None:
        """Moves the shape that is being edited or, with `resize`, only its last point."""
        self._gesture = f"nudge {self._index}"
        shape = self._shapes[self._index]
        # One key press moves about four pixels of the screen, and at least one of the image.
        stride = max(1, round(4 / self._canvas.view.scale))
        moved = _moved(shape, stride * across, stride * down)
        if resize:
            moved = replace(shape, points=(*shape.points[:-1], moved.points[-1]))
        if not moved.bounds.empty:
            self._put(moved)

    def paint(self, painter: QPainter, to_screen: QTransform) -> None:
        path = QPainterPath()
        if self.kind == "brush" and self._pointer is not None and self._canvas.underMouse():
            path.addEllipse(self._pointer, self.radius, self.radius)
        elif self._corners and self._pointer is not None:
            path.addPolygon(QPolygonF([*self._corners, self._pointer]))
        outline(painter, to_screen.map(path))
        handles = list(self._corners)
        for shape in self._shapes:
            if "brush" not in (self.kind, shape.kind):
                handles += _handles(shape)
        for point in handles:
            handle(painter, to_screen.map(point))


def _handles(shape: Shape) -> list[QPointF]:
    return [QPointF(*point) for point in shape.points] if len(shape.points) <= _MOST_HANDLES else []


def _moved(shape: Shape, across: int, down: int) -> Shape:
    return replace(shape, points=tuple((x + across, y + down) for x, y in shape.points))
