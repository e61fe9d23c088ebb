"""The crop tool's four handles, which make a slanted page upright."""

from collections.abc import Callable

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPolygonF, QTransform

from core.engine.regions import Margin
from core.operations.geometry import corners_of, sides_of
from core.operations.parameters.places import Point, fault_of
from core.recipes.cropping import is_perspective
from core.recipes.step import Step
from core.study.page_finding import page_corners
from gui.canvas.annotations import handle, outline
from gui.canvas.canvas import ARROWS, Canvas
from gui.canvas.tools import FramingTool
from gui.state.worker import Priority, ignore
from gui.state.workspace import Workspace

_GRAB = 24
"""The distance from a corner, in logical pixels, within which a drag keeps its offset."""


class PerspectiveTool(FramingTool):
    """Edits the corners of a Perspective step. A press anywhere brings the nearest corner there."""

    def __init__(self, workspace: Workspace, canvas: Canvas, leave: Callable[[], object]) -> None:
        super().__init__(workspace, canvas, leave)
        self._corner = 0
        """The index of the corner that was last held, which the arrow keys move."""
        self._offset = QPointF()

    def edits(self, step: Step) -> bool:
        return is_perspective(step)

    @property
    def corners(self) -> tuple[Point, ...]:
        given = self.step and self.step.params["corners"]
        return given or corners_of(self.image.bounds)

    def begin(self) -> None:
        """Starts editing. Corners that are not set yet go to those of a sheet, if one is found."""
        super().begin()
        if self.step and self.step.params["corners"]:
            return
        bounds = self.image.bounds
        self._put(corners_of(bounds.shrunk(Margin.square(min(bounds[2:]) // 10))))
        request = self._workspace.request()
        state = self._document.state
        before = request.recipe.steps[: self._index + 1]

        def find() -> tuple[Point, ...] | None:
            image = request.pipeline.step_nodes(before)[-1].input
            return page_corners(image, request.frame_of(image))

        def take(corners: tuple[Point, ...] | None) -> None:
            current = self._workspace.current
            if corners and current and current.state is state and self._canvas.tool is self:
                self._put(corners)

        self._workspace.worker.submit("page", find, take, failed=ignore, priority=Priority.TASK)

    def set_aspect(self, aspect: float | None) -> None:
        """Sets the ratio of the result's width to its height, or with None lets the sides say."""
        self.aspect = aspect
        if self.step and not aspect:
            self._store(self.step.with_params(width=None, height=None))
        self._put(self.corners)

    def _put(self, corners: tuple[Point, ...]) -> None:
        if fault_of(corners):
            self._workspace.tell("The corner stops here: the sides must not cross or bend inwards.")
            return
        step = (self.step or Step("perspective")).with_params(corners=corners)
        if self.aspect:
            tall, wide = sides_of(corners)
            width = max(wide, tall * self.aspect, 1)
            step = step.with_params(width=round(width), height=max(round(width / self.aspect), 1))
        self._store(step)

    def _move_corner(self, to: QPointF) -> None:
        bounds = self.image.bounds
        # A corner of the sheet may have been cut off, so a handle can go a little way outside.
        spare = min(bounds.width, bounds.height) / 4
        x = min(max(to.x(), -spare), bounds.right + spare)
        y = min(max(to.y(), -spare), bounds.bottom + spare)
        corners = list(self.corners)
        corners[self._corner] = round(x, 1), round(y, 1)
        self._put(tuple(corners))

    def press(self, at: QPointF, modifiers: Qt.KeyboardModifier) -> bool:
        ways = [QLineF(at, QPointF(*corner)) for corner in self.corners]
        nearest = min(ways, key=QLineF.length)
        self._corner = ways.index(nearest)
        is_held = nearest.length() * self._canvas.view.scale <= _GRAB
        self._offset = nearest.p2() - at if is_held else QPointF()
        if not is_held:
            self._move_corner(at)
        return True

    def move(self, at: QPointF, dragging: bool) -> None:
        if dragging:
            self._move_corner(at + self._offset)

    def key(self, key: int, shift: bool = False) -> bool:
        if Qt.Key.Key_1 <= key <= Qt.Key.Key_4:
            self._corner = key - Qt.Key.Key_1
        elif key in ARROWS:
            stride = (10 if shift else 1) / self._canvas.view.scale
            self._move_corner(QPointF(*self.corners[self._corner]) + QPointF(*ARROWS[key]) * stride)
        else:
            return super().key(key, shift)
        return True

    def paint(self, painter: QPainter, to_screen: QTransform) -> None:
        if not self._workspace.current:
            return
        bounds = self.image.bounds
        corners = [to_screen.map(QPointF(*corner)) for corner in self.corners]
        frame = QPainterPath()
        frame.addPolygon(QPolygonF([*corners, corners[0]]))
        picture = QPainterPath()
        picture.addRect(to_screen.mapRect(QRectF(0, 0, bounds.width, bounds.height)))
        painter.fillPath(picture.subtracted(frame), QColor(0, 0, 0, 150))
        of_square = QTransform()
        if QTransform.squareToQuad(QPolygonF(corners), of_square):
            painter.setPen(QColor(128, 128, 128, 170))
            for share in (1 / 3, 2 / 3):
                painter.drawLine(of_square.map(QLineF(share, 0, share, 1)))
                painter.drawLine(of_square.map(QLineF(0, share, 1, share)))
        outline(painter, frame)
        ring = QPainterPath()
        ring.addEllipse(corners[self._corner], 9, 9)
        outline(painter, ring, "#5b9bff")
        for corner in corners:
            handle(painter, corner)
