"""Applies two derivative masks and combines their responses, in one pass."""

from functools import lru_cache
from itertools import combinations

import numpy as np

from core.image import Array
from core.jobs import checkpoint
from core.kernels.compiling import kernel
from core.kernels.pieces import bands, flat_rows
from core.kernels.simd.vectors import (
    HALF_BLOCK,
    absolute,
    count_true,
    lanes,
    load_some,
    multiply_add,
    square_root,
    store_some,
    where,
    zeros,
)

_OUTPUTS = ("magnitude", "sum", "max", "squared", "x", "y")
_MAGNITUDE, _SUM, _MAX, _SQUARED, _X, _Y = range(6)
_SLOPE = 0.41421356237309503
"""The tangent of 22.5°, which is the boundary between an axial sector and a diagonal one."""
_NO_SECTORS = np.empty((0, 0), np.uint8)


def gradient(padded: Array, gx: Array, gy: Array, output: str, out: Array) -> None:
    """Fills `out` with a combination of the responses to two small, zero-sum integer masks.

    `output` is one of magnitude, sum, max, squared, x, y and direction.
    """
    if output == "direction":
        across = np.empty_like(out)
        gradient(padded, gx, gy, "x", across)
        gradient(padded, gx, gy, "y", out)
        # In float64, so that the axes and diagonals are whole degrees.
        np.multiply(np.arctan2(out, across, dtype=np.float64), 180 / np.pi, out=out)
        return
    for source, target in bands(padded, out, 3):
        pairs = _pairs(tuple(gx.flat), tuple(gy.flat), gx.shape[1], source.shape[1], out.shape[2])
        _measure(source, *pairs, _OUTPUTS.index(output), False, target, _NO_SECTORS)


def oriented(
    padded: Array, gx: Array, gy: Array, output: str, diagonal: bool, out: Array, sectors: Array
) -> None:
    """Fills `out` with a gradient's strength, and `sectors` with its direction to the nearest 45°.

    `edges.STEPS` lists the sectors. `diagonal` says that the two masks differentiate along the
    diagonals.
    """
    checkpoint()
    source = flat_rows(padded)
    pairs = _pairs(tuple(gx.flat), tuple(gy.flat), gx.shape[1], source.shape[1], out.shape[2])
    rows = out.reshape(len(out), -1), sectors.reshape(len(out), -1)
    _measure(source, *pairs, _OUTPUTS.index(output), diagonal, *rows)


@lru_cache(64)
def _pairs(
    gx: tuple[float, ...], gy: tuple[float, ...], columns: int, pitch: int, samples: int
) -> tuple[Array, Array]:
    """Rewrites the masks as weighted differences of two cells, which are exactly 0 on a flat area.

    Returns each pair's two offsets, and its weight in each mask.
    """
    pairs: dict[tuple[int, int], list[float]] = {}
    # Opposite cells first, since the two masks then share most of their pairs.
    cells = sorted(combinations(range(len(gx)), 2), key=lambda pair: sum(pair) != len(gx) - 1)
    for axis, remaining in enumerate([list(gx), list(gy)]):
        for a, b in cells:
            if remaining[a] * remaining[b] < 0:
                weight = min(remaining[a], -remaining[b], key=abs)
                remaining[a] -= weight
                remaining[b] += weight
                pairs.setdefault((a, b), [0, 0])[axis] = weight
    y, x = np.divmod(np.array(list(pairs), np.int64).reshape(-1, 2), columns)
    return y * pitch + x * samples, np.array(list(pairs.values()), np.float32).reshape(-1, 2)


@kernel
def _measure(
    padded: Array,
    pairs: Array,
    weights: Array,
    output: int,
    diagonal: bool,
    out: Array,
    sectors: Array,
) -> None:
    """Computes both responses from the pairs, and writes the combination that `output` selects.

    The direction goes into `sectors`, unless that array is empty.
    """
    # Only float input can be so large or so small that its squares leave the range of float32.
    float_input = padded.itemsize > 2
    zero = zeros(out, HALF_BLOCK)
    for row in range(out.shape[0]):
        for left in range(0, out.shape[1], lanes(zero)):
            at = row * padded.shape[1] + left
            x = zero
            y = zero
            for pair in range(len(pairs)):
                first = load_some(padded, at + pairs[pair, 0], zero)
                second = load_some(padded, at + pairs[pair, 1], zero)
                step = first - second
                if weights[pair, 0]:
                    x = multiply_add(step, weights[pair, 0], x)
                if weights[pair, 1]:
                    y = multiply_add(step, weights[pair, 1], y)
            if sectors.size:
                across = x - y if diagonal else x
                down = x + y if diagonal else y
                # Components of the same sign give sector 2, and of opposite signs sector 3. Near an
                # axis, sectors 1 and 0 then take over.
                signs = where(zero < across, zero + 1, zero) + where(zero < down, zero + 1, zero)
                sector = where(signs == 1, zero + 3, zero + 2)
                sector = where(absolute(across) <= absolute(down) * _SLOPE, zero + 1, sector)
                sector = where(absolute(down) <= absolute(across) * _SLOPE, zero, sector)
                store_some(sectors, row * out.shape[1] + left, sector, out.shape[1] - left)
            l1_norm = absolute(x) + absolute(y)
            safe = ((zero + 2.0**-40 <= l1_norm) & (l1_norm < 2.0**40)) | (l1_norm == 0)
            if output == _MAGNITUDE and float_input and count_true(safe) < lanes(zero):
                # Powers of two keep the squares from overflowing or vanishing, and round nothing.
                scale = where(
                    l1_norm < 2.0**-40,
                    zero + 2.0**90,
                    where(l1_norm < 2.0**40, zero + 1, zero + 2.0**-90),
                )
                unscale = where(
                    l1_norm < 2.0**-40,
                    zero + 2.0**-90,
                    where(l1_norm < 2.0**40, zero + 1, zero + 2.0**90),
                )
                x = x * scale
                y = y * scale
                result = square_root(multiply_add(x, x, y * y)) * unscale
            elif output == _MAGNITUDE:
                result = square_root(multiply_add(x, x, y * y))
            elif output == _SUM:
                result = l1_norm
            elif output == _MAX:
                x = absolute(x)
                y = absolute(y)
                # With NaN both comparisons fail, and the sum passes it on.
                result = where(x < y, y, where(y <= x, x, x + y))
            elif output == _SQUARED:
                result = multiply_add(x, x, y * y)
            else:
                result = x if output == _X else y
            store_some(out, row * out.shape[1] + left, result, out.shape[1] - left)
