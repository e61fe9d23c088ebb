"""Counting the levels of whole numbers, and looking them up in tables.

OpenCV does both where it can.
"""

from functools import cache

import numpy as np

from core.image import Array

_EXACT_COUNT = 2**24
"""OpenCV counts in float32."""


@cache
def every_thousandth() -> Array:
    """All the values that the luminance of 8-bit colours can have."""
    return (np.arange(255_001) / 1000).astype(np.float32)


def thousandths(values: Array) -> Array:
    """Each value's place in `every_thousandth`."""
    return np.asarray((values * np.float32(1000) + np.float32(0.5)).astype(np.intp))


def count_levels(values: Array) -> Array:
    """How often each level occurs among values (count, colours), as (colours, levels).

    Floats are counted as thousandths.
    """
    if values.dtype.kind == "f":
        return np.bincount(thousandths(values).ravel(), minlength=every_thousandth().size)[None]
    import cv2

    levels = 256**values.itemsize
    counts = np.zeros((values.shape[1], levels), np.int64)
    for start in range(0, len(values), _EXACT_COUNT):
        row = np.ascontiguousarray(values[None, start : start + _EXACT_COUNT])
        for colour, total in enumerate(counts):
            found = cv2.calcHist([row], [colour], None, [levels], [0, levels])
            total += found.ravel().astype(np.int64)
    return counts


def look_up(block: Array, table: Array, out: Array) -> None:
    """Each sample's entry in a table (colours, levels), which may have one row for all colours."""
    if block.dtype == np.uint8:
        import cv2

        if len(table) == 1 and (step := _step(table[0])):
            cv2.threshold(block, *step, dst=out)
        else:
            cv2.LUT(block, np.ascontiguousarray(table.T)[None], dst=out)
    elif len(table) == 1:
        table[0].take(block, out=out, mode="clip")
    else:
        for channel, column in enumerate(table):
            out[..., channel] = column.take(block[..., channel], mode="clip")


def _step(table: Array) -> tuple[float, float, int] | None:
    """The arguments with which OpenCV's threshold gives an 8-bit table, if any do."""
    import cv2

    changes = np.flatnonzero(table[1:] != table[:-1])
    if table.dtype != np.uint8 or len(changes) != 1 or (table[0] and table[-1]):
        return None
    kind = cv2.THRESH_BINARY_INV if table[0] else cv2.THRESH_BINARY
    return float(changes[0]), float(table.max()), kind
