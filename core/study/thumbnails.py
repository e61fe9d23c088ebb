"""Small pictures of the steps' outputs."""

from dataclasses import replace

from core.display.appearance import ScreenLevels
from core.display.contrast import appearance_of
from core.display.draft import draft_of_result
from core.display.picture import Picture, factor_for, render, resampled
from core.display.scene import SceneRequest
from core.display.settings import Display
from core.engine.node import Node
from core.engine.regions import Rect

_WIDEST = 1024
"""The side of the largest square that is filtered at full resolution for a thumbnail."""
_SIDE = 72
Known = list[tuple[Node, Display, Picture]]
"""Thumbnails that are already rendered, each with its node and the display that it follows."""


def thumbnails(request: SceneRequest, known: Known) -> tuple[list[Picture], Known]:
    """Returns a picture of each step's output, and the list to pass as `known` next time.

    Runs on the worker thread. There is none from a step on that is not installed.
    """
    recipe = request.recipe
    display = replace(request.display, shown_step=None)
    pictures = {node: picture for node, shown, picture in known if shown == display}
    steps = recipe.steps[: recipe.first_missing]
    found: Known = []
    for step, nodes in zip(steps, request.pipeline.step_nodes(steps), strict=True):
        picture = pictures.get(nodes.output)
        if picture is None:
            own = SceneRequest(request.pipeline, recipe.up_to(step.id), None, display)
            picture = thumbnail(own, nodes.output, _SIDE)
        found.append((nodes.output, display, picture))
    return [picture for *_, picture in found], found


def thumbnail(request: SceneRequest, node: Node, pixels: int) -> Picture:
    """Returns the largest middle square of `node`, the result of a request's recipe.

    It has at least so many pixels a side, if the image has. That of a large image is a draft.
    """
    layout = node.layout
    side = min(layout.height, layout.width)
    most_pixels = 16 * pixels**2 * max(layout.height, layout.width) / side
    draft = draft_of_result(request, most_pixels, remember=False) if side > _WIDEST else None
    side = side if draft else min(side, _WIDEST)
    top = (layout.height - side) // 2
    left = (layout.width - side) // 2
    square = Rect(top, left, top + side, left + side)
    if draft:
        factor = draft.picture.factor
        cut = resampled(draft.picture, square, (max(side // factor, 1),) * 2)
        if cut is not None:
            return Picture(cut, square, factor)
    shown = ScreenLevels(node, appearance_of(node, request.display))
    return render(shown, request.frame_of(node), square, factor_for(min(1, pixels / side)))
