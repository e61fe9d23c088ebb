"""The rules by which a threshold is chosen from a histogram.

Each gives the least value of the upper class, and infinity if all values are one.
"""

from collections.abc import Callable

import numpy as np

from core.engine.distribution import Distribution
from core.image import Array

_BINS = 256
_MOST_LEVELS = 65536


def automatic_level(found: Distribution, method: str) -> float:
    """The threshold by one of METHODS."""
    if method == "otsu" or found.values.size < 3:
        return found.otsu
    values = found.values
    rises = values - values[0]
    places = _bins(rises if np.isfinite(rises[-1]) else values / 2 - values[0] / 2)
    last_dark = _RULES[method](np.bincount(places, found.counts))
    return float(values[min(int(np.searchsorted(places, last_dark, "right")), values.size - 1)])


def _bins(rises: Array) -> Array:
    """The bin of each distinct value, given from the least.

    Values on an even grid, such as 8 bits stored as floats, get a bin for each level. Other bins
    would hold now one level and now none, and the rules would take that comb for the shape.
    """
    span = rises[-1]
    for step in (np.diff(rises).min(), 1):
        if 1 <= span / step < _MOST_LEVELS:
            levels = rises * (round(span / step) / span)
            if np.abs(levels - levels.round()).max() < 0.01:
                return np.asarray(levels.round(), np.int64)
    return np.asarray((rises / span * _BINS).astype(np.int64).clip(0, _BINS - 1))


def _triangle(counts: Array) -> float:
    """Zack, Rogers and Latt (1977): the bin farthest below a line from the peak to the tail."""
    peak = int(counts.argmax())
    flipped = peak < len(counts) - 1 - peak
    if flipped:
        counts = counts[::-1]
        peak = len(counts) - 1 - peak
    found = int((counts[peak] * np.arange(peak) - peak * counts[:peak]).argmax())
    return len(counts) - 1 - found if flipped else found


def _class_means(counts: Array) -> tuple[Array, Array]:
    """The mean bin of each class, for every bin but the last as the end of the dark one."""
    sizes = counts.cumsum()
    sums = (counts * np.arange(len(counts))).cumsum()
    return sums[:-1] / sizes[:-1], (sums[-1] - sums[:-1]) / (sizes[-1] - sizes[:-1])


def _li(counts: Array) -> float:
    """Li and Tam (1998): iterates from the mean towards the least cross entropy."""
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
    """Yen, Chang and Chang (1995): the greatest entropic correlation."""
    shares = counts / counts.sum()
    below = shares.cumsum()[:-1]
    dark = np.square(shares).cumsum()[:-1]
    light = np.square(shares)[::-1].cumsum()[::-1][1:]
    return int((np.square(below * (1 - below)) / (dark * light)).argmax())


def _isodata(counts: Array) -> float:
    """Ridler and Calvard (1978): the first bin that lies halfway between the classes' means."""
    dark, light = _class_means(counts)
    return int(((dark + light) / 2 - np.arange(len(dark)) < 1).argmax())


_RULES: dict[str, Callable[[Array], float]] = {
    "triangle": _triangle,
    "li": _li,
    "yen": _yen,
    "isodata": _isodata,
}
"""Each takes counts whose first and last are not 0, and gives the last bin of the dark class."""
METHODS = ("otsu", *_RULES)
