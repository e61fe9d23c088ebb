"""Designs the mask that approximately undoes another, by regularised least squares."""

import numpy as np

from core.errors import MaskwrightError
from core.image import Array
from core.masks.analysis.properties import response
from core.masks.design.algebra import gain
from core.masks.making import Making
from core.masks.mask import Mask

MAX_INVERSE_SIZE = 31
USUAL_NOISE = 0.001
_KNEE = 0.1
"""The frequency above which a photograph's power is taken to fall, in cycles a pixel."""
_LOST = 0.01
"""The relative gain below which a frequency counts as lost, even without any noise."""


def inverse(mask: Mask, size: int, noise: float = USUAL_NOISE) -> Mask:
    """Returns the size × size mask that best undoes a mask. `noise` is Wiener's K.

    With H and G the responses of the mask and its inverse, this minimises |HG − 1|² + K·|G|², with
    more weight on the low frequencies, where photographs have their power. Flat areas are restored
    exactly, unless the mask's gain is nearly 0.
    """
    if not (1 <= size <= MAX_INVERSE_SIZE and size % 2):
        raise MaskwrightError(
            f"An inverse has an odd size from 1 to {MAX_INVERSE_SIZE}, not {size}."
        )
    if not 0 <= noise <= 1e6:
        raise MaskwrightError(f"The noise must be 0 or more, not {noise:g}.")
    weights = mask.weights / mask.divisor
    peak = float(abs(weights).sum())
    if not peak:
        raise MaskwrightError("This mask erases the picture, and nothing can undo that.")
    side = 128 if max(mask.shape) + size <= 64 else 2 * (max(mask.shape) + size)
    padded = np.zeros((side, side))
    padded[: mask.shape[0], : mask.shape[1]] = weights / peak
    spectrum = np.fft.fft2(np.roll(padded, [-each for each in mask.origin], (0, 1)))
    squares = np.fft.fftfreq(side) ** 2
    power = 1 / (1 + np.add.outer(squares, squares) / _KNEE**2)
    # K counts against a gain of 1, which a mask that is not normalised does not have.
    level = noise * (gain(mask) / peak or 1) ** 2
    autocorrelation = np.fft.ifft2(power * (abs(spectrum) ** 2 + level)).real
    cross_correlation = np.fft.ifft2(power * spectrum.conj()).real

    # The normal equations: the matrix holds the autocorrelation at the lag between two cells.
    y, x = (each.ravel() - size // 2 for each in np.indices((size, size)))
    normal = autocorrelation[np.subtract.outer(y, y), np.subtract.outer(x, x)]
    normal += np.eye(len(y)) * normal[0, 0] * 1e-13
    best, towards_flat = np.linalg.solve(
        normal, np.stack([cross_correlation[y, x], np.ones(len(y))], 1)
    ).T
    # A Lagrange multiplier constrains the sum of the weights to 1 / gain.
    if keeps_flat := abs(gain(mask)) > _LOST * peak:
        best += towards_flat * (peak / gain(mask) - best.sum()) / towards_flat.sum()
    found = _rounded(best.reshape(size, size) / peak)
    offset = "0"
    if keeps_flat:
        found[size // 2, size // 2] += 1 / gain(mask) - found.sum()
        unit = "%" if mask.offset_text.endswith("%") else ""
        offset = f"{-mask.offset_in(100) / gain(mask):.10g}{unit}" if mask.offset_in(1) else offset
    title = f"Inverse of {mask.made.name[:150]}" if mask.made else "Inverse"
    made = Making.of("inverse", title, of=mask.to_json(), size=size, noise=noise)
    return Mask(_rounded(found, 12), offset=offset, made=made)


def _rounded(weights: Array, digits: int = 8) -> Array:
    """Rounds to `digits` digits of the largest weight, so that cells which should be equal are."""
    largest = float(abs(weights).max()) or 1
    return weights.round(digits - 1 - int(np.floor(np.log10(largest))))


def lost(mask: Mask, noise: float) -> Array:
    """Returns a boolean array of the frequencies in `response` that the mask loses.

    A frequency is lost if its relative gain is at most √noise, or at most `_LOST`.
    """
    magnitude = response(mask)
    return np.asarray(magnitude <= max(noise**0.5, _LOST) * (abs(gain(mask)) or magnitude.max()))
