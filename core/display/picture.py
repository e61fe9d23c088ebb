"""Pictures for the screen: filtered at full resolution, and only then reduced."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from core.axes import Roles
from core.display.appearance import ScreenLevels
from core.display.contrast import appearance_of
from core.display.settings import Display
from core.engine.evaluation import prepare
from core.engine.node import ImageSource
from core.engine.nodes.reduced import block_means
from core.engine.regions import TILE, Rect
from core.image import Array, Image
from core.jobs import spread

_FEEDBACK_SECONDS = 0.15
"""The shortest interval between two showings of an unfinished picture."""
_LONGEST_RESAMPLED = 30_000
"""OpenCV counts coordinates in 16 bits."""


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

    `frame` is a frame of the underlying node, not of `shown`. Slow work sends unfinished pictures
    to `feedback`, in which the picture `under` fills whatever is not drawn yet.
    """
    layout = shown.layout
    frame = shown.frame_of(frame)
    rect = _snapped(rect, factor).overlap(layout.bounds)
    if rect.empty:
        rect = Rect(0, 0, factor, factor).overlap(layout.bounds)
    shape = math.ceil(rect.height / factor), math.ceil(rect.width / factor)
    pixels = np.zeros((*shape, layout.samples), np.uint8)
    done = np.zeros(shape, bool)
    to_screen = _colour_transform(shown)
    backdrop = cache(lambda: resampled(under, rect, shape) if under else None)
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
            feedback(_unfinished(Picture(pixels, rect, factor), done.copy(), backdrop()))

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


def _colour_transform(shown: ScreenLevels) -> Callable[[Array], Array] | None:
    """Returns the function that applies an image's colour profile, if its colours are its own."""
    from core.files.metadata.icc import display_transform

    false_colours = shown.colour_mapped or shown.appearance.overlay
    if shown.inputs[0].layout.kind.is_picture and not false_colours:
        return display_transform(shown.source.stated_metadata)
    return None


def for_screen(shown: ScreenLevels, levels: Array) -> Array:
    """Returns levels of `shown` as the pixels of a Picture."""
    to_screen = _colour_transform(shown)
    pixels = to_screen(levels) if to_screen else levels
    return as_rgba(pixels) if shown.layout.roles is Roles.GREY_ALPHA else pixels


def resampled(picture: Picture, rect: Rect, shape: tuple[int, ...]) -> Array | None:
    """Returns a rectangle of the image, as a picture shows it, in an array of so many rows and
    columns. Returns None if the picture lacks a part of it.
    """
    import cv2

    rows, columns, samples = picture.pixels.shape
    own = picture.rect
    if (own, (rows, columns)) == (rect, shape[:2]):
        return picture.pixels
    if not own.holds(rect) or max(rows, columns, *shape) > _LONGEST_RESAMPLED:
        return None
    across, down = rect.width / shape[1], rect.height / shape[0]
    x_scale, y_scale = columns / own.width, rows / own.height
    matrix = [
        [across * x_scale, 0, (rect.left - own.left + across / 2) * x_scale - 0.5],
        [0, down * y_scale, (rect.top - own.top + down / 2) * y_scale - 0.5],
    ]
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    size = shape[1], shape[0]
    warped = cv2.warpAffine(
        picture.pixels, np.array(matrix), size, flags=flags, borderMode=cv2.BORDER_REPLICATE
    )
    return np.asarray(warped).reshape(*shape[:2], samples)


def _snapped(rect: Rect, factor: int) -> Rect:
    """Grows a rectangle to multiples of `factor`, so that panning keeps the averaged blocks."""
    top, left = (math.floor(edge / factor) * factor for edge in (rect.top, rect.left))
    bottom, right = (math.ceil(edge / factor) * factor for edge in (rect.bottom, rect.right))
    return Rect(top, left, bottom, right)


def _reduced(levels: Array, factor: int, has_alpha: bool) -> Array:
    """Downsamples levels by averaging blocks of `factor` × `factor` pixels.

    Colour is premultiplied by alpha, so that transparent pixels do not tint their neighbours.
    """
    if factor == 1:
        return levels
    if has_alpha:
        levels = levels.copy()
        levels[..., :-1] = (levels[..., :-1] * levels[..., -1:].astype(np.uint16) + 127) // 255
    out = block_means(levels, factor)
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


def _unfinished(picture: Picture, done: Array, under: Array | None) -> Picture:
    """Returns a copy of an unfinished picture, in which the missing tiles show `under`.

    They are transparent if there is nothing of the same shape to show.
    """
    if under is not None and under.shape == picture.pixels.shape:
        import cv2

        pixels = under.copy()
        cv2.copyTo(picture.pixels, done.view(np.uint8), pixels)
    else:
        pixels = as_rgba(picture.pixels)
        pixels[..., 3] *= done
    return replace(picture, pixels=pixels)
