"""Matrices as operands of the expression grammar, and the calls that make them."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from core.errors import MaskwrightError, unknown
from core.masks.design import generators
from core.masks.design.algebra import add, compose, exact_divisor, negated, scaled
from core.masks.design.transforms import transposed
from core.masks.expression import Number, spell
from core.masks.mask import Mask
from core.masks.parts import check_shape


@dataclass(frozen=True)
class Matrix:
    """A mask that the expression grammar can add, multiply and divide.

    A factor goes into the divisor where it can, so that the weights stay as they were written.
    """

    mask: Mask

    def __neg__(self) -> "Matrix":
        return Matrix(negated(self.mask))

    def __mul__(self, other: "Matrix | Number") -> "Matrix":
        if isinstance(other, Matrix):
            if self.mask.shape[1] != 1 or other.mask.shape[0] != 1:
                raise MaskwrightError(
                    "Only a column times a row makes a mask. Give the product's numbers instead."
                )
            return Matrix(compose(self.mask, other.mask))
        mask = negated(self.mask) if other < 0 else self.mask
        factor = (-other if other < 0 else other) / exact_divisor(mask)
        if not factor:
            return Matrix(scaled(mask, factor))
        if isinstance(factor, Fraction) and factor.numerator < 10**6:
            whole = mask if factor.numerator == 1 else scaled(mask, Fraction(factor.numerator))
            return Matrix(whole.replace(divisor=spell(Fraction(factor.denominator))))
        return Matrix(mask.replace(divisor=spell(1 / factor)))

    __rmul__ = __mul__

    def __truediv__(self, other: Number) -> "Matrix":
        return self * (1 / other)

    def __add__(self, other: "Matrix | Number") -> "Matrix":
        if isinstance(other, Matrix):
            addend = other.mask
        else:
            addend = Mask(np.full(self.mask.shape, float(other)))
        if addend.shape != self.mask.shape:
            raise MaskwrightError("Matrices of different sizes cannot be added.")
        return Matrix(add(self.mask, addend))

    __radd__ = __add__

    def __sub__(self, other: "Matrix | Number") -> "Matrix":
        return self + -other

    def __rsub__(self, other: Number) -> "Matrix":
        return -self + other

    def transposed(self) -> "Matrix":
        return Matrix(transposed(self.mask))

    def reshaped(self, rows: int, columns: int) -> "Matrix":
        """Returns the same cells in another shape, in row-major order."""
        if rows * columns != self.mask.weights.size:
            raise MaskwrightError(
                f"{self.mask.weights.size} values do not fill {rows} × {columns} cells."
            )
        return Matrix(self.mask.rearranged(np.arange(rows * columns).reshape(rows, columns)))


def with_origin_at_half(mask: Mask) -> Mask:
    """Returns the mask with its origin at size // 2, as in libvips, OpenCV and SciPy.

    That differs from Maskwright's default on an even side.
    """
    return mask.replace(origin=(mask.shape[0] // 2, mask.shape[1] // 2))


def constant_matrix(name: str, rows: int, columns: int) -> Matrix:
    """Returns the matrix that a call of ones, zeros or eye gives."""
    check_shape(rows, columns)
    if name == "eye":
        return Matrix(Mask(np.eye(rows, columns)))
    return Matrix(Mask(np.full((rows, columns), 1 if name == "ones" else 0)))


def fspecial(kind: str, values: list[float], sides: list[float]) -> Matrix:
    """Returns the matrix that a call of MATLAB's fspecial gives.

    `sides` is the size, if it was given in brackets, and `values` are the other numeric arguments.
    """
    if not all((-360 if kind == "motion" else 0) <= value <= 360 for value in values):
        raise MaskwrightError("An argument of fspecial is out of range.")
    if kind in ("average", "gaussian", "log"):
        if not sides:
            default = 5 if kind == "log" else 3
            sides = [values.pop(0) if values else default]
        size = (int(sides[0]), int(sides[1] if len(sides) > 1 else sides[0]))
        sigma = max(values[0], 0.01) if values else 0.5
        if kind == "average":
            return Matrix(generators.average(size))
        return Matrix((generators.gaussian if kind == "gaussian" else generators.log)(sigma, size))
    makers: dict[str, tuple[Callable[..., Mask], int]] = {
        "laplacian": (generators.alpha_laplacian, 1),
        "unsharp": (generators.unsharp, 1),
        "prewitt": (generators.prewitt, 0),
        "sobel": (generators.sobel, 0),
        "disk": (generators.disk, 1),
        "motion": (generators.motion, 2),
    }
    if kind not in makers:
        raise unknown("kind of fspecial", kind, ["average", "gaussian", "log", *makers])
    make, count = makers[kind]
    return Matrix(make(*values[:count]))
