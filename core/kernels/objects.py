"""Whole planes of objects (1) on a background (0).

Objects are 8-connected, and the background is 4-connected.
"""

from collections.abc import Generator
from functools import cache

import cv2
import numpy as np

from core.image import Array
from core.jobs import checkpoint
from core.kernels.spectra import in_bands

_EXACT_SQUARES = 2048
"""Below this distance, float32 tells the whole number that is its square."""


def filled(plane: Array) -> Array:
    """The objects with their holes."""
    ground = np.pad(plane, 1)
    cv2.floodFill(ground, np.zeros(np.add(ground.shape, 2), np.uint8), (0, 0), (2,), flags=4)
    return np.asarray(ground[1:-1, 1:-1] != 2)


def areas(plane: Array) -> Array:
    """The area of the object that each pixel belongs to, and 0 on the background."""
    _, labels, statistics, _ = cv2.connectedComponentsWithStats(plane, connectivity=8)
    checkpoint()
    sizes = statistics[:, cv2.CC_STAT_AREA].copy()
    sizes[0] = 0
    return np.asarray(sizes.take(np.asarray(labels, np.int32)))


def distances(plane: Array, dtype: np.dtype[np.floating]) -> Array:
    """The Euclidean distance to the nearest 0; if there is none, to just outside the plane."""
    if plane.all():
        return distances(np.pad(plane, 1), dtype)[1:-1, 1:-1]
    found = cv2.distanceTransform(plane, cv2.DIST_L2, cv2.DIST_MASK_PRECISE)
    found = found.astype(dtype, copy=False)
    checkpoint()
    if dtype == np.float64:
        return np.where(found < _EXACT_SQUARES, np.sqrt(np.rint(found * found)), found)

    def settle(rows: slice) -> None:
        """OpenCV's root is approximate, by where a row lies in memory: 7 may come as 6.9999995."""
        band = found[rows]
        np.sqrt(np.rint(np.square(band, out=band), out=band), out=band)

    in_bands(settle, *found.shape)
    return found


@cache
def _removable() -> Array:
    """By pass and neighbourhood, whether a pixel can go.

    Guo and Hall, "Parallel thinning with two-subiteration algorithms" (1989). Bit 0 of a
    neighbourhood is the pixel to the east, and the others follow anticlockwise.
    """
    bits = [(np.arange(256) >> (bit % 8)) & 1 == 1 for bit in range(9)]
    sides = range(0, 8, 2)
    crossings = sum(~bits[at] & (bits[at + 1] | bits[at + 2]) for at in sides)
    pairs = np.minimum(
        sum(bits[at] | bits[at + 1] for at in sides),
        sum(bits[at + 1] | bits[at + 2] for at in sides),
    )
    simple = (crossings == 1) & (pairs >= 2) & (pairs <= 3)
    kept = [(bits[at + 1] | bits[at + 2] | ~bits[(at + 7) % 8]) & bits[at] for at in (0, 4)]
    return np.asarray(simple & ~np.array(kept))


def thinned(plane: Array) -> Generator[float, None, Array]:
    """The skeleton. It yields the share of the objects' pixels that have gone, after each pass.

    Only a pixel whose neighbourhood has changed in the last two passes is looked at again.
    """
    state = np.pad(plane, 1)
    flat = state.reshape(-1)
    row = state.shape[1]
    steps = (1, 1 - row, -row, -1 - row, -1, row - 1, row, row + 1)
    rim = np.flatnonzero(state > cv2.erode(state, np.ones((3, 3), np.uint8)))
    changed = [rim, rim]
    total = max(np.count_nonzero(plane), 1)
    gone = 0
    passes = 0
    while changed[0].size or changed[1].size:
        places = np.sort(np.concatenate(changed))
        places = places[(np.diff(places, prepend=-1) > 0) & (flat[places] == 1)]
        codes = np.zeros(places.size, np.uint8)
        for bit, step in enumerate(steps):
            checkpoint()
            codes |= flat[places + step] << bit
        removed = places[_removable()[passes % 2, codes]]
        flat[removed] = 0
        beside = np.concatenate([removed + step for step in steps])
        changed = [changed[1], beside[flat[beside] == 1]]
        gone += removed.size
        passes += 1
        yield gone / total
    return state[1:-1, 1:-1]
