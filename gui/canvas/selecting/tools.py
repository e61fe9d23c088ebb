"""The tools that select: rectangle, ellipse, gradients, lasso, brush and wand."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from PySide6.QtCore import QLineF, QPointF, Qt
from PySide6.QtGui import QPainter, QPainterPath, QPolygonF, QTransform

from core.engine.sampling import used_range
from core.engine.selection import Selection
from core.engine.shapes import Point, Shape
from core.projects.history import new_gesture
from gui.canvas.annotations import handle, outline
from gui.canvas.canvas import ARROWS, Canvas
from gui.canvas.selecting.paths import handles_of, path_of
from gui.canvas.selecting.target import Target
from gui.canvas.tools import Drawing
from gui.state.workspace import Workspace

Mode = Literal["new", "add", "subtract"]
BRUSH_RADII = (0.5, 2000.0)
_Key = Qt.Key
_Modifier = Qt.KeyboardModifier
_ENTER = (_Key.Key_Return, _Key.Key_Enter)
_DELETE = (_Key.Key_Delete, _Key.Key_Backspace)
_SLIP = 3
"""The distance in logical pixels that the pointer may move during what still counts as a click."""


@dataclass
class Options:
    """The settings that the selecting tools share."""

    mode: Mode = "new"
    feather: float = 0.0
    """The feather that a selection starts with when there was none."""
    radius: float | None = None
    """The brush's radius in pixels, or None for one that suits the image."""
    hardness: float = 0.5
    tolerance: float = 32 / 255
    """The wand's tolerance, as a share of the range that the image uses."""
    contiguous: bool = True
    changed: Callable[[], object] | None = None
    """A function that is called when a key has changed an option."""


class _Grip(NamedTuple):
    """The shape that a drag holds, as it was when the drag began."""

    shape: Shape
    point: int | None
    """The index of the point that is held, or None for the whole shape."""


