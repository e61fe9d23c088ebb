"""Reads rows of cells: plain text, CSV, spreadsheet cells, and what programs print.

Both masks and tables of pixels are read here, so this module sets no limit on size, and leaves each
cell as text.
"""

import csv
import re
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, replace

from core.errors import MaskwrightError, counted, shorten
from core.jobs import checkpoint
from core.masks.expression import DECIMAL
from core.masks.formats.readers.cells import COMMA_NUMBER, DATE, split_cells
from core.masks.formats.readers.edges import (
    Rows,
    without_attached,
    without_beside,
    without_headings,
)
from core.masks.formats.readers.surroundings import (
    COLUMNS_BLOCK,
    Surroundings,
    around_rows,
    is_cell,
    is_number,
)

_LAST_DIVISOR = re.compile(r" / ?(\S+)$")
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+([^\d{mark}]\d+)?") for mark in ",. '"
}
"""The pattern of a number with thousands separators, for each possible separator."""
_RUN_TOGETHER = re.compile(rf"[-+]?{DECIMAL}(?:-{DECIMAL})+")
_PERCENT = re.compile(r"([-+]?[\d.]+) ?%")


@dataclass(frozen=True)
class Grid:
    """One way to understand a text as rows of cells. A blank cell is an empty text."""

    rows: Rows
    format: str
    around: Surroundings
    doubtful: bool = False
    """Whether the text's other readings are as likely."""

    def named(self, detail: str, rows: Rows, doubtful: bool = False) -> "Grid":
        """Returns a grid with other rows, and with `detail` added to the name of its format."""
        return Grid(rows, f"{self.format}{detail}", self.around, self.doubtful or doubtful)


def read_grids(text: str, suffix: str = "") -> list[Grid]:
    """Returns every way to read a text as a grid, the likeliest first, or [] if it has no cell."""
    lines = [line for line in text.split("\n") if line.strip(" ")]
    ruled = any(map(_is_rule, lines[1:2])) and not any(map(_is_rule, lines[2:-1]))
    if lines and _is_rule(lines[0]) and len(lines) > 3:
        ruled = _is_rule(lines[2]) and not any(map(_is_rule, lines[3:-1]))
    lines, around = around_rows([line for line in lines if not _is_rule(line)])
    lines = _joined_blocks(lines)
    if not any(line.strip(' \t,;"|') for line in lines):
        return []
    last = _LAST_DIVISOR.search(lines[-1].rstrip())
    if last and sum(line.count(" /") for line in lines) == 1 and around.take(f"divisor {last[1]}"):
        lines[-1] = lines[-1][: last.start()]

    grids: list[Grid] = []
    refusal = None
    for rows, name, doubtful in _cuts(lines, ".csv" if ";" in around.heading else suffix):
        try:
            grids += _grid_readings(Grid(rows, name, deepcopy(around), doubtful), ruled)
        except MaskwrightError as error:
            refusal = refusal or error
    if refusal and not grids:
        raise refusal
    return grids


def _is_rule(line: str) -> bool:
    return not line.strip(" \t|:+=-_") and ("--" in line or "==" in line or "__" in line)


def _joined_blocks(lines: list[str]) -> list[str]:
    """Joins the blocks of columns in which MATLAB and R print a wide matrix."""
    if not lines or not COLUMNS_BLOCK.fullmatch(lines[0].strip()):
        return lines
    blocks: Rows = []
    for line in lines:
        if COLUMNS_BLOCK.fullmatch(line.strip()):
            blocks.append([])
        else:
            blocks[-1].append(line)
    if len({len(block) for block in blocks}) > 1:
        raise MaskwrightError(
            "The blocks of columns have different numbers of rows. Copy the whole matrix."
        )
    return [" ".join(parts) for parts in zip(*blocks, strict=True)]


# Cutting lines into cells.


def _cuts(lines: list[str], suffix: str) -> list[tuple[Rows, str, bool]]:
    """Returns each way to split the lines, as (rows, format name, whether it is doubtful)."""
    for mark, name in (("\t", "Spreadsheet cells"), ("|", "Table"), (";", "CSV with semicolons")):
        if not _is_separator(lines, mark):
            continue
        rows = _fields(lines, mark)
        if any(_holds_several(cell) for row in rows for cell in row):
            continue
        if mark == ";" and len(lines) == 1 and suffix != ".csv":
            break
        return [(rows, name, False)]

    pieces = [piece.strip() for line in lines for piece in line.replace("|", " ").split(";")]
    pieces = [piece for piece in pieces if piece]
    if not any("," in piece for piece in pieces):
        return [([_spaced_cells(piece.replace('"', " ")) for piece in pieces], "Plain text", False)]
    if any('"' in piece for piece in pieces):
        return [(_fields(pieces, ","), "CSV", False)]
    return _cuts_with_commas(pieces, len(lines))


