"""Pictures for the screen: filtered at full resolution, and only then reduced."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from core.axes import Roles
from core.display.appearance import ScreenLevels
from core.display.contrast import appearance_of
from core.display.settings import Display
from core.engine.evaluation import prepare
from core.engine.node import ImageSource
from core.engine.regions import TILE, Rect
from core.image import Array, Image
from core.jobs import spread
from core.kernels.pieces import flat_rows

_FEEDBACK_SECONDS = 0.15
"""The shortest interval between two drafts."""


@dataclass(frozen=True, eq=False)
class Picture:
    """A rectangle of an image, as 8-bit levels that are ready for the screen."""

    pixels: Array
    """A contiguous uint8 array of shape (rows, columns, 1, 3 or 4), which is never modified."""
    rect: Rect
    factor: int
    """The reduction factor: each pixel here is the mean of `factor` × `factor` of the image's."""
    clipped: int = 0
    """The number of the image's pixels in `rect` that lie beyond the display limits."""

    @property
    def clipped_share(self) -> float:
        """The share of the rectangle's pixels that lie beyond black or white."""
        return self.clipped / self.rect.width / self.rect.height


def factor_for(zoom: float) -> int:
    """Returns the largest power-of-two reduction that leaves at least one pixel per device pixel.

    The factor never exceeds the side of a tile.
    """
    return min(2 ** max(0, math.floor(math.log2(1 / zoom) + 1e-9)), TILE)


def whole_picture(image: Image) -> Picture:
    """Renders a whole image at full size. For a stack, it takes the frame a third of the way in."""
    source = ImageSource(image)
    layout = source.layout
    shown = ScreenLevels(source, appearance_of(source, Display()))
    return render(shown, layout.frames // 3, layout.bounds, 1)


def render(
    shown: ScreenLevels,
    frame: int,
    rect: Rect,
    factor: int,
    under: Picture | None = None,
    feedback: Callable[[Picture], object] | None = None,
) -> Picture:
    """Renders a rectangle tile by tile, from its middle outwards, reduced by `factor`.

    `frame` is a frame of the underlying node, not of `shown`. Slow work sends drafts to `feedback`,
    in which the picture `under` fills whatever is not drawn yet.
    """
    from core.files.metadata.icc import display_transform

    layout = shown.layout
    frame = shown.frame_of(frame)
    rect = _snapped(rect, factor).overlap(layout.bounds)
    if rect.empty:
        rect = Rect(0, 0, factor, factor).overlap(layout.bounds)
    shape = math.ceil(rect.height / factor), math.ceil(rect.width / factor)
    pixels = np.zeros((*shape, layout.samples), np.uint8)
    done = np.zeros(shape, bool)
    false_colours = shown.colour_mapped or shown.appearance.overlay
    to_screen = None
    if shown.inputs[0].layout.kind.is_picture and not false_colours:
        to_screen = display_transform(shown.source.stated_metadata)
    clipped: list[int] = []
    due = time.monotonic() + _FEEDBACK_SECONDS

    def draw(tile: Rect) -> None:
        nonlocal due
        levels, count = shown.counted(frame, tile)
        small = _reduced(levels, factor, layout.has_alpha)
        top = (tile.top - rect.top) // factor
        left = (tile.left - rect.left) // factor
        place = Rect(top, left, top + small.shape[0], left + small.shape[1]).slices
        pixels[place] = to_screen(np.ascontiguousarray(small)) if to_screen else small
        done[place] = True
        clipped.append(count)
        if feedback and time.monotonic() > due and len(clipped) < len(tiles):
            due = time.monotonic() + _FEEDBACK_SECONDS
            feedback(_draft(Picture(pixels, rect, factor), done.copy(), under))

    def from_middle(tile: Rect) -> float:
        down = tile.top + tile.bottom - rect.top - rect.bottom
        across = tile.left + tile.right - rect.left - rect.right
        return math.hypot(down, across)

    tiles = sorted(rect.tiles(), key=from_middle)
    prepare(shown, frame)
    spread(draw, tiles)
    if layout.roles is Roles.GREY_ALPHA:
        pixels = as_rgba(pixels)  # Qt has no such format.
    return Picture(pixels, rect, factor, sum(clipped))


def _snapped(rect: Rect, factor: int) -> Rect:
    """Grows a rectangle to multiples of `factor`, so that panning keeps the averaged blocks."""
    top, left = (math.floor(edge / factor) * factor for edge in (rect.top, rect.left))
    bottom, right = (math.ceil(edge / factor) * factor for edge in (rect.bottom, rect.right))
    return Rect(top, left, bottom, right)


def _reduced(levels: Array, factor: int, has_alpha: bool) -> Array:
    """Downsamples levels by averaging blocks of `factor` × `factor` pixels.

    Colour is premultiplied by alpha, so that transparent pixels do not tint their neighbours.
    """
    from core.kernels.reduce import reduce_by

    if factor == 1:
        return levels
    rows, columns, samples = levels.shape
    if has_alpha:
        levels = levels.copy()
        levels[..., :-1] = (levels[..., :-1] * levels[..., -1:].astype(np.uint16) + 127) // 255
    out = np.empty((math.ceil(rows / factor), math.ceil(columns / factor), samples), np.uint8)
    reduce_by(flat_rows(levels), samples, factor, out)
    if has_alpha:
        alpha = np.maximum(out[..., -1:], 1)
        out[..., :-1] = np.minimum(out[..., :-1] * np.float32(255) / alpha + 0.5, 255)
    return out


def as_rgba(pixels: Array) -> Array:
    """Returns the pixels as RGBA, always in a new array."""
    roles = Roles(pixels.shape[2])
    colour = pixels[..., :3] if roles.colours == 3 else pixels[..., :1].repeat(3, 2)
    alpha = pixels[..., -1:] if roles.has_alpha else np.full_like(pixels[..., :1], 255)
    return np.concatenate([colour, alpha], 2)


def _draft(picture: Picture, done: Array, under: Picture | None) -> Picture:
    """Returns a copy of an unfinished picture, in which the missing tiles show `under`.

    They are transparent if there is no such picture of the same rectangle and shape.
    """
    if under and (under.rect, under.pixels.shape) == (picture.rect, picture.pixels.shape):
        pixels = under.pixels.copy()
        np.copyto(pixels, picture.pixels, where=done[..., None])
    else:
        pixels = as_rgba(picture.pixels)
        pixels[..., 3] *= done
    return replace(picture, pixels=pixels)
