"""The steps that the crop tool edits: a crop, and before it perhaps a turn that straightens."""

import cmath
import math
from dataclasses import replace

from core.engine.node import Layout
from core.engine.regions import Rect
from core.errors import MaskwrightError
from core.recipes import editing
from core.recipes.recipe import Recipe
from core.recipes.step import Step

_CROP = Step("crop")
_STRAIGHTEN = Step("rotate", {"angle": 0, "expand": False}, name="Straighten")
MOST_ANGLE = 45.0
"""The largest rotation, in degrees either way, that counts as straightening."""


def is_crop(step: Step | None) -> bool:
    return step is not None and step.op == _CROP.op


def is_perspective(step: Step | None) -> bool:
    return step is not None and step.op == "perspective"


def crop_step(rect: Rect | None = None, step: Step = _CROP) -> Step:
    """Returns a new crop, or `step`, set to keep `rect` if that is given."""
    if rect is None:
        return step
    if rect.empty:
        raise MaskwrightError("That region lies outside the image.")
    return step.with_params(x=rect.left, y=rect.top, width=rect.width, height=rect.height)


def kept(step: Step, bounds: Rect) -> Rect:
    """Returns the part of `bounds` that a crop keeps, or the whole if the crop lies outside."""
    left = step.params["x"]
    top = step.params["y"]
    right = left + (step.params["width"] or bounds.width)
    bottom = top + (step.params["height"] or bounds.height)
    rect = Rect(top, left, bottom, right).overlap(bounds)
    return bounds if rect.empty else rect


def _turn_before(recipe: Recipe, index: int) -> Step | None:
    """Returns the step that straightens the image for the crop at an index, if there is one."""
    if index == 0 or recipe.steps[index].input:
        return None
    step = recipe.steps[index - 1]
    slight = step.op == _STRAIGHTEN.op and abs(step.params["angle"]) <= MOST_ANGLE
    return step if slight and step.enabled and not step.params["expand"] else None


def angle_of(recipe: Recipe, index: int) -> float:
    """Returns the straightening angle for the crop at an index, in degrees clockwise."""
    turn = _turn_before(recipe, index)
    return float(turn.params["angle"]) if turn else 0.0


def levelling(across: float, down: float) -> float:
    """Returns the angle in degrees that makes a line level or upright, whichever is nearer."""
    return -((math.degrees(math.atan2(down, across)) + 45) % 90 - 45)


def straightened(
    recipe: Recipe, index: int, angle: float, image: Layout, aspect: float | None
) -> Recipe:
    """Returns the recipe with the image rotated before the crop at an index.

    The crop then keeps no blank corner. A crop that was drawn stays on its subject. Any other
    becomes as large as it can be, with `aspect` as its width over its height; None takes the
    image's.
    """
    crop = recipe.steps[index]
    bounds = image.bounds
    aspect = aspect or image.width / image.height
    rect = kept(crop, bounds)
    earlier = angle_of(recipe, index)
    inside = None
    if rect not in (bounds, largest_inside(bounds, aspect, earlier)):
        inside = _on_its_subject(rect, bounds, earlier, angle)
    turn = _turn_before(recipe, index)
    if turn:
        recipe = editing.replaced(recipe, turn.with_params(angle=angle))
    else:
        turn = replace(_STRAIGHTEN.with_params(angle=angle), input=crop.input)
        recipe = editing.inserted(recipe, index, [turn])
    inside = inside or largest_inside(bounds, aspect, angle)
    return editing.replaced(recipe, replace(crop_step(inside, crop), input=None))


def _on_its_subject(rect: Rect, bounds: Rect, earlier: float, angle: float) -> Rect | None:
    """Returns a crop that follows its subject as the rotation changes from `earlier` to `angle`.

    The crop shrinks until it holds nothing blank. Returns None if nothing is left of it.
    """
    # Points are x + iy, from the middle of the image.
    middle = complex(bounds.left + bounds.right, bounds.top + bounds.bottom) / 2
    centre = complex(rect.left + rect.right, rect.top + rect.bottom) / 2 - middle
    subject = centre * cmath.rect(1, -math.radians(earlier))
    turn = cmath.rect(1, math.radians(angle))
    centre = subject * turn
    cos = abs(turn.real)
    sin = abs(turn.imag)
    rim = 4 if angle else 0  # The rim of `largest_inside`, and room to round the position.
    scale = min(
        1,
        (bounds.width - rim - 2 * abs(subject.real)) / (rect.width * cos + rect.height * sin),
        (bounds.height - rim - 2 * abs(subject.imag)) / (rect.width * sin + rect.height * cos),
        (bounds.width - 2 * abs(centre.real)) / rect.width,
        (bounds.height - 2 * abs(centre.imag)) / rect.height,
    )
    columns = math.floor(rect.width * scale + 1e-9)
    rows = math.floor(rect.height * scale + 1e-9)
    left = round((middle + centre).real - columns / 2)
    top = round((middle + centre).imag - rows / 2)
    return Rect(top, left, top + rows, left + columns) if min(rows, columns) > 0 else None


