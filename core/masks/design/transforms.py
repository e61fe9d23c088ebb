"""Edits of a whole mask."""

import re

import numpy as np

from core.errors import MaskwrightError
from core.image import Array
from core.masks.design.algebra import exact_divisor, exact_total, scaled
from core.masks.expression import Number, knobs_in, number, spell
from core.masks.mask import Mask
from core.masks.operators import eighth_turn
from core.masks.parts import MAX_SIZE, Cell, check_shape


def _places(mask: Mask) -> Array:
    """Returns the row-major index of each cell, in the mask's shape."""
    return np.arange(mask.weights.size).reshape(mask.shape)


def _moved(mask: Mask, places: Array) -> Mask:
    """Rearranges the cells by their indices in `places`. The origin moves with its cell."""
    return mask.rearranged(places, np.argwhere(places == _places(mask)[mask.origin])[0])


def rotated(mask: Mask, degrees: int) -> Mask:
    """Rotates a mask clockwise by a multiple of 45°. For an odd multiple, it is made square."""
    if degrees % 90 == 0:
        return _moved(mask, np.rot90(_places(mask), -degrees // 90))
    rows, columns = mask.shape
    if degrees % 45 or not rows % 2 or not columns % 2:
        raise MaskwrightError(
            f"A mask turns by 45° only if both its sides are odd, and this is {rows} × {columns}."
        )
    square = resized(mask, *(max(mask.shape),) * 2)
    return _moved(square, eighth_turn(degrees // 45, max(mask.shape)))


def dilated(mask: Mask, dilation: int) -> Mask:
    """Returns a mask whose cells stand `dilation` apart, with zeros between them."""
    if dilation == 1:
        return mask
    rows, columns = ((side - 1) * dilation + 1 for side in mask.shape)
    if max(rows, columns) > MAX_SIZE:
        raise MaskwrightError(
            f"With a dilation of {dilation} the mask spans {rows} × {columns} pixels, "
            f"beyond {MAX_SIZE}. The nearest valid value is "
            f"{(MAX_SIZE - 1) // (max(mask.shape) - 1)}."
        )
    places = np.full((rows, columns), -1)
    places[::dilation, ::dilation] = _places(mask)
    return _moved(mask, places)


def flipped(mask: Mask, *, across: bool) -> Mask:
    """Mirrors a mask left to right if `across`, and otherwise top to bottom."""
    return _moved(mask, np.flip(_places(mask), int(across)))


def transposed(mask: Mask) -> Mask:
    """Swaps a mask's rows and columns. The origin moves with its cell."""
    return _moved(mask, _places(mask).T)


def resized(mask: Mask, rows: int, columns: int) -> Mask:
    """Pads a mask with zeros, or crops it. The origin stays as far from the middle as it was."""
    check_shape(rows, columns)
    origin = []
    sources = []
    for old, new, at in zip(mask.shape, (rows, columns), mask.origin, strict=True):
        origin.append(min(max(at + (new - 1) // 2 - (old - 1) // 2, 0), new - 1))
        sources.append(np.clip(np.arange(new) - origin[-1] + at, -1, old) + 1)
    return mask.rearranged(np.pad(_places(mask), 1, constant_values=-1)[np.ix_(*sources)], origin)


def trimmed(mask: Mask) -> Mask:
    """Removes the outer rows and columns of zeros, but never those that hold the origin."""
    used = np.vstack([np.argwhere(mask.weights), mask.origin])
    top, left = used.min(0)
    bottom, right = used.max(0)
    return _moved(mask, _places(mask)[top : bottom + 1, left : right + 1])


def with_sum_one(mask: Mask) -> Mask:
    """Divides the weights by their sum. If that is 0, raises the origin's weight instead."""
    if not mask.total:
        return mask.replace(cells={mask.origin: raised(mask, mask.origin, exact_divisor(mask))})
    return scaled(mask, 1 / exact_total(mask)).replace(divisor=1)


def with_sum_zero(mask: Mask) -> Mask:
    """Subtracts the weights' sum from the origin's weight, so that they sum to 0."""
    weight = raised(mask, mask.origin, -exact_total(mask))
    divisor = spell(mask.divisor) if mask.divisor_text == "sum" else None
    return mask.replace(cells={mask.origin: weight}, divisor=divisor)


def raised(mask: Mask, cell: Cell, by: Number) -> str:
    """Returns the text of a cell with a number added to it. Any knobs in the text remain."""
    text = mask.cell(*cell)
    if not knobs_in(text):
        return spell(number(text) + by)
    found = re.fullmatch(r"(.*[\w)])(?<!\d[eE])([-+][\d./]+)", text)
    body, constant = (found[1], number(found[2]) + by) if found else (text, by)
    if re.search("[<>=]", text):
        body, constant = f"({text})", by
    return f"{body}{'+' * (constant > 0)}{spell(constant)}" if constant else body
