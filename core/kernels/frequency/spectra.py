"""The Fourier transform of a whole plane, on every core and with chances to cancel.

Frequencies are in cycles per pixel. A spectrum holds only the half whose horizontal frequency is
not negative, as from `np.fft.rfft2`.
"""

from collections.abc import Callable

import numpy as np

from core.image import Array
from core.jobs import spread

Response = Callable[[Array, Array], Array]
"""A function that returns a filter's gain, given a column of vertical frequencies and a row of
horizontal ones.
"""

_BAND_SAMPLES = 150_000


def quick_size(least: int) -> int:
    """Returns the smallest length from `least` on whose only prime factors are 2, 3 and 5."""
    import cv2

    return int(cv2.getOptimalDFTSize(least))


def in_bands(work: Callable[[slice], object], count: int, length: int) -> None:
    """Splits `count` rows or columns, each `length` long, into slices, and calls `work` on them on
    every core.
    """
    step = max(_BAND_SAMPLES // length, 16)
    bands = [slice(start, start + step) for start in range(0, count, step)]
    if len(bands) == 1:
        work(bands[0])
    else:
        spread(work, bands, minor=True)


def forward(plane: Array) -> Array:
    """Returns the unscaled half spectrum of a plane of floats."""
    height, width = plane.shape
    spectrum = np.empty((height, width // 2 + 1), np.result_type(plane, np.complex64))
    in_bands(lambda rows: np.fft.rfft(plane[rows], out=spectrum[rows]), height, width)

    def down(columns: slice) -> None:
        spectrum[:, columns] = np.fft.fft(spectrum[:, columns].T.copy()).T

    in_bands(down, spectrum.shape[1], height)
    return spectrum


def backward(spectrum: Array, width: int) -> Array:
    """Returns the plane of that width whose half spectrum is given. Overwrites the spectrum."""
    height = len(spectrum)

    def down(columns: slice) -> None:
        spectrum[:, columns] = np.fft.ifft(spectrum[:, columns].T.copy()).T

    in_bands(down, spectrum.shape[1], height)
    plane = np.empty((height, width), spectrum.real.dtype)
    in_bands(lambda rows: np.fft.irfft(spectrum[rows], width, out=plane[rows]), height, width)
    return plane


def frequencies(shape: tuple[int, ...]) -> tuple[Array, Array]:
    """Returns the column and the row of frequencies that a Response takes, for a plane of that
    shape.
    """
    return np.fft.fftfreq(shape[0])[:, None], np.fft.rfftfreq(shape[1])


def weighted(plane: Array, response: Response) -> Array:
    """Filters a plane, taken as periodic, by multiplying its spectrum by a response."""
    # With the mean removed, rounding error scales with the detail, and a flat plane stays flat.
    mean = plane.dtype.type(plane.mean(dtype=np.float64))
    spectrum = forward(plane - mean)
    down, across = frequencies(plane.shape)

    def weigh(rows: slice) -> None:
        spectrum[rows] *= response(down[rows], across)

    in_bands(weigh, len(spectrum), len(across))
    result = backward(spectrum, plane.shape[1])
    result += mean * np.real(response(down[:1], across[:1])).item()
    return result


def centred(spectrum: Array, width: int) -> Array:
    """Mirrors a half spectrum in full, with zero frequency at (height // 2, width // 2)."""
    # The spectrum of a real plane has Hermitian symmetry: F(−v, −u) is the conjugate of F(v, u).
    opposite = -np.arange(len(spectrum)) % len(spectrum)
    rest = spectrum[opposite, (width - 1) // 2 : 0 : -1].conj()
    return np.fft.fftshift(np.concatenate([spectrum, rest], axis=1))


def transfer_function(weights: Array, origin: tuple[int, int]) -> Response:
    """Returns the frequency response of convolving with the weights about that origin."""
    y = np.arange(weights.shape[0]) - origin[0]
    x = np.arange(weights.shape[1])[:, None] - origin[1]

    def response(down: Array, across: Array) -> Array:
        rows = np.exp(-2j * np.pi * down * y) @ weights
        return np.asarray(rows @ np.exp(-2j * np.pi * x * across))

    return response


def central_weights(response: Response, reach: int, period: tuple[int, int]) -> Array:
    """Returns the central weights, `reach` to each side, of the mask whose correlation has that
    response on a periodic plane.
    """
    down = np.fft.fftfreq(period[0])
    across = np.fft.fftfreq(period[1])
    offsets = np.arange(-reach, reach + 1)
    gains = np.broadcast_to(response(down[:, None], across), period)
    rows = np.exp(-2j * np.pi * offsets[:, None] * down) @ gains
    return np.asarray((rows @ np.exp(-2j * np.pi * across[:, None] * offsets)).real / gains.size)
