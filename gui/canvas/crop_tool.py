"""The tool that crops and straightens."""

from collections.abc import Callable
from itertools import product

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QTransform

from core.engine.regions import Rect
from core.recipes import cropping
from core.recipes.step import Step
from gui.canvas.annotations import handle, outline
from gui.canvas.canvas import ARROWS, Canvas
from gui.canvas.tools import FramingTool
from gui.state.workspace import Workspace

_SIDES = [(across, down) for across, down in product((-1, 0, 1), repeat=2) if across or down]
"""The eight handles, as (across, down): −1 is the left or top, 1 the right or bottom, 0 between."""
_REACH = 9
"""The distance from an edge, in logical pixels, within which a press grabs it."""
_CURSORS = {
    (0, 1): Qt.CursorShape.SizeVerCursor,
    (1, 0): Qt.CursorShape.SizeHorCursor,
    (1, 1): Qt.CursorShape.SizeFDiagCursor,
    (1, -1): Qt.CursorShape.SizeBDiagCursor,
    (0, 0): Qt.CursorShape.SizeAllCursor,
}


class CropTool(FramingTool):
    """Edits the selected crop. If there is none, the first drag adds one."""

    def __init__(self, workspace: Workspace, canvas: Canvas, leave: Callable[[], object]) -> None:
        super().__init__(workspace, canvas, leave)
        self.straightening = False
        """Whether the next drag draws a line that is to become level."""
        self._held: tuple[Rect, tuple[int, int], QPointF] | None = None
        """The crop when the drag began, the edge or corner that is held, and the point pressed."""
        self._line: QLineF | None = None

    def edits(self, step: Step) -> bool:
        return cropping.is_crop(step)

    @property
    def rect(self) -> Rect:
        """The rectangle that the crop keeps, which is the whole input if there is no crop yet."""
        bounds = self.image.bounds
        return cropping.kept(self.step, bounds) if self.step else bounds

    @property
    def angle(self) -> float:
        """The angle by which the image is straightened, in degrees clockwise."""
        return cropping.angle_of(self._document.recipe, self._index) if self.step else 0

    def begin(self) -> None:
        super().begin()
        self.straightening = False

    def keep_selection(self) -> None:
        """Starts a new crop round the selection, if there is one that was drawn."""
        placed = self._document.marks.selection
        if placed and not self.step:
            rect = placed.on(self.image.placement).bounds(self.image.bounds)
            if not rect.empty and rect != self.image.bounds:
                self._put(rect)

    def set_aspect(self, aspect: float | None) -> None:
        """Sets the aspect ratio. The crop keeps its centre and, as far as it can, its area."""
        self.aspect = aspect
        if aspect:
            self._put(cropping.reshaped(self.rect, aspect, self.image.bounds, self.angle))

    def set_angle(self, angle: float) -> None:
        """Straightens the image by `angle` degrees clockwise, adding a crop if there is none."""
        self._put(self.rect)
        document = self._document
        recipe = cropping.straightened(document.recipe, self._index, angle, self.image, self.aspect)
        self._change(lambda: document.rearrange("Crop", recipe, self._gesture))

    def _put(self, rect: Rect) -> None:
        """Sets the crop's rectangle, and adds the step if there is none yet."""
        step = self.step
        self._store(cropping.crop_step(rect, step) if step else cropping.crop_step(rect))

    def _side_at(self, at: QPointF) -> tuple[int, int] | None:
        """Returns the edge or corner at a point, (0, 0) inside a movable crop, or else None."""
        rect = self.rect
        reach = _REACH / self._canvas.view.scale
        if not _box(rect).adjusted(-reach, -reach, reach, reach).contains(at):
            return None

        def side(place: float, start: int, stop: int) -> int:
            way = -1 if place - start < stop - place else 1
            return way if abs(place - (start if way < 0 else stop)) <= reach else 0

        found = side(at.x(), rect.left, rect.right), side(at.y(), rect.top, rect.bottom)
        return None if found == (0, 0) and rect == self.image.bounds else found

    def press(self, at: QPointF, modifiers: Qt.KeyboardModifier) -> bool:
        self._held = None
        if self.straightening:
            self._line = QLineF(at, at)
        elif side := self._side_at(at):
            self._held = self.rect, side, at
        else:
            bounds = self.image.bounds
            x = min(max(round(at.x()), 0), bounds.right)
            y = min(max(round(at.y()), 0), bounds.bottom)
            self._held = Rect(y, x, y, x), (1, 1), at
        return True

    def move(self, at: QPointF, dragging: bool) -> None:
        if not dragging:
            self._point_at(at)
        elif self._line is not None:
            self._line.setP2(at)
        elif self._held:
            rect, side, start = self._held
            bounds = self.image.bounds
            if side == (0, 0):
                way = (at - start).toPoint()
                self._put(cropping.shifted(rect, way.x(), way.y(), bounds))
            elif not (rect.empty and self._near(at, start)):
                self._put(cropping.dragged(rect, side, at.x(), at.y(), bounds, self.aspect))

    def _point_at(self, at: QPointF) -> None:
        side = None if self.straightening else self._side_at(at)
        self.cursor = Qt.CursorShape.CrossCursor
        if side:
            self.cursor = _CURSORS.get(side) or _CURSORS[-side[0], -side[1]]

    def release(self) -> None:
        line = self._line
        self._line = None
        if line is not None and not self._near(line.p1(), line.p2()):
            angle = self.angle + cropping.levelling(line.dx(), line.dy())
            self.straightening = False
            self.set_angle(round(min(max(angle, -cropping.MOST_ANGLE), cropping.MOST_ANGLE), 2))

    def key(self, key: int, shift: bool = False) -> bool:
        if key not in ARROWS:
            return super().key(key, shift)
        self._nudge(*ARROWS[key], resize=shift)
        return True

    def _nudge(self, across: int, down: int, resize: bool) -> None:
        """Moves the crop for an arrow key or, with `resize`, moves its right or bottom edge."""
        # One key press moves about four pixels of the screen, and at least one of the image.
        stride = max(1, round(4 / self._canvas.view.scale))
        rect = self.rect
        bounds = self.image.bounds
        if resize:
            x = rect.right + stride * across
            y = rect.bottom + stride * down
            self._put(cropping.dragged(rect, (abs(across), abs(down)), x, y, bounds, self.aspect))
        else:
            self._put(cropping.shifted(rect, stride * across, stride * down, bounds))

    def paint(self, painter: QPainter, to_screen: QTransform) -> None:
        if not self._workspace.current:
            return
        box = to_screen.mapRect(_box(self.rect))
        frame = QPainterPath()
        frame.addRect(box)
        shade = QPainterPath(frame)
        shade.addRect(to_screen.mapRect(_box(self.image.bounds)))
        painter.fillPath(shade, QColor(0, 0, 0, 150))
        painter.setPen(QColor(255, 255, 255, 110))
        for third in (1 / 3, 2 / 3):
            x = box.left() + third * box.width()
            y = box.top() + third * box.height()
            painter.drawLine(QLineF(x, box.top(), x, box.bottom()))
            painter.drawLine(QLineF(box.left(), y, box.right(), y))
        outline(painter, frame)
        for across, down in _SIDES:
            handle(painter, box.center() + QPointF(across * box.width(), down * box.height()) / 2)
        if self._line is not None:
            line = QPainterPath(to_screen.map(self._line.p1()))
            line.lineTo(to_screen.map(self._line.p2()))
            outline(painter, line, "#ffd54a")


def _box(rect: Rect) -> QRectF:
    return QRectF(rect.left, rect.top, rect.width, rect.height)
