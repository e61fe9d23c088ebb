"""The side views of a stack: its XZ and YZ planes through one pixel, as the screen shows them."""

from typing import NamedTuple

import numpy as np

from core.display.picture import render
from core.display.scene import Scene
from core.engine.objects import depth_axis, slice_spacing
from core.engine.regions import Rect
from core.image import Array
from core.jobs import report


class Sections(NamedTuple):
    """Two pictures with Z down the rows, and for each the height of its pixels over their width."""

    pictures: tuple[Array, Array]
    aspects: tuple[float, float]


def sections(scene: Scene, x: int, y: int) -> Sections:
    """Renders the planes through a pixel of the side after. Runs on the worker thread."""
    side = scene.shown
    node, bounds = side.node, side.bounds
    shown = scene.screen_levels(side)
    frames = node.layout.axes.along(side.frame, depth_axis(node))
    rows, columns = [], []
    for done, frame in enumerate(frames):
        rows.append(render(shown, frame, Rect(y, 0, y + 1, bounds.width), 1).pixels[0])
        columns.append(render(shown, frame, Rect(0, x, bounds.height, x + 1), 1).pixels[:, 0])
        report(done / len(frames))
    spacing = node.calibration.spacing
    across, down = spacing.get("X", 1), spacing.get("Y", 1)
    depth = slice_spacing(node) or across
    return Sections((np.stack(rows), np.stack(columns)), (depth / across, depth / down))