def _is_separator(lines: list[str], mark: str) -> bool:
    """Returns whether a character appears to separate the cells in these lines."""
    if any(mark in line.strip(mark + " ") or line.count(mark) > 1 for line in lines):
        return True
    # Two columns with a blank cell in each row.
    return {line.startswith(mark) for line in lines if mark in line} == {True, False}


def _cuts_with_commas(pieces: list[str], lines: int) -> list[tuple[Rows, str, bool]]:
    """Returns the ways to split rows in which a comma may separate cells or lie in a number."""
    words = [_spaced_words(piece) for piece in pieces]
    commas = [COMMA_NUMBER.fullmatch(word) for row in words for word in row if "," in word]
    could_be_inside = all(commas) and not any("." in piece for piece in pieces)
    grouped = [word for row in words for word in row if "," in word]
    could_be_inside |= all(map(_GROUPED[","].fullmatch, grouped))
    if could_be_inside and any(len(row) > 1 for row in words):
        return [(words, "Plain text", False)]

    name = "Rows parted by semicolons, as in G'MIC" if len(pieces) > lines else "CSV"
    fields = _fields(pieces, ",")
    if any("(" in piece for piece in pieces) or any(
        _holds_several(cell) for row in fields for cell in row
    ):
        fields = [split_cells(re.sub(r"(?<![\w.)])([-+]) ", r"\1", piece)) for piece in pieces]
    listed = [re.split(r", +", piece.rstrip(", ")) for piece in pieces]
    tight = [cell for row in listed for cell in row if "," in cell]
    two_kinds = tight and any(len(row) > 1 for row in listed)  # As in 0,25, 0,5
    if two_kinds and all(map(COMMA_NUMBER.fullmatch, tight)) and "." not in "".join(pieces):
        return [(fields, name, True), (listed, "A list", False)]
    if not could_be_inside or not all(commas):
        return [(fields, name, False)]
    inside = [[word for row in words for word in row]] if lines == 1 else words
    parts = [(found[1], found[2]) for found in commas if found]
    if len(parts) < len(pieces) or any(len(part) > 1 and part[0] == "0" for _, part in parts):
        return [(inside, "Plain text", False)]
    whole = all(len(part) == 1 for _, part in parts) and any(units != "0" for units, _ in parts)
    return [(fields, name, not whole), (inside, "Plain text", False)]


def _spaced_words(line: str) -> list[str]:
    """Splits a line at spaces, joining a detached sign to the number after it."""
    return re.sub(r"(?<!\S)([-+]) (?=[\d.√])", r"\1", line).split()


def _spaced_cells(line: str) -> list[str]:
    """Splits a line at spaces, and between numbers that run together at a minus, as in 1 0-1."""
    checkpoint()
    cells = split_cells(" ".join(_spaced_words(line)))
    if not re.search(r"[\d.]-", line):
        return cells
    return [
        part
        for cell in cells
        for part in (
            re.findall(rf"[-+]?{DECIMAL}", cell)
            if _RUN_TOGETHER.fullmatch(cell) and not DATE.fullmatch(cell)
            else [cell]
        )
    ]


def _holds_several(cell: str) -> bool:
    """Returns whether a field seems to hold several cells, and so was split wrongly."""
    if " " not in cell and "," not in cell:
        return False
    if any(pattern.fullmatch(cell) for pattern in _GROUPED.values()) or DATE.fullmatch(cell):
        return False
    if " " not in cell:
        return (cell.count(",") > 1 and "(" not in cell) or ",-" in cell
    if re.search(r"[^\s*=] [-+]\S", cell):
        return True
    numbers = sum(map(is_number, cell.split()[:9]))
    return numbers > 1 and not is_number(cell) and not re.search(r" [*/=] ", cell)


def _fields(lines: list[str], mark: str) -> Rows:
    """Splits lines as CSV, and drops the leading ' or = of a spreadsheet's cell."""
    rows = []
    for line in lines:
        checkpoint()
        try:
            row = next(csv.reader([line], delimiter=mark, skipinitialspace=True), [])
        except csv.Error:
            raise MaskwrightError("A cell is far too long to be a number.") from None
        rows.append([cell.strip().lstrip("'=") if cell.strip() != "=" else "=" for cell in row])
    return rows


# Interpreting the cells.