def largest_inside(bounds: Rect, aspect: float, angle: float = 0) -> Rect:
    """Returns the largest centred rectangle of an aspect ratio that fits in the rotated bounds."""
    cos = abs(math.cos(math.radians(angle)))
    sin = abs(math.sin(math.radians(angle)))
    # The outermost pixels of a turned image are mixed with the blank beyond them.
    rim = 2 if angle else 0
    height = min(
        (bounds.width - rim) / (aspect * cos + sin), (bounds.height - rim) / (aspect * sin + cos)
    )
    rows = max(1, math.floor(height + 1e-9))
    columns = max(1, math.floor(height * aspect + 1e-9))
    top = bounds.top + (bounds.height - rows) // 2
    left = bounds.left + (bounds.width - columns) // 2
    return Rect(top, left, top + rows, left + columns)


def reshaped(rect: Rect, aspect: float, bounds: Rect, angle: float) -> Rect:
    """Returns a crop of a new aspect ratio, keeping its centre and area if there is room."""
    largest = largest_inside(bounds, aspect, angle)
    height = min(math.sqrt(rect.width * rect.height / aspect), largest.height)
    rows = max(round(height), 1)
    columns = min(max(round(height * aspect), 1), largest.width)
    # On a turned image, only that rectangle is sure to hold no blank corner.
    room = largest if angle else bounds
    top = min(max((rect.top + rect.bottom - rows) // 2, room.top), room.bottom - rows)
    left = min(max((rect.left + rect.right - columns) // 2, room.left), room.right - columns)
    return Rect(top, left, top + rows, left + columns)


def dragged(
    rect: Rect, side: tuple[int, int], x: float, y: float, bounds: Rect, aspect: float | None
) -> Rect:
    """Returns the crop after a corner or an edge is dragged to (x, y).

    The crop stays in bounds, and keeps `aspect` if that is given. `side` is −1, 0 or 1 along x and
    along y: (1, 1) is the corner at the bottom right.
    """
    across = _AxisDrag(rect.left, rect.right, bounds.width, side[0], x)
    down = _AxisDrag(rect.top, rect.bottom, bounds.height, side[1], y)
    width = across.wanted
    height = down.wanted
    if aspect:
        asked = [width] if side[0] else []
        asked += [height * aspect] if side[1] else []
        width = min(max(asked), across.room, down.room * aspect)
        height = width / aspect
    left, right = across.ends(width)
    top, bottom = down.ends(height)
    return Rect(top, left, bottom, right)


class _AxisDrag:
    """One axis of a drag. The end that is not dragged stays fixed, or the middle if neither is."""

    def __init__(self, start: int, stop: int, size: int, side: int, at: float) -> None:
        self._size = size
        self._anchor = {1: start, -1: stop, 0: (start + stop) / 2}[side]
        self._direction = 0
        self.room: float = size
        self.wanted: float = stop - start
        if side:
            self._direction = 1 if at >= self._anchor else -1
            self.room = size - self._anchor if self._direction > 0 else self._anchor
            self.wanted = min(abs(at - self._anchor), self.room)

    def ends(self, length: float) -> tuple[int, int]:
        """Returns the start and stop of a span of that length, laid from the fixed point."""
        whole = min(max(round(length), 1), self._size)
        start = round(self._anchor + whole * (self._direction - 1) / 2)
        start = min(max(start, 0), self._size - whole)
        return start, start + whole


def shifted(rect: Rect, across: int, down: int, bounds: Rect) -> Rect:
    """Returns a crop moved by (across, down), or as far as the bounds allow."""
    across = min(max(across, -rect.left), bounds.right - rect.right)
    down = min(max(down, -rect.top), bounds.bottom - rect.bottom)
    return rect.moved(down, across)
