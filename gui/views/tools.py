"""The tools that draw on the picture: the profile's line, and the shapes of a selection."""

import math
from dataclasses import replace

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen, QPolygonF, QTransform

from core.engine.selection import MOST_POINTS, Selection, Shape
from gui.views.annotations import handle, outline
from gui.views.canvas import ARROWS, Canvas, Tool
from gui.widgets.boxes import new_gesture
from gui.workspace import Workspace

_REACH = 8


class _Drawing(Tool):
    cursor = Qt.CursorShape.CrossCursor

    def __init__(self, workspace: Workspace, canvas: Canvas) -> None:
        self._workspace, self._canvas = workspace, canvas

    def _near(self, a: QPointF, b: QPointF) -> bool:
        return QLineF(a, b).length() * self._canvas.view.scale <= _REACH


class LineTool(_Drawing):
    mode = "line"
    """row, column or line."""
    _fixed = (0, 0)

    def _pixel(self, at: QPointF) -> tuple[int, int]:
        bounds = self._canvas.bounds
        return min(max(math.floor(at.x()), 0), bounds.right - 1), min(max(math.floor(at.y()), 0), bounds.bottom - 1)

    def press(self, at: QPointF, modifiers: Qt.KeyboardModifier) -> bool:
        ends = self._workspace.document.line or ()
        held = [index for index, (x, y) in enumerate(ends) if self._near(at, QPointF(x + 0.5, y + 0.5))]
        self._fixed = ends[1 - held[0]] if ends and held else self._pixel(at)
        self.move(at, True)
        return True

    def move(self, at: QPointF, dragging: bool) -> None:
        if dragging:
            (x, y), bounds, document = self._pixel(at), self._canvas.bounds, self._workspace.document
            lines = {"row": ((0, y), (bounds.right - 1, y)), "column": ((x, 0), (x, bounds.bottom - 1))}
            document.line = lines.get(self.mode, (self._fixed, (x, y)))
            document.changed.emit()


def shape_path(shape: Shape) -> QPainterPath:
    points, path = [QPointF(*point) for point in shape.points], QPainterPath()
    if shape.kind == "rectangle":
        path.addRect(QRectF(*points).normalized())
    elif shape.kind == "ellipse":
        path.addEllipse(QRectF(*points).normalized())
    else:
        path.addPolygon(QPolygonF([*points, points[0] if shape.kind == "polygon" else points[-1] + QPointF(0.01, 0)]))
    return path


def paint_selection(painter: QPainter, to_screen: QTransform, selection: Selection, editing: bool) -> None:
    """A stroke is tinted while it can be edited, and else only traced, so that it does not hide the result."""
    for shape in selection.shapes:
        path = to_screen.map(shape_path(shape))
        if shape.kind == "brush" and editing:
            tint = QColor(255, 90, 70, 70) if shape.subtract else QColor(90, 160, 255, 70)
            width = 2 * shape.radius * to_screen.m11()
            painter.strokePath(path, QPen(tint, width, c=Qt.PenCapStyle.RoundCap, j=Qt.PenJoinStyle.RoundJoin))
        else:
            outline(painter, path, "#ff9a8a" if shape.subtract else "#ffffff", dashed=True)


