"""Finds and fills missing values, for the operations in which one would spoil the whole frame."""

import numpy as np

from core.image import Array

LARGEST_VALUE = 1e30
"""A value beyond this is a mark for missing data, as the least float32 is in many maps."""


def is_gap(values: Array) -> Array:
    """Returns a mask of the values that are NaN, infinite, or too large to be a measurement."""
    return np.asarray(~(np.abs(values) <= LARGEST_VALUE))


def without_gaps(plane: Array, dtype: np.dtype[np.floating]) -> Array:
    """Returns a copy of a plane as floats, with gaps filled smoothly from their surroundings."""
    values = plane.astype(dtype)
    if plane.dtype.kind == "f" and (gaps := is_gap(values)).any():
        values[gaps] = 0
        if not gaps.all():
            np.copyto(values, _filled(values, (~gaps).astype(dtype)), where=gaps)
    return values


def _filled(weighted: Array, known: Array) -> Array:
    """Fills gaps from ever smaller copies of the plane, until one has none ("pull-push").

    `known` is the fraction of each pixel that has a value, and `weighted` is the value times that.
    """
    import cv2

    if known.all():
        return np.asarray(weighted / known)
    height, width = known.shape
    half = ((width + 1) // 2, (height + 1) // 2)
    smaller = (cv2.resize(each, half, interpolation=cv2.INTER_AREA) for each in (weighted, known))
    filled = cv2.resize(_filled(*smaller), (width, height))
    return np.divide(weighted, known, out=filled, where=known > 0)
