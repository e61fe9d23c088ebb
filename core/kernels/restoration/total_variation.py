"""Deconvolution under a penalty on total variation, and the choice of a penalty's weight."""

from collections.abc import Generator
from itertools import pairwise, product

import numpy as np

from core.image import Array
from core.jobs import CORES, checkpoint, spread
from core.kernels.frequency.spectra import Response, frequencies, quick_size, transfer_function
from core.kernels.restoration.deconvolution import laplacian_gain

_ROUNDS = 32
_TILE = 512
_DATA_PENALTY = 0.03
_SHRINKAGE = 0.05
"""ADMM's two steps: its penalty on the blurred estimate, and the length by which it shortens a
gradient, as a share of the values' spread. They affect only how soon it settles.
"""
_RELAXATION = 1.7
_CURVATURE = 0.25
"""The weight of a small penalty on the squared Laplacian, which keeps slopes from becoming stairs.
"""
_VARIATION = 0.37
_FALL_OFF = 2
"""The factor in total variation's balance, and how much faster than 1 / ω² fine detail fades. Both
are fitted to photographs under random shakes.
"""


def _packed(gains: Array, shape: tuple[int, ...]) -> Array:
    """Returns a half spectrum in the form that OpenCV's real transform has."""
    import cv2

    return np.asarray(cv2.dft(np.fft.irfft2(gains, shape)).astype(np.float32))


def _cut(slopes: Array) -> Array:
    """Returns what shrinkage takes off the differences down and across.

    A pixel's slope is measured on both its sides, so that no diagonal is favoured. Each difference
    is cut by the mean of its two pixels' shares.
    """
    down, across = slopes * slopes
    lengths = np.sqrt((down + np.roll(down, 1, 0) + across + np.roll(across, 1, 1)) * 0.5)
    halves = _SHRINKAGE / 2 / np.maximum(lengths, _SHRINKAGE)
    return np.stack([slopes[axis] * (halves + np.roll(halves, -1, axis)) for axis in (0, 1)])


def _solved(seen: Array, blur: Response, balance: float, shape: tuple[int, ...]) -> Array:
    """Returns the periodic scene of a shape that best explains the values seen in its corner.

    It minimises ½‖blurred scene − seen‖² + balance·Σ|∇scene| by ADMM, as in Almeida and
    Figueiredo, "Deconvolving images with unknown boundaries using the alternating direction method
    of multipliers" (2013). The values have a spread of about 1.
    """
    import cv2

    down, across = frequencies(shape)
    gain = blur(down, across)
    stiffness = balance / _SHRINKAGE / _DATA_PENALTY
    bending = laplacian_gain(down, across)
    smoothness = _CURVATURE * balance / _DATA_PENALTY * bending**2
    inverse = 1 / (abs(gain) ** 2 + stiffness * bending + smoothness + 1e-12)
    of_data, of_slopes, blurring = (
        _packed(each, shape) for each in (gain.conj() * inverse, stiffness * inverse, gain)
    )
    known = np.s_[: len(seen), : seen.shape[1]]
    gaps = [(0, whole - part) for whole, part in zip(shape, seen.shape, strict=True)]
    # Each of the two split variables is kept as its sum with its scaled multiplier.
    data = np.pad(seen, gaps, "linear_ramp", end_values=float(seen.mean()))
    slopes = np.zeros((2, *shape), np.float32)
    flags = cv2.DFT_SCALE | cv2.DFT_REAL_OUTPUT
    for _ in range(_ROUNDS):
        checkpoint()
        pull = (seen - data[known]) * np.float32(1 / (1 + _DATA_PENALTY))
        cut = _cut(slopes)
        slopes -= cut
        wanted = slopes - cut
        data[known] += pull
        reflected = data.copy()
        reflected[known] += pull
        bends = np.roll(wanted[0], 1, 0) - wanted[0] + np.roll(wanted[1], 1, 1) - wanted[1]
        spectrum: Array = cv2.mulSpectrums(cv2.dft(reflected), of_data, 0)
        spectrum += cv2.mulSpectrums(cv2.dft(bends), of_slopes, 0)
        scene = cv2.idft(spectrum, flags=flags)
        blurred = cv2.idft(cv2.mulSpectrums(spectrum, blurring, 0), flags=flags)
        data = cv2.addWeighted(blurred, _RELAXATION, data, 1 - _RELAXATION, 0)
        data[known] -= pull
        for axis in (0, 1):
            slope = np.roll(scene, -1, axis) - scene
            cv2.addWeighted(slope, _RELAXATION, slopes[axis], 1 - _RELAXATION, 0, dst=slopes[axis])
        slopes += cut
    return np.asarray(scene)


