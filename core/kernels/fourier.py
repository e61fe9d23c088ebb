"""Large masks by a Fourier transform down the columns, and direct sums along the rows.

Transforming one axis only keeps every step a vector operation on interleaved rows. The mask is real, so two pieces of
the image travel together, as the real and imaginary parts. All of it is in float64.
"""

from functools import cache

import numpy as np

from core.image import Array
from core.jobs import checkpoint
from core.kernels.compiling import kernel
from core.kernels.pieces import flat_rows
from core.kernels.vectors import (
    HALF_BLOCK,
    QUARTER_BLOCK,
    absolute,
    aligned,
    lanes,
    load,
    load_some,
    multiply_add,
    nearest_whole,
    row_pitch,
    store,
    store_some,
    where,
    zeros,
)

_LENGTHS = (16, 32, 64, 128, 256, 512)
_NOISE = 2.0**-45
"""Bounds the transform's error, as a share of Σ|w| times the largest value. Smaller sums are 0."""
_HUGE = 2.0**16
"""Values this many times greater than many others are transformed apart from them."""


class Fourier:
    """Σ w·f / divisor + offset. With `whole`, the sum is known to be a whole number."""

    def __init__(self, weights: Array, divisor: float = 1.0, offset: float = 0.0, whole: bool = False) -> None:
        self._weights, self._divisor, self._offset, self._whole = weights, float(divisor), float(offset), whole
        self._size = float(np.abs(weights).sum())
        self._spectra: dict[int, Array] = {}

    def __call__(self, padded: Array, out: Array) -> None:
        peak, ordinary = _survey(padded)
        if ordinary:
            self._transform(padded, out, peak, self._divisor, self._offset)
        else:
            out[...] = self._careful_sum(padded, out.shape) / self._divisor + self._offset

    def _careful_sum(self, padded: Array, shape: tuple[int, ...]) -> Array:
        """A transform spreads every value's error everywhere, so huge and non-finite ones each go by themselves."""
        total, part = np.zeros(shape), np.empty(shape)
        rest = np.where(np.isfinite(padded), padded, 0)
        for tries_left in (2, 1, 0):
            peak, ordinary = _survey(rest)
            last = ordinary or not tries_left
            taken = rest if last else np.where(np.abs(rest) < peak / _HUGE, 0, rest)
            # Scaled, since a transform's sums are larger than its values.
            scale = 2.0**-64 if peak > 1e280 else 1.0
            self._transform(taken * scale, part, peak * scale, scale, 0.0)
            total += part
            if last:
                break
            rest -= taken
        for value in (np.nan, np.inf, -np.inf):
            found = np.isnan(padded) if np.isnan(value) else padded == value
            if not found.any():
                continue
            signs = np.sign(self._weights)
            for sign, cells in [(1, signs != 0)] if np.isnan(value) else [(1, signs > 0), (-1, signs < 0)]:
                Fourier(cells.astype(np.float64), whole=True)(found.view(np.uint8), part)
                with np.errstate(invalid="ignore"):
                    np.add(total, sign * value, out=total, where=part > 0)
        return total

    def _transform(self, padded: Array, out: Array, peak: float, divisor: float, offset: float) -> None:
        (rows, columns), channels = self._weights.shape, out.shape[2]
        source, target = flat_rows(padded), out.reshape(len(out), -1)
        block, margin, samples = HALF_BLOCK // 8, (columns - 1) * channels, target.shape[1]
        pieces = 2 * -(-samples // (2 * max(256, margin)))
        width = -(-samples // (pieces * block)) * block
        pitch = row_pitch(width + margin + block, 8)
        terms = (0.0 if self._whole else _NOISE * self._size * peak), self._whole, divisor, offset
        top = 0
        while top < len(out):
            length = _best_length(rows, columns, len(out) - top)
            work, spectrum, turns = aligned(2 * length * pitch, np.float64), self._spectrum(length), _turns(length)
            height = min(length - rows + 1, len(out) - top)
            for left in range(0, samples, 2 * width):
                checkpoint()
                _gather(source[top : top + length], left, width, margin, work, length, pitch)
                _butterflies(work, turns, pitch, width + margin, True)
                _along_rows(work, spectrum, pitch, width, channels)
                _butterflies(work, turns, pitch, width, False)
                _scatter(work, length, pitch, target[top : top + height], left, width, *terms)
            top += height

    def _spectrum(self, length: int) -> Array:
        """What each frequency's row is correlated with, in the bit-reversed order that the butterflies leave."""
        if length not in self._spectra:
            order = np.arange(length).reshape((2,) * (length.bit_length() - 1)).T.ravel()
            spectrum = np.fft.ifft(self._weights, length, axis=0)[order]
            self._spectra[length] = np.stack([spectrum.real, spectrum.imag], axis=-1)
        return self._spectra[length]


def cost(rows: int, columns: int) -> float:
    """The time for a sample, in float32 taps of a direct sum, on a region four windows tall."""
    height = max(4 * rows, 128)
    return _cost(_best_length(rows, columns, height), rows, columns, height) / height


def _cost(length: int, rows: int, columns: int, height: int) -> float:
    return -(-height // (length - rows + 1)) * length * (2.7 * columns + 8 * length.bit_length())


def _best_length(rows: int, columns: int, height: int) -> int:
    lengths = [length for length in _LENGTHS if length > rows] or [2 << rows.bit_length()]
    return min(lengths, key=lambda length: _cost(length, rows, columns, height))


def _survey(padded: Array) -> tuple[float, bool]:
    """The greatest magnitude, and whether one transform serves all the values."""
    if padded.dtype.kind == "u":
        return float(np.iinfo(padded.dtype).max), True
    checkpoint()
    peak = max(float(padded.max()), -float(padded.min()))
    if not peak < 1e280:
        return peak, False
    sample = np.abs(padded[::3, ::5])
    return peak, bool(np.count_nonzero((sample < peak / _HUGE) & (sample > 0)) <= sample.size // 64)


@cache
def _turns(length: int) -> Array:
    angles = -2 * np.pi * np.arange(length // 2) / length
    return np.column_stack([np.cos(angles), np.sin(angles)])


@kernel
def _gather(source: Array, left: int, width: int, margin: int, work: Array, length: int, pitch: int) -> None:
    """Two neighbouring pieces, the real rows and then the imaginary ones, with zeros beyond the source."""
    zero = zeros(work, QUARTER_BLOCK)
    for y in range(length):
        for part in range(2):
            start, at = left + part * width, (part * length + y) * pitch
            inside = source.shape[1] - start if y < len(source) else 0
            for x in range(0, width + margin, lanes(zero)):
                store(work, at + x, zero)
                if x < inside:
                    store_some(work, at + x, load_some(source, y * source.shape[1] + start + x, zero), inside - x)


@kernel
def _butterflies(work: Array, turns: Array, pitch: int, width: int, forward: bool) -> None:
    """Radix 2 in place: forward by decimation in frequency and back by decimation in time, so nothing is reordered."""
    like, length = zeros(work, QUARTER_BLOCK), 2 * len(turns)
    imaginary = length * pitch
    for x in range(0, width, lanes(like)):
        half = length // 2 if forward else 1
        while 0 < half < length:
            stride = length // (2 * half)
            for group in range(0, length, 2 * half):
                for index in range(half):
                    cos, sin = turns[index * stride, 0], turns[index * stride, 1]
                    a = (group + index) * pitch + x
                    b = a + half * pitch
                    a_re, a_im = load(work, a, like), load(work, a + imaginary, like)
                    b_re, b_im = load(work, b, like), load(work, b + imaginary, like)
                    if not forward:
                        b_re, b_im = multiply_add(b_re, cos, b_im * sin), multiply_add(b_im, cos, b_re * -sin)
                    store(work, a, a_re + b_re)
                    store(work, a + imaginary, a_im + b_im)
                    b_re, b_im = a_re - b_re, a_im - b_im
                    if forward:
                        b_re, b_im = multiply_add(b_re, cos, b_im * -sin), multiply_add(b_im, cos, b_re * sin)
                    store(work, b, b_re)
                    store(work, b + imaginary, b_im)
            half = half // 2 if forward else half * 2


@kernel
def _along_rows(work: Array, spectrum: Array, pitch: int, width: int, channels: int) -> None:
    zero, imaginary = zeros(work, HALF_BLOCK), len(spectrum) * pitch
    for y in range(len(spectrum)):
        for at in range(y * pitch, y * pitch + width, lanes(zero)):
            re, im = zero, zero
            for tap in range(spectrum.shape[1]):
                w_re, w_im = spectrum[y, tap, 0], spectrum[y, tap, 1]
                f_re, f_im = load(work, at + tap * channels, zero), load(work, at + tap * channels + imaginary, zero)
                re = multiply_add(f_im, -w_im, multiply_add(f_re, w_re, re))
                im = multiply_add(f_im, w_re, multiply_add(f_re, w_im, im))
            store(work, at, re)
            store(work, at + imaginary, im)


@kernel
def _scatter(
    work: Array,
    length: int,
    pitch: int,
    out: Array,
    left: int,
    width: int,
    noise: float,
    whole: bool,
    divisor: float,
    offset: float,
) -> None:
    zero = zeros(work, HALF_BLOCK)
    for y in range(len(out)):
        for part in range(2):
            start = left + part * width
            for x in range(0, min(width, out.shape[1] - start), lanes(zero)):
                total = load(work, (part * length + y) * pitch + x, zero)
                total = nearest_whole(total) if whole else where(absolute(total) <= noise, zero, total)
                if divisor != 1:
                    total = total / divisor
                store_some(out, y * out.shape[1] + start + x, total + offset, out.shape[1] - start - x)
