"""The working of one value: the parts in which a node shows how it reached that value."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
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
    title: str = ""

    def near_marked(self, most: int) -> "Table":
        """Returns at most so many rows, round the marked one."""
        start = max(min((self.marked or 0) - most // 2, len(self.rows) - most), 0)
        marked = None if self.marked is None else self.marked - start
        return replace(self, rows=self.rows[start : start + most], marked=marked)

    def texts(self) -> list[tuple[str, ...]]:
        """Returns the rows as text, with a common number of decimals in each column."""
        return list(zip(*map(column_texts, self.rows.T.tolist()), strict=True))


Part = Grid | Line | Sorted | Vector | OnCurve | Table | Unexplained


def mask_grids(parts: Sequence[Part]) -> list[Grid]:
    """Returns the grids among the parts that are masks, which their sign × marks."""
    return [part for part in parts if isinstance(part, Grid) and part.sign == "×"]


def window_grids(parts: Sequence[Part]) -> list[Grid]:
    """Returns the grids of values that the parts read, each once."""
    windows = (part for part in parts if isinstance(part, Grid) and not part.sign)
    return list({(each.title, each.values.tobytes()): each for each in windows}.values())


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


def number_text(value: float, digits: int = 4) -> str:
    """Formats a number with a true minus sign, and one digit fewer if it has a leading 0."""
    if 10 ** (digits - 1) <= abs(value) < 1e7:
        value = round(value)
    return figure(value, digits - (abs(value) < 1)).replace("-", "−")


def column_texts(values: Sequence[float]) -> list[str]:
    """Formats a column of numbers with a common number of decimals, as few as show them all.

    At most four decimals are used. If any number is very large or small, each is formatted alone.
    """
    if not all(0.001 <= abs(value) < 1e5 or value == 0 for value in values):
        return list(map(number_text, values))
    exact = (count for count in range(4) if all(round(each, count) == each for each in values))
    decimals = next(exact, 4 if max(map(abs, values), default=0) < 10 else 2)
    # The tiny factor rounds halves away from zero, as one does by hand.
    return [f"{value * (1 + 1e-12):.{decimals}f}".replace("-", "−") for value in values]
