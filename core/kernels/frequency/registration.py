"""Measures the translation between two frames.

Both frames are band-pass filtered. Normalised cross-correlation finds the shift in whole pixels,
and ECC maximisation refines it to a fraction of a pixel.
"""

import math

import cv2
import numpy as np

from core.image import Array
from core.jobs import checkpoint
from core.kernels.frequency.spectra import backward, forward, quick_size

Shift = tuple[float, float]

_SEARCHED_SIDE = 768
"""Larger frames are shrunk to this side for the search, and then refined on a crop of this side."""
_FARTHEST = 0.4
"""The largest shift that is sought, as a fraction of the frame's side."""
_LEAST_SCORE = 6.0
"""The number of standard errors by which a peak must exceed zero correlation."""
_FINE_SIGMA = 1.2
_COARSE_SIGMA = 8.0
"""Detail between the two sigmas is compared: finer detail is noise, and coarser is lighting."""


def shift_between(first: Array, moved: Array) -> Shift | None:
    """Returns (down, across) such that moved(y + down, x + across) = first(y, x), or None if no
    shift is significant.

    NaN and single stuck pixels are ignored.
    """
    if min(first.shape) < 8:
        return None
    planes = [_cleaned(first), _cleaned(moved)]
    height, width = first.shape
    step = max(min(math.ceil(max(height, width) / _SEARCHED_SIDE), min(height, width) // 32), 1)
    a, b = (_detail(_shrunk(plane, step)) for plane in planes)
    peak = _peak(a, b)
    if peak is None:
        return None
    if step > 1:
        down, across = _refined(a, b, peak)
        peak = round(down * step), round(across * step)
    down, across = _refined_where_busiest(planes, peak, a * a, step)
    # Adding 0 turns −0 into 0.
    return round(down, 2) + 0.0, round(across, 2) + 0.0


def _cleaned(plane: Array) -> Array:
    """Standardises a plane, fills its small gaps, and removes stuck pixels with a 3×3 median.

    Wider gaps stay NaN.
    """
    finite = np.isfinite(plane)
    if not finite.any():
        return np.zeros(plane.shape, np.float32)
    known = plane[finite].astype(np.float64)
    values = np.where(finite, (plane - known.mean()) / (known.std() or 1), np.nan).astype(
        np.float32
    )
    checkpoint()
    if finite.all():
        return cv2.medianBlur(values, 3)
    values = np.where(finite, values, _blurred(values, 1.0))
    gaps = cv2.dilate(np.isnan(values).view(np.uint8), np.ones((3, 3), np.uint8))
    return np.where(gaps, np.float32(np.nan), cv2.medianBlur(np.nan_to_num(values), 3))


def _shrunk(plane: Array, step: int) -> Array:
    rows, columns = (side // step for side in plane.shape)
    return np.asarray(
        plane[: rows * step, : columns * step].reshape(rows, step, -1, step).mean((1, 3))
    )


def _blurred(plane: Array, sigma: float) -> Array:
    """Returns a Gaussian blur that leaves NaN out, and is NaN where hardly any value is near."""
    known = plane == plane
    if known.all():
        return cv2.GaussianBlur(plane, (0, 0), sigma)
    weights = cv2.GaussianBlur(known.astype(np.float32), (0, 0), sigma)
    total = cv2.GaussianBlur(np.nan_to_num(plane), (0, 0), sigma)
    return np.asarray(total / np.where(weights > 0.05, weights, np.float32(np.nan)))


def _detail(plane: Array) -> Array:
    """Returns the band that is compared, a difference of Gaussians, with 0 in the gaps."""
    band = _blurred(plane, _FINE_SIGMA) - _blurred(plane, _COARSE_SIGMA)
    return np.where(np.isnan(plane) | ~(np.abs(band) > 1e-6), np.float32(0), band)


def _peak(a: Array, b: Array) -> tuple[int, int] | None:
    """Returns the integer shift with the most significant correlation, or None if none is
    significant.

    Fisher's transform, atanh, makes a correlation normal, with a variance of one over the number of
    independent samples. Bartlett's formula gives that number from the two power spectra.
    """
    if not (a.any() and b.any()):
        return None
    reach = [int(side * _FARTHEST) for side in a.shape]
    # Padding by the reach keeps the circular correlation from wrapping at the shifts that are
    # sought.
    shape = [quick_size(side + far) for side, far in zip(a.shape, reach, strict=True)]
    pads = [(0, size - side) for size, side in zip(shape, a.shape, strict=True)]
    first, second = (forward(np.pad(each.astype(np.float64), pads)) for each in (a, b))
    powers = np.abs(first) ** 2, np.abs(second) ** 2
    pixels_per_sample = (
        first.size * (powers[0] * powers[1]).sum() / (powers[0].sum() * powers[1].sum())
    )
    downs, acrosses = (np.arange(-far, far + 1) for far in reach)
    products = backward(second * first.conj(), shape[1])[np.ix_(downs, acrosses)]
    checkpoint()
    energy = _overlap_energy(a, downs, acrosses) * _overlap_energy(b, -downs, -acrosses)
    # An overlap that holds next to none of the detail proves nothing.
    correlation = products / np.sqrt(np.maximum(energy, 0.01 * energy.max()))
    pixels = np.outer(a.shape[0] - np.abs(downs), a.shape[1] - np.abs(acrosses))
    score = np.arctanh(correlation.clip(-0.999, 0.999)) * np.sqrt(pixels / pixels_per_sample)
    y, x = np.unravel_index(score.argmax(), score.shape)
    # A few strong edges line up by chance more often than the formula allows, which widens the
    # scores. So their spread is measured: the median magnitude of a normal variable is 0.6745 σ.
    score_sigma = max(float(np.median(np.abs(score))) / 0.6745, 1)
    return (int(downs[y]), int(acrosses[x])) if score[y, x] >= _LEAST_SCORE * score_sigma else None


def _overlap_energy(plane: Array, downs: Array, acrosses: Array) -> Array:
    """Returns, for each shift, the sum of the squares of the pixels that stay inside the frame."""
    sums = np.square(plane, dtype=np.float64)
    for shifts in (downs, acrosses):
        running = np.pad(sums.cumsum(0), ((1, 0), (0, 0)))
        sums = (running[len(sums) - shifts.clip(0)] - running[(-shifts).clip(0)]).T
    return sums


def _overlaps(a: Array, b: Array, shift: tuple[int, int]) -> tuple[Array, Array]:
    """Returns the parts of two planes that show the same scene, given an integer shift."""
    down, across = shift
    cut = slice(len(a) - abs(down)), slice(a.shape[1] - abs(across))
    return a[max(-down, 0) :, max(-across, 0) :][cut], b[max(down, 0) :, max(across, 0) :][cut]


def _refined(a: Array, b: Array, shift: tuple[int, int], within: float = 1.5) -> Shift:
    """Refines a shift to a fraction of a pixel, by maximising the correlation with OpenCV's ECC.

    The given shift is returned if ECC fails, or moves it by more than `within` pixels.
    """
    checkpoint()
    a, b = (np.ascontiguousarray(each) for each in _overlaps(a, b, shift))
    usable = cv2.erode(np.pad((b != 0)[1:-1, 1:-1], 1).view(np.uint8), np.ones((5, 5), np.uint8))
    stop = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 15, 1e-7)
    start = np.eye(2, 3, dtype=np.float32)
    try:
        warp = cv2.findTransformECC(a, b, start, cv2.MOTION_TRANSLATION, stop, usable, 1)[1]
    except cv2.error:
        return shift
    across, down = warp[:, 2].tolist()
    return (shift[0] + down, shift[1] + across) if math.hypot(down, across) <= within else shift


def _refined_where_busiest(
    planes: list[Array], shift: tuple[int, int], energy: Array, step: int
) -> Shift:
    """Refines a shift at full resolution, on the part of the overlap that has the most detail.

    `energy` is the first plane's squared detail, `step` times smaller. The parts are cropped before
    they are filtered, so that both have the same border effects.
    """
    a, b = _overlaps(planes[0], planes[1], shift)
    energy, _ = _overlaps(energy, energy, (int(shift[0] / step), int(shift[1] / step)))
    side = _SEARCHED_SIDE // step
    totals = cv2.blur(np.ascontiguousarray(energy), (side, side), borderType=cv2.BORDER_CONSTANT)
    busiest = np.unravel_index(totals.argmax(), totals.shape)
    top, left = (
        max(min(int(at) * step - _SEARCHED_SIDE // 2, size - _SEARCHED_SIDE), 0)
        for at, size in zip(busiest, a.shape, strict=True)
    )
    part = slice(top, top + _SEARCHED_SIDE), slice(left, left + _SEARCHED_SIDE)
    gaps = np.isnan(a[part]) | np.isnan(b[part])
    a, b = (_detail(np.where(gaps, np.float32(np.nan), each[part])) for each in (a, b))
    down, across = _refined(a, b, (0, 0), within=1.5 * step)
    return shift[0] + down, shift[1] + across
