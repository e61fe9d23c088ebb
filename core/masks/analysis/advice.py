"""Warnings that a mask will darken, brighten or clip the picture, each with its remedy."""

import math
from dataclasses import dataclass

import numpy as np

from core.image import Array, Image, Range, finite_extent
from core.masks.analysis.verdict import change_of_brightness, reverses_edges
from core.masks.design.algebra import add, exact_divisor, gain
from core.masks.design.transforms import with_sum_zero
from core.masks.expression import brief, knobs_in, spell
from core.masks.mask import Mask

_NOTICED = 0.01
"""The share of clipped values at which a warning is given."""


@dataclass(frozen=True)
class Advice:
    """A warning about a mask, the title of its remedy, and the mask that the remedy gives."""

    warning: str
    remedy: str
    mended: Mask


def _halved_with_knobs(mask: Mask) -> Mask:
    """Returns the mean of the mask and the identity, written so that the knobs remain."""
    divisor = spell(mask.divisor) if mask.divisor_text == "sum" else mask.divisor_text
    doubled = f"2({divisor})" if knobs_in(divisor) else spell(exact_divisor(mask) * 2)
    term = divisor if divisor.isalnum() else f"({divisor})"
    centre = {mask.origin: f"{mask.cell(*mask.origin)}+{term}"}
    return mask.replace(cells=centre, divisor="sum" if mask.divisor_text == "sum" else doubled)


def advise(mask: Mask, result: Image | None = None) -> Advice | None:
    """Returns the most pressing warning about a mask, or None.

    `result` is a part of the image after the mask. Clipping is checked only if it is given.
    """
    low, high = result.range if result else (0.0, 255.0)
    factor = gain(mask)
    offset = mask.offset_in(high - low)
    middle = (low + high) / 2
    keeps_grey = offset and abs(factor * middle + offset - middle) <= 0.01 * (high - low)
    undoes_a_gain = mask.made and mask.made.method == "inverse" and not mask.made.edited
    if factor and abs(factor - 1) >= 5e-4 and not keeps_grey and not undoes_a_gain:
        if (
            mask.weights.min() < 0 < mask.weights.max()
            and abs(mask.total) < 0.01 * abs(mask.weights).sum()
        ):
            warning = f"The weights nearly cancel, but sum to {brief(mask.total, 3)}."
            return Advice(warning, "Make the sum 0", with_sum_zero(mask))
        warning = (
            f"This will {change_of_brightness(factor)} the picture: its gain is {brief(factor, 4)}."
        )
        return Advice(warning, "Divide by the sum", mask.replace(divisor="sum"))
    if mask.shape == (3, 3) and mask.origin == (1, 1) and reverses_edges(mask):
        warning = "The Laplacian is added here. To sharpen, it must be subtracted."
        return Advice(warning, "Subtract it", add(Mask([[2]]), mask.replace(offset=0), -1))
    if result is None:
        return None
    return _clipping(mask, result.colour_planes, (low, high))


def _clipping(mask: Mask, values: Array, limits: Range) -> Advice | None:
    """Returns a warning if many of the result's values lie outside `limits`, or else None."""
    low, high = limits
    # The slack is half an 8-bit level.
    slack = (high - low) / 510
    share = np.count_nonzero((values < low - slack) | (values > high + slack)) / values.size
    extent = finite_extent(values)
    if share < _NOTICED or extent is None or high <= low:
        return None
    # No share is given, since this is only a sample. The status bar counts every pixel.
    warning = f"Many of the values lie outside {brief(low, 4)} to {brief(high, 4)}"
    offset = mask.offset_in(high - low)
    if gain(mask):
        warning += "."
        if offset:
            return Advice(warning, "Remove the offset", mask.replace(offset=0, divisor="sum"))
        if mask.knobs:
            return Advice(warning, "Halve the effect", _halved_with_knobs(mask))
        both = add(mask, Mask([[1]]))
        return Advice(
            warning, "Halve the effect", both.replace(divisor=spell(exact_divisor(both) * 2))
        )
    warning += ", and would clip in a file of whole numbers."
    middle = (low + high) / 2
    centred = mask.replace(offset="50%" if low == 0 else middle)
    if abs(offset - middle) > slack:
        return Advice(warning, f"Set the offset to {centred.offset_text}", centred)
    shrink = math.ceil(max(abs(end - offset) for end in extent) / (high - middle))
    divisor = spell(exact_divisor(mask) * shrink)
    return Advice(warning, f"Divide by {divisor}", centred.replace(divisor=divisor))
