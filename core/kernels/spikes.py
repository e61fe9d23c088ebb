"""Finding the waves that stand out of a spectrum."""

import cv2
import numpy as np

from core.image import Array
from core.kernels.spectra import centred, forward

MOST_SPIKES = 16
LARGEST_SIDE = 2048
"""A larger image places a spike no better for any notch."""
_CANDIDATES = 200
_RING = (3, 7)
"""A spike is compared with the bins at these distances. Its own skirt is nearer."""
_ABOVE_HIGHEST = 2.5
_ABOVE_MEDIAN = 8
_LEAST_FREQUENCY = 0.012
_LEAST_CYCLES = 10
"""A wave with fewer periods in the image cannot be told from the picture itself."""


def find_spikes(plane: Array) -> list[tuple[float, float]]:
    """The (across, down) of each sharp peak, the strongest first, and without its opposite.

    A peak must stand above a whole ring round it. That rules out the streaks of straight edges.
    """
    height, width = plane.shape
    if min(height, width) < 2 * _RING[1] + 2:
        return []
    taper = np.outer(np.hanning(height), np.hanning(width))
    tapered = (plane - np.average(plane, weights=taper)) * taper
    sizes = np.abs(centred(forward(tapered), width)).astype(np.float32)
    sizes += np.float32(1e-5 * sizes.max() + 1e-30)  # Below this lies only rounding.
    reach = _RING[1]
    wide = np.pad(sizes, reach, "wrap")
    inner = slice(reach, -reach), slice(reach, -reach)
    peaks = sizes == cv2.dilate(wide, np.ones((5, 5), np.uint8))[inner]
    logs = np.log(wide)
    prominence = (logs - cv2.blur(logs, (2 * reach + 1,) * 2))[inner] * peaks
    down = np.arange(height)[:, None] - height // 2
    across = np.arange(width) - width // 2
    slow = (down / height) ** 2 + (across / width) ** 2 < _LEAST_FREQUENCY**2
    prominence[slow | (down**2 + across**2 < _LEAST_CYCLES**2)] = 0

    distances = np.hypot(*np.ogrid[-reach : reach + 1, -reach : reach + 1])
    ring = (distances >= _RING[0]) & (distances <= reach)
    found = []
    places = np.flatnonzero(prominence > 0)
    for place in places[prominence.take(places).argsort()[-_CANDIDATES:]]:
        y, x = divmod(int(place), width)
        near = wide[y : y + 2 * reach + 1, x : x + 2 * reach + 1]
        # The ring may cross zero frequency or another spike, so its very highest bins are spared.
        least = max(
            _ABOVE_HIGHEST * np.percentile(near[ring], 90), _ABOVE_MEDIAN * np.median(near[ring])
        )
        if sizes[y, x] > least:
            u = (across[x] + _summit(near[reach, reach - 1 : reach + 2])) / width
            v = (down[y, 0] + _summit(near[reach - 1 : reach + 2, reach])) / height
            found.append((float(sizes[y, x]), u, v))
    spikes: list[tuple[float, float]] = []
    for _, u, v in sorted(found, reverse=True):
        point = folded(u, v)
        if not any(_same(point, other, 2 / min(height, width)) for other in spikes):
            spikes.append(point)
    return spikes[:MOST_SPIKES]


def folded(across: float, down: float) -> tuple[float, float]:
    """Of a frequency and its opposite, the one to the right, within ±0.5 and to five decimals."""
    across, down = (round(float(each - round(each)), 5) for each in (across, down))
    return (across + 0.0, down + 0.0) if (across, down) >= (0, 0) else (0.0 - across, 0.0 - down)


def _same(first: tuple[float, float], second: tuple[float, float], within: float) -> bool:
    apart = np.array([np.subtract(first, second), np.add(first, second)])
    return bool((np.abs(apart - apart.round()).max(1) < within).any())


def _summit(three: Array) -> float:
    """Where, from the middle one of three bins, a parabola through their logarithms peaks."""
    before, here, after = np.log(three.astype(np.float64))
    bend = 2 * here - before - after
    return round(float((after - before) / (2 * bend)), 1) if bend > 0 else 0.0
