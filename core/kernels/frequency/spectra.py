"""The Fourier transform of a whole plane, on every core and with chances to cancel.

Frequencies are in cycles a pixel. A spectrum holds the half whose frequency across is not negative.
"""

from collections.abc import Callable

import numpy as np

from core.image import Array
from core.jobs import spread

Response = Callable[[Array, Array], Array]
"""A filter's gain, from a column of frequencies down and a row of frequencies across."""

_BAND_SAMPLES = 150_000


def quick_size(least: int) -> int:
    """The first length from there whose only factors are 2, 3 and 5."""
    import cv2

    return int(cv2.getOptimalDFTSize(least))


def in_bands(work: Callable[[slice], object], count: int, length: int) -> None:
    """Calls `work` on slices of so many rows or columns, each of that length."""
    step = max(_BAND_SAMPLES // length, 16)
    bands = [slice(start, start + step) for start in range(0, count, step)]
    if len(bands) == 1:
        work(bands[0])
    else:
        spread(work, bands, minor=True)


def forward(plane: Array) -> Array:
    """The spectrum of a plane of floats, unscaled."""
    height, width = plane.shape
    spectrum = np.empty((height, width // 2 + 1), np.result_type(plane, np.complex64))
    in_bands(lambda rows: np.fft.rfft(plane[rows], out=spectrum[rows]), height, width)

    def down(columns: slice) -> None:
        spectrum[:, columns] = np.fft.fft(spectrum[:, columns].T.copy()).T

    in_bands(down, spectrum.shape[1], height)
    return spectrum


def backward(spectrum: Array, width: int) -> Array:
    """Undoes `forward`, and spoils the spectrum."""
    height = len(spectrum)

    def down(columns: slice) -> None:
        spectrum[:, columns] = np.fft.ifft(spectrum[:, columns].T.copy()).T

    in_bands(down, spectrum.shape[1], height)
    plane = np.empty((height, width), spectrum.real.dtype)
    in_bands(lambda rows: np.fft.irfft(spectrum[rows], width, out=plane[rows]), height, width)
    return plane


def frequencies(shape: tuple[int, ...]) -> tuple[Array, Array]:
    """What a Response is given, for the spectrum of a plane of that shape."""
    return np.fft.fftfreq(shape[0])[:, None], np.fft.rfftfreq(shape[1])


def weighted(plane: Array, response: Response) -> Array:
    """A plane, taken as periodic, with its spectrum multiplied by a response."""
    # Without the mean, rounding is in proportion to the detail, and flat ground stays flat.
    level = plane.dtype.type(plane.mean(dtype=np.float64))
    spectrum = forward(plane - level)
    down, across = frequencies(plane.shape)

    def weigh(rows: slice) -> None:
        spectrum[rows] *= response(down[rows], across)

    in_bands(weigh, len(spectrum), len(across))
    result = backward(spectrum, plane.shape[1])
    result += level * np.real(response(down[:1], across[:1])).item()
    return result


def centred(spectrum: Array, width: int) -> Array:
    """The whole spectrum, with zero frequency at (height // 2, width // 2)."""
    opposite = -np.arange(len(spectrum)) % len(spectrum)
    rest = spectrum[opposite, (width - 1) // 2 : 0 : -1].conj()
    return np.fft.fftshift(np.concatenate([spectrum, rest], axis=1))


def transfer_function(weights: Array, origin: tuple[int, int]) -> Response:
    """The response of convolving with some weights."""
    y = np.arange(weights.shape[0]) - origin[0]
    x = np.arange(weights.shape[1])[:, None] - origin[1]

    def response(down: Array, across: Array) -> Array:
        rows = np.exp(-2j * np.pi * down * y) @ weights
        return np.asarray(rows @ np.exp(-2j * np.pi * x * across))

    return response


def central_weights(response: Response, reach: int, period: tuple[int, int]) -> Array:
    """The middle of the mask whose correlation has that response, on a periodic plane."""
    down = np.fft.fftfreq(period[0])
    across = np.fft.fftfreq(period[1])
    offsets = np.arange(-reach, reach + 1)
    gains = np.broadcast_to(response(down[:, None], across), period)
    rows = np.exp(-2j * np.pi * offsets[:, None] * down) @ gains
    return np.asarray((rows @ np.exp(-2j * np.pi * across[:, None] * offsets)).real / gains.size)