def total_variation(
    plane: Array, psf: Array, origin: tuple[int, int], balance: float, periodic: bool
) -> Generator[float, None, Array]:
    """Deconvolves a finite plane, and yields its progress. `balance` is in the plane's units.

    Unless the plane is periodic, overlapping tiles are solved apart, which keeps each in the cache.
    """
    blur = transfer_function(psf, origin)
    mean, unit = plane.mean(dtype=np.float64), 4 * plane.std(dtype=np.float64)
    if not unit > 0:
        return plane
    seen = ((plane - mean) / unit).astype(np.float32)
    overlap = 2 * max(psf.shape) + 16
    side = max(_TILE - 2 * overlap, 4 * overlap)
    counts = [1 if periodic else max(round(each / side), 1) for each in plane.shape]
    cuts = (
        np.linspace(0, *pair, dtype=int)
        for pair in zip(plane.shape, np.add(counts, 1), strict=True)
    )
    tiles = list(product(*map(pairwise, cuts)))
    out = np.empty_like(plane)
    gap = np.add(psf.shape, 8)

    def solve(tile: tuple[tuple[int, int], ...]) -> None:
        (top, bottom), (left, right) = tile
        first, start = max(top - overlap, 0), max(left - overlap, 0)
        part = seen[first : bottom + overlap, start : right + overlap]
        shape = part.shape if periodic else tuple(map(quick_size, np.add(gap, part.shape).tolist()))
        scene = _solved(part, blur, max(balance / unit, 1e-7), shape)
        own = scene[top - first : bottom - first, left - start : right - start]
        out[top:bottom, left:right] = mean + unit * own

    for done in range(0, len(tiles), CORES):
        spread(solve, tiles[done : done + CORES], minor=True)
        yield min((done + CORES) / len(tiles), 1)
    return out


def best_balance(planes: list[Array], blur: Response, noise: float, method: str) -> float:
    """Returns the balance that suits some samples of a blurred image, with noise of that deviation.

    The sharp scene is taken to have the power spectrum of photographs, A / ω², with the A that fits
    the samples. The linear methods get the balance of least expected error under that spectrum.
    Total variation's is in the values' units.
    """
    height, width = planes[0].shape
    down, across = frequencies((height, width))
    taper = np.outer(np.hanning(height + 2)[1:-1], np.hanning(width + 2)[1:-1])
    spectra = (abs(np.fft.rfft2((each - each.mean()) * taper)) ** 2 for each in planes)
    power = sum(spectra) / len(planes) / np.square(taper).sum()
    squared = laplacian_gain(down, across)
    passed = abs(blur(down, across)) ** 2
    weights = passed * squared * (squared < 1)
    expected = (weights * passed / np.maximum(squared, 1e-12)).sum()
    strength = max(float((weights * (power - noise**2)).sum() / (expected or 1)), noise**2 / 100)
    if method == "total-variation":
        return float(_VARIATION * noise * (noise / strength**0.5) ** 0.5)
    lowest = (2 * np.pi / max(height, width)) ** 2
    scene = strength / np.maximum(squared, lowest) / (1 + _FALL_OFF * squared)
    penalty = squared**2 if method == "least-squares" else 1

    def error(balance: float) -> float:
        damping = balance * penalty
        return float(((damping**2 * scene + passed * noise**2) / (passed + damping) ** 2).sum())

    return float(min(np.geomspace(1e-6, 10, 43).tolist(), key=error))
