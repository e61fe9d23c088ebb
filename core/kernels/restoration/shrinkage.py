"""The compiled kernel that shrinks the DCT of every 8×8 patch, and averages the patches again.

Each lane of a vector holds another patch, from neighbouring columns. `sliding_dct.shrunk_patch`
does the same to one patch.
"""

import math
from typing import Any

import numpy as np

from core.image import Array
from core.kernels.compiling import inlined, kernel
from core.kernels.simd.vectors import REGISTER, lanes, load, multiply_add, store, where, zeros

SIDE = 8
SPARE = REGISTER // 4
"""The number of spare samples that each row needs at its end, so that whole vectors fit."""
_C1, _C2, _C3, _C4, _C5, _C6, _C7 = (math.cos(math.pi * k / 16) / 2 for k in range(1, 8))


@inlined
def _eight(array: Array, at: int, step: int, like: Any) -> Any:
    return (
        load(array, at, like),
        load(array, at + step, like),
        load(array, at + 2 * step, like),
        load(array, at + 3 * step, like),
        load(array, at + 4 * step, like),
        load(array, at + 5 * step, like),
        load(array, at + 6 * step, like),
        load(array, at + 7 * step, like),
    )


@inlined
def _odd_part(a: Any, b: Any, c: Any, d: Any) -> Any:
    """Multiplies by the DCT's matrix of odd frequencies, which is its own transpose."""
    return (
        multiply_add(a, _C1, multiply_add(b, _C3, multiply_add(c, _C5, d * _C7))),
        multiply_add(a, _C3, multiply_add(b, -_C7, multiply_add(c, -_C1, d * -_C5))),
        multiply_add(a, _C5, multiply_add(b, -_C1, multiply_add(c, _C7, d * _C3))),
        multiply_add(a, _C7, multiply_add(b, -_C5, multiply_add(c, _C3, d * -_C1))),
    )


@inlined
def _forward(x: Any) -> Any:
    s0, s1, s2, s3 = x[0] + x[7], x[1] + x[6], x[2] + x[5], x[3] + x[4]
    odd = _odd_part(x[0] - x[7], x[1] - x[6], x[2] - x[5], x[3] - x[4])
    outer, inner, far, near = s0 + s3, s1 + s2, s0 - s3, s1 - s2
    second, sixth = multiply_add(far, _C2, near * _C6), multiply_add(far, _C6, near * -_C2)
    mean, fourth = (outer + inner) * _C4, (outer - inner) * _C4
    return mean, odd[0], second, odd[1], fourth, odd[2], sixth, odd[3]


@inlined
def _backward(c: Any) -> Any:
    d0, d1, d2, d3 = _odd_part(c[1], c[3], c[5], c[7])
    outer, inner = (c[0] + c[4]) * _C4, (c[0] - c[4]) * _C4
    far, near = multiply_add(c[2], _C2, c[6] * _C6), multiply_add(c[2], _C6, c[6] * -_C2)
    s0, s1, s2, s3 = outer + far, inner + near, inner - near, outer - far
    return s0 + d0, s1 + d1, s2 + d2, s3 + d3, s3 - d3, s2 - d2, s1 - d1, s0 - d0


@inlined
def _transform_rows(plane: Array, left: int, rows: Array, zero: Any) -> None:
    """Fills `rows` (row, frequency, lane) with the DCT along each row, from column `left` on."""
    for y in range(len(plane)):
        along = _forward(_eight(plane, y * plane.shape[1] + left, 1, zero))
        for v in range(SIDE):
            store(rows, (y * SIDE + v) * lanes(zero), along[v])


@inlined
def _shrink_patch(
    rows: Array, guide: Array, at: int, noise: Array, hard: bool, kept: Array, zero: Any
) -> Any:
    """Fills `kept` with a patch's shrunk coefficients, and returns the sum of the squared gains."""
    step = lanes(zero)
    squares = zero
    for v in range(SIDE):
        own = _forward(_eight(rows, at + v * step, SIDE * step, zero))
        likely = own if hard else _forward(_eight(guide, at + v * step, SIDE * step, zero))
        for u in range(SIDE):
            power = likely[u] * likely[u]
            if hard:
                gain = where(noise[u, v] < power, zero + 1, zero)
            else:
                gain = power / (power + noise[u, v])
            if u + v == 0:
                gain = zero + 1
            squares = multiply_add(gain, gain, squares)
            store(kept, (v * SIDE + u) * step, own[u] * gain)
    return squares


@inlined
def _spread_rows(
    gathered: Array, counted: Array, taper: Array, left: int, sums: Array, weights: Array, zero: Any
) -> None:
    """Undoes the DCT along each row of `gathered`, and adds the rows from column `left` on."""
    step = lanes(zero)
    height, pitch = sums.shape
    for y in range(height):
        across = _backward(_eight(gathered, y * SIDE * step, step, zero))
        for k in range(SIDE):
            store(gathered, (y * SIDE + k) * step, across[k])
    # Row by row, since a load that overlaps the store just before it would stall.
    for k in range(SIDE):
        for y in range(height):
            at = y * pitch + left + k
            value = load(gathered, (y * SIDE + k) * step, zero)
            store(sums, at, multiply_add(value, taper[k], load(sums, at, zero)))
            weight = load(counted, y * step, zero)
            store(weights, at, multiply_add(weight, taper[k], load(weights, at, zero)))


@kernel
def shrink(
    plane: Array, guide: Array, noise: Array, hard: bool, taper: Array, sums: Array, weights: Array
) -> None:
    """Adds every shrunk patch of a finite plane to `sums`, and its weight to `weights`.

    `noise` (8, 8) holds the power that counts as noise at each frequency. A patch's weight is
    `taper` each way, over the square of its sum of squared gains, so sparse patches count most.
    """
    zero = zeros(sums, REGISTER)
    step = lanes(zero)
    height, pitch = plane.shape
    line = SIDE * step
    rows = np.empty(height * line, sums.dtype)
    guide_rows = np.empty(height * line, sums.dtype)
    kept = np.empty(SIDE * line, sums.dtype)
    gathered = np.empty(height * line, sums.dtype)
    counted = np.empty(height * step, sums.dtype)
    # From the right, so that each pixel's terms are added in one order wherever its tile starts.
    for left in range((pitch - SPARE - SIDE) // step * step, -1, -step):
        _transform_rows(plane, left, rows, zero)
        if not hard:
            _transform_rows(guide, left, guide_rows, zero)
        gathered[:] = 0
        counted[:] = 0
        for y in range(height - SIDE + 1):
            squares = _shrink_patch(rows, guide_rows, y * line, noise, hard, kept, zero)
            weight = (zero + 1) / (squares * squares)
            for v in range(SIDE):
                down = _backward(_eight(kept, v * line, step, zero))
                for k in range(SIDE):
                    at = (y + k) * line + v * step
                    total = multiply_add(down[k], weight * taper[k], load(gathered, at, zero))
                    store(gathered, at, total)
            for k in range(SIDE):
                at = (y + k) * step
                store(counted, at, multiply_add(weight, taper[k], load(counted, at, zero)))
        _spread_rows(gathered, counted, taper, left, sums, weights, zero)
