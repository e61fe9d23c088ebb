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


def is_crop(step: Step | None) -> bool:
    return step is not None and step.op == _CROP.op


def crop_step(rect: Rect | None = None, step: Step = _CROP) -> Step:
    """A new crop, or `step`, that keeps a rectangle; without one, everything."""
    if rect is None:
        return step
    if rect.empty:
        raise MaskwrightError("That region lies outside the image.")
    return step.with_params(x=rect.left, y=rect.top, width=rect.width, height=rect.height)


def kept(step: Step, bounds: Rect) -> Rect:
    """What a crop keeps of an image with those bounds; all of it, if the crop lies outside."""
    left = step.params["x"]
    top = step.params["y"]
    right = left + (step.params["width"] or bounds.width)
    bottom = top + (step.params["height"] or bounds.height)
    rect = Rect(top, left, bottom, right).overlap(bounds)
    return bounds if rect.empty else rect


def _turn_before(recipe: Recipe, index: int) -> Step | None:
    """The step that straightens the image for the crop at an index."""
    if index == 0 or recipe.steps[index].input:
        return None
    step = recipe.steps[index - 1]
    slight = step.op == _STRAIGHTEN.op and abs(step.params["angle"]) <= MOST_ANGLE
    return step if slight and step.enabled and not step.params["expand"] else None


def angle_of(recipe: Recipe, index: int) -> float:
    """By how many degrees, clockwise, the image is straightened for the crop at an index."""
    turn = _turn_before(recipe, index)
    return float(turn.params["angle"]) if turn else 0.0


def levelling(across: float, down: float) -> float:
    """The turn that makes a line level or upright, whichever it is nearer to."""
    return -((math.degrees(math.atan2(down, across)) + 45) % 90 - 45)


def straightened(
    recipe: Recipe, index: int, angle: float, image: Layout, aspect: float | None
) -> Recipe:
    """With the image turned before the crop at an index, which then keeps no blank corner.

    A crop that was drawn stays on its subject. Any other becomes as large as it can be, with
    `aspect` as its width over its height; None takes the image's.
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
    """A crop after the image has turned from one angle to another, shrunk to hold nothing blank.

    None if nothing is left of it.
    """
    # Points are x + iy, from the middle of the image.
    middle = complex(bounds.left + bounds.right, bounds.top + bounds.bottom) / 2
    centre = complex(rect.left + rect.right, rect.top + rect.bottom) / 2 - middle
    subject = centre * cmath.rect(1, -math.radians(earlier))
    turn = cmath.rect(1, math.radians(angle))
    centre = subject * turn
    cos = abs(turn.real)
    sin = abs(turn.imag)
    rim = 4 if angle else 0  # As in `largest_inside`, with room to round the place.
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
    """The largest centred rectangle of that shape within bounds that are turned by an angle."""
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
    """A crop of another shape with the same middle and area, as far as the image has room."""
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
    """A crop whose corner or edge is dragged to (x, y). It stays in bounds, and keeps any aspect.

    `side` is −1, 0 or 1 along x and along y: (1, 1) is the corner at the bottom right.
    """
    across = _Span(rect.left, rect.right, bounds.width, side[0], x)
    down = _Span(rect.top, rect.bottom, bounds.height, side[1], y)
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


class _Span:
    """One axis of a drag. The end that is not held stays, or with neither held, the middle."""

    def __init__(self, start: int, stop: int, size: int, side: int, at: float) -> None:
        self._size = size
        self._anchor = {1: start, -1: stop, 0: (start + stop) / 2}[side]
        self._way = 0
        self.room: float = size
        self.wanted: float = stop - start
        if side:
            self._way = 1 if at >= self._anchor else -1
            self.room = size - self._anchor if self._way > 0 else self._anchor
            self.wanted = min(abs(at - self._anchor), self.room)

    def ends(self, length: float) -> tuple[int, int]:
        whole = min(max(round(length), 1), self._size)
        start = round(self._anchor + whole * (self._way - 1) / 2)
        start = min(max(start, 0), self._size - whole)
        return start, start + whole


def shifted(rect: Rect, across: int, down: int, bounds: Rect) -> Rect:
    """A crop moved as far as the bounds let it."""
    across = min(max(across, -rect.left), bounds.right - rect.right)
    down = min(max(down, -rect.top), bounds.bottom - rect.bottom)
    return rect.moved(down, across)
