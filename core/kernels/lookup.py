"""Histograms of integer levels, and look-up tables. OpenCV does both where it can."""

from functools import cache

import numpy as np

from core.image import Array

_EXACT_COUNT = 2**24
"""The most values to count in one call. OpenCV counts in float32, which is exact up to here."""


@cache
def every_thousandth() -> Array:
    """Returns 0, 0.001, … 255, which includes every luminance that an 8-bit colour can have."""
    return (np.arange(255_001) / 1000).astype(np.float32)


def thousandths(values: Array) -> Array:
    """Returns each value's index in `every_thousandth`."""
    return np.asarray((values * np.float32(1000) + np.float32(0.5)).astype(np.intp))


def count_levels(values: Array) -> Array:
    """Returns the histograms (colours, levels) of an array of values (count, colours).

    Floats are counted as thousandths, in a single histogram.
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
    """Fills `out` with each sample's entry in a table (colours, levels).

    A table of one row serves every colour.
    """
    if block.dtype == np.uint8:
        import cv2

        if len(table) == 1 and (step := _threshold_arguments(table[0])):
            cv2.threshold(block, *step, dst=out)
        else:
            cv2.LUT(block, np.ascontiguousarray(table.T)[None], dst=out)
    elif len(table) == 1:
        table[0].take(block, out=out, mode="clip")
    else:
        for colour, column in enumerate(table):
            out[..., colour] = column.take(block[..., colour], mode="clip")


def _threshold_arguments(table: Array) -> tuple[float, float, int] | None:
    """Returns the arguments with which `cv2.threshold` reproduces an 8-bit table, or None if the
    table is not a single step to or from 0.
    """
    import cv2

    changes = np.flatnonzero(table[1:] != table[:-1])
    if table.dtype != np.uint8 or len(changes) != 1 or (table[0] and table[-1]):
        return None
    kind = cv2.THRESH_BINARY_INV if table[0] else cv2.THRESH_BINARY
    return float(changes[0]), float(table.max()), kind
