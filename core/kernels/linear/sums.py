"""Sums over windows, whose rounding depends on the window's own values alone.

Running sums would let one huge or infinite value spoil the windows that follow it.
"""

import numpy as np

from core.image import Array


def window_sums(values: Array, rows: int, columns: int) -> Array:
    """Returns the sum of each window that fits inside the array. The result may be a view of
    `values`.
    """
    return _run_sums(_run_sums(values, rows).swapaxes(0, 1), columns).swapaxes(0, 1)


def window_means(values: Array, rows: int, columns: int) -> Array:
    """Returns the mean of each window that fits inside the array, leaving NaN out."""
    known = values == values
    if known.all():
        return window_sums(values, rows, columns) / (rows * columns)
    counts = window_sums(known.astype(values.dtype), rows, columns)
    return np.asarray(window_sums(np.where(known, values, 0), rows, columns) / counts)


def _run_sums(values: Array, length: int) -> Array:
    """Returns the sum of each run of `length` values along the first axis.

    Sums of 2n values come from two sums of n, and each set bit of `length` adds one such sum.
    """
    count = len(values) - length + 1
    total = None
    start = 0
    for digit in range(length.bit_length()):
        if digit:
            half = 1 << (digit - 1)
            values = values[:-half] + values[half:]
        if length >> digit & 1:
            part = values[start : start + count]
            total = part if total is None else total + part
            start += 1 << digit
    assert total is not None
    return total
