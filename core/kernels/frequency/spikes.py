"""Finds spikes: the sharp peaks that a periodic pattern leaves in a spectrum."""

from collections.abc import Iterable

import cv2
import numpy as np

from core.image import Array
from core.jobs import checkpoint
from core.kernels.frequency.spectra import centred, forward

MOST_SPIKES = 16
LARGEST_SIDE = 2048
"""The side of the largest crop that is searched. A larger one locates a spike no better for any
notch.
"""
_CANDIDATES = 200
"""The number of local maxima, the most prominent ones, that are tested against their rings."""
_RING = (3, 7)
"""The inner and outer radius, in bins, of the ring that a spike is compared with. The spike's own
spectral leakage lies inside the ring.
"""
# The factors by which a spike must exceed its ring's 90th percentile, and its ring's median.
_ABOVE_PERCENTILE = 2.5
_ABOVE_MEDIAN = 8
_LEAST_FREQUENCY = 0.012
_LEAST_CYCLES = 10
"""A wave with fewer periods in the image cannot be told from the picture itself."""
_MOST_TEXTURE = 0.3
"""The greatest amplitude of a wave in the texture, as a fraction of its amplitude in the values.

For lines of text that fraction is 0.4 to 2. For stripes and screens over a picture it is under 0.2.
"""
_TEXTURE_STEP = 8.0
"""The displacement, in pixels, at which texture is measured first."""
_LATTICE_PARTNERS = 4
"""The number of strongest peaks that are tried as the other waves of a screen of dots."""
_LONGEST_STEP = 64

Point = tuple[float, float]
"""A frequency (across, down), in cycles per pixel."""


def find_spikes(planes: Iterable[Array]) -> list[Point]:
    """Returns the frequencies of the patterns laid over any of the planes, the strongest first.

    Only one of each pair of opposite frequencies is listed.
    """
    found: list[tuple[float, Point]] = []
    resolution = 0.0
    for plane in planes:
        resolution = 2 / min(plane.shape)
        # The search does not depend on the scale, and single precision must hold the spectrum.
        scaled = plane / (np.abs(plane).max() or 1)
        found += _overlaid(scaled, _distinct(_peaks(scaled), resolution), resolution)
    return [point for _, point in _distinct(found, resolution)[:MOST_SPIKES]]


def _distinct(peaks: list[tuple[float, Point]], resolution: float) -> list[tuple[float, Point]]:
    """Sorts peaks by strength, and drops those that repeat a stronger one."""
    kept: list[tuple[float, Point]] = []
    for strength, point in sorted(peaks, reverse=True):
        if not any(_same(point, other, resolution) for _, other in kept):
            kept.append((strength, point))
    return kept


def _overlaid(
    plane: Array, peaks: list[tuple[float, Point]], resolution: float
) -> list[tuple[float, Point]]:
    """Returns the peaks that come from a pattern laid over the picture, and not from its subject.

    Lines of text make a peak too, and removing it would paint bands on the paper. Their texture
    tells them apart: the picture is busy along each line, and blank between the lines. A pattern
    that is laid over a picture leaves it equally busy on every crest and trough.
    """
    partners = [point for _, point in peaks[:_LATTICE_PARTNERS]]
    kept: list[tuple[float, Point]] = []
    of_subject: list[Point] = []
    for strength, point in peaks:
        checkpoint()
        if len(kept) == MOST_SPIKES:
            break
        if any(_is_harmonic(point, other, resolution) for other in of_subject):
            continue
        most = _MOST_TEXTURE * _amplitude(plane, point)
        textures = (_texture(plane, step) for step in _steps_along_crests(point, partners))
        if any(_amplitude(texture, point) < most for texture in textures):
            kept.append((strength, point))
        else:
            of_subject.append(point)
    return kept


def _steps_along_crests(point: Point, partners: list[Point]) -> list[Array]:
    """Returns displacements (x, y) along a wave's crests that may leave the pattern unchanged.

    Any such displacement leaves stripes unchanged. A screen of dots repeats only after a period of
    one of its other waves.
    """
    along = np.array([-point[1], point[0]]) / np.hypot(*point)
    rates = (abs(along @ partner) for partner in partners)
    lengths = [_TEXTURE_STEP, *(1 / rate for rate in rates if rate > 1 / _LONGEST_STEP)]
    return [along * length for length in lengths]


