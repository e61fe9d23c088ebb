"""Draws a selection for the screen, as a dashed edge and a tint."""

import math
from dataclasses import dataclass

import numpy as np

from core.calibration import Affine
from core.display.scene import Scene, SceneRequest
from core.display.view import View
from core.engine.evaluation import region
from core.engine.node import Node
from core.engine.regions import Rect
from core.engine.selection import PlacedSelection
from core.image import Array

_DASH = 4
"""The length of a dash of the edge, in logical pixels."""
_TINT = (255, 64, 96, 110)
"""The red, green, blue and opacity of the tint where a pixel is wholly selected."""


@dataclass(frozen=True, eq=False)
class Marquee:
    """The pictures of a selection, as RGBA at about the screen's resolution."""

    edge: Array
    tint: Array
    place: tuple[float, float, float, float]
    """The left, top, width and height that the pictures span, in the pixels of the image."""


class _Grid(Node):
    """A grid without values that is `zoom` times as fine as an image's, over the same subject."""

    def __init__(self, image: Node, zoom: float) -> None:
        layout = image.layout
        super().__init__(
            image,
            height=math.ceil(layout.height * zoom),
            width=math.ceil(layout.width * zoom),
            placement=layout.placement.after(Affine(a=1 / zoom, e=1 / zoom)),
        )


def render_marquee(
    request: SceneRequest, scene: Scene, selection: PlacedSelection, view: View
) -> Marquee | None:
    """Renders the part of a selection that is in view, or returns None if the image is not.

    A reduced image has its coverage found at the screen's resolution, so that the cost does not
    grow with its size. Runs on the worker thread.
    """
    image = scene.after.node
    zoom = min(view.zoom, 1)
    grid = _Grid(image, zoom)
    seen = view.visible(2)
    top, left = (math.floor(edge * zoom) for edge in seen[:2])
    bottom, right = (math.ceil(edge * zoom) for edge in seen[2:])
    rect = Rect(top, left, bottom, right).overlap(grid.layout.bounds)
    if rect.empty:
        return None
    share = region(request.coverage(selection, image, grid), scene.after.frame, rect)[..., 0]
    tint = np.empty((*share.shape, 4), np.uint8)
    tint[...] = _TINT
    tint[..., 3] = share * np.float32(_TINT[3])
    place = rect.left / zoom, rect.top / zoom, rect.width / zoom, rect.height / zoom
    return Marquee(_edge(share >= 0.5, max(view.zoom, 1), view.ratio), tint, place)


def _edge(inside: Array, zoom: float, ratio: float) -> Array:
    """Returns black and white dashes along the edge of a mask that is enlarged by `zoom`."""
    import cv2

    mask: Array = inside.view(np.uint8)
    if zoom > 1:
        size = round(mask.shape[1] * zoom), round(mask.shape[0] * zoom)
        mask = cv2.resize(mask, size, interpolation=cv2.INTER_NEAREST_EXACT)
    side = 2 * max(round(ratio), 1) + 1
    cross = cv2.getStructuringElement(cv2.MORPH_CROSS, (side, side))
    inner = cv2.erode(mask, cross, borderType=cv2.BORDER_CONSTANT, borderValue=0)
    rows, columns = np.nonzero(mask > inner)
    edge = np.zeros((*mask.shape, 4), np.uint8)
    edge[rows, columns] = 255 * ((rows + columns) // round(_DASH * ratio) % 2)[:, None]
    edge[rows, columns, 3] = 255
    return edge
