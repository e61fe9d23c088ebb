"""The working of one value: the parts in which a node shows how it reached that value."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from core.image import Array


class Probe(NamedTuple):
    """The position of one value in a node. `channel` is the index of a sample within the pixel."""

    frame: int
    y: int
    x: int
    sample: int = 0


@dataclass(frozen=True)
class Grid:
    """A window of numbers."""

    title: str
    values: Array
    origin: tuple[int, int] | None = None
    padded: Array | None = None
    """True where a cell lies outside the image."""
    unused: Array | None = None
    """True where a cell takes no part."""
    sign: str = ""
    """The operator that is shown between the previous grid and this one, such as ×."""
    divisor: float = 1
    """The divisor of the sum under these weights."""


@dataclass(frozen=True)
class Line:
    """One named quantity, and the arithmetic that gives it."""

    name: str
    arithmetic: str
    value: float


NAN_STAYS = Line("result", "the pixel is not a number", math.nan)


@dataclass(frozen=True)
class Sorted:
    """A window's values in order; those from `first` to `last` make the result."""

    values: Array
    first: int
    last: int


@dataclass(frozen=True)
class Vector:
    """A gradient, with x rightwards and y downwards."""

    x: float
    y: float


@dataclass(frozen=True)
class OnCurve:
    """A transfer curve, and the place of one value on it."""

    inputs: Array
    outputs: Array
    at: tuple[float, float]


@dataclass(frozen=True)
class Unexplained:
    """A value whose node cannot show how it was reached."""

    value: float


@dataclass(frozen=True)
class Table:
    """Rows of numbers under headings, such as the levels of a histogram."""

    headings: tuple[str, ...]
    rows: Array
    marked: int | None
    """The row that the pixel's value is in."""


Part = Grid | Line | Sorted | Vector | OnCurve | Table | Unexplained


def rounded(values: Array) -> Array:
    """Rounds to whole numbers, with halves away from zero, as an export does."""
    return np.asarray(np.copysign(np.floor(np.abs(values) + 0.5), values) + 0.0)


def figure(value: float, digits: int = 6) -> str:
    """Formats a number for reading: whole numbers in full, and others to `digits` significant
    digits.
    """
    value = float(value)
    if math.isnan(value):
        return "NaN"
    if abs(value) < 1e12 and value == int(value):
        return str(int(value))
    if 10**digits - 0.5 <= abs(value) < 1e9:  # That is shorter than with an exponent.
        return f"{math.nextafter(value, 2 * value):.0f}"
    # A half goes away from 0, as it does in an export. Python would round it to the even digit.
    nudged = math.nextafter(value, 2 * value)
    return f"{nudged if digits < 12 and math.isfinite(nudged) else value:.{digits}g}"
