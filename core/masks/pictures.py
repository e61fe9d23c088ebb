"""Small pictures of a mask and of its effect, as RGB bytes."""

from collections.abc import Sequence

import numpy as np

from core.image import Array, Image, finite_extent
from core.masks.design.algebra import gain
from core.masks.mask import Mask

Colour = tuple[int, int, int]


def tints(
    values: Array, palette: Sequence[Colour], strength: float = 1, curve: float = 0.7
) -> Array:
    """Each value's colour, by its sign and its size beside the largest.

    The palette is zero, positive, negative.
    """
    zero, positive, negative = palette
    shares = (abs(values) / (float(abs(values).max()) or 1)) ** curve
    steps = np.rint(127 + 127 * np.sign(values) * shares).astype(np.uint8)
    ramp = np.linspace(-strength, strength, 255)[:, None]
    table = zero + abs(ramp) * (np.where(ramp < 0, negative, positive) - zero)
    picture: Array = np.rint(table).astype(np.uint8)[steps]
    return picture


def middle(image: Image, side: int) -> Image:
    """The middle of the first frame at full resolution, without alpha, in the image's range."""
    planes = image.colour_planes[0]
    top, left = (max(0, (length - side) // 2) for length in planes.shape[:2])
    crop = planes[top : top + side, left : left + side]
    pixels = np.ascontiguousarray(crop if crop.shape[2] == 3 else crop[..., 0])
    return Image(pixels, stated_range=image.range, kind=image.kind)


def thumbnail(result: Image, mask: Mask) -> Array:
    """A result clipped to its range; a signed one with zero at mid-grey."""
    values = result.planes[0, ..., :3].astype(np.float32)
    low, high = result.range
    if not gain(mask) and not mask.offset_in(1):
        # A few extreme pixels would leave the rest a flat grey.
        peak = float(np.nanpercentile(abs(values), 99.5)) if finite_extent(values) else 0
        low = -(peak or 1)
        high = peak or 1
    with np.errstate(all="ignore"):
        levels = np.nan_to_num((values - low) * (255 / (high - low or 1))).clip(0, 255) + 0.5
    return np.ascontiguousarray(np.broadcast_to(levels, (*levels.shape[:2], 3)), np.uint8)