class SelectingTool(Drawing):
    """Replaces the selection by a new shape, adds one to it, or subtracts one.

    A plain press on one of the shapes that the tool `grips` moves or reshapes that instead.
    """

    means = ""
    """The words that follow "Select" or "Subtract" in the name of the tool's edits, for Undo."""
    grips: tuple[str, ...] = ()
    tints = False
    """Whether the selection is tinted while the tool is in use, since its edge tells too little."""

    def __init__(
        self,
        workspace: Workspace,
        canvas: Canvas,
        target: Target,
        options: Options,
        leave: Callable[[], object],
    ) -> None:
        super().__init__(workspace, canvas)
        self._target = target
        self._options = options
        self._leave = leave
        self._gesture = ""
        self._mode: Mode = "new"
        self._under: Selection | None = None
        """The selection as it was before the new shape was begun."""
        self._grip: _Grip | None = None
        self._index = -1
        """The index, within the selection, of the shape that was last drawn or gripped."""
        self._pressed = QPointF()
        self._moved = False
        """Whether the pointer has left the place of the last press."""
        self._pointer: QPointF | None = None

    def reset(self) -> None:
        """Forgets any unfinished shape."""
        self._grip = None
        self._index = -1
        self._pointer = None

    @property
    def _shapes(self) -> tuple[Shape, ...]:
        selection = self._target.selection
        return selection.shapes if selection else ()

    def press(self, at: QPointF, modifiers: Qt.KeyboardModifier) -> bool:
        if not self._target.scene:
            return False
        self._gesture = new_gesture()
        self._pressed = at
        self._moved = False
        self._mode = self._options.mode
        # Many window managers take Alt and a drag for themselves, so Ctrl subtracts as well.
        if modifiers & (_Modifier.AltModifier | _Modifier.ControlModifier):
            self._mode = "subtract"
        elif modifiers & _Modifier.ShiftModifier:
            self._mode = "add"
        self._under = self._target.selection
        self._grip = self._gripped(at) if self._mode == "new" else None
        if not self._grip:
            self._begin(at)
        return True

    def move(self, at: QPointF, dragging: bool) -> None:
        self._pointer = at
        if not dragging:
            return
        self._moved |= QLineF(at, self._pressed).length() * self._canvas.view.scale > _SLIP
        if not self._grip:
            self._extend(at)
        elif self._moved:
            shape, held = self._grip
            if held is None:
                step = (at - self._pressed).toPoint()
                shape = _shifted(shape, step.x(), step.y())
            else:
                points = (*shape.points[:held], _point(at, shape.kind), *shape.points[held + 1 :])
                shape = replace(shape, points=points)
            self._change("Move the Selection" if held is None else "Reshape the Selection", shape)

    def release(self) -> None:
        if not self._grip:
            self._finish()
        elif self._moved and self._under:
            self._target.offer_to_step(self._under)
        self._grip = None
        self._target.settle(self._gesture)

    def _begin(self, at: QPointF) -> None:
        """Starts a new shape at a point."""

    def _extend(self, at: QPointF) -> None:
        """Follows the drag that draws a new shape."""

    def _finish(self) -> None:
        """Ends the drag that draws a new shape."""

    def _draw(self, shape: Shape) -> None:
        """Makes `shape` the new shape, in the mode that was chosen when it was begun."""
        under = self._under
        subtracts = self._mode == "subtract"
        if under and self._mode != "new":
            selection = under.followed_by(replace(shape, subtract=subtracts))
        else:
            # No selection stands for the whole picture, from which a shape can be subtracted.
            feather = under.feather if under else self._options.feather
            selection = Selection((shape,), subtracts, feather)
        self._index = len(selection.shapes) - 1
        label = f"Subtract {self.means}" if subtracts else f"Select {self.means}"
        self._target.put(label, selection, self._gesture)

    def _change(self, label: str, shape: Shape | None) -> None:
        """Replaces the shape that was last drawn or gripped, or removes it if `shape` is None."""
        if (selection := self._target.selection) and not (shape and _is_flat(shape)):
            self._target.put(label, selection.with_shape(self._index, shape), self._gesture)

    def _gripped(self, at: QPointF) -> _Grip | None:
        """Returns a grip on the uppermost shape at a point, by any handle that is near."""
        for index, shape in reversed(list(enumerate(self._shapes))):
            if shape.kind not in self.grips:
                continue
            handles = handles_of(shape)
            held = next((n for n, point in enumerate(handles) if self._near(at, point)), None)
            # Inside a shape that fills the picture, there would be nowhere to start another.
            movable = shape.is_outline and not shape.bounds.holds(self._canvas.bounds)
            if held is None and not (movable and path_of(shape).contains(at)):
                continue
            self._index = index
            if held is not None and shape.kind in ("rectangle", "ellipse"):
                corners = handles[held - 2], handles[held]
                return _Grip(replace(shape, points=tuple((c.x(), c.y()) for c in corners)), 1)
            return _Grip(shape, held)
        return None

    def key(self, key: int, shift: bool = False) -> bool:
        shapes = self._shapes
        if not 0 <= self._index < len(shapes):
            self._index = len(shapes) - 1
        if self._target.is_area and key in (_Key.Key_Escape, *_ENTER):
            self._leave()
        elif shapes and key in _DELETE:
            self._gesture = new_gesture()
            self._change("Remove a Shape", None)
            self._target.settle(self._gesture)
        elif shapes and key in ARROWS and shapes[self._index].kind in self.grips:
            self._nudge(shapes[self._index], *ARROWS[key], resize=shift)
        else:
            return False
        return True

    def _nudge(self, shape: Shape, across: int, down: int, resize: bool) -> None:
        """Moves a shape or, with `resize`, only its last point."""
        self._gesture = f"nudge {self._index}"
        # One key press moves about four pixels of the screen, and at least one of the image.
        stride = max(1, round(4 / self._canvas.view.scale))
        moved = _shifted(shape, stride * across, stride * down)
        if resize:
            moved = replace(shape, points=(*shape.points[:-1], moved.points[-1]))
        self._change("Move the Selection", moved)

    def paint(self, painter: QPainter, to_screen: QTransform) -> None:
        shapes = [shape for shape in self._shapes if shape.kind in self.grips]
        for shape in shapes:
            if not shape.is_outline:
                outline(painter, to_screen.map(path_of(shape)))
        for point in (point for shape in shapes[-20:] for point in handles_of(shape)):
            handle(painter, to_screen.map(point))


