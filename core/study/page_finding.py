"""Finds the corners of a sheet of paper in a photograph, for the perspective tool to start from."""

import numpy as np

from core.engine.node import Node
from core.engine.nodes.colour import colour_of
from core.engine.nodes.survey import small_copy
from core.image import Array
from core.operations.parameters.places import Point, fault_of

_LEAST_SHARE = 0.12
_LEAST_FIT = 0.9
"""The least share of a quadrilateral that an outline must fill, to be taken for a sheet."""
_INSET = 0.008
"""The share by which a sheet is drawn in, so that no strip of the table stays along its edges."""


def page_corners(image: Node, frame: int) -> tuple[Point, ...] | None:
    """Returns the corners of the largest light quadrilateral, or None if there is none.

    Runs on the worker thread.
    """
    import cv2

    # Paper is light in every colour, even the one that a table of wood or cloth lacks.
    darkest = small_copy(colour_of(image), frame).min(2).astype(np.float32)
    levels = cv2.normalize(darkest, darkest, 0, 255, cv2.NORM_MINMAX).astype(np.uint8)
    levels = cv2.medianBlur(cv2.morphologyEx(levels, cv2.MORPH_CLOSE, np.ones((5, 5), np.uint8)), 5)
    usual, _ = cv2.threshold(levels, 0, 1, cv2.THRESH_OTSU)
    # A shadow on the sheet needs a lower threshold, and a light table a higher one.
    found = (_quadrilateral(levels > share * usual) for share in (1, 0.8, 0.6, 0.45, 1.2))
    fit, corners = max(found, key=lambda each: each[0])
    if fit < _LEAST_FIT:
        return None
    corners += 2 * _INSET * (corners.mean(0) - corners)
    corners = (corners + 0.5) * np.divide(image.layout.bounds[:1:-1], levels.shape[::-1])
    corners = corners[np.argsort(np.arctan2(*(corners - corners.mean(0)).T[::-1]))]
    points = tuple(map(tuple, np.roll(corners, -corners.sum(1).argmin(), 0).round(1).tolist()))
    return None if fault_of(points) else points


def _quadrilateral(marks: Array) -> tuple[float, Array]:
    """Returns how well the largest marked shape fills a quadrilateral, and its corners."""
    import cv2

    opened = cv2.morphologyEx(marks.view(np.uint8), cv2.MORPH_OPEN, np.ones((3, 3), np.uint8))
    outlines, _ = cv2.findContours(opened, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)
    outline = max(outlines, key=cv2.contourArea, default=None)
    area = 0 if outline is None else cv2.contourArea(outline)
    if outline is None or not _LEAST_SHARE < area / marks.size < 0.95:
        return 0, np.empty(0)
    hull = cv2.convexHull(outline).astype(np.float32)
    corners = cv2.approxPolyN(hull, 4).reshape(-1, 2) if len(hull) >= 4 else hull
    if len(corners) != 4:
        return 0, np.empty(0)
    return area / cv2.contourArea(corners), corners.astype(np.float64)