def _texture(plane: Array, step: Array) -> Array:
    """Returns the absolute difference between each pixel and the one that lies `step` away."""
    shift = np.array([[1, 0, step[0]], [0, 1, step[1]]])
    moved = cv2.warpAffine(plane, shift, plane.shape[::-1], borderMode=cv2.BORDER_REPLICATE)
    return np.asarray(cv2.absdiff(plane, moved))


def _amplitude(plane: Array, point: Point) -> float:
    """Returns the magnitude of a plane's Hann-windowed spectrum at one frequency."""
    across, down = (
        np.hanning(size) * np.exp(-2j * np.pi * frequency * np.arange(size))
        for frequency, size in zip(point, plane.shape[::-1], strict=True)
    )
    zero_mean = plane - plane.mean()
    return float(abs(down @ (zero_mean @ across.real + 1j * (zero_mean @ across.imag))))


def _is_harmonic(point: Point, fundamental: Point, resolution: float) -> bool:
    multiple = round(np.hypot(*point) / np.hypot(*fundamental))
    harmonic = (multiple * fundamental[0], multiple * fundamental[1])
    return multiple > 1 and _same(point, harmonic, resolution / 2)


def _peaks(plane: Array) -> list[tuple[float, Point]]:
    """Returns the magnitude and the frequency of each sharp peak of the spectrum.

    A peak must stand above a whole ring round it. That rules out the streaks of straight edges.
    """
    height, width = plane.shape
    if min(height, width) < 2 * _RING[1] + 2:
        return []
    taper = np.outer(np.hanning(height), np.hanning(width))
    tapered = (plane - np.average(plane, weights=taper)) * taper
    magnitudes = np.abs(centred(forward(tapered), width)).astype(np.float32)
    magnitudes += np.float32(1e-5 * magnitudes.max() + 1e-30)  # Below this lies only rounding.
    reach = _RING[1]
    wide = np.pad(magnitudes, reach, "wrap")
    inner = slice(reach, -reach), slice(reach, -reach)
    peaks = magnitudes == cv2.dilate(wide, np.ones((5, 5), np.uint8))[inner]
    # A local maximum's prominence is its log magnitude above the mean of its neighbourhood's.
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
        # The ring may cross zero frequency or another spike, so its highest tenth is ignored.
        least = max(
            _ABOVE_PERCENTILE * np.percentile(near[ring], 90), _ABOVE_MEDIAN * np.median(near[ring])
        )
        if magnitudes[y, x] > least:
            u = (across[x] + _subpixel_peak(near[reach, reach - 1 : reach + 2])) / width
            v = (down[y, 0] + _subpixel_peak(near[reach - 1 : reach + 2, reach])) / height
            found.append((float(magnitudes[y, x]), in_half_plane(u, v)))
    return found


def in_half_plane(across: float, down: float) -> tuple[float, float]:
    """Returns whichever of a frequency and its opposite lies in the right half-plane, wrapped into
    ±0.5 and rounded to five decimals.
    """
    across, down = (round(float(each - round(each)), 5) for each in (across, down))
    return (across + 0.0, down + 0.0) if (across, down) >= (0, 0) else (0.0 - across, 0.0 - down)


def _same(first: tuple[float, float], second: tuple[float, float], within: float) -> bool:
    """Returns whether two frequencies agree to `within`, allowing for sign and aliasing."""
    apart = np.array([np.subtract(first, second), np.add(first, second)])
    return bool((np.abs(apart - apart.round()).max(1) < within).any())


def _subpixel_peak(three: Array) -> float:
    """Returns the offset from the middle of three bins at which a parabola through their logarithms
    has its peak.
    """
    before, here, after = np.log(three.astype(np.float64))
    curvature = 2 * here - before - after
    return round(float((after - before) / (2 * curvature)), 1) if curvature > 0 else 0.0
