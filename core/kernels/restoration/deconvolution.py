"""Deconvolution by a known blur, on a plane whose surroundings are unknown."""

from collections.abc import Callable, Generator

import numpy as np

from core.image import Array
from core.jobs import checkpoint
from core.kernels.frequency.spectra import Response, frequencies, in_bands, quick_size
from core.kernels.linear.correlation import Correlation

_MOST_STEPS = 24
"""The limit on conjugate-gradient steps. On photographs, further steps change the error near the
border by a few per cent.
"""
_SETTLED = 1e-5
"""The fraction of the first residual's energy at which the padding counts as converged."""


def laplacian_gain(down: Array, across: Array) -> Array:
    """Returns the magnitude of the frequency response of the 4-neighbour Laplacian."""
    return np.asarray(4 - 2 * np.cos(2 * np.pi * down) - 2 * np.cos(2 * np.pi * across))


def extended(plane: Array, blur: Response, balance: float, sides: tuple[int, ...]) -> Array:
    """Returns a blurred plane in the corner of a larger, periodic one, padded so that the whole is
    a plausible result of the blur.

    A mirrored border is not the blur of any scene, and an inverse filter rings on it. So the
    padding is solved for: it is what a smooth scene explains best, given the plane. That is
    Reeves's idea, in "Fast image restoration without boundary artifacts" (2005). Only the pixels
    near the border affect the padding, so bands along it stand in for a large plane. `sides` is the
    blur's size.
    """
    gaps = [max(2 * side, 16) for side in sides]
    depths = [max(4 * side, 48) for side in sides]
    height, width = plane.shape
    shape = quick_size(height + gaps[0]), quick_size(width + gaps[1])
    wide = np.zeros(shape, plane.dtype)
    wide[:height, :width] = plane
    _bridge(wide[:, :width], height)
    _bridge(wide.T, width)
    known = np.zeros(shape, bool)
    known[:height, :width] = True

    def cost(down: Array, across: Array) -> Array:
        roughness = max(balance, 1e-6) * (laplacian_gain(down, across) ** 2 + 1e-3)
        return np.asarray(roughness / (np.abs(blur(down, across)) ** 2 + roughness))

    if min(height / (depths[0] + gaps[0]), width / (depths[1] + gaps[1])) < 5:
        _settle(wide, known, cost)
        return wide
    _settle_band(wide, known, height, depths[0], gaps[0], cost)
    _settle_band(wide.T, known.T, width, depths[1], gaps[1], lambda a, b: _swapped(cost, a, b))
    return wide


def _swapped(response: Response, down: Array, across: Array) -> Array:
    """Evaluates a response for the transposed plane."""
    return response(across[:, None], down[:, 0]).T


def _bridge(values: Array, start: int) -> None:
    """Fills the rows from `start` on with a ramp from the row before them to the first row."""
    shares = np.linspace(0, 1, len(values) - start + 2)[1:-1, None]
    values[start:] = values[start - 1] * (1 - shares) + values[0] * shares


def _settle_band(wide: Array, known: Array, end: int, depth: int, gap: int, cost: Response) -> None:
    """Solves for the padding rows from `end` on, using `depth` known rows on either side."""
    rows = np.arange(end - depth, len(wide) + depth) % len(wide)
    band = np.zeros((quick_size(len(rows) + gap), wide.shape[1]), wide.dtype)
    band[: len(rows)] = wide[rows]
    _bridge(band, len(rows))
    held = np.zeros(band.shape, bool)
    held[: len(rows)] = known[rows]
    _settle(band, held, cost)
    wide[end:] = band[depth : len(rows) - depth]