class ShapeTool(_Drawing):
    """Dragging adds a shape. Dragging a handle reshapes one, and dragging inside one moves it."""

    kind = "rectangle"
    subtract = False
    radius = 12.0

    def __init__(self, workspace: Workspace, canvas: Canvas) -> None:
        super().__init__(workspace, canvas)
        self._corners: list[QPointF] = []
        self._pointer: QPointF | None = None
        self._index = -1
        self._held: tuple[Shape, int | None, QPointF] | None = None
        """The shape as it was, which point of it is held (None for all), and where the drag began."""
        self._gesture = ""

    def use(self, kind: str) -> None:
        self.kind, self._corners, self._index = kind, [], -1

    @property
    def _shapes(self) -> tuple[Shape, ...]:
        selection = self._workspace.current.selection if self._workspace.current else None
        return selection.shapes if selection else ()

    def _put(self, shape: Shape | None) -> None:
        document = self._workspace.document
        selection = (document.selection or Selection(())).with_shape(self._index, shape)
        if selection and sum(len(each.points) for each in selection.shapes) > MOST_POINTS:
            self._workspace.warn(f"A selection may have at most {MOST_POINTS:,} points.")
        else:
            document.set_selection(selection, self._gesture)

    def _point(self, at: QPointF) -> tuple[float, float]:
        digits = 0 if self.kind in ("rectangle", "ellipse") else 1
        return round(at.x(), digits), round(at.y(), digits)

    def press(self, at: QPointF, modifiers: Qt.KeyboardModifier) -> bool:
        self._gesture, self._held = new_gesture(), None
        subtract = self.subtract != bool(modifiers & Qt.KeyboardModifier.ControlModifier)
        fresh = subtract or self._corners or self.kind == "brush" or modifiers & Qt.KeyboardModifier.ShiftModifier
        for index, shape in () if fresh else reversed(list(enumerate(self._shapes))):
            near = [n for n, point in enumerate(shape.points) if self._near(at, QPointF(*point))]
            if shape.kind != "brush" and (near or shape_path(shape).contains(at)):
                self._index, self._held = index, (shape, near[0] if near else None, at)
                return True
        self._index = len(self._shapes)
        if self.kind == "brush":
            self._put(Shape("brush", (self._point(at),), self.radius, subtract))
        elif self.kind != "polygon":
            self._held = Shape(self.kind, (self._point(at),) * 2, subtract=subtract), 1, at
        elif len(self._corners) > 2 and self._near(at, self._corners[0]):
            self.key(Qt.Key.Key_Return)
        else:
            self._corners.append(at)
        return True

    def move(self, at: QPointF, dragging: bool) -> None:
        self._pointer = at
        if dragging and self._held:
            shape, held, start = self._held
            if held is None:
                shape = _moved(shape, round(at.x() - start.x()), round(at.y() - start.y()))
            else:
                shape = replace(shape, points=(*shape.points[:held], self._point(at), *shape.points[held + 1 :]))
            if not shape.bounds.empty:
                self._put(shape)
        elif dragging and self.kind == "brush" and self._index < len(self._shapes):
            stroke = self._shapes[self._index]
            if QLineF(at, QPointF(*stroke.points[-1])).length() >= stroke.radius / 5:
                self._put(replace(stroke, points=(*stroke.points, self._point(at))))

    def key(self, key: int, shift: bool = False) -> bool:
        self._gesture = ""
        self._index = min(self._index, len(self._shapes) - 1) % max(len(self._shapes), 1)
        if self._corners and key in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Escape):
            points, self._corners = tuple(map(self._point, self._corners)), []
            if key != Qt.Key.Key_Escape and len(points) > 2:
                self._index = len(self._shapes)
                self._put(Shape("polygon", points, subtract=self.subtract))
        elif self._shapes and key in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self._put(None)
        elif self._shapes and key in ARROWS:
            self._gesture = f"nudge {self._index}"
            shape, stride = self._shapes[self._index], max(1, round(4 / self._canvas.view.scale))
            moved = _moved(shape, *(stride * way for way in ARROWS[Qt.Key(key)]))
            self._put(replace(shape, points=(*shape.points[:-1], moved.points[-1])) if shift else moved)
        else:
            return False
        return True

    def paint(self, painter: QPainter, to_screen: QTransform) -> None:
        path = QPainterPath()
        if self.kind == "brush" and self._pointer is not None and self._canvas.underMouse():
            path.addEllipse(self._pointer, self.radius, self.radius)
        elif self._corners and self._pointer is not None:
            path.addPolygon(QPolygonF([*self._corners, self._pointer]))
        outline(painter, to_screen.map(path))
        movable = [] if self.kind == "brush" else [shape for shape in self._shapes if shape.kind != "brush"]
        for point in (*self._corners, *(QPointF(*point) for shape in movable for point in shape.points[:200])):
            handle(painter, to_screen.map(point))


def _moved(shape: Shape, across: int, down: int) -> Shape:
    return replace(shape, points=tuple((x + across, y + down) for x, y in shape.points))
