"""Finds the texture that heals one spot, and matches it to the spot's surroundings.

The difference between the spot's rim and the source's is spread smoothly over the spot, as in
Farbman, Fattal and Lischinski, "Convolution pyramids" (2011).
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from core.engine.regions import Margin, Rect
from core.image import Array
from core.jobs import checkpoint
from core.operations.parameters.places import Spot

_FADE = 1.35
"""The multiple of the radius at which a patch has faded out."""
_RIM = 1.7
"""The multiple of the radius out to which a source is compared with the spot's surroundings."""
_SEARCH = 4.5
"""The farthest that a source may lie along either axis, in radii."""
_WORKING_RADIUS = 12
"""A larger spot is searched for and matched on a copy that is reduced to about this radius."""
_INSIDE_WEIGHT = 0.25
"""How much it counts that a source's inside is plain, beside the likeness of its rim."""


class Patch(NamedTuple):
    """The healing of one spot, over the rectangle that it changes."""

    rect: Rect
    pixels: Array
    offset: tuple[int, int] | None
    """Where the texture comes from, as (down, across), or None if there was none to take."""
    texture: Array
    correction: Array
    share: Array
    """How much of each pixel is the texture plus the correction."""


def square(spot: Spot, radii: float, spare: int = 0) -> Rect:
    """Returns the pixels within so many radii of a spot's centre, along both axes."""
    x, y, radius = spot
    reach = radii * radius
    edges = math.floor(y - reach), math.floor(x - reach), math.ceil(y + reach), math.ceil(x + reach)
    return Rect(*edges).grown(Margin.square(spare))


def searched(spot: Spot) -> Rect:
    """Returns the rectangle that `patch_for` needs."""
    return square(spot, _SEARCH + _RIM, 6)


def _distances(rect: Rect, spot: Spot) -> Array:
    y, x = np.ogrid[rect.slices]
    return np.asarray(np.hypot(np.float32(x + 0.5 - spot[0]), np.float32(y + 0.5 - spot[1])))


def patch_for(spot: Spot, pixels: Array, rect: Rect, blemishes: Sequence[Spot]) -> Patch:
    """Heals a spot. `pixels` is `rect` of the image, and `blemishes` are not to be learnt from."""
    radius = spot[2]
    sound: Array = np.asarray(np.isfinite(pixels).all(2))
    for each in (spot, *blemishes):
        if not (part := square(each, 1).overlap(rect)).empty:
            sound[part.within(rect)] &= _distances(part, each) > each[2]
    # Values near 1 keep the single-precision sums of the search accurate, whatever their unit.
    centre = float(np.median(pixels[::4, ::4][sound[::4, ::4]])) if sound[::4, ::4].any() else 0.0
    values = np.where(sound[..., None], pixels - pixels.dtype.type(centre), 0)
    unit = float(np.abs(values).max()) or 1.0
    values /= unit
    target = square(spot, _RIM, 2).overlap(rect)
    distances = _distances(target, spot)
    rim = sound[target.within(rect)] & (distances <= _RIM * radius + 2)
    factor = max(round(radius / _WORKING_RADIUS), 1)
    own = values[target.within(rect)]

    plain = np.where(rim[..., None], own, _spread(own, rim, factor))
    weights = np.where(rim, 1, _INSIDE_WEIGHT * (distances <= radius))
    place = target.moved(-rect.top, -rect.left)
    fade = min(max((_FADE - 1) * radius, 1), radius)
    share = ((radius + fade - distances) / fade).clip(0, 1)[..., None] * rim.any()
    offset = None
    if rim.any():
        offset = _best_offset(values, sound, place, plain, weights, share, factor)
    checkpoint()
    texture = np.zeros_like(own)
    if offset:
        texture = values[place.moved(*offset).slices]
        rim &= sound[place.moved(*offset).slices]
    correction = _spread(own - texture, rim, factor) * unit
    texture = texture * unit + centre
    old = pixels[place.slices]
    new = texture + correction
    blended = np.where(share == 1, new, np.where(share > 0, old + share * (new - old), old))
    return Patch(target, blended.astype(pixels.dtype), offset, texture, correction, share)


def _reduced(values: Array, factor: int) -> Array:
    """Returns the means of whole blocks, in single precision and with an axis of samples."""
    import cv2

    values = np.atleast_3d(values).astype(np.float32)
    rows, columns = (max(side // factor, 1) for side in values.shape[:2])
    whole = values[: rows * factor, : columns * factor]
    return np.atleast_3d(cv2.resize(whole, (columns, rows), interpolation=cv2.INTER_AREA))


def _spread(values: Array, known: Array, factor: int) -> Array:
    """Returns the mean of the known values at each pixel, weighted by 1 / distance³."""
    import cv2
    from scipy.signal import fftconvolve

    weighted = _reduced(np.dstack([values * known[..., None], known]), factor).astype(np.float64)
    rows, columns = weighted.shape[:2]
    y, x = np.ogrid[1 - rows : rows, 1 - columns : columns]
    sums = fftconvolve(weighted, (x * x + y * y + 1.0)[..., None] ** -1.5, "same", (0, 1))
    means = sums[..., :-1] / np.maximum(sums[..., -1:], 1e-12)
    return np.asarray(cv2.resize(means, values.shape[1::-1])).reshape(values.shape)


def _best_offset(
    values: Array,
    sound: Array,
    place: Rect,
    wanted: Array,
    weights: Array,
    share: Array,
    factor: int,
) -> tuple[int, int] | None:
    """Returns the offset of the area that is most like `wanted` but for its mean.

    It must be sound wherever the patch has a `share`. Returns None if no area is.
    """
    import cv2

    skipped = np.s_[place.top % factor :, place.left % factor :]
    values, flaws = (_reduced(each[skipped], factor) for each in (values, ~sound))
    wanted, weights = _reduced(wanted, factor), _reduced(weights, factor)[..., 0]

    def correlated(plane: Array, mask: Array) -> Array:
        return np.asarray(cv2.matchTemplate(np.ascontiguousarray(plane), mask, cv2.TM_CCORR))

    total = weights.sum()
    cost = np.zeros(np.subtract(values.shape[:2], weights.shape) + 1)
    for plane, own in zip(np.moveaxis(values, 2, 0), np.moveaxis(wanted, 2, 0), strict=True):
        squares = correlated(plane * plane, weights) + (weights * own * own).sum()
        cost += squares - 2 * correlated(plane, weights * own)
        # A difference of the means is corrected later. It counts a little, since a source of like
        # brightness has the likelier grain.
        cost -= 0.95 * (correlated(plane, weights) - (weights * own).sum()) ** 2 / total
    y, x = np.ogrid[: cost.shape[0], : cost.shape[1]]
    downs, acrosses = y - place.top // factor, x - place.left // factor
    cost = (np.maximum(cost, 0) + 1e-6 * total) * (
        1 + 0.1 * np.hypot(downs, acrosses) / len(weights)
    )
    used = (_reduced(share, factor)[..., 0] > 0).astype(np.float32)
    fits = (downs * factor + place.bottom <= len(sound)) & (
        acrosses * factor + place.right <= sound.shape[1]
    )
    cost[~fits | (correlated((flaws[..., 0] > 0).astype(np.float32), used) > 0.5)] = np.inf
    row, column = np.unravel_index(cost.argmin(), cost.shape)
    if not np.isfinite(cost[row, column]):
        return None
    return int(downs[row, 0]) * factor, int(acrosses[0, column]) * factor
