"""The masks of derivatives, at any size, in whole numbers."""

import math
from fractions import Fraction

import numpy as np

from core.errors import MaskwrightError
from core.masks.design.algebra import add
from core.masks.mask import Mask

DERIVATIVES = {
    "∂/∂x": [(1, 0)],
    "∂/∂y": [(0, 1)],
    "∂²/∂x²": [(2, 0)],
    "∂²/∂y²": [(0, 2)],
    "∂²/∂x∂y": [(1, 1)],
    "∇²": [(2, 0), (0, 2)],
    "∂³/∂x³": [(3, 0)],
    "∂³/∂y³": [(0, 3)],
    "∂⁴/∂x⁴": [(4, 0)],
    "∂⁴/∂y⁴": [(0, 4)],
}
"""Each derivative as a sum of terms, where a term is its orders in x and in y."""


def _row(order: int, size: int, degree: int) -> list[Fraction]:
    """Returns one-dimensional Savitzky-Golay weights, as exact fractions.

    They give the derivative of an `order`, at the middle of `size` values, of the least-squares
    polynomial of a `degree`.
    """
    places = range(-(size // 2), size // 2 + 1)
    weights = [Fraction(0)] * size
    # Gram-Schmidt gives polynomials that are orthogonal on these places. Each is kept as its
    # values and its coefficients.
    found: list[tuple[list[Fraction], list[Fraction]]] = []
    for power in range(degree + 1):
        values = [Fraction(place**power) for place in places]
        coefficients = [Fraction(each == power) for each in range(degree + 1)]
        for lower, own in found:
            share = _dot(values, lower) / _dot(lower, lower)
            values = [a - share * b for a, b in zip(values, lower, strict=True)]
            coefficients = [a - share * b for a, b in zip(coefficients, own, strict=True)]
        found.append((values, coefficients))
        factor = coefficients[order] * math.factorial(order) / _dot(values, values)
        weights = [a + factor * b for a, b in zip(weights, values, strict=True)]
    return weights


def _dot(first: list[Fraction], second: list[Fraction]) -> Fraction:
    return sum((a * b for a, b in zip(first, second, strict=True)), Fraction(0))


def derivative(name: str, size: int = 3, quiet: bool = False) -> Mask:
    """Returns a derivative's most accurate mask of a size, or if `quiet`, its least noisy one."""
    # The smallest odd size that exceeds the highest order. Note that + binds tighter than |.
    least = max(max(orders) for orders in DERIVATIVES[name]) + 1 | 1
    if size < least or size % 2 == 0:
        raise MaskwrightError(f"{name} needs an odd size of at least {least}.")
    total = Mask([[0]])
    for in_x, in_y in DERIVATIVES[name]:
        column, row = (_row(order, size, order if quiet else size - 1) for order in (in_y, in_x))
        total = add(total, Mask(np.outer(np.array(column, object), np.array(row, object))))
    cells = [[Fraction(cell) for cell in row] for row in total.cells]
    common = math.lcm(*(cell.denominator for row in cells for cell in row))
    if common > 10**12:
        return total
    return Mask([[cell * common for cell in row] for row in cells], common)
