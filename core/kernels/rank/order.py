"""Sorted order, for the rank filters that need all of it."""

import numpy as np

from core.image import Array
from core.jobs import checkpoint


def sort(plane: Array) -> tuple[Array, Array]:
    """The flat indices in order of value, and the values.

    NaN becomes infinity, which leaves the rest their ranks.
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
    """True where a sorted value differs from the next."""
    return np.append(values[1:] != values[:-1], True)
