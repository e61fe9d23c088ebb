"""Small pictures of the steps' outputs."""

from core.display.appearance import Appearance, ScreenLevels
from core.display.contrast import appearance_of
from core.display.picture import Picture, factor_for, render
from core.display.scene import SceneRequest
from core.engine.node import Node
from core.engine.regions import Rect

_WIDEST = 1024
"""The side of the largest square that a thumbnail shows.

A thumbnail is filtered at full resolution, so it shows only the middle of a large image.
"""
_SIDE = 72
Known = dict[tuple[Node, Appearance, int], Picture]
"""Thumbnails that are already rendered, by node, appearance and frame."""


def thumbnails(request: SceneRequest, known: Known) -> tuple[list[Picture], Known]:
    """Returns a picture of each step's output, and the dictionary to pass as `known` next time.

    Runs on the worker thread. There is none from a step on that is not installed.
    """
    found: Known = {}
    pictures = []
    for nodes in request.pipeline.step_nodes(request.recipe.steps[: request.recipe.first_missing]):
        node = nodes.output
        key = node, appearance_of(node, request.display), request.frame_of(node)
        found[key] = known.get(key) or _thumbnail(*key)
        pictures.append(found[key])
    return pictures, found


def _thumbnail(node: Node, appearance: Appearance, frame: int) -> Picture:
    layout = node.layout
    side = min(layout.height, layout.width, _WIDEST)
    top = (layout.height - side) // 2
    left = (layout.width - side) // 2
    square = Rect(top, left, top + side, left + side)
    return render(ScreenLevels(node, appearance), frame, square, factor_for(min(1, _SIDE / side)))
