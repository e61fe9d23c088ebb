"""Strips headings, names and factors from the outer rows and columns of a grid."""

import re
from collections import Counter

from core.masks.expression import KNOB
from core.masks.formats.readers.surroundings import Surroundings, is_cell, words_of

Rows = list[list[str]]
_NAME = re.compile(r"[^\W\d][\w']{0,12}(?:\([\w, ]{1,12}\))? ?=")
_CORNER = re.compile(r"|[^\W\d]+ ?[\\/,] ?[^\W\d]+|Unnamed: 0|[^\W\d]{3,}")
"""The texts that may fill the corner between column and row headings, including none."""


def without_beside(rows: Rows, around: Surroundings) -> Rows:
    """Returns the rows without a name or factor beside one of them, which goes into `around`."""
    if len(rows) < 2:
        return rows
    (width, count), *_ = Counter(map(len, rows)).most_common()
    if count == len(rows):
        return _without_blank_sided(rows, around)
    width = min(map(len, rows))
    longer = [at for at, row in enumerate(rows) if len(row) != width]
    if len(longer) > 1 or width < 2:
        return rows
    row = rows[longer[0]]
    extra = len(row) - width
    plain = not any("/" in cell for other in rows if other is not row for cell in other)
    for left in range(extra, -1, -1) if extra < 8 else ():
        sides = row[:left], row[left + width :]
        if all(map(is_cell, row[left : left + width])) and _take_sides(sides, around, plain):
            return [other[left : left + width] if other is row else other for other in rows]
    return rows


def _without_blank_sided(rows: Rows, around: Surroundings) -> Rows:
    """Does the work of `without_beside` for rows that all have the same length.

    In a spreadsheet, a name or factor beside one row has blank cells above and below it.
    """
    lonely = [sum(map(bool, column)) <= 1 for column in zip(*rows, strict=True)]
    if all(lonely) or not any(lonely):
        return rows
    left = lonely.index(False)
    right = len(lonely) - lonely[::-1].index(False)
    sides = (
        [cell for row in rows for cell in row[:left] if cell],
        [cell for row in rows for cell in row[right:] if cell],
    )
    inner = [row[left:right] for row in rows]
    plain = len(inner) == right - left and not any("/" in cell for row in inner for cell in row)
    return inner if any(sides) and _take_sides(sides, around, plain) else rows


def without_attached(rows: Rows, around: Surroundings) -> Rows | None:
    """Returns the rows without a factor that has run into an outer cell, or None if none has.

    The factor goes into `around`. Between commas or tabs, 1/9 × 2 could also be one cell, but it
    would seldom be the only cell of its kind.
    """
    spaced = [(y, x) for y, row in enumerate(rows) for x, cell in enumerate(row) if " " in cell]
    if len(spaced) != 1 or len(rows[0]) < 2:
        return None
    ((y, x),) = spaced
    words = re.sub(r"(?<!\S)([-+]) (?=\S+$)", r"\1", rows[y][x]).split()
    for edge, cell, sides in (
        (0, words[-1], (words[:-1], [])),
        (len(rows[y]) - 1, words[0], ([], words[1:])),
    ):
        if x == edge and _take_sides(sides, around, True):
            return [
                [*row[:x], cell, *row[x + 1 :]] if at == y else row for at, row in enumerate(rows)
            ]
    return None


def _take_sides(
    sides: tuple[list[str], list[str]], around: Surroundings, lone_fraction: bool
) -> bool:
    """Records the cells left and right of a row in `around`, and returns whether it did.

    Nothing is recorded unless all of them make a name, a factor or a setting.
    """
    texts = [_NAME.sub("", " ".join(sides[0]), count=1).strip(), " ".join(sides[1])]
    if not all(Surroundings().take(text, lone_fraction) for text in texts if text):
        return False
    for text in filter(None, texts):
        around.take(text, lone_fraction)
    return True


def _consecutive_run(cells: list[str]) -> range | None:
    """Returns the cells as a range if they are integers that count up or down by 1, else None."""
    if not cells or not all(re.fullmatch(r"[-+]?\d{1,6}", cell) for cell in cells):
        return None
    numbers = list(map(int, cells))
    for step in (1, -1):
        if numbers == list(run := range(numbers[0], numbers[0] + step * len(cells), step)):
            return run
    return None


def _is_usual(run: range) -> bool:
    """Returns whether a run is a usual numbering: from 0, from 1, or centred on 0."""
    return (run.step == 1 and run.start in (0, 1)) or run[0] == -run[-1]


def _is_label(cell: str, others: list[str]) -> bool:
    """Returns whether a cell is a row's label. A knob's name is one only if it is not repeated."""
    if KNOB.fullmatch(cell) or cell == "e":
        return others.count(cell) == 1
    return cell[:1].isalpha() and "(" not in cell and not is_cell(cell)


def without_headings(rows: Rows, heading: str = "", ruled: bool = False) -> list[Rows]:
    """Returns a list that holds the grid without its row and column headings.

    If the first numbers may or may not be headings, the list holds the whole grid and then the
    stripped one. `heading` is the line of words above the grid, and `ruled` says that a rule
    underlines its first row.
    """
    if not rows or not rows[0]:
        return [rows]
    top, *body = rows
    if body and len(top) == len(body[0]) - 1:
        top = ["", *top]  # As pandas prints it, with no corner.
    side = [row[0] for row in body if row]
    across = _consecutive_run(top[1:])
    down = _consecutive_run(side)
    labelled = bool(side) and all(side) and all(_is_label(cell, side) for cell in side)
    inner = [row[1:] for row in body]
    if across and (down or labelled) and _CORNER.fullmatch(top[0]) and len(top) == len(body[0]):
        usual = _is_usual(across) and (not down or _is_usual(down))
        if top is not rows[0] or top[0]:
            return [inner]
        if len(across) > 1 and len(side) > 1:
            return [inner] if usual else [rows, inner]
        if usual and across.start == 0 == (down or across).start and len(across) + len(side) > 2:
            return [inner]

    side = [row[0] for row in rows if row]
    names = words_of(heading.replace("Unnamed: 0", ""))
    if len(rows[0]) > 1 and all(side) and (len(rows) > 1 or names):
        numbered = (
            len(names) == len(rows[0]) - 1 and (run := _consecutive_run(side)) and _is_usual(run)
        )
        cornered = heading[:1] in ("\t", ",", ";", " ", "|", "U", '"')
        if all(_is_label(cell, side) for cell in side) or (
            numbered and cornered and (len(names) > 1 or KNOB.fullmatch(names[0]))
        ):
            return [[row[1:] for row in rows]]
    if body and (run := _consecutive_run(rows[0])) and len(run) > 1 and not heading:
        if ruled and run.start == 0:
            return [body]
        whole = not any("." in cell for row in body[:50] for cell in row)
        if (
            run.start == 0
            and run.step == 1
            and len(run) > 2
            and (len(body) == len(run) or not whole)
        ):
            return [rows, body]
        if ruled and _is_usual(run) and len(body) == len(run):
            return [rows, body]
    return [rows]
