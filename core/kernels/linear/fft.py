"""The compiled steps of correlation by FFT. `fourier` drives them.

A tile is stored as vertical strips, each one vector wide, so that a transform down its columns is
all vector arithmetic within the L1 cache. Transposing it into a second such array turns the rows
into columns. Each array holds the real parts in its first half, and the imaginary parts in its
second. Both sides of a tile are powers of two.
"""

from functools import cache
from typing import Any

import numpy as np

from core.image import Array
from core.kernels.compiling import inner, kernel
from core.kernels.simd.vectors import (
    LINE,
    REGISTER,
    absolute,
    aligned,
    load,
    load_some,
    multiply_add,
    nearest_whole,
    prefetch,
    store,
    store_some,
    transposed,
    where,
    zeros,
)

_STRIP_BYTES = max(REGISTER, 32)
_LANES = _STRIP_BYTES // 8
_SQUARE_BYTES = _STRIP_BYTES * _LANES
_GAP = 5 * LINE // 8
"""The number of float64 elements of padding after each strip. Strips a power of two apart would
compete for the same cache sets.
"""

Complex = tuple[Any, Any]
"""Real and imaginary parts, scalars or vectors."""


@cache
def turns(length: int) -> Array:
    """Returns the twiddle factors exp(−2πik / length), as rows of (real part, imaginary part)."""
    angles = -2 * np.pi * np.arange(length) / length
    return np.column_stack([np.cos(angles), np.sin(angles)])


