"""Random numbers that depend on a seed and a position alone.

Any region of the noise therefore equals that crop of the whole.
"""

import math

import numpy as np

from core.image import Array
from core.kernels.compiling import inner, kernel


@kernel
def _mixed(state: np.uint64, value: int) -> np.uint64:
    """Hashes a state and a value by the output function of Steele, Lea and Flood's SplitMix64."""
    z = state + np.uint64(value + 1) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@kernel
def uniform(seed: int, stream: int, frame: int, top: int, left: int, out: Array) -> None:
    """Fills `out`, of shape (rows, columns × samples), with uniform random numbers in (0, 1].

    `left` counts samples, not pixels.
    """
    plane = _mixed(_mixed(_mixed(np.uint64(0), seed), stream), frame)
    for y in range(out.shape[0]):
        row = _mixed(plane, top + y)
        for x in range(out.shape[1]):
            # The top 53 bits fill a float64. Adding 1 excludes 0, which has no logarithm.
            out[y, x] = (np.int64(_mixed(row, left + x) >> np.uint64(11)) + 1) * 2.0**-53


_LARGEST_EXACT_MEAN = 200.0
"""The largest mean for which a Poisson count is drawn exactly. Above it, a normal approximation
with the Cornish–Fisher correction for skew is as good.
"""
_LOG_FACTORIALS = np.array(
    [math.lgamma(count + 1) for count in range(int(_LARGEST_EXACT_MEAN) + 1)]
)


@inner
def _poisson_by_inversion(mean: float, chance: float) -> int:
    """Draws a Poisson count by inversion, from the uniform number `chance`.

    The counts' probabilities are subtracted from `chance`, outwards from the mode, until it is used
    up. Each probability follows from its neighbour's by one multiplication.
    """
    low = high = int(mean)
    upper = lower = math.exp((low * math.log(mean) if low else 0.0) - mean - _LOG_FACTORIALS[low])
    chance -= upper
    while chance > 0 and upper + lower > 1e-17:
        high += 1
        upper *= mean / high
        chance -= upper
        if chance <= 0:
            break
        lower = lower * (low / mean) if low else 0.0
        low = max(low - 1, 0)
        chance -= lower
        if chance <= 0:
            return low
    return high


@kernel
def poisson(means: Array, chances: Array, angles: Array, out: Array) -> None:
    """Fills `out` with Poisson counts, drawn with two flat arrays of uniform numbers.

    A negative mean counts as 0. NaN and positive infinity are passed through.
    """
    for index in range(out.size):
        mean = means[index]
        if mean <= _LARGEST_EXACT_MEAN:
            out[index] = _poisson_by_inversion(max(mean, 0.0), chances[index])
        elif mean < np.inf:
            # The Box–Muller transform gives a standard normal number.
            z = np.sqrt(-2 * np.log(chances[index])) * np.cos(2 * np.pi * angles[index])
            out[index] = np.floor(mean + np.sqrt(mean) * z + (z * z - 1) / 6 + 0.5)
        else:
            out[index] = mean
