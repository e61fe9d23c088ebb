"""Chooses the reader for a text."""

import re
from contextlib import suppress
from dataclasses import replace

from core.errors import MaskwrightError
from core.masks.formats.found import Reading
from core.masks.formats.latex import has_matrix, read_latex
from core.masks.formats.readers import programs
from core.masks.formats.readers.glyphs import as_typed, without_row_brackets
from core.masks.formats.readers.printed import without_printing
from core.masks.formats.readers.scaling import in_surroundings
from core.masks.formats.readers.source import looks_like_code, read_source
from core.masks.formats.readers.surroundings import around_code, told
from core.masks.formats.readers.table import read_grids
from core.masks.mask import Mask
from core.masks.parts import MAX_SIZE

_MOST_LINES = 60 * MAX_SIZE
_NAMED_READERS = (
    programs.read_gimp,
    programs.read_imagej,
    programs.read_sextractor,
    programs.read_imagemagick,
)


def tidied(text: str) -> str:
    """Returns a text without what typesetting, printing and pasting have added to it."""
    text = re.sub(r"(?m)^```.*", "", text.lstrip("\ufeff"))
    text = without_printing(as_typed(text))
    return text if has_matrix(text) else without_row_brackets(text)


def mask_readings(text: str, suffix: str) -> list[Reading]:
    """Returns every way to read a tidied text that has no knobs, the likeliest first."""
    for reader in _NAMED_READERS:
        if readings := reader(text, suffix):
            return readings
    headed = programs.read_vips(text, suffix)
    if headed and (suffix in (".con", ".mat") or headed[0].format.startswith("nip2")):
        return headed
    try:
        rows = formula_readings(text) or _row_readings(text, suffix)
    except MaskwrightError:
        if headed:
            return headed
        # A title may hold brackets, and so look like code.
        title, _, rest = text.strip().partition("\n")
        if rest and looks_like_code(title) and not re.search(r"[][{}]", rest):
            with suppress(MaskwrightError):
                return _row_readings(text, suffix)
        raise
    # 3 3 8 above three rows of three is a header, but 3 2 1 above two is more likely the top of a
    # square. Four numbers that fit are hardly chance.
    if headed and len(set(rows[0].mask.shape)) > 1:
        whole_header = len(text.strip().partition("\n")[0].split()) == 4
        if whole_header or len(set(headed[0].mask.shape)) == 1:
            return headed + rows
    return rows + headed


def formula_readings(text: str) -> list[Reading]:
    """Returns the readings of LaTeX or of code, or [] if the text is neither."""
    if not (has_matrix(text) or looks_like_code(text)):
        return []
    code, around = around_code(text)
    if has_matrix(code):
        readings = read_latex(code, around.titles)
    else:
        readings = read_source(code) if looks_like_code(code) else []
    if around.scales and len(readings) > 1 and readings[0].doubtful:
        raise MaskwrightError(
            "There are several matrices here, and a factor that could belong to any. "
            "Copy only the one you want."
        )
    return [scaled for reading in readings for scaled in in_surroundings(reading, around)]


def _row_readings(text: str, suffix: str) -> list[Reading]:
    if (lines := text.count("\n")) > _MOST_LINES and text.strip():
        raise MaskwrightError(
            f"The text has {lines} lines, and a mask has at most {MAX_SIZE} rows."
        )
    readings: list[Reading] = []
    refusal = MaskwrightError(
        "There are no weights here. Give rows of numbers, such as 1 2 1; 2 4 2; 1 2 1."
    )
    for index, grid in enumerate(read_grids(text, suffix)):
        try:
            mask = Mask([[cell or "0" for cell in row] for row in grid.rows])
        except MaskwrightError as error:
            refusal = refusal if index else error
            continue
        reading = Reading(mask, grid.format, told(grid.around.titles), doubtful=grid.doubtful)
        if grid.around.printed:
            note = "Printing rounds the weights, so check their sum."
            reading = replace(reading, format="Printed matrix", note=note)
        readings += in_surroundings(reading, grid.around)
    if not readings:
        raise refusal
    return readings
