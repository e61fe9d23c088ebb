"""Sums over windows, whose rounding depends on the window's own values alone.

Running sums would let one huge or infinite value spoil the windows that follow it.
"""

import numpy as np

from core.image import Array


def window_sums(values: Array, rows: int, columns: int) -> Array:
    """The sum of each window that fits. It may be a view of the values."""
    return _run_sums(_run_sums(values, rows).swapaxes(0, 1), columns).swapaxes(0, 1)


def window_means(values: Array, rows: int, columns: int) -> Array:
    """The mean of each window that fits, without its NaN."""
    known = values == values
    if known.all():
        return window_sums(values, rows, columns) / (rows * columns)
    counts = window_sums(known.astype(values.dtype), rows, columns)
    return np.asarray(window_sums(np.where(known, values, 0), rows, columns) / counts)


def _run_sums(values: Array, length: int) -> Array:
    """Along the first axis. The sums of 2n values come from those of n, and each binary digit of
    the length adds one of them.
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