def _settle(values: Array, known: Array, cost: Response) -> None:
    """Sets the unknown values so as to minimise Σ cost·|spectrum|², by preconditioned conjugate
    gradients.
    """
    import cv2

    gains = cost(*frequencies(values.shape))
    # The preconditioner divides by the cost, which undoes most of its spread, so that few steps are
    # needed. Both go into OpenCV's packed form, since its transform of a small plane is twice as
    # fast as NumPy's.
    weights, preconditioner = (
        cv2.dft(np.fft.irfft2(each, values.shape)).astype(values.dtype)
        for each in (gains, 1 / (gains + 0.003))
    )
    free = np.flatnonzero(~known)
    scattered = np.zeros(values.shape, values.dtype)

    def at_free(plane: Array, gains: Array) -> Array:
        checkpoint()
        spectrum = cv2.mulSpectrums(cv2.dft(plane), gains, 0)
        filtered = cv2.idft(spectrum, flags=cv2.DFT_SCALE | cv2.DFT_REAL_OUTPUT)
        return filtered.take(free).astype(np.float64)

    def applied(vector: Array, gains: Array) -> Array:
        scattered.ravel()[free] = vector
        return at_free(scattered, gains)

    residual = -at_free(np.ascontiguousarray(values - values.dtype.type(values.mean())), weights)
    direction = applied(residual, preconditioner)
    energy = first = float(residual @ direction)
    change = np.zeros(len(free))
    for _ in range(_MOST_STEPS):
        if not energy > _SETTLED * first:
            break
        product = applied(direction, weights)
        step = energy / (direction @ product)
        change += step * direction
        residual -= step * product
        preconditioned = applied(residual, preconditioner)
        previous = energy
        energy = float(residual @ preconditioned)
        direction = preconditioned + energy / previous * direction
    values.flat[free] += change


Finish = Callable[[slice, Array], object]
"""A callback that takes some rows of a result, while they are still in the processor's cache."""


def _correlator(weights: Array, dtype: np.dtype[np.floating]) -> Callable[[Array, Finish], None]:
    """Returns a function that correlates a plane with the weights wherever they fit wholly inside
    it, and hands each band of the result to a callback.
    """
    plan = Correlation(weights, dtype)
    below = weights.shape[0] - 1

    def correlate(plane: Array, finish: Finish) -> None:
        width = plane.shape[1] - weights.shape[1] + 1

        def band(rows: slice) -> None:
            block = plane[rows.start : rows.stop + below, :, None]
            out = np.empty((len(block) - below, width, 1), dtype)
            plan(block, out)
            finish(rows, out[..., 0])

        in_bands(band, len(plane) - below, max(width // weights.shape[0], 1))

    return correlate


def richardson_lucy(
    plane: Array, psf: Array, origin: tuple[int, int], iterations: int, periodic: bool
) -> Generator[float, None, Array]:
    """Runs Richardson–Lucy deconvolution from a flat start, and returns the estimate.

    It yields its progress after each iteration. The plane must have no negative value. Unless the
    plane is periodic, the scene is estimated as far beyond it as the PSF reaches, and each position
    is corrected by just the pixels that received its light.
    """
    blur = _correlator(psf[::-1, ::-1].copy(), plane.dtype)
    spread_back = _correlator(psf, plane.dtype)
    ahead = [(at, side - 1 - at) for at, side in zip(origin, psf.shape, strict=True)]
    behind = [pair[::-1] for pair in ahead]
    full = [(side - 1, side - 1) for side in psf.shape]
    # `ratio`, of the observed to the expected values, is a view into a border of zeros.
    padded = np.pad(np.ones_like(plane), full)
    ratio = padded[full[0][0] :, full[1][0] :][: len(plane), : plane.shape[1]]
    # The weight of each position's light that lands inside the plane normalises its correction.
    sensitivity = np.ones(
        plane.shape if periodic else np.add(plane.shape, psf.shape) - 1, plane.dtype
    )
    if not periodic:
        spread_back(padded, sensitivity.__setitem__)
    unseen = sensitivity < 1e-4
    sensitivity[unseen] = 1
    estimate = np.full_like(sensitivity, plane.mean(dtype=np.float64))
    # A blur computed by FFT has rounding error in proportion to the brightest pixel.
    limits = np.finfo(plane.dtype)
    faintest = max(10 * limits.eps * plane.max(), limits.tiny)

    def compare(rows: slice, expected: Array) -> None:
        np.divide(plane[rows], np.maximum(expected, faintest, out=expected), out=ratio[rows])

    def correct(rows: slice, gain: Array) -> None:
        gain /= sensitivity[rows]
        gain[unseen[rows]] = 1
        estimate[rows] *= np.maximum(gain, 0, out=gain)

    for done in range(1, iterations + 1):
        blur(np.pad(estimate, behind, "wrap") if periodic else estimate, compare)
        spread_back(np.pad(ratio, ahead, "wrap") if periodic else padded, correct)
        yield done / iterations
    if periodic:
        return estimate
    return estimate[behind[0][0] :, behind[1][0] :][: len(plane), : plane.shape[1]]