class _SpanTool(SelectingTool):
    """Draws a shape that two points define, from the press to the pointer."""

    kind = ""

    def _extend(self, at: QPointF) -> None:
        shape = Shape(self.kind, (_point(self._pressed, self.kind), _point(at, self.kind)))
        if self._moved and not _is_flat(shape):
            self._draw(shape)

    def _finish(self) -> None:
        """Clears the selection after a plain click, as other editors do."""
        if not self._moved and self._mode == "new" and not self._target.is_area:
            self._target.put("Select None", None)


class RectangleTool(_SpanTool):
    """Selects a rectangle."""

    kind = "rectangle"
    means = "a Rectangle"
    grips = ("rectangle", "ellipse", "polygon")


class EllipseTool(RectangleTool):
    """Selects an ellipse."""

    kind = "ellipse"
    means = "an Ellipse"


class GradientTool(_SpanTool):
    """Selects wholly where a drag begins, and less and less towards its end."""

    kind = "gradient"
    means = "by a Gradient"
    grips = ("gradient", "radial")
    tints = True


class RadialTool(GradientTool):
    """Selects wholly where a drag begins, and less and less all round."""

    kind = "radial"
    means = "by a Radial Gradient"


class LassoTool(SelectingTool):
    """Selects what a freehand line encloses, or a polygon whose corners are clicked."""

    means = "by the Lasso"
    grips = RectangleTool.grips
    _corners: tuple[QPointF, ...] = ()
    """The points of an outline that is not closed yet."""
    _clicked = False
    """Whether the outline was begun by a click, and so stays open when the button is released."""

    def reset(self) -> None:
        super().reset()
        self._corners = ()

    def press(self, at: QPointF, modifiers: Qt.KeyboardModifier) -> bool:
        if not self._corners:
            return super().press(at, modifiers)
        self._pressed = at
        self._moved = False
        if len(self._corners) > 2 and self._near(at, self._corners[0]):
            self._close()
        else:
            self._corners += (at,)
        return True

    def _begin(self, at: QPointF) -> None:
        self._corners = (at,)
        self._clicked = False

    def _extend(self, at: QPointF) -> None:
        if (
            self._corners
            and QLineF(at, self._corners[-1]).length() * self._canvas.view.scale > _SLIP
        ):
            self._corners += (at,)

    def _finish(self) -> None:
        self._clicked = self._clicked or len(self._corners) < 3
        if not self._clicked:
            self._close()

    def _close(self) -> None:
        shape = Shape("polygon", tuple(_point(each, "polygon") for each in self._corners))
        self._corners = ()
        if len(shape.points) > 2:
            self._under = self._target.selection
            self._draw(shape)

    def key(self, key: int, shift: bool = False) -> bool:
        if not self._corners or key not in (_Key.Key_Escape, *_ENTER, *_DELETE):
            return super().key(key, shift)
        if key in _ENTER:
            self._close()
            self._target.settle(self._gesture)
        else:
            self._corners = self._corners[:-1] if key in _DELETE else ()
        return True

    def paint(self, painter: QPainter, to_screen: QTransform) -> None:
        if not self._corners:
            super().paint(painter, to_screen)
            return
        path = QPainterPath()
        pointer = self._corners[-1] if self._pointer is None else self._pointer
        path.addPolygon(QPolygonF([*self._corners, pointer]))
        outline(painter, to_screen.map(path))
        handle(painter, to_screen.map(self._corners[0]))