def strips(height: int, width: int) -> Array:
    """Allocates a complex tile in the layout of strips."""
    return aligned(2 * (width // _LANES * (height * _LANES + _GAP) + LINE), np.float64)


@kernel
def gather(plane: Array, corners: Array, height: int, width: int, tile: Array) -> None:
    """Copies the pieces of a plane at two corners (top, left) into a tile's real and imaginary
    parts.

    Whatever lies beyond the plane is 0.
    """
    zero = zeros(tile, _STRIP_BYTES)
    pitch = height * _LANES + _GAP
    for part in range(2):
        top = corners[part, 0]
        left = corners[part, 1]
        # A few rows at a time, so that whole cache lines are both read and written.
        for first in range(0, height, 8):
            for x in range(0, width, _LANES):
                inside = plane.shape[1] - left - x
                for y in range(first, first + 8):
                    at = part * (len(tile) // 2) + x // _LANES * pitch + y * _LANES
                    origin = (top + y) * plane.shape[1] + left + x
                    if top + y < len(plane) and inside >= _LANES:
                        store(tile, at, load(plane, origin, zero))
                        continue
                    store(tile, at, zero)
                    if top + y < len(plane) and inside > 0:
                        store_some(tile, at, load_some(plane, origin, zero), inside)


@kernel
def correlate(
    tile: Array, transpose: Array, spectrum: Array, down: Array, across: Array, round_trip: bool
) -> None:
    """Transforms the tile, multiplies it by the conjugate of `spectrum`, and transforms it back.

    Without `round_trip`, it stops with the tile's own spectrum in `transpose`, which is otherwise
    scratch memory. `down` and `across` are the twiddle factors for the tile's height and width.
    """
    like = zeros(tile, _STRIP_BYTES)
    height = len(down)
    width = len(across)
    tile_pitch = height * _LANES + _GAP
    transpose_pitch = width * _LANES + _GAP
    for x in range(0, width, _LANES):
        _forward(tile, x // _LANES * tile_pitch, down)
    imaginary = len(transpose) // 2
    for y in range(0, height, _LANES):
        # With no spectrum to keep, the first strip is reused every time, and stays in the L1 cache.
        own = y // _LANES * transpose_pitch
        start = 0 if round_trip else own
        for x in range(0, width, _LANES):
            _transpose(tile, x // _LANES * tile_pitch + y * _LANES, transpose, start + x * _LANES)
        _forward(transpose, start, across)
        if not round_trip:
            continue
        for at in range(0, width * _LANES, _LANES):
            gain = _read(spectrum, own + at, imaginary, like)
            _write(
                transpose,
                at,
                imaginary,
                _times_conjugate(_read(transpose, at, imaginary, like), gain),
            )
        _backward(transpose, 0, across)
        for x in range(0, width, _LANES):
            _transpose(transpose, x * _LANES, tile, x // _LANES * tile_pitch + y * _LANES)
    for x in range(0, width if round_trip else 0, _LANES):
        _backward(tile, x // _LANES * tile_pitch, down)


@kernel
def scatter(
    tile: Array,
    height: int,
    corners: Array,
    size: tuple[int, int],
    terms: tuple[float, bool, float, float],
    out: Array,
) -> None:
    """Writes the first `size` rows and columns of a tile's real and imaginary parts to two corners
    of `out`.

    `terms` is (noise, whole, divisor, offset). Each sum is rounded if it is known to be whole, and
    otherwise set to 0 if it is within the noise. It is then divided, and the offset is added.
    """
    zero = zeros(tile, _STRIP_BYTES)
    noise, whole, divisor, offset = terms
    pitch = height * _LANES + _GAP
    for part in range(2):
        top = corners[part, 0]
        left = corners[part, 1]
        rows = min(size[0], len(out) - top)
        columns = min(size[1], out.shape[1] - left)
        for first in range(0, rows, 4):
            for x in range(0, columns, _LANES):
                for y in range(first, min(first + 4, rows)):
                    at = part * (len(tile) // 2) + x // _LANES * pitch + y * _LANES
                    total = load(tile, at, zero)
                    if whole:
                        total = nearest_whole(total)
                    else:
                        total = where(absolute(total) <= noise, zero, total)
                    if divisor != 1:
                        total = total / divisor
                    place = (top + y) * out.shape[1] + left + x
                    prefetch(out, place + 4 * out.shape[1], zero)
                    store_some(out, place, total + offset, columns - x)


@inner
def _transpose(source: Array, origin: int, target: Array, at: int) -> None:
    """Transposes a complex square, one vector wide, from one array of strips into another."""
    square = zeros(source, _SQUARE_BYTES)
    store(target, at, transposed(load(source, origin, square)))
    imaginary = load(source, origin + len(source) // 2, square)
    store(target, at + len(target) // 2, transposed(imaginary))


@inner
def _forward(work: Array, start: int, twiddles: Array) -> None:
    """Transforms a strip in place, by radix-4 decimation in frequency.

    The frequencies come out in digit-reversed order. They are never sorted, since a product of two
    spectra does not depend on the order, and `_backward` takes them as they are.
    """
    like = zeros(work, _STRIP_BYTES)
    imaginary = len(work) // 2
    end = start + len(twiddles) * _LANES
    gap = len(twiddles) // 4
    stride = 1
    while gap:
        step = gap * _LANES
        for index in range(gap):
            once, twice, thrice = _powers(twiddles, index * stride)
            for at in range(start + index * _LANES, end, 4 * step):
                a, b, c, d = _butterfly(
                    _read(work, at, imaginary, like),
                    _read(work, at + step, imaginary, like),
                    _read(work, at + 2 * step, imaginary, like),
                    _read(work, at + 3 * step, imaginary, like),
                )
                if index:
                    b = _times(b, once)
                    c = _times(c, twice)
                    d = _times(d, thrice)
                _write(work, at, imaginary, a)
                _write(work, at + step, imaginary, b)
                _write(work, at + 2 * step, imaginary, c)
                _write(work, at + 3 * step, imaginary, d)
        gap //= 4
        stride *= 4
    if stride < len(twiddles):
        _radix_2_stage(work, start, end)


@inner
def _backward(work: Array, start: int, twiddles: Array) -> None:
    """Inverts `_forward` by decimation in time, without dividing by the length."""
    like = zeros(work, _STRIP_BYTES)
    imaginary = len(work) // 2
    end = start + len(twiddles) * _LANES
    gap = 1
    if len(twiddles) & 0xAAAAAAAA:  # An odd power of two.
        _radix_2_stage(work, start, end)
        gap = 2
    while gap < len(twiddles):
        step = gap * _LANES
        stride = len(twiddles) // (4 * gap)
        for index in range(gap):
            once, twice, thrice = _powers(twiddles, index * stride)
            for at in range(start + index * _LANES, end, 4 * step):
                b = _read(work, at + step, imaginary, like)
                c = _read(work, at + 2 * step, imaginary, like)
                d = _read(work, at + 3 * step, imaginary, like)
                if index:
                    b = _times_conjugate(b, once)
                    c = _times_conjugate(c, twice)
                    d = _times_conjugate(d, thrice)
                # Exchanging outputs 1 and 3 turns the forward butterfly into the inverse one.
                a, d, c, b = _butterfly(_read(work, at, imaginary, like), b, c, d)
                _write(work, at, imaginary, a)
                _write(work, at + step, imaginary, b)
                _write(work, at + 2 * step, imaginary, c)
                _write(work, at + 3 * step, imaginary, d)
        gap *= 4


@inner
def _radix_2_stage(work: Array, start: int, end: int) -> None:
    """Runs the radix-2 stage that an odd power of two needs. It serves both directions."""
    like = zeros(work, _STRIP_BYTES)
    for part in range(2):
        shift = part * (len(work) // 2)
        for at in range(start + shift, end + shift, 2 * _LANES):
            a = load(work, at, like)
            b = load(work, at + _LANES, like)
            store(work, at, a + b)
            store(work, at + _LANES, a - b)


@inner
def _powers(twiddles: Array, index: int) -> tuple[Complex, Complex, Complex]:
    """Returns the twiddle factor at `index`, with its square and its cube."""
    once = np.uint64(index)
    twice = np.uint64(2 * index)
    thrice = np.uint64(3 * index)
    return (
        (twiddles[once, 0], twiddles[once, 1]),
        (twiddles[twice, 0], twiddles[twice, 1]),
        (twiddles[thrice, 0], twiddles[thrice, 1]),
    )


@inner
def _butterfly(
    a: Complex, b: Complex, c: Complex, d: Complex
) -> tuple[Complex, Complex, Complex, Complex]:
    """Returns the discrete Fourier transform of four values."""
    even_sum = (a[0] + c[0], a[1] + c[1])
    odd_sum = (b[0] + d[0], b[1] + d[1])
    even_diff = (a[0] - c[0], a[1] - c[1])
    odd_diff = (b[0] - d[0], b[1] - d[1])
    return (
        (even_sum[0] + odd_sum[0], even_sum[1] + odd_sum[1]),
        (even_diff[0] + odd_diff[1], even_diff[1] - odd_diff[0]),
        (even_sum[0] - odd_sum[0], even_sum[1] - odd_sum[1]),
        (even_diff[0] - odd_diff[1], even_diff[1] + odd_diff[0]),
    )


@inner
def _times(a: Complex, b: Complex) -> Complex:
    return multiply_add(a[0], b[0], a[1] * -b[1]), multiply_add(a[1], b[0], a[0] * b[1])


@inner
def _times_conjugate(a: Complex, b: Complex) -> Complex:
    """Returns a times the conjugate of b."""
    return multiply_add(a[0], b[0], a[1] * b[1]), a[1] * b[0] - a[0] * b[1]


@inner
def _read(work: Array, at: int, imaginary: int, like: Any) -> Complex:
    return load(work, at, like), load(work, at + imaginary, like)


@inner
def _write(work: Array, at: int, imaginary: int, value: Complex) -> None:
    store(work, at, value[0])
    store(work, at + imaginary, value[1])
