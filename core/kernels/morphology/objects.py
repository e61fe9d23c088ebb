"""Binary morphology on whole planes of objects (1) on a background (0).

Objects are 8-connected, and the background is 4-connected.
"""

from collections.abc import Generator
from functools import cache

import cv2
import numpy as np

from core.image import Array
from core.jobs import checkpoint, spread

_FLOODED_SIDE = 2**16 - 1
"""The side from which labelling replaces OpenCV's flood fill, which keeps coordinates in 16 bits.
Labelling has no such limit, but is slower.
"""


def filled(plane: Array) -> Array:
    """Returns the objects with their holes filled."""
    # The padding joins all the background that touches an edge. What it cannot reach is a hole.
    ground = np.pad(plane, 1)
    if max(ground.shape) >= _FLOODED_SIDE:
        _, labels = cv2.connectedComponents((ground == 0).view(np.uint8), connectivity=4)
        return np.asarray(labels[1:-1, 1:-1] != labels[0, 0])
    cv2.floodFill(ground, np.zeros(np.add(ground.shape, 2), np.uint8), (0, 0), (2,), flags=4)
    return np.asarray(ground[1:-1, 1:-1] != 2)


def areas(plane: Array, dtype: type) -> Array:
    """Returns the area of the object that each pixel belongs to, and 0 on the background."""
    _, labels, statistics, _ = cv2.connectedComponentsWithStats(plane, connectivity=8)
    checkpoint()
    sizes: Array = statistics[:, cv2.CC_STAT_AREA].astype(dtype)
    sizes[0] = 0
    found: Array = np.empty(plane.shape, dtype)
    places = np.asarray(labels, np.int32)

    def look_up(top: int) -> None:
        sizes.take(places[top : top + 32], out=found[top : top + 32], mode="clip")

    spread(look_up, range(0, len(plane), 32), minor=True)
    return found


@cache
def _removable() -> Array:
    """Returns a table (sub-iteration, neighbourhood) of whether thinning may remove a pixel.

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
    """Thins the objects, and returns their skeleton.

    After each pass it yields the fraction of the objects' pixels that have been removed. Only a
    pixel whose neighbourhood has changed in the last two passes is examined again.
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
