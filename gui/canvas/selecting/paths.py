"""The lines and handles by which a shape is drawn and gripped."""

import math

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainterPath, QPolygonF

from core.engine.shapes import Shape

_MOST_HANDLES = 40
"""The most corners that get handles. A larger polygon, such as a freehand one, moves whole."""


def path_of(shape: Shape) -> QPainterPath:
    """Returns the outline of a shape, or else the line through its points."""
    points = [QPointF(*point) for point in shape.points]
    path = QPainterPath()
    if shape.kind == "rectangle":
        path.addRect(QRectF(*points).normalized())
    elif shape.kind == "ellipse":
        path.addEllipse(QRectF(*points).normalized())
    elif shape.kind == "polygon":
        path.addPolygon(QPolygonF([*points, points[0]]))
    elif points:
        # Qt draws nothing for a stroke that has no length.
        path.addPolygon(QPolygonF([*points, points[-1] + QPointF(0.01, 0)]))
    if shape.kind == "radial":
        radius = math.dist(*shape.points)
        path.addEllipse(points[0], radius, radius)
    return path


def handles_of(shape: Shape) -> list[QPointF]:
    """Returns the points by which a shape can be reshaped: all four corners of a box."""
    points = shape.points
    if shape.kind in ("rectangle", "ellipse"):
        (x0, y0), (x1, y1) = points
        points = (x0, y0), (x1, y0), (x1, y1), (x0, y1)
    return [QPointF(*point) for point in points] if len(points) <= _MOST_HANDLES else []
