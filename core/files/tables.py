"""Tables of numbers as text: read as small images, and written for spreadsheets."""

import csv
import io
import math
import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from core.errors import MaskwrightError, counted, shorten
from core.files.limits import MAX_TABLE_BYTES
from core.image import Array, Image, bits_range
from core.metadata import Metadata
from core.storage import size_text

TABLE_FORMAT = "Text table"
PIXEL_HEADINGS = {1: "value", 2: "value,alpha", 3: "red,green,blue", 4: "red,green,blue,alpha"}
"""The headings that follow y,x in a table with a row for each pixel, by the number of samples."""
_NUMBER = re.compile(
    r"[+-]?(?:(?:\d++\.?\d*+|\.\d++)(?:e[+-]?\d++)?|nan|inf(?:inity)?)", re.IGNORECASE | re.ASCII
)
_WHOLE_CSV = re.compile(r"-?\d++,(?:(?:-?\d++|nan|-?inf)[,\n])++")
"""A pattern for the CSV of whole numbers that Maskwright itself writes."""


def parse_table(text: str, bits: int | None = None) -> Image:
    """Parses rows of numbers as an image, in uint8 or uint16 if that holds them.

    The rows may be in any form that a mask may, and may hold NaN. `bits` states their range.
    """
    if len(text) > MAX_TABLE_BYTES:
        raise MaskwrightError(
            f"A table may hold up to {size_text(MAX_TABLE_BYTES)} of text. Save it as .npy or TIFF."
        )
    from core.masks.formats.readers.values import table_values

    values, headings = table_values(text)
    stack = headings[:1] == ["frame"]
    if ",".join(headings[stack:]) in (f"y,x,{each}" for each in PIXEL_HEADINGS.values()):
        values = _placed(values, 2 + stack)
    else:
        stack = False
    whole = bool((values == np.trunc(values)).all()) and values.min() >= 0
    nominal = bits_range(bits) if bits else None
    if nominal and not (whole and values.max() <= nominal[1]):
        wrong = (values % 1 != 0) | (values < 0) | (values > nominal[1])
        row, column = np.argwhere(wrong)[0][stack:][:2]
        raise MaskwrightError(
            f"Row {row + 1}, column {column + 1} is {values[wrong][0]:g}. "
            f"With {counted(bits or 0, 'bit')}, the values are whole numbers from 0 to "
            f"{nominal[1]:g}. Change it, or choose more bits."
        )
    top = nominal[1] if nominal else values.max()
    if whole and top < 2**16:
        values = values.astype(np.uint8 if top < 2**8 else np.uint16)
    return Image(values, stack, stated_range=nominal, metadata=Metadata(TABLE_FORMAT))


def read_table(text: str) -> Image:
    """Parses a file's text as an image. Whole numbers in the form that we write always open.

    Such a file may look as if its first row were headings, or its commas decimal ones. The image
    then has a remark that says how it was read.
    """
    from core.masks.formats.readers.values import AmbiguousTable

    try:
        return parse_table(text)
    except AmbiguousTable:
        if not _WHOLE_CSV.fullmatch(text):
            raise
    # A decimal point in the first cell rules out both of those readings.
    table = parse_table(text.replace(",", ".0,", 1))
    remark = "Its first row was read as pixels, not as headings, and each comma as parting two."
    return replace(table, metadata=Metadata(TABLE_FORMAT, remarks=(remark,)))


def _placed(rows: Array, axes: int) -> Array:
    """Builds pixels from a table whose rows each hold `axes` coordinates, and then the samples."""
    places = rows[:, :axes]
    legal = (places >= 0) & (places < len(rows)) & (places % 1 == 0)
    indices = tuple(np.where(legal, places, 0).astype(np.int64).T)
    shape = tuple(int(each.max()) + 1 for each in indices)
    complete = legal.all() and math.prod(shape) == len(rows)
    if not complete or len(np.unique(np.ravel_multi_index(indices, shape))) != len(rows):
        raise MaskwrightError(
            "The table has a row for each pixel, but some are missing or repeated."
        )
    pixels = np.empty((*shape, rows.shape[1] - axes))
    pixels[indices] = rows[:, axes:]
    return pixels[..., 0] if pixels.shape[-1] == 1 else pixels


def read_workbook(data: bytes) -> Image:
    """Reads the one sheet of an .xlsx file that has numbers in it, and refuses if several do."""
    from core.masks.formats.readers.workbook import sheets_of

    sheets = sheets_of(data)
    if len(sheets) > 1:
        names = ", ".join(shorten(name, 30) for name in list(sheets)[:5])
        raise MaskwrightError(
            f"Several sheets have numbers: {names}. Copy the cells of one, or save it as CSV."
        )
    return parse_table(next(iter(sheets.values())))


def table_text(values: Array) -> str:
    """Formats values as aligned rows, from which `parse_table` gets the same values back."""
    if values.dtype.kind == "b":
        values = values.astype(np.uint8)
    cells = [[str(value).removesuffix(".0") for value in row] for row in values]
    width = max(len(cell) for row in cells for cell in row)
    return "\n".join(" ".join(cell.rjust(width) for cell in row) for row in cells)


def retyped(table: Image, like: Image) -> Image:
    """Returns the image `like` with the numbers of `table`, keeping its type and range if they fit.

    If they do not fit, the result is `table` with the calibration of `like`.
    """
    with np.errstate(all="ignore"):
        values = table.pixels.astype(like.pixels.dtype)
    fits = values.dtype.kind == "f" or np.array_equal(values, table.pixels)
    return replace(like, pixels=values) if fits else replace(table, calibration=like.calibration)


def starts_like_table(text: str) -> bool:
    """Returns whether the first rows are mostly numbers, so that a parse error is worth naming."""
    if re.search(r"[\x00-\x08\x0e-\x19]", text):
        return False
    if re.search(r"\\begin\{\w*(?:matrix|array|tabular)|■\(", text):
        return True
    lines = [line for line in text[:4000].splitlines() if line.strip(' \t,;"')][:12]
    # A line counts if at least half its cells are numbers, and a third of the lines must count.
    numeric = 0
    for line in lines:
        cells = re.findall(r"[^][\s,;|\"(){}$⎡⎢⎣⎤⎥⎦]+", line.replace("−", "-").replace("/", " "))
        numeric += 2 * sum(bool(_NUMBER.fullmatch(cell)) for cell in cells) >= max(len(cells), 1)
    return 3 * numeric >= max(len(lines), 1)


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """Formats rows as CSV for a spreadsheet.

    Text that a spreadsheet would take for a formula gets an apostrophe before it. Numbers stay
    numbers.
    """
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(
        [_formula_escaped(cell) for cell in row] for row in rows
    )
    return out.getvalue()


def _formula_escaped(cell: object) -> object:
    if not isinstance(cell, str) or _NUMBER.fullmatch(cell):
        return cell
    if cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r")):
        return f"'{cell}"
    return cell
