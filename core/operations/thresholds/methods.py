"""The rules by which a threshold is chosen from a histogram.

A threshold is the least value of the upper class, or infinity if all values are equal.
"""

from collections.abc import Callable

import numpy as np

from core.engine.distribution import Distribution
from core.image import Array

_BINS = 256
_MOST_LEVELS = 65536


def automatic_level(found: Distribution, method: str) -> float:
    """Returns the threshold that one of METHODS finds in a distribution."""
    if method == "otsu" or found.values.size < 3:
        return found.otsu
    values = found.values
    offsets = values - values[0]
    places = _bins(offsets if np.isfinite(offsets[-1]) else values / 2 - values[0] / 2)
    last_dark = _RULES[method](np.bincount(places, found.counts))
    return float(values[min(int(np.searchsorted(places, last_dark, "right")), values.size - 1)])


def _bins(offsets: Array) -> Array:
    """Returns the bin of each distinct value, given as its offset from the least.

    Values on an even grid, such as 8 bits stored as floats, get a bin for each level. Any other
    binning would leave some bins empty, and the rules would mistake that comb for the histogram's
    shape.
    """
    span = offsets[-1]
    for step in (np.diff(offsets).min(), 1):
        if 1 <= span / step < _MOST_LEVELS:
            levels = offsets * (round(span / step) / span)
            if np.abs(levels - levels.round()).max() < 0.01:
                return np.asarray(levels.round(), np.int64)
    return np.asarray((offsets / span * _BINS).astype(np.int64).clip(0, _BINS - 1))


def _triangle(counts: Array) -> float:
    """Finds the bin farthest below a line from peak to tail (Zack, Rogers and Latt, 1977)."""
    peak = int(counts.argmax())
    flipped = peak < len(counts) - 1 - peak
    if flipped:
        counts = counts[::-1]
        peak = len(counts) - 1 - peak
    found = int((counts[peak] * np.arange(peak) - peak * counts[:peak]).argmax())
    return len(counts) - 1 - found if flipped else found


def _class_means(counts: Array) -> tuple[Array, Array]:
    """Returns the dark and the light class's mean bin, for a split after each bin but the last."""
    pixels = counts.cumsum()
    sums = (counts * np.arange(len(counts))).cumsum()
    return sums[:-1] / pixels[:-1], (sums[-1] - sums[:-1]) / (pixels[-1] - pixels[:-1])


def _li(counts: Array) -> float:
    """Iterates from the mean towards the least cross entropy (Li and Tam, 1998)."""
    dark, light = _class_means(counts)
    level = float(np.average(np.arange(len(counts)), weights=counts))
    for _ in range(1000):
        split = min(int(level), len(dark) - 1)
        if dark[split] == 0:
            break
        level = (light[split] - dark[split]) / np.log(light[split] / dark[split])
        if int(level) == split:
            break
    return level


def _yen(counts: Array) -> float:
    """Finds the split of the greatest entropic correlation (Yen, Chang and Chang, 1995)."""
    shares = counts / counts.sum()
    below = shares.cumsum()[:-1]
    dark = np.square(shares).cumsum()[:-1]
    light = np.square(shares)[::-1].cumsum()[::-1][1:]
    return int((np.square(below * (1 - below)) / (dark * light)).argmax())


def _isodata(counts: Array) -> float:
    """Finds the first bin halfway between the class means (Ridler and Calvard, 1978)."""
    dark, light = _class_means(counts)
    return int(((dark + light) / 2 - np.arange(len(dark)) < 1).argmax())


_RULES: dict[str, Callable[[Array], float]] = {
    "triangle": _triangle,
    "li": _li,
    "yen": _yen,
    "isodata": _isodata,
}
"""The rules by name.

Each takes a histogram whose first and last bins are not empty, and returns the last bin of the dark
class.
"""
METHODS = ("otsu", *_RULES)