def _grid_readings(grid: Grid, ruled: bool) -> list[Grid]:
    """Returns the readings of a split grid, allowing for blanks, side factors and headings."""
    rows = grid.rows
    used = [index for index, row in enumerate(rows) if any(row)]
    rows = rows[used[0] : used[-1] + 1] if used else []
    width = max((len(row) - _leading_blanks(row[::-1]) for row in rows), default=0)
    left = min((_leading_blanks(row) for row in rows if any(row)), default=0)
    grids = []
    if len(rows) > 2 and width - left < len(rows) and all(len(row) == len(rows) for row in rows):
        grids = _number_readings(grid.named("; empty columns are zeros", rows))
    # A copy often loses the blank cells at its very end.
    if len(rows) > 1 and len(rows[-1]) < width and not all(rows[0][left:]):
        rows[-1] = rows[-1] + [""] * (width - len(rows[-1]))
    rows = [row[left:width] if any(row) else [""] * (width - left) for row in rows]
    rows = without_beside(rows, grid.around)
    around = deepcopy(grid.around)
    if bare_rows := without_attached(rows, around):
        name = f"{grid.format}, with a factor beside it"
        grids += _grid_readings(Grid(bare_rows, name, around, doubtful=True), ruled)
        with suppress(MaskwrightError):
            cells = _number_readings(replace(grid, rows=rows, doubtful=True))
            grids += [
                each for each in cells if all(is_cell(c or "0") for row in each.rows for c in row)
            ]
        return grids
    whole, *bare = without_headings(rows, grid.around.heading, ruled)
    for each in _with_and_without_gaps(
        replace(grid, rows=whole, doubtful=grid.doubtful or bool(bare))
    ):
        grids += _number_readings(each)
    for rows in bare:
        with suppress(MaskwrightError):
            grids += _number_readings(grid.named(", whose first numbers are headings", rows))
    return grids


def _leading_blanks(row: list[str]) -> int:
    """Counts the blank cells at the start of a row."""
    return next((place for place, cell in enumerate(row) if cell), len(row))


def _with_and_without_gaps(grid: Grid) -> list[Grid]:
    """Returns the grid with its empty rows dropped and kept, the likelier first."""
    filled = [row for row in grid.rows if any(row)]
    if len(filled) == len(grid.rows):
        return [grid]
    both = [replace(grid, rows=filled), grid.named("; empty rows are zeros", grid.rows)]
    return both[::-1] if len(grid.rows) == len(grid.rows[0]) else both


def _number_readings(grid: Grid) -> list[Grid]:
    """Returns a grid for each way to read the cells' decimal marks and thousands separators.

    The returned cells have decimal points and no separators. Rows of unequal length are refused.
    """
    rows = grid.rows
    for number, row in enumerate(rows, 1):
        if len(row) != len(rows[0]):
            count = counted(len(row), "cell")
            raise MaskwrightError(f"Row {number} has {count}, but row 1 has {len(rows[0])}.")
    commas = [cell for row in rows for cell in row if "," in cell and "(" not in cell]
    points = [cell for row in rows for cell in row if "." in cell]
    thousands_by_points = all(map(_GROUPED["."].fullmatch, points))
    if not commas:
        if any(cell.count(".") > 1 for cell in points) and thousands_by_points:
            return [grid.named(", with points between thousands", _respelt(rows, ","))]
        # A format with three decimals would not leave other numbers whole.
        in_doubt = (
            grid.format.startswith(("Spreadsheet", "CSV with"))
            and thousands_by_points
            and any(cell.endswith("0") for cell in points)
            and any(cell.lstrip("-").isdecimal() and cell != "0" for row in rows for cell in row)
        )
        plain = grid.named("", _respelt(rows, "."), in_doubt)
        if in_doubt:
            return [plain, grid.named(", with points between thousands", _respelt(rows, ","))]
        return [plain]
    grouping = all(map(_GROUPED[","].fullmatch, commas))
    grids = []
    if not grouping or (
        thousands_by_points and all(cell.count(",") == 1 and "." not in cell for cell in commas)
    ):
        grids.append(grid.named(", with decimal commas", _respelt(rows, ","), grouping))
    if grouping:
        grids.append(grid.named(", with commas between thousands", _respelt(rows, ".")))
    return grids


def _respelt(rows: Rows, decimal_mark: str) -> Rows:
    unusual = re.compile(r"[^\d.eE+-]|\d[-.]\d+[-.]" if decimal_mark == "." else r"[^\d+-]|\d-")
    respelt = []
    for number, row in enumerate(rows, 1):
        checkpoint()
        respelt.append(
            [
                _cell(cell, decimal_mark, number, place) if unusual.search(cell) else cell
                for place, cell in enumerate(row, 1)
            ]
        )
    return respelt


def _cell(cell: str, decimal_mark: str, row: int, place: int) -> str:
    """Respells one cell as a plain number, and refuses a date or a number in parentheses."""
    if cell[:1] == "(" and re.fullmatch(r"\([\d.,]+\)", cell):
        raise MaskwrightError(
            f"Row {row}, cell {place}: a spreadsheet may mean {cell[:30]} to be negative. "
            "Write it without brackets, and with a minus sign if it is."
        )
    for mark in " '" + ("." if decimal_mark == "," else ","):
        if mark in cell and _GROUPED[mark].fullmatch(cell):
            cell = cell.replace(mark, "")
    if len(cell) < 30 and DATE.fullmatch(cell):
        raise MaskwrightError(
            f"Row {row}, cell {place}: {shorten(cell)} is a date. "
            "A spreadsheet turns 1/9 into one; type =1/9 there instead."
        )
    if decimal_mark == "," and "(" not in cell:
        cell = cell.replace(",", ".")
    return f"{percent[1]}e-2" if (percent := _PERCENT.fullmatch(cell)) else cell
