"""Renders a scene's sides: first what is in view, and later an overview of the whole image.

The functions here read pixels, so they run on the worker thread.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from core.display.appearance import ScreenLevels
from core.display.numbers import as_written, is_table
from core.display.picture import Picture, factor_for, render
from core.display.scene import Scene, Side
from core.display.view import View
from core.engine.evaluation import region
from core.engine.statistics import all_finite
from core.image import Array

_SPARE = 48
"""The margin rendered beyond the view, in logical pixels, so that a small pan shows no gap."""
_OVERVIEW_SIDE = 800
_MOST_NUMBERS = 3
"""The most values that can be written on one enlarged pixel."""


@dataclass(frozen=True, eq=False)
class RenderedSide:
    """The visible part of one side as a picture, with the data for its legend and pixel values."""

    side: Side
    picture: Picture
    colour_mapped: bool
    may_hold_nan: bool = False
    values: Array | None = None
    """The values under the picture, if the zoom is high enough to write them on the pixels."""
    finished: bool = True
    """Whether every tile has been drawn. Until then, a draft or an older picture fills in."""

    def serves(self, side: Side, view: View) -> bool:
        """Returns whether this rendering still covers the view of `side`, at the right scale."""
        # The image under the `edges` overlay is no part of the side, and may have changed.
        if not self.finished or self.side != side or side.appearance.overlay == "edges":
            return False
        return (
            self.picture.factor == factor_for(view.finest_zoom)
            and (self.values is not None) == _shows_numbers(side, view)
            and self.picture.rect.holds(side.own(view.visible()).overlap(side.bounds))
        )


@dataclass(frozen=True)
class Preview:
    """A scene with its two sides rendered. Until it is finished, `after` may be None."""

    scene: Scene
    before: RenderedSide
    after: RenderedSide | None


def render_preview(
    scene: Scene,
    view: View,
    old_before: RenderedSide | None,
    old_after: RenderedSide | None,
    feedback: Callable[[Preview], object],
) -> Preview:
    """Renders the visible part of both sides, reusing an old rendering if it is still valid.

    Unfinished previews are sent to `feedback` while the work goes on.
    """
    view = view.of(scene.shown.node)
    before = _render_side(scene, scene.before, view, old_before)
    if scene.shown.same_picture(scene.before):
        return Preview(scene, before, replace(before, side=scene.shown))
    if old_after is None:
        feedback(Preview(scene, before, None))

    def send(unfinished: RenderedSide) -> None:
        feedback(Preview(scene, before, unfinished))

    return Preview(scene, before, _render_side(scene, scene.shown, view, old_after, send))


def _numbered_planes(side: Side) -> list[int]:
    """Returns the frames whose values are written on the pixels.

    These are all the visible channels if their values fit, and otherwise the current one.
    """
    fit = 0 < len(side.planes) * side.node.layout.colours <= _MOST_NUMBERS
    return side.planes if fit else [side.frame]


def _shows_numbers(side: Side, view: View) -> bool:
    count = len(_numbered_planes(side)) * side.node.layout.colours
    return is_table(side.node) or view.shows_numbers(count)


def _render_side(
    scene: Scene,
    side: Side,
    view: View,
    old: RenderedSide | None,
    feedback: Callable[[RenderedSide], object] | None = None,
) -> RenderedSide:
    if old and old.serves(side, view):
        return old
    return render_side(side, scene.screen_levels(side), view, old, feedback)


def render_side(
    side: Side,
    shown: ScreenLevels,
    view: View,
    old: RenderedSide | None = None,
    feedback: Callable[[RenderedSide], object] | None = None,
) -> RenderedSide:
    """Renders the visible part of one side, in the colours that `shown` gives.

    While it is unfinished it goes to `feedback`, with the `old` picture in the missing tiles.
    """
    node = side.node

    def unfinished(picture: Picture) -> RenderedSide:
        may_hold_nan = not all_finite(node.source)
        return RenderedSide(side, picture, shown.colour_mapped, may_hold_nan, finished=False)

    picture = render(
        shown,
        side.frame,
        side.own(view.visible(_SPARE)),
        factor_for(view.finest_zoom),
        old.picture if old else None,
        (lambda picture: feedback(unfinished(picture))) if feedback else None,
    )
    values = None
    if _shows_numbers(side, view):
        blocks = [region(node, plane, picture.rect) for plane in _numbered_planes(side)]
        values = np.concatenate([block[..., : node.layout.colours] for block in blocks], axis=2)
        values = as_written(values, node, side.appearance.zero_one)
    return replace(unfinished(picture), values=values, finished=True)


def render_overview(scene: Scene, side: Side) -> Picture:
    """Renders the whole side at low resolution, for the canvas to fall back on during a pan.

    The picture also carries the count of clipped pixels for the whole frame.
    """
    bounds = side.bounds
    zoom = min(1, _OVERVIEW_SIDE / max(bounds.width, bounds.height))
    return render(scene.screen_levels(side), side.frame, bounds, factor_for(zoom))
