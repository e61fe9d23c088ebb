"""The compiled steps of a Fourier correlation.

A tile is held as upright strips, each one vector wide, so that a transform down its columns is all
vector arithmetic within the first cache. Transposing it into a second such array turns the rows
into columns. Each array holds the real parts in its first half, and the imaginary in its second.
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
"""Keeps strips from lying a power of two apart, where they would compete for the cache's sets."""

Complex = tuple[Any, Any]
"""Real and imaginary parts, scalars or vectors."""


@cache
def turns(length: int) -> Array:
    """The roots of unity, as rows of (cosine, sine)."""
    angles = -2 * np.pi * np.arange(length) / length
    return np.column_stack([np.cos(angles), np.sin(angles)])


def strips(height: int, width: int) -> Array:
    """Memory for a complex tile."""
    return aligned(2 * (width // _LANES * (height * _LANES + _GAP) + LINE), np.float64)


@kernel
def gather(plane: Array, corners: Array, height: int, width: int, tile: Array) -> None:
    """The pieces at two corners as the real and imaginary parts, with zeros beyond the plane."""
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
    tile: Array, turned: Array, spectrum: Array, down: Array, across: Array, whole_way: bool
) -> None:
    """Transforms the tile, multiplies it by the conjugate of the spectrum, and transforms it back.

    Unless it goes the `whole_way`, it stops with the tile's own spectrum in `turned`. `down` and
    `across` are the `turns` of its height and its width.
    """
    like = zeros(tile, _STRIP_BYTES)
    height = len(down)
    width = len(across)
    tall = height * _LANES + _GAP
    wide = width * _LANES + _GAP
    for x in range(0, width, _LANES):
        _forward(tile, x // _LANES * tall, down)
    imaginary = len(turned) // 2
    for y in range(0, height, _LANES):
        # With no spectrum to keep, one strip serves every time, and stays in the first cache.
        own = y // _LANES * wide
        start = 0 if whole_way else own
        for x in range(0, width, _LANES):
            _transpose(tile, x // _LANES * tall + y * _LANES, turned, start + x * _LANES)
        _forward(turned, start, across)
        if not whole_way:
            continue
        for at in range(0, width * _LANES, _LANES):
            gain = _read(spectrum, own + at, imaginary, like)
            _write(turned, at, imaginary, _over(_read(turned, at, imaginary, like), gain))
        _backward(turned, 0, across)
        for x in range(0, width, _LANES):
            _transpose(turned, x * _LANES, tile, x // _LANES * tall + y * _LANES)
    for x in range(0, width if whole_way else 0, _LANES):
        _backward(tile, x // _LANES * tall, down)


@kernel
def scatter(
    tile: Array,
    height: int,
    corners: Array,
    size: tuple[int, int],
    terms: tuple[float, bool, float, float],
    out: Array,
) -> None:
    """Finishes the sums, and writes so many rows and columns of each part at its corner."""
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
    """Moves a square that is one vector wide."""
    square = zeros(source, _SQUARE_BYTES)
    store(target, at, transposed(load(source, origin, square)))
    imaginary = load(source, origin + len(source) // 2, square)
    store(target, at + len(target) // 2, transposed(imaginary))


@inner
def _forward(work: Array, start: int, turns: Array) -> None:
    """Transforms a strip in place, by decimation in frequency of radix 4.

    The frequencies come out in a scrambled order, which is the one that `_backward` takes.
    """
    like = zeros(work, _STRIP_BYTES)
    imaginary = len(work) // 2
    end = start + len(turns) * _LANES
    gap = len(turns) // 4
    stride = 1
    while gap:
        step = gap * _LANES
        for index in range(gap):
            once, twice, thrice = _powers(turns, index * stride)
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
    if stride < len(turns):
        _pairs(work, start, end)


@inner
def _backward(work: Array, start: int, turns: Array) -> None:
    """Undoes `_forward`, but for a factor of the length."""
    like = zeros(work, _STRIP_BYTES)
    imaginary = len(work) // 2
    end = start + len(turns) * _LANES
    gap = 1
    if len(turns) & 0xAAAAAAAA:  # An odd power of two.
        _pairs(work, start, end)
        gap = 2
    while gap < len(turns):
        step = gap * _LANES
        stride = len(turns) // (4 * gap)
        for index in range(gap):
            once, twice, thrice = _powers(turns, index * stride)
            for at in range(start + index * _LANES, end, 4 * step):
                b = _read(work, at + step, imaginary, like)
                c = _read(work, at + 2 * step, imaginary, like)
                d = _read(work, at + 3 * step, imaginary, like)
                if index:
                    b = _over(b, once)
                    c = _over(c, twice)
                    d = _over(d, thrice)
                a, d, c, b = _butterfly(_read(work, at, imaginary, like), b, c, d)
                _write(work, at, imaginary, a)
                _write(work, at + step, imaginary, b)
                _write(work, at + 2 * step, imaginary, c)
                _write(work, at + 3 * step, imaginary, d)
        gap *= 4


@inner
def _pairs(work: Array, start: int, end: int) -> None:
    """The one stage of radix 2, which is its own inverse."""
    like = zeros(work, _STRIP_BYTES)
    for part in range(2):
        shift = part * (len(work) // 2)
        for at in range(start + shift, end + shift, 2 * _LANES):
            a = load(work, at, like)
            b = load(work, at + _LANES, like)
            store(work, at, a + b)
            store(work, at + _LANES, a - b)


@inner
def _powers(turns: Array, index: int) -> tuple[Complex, Complex, Complex]:
    once = np.uint64(index)
    twice = np.uint64(2 * index)
    thrice = np.uint64(3 * index)
    return (
        (turns[once, 0], turns[once, 1]),
        (turns[twice, 0], turns[twice, 1]),
        (turns[thrice, 0], turns[thrice, 1]),
    )


@inner
def _butterfly(
    a: Complex, b: Complex, c: Complex, d: Complex
) -> tuple[Complex, Complex, Complex, Complex]:
    """The transform of four values."""
    even = (a[0] + c[0], a[1] + c[1])
    odd = (b[0] + d[0], b[1] + d[1])
    near = (a[0] - c[0], a[1] - c[1])
    far = (b[0] - d[0], b[1] - d[1])
    return (
        (even[0] + odd[0], even[1] + odd[1]),
        (near[0] + far[1], near[1] - far[0]),
        (even[0] - odd[0], even[1] - odd[1]),
        (near[0] - far[1], near[1] + far[0]),
    )


@inner
def _times(a: Complex, b: Complex) -> Complex:
    return multiply_add(a[0], b[0], a[1] * -b[1]), multiply_add(a[1], b[0], a[0] * b[1])


@inner
def _over(a: Complex, b: Complex) -> Complex:
    """a times the conjugate of b."""
    return multiply_add(a[0], b[0], a[1] * b[1]), a[1] * b[0] - a[0] * b[1]


@inner
def _read(work: Array, at: int, imaginary: int, like: Any) -> Complex:
    return load(work, at, like), load(work, at + imaginary, like)


@inner
def _write(work: Array, at: int, imaginary: int, value: Complex) -> None:
    store(work, at, value[0])
    store(work, at + imaginary, value[1])
