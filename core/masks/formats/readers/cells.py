"""Cuts a line into cells, where a cell may itself hold spaces and commas inside brackets."""

import re

from core.errors import MaskwrightError, shorten

COMMA_NUMBER = re.compile(r"[-+]?([0-9]+),([0-9]+)([eE][-+]?[0-9]+)?")
DATE = re.compile(
    r"\d{1,4}([-/.])\d{1,2}\1\d{2,4}(\s.*)?"
    r"|\b(\d\d?\.?[- /])?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\b[- /\d]*",
    re.IGNORECASE,
)
MISSING = re.compile(
    r"[-+]?(?:nan|inf(?:inity)?)\b|(?:NA|N/A|<NA>|missing|Indeterminate)$"
    r"|#(?:N/?[AV]|DIV/0|NUM|VALUE|REF|NAME|NULL|WERT|ZAHL|BEZUG)[!?]?(?![A-Za-z])",
    re.IGNORECASE,
)
"""The texts that programs write for a value that is missing or not finite."""
_PIECES = re.compile(r"[()]|[\s,]+|[^()\s,]+")
_SPACED_OPERATOR = re.compile(r" ?([*/^]) ?|(?<=[\w.)]) ([-+]) (?=\S)")
_SPACED_SIGN = re.compile(r"(^|,) ?([-+]) ")


def split_cells(line: str) -> list[str]:
    """Splits a line at the spaces and commas that are outside parentheses."""
    if "(" not in line:
        return line.replace(",", " ").split()
    cells: list[list[str]] = [[]]
    depth = 0
    for piece in _PIECES.findall(line):
        if piece == "(":
            depth += 1
        elif piece == ")":
            depth -= 1
        if depth <= 0 and (piece[0].isspace() or piece[0] == ","):
            cells.append([])
        else:
            cells[-1].append(piece)
    return ["".join(cell) for cell in cells if cell]


def split_code_cells(line: str) -> list[str]:
    """Splits a row of code by MATLAB's rule: `1 -2` is two cells, but `1 - 2` is one.

    Where spaces separate the cells, a comma within a cell is a decimal comma.
    """
    words = line.split()
    commas = [word.removesuffix(",") for word in words if "," in word.removesuffix(",")]
    if len(words) > 1 and commas and "." not in line and all(map(COMMA_NUMBER.fullmatch, commas)):
        listed = any(word.endswith(",") for word in words[:-1])
        small = all(re.match(r"[-+]?0,\d*[1-9]$", word) for word in commas)
        if (listed and not small) or any(re.fullmatch(r"-?[1-9]\d*,\d{3}", w) for w in commas):
            raise MaskwrightError(
                f"{shorten(commas[0])} could be two cells, or one number. "
                "Write decimals with a point, and put a space after each comma between cells."
            )
        line = re.sub(r"(?<=\d),(?=\d)", ".", line)
    line = _SPACED_SIGN.sub(r"\1\2", " ".join(line.split()))
    return split_cells(_SPACED_OPERATOR.sub(lambda found: found[1] or found[2], line))
