"""Sorts a whole plane, for the rank filters that work on its sorted order."""

import numpy as np

from core.image import Array
from core.jobs import checkpoint


def sort(plane: Array) -> tuple[Array, Array]:
    """Returns the flat indices that sort a plane, and the sorted values.

    NaN becomes infinity, so it sorts last and the other values keep their ranks.
    """
    values = keys = plane.ravel()
    if values.dtype.kind == "f":
        values = np.fmin(values, np.inf)
        bits = values.view(f"i{values.itemsize}")
        sign = 8 * values.itemsize - 1
        # Flipping every bit of a negative float, and the sign of the rest, orders them as unsigned
        # integers.
        keys = bits ^ (bits >> sign | -1 << sign)
    # 16 bits at a time, because numpy then uses a radix sort, which is several times faster.
    order = keys.astype(np.uint16).argsort(kind="stable")
    for shift in range(16, 8 * values.itemsize, 16):
        checkpoint()
        order = order.take((keys >> shift).astype(np.uint16).take(order).argsort(kind="stable"))
    return order, values.take(order)


def last_of_ties(values: Array) -> Array:
    """Returns a mask that is true at the last of each run of equal sorted values."""
    return np.append(values[1:] != values[:-1], True)