class BrushTool(SelectingTool):
    """Paints the selection. Its strokes add up, unless they subtract."""

    means = "by the Brush"
    tints = True
    _stroke = Shape("brush")

    @property
    def radius(self) -> float:
        """The radius in pixels, which at first is a fortieth of the image's longer side."""
        return self._options.radius or max(round(max(self._canvas.bounds) / 40), 1)

    def _begin(self, at: QPointF) -> None:
        if self._mode == "new":
            self._mode = "add"
        points = (_point(at, "brush"),)
        self._stroke = Shape("brush", points, self.radius, hardness=self._options.hardness)
        self._draw(self._stroke)

    def _extend(self, at: QPointF) -> None:
        stroke = self._stroke
        if QLineF(at, QPointF(*stroke.points[-1])).length() >= stroke.radius / 5:
            self._stroke = replace(stroke, points=(*stroke.points, _point(at, "brush")))
            self._draw(self._stroke)

    def key(self, key: int, shift: bool = False) -> bool:
        options = self._options
        if key in (_Key.Key_BracketLeft, _Key.Key_BracketRight):
            larger = key == _Key.Key_BracketRight
            radius = math.ceil(self.radius * 1.25) if larger else math.floor(self.radius / 1.25)
            options.radius = min(max(radius, BRUSH_RADII[0]), BRUSH_RADII[1])
        elif key in (_Key.Key_BraceLeft, _Key.Key_BraceRight):
            step = 0.25 if key == _Key.Key_BraceRight else -0.25
            options.hardness = min(max(options.hardness + step, 0), 1)
        else:
            return super().key(key, shift)
        if options.changed:
            options.changed()
        return True

    def paint(self, painter: QPainter, to_screen: QTransform) -> None:
        if self._pointer is not None and self._canvas.underMouse():
            path = QPainterPath()
            path.addEllipse(self._pointer, self.radius, self.radius)
            outline(painter, to_screen.map(path))


class WandTool(SelectingTool):
    """Selects what is like the pixel that is clicked."""

    means = "by the Wand"

    @property
    def span(self) -> float:
        """The width of the range of values that the shown image uses."""
        scene = self._target.scene
        if not scene:
            return 255
        node = scene.after.node
        lo, hi = node.range if node.layout.own_range else used_range(scene.source)
        return (hi - lo) or 1

    @property
    def tolerance(self) -> float:
        """The tolerance in the image's values."""
        return float(f"{self._options.tolerance * self.span:.6g}")

    def _begin(self, at: QPointF) -> None:
        x, y = self._canvas.nearest_pixel(at.x(), at.y())
        self._draw(self._tuned(Shape("wand", ((x + 0.5, y + 0.5),), step=self._target.shown_id)))

    def _tuned(self, wand: Shape) -> Shape:
        return replace(wand, tolerance=self.tolerance, contiguous=self._options.contiguous)

    def follow_options(self, gesture: str) -> None:
        """Gives the latest click, if that was the selection's last change, the present options."""
        shapes = self._shapes
        if shapes and shapes[-1].kind == "wand":
            self._index = len(shapes) - 1
            self._gesture = gesture
            self._change("Change the Wand", self._tuned(shapes[-1]))


def _point(at: QPointF, kind: str) -> Point:
    """Rounds a point for a kind of shape. The corners of a box lie on the edges of pixels."""
    digits = 0 if kind in ("rectangle", "ellipse") else 1
    return round(at.x(), digits), round(at.y(), digits)


def _is_flat(shape: Shape) -> bool:
    """Returns whether a shape has shrunk to a line or a point, and so means nothing."""
    return shape.bounds.empty or len(set(shape.points)) < 2 <= len(shape.points)


def _shifted(shape: Shape, across: int, down: int) -> Shape:
    return replace(shape, points=tuple((x + across, y + down) for x, y in shape.points))
