"""Draws the outlines of labelled objects at the screen's resolution."""

from typing import NamedTuple

import numpy as np

from core.display.view import View
from core.engine.regions import Rect
from core.image import Array

_INK = (255, 213, 74, 255)
_CHOSEN_INK = (64, 224, 255, 255)
_CHOSEN_FILL = (64, 224, 255, 70)


class Outlines(NamedTuple):
    """A transparent picture with outlines on it, and the part of the image that it covers."""

    pixels: Array
    rect: Rect


def outlines_of(labels: Array, view: View, chosen: int) -> Outlines | None:
    """Draws a line one device pixel wide inside each object in view, and tints the chosen one."""
    rect = view.visible(2).overlap(Rect(0, 0, *labels.shape))
    if rect.empty:
        return None
    rows = _sampled(rect.top, rect.height, view.zoom * view.aspect)
    seen = labels[np.ix_(rows, _sampled(rect.left, rect.width, view.zoom))]
    around = np.pad(seen, 1)
    is_edge = (around[:-2, 1:-1] != seen) | (around[2:, 1:-1] != seen)
    is_edge |= (around[1:-1, :-2] != seen) | (around[1:-1, 2:] != seen)
    is_chosen = (seen == chosen) & (chosen > 0)
    inks = np.array([(0, 0, 0, 0), _INK, _CHOSEN_FILL, _CHOSEN_INK], np.uint8)
    return Outlines(inks[(is_edge & (seen > 0)) + np.uint8(2) * is_chosen], rect)


def _sampled(start: int, length: int, zoom: float) -> Array:
    """Returns the index in the image of each device pixel along one axis."""
    count = max(round(length * zoom), 1)
    return np.asarray(start + (np.arange(count) + 0.5) * length / count, int)
