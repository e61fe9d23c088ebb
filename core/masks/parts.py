"""Checks the parts of a mask as they are given: cells, knobs, divisor, offset and origin."""

import numbers
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from core.errors import MaskwrightError, shorten
from core.image import Array
from core.masks.expression import (
    KNOB,
    MAX_MAGNITUDE,
    Knobs,
    UnknownKnob,
    knobs_in,
    plain,
    real,
    spell,
)

MAX_SIZE = 255
MOST_KNOBS = 12
MOST_TERMS = 1024
"""The most distinct cells that are treated as exact decimals. More are treated as floats."""
Cell = tuple[int, int]


class CellError(MaskwrightError):
    """A refusal that concerns one cell, whose (row, column) is `cell`."""

    cell: Cell = (0, 0)


def check_shape(rows: int, columns: int) -> None:
    """Refuses a number of rows or columns that a mask cannot have."""
    if not (1 <= rows <= MAX_SIZE and 1 <= columns <= MAX_SIZE):
        raise MaskwrightError(
            f"A mask has 1 to {MAX_SIZE} rows and columns, not {rows} × {columns}."
        )


def check_rows(rows: Sequence[Sequence[object]]) -> None:
    """Refuses rows that do not make a grid of a legal size."""
    for index, row in enumerate(rows):
        if len(row) != len(rows[0]):
            cells = "1 cell" if len(row) == 1 else f"{len(row)} cells"
            raise MaskwrightError(f"Row {index + 1} has {cells}, but row 1 has {len(rows[0])}.")
    check_shape(len(rows), len(rows[0]) if rows else 0)


def untyped(*shape: int) -> Array:
    """Returns empty cell texts, which mean that each cell is spelt from its value."""
    return np.full(shape, "", object)


def checked_knobs(knobs: object) -> Knobs:
    """Returns a mapping of knobs as sorted (name, value) pairs, and refuses invalid ones."""
    if knobs is None:
        return ()
    if not isinstance(knobs, Mapping):
        raise MaskwrightError(f"A mask's knobs are names with values, not {shorten(knobs)}.")
    if len(knobs) > MOST_KNOBS:
        raise MaskwrightError(f"A mask can have up to {MOST_KNOBS} knobs, not {len(knobs)}.")
    settings = {}
    for name, value in knobs.items():
        if not (isinstance(name, str) and KNOB.fullmatch(plain(name))):
            raise MaskwrightError(
                "A knob is named by a letter other than e, such as A, k1 or α, "
                f"not {shorten(name)}."
            )
        try:
            settings[plain(name)] = real(_text(value))
        except MaskwrightError as error:
            raise MaskwrightError(f"The knob {name}: {error}") from None
    return tuple(sorted(settings.items()))


def knobs_in_use(settings: Knobs, typed: Array, *texts: str) -> Knobs:
    """Returns the knobs that are still named in some cell or in one of `texts`."""
    if not settings:
        return ()
    used = {name for text in {*typed.flat, *texts} for name in knobs_in(text)}
    return tuple((name, value) for name, value in settings if name in used)


def put_cell(values: Array, typed: Array, where: Array, cell: object, settings: Knobs) -> None:
    """Writes one number or text into `values` and `typed`, in place, wherever `where` is true."""
    row, column = divmod(int(where.argmax()), values.shape[1])
    values[where], typed[where] = checked_cell(cell, row, column, settings)


