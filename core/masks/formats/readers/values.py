"""Reads a text as a table of any size. Unlike a mask, it may hold NaN, but no blank cell."""

import io
from contextlib import suppress

import numpy as np

from core.errors import MaskwrightError, shorten
from core.image import Array
from core.jobs import checkpoint
from core.masks.expression import real, spell
from core.masks.formats.readers.cells import MISSING
from core.masks.formats.readers.source import literal_rows
from core.masks.formats.readers.surroundings import words_of
from core.masks.formats.readers.table import Grid, read_grids
from core.masks.formats.readers.text import formula_readings, tidied

_LONG = 100_000
"""The length above which a text is first tried with NumPy, which is many times faster."""
_TRIED_LINES = 12


class AmbiguousTable(MaskwrightError):
    """The refusal of a text that has several likely readings."""


def table_values(text: str) -> tuple[Array, list[str]]:
    """Returns a table's numbers and column headings. A text with two likely readings is refused."""
    if len(text) > _LONG and (plain := _plain_rows(text)):
        return plain
    text = tidied(text)
    rows = literal_rows(text)
    if rows is None:
        try:
            readings = formula_readings(text)
        except MaskwrightError as error:
            # A title may hold brackets, and so look like code.
            with suppress(MaskwrightError):
                return _read_rows(text)
            raise error
        if readings:
            _require_certain(readings[0].doubtful, [each.format for each in readings])
            mask = readings[0].mask
            return mask.weights / mask.divisor + mask.offset_in(255), []
    return _read_rows(text if rows is None else rows)


def _require_certain(doubtful: bool, formats: list[str]) -> None:
    if doubtful and len(formats) > 1:
        ways = "; ".join(f"({number}) {name}" for number, name in enumerate(formats[:6], 1))
        raise AmbiguousTable(
            f"This can be read in {len(formats)} ways: {ways}. Give the numbers alone, with "
            "decimal points and no marks between thousands."
        )


def _read_rows(text: str) -> tuple[Array, list[str]]:
    """Returns the numbers and headings of plain rows, applying any factor or setting."""
    grids = read_grids(text)
    if not grids:
        raise MaskwrightError("The table is empty. Give rows of numbers, such as 1 2 3.")
    grids = [grid for grid in grids if all(map(all, grid.rows))] or grids
    grid = grids[0]
    around = grid.around
    scaled = [f"{grid.format}, times {spell(each)}" for each in around.suspects()]
    doubtful = grid.doubtful or (bool(scaled) and not around.scales)
    _require_certain(doubtful, [each.format for each in grids] + scaled)
    values = _numbers(grid)
    if around.scales or "offset" in around.settings:
        divisor = around.settings.get("divisor", "1")
        total = float(np.nansum(values)) if divisor.lower() == "sum" else real(divisor)
        if not total:
            raise MaskwrightError("The divisor cannot be 0.")
        values = values * float(around.factor) / total + real(around.settings.get("offset", "0"))
    return values, words_of(around.heading)


def _numbers(grid: Grid) -> Array:
    rows = []
    for number, row in enumerate(grid.rows, 1):
        checkpoint()
        rows.append(np.array([_number(cell, number, place) for place, cell in enumerate(row, 1)]))
    return np.stack(rows)


def _number(cell: str, row: int, place: int) -> float:
    if not cell:
        raise MaskwrightError(f"Row {row}, cell {place} is empty. Give it a number, or NaN.")
    try:
        if "_" not in cell and cell.isascii():
            return float(cell)
    except ValueError:
        pass
    if MISSING.fullmatch(cell):
        return np.nan
    with suppress(MaskwrightError):
        return real(cell)
    raise MaskwrightError(f"Row {row}, cell {place} is not a number: {shorten(cell, 30)}.")


def _plain_rows(text: str) -> tuple[Array, list[str]] | None:
    """Reads the rows with NumPy.

    Returns None if NumPy fails, or disagrees with the full reader on the first few rows.
    """
    lines = text.lstrip("\ufeff").split("\n", _TRIED_LINES)[:_TRIED_LINES]
    mark = next((mark for mark in "\t;," if mark in lines[-1]), None)
    if mark != "," and "," in lines[-1] and "." not in text:
        text = text.replace(",", ".")
    with suppress(MaskwrightError, ValueError):
        first, headings = _read_rows(tidied("\n".join(lines)))
        skipped = len([line for line in lines if line.strip()]) - len(first)
        values = np.loadtxt(
            io.StringIO(text), comments=None, delimiter=mark, skiprows=skipped, ndmin=2
        )
        if np.array_equal(values[: len(first)], first, equal_nan=True):
            return values, headings
    return None
