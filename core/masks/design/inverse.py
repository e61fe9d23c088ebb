"""The mask that undoes another."""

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
"""Without any noise, a wave is still taken for lost if less than this share of it is left."""


def inverse(mask: Mask, size: int, noise: float = USUAL_NOISE) -> Mask:
    """The size × size mask that best undoes one. `noise` is the K of Wiener's filter.

    With H and G the two responses, it minimises |HG − 1|² + K·|G|², with more weight on the low
    frequencies, where photographs have their power. Flat ground comes back exactly, if it can.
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
    laid = np.zeros((side, side))
    laid[: mask.shape[0], : mask.shape[1]] = weights / peak
    spectrum = np.fft.fft2(np.roll(laid, [-each for each in mask.origin], (0, 1)))
    squares = np.fft.fftfreq(side) ** 2
    power = 1 / (1 + np.add.outer(squares, squares) / _KNEE**2)
    # K counts against a gain of 1, which a mask that is not normalised does not have.
    level = noise * (gain(mask) / peak or 1) ** 2
    products = np.fft.ifft2(power * (abs(spectrum) ** 2 + level)).real
    wanted = np.fft.ifft2(power * spectrum.conj()).real

    y, x = (each.ravel() - size // 2 for each in np.indices((size, size)))
    normal = products[np.subtract.outer(y, y), np.subtract.outer(x, x)]
    normal += np.eye(len(y)) * normal[0, 0] * 1e-13
    best, towards_flat = np.linalg.solve(normal, np.stack([wanted[y, x], np.ones(len(y))], 1)).T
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
    """To so many digits of the largest, so that cells which should be equal are."""
    largest = float(abs(weights).max()) or 1
    return weights.round(digits - 1 - int(np.floor(np.log10(largest))))


def lost(mask: Mask, noise: float) -> Array:
    """True for each wave of the response's plane that the mask leaves weaker than the noise."""
    magnitude = response(mask)
    return np.asarray(magnitude <= max(noise**0.5, _LOST) * (abs(gain(mask)) or magnitude.max()))
