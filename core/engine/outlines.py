"""Turns a mask into polygons that run along the edges of its pixels."""

from collections.abc import Iterable

import numpy as np

from core.engine.regions import Rect
from core.image import Array


def traced(inside: Array, box: Rect) -> list[Array]:
    """Returns the outline of each part and each hole of a boolean mask that lies at `box`."""
    import cv2

    # OpenCV traces through the centres of pixels. At twice the size, those round to the edges.
    doubled = inside.view(np.uint8).repeat(2, 0).repeat(2, 1)
    contours, _ = cv2.findContours(doubled, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)
    return [(each[:, 0] + 1) // 2 + (box.left, box.top) for each in contours]


def joined(outlines: Iterable[Array]) -> Array:
    """Returns one polygon that has the parts and the holes of several outlines.

    It goes out to each from the first vertex, and comes back along the same line. Under the
    even-odd rule those two edges cancel.
    """
    first, *others = (np.asarray(each, float) for each in outlines)
    if not others:
        return first
    detours = (np.vstack([first[:1], each, each[:1]]) for each in others)
    return np.vstack([first, *detours, first[:1]])
