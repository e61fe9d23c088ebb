"""Draws the selection and the kept regions over the picture."""

from functools import partial

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QImage, QPainter, QTransform

from core.display.marquee import render_marquee
from core.engine.selection import Selection
from gui.canvas.annotations import outline, plate
from gui.canvas.canvas import Canvas
from gui.canvas.selecting.paths import path_of
from gui.canvas.selecting.target import Target
from gui.canvas.selecting.tools import GradientTool, SelectingTool
from gui.state.change import Change
from gui.state.worker import Priority
from gui.state.workspace import Workspace
from gui.widgets.pictures import to_qimage

_SLOT = "marquee"
_REGION_COLOUR = "#4de1ff"
_HOLE_COLOUR = "#ff6a5a"
_Pictures = tuple[QImage, QImage, QRectF]
"""The edge and the tint of a selection, and the rectangle of the image that they span."""


class Overlay:
    """Shows the selection as a dashed edge, and tints it while it is being painted.

    One plain shape is drawn at once, as a line. The worker renders any other selection.
    """

    def __init__(self, workspace: Workspace, canvas: Canvas, target: Target) -> None:
        self._workspace = workspace
        self._canvas = canvas
        self._target = target
        self._pictures: _Pictures | None = None
        self._subject: object = None
        """The source and the placement that the pictures belong to."""
        self._asked: object = None
        """All that decides the pictures that were last asked for."""
        self._painted = False
        """Whether the canvas has any mark on it."""
        self.hidden = False
        """Whether the user has hidden the edge, until the selection next changes."""
        canvas.paintings.append(self._paint)
        canvas.arranged.connect(self.refresh)
        workspace.watch(Change.MARKS, partial(self.set_hidden, False))
        workspace.watch(Change.STEPS | Change.SCENE, self.refresh)

    def set_hidden(self, hidden: bool) -> None:
        self.hidden = hidden
        self.refresh()

    @property
    def _tinted(self) -> bool:
        """Whether to tint the selection. Once a step has taken it, a tint would hide the result."""
        tool = self._canvas.tool
        if self._target.is_area or not (isinstance(tool, SelectingTool) and tool.tints):
            return self._target.is_area
        document = self._workspace.document
        placed = self._target.placed
        if not (placed and document.step and document.step.selection):
            return True
        return document.step.selection != placed.on(document.layouts[document.step_index].placement)

    def refresh(self) -> None:
        """Redraws the marks, and has the worker render the selection if it has changed."""
        worker = self._workspace.worker
        placed, scene = self._target.placed, self._target.scene
        marks = self._workspace.current.marks if self._workspace.current else None
        if placed or (marks and marks.regions) or self._painted:
            self._canvas.redraw()
        subject = scene and (scene.source, scene.placement)
        if subject != self._subject:
            self._subject = subject
            self._pictures = None
        if not (placed and scene) or (placed.selection.outline and not self._tinted):
            worker.cancel(_SLOT)
            self._pictures = self._asked = None
            return
        view = self._canvas.view
        reads_pixels = any(shape.reads_pixels for shape in placed.selection.shapes)
        asked = placed, subject, view, scene if reads_pixels else None
        # During a drag, replacing the work at every move would let none of it finish.
        if asked == self._asked or (worker.busy(_SLOT) and not reads_pixels):
            return
        self._asked = asked
        request = self._workspace.request()

        def work() -> _Pictures | None:
            made = render_marquee(request, scene, placed, view)
            if not made:
                return None
            return to_qimage(made.edge), to_qimage(made.tint), QRectF(*made.place)

        def done(pictures: _Pictures | None) -> None:
            self._pictures = pictures if self._subject == subject else None
            self.refresh()

        def failed(message: str) -> None:
            self._workspace.tell(message)
            done(None)

        worker.submit(_SLOT, work, done, failed=failed, priority=Priority.PREVIEW)

    def _paint(self, painter: QPainter, to_screen: QTransform) -> None:
        document = self._workspace.current
        scene = self._target.scene
        self._painted = bool(document and (document.marks.regions or self._target.placed))
        if not (document and scene):
            return
        if document.marks.regions and not self._target.is_area:
            _paint_regions(painter, to_screen, document.marks.regions.on(scene.placement))
        selection = self._target.selection
        if not selection or (self.hidden and not self._target.is_area):
            return
        if self._pictures:
            edge, tint, place = self._pictures
            if self._tinted:
                painter.drawImage(to_screen.mapRect(place), tint)
            # A gradient has no edge, and its tool draws its line.
            is_ramp = all(shape.kind in ("gradient", "radial") for shape in selection.shapes)
            if not (selection.outline or (is_ramp and isinstance(self._canvas.tool, GradientTool))):
                painter.drawImage(to_screen.mapRect(place), edge)
        if selection.outline:
            outline(painter, to_screen.map(path_of(selection.outline)), dashed=True)


def _paint_regions(painter: QPainter, to_screen: QTransform, regions: Selection) -> None:
    """Outlines the regions, and labels them like the rows of the Measures table."""
    number = 0
    for shape in regions.shapes:
        path = to_screen.map(path_of(shape))
        outline(painter, path, _HOLE_COLOUR if shape.subtract else _REGION_COLOUR)
        if not shape.subtract:
            number += 1
            corner = path.boundingRect().topLeft() - QPointF(1, 2)
            plate(painter, corner, shape.name[:24] or str(number), _REGION_COLOUR)
