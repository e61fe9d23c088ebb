"""The Mask value: weights as they were typed, a divisor, an offset and an origin."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np

from core.errors import MaskwrightError
from core.image import Array
from core.masks.expression import (
    Knobs,
    Number,
    knobs_in,
    number,
    real,
    spell,
)
from core.masks.making import Making
from core.masks.parts import (
    MOST_TERMS,
    Cell,
    check_shape,
    checked_cell,
    checked_divisor,
    checked_grid,
    checked_knobs,
    checked_offset,
    checked_origin,
    knobs_in_use,
    put_cell,
    untyped,
)

_WHOLE_LIMIT = 2**16
"""The limit on Σ|w| for whole weights. Their products with 8-bit pixels sum exactly in float32."""


class Mask:
    """A frozen grid of weights. The result is Σ weight · pixel / divisor + offset.

    `weights` are rows of numbers or texts such as "1/9" and "-sqrt(2)". `divisor` may be "sum",
    which follows the weights' sum and is 1 where that is 0. `offset` is in the image's units, or a
    share of its range such as "50%". `origin` is the (row, column) that lies on the output pixel,
    by default ((rows - 1) // 2, (columns - 1) // 2). `knobs` gives values to the letters that the
    cells and the divisor use, as in "9A-1". `made` records how the mask was made.

    >>> mask = maskwright.Mask([[1, 2, 1]], divisor="sum")
    >>> mask.weights, mask.divisor, mask.origin
    (array([[1., 2., 1.]]), 4.0, (0, 1))
    >>> maskwright.apply([[0, 0, 8, 0, 0]], "mask", mask=mask)
    array([[0., 2., 4., 2., 0.]])
    >>> thirds = maskwright.Mask([["1/3", "1/3", "1/3"]])
    >>> thirds.cells, thirds.total
    ((('1/3', '1/3', '1/3'),), 1.0)
    """

    weights: Array
    """The cells' values, before the divisor: read-only float64."""
    origin: Cell
    """The (row, column) of the cell that lies on the output pixel."""
    divisor_text: str
    """The divisor as it was typed, or "sum"."""
    offset_text: str
    """The offset as it was typed, which ends in % if it is a share of the range."""
    made: Making | None
    """The record of the mask's name and of how it was made, if there is one."""
    settings: Knobs
    """The knobs, in the form that the expression grammar takes."""
    _typed: Array
    """Each cell's text as it was typed, or "" where `spell` of its value gives the same text."""

    def __init__(
        self,
        weights: Any,
        divisor: float | str = 1,
        offset: float | str = 0,
        origin: Sequence[int] | None = None,
        knobs: Mapping[str, float] | None = None,
        made: Making | Mapping[str, Any] | None = None,
    ) -> None:
        settings = checked_knobs(knobs)
        made = made if isinstance(made, Making | None) else Making.from_json(made)
        self._fill(*checked_grid(weights, settings), divisor, offset, origin, settings, made)

    def _fill(
        self,
        values: Array,
        typed: Array,
        divisor: object,
        offset: object,
        origin: object,
        settings: Knobs,
        made: Making | None,
    ) -> "Mask":
        """Checks the divisor, offset and origin, sets all the attributes, and returns this mask."""
        values.flags.writeable = False
        vars(self).update(
            weights=values,
            _typed=typed,
            divisor_text=checked_divisor(divisor, settings),
            offset_text=checked_offset(offset),
            origin=checked_origin(origin, values.shape),
            settings=settings,
            made=made,
        )
        return self

    def _with(self, values: Array, typed: Array, origin: object) -> "Mask":
        """Returns a mask with other cells and origin, and so with no record of how it was made."""
        settings = knobs_in_use(self.settings, typed, self.divisor_text)
        return object.__new__(Mask)._fill(
            values, typed, self.divisor_text, self.offset_text, origin, settings, None
        )

    @property
    def knobs(self) -> Mapping[str, float]:
        """Each knob's value, by its name.

        >>> dict(maskwright.Mask([[-1, "3A", -1]], knobs={"A": 1.2}).knobs)
        {'A': 1.2}
        """
        return MappingProxyType(dict(self.settings))

    def fixed(self) -> "Mask":
        """Returns the same mask with each expression that has knobs replaced by its value."""
        if not self.settings:
            return self

        def worked_out(text: str) -> str:
            return spell(number(text, self.settings)) if knobs_in(text) else text

        cells = [list(map(worked_out, row)) for row in self.cells] if self._typed.any() else None
        weights = self.weights if cells is None else cells
        return Mask(weights, worked_out(self.divisor_text), self.offset_text, self.origin)

    def named(self, name: str) -> "Mask":
        """Returns the same mask under another name.

        The record of how it was made is kept, unless cells have been edited since.
        """
        made = self.made if self.made and not self.made.edited else Making("typed", "")
        return self.made_by(Making(made.method, name[:150], made.recorded))

    def made_by(self, made: Making | None) -> "Mask":
        """Returns the same mask with another record of how it was made."""
        parts = self.divisor_text, self.offset_text, self.origin, self.settings
        return object.__new__(Mask)._fill(self.weights, self._typed, *parts, made)

    @property
    def shape(self) -> Cell:
        """The numbers of rows and columns.

        >>> maskwright.Mask([[1, 2, 1]]).shape
        (1, 3)
        """
        return self.weights.shape[0], self.weights.shape[1]

    def cell(self, row: int, column: int) -> str:
        """Returns one cell's text, as it was typed."""
        return str(self._typed[row, column]) or spell(self.weights[row, column])

    @cached_property
    def cells(self) -> tuple[tuple[str, ...], ...]:
        """Every cell's text, row by row."""
        rows = zip(self._typed.tolist(), self.weights.tolist(), strict=True)
        return tuple(
            tuple(text or spell(value) for text, value in zip(*row, strict=True)) for row in rows
        )

    @cached_property
    def total(self) -> float:
        """The sum of the weights before the divisor, taken exactly: 0.1 + 0.2 − 0.3 is 0."""
        if self._terms is None:
            total: Number = math.fsum(self.weights.ravel().tolist())
            inexact = float(abs(self.weights[self.weights % 1 != 0]).sum())
        else:
            # The terms are put over one denominator, since adding Fractions one by one is slow.
            ratios = [(*value.as_integer_ratio(), count) for value, count in self._terms]
            common = math.lcm(*(denominator for _, denominator, _ in ratios))
            numerator = sum(
                top * (common // denominator) * count for top, denominator, count in ratios
            )
            total = Fraction(numerator, common)
            inexact = sum(
                abs(value) * count for value, count in self._terms if isinstance(value, float)
            )
        # Roots and long decimals have been rounded, so a sum that close to a whole number is that
        # number.
        return float(round(total) if math.fabs(total - round(total)) <= inexact * 2**-50 else total)

    @cached_property
    def sign(self) -> int:
        """The sign of `total`, found without the slower exact sum unless it is close to 0."""
        rough = float(self.weights.sum())
        certain = abs(rough) > 1e-9 * float(abs(self.weights).sum())
        return int(np.sign(rough if certain else self.total))

    @cached_property
    def _terms(self) -> list[tuple[Number, int]] | None:
        """The value and the count of each distinct cell, or None if there are too many.

        A value is a Fraction if it is exact, and a float if it is known only to rounding.
        """
        if len(np.unique(self.weights)) > MOST_TERMS:
            return None
        is_typed = self._typed != ""
        counts = Counter(self._typed[is_typed].tolist())
        if len(counts) > MOST_TERMS:
            return None
        terms = [(number(text, self.settings), count) for text, count in counts.items()]
        values, repeats = np.unique(self.weights[~is_typed], return_counts=True)
        for value, count in zip(values.tolist(), repeats.tolist(), strict=True):
            # A float of at most 14 digits is taken to mean the decimal that it prints as.
            short = value.is_integer() or (float(f"{value:.14g}") == value and abs(value) > 1e-60)
            terms.append((Fraction(Decimal(repr(value))) if short else value, count))
        return terms

    @cached_property
    def divisor(self) -> float:
        """The number that the sum of products is divided by, which is never 0."""
        if self.divisor_text == "sum":
            return self.total or 1.0
        return real(self.divisor_text, self.settings)

    def offset_in(self, span: float) -> float:
        """Returns the offset in the units of an image whose range is `span` wide.

        >>> maskwright.Mask([[-1, 0, 1]], offset="50%").offset_in(255)
        127.5
        """
        text = self.offset_text
        return float(number(text[:-1]) / 100 * Fraction(span)) if text.endswith("%") else real(text)

    def whole(self) -> tuple[Array, float]:
        """Returns equivalent weights and divisor, with whole weights where that is possible.

        Cells that have no small common denominator are returned as they are.
        """
        fractional = (self.weights != np.rint(self.weights)).ravel()
        if not fractional.any():
            return self.weights, self.divisor
        # One cell usually shows that no small denominator serves, and evaluating all is slow.
        first = number(self.cell(*divmod(int(fractional.argmax()), self.shape[1])), self.settings)
        if isinstance(first, float) or first.denominator > 2**40:
            return self.weights, self.divisor
        if first.denominator * abs(self.weights).sum() > 2 * _WHOLE_LIMIT:
            return self.weights, self.divisor
        common = 1
        for value, _ in self._terms or ():
            if isinstance(value, float) or (common := math.lcm(common, value.denominator)) > 2**40:
                return self.weights, self.divisor
        scaled = np.rint(self.weights * common)
        if common == 1 or abs(scaled).sum() > _WHOLE_LIMIT:
            return self.weights, self.divisor
        if self.divisor_text == "sum":
            return scaled, float(scaled.sum() or common)
        return scaled, float(number(self.divisor_text, self.settings) * common)

    def turned(self) -> "Mask":
        """Returns the mask rotated by 180° about its origin.

        Correlating with the result is convolving with this mask.

        >>> turned = maskwright.Mask([[1, 2, 3]], origin=(0, 0)).turned()
        >>> turned.weights, turned.origin
        (array([[3., 2., 1.]]), (0, 2))
        """
        rows, columns = self.shape
        row, column = self.origin
        origin = rows - 1 - row, columns - 1 - column
        return self._with(self.weights[::-1, ::-1].copy(), self._typed[::-1, ::-1], origin)

    def replace(
        self,
        *,
        cells: Mapping[Cell, float | str] | None = None,
        divisor: float | str | None = None,
        offset: float | str | None = None,
        origin: Sequence[int] | None = None,
        knobs: Mapping[str, float] | None = None,
    ) -> "Mask":
        """Returns a mask that differs in the given parts.

        `cells` maps (row, column) to a new number or text, and `knobs` maps names to new values.
        Knobs that are no longer used are dropped.

        >>> boost = maskwright.Mask([[-1, "3A", -1]], knobs={"A": 1})
        >>> boost.replace(cells={(0, 0): 0}, knobs={"A": 2}).weights
        array([[ 0.,  6., -1.]])
        """
        values = self.weights
        typed = self._typed
        settings = checked_knobs({**self.knobs, **knobs}) if knobs else self.settings
        if settings != self.settings and self.made and self.made.formula:
            values = self.made.weights(self.shape, settings)
        if cells or settings != self.settings:
            values = values.copy()
            typed = typed.copy()
        if settings != self.settings:
            for text in filter(knobs_in, set(typed.flat)):
                put_cell(values, typed, typed == text, text, settings)
        for (row, column), cell in (cells or {}).items():
            if not (0 <= row < len(values) and 0 <= column < values.shape[1]):
                raise MaskwrightError(f"The mask has no cell {column + 1} in row {row + 1}.")
            values[row, column], typed[row, column] = checked_cell(cell, row, column, settings)
        made = None if cells else self.made
        divisor = self.divisor_text if divisor is None else divisor
        formula = made.formula if made else ""
        return object.__new__(Mask)._fill(
            values,
            typed,
            divisor,
            self.offset_text if offset is None else offset,
            self.origin if origin is None else origin,
            knobs_in_use(settings, typed, str(divisor), formula),
            made,
        )

    def filled(
        self, where: Array, cell: float | str, knobs: Mapping[str, float] | None = None
    ) -> "Mask":
        """Returns a mask with one number or text in every cell at which `where` is true.

        `knobs` gives the values of any new knobs that the text uses.
        """
        values = self.weights.copy()
        typed = self._typed.copy()
        settings = checked_knobs({**(knobs or {}), **self.knobs})
        put_cell(values, typed, where, cell, settings)
        parts = self.divisor_text, self.offset_text, self.origin
        used = knobs_in_use(settings, typed, self.divisor_text)
        return object.__new__(Mask)._fill(values, typed, *parts, used, None)

    def rearranged(self, places: Array, origin: Sequence[int] | None = None) -> "Mask":
        """Returns a mask made of this one's cells, in another arrangement.

        `places` holds the row-major index of the cell to put at each position, or −1 for a new
        zero.
        """
        check_shape(*places.shape)
        return self._with(
            np.append(self.weights, 0.0)[places],
            np.append(self._typed, untyped(1))[places],
            origin,
        )

    def to_json(self) -> dict[str, Any]:
        """Returns plain data from which `Mask(**data)` makes an equal mask.

        >>> maskwright.Mask([["1/2", 1]], divisor="sum").to_json()
        {'weights': [['1/2', 1]], 'divisor': 'sum', 'offset': 0, 'origin': [0, 0]}
        """
        rows = zip(self._typed.tolist(), self.weights.tolist(), strict=True)
        data = {
            "weights": [
                [text or _json_number(value) for text, value in zip(*row, strict=True)]
                for row in rows
            ],
            "divisor": _json_text(self.divisor_text),
            "offset": _json_text(self.offset_text),
            "origin": list(self.origin),
        }
        optional = {"knobs": dict(self.settings), "made": self.made and self.made.to_json()}
        return data | {name: part for name, part in optional.items() if part}

    @cached_property
    def _key(self) -> tuple[object, ...]:
        return self.shape, self.origin, self.divisor_text, self.offset_text, self.weights.tobytes()

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Mask):
            return NotImplemented
        return self is other or (
            (self._key, self.knobs, self.made) == (other._key, other.knobs, other.made)
            and np.array_equal(self._typed, other._typed)
        )

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("A Mask is frozen. Use replace().")

    def __reduce__(self) -> tuple[Any, ...]:
        weights = self.cells if self._typed.any() else self.weights
        parts = self.divisor_text, self.offset_text, self.origin, dict(self.settings), self.made
        return Mask, (weights, *parts)

    def __repr__(self) -> str:
        return f"Mask({', '.join(f'{name}={value!r}' for name, value in self.to_json().items())})"


def _json_number(value: float) -> float:
    return int(value) if value.is_integer() and abs(value) < 1e16 else value


def _json_text(text: str) -> float | str:
    try:
        return _json_number(float(text)) if spell(float(text)) == text else text
    except ValueError:
        return text
