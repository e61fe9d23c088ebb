"""The tab with a stack's XZ and YZ planes, which are linked to the picture."""

from functools import partial

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QHideEvent, QImage, QMouseEvent, QPainter, QPaintEvent, QTransform
from PySide6.QtWidgets import QWidget

from core.display.scene import Scene
from core.display.sections import Sections, sections
from core.engine.objects import depth_axis
from gui.analysis.tab import AnalysisTab
from gui.canvas.annotations import plate
from gui.canvas.canvas import Canvas
from gui.drawing.pieces import ink
from gui.state.worker import Priority
from gui.state.workspace import Workspace
from gui.widgets.basics import row, tip
from gui.widgets.pictures import to_qimage

_SLOT = "side views"
_CROSS = QColor(255, 213, 74, 170)


class _Plane(QWidget):
    """One side view, at its true shape, with a cross at the place that all three views share."""

    pointed = Signal(int, int)
    """Emitted with the column and the slice that the user has pressed or dragged to."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setToolTip(tip("Click here or on the picture to move the planes."))
        self.setCursor(Qt.CursorShape.CrossCursor)
        self.picture = QImage()
        self.aspect = 1.0
        self.cross = (0, 0)

    @property
    def box(self) -> QRectF:
        """The part of the widget that the picture takes."""
        width, height = self.picture.width(), self.picture.height() * self.aspect
        scale = min(self.width() / width, self.height() / height)
        box = QRectF(0, 0, width * scale, height * scale)
        box.moveCenter(QRectF(self.rect()).center())
        return box

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), ink("canvas"))
            if self.picture.isNull():
                return
            box = self.box
            is_reduced = box.width() < self.picture.width()
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, is_reduced)
            painter.drawImage(box, self.picture)
            x = box.left() + (self.cross[0] + 0.5) * box.width() / self.picture.width()
            y = box.top() + (self.cross[1] + 0.5) * box.height() / self.picture.height()
            _draw_cross(painter, box, QPointF(x, y))
            corner = QPointF(0, self.fontMetrics().height())
            plate(painter, corner, self.accessibleName(), "#ffffff")

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if not self.picture.isNull():
            box, size = self.box, self.picture.size()
            at = event.position() - box.topLeft()
            column = min(max(at.x() / box.width() * size.width(), 0), size.width() - 1)
            slice = min(max(at.y() / box.height() * size.height(), 0), size.height() - 1)
            self.pointed.emit(int(column), int(slice))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)


def _draw_cross(painter: QPainter, box: QRectF, at: QPointF) -> None:
    painter.setPen(_CROSS)
    painter.drawLine(QLineF(box.left(), at.y(), box.right(), at.y()))
    painter.drawLine(QLineF(at.x(), box.top(), at.x(), box.bottom()))


class SideViewsTab(AnalysisTab):
    """Shows the planes through the pixel that was last picked, or else through the middle."""

    slots = (_SLOT,)

    def __init__(self, workspace: Workspace, canvas: Canvas) -> None:
        super().__init__(workspace)
        self._canvas = canvas
        self._pixel: tuple[int, int] | None = None
        self._drawn_for: object = None
        self.planes = _Plane("XZ"), _Plane("YZ")
        self.setLayout(row(*self.planes, margin=4))
        for index, plane in enumerate(self.planes):
            plane.pointed.connect(partial(self._point, index))
        canvas.clicked.connect(self._go_to)
        canvas.paintings.append(self._paint_cross)

    @property
    def pixel(self) -> tuple[int, int]:
        """The (x, y) that the planes pass through."""
        bounds = self._canvas.bounds
        return self._canvas.nearest_pixel(*self._pixel or (bounds.width / 2, bounds.height / 2))

    def _go_to(self, x: int, y: int) -> None:
        self._pixel = x, y
        self.refresh()

    def _point(self, index: int, column: int, slice: int) -> None:
        if scene := self.workspace.scene:
            x, y = self.pixel
            self._canvas.pick((x, column) if index else (column, y))
            self.workspace.document.go_to(depth_axis(scene.shown.node), slice)

    def analyse(self, scene: Scene) -> None:
        side, pixel = scene.shown, self.pixel
        axis, axes = depth_axis(side.node), side.node.layout.axes
        for plane, column in zip(self.planes, pixel, strict=True):
            plane.cross = column, axes.index(side.frame, axis)
            plane.update()
        self._canvas.redraw()
        subject = side.node, side.appearance, axes.moved(side.frame, axis, 0), pixel

        def show(found: Sections) -> None:
            self._drawn_for = subject
            for plane, pixels, aspect in zip(self.planes, *found, strict=True):
                plane.picture, plane.aspect = to_qimage(pixels), aspect
                plane.update()

        if subject == self._drawn_for:
            self.workspace.worker.cancel(_SLOT)
        else:
            work = partial(sections, scene, *pixel)
            submit = self.workspace.worker.submit
            submit(_SLOT, work, show, priority=Priority.BACKGROUND, label="Cutting the stack")

    def clear(self) -> None:
        self._drawn_for = None
        for plane in self.planes:
            plane.picture = QImage()
            plane.update()

    def hideEvent(self, event: QHideEvent) -> None:
        super().hideEvent(event)
        self._canvas.redraw()

    def _paint_cross(self, painter: QPainter, to_screen: QTransform) -> None:
        if self.isVisible():
            bounds, (x, y) = self._canvas.bounds, self.pixel
            box = to_screen.mapRect(QRectF(0, 0, bounds.width, bounds.height))
            _draw_cross(painter, box, to_screen.map(QPointF(x + 0.5, y + 0.5)))
