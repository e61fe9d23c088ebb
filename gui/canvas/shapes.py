"""The shapes that the drawing tools edit: the measuring regions, or one step's selection."""

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPolygonF, QTransform

from core.display.settings import Regions
from core.engine.selection import Selection, Shape
from gui.canvas.annotations import outline, tint
from gui.state.workspace import Workspace

REGION_COLOUR = "#4de1ff"
SELECTION_COLOUR = "#ffb92e"


class Shapes:
    """Reads and writes the shapes that are being edited, in the coordinates of the shown image."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self.of_step = False
        """Whether the user has chosen to edit the selected step's selection."""

    @property
    def selection(self) -> Selection | None:
        """The selected step's selection if `of_step` is set, or else the measuring regions."""
        if not self.of_step:
            return self._regions
        step = self._workspace.current and self._workspace.current.step
        return step.selection if step else None

    @property
    def _regions(self) -> Selection | None:
        document = self._workspace.current
        scene = self._workspace.scene
        regions = document.inspection.regions if document else None
        return regions.on(scene.placement) if regions and scene else None

    def put(self, selection: Selection | None, gesture: str = "") -> None:
        """Replaces the shapes that are being edited. None removes them."""
        document = self._workspace.document
        if self.of_step:
            document.set_selection(selection, gesture)
        elif scene := self._workspace.scene:
            document.set_regions(Regions(selection, scene.placement) if selection else None)

    def paint(self, painter: QPainter, to_screen: QTransform, drawing: bool) -> None:
        """Draws the regions solid and blue, and the selected step's selection dashed and amber."""
        document = self._workspace.current
        scene = self._workspace.scene
        if not (document and scene):
            return
        if not self.of_step and (regions := self._regions):
            _paint(painter, to_screen, regions, REGION_COLOUR, drawing)
            _number(painter, to_screen, regions)
        step = document.step
        if step and step.selection and scene.step and scene.request.selected == step.id:
            selection = step.selection.moved(scene.step.input.layout.placement, scene.placement)
            _paint(painter, to_screen, selection, SELECTION_COLOUR, drawing and self.of_step)


def path_of(shape: Shape) -> QPainterPath:
    """Returns the outline of a shape, or the centre line of a brush stroke."""
    points = [QPointF(*point) for point in shape.points]
    path = QPainterPath()
    if shape.kind == "rectangle":
        path.addRect(QRectF(*points).normalized())
    elif shape.kind == "ellipse":
        path.addEllipse(QRectF(*points).normalized())
    elif shape.kind == "polygon":
        path.addPolygon(QPolygonF([*points, points[0]]))
    else:
        # Qt draws nothing for a stroke that has no length.
        path.addPolygon(QPolygonF([*points, points[-1] + QPointF(0.01, 0)]))
    return path


def _paint(
    painter: QPainter, to_screen: QTransform, selection: Selection, colour: str, drawing: bool
) -> None:
    """Outlines each shape.

    Brush strokes are tinted instead while `drawing`, and only then, since a tint hides the result.
    """
    for shape in selection.shapes:
        path = to_screen.map(path_of(shape))
        ink = "#ff6a5a" if shape.subtract else colour
        if shape.kind == "brush" and drawing:
            tint(painter, path, ink, 2 * shape.radius * to_screen.m11())
        else:
            outline(painter, path, ink, dashed=colour == SELECTION_COLOUR)


def _number(painter: QPainter, to_screen: QTransform, regions: Selection) -> None:
    """Numbers the regions like the rows of the Measures table, if there are several."""
    added = [shape for shape in regions.shapes if not shape.subtract]
    if len(added) == 1:
        return
    for number, shape in enumerate(added, 1):
        corner = to_screen.map(path_of(shape)).boundingRect().topLeft()
        for colour, offset in (("#000000", QPointF(3, -3)), (REGION_COLOUR, QPointF(2, -4))):
            painter.setPen(QColor(colour))
            painter.drawText(corner + offset, str(number))
