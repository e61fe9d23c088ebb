"""Correlation with large masks, by Fourier transforms of overlapping tiles.

The mask is real, so two tiles are transformed together, as the real and imaginary parts of one. The
work is in float64, which is precise enough to round integer sums exactly and to tell a flat area
from rounding error.
"""

import math
from functools import lru_cache
from itertools import product

import numpy as np

from core.image import Array
from core.jobs import checkpoint
from core.kernels.linear import fft
from core.kernels.pieces import flat_rows

_SIDES = tuple(2**power for power in range(3, 13))
_MOST_POINTS = 2**19
"""The most points in a tile, unless the mask needs a larger one."""
_CACHED_POINTS = 2**14
"""The most points that fit in the L2 cache. In a larger tile, each point costs more."""
_CALL_POINTS = 12_000
"""The overhead of the calls for one pair of tiles, counted in points."""
_NOISE = 2.0**-45
"""A bound on the FFT's error, relative to Σ|w| times the largest value. Smaller sums become 0."""
_HUGE = 2.0**16
"""Values this many times greater than many others are transformed separately from them."""


class Fourier:
    """A callable that computes Σ w·f / divisor + offset by FFT.

    `whole` says that the sum is known to be an integer, so that rounding it removes the FFT's
    error.
    """

    def __init__(
        self, weights: Array, divisor: float = 1.0, offset: float = 0.0, whole: bool = False
    ) -> None:
        self._weights = weights
        self._divisor = float(divisor)
        self._offset = float(offset)
        self._whole = whole
        self._l1_norm = float(np.abs(weights).sum())

    def __call__(self, padded: Array, out: Array) -> None:
        peak, ordinary = _peak(padded)
        if ordinary:
            self._transform(padded, out, peak, self._divisor, self._offset)
        else:
            out[...] = self._careful_sum(padded, out.shape) / self._divisor + self._offset

    def _careful_sum(self, padded: Array, shape: tuple[int, ...]) -> Array:
        """Returns Σ w·f for values that one transform cannot take together.

        A transform spreads every value's error everywhere. So huge values are transformed
        separately from the rest, and NaN and infinity are put in afterwards, wherever a weight
        reaches them.
        """
        total = np.zeros(shape)
        part = np.empty(shape)
        rest = np.where(np.isfinite(padded), padded, 0)
        for tries_left in (2, 1, 0):
            peak, ordinary = _peak(rest)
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
            if np.isnan(value):
                reaching = [(1, signs != 0)]
            else:
                reaching = [(1, signs > 0), (-1, signs < 0)]
            for sign, cells in reaching:
                Fourier(cells.astype(np.float64), whole=True)(found.view(np.uint8), part)
                with np.errstate(invalid="ignore"):
                    np.add(total, sign * value, out=total, where=part > 0)
        return total

    def _transform(
        self, padded: Array, out: Array, peak: float, divisor: float, offset: float
    ) -> None:
        """Fills `out` by overlap-save: each tile gives the results whose windows lie inside it."""
        rows, columns = self._weights.shape
        height, width = _best_tile(rows, columns, *out.shape[:2])
        size = (height - rows + 1, width - columns + 1)
        starts = list(product(range(0, len(out), size[0]), range(0, out.shape[1], size[1])))
        if len(starts) % 2:
            starts.append((len(padded), 0))  # Nothing is read from there, or written.
        tile = fft.strips(height, width)
        transpose = fft.strips(width, height)
        twiddles = fft.turns(height), fft.turns(width)
        spectrum = _spectrum(self, height, width)
        noise = 0.0 if self._whole else _NOISE * self._l1_norm * peak
        terms = (noise, self._whole, divisor, offset)
        is_plane = out.shape[2] == 1
        made = out.reshape(len(out), -1) if is_plane else np.empty(out.shape[:2], out.dtype)
        for sample in range(out.shape[2]):
            plane = flat_rows(padded[..., sample])
            for corners in np.reshape(starts, (-1, 2, 2)):
                checkpoint()
                fft.gather(plane, corners, height, width, tile)
                fft.correlate(tile, transpose, spectrum, *twiddles, True)
                fft.scatter(tile, height, corners, size, terms, made)
            if not is_plane:
                out[..., sample] = made

    def spectrum(self, height: int, width: int) -> Array:
        """Returns the mask's spectrum on a tile of that size, with the inverse transform's 1/N
        folded in.
        """
        tile = fft.strips(height, width)
        spectrum = fft.strips(width, height)
        corners = np.array([[0, 0], [len(self._weights), 0]])
        fft.gather(flat_rows(self._weights / (height * width)), corners, height, width, tile)
        twiddles = fft.turns(height), fft.turns(width)
        fft.correlate(tile, spectrum, spectrum, *twiddles, False)
        return spectrum


_spectrum = lru_cache(8)(Fourier.spectrum)


def cost(rows: int, columns: int) -> float:
    """Estimates the time per sample for a mask of that size, counted in float32 taps of a direct
    sum.

    The estimate is for a region at least four windows tall.
    """
    region = (max(4 * rows, 400), max(4 * columns, 2000))
    tile = _best_tile(rows, columns, *region)
    return _cost(tile, rows, columns, *region) / math.prod(region)


def _cost(tile: tuple[int, int], rows: int, columns: int, height: int, width: int) -> float:
    """Returns the number of pairs of tiles that cover a region, times the cost of each pair."""
    count = math.ceil(height / (tile[0] - rows + 1)) * math.ceil(width / (tile[1] - columns + 1))
    points = math.prod(tile)
    each = 12 * math.log2(points) + 12 * math.log2(max(points / _CACHED_POINTS, 1))
    return math.ceil(count / 2) * (points + _CALL_POINTS) * each


@lru_cache(256)
def _best_tile(rows: int, columns: int, height: int, width: int) -> tuple[int, int]:
    """Returns the cheapest tile for a `rows` × `columns` mask on a `height` × `width` region."""
    heights = [side for side in _SIDES if side >= rows] or [2 << rows.bit_length()]
    widths = [side for side in _SIDES if side >= columns] or [2 << columns.bit_length()]
    most = max(_MOST_POINTS, 4 * heights[0] * widths[0])
    tiles = [tile for tile in product(heights, widths) if math.prod(tile) <= most]
    return min(tiles, key=lambda tile: _cost(tile, rows, columns, height, width))


def _peak(padded: Array) -> tuple[float, bool]:
    """Returns a bound on the values' magnitudes, and whether one transform can take them all.

    It cannot if a value is not finite or near overflow, or if over 1/64 of a sample of the values
    are non-zero and `_HUGE` times smaller than the peak.
    """
    if padded.dtype.kind == "u":
        return float(np.iinfo(padded.dtype).max), True
    checkpoint()
    peak = max(float(padded.max()), -float(padded.min()))
    if not peak < 1e280:
        return peak, False
    sample = np.abs(padded[::3, ::5])
    return peak, bool(np.count_nonzero((sample < peak / _HUGE) & (sample > 0)) <= sample.size // 64)