def checked_grid(weights: Any, settings: Knobs) -> tuple[Array, Array]:
    """Returns the cells' values and their texts, and refuses weights that are no valid grid.

    A text is empty where `spell` of the value gives it.
    """
    if isinstance(weights, np.ndarray) and weights.dtype.kind in "buif" and weights.ndim in (1, 2):
        given = np.atleast_2d(np.asarray(weights))
        check_shape(*given.shape)
        # A float32 0.1 means 0.1, not 0.10000000149.
        short = given.dtype == np.float32 and given.size <= MOST_TERMS
        values = np.array(given.astype(str) if short else given, np.float64, order="C") + 0.0
        legal = abs(values) <= MAX_MAGNITUDE
        if not legal.all():
            row, column = np.argwhere(~legal)[0]
            # This call raises, with the same message as for any other bad cell.
            checked_cell(values[row, column], row, column, ())
        return values, untyped(*values.shape)

    rows = weights.tolist() if isinstance(weights, np.ndarray) else weights
    if not isinstance(rows, list | tuple):
        raise MaskwrightError(f"A mask's weights are rows of numbers, not {shorten(weights)}.")
    nested = [
        isinstance(row, list | tuple) or (isinstance(row, np.ndarray) and row.ndim > 0)
        for row in rows
    ]
    if not any(nested):
        rows = [rows]
    elif not all(nested):
        raise MaskwrightError(f"Row {nested.index(False) + 1} is not a list of cells.")
    check_rows(rows)
    cells = [
        checked_cell(cell, row, column, settings)
        for row, line in enumerate(rows)
        for column, cell in enumerate(line)
    ]
    values = np.array([value for value, _ in cells])
    typed = np.array([text for _, text in cells], object)
    return values.reshape(len(rows), -1), typed.reshape(len(rows), -1)


def checked_cell(cell: object, row: int, column: int, settings: Knobs) -> tuple[float, str]:
    """Returns one cell's value and its text, which is empty if `spell` of the value gives it.

    `row` and `column` serve only to name the cell in a refusal.
    """
    if isinstance(cell, float) and abs(cell) <= MAX_MAGNITUDE:
        return cell + 0.0, ""
    try:
        text = _text(cell)
        value = real(text, settings)
    except UnknownKnob as error:
        raise UnknownKnob(f"Row {row + 1}, cell {column + 1}: {error}", error.name) from None
    except MaskwrightError as error:
        refusal = CellError(f"Row {row + 1}, cell {column + 1}: {error}")
        refusal.cell = int(row), int(column)
        raise refusal from None
    return value, "" if text == spell(value) else text


def _text(value: object) -> str:
    """Returns a number or a string as a cell's text, and refuses any other value."""
    if isinstance(value, str):
        return " ".join(value.split())
    if not isinstance(value, int | float | numbers.Real | np.bool_):
        raise MaskwrightError(f"{shorten(value)} is not a number.")
    if value != value:
        raise MaskwrightError("NaN is not a number.")
    if not abs(value) <= MAX_MAGNITUDE:  # type: ignore[operator]
        raise MaskwrightError(f"The number is too large. The limit is {MAX_MAGNITUDE:g}.")
    return spell(value if isinstance(value, Fraction) else float(value))


def checked_divisor(divisor: object, settings: Knobs) -> str:
    """Returns the divisor's text, and refuses one that is 0 or cannot be evaluated."""
    try:
        text = _text(divisor)
        if text.lower() == "sum":
            return "sum"
        if abs(real(text, settings)) < 1 / MAX_MAGNITUDE:
            raise MaskwrightError("it cannot be 0. Use 1 to leave the weights as they are.")
    except UnknownKnob as error:
        raise UnknownKnob(f"The divisor: {error}", error.name) from None
    except MaskwrightError as error:
        raise MaskwrightError(f"The divisor: {error}") from None
    return text


def checked_offset(offset: object) -> str:
    """Returns the offset's text, and refuses one that is not a number or a percentage."""
    try:
        text = _text(offset)
        real(text.removesuffix("%"))
    except UnknownKnob:
        raise MaskwrightError(f"The offset: {shorten(offset)} is not a number.") from None
    except MaskwrightError as error:
        raise MaskwrightError(f"The offset: {error}") from None
    return text


def checked_origin(origin: object, shape: tuple[int, ...]) -> Cell:
    """Returns the origin as a (row, column) within the shape. None gives the default."""
    rows, columns = shape
    match origin.tolist() if isinstance(origin, np.ndarray) else origin:
        case None:
            return (rows - 1) // 2, (columns - 1) // 2
        case [numbers.Real() as row, numbers.Real() as column]:
            if row in range(rows) and column in range(columns):
                return int(float(row)), int(float(column))
    raise MaskwrightError(
        f"The origin must be [row, column] within the {rows} × {columns} mask, counted from 0, "
        f"not {shorten(origin)}."
    )
