"""Small pictures of a mask and of its effect, as RGB bytes."""

from collections.abc import Sequence

import numpy as np

from core.image import Array, Image, finite_extent
from core.masks.mask import Mask

Colour = tuple[int, int, int]


def tints(
    values: Array, palette: Sequence[Colour], strength: float = 1, curve: float = 0.7
) -> Array:
    """Returns a colour for each value, from its sign and its magnitude relative to the largest.

    `palette` holds the colours for zero, positive and negative values. The relative magnitude is
    raised to the power `curve` and multiplied by `strength`.
    """
    zero, positive, negative = palette
    shares = (abs(values) / (float(abs(values).max()) or 1)) ** curve
    steps = np.rint(127 + 127 * np.sign(values) * shares).astype(np.uint8)
    ramp = np.linspace(-strength, strength, 255)[:, None]
    table = zero + abs(ramp) * (np.where(ramp < 0, negative, positive) - zero)
    picture: Array = np.rint(table).astype(np.uint8)[steps]
    return picture


def middle(image: Image, side: int) -> Image:
    """Crops up to `side` × `side` pixels from the middle of the first frame, without alpha.

    The crop has the full resolution, and keeps the image's nominal range.
    """
    planes = image.colour_planes[0]
    top, left = (max(0, (length - side) // 2) for length in planes.shape[:2])
    crop = planes[top : top + side, left : left + side]
    pixels = np.ascontiguousarray(crop if crop.shape[2] == 3 else crop[..., 0])
    return Image(pixels, stated_range=image.range, kind=image.kind)


def thumbnail(result: Image, mask: Mask) -> Array:
    """Renders a mask's result as RGB bytes, clipped to the result's range.

    A mask with no gain and no offset gives a signed result, which is shown with zero at mid-grey.
    """
    values = result.planes[0, ..., :3].astype(np.float32)
    low, high = result.range
    cancels = abs(mask.weights.sum()) <= 1e-6 * abs(mask.weights).sum()
    if cancels and not mask.offset_in(1):
        # Scaling to the maximum would let a few extreme pixels leave the rest a flat grey.
        peak = float(np.nanpercentile(abs(values), 99.5)) if finite_extent(values) else 0
        low = -(peak or 1)
        high = peak or 1
    with np.errstate(all="ignore"):
        levels = np.nan_to_num((values - low) * (255 / (high - low or 1))).clip(0, 255) + 0.5
    return np.ascontiguousarray(np.broadcast_to(levels, (*levels.shape[:2], 3)), np.uint8)
