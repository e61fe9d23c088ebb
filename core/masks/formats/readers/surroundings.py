"""Reads the lines above and below a matrix: titles, captions, a factor, a divisor.

Words may be ignored, but never a number that could scale the matrix. Where it is unclear whether a
number does, the text gets two readings.
"""

import math
import re
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import pairwise

from core.errors import MaskwrightError, shorten
from core.masks.expression import DECIMAL, KNOB, Number, UnknownKnob, number, real, spell
from core.masks.formats.readers.cells import DATE, MISSING, split_cells

TWO_FACTORS = "The matrix has both a factor and another divisor. Give just one."
COLUMNS_BLOCK = re.compile(r"Columns? \d+( (through|and|to) \d+)?:?")
_VALUE = rf"(?:{DECIMAL}|sqrt\([\d.]+\)|√\d+|[½⅓¼⅛⅑])"
_FRACTION = rf"(?:{_VALUE} ?/ ?{_VALUE}|[½⅓¼⅛⅑])"
_SCALAR = rf"-? ?\(? ?-?(?:{_FRACTION}|{_VALUE}(?:\^-?\d+)?) ?\)?"
_NAMED = r"(?:[^\W\d][\w ']{0,30}(?:\([\w, ]{1,12}\))? ?[=:] ?)"
_TIMES = r"(?:\*|x|times)"
_FACTOR_BEFORE = re.compile(rf"{_NAMED}?({_SCALAR}) ?{_TIMES}", re.IGNORECASE)
_FACTOR_AFTER = re.compile(rf"({_TIMES}|/) ?({_SCALAR})", re.IGNORECASE)
_LONE_FRACTION = re.compile(rf"-?\(?-?{_FRACTION}\)?")
_SETTING = re.compile(
    r"(?:(?:const|static|final|double|float|int|var|let) )*"
    r"(?:(?P<divisor>divisor|div|denominator|(?:divided?|normali[sz]ed?)(?: \w+)? by)"
    r"|(?P<factor>(?:common )?(?:scal(?:e|ing) )?factor(?: is)?"
    r"|multiplier|multipl(?:y|ied)(?: \w+)? by)"
    r"|(?P<offset>offset|bias)|(?P<origin>origin))"
    r"(?:\b|(?=\d))[\s:=,;\"]*(?P<value>[^\s:=,;\"].*)",
    re.IGNORECASE,
)
_SUSPECTS = re.compile(
    rf"(?<![\w./])(?P<factor>-?{_FRACTION})(?![\w/]|\.\d)"
    r"|(?:(?<![\w)*/])/|\b(?:divi\w+|over|normali\w+)\b(?: \w+){0,3}?)"
    rf"[ :=]*(?P<divisor>{_VALUE})"
    r"|(?:(?<![\d*])(?<!\d )\*|\b(?:times|multipl\w+|factor)\b(?: \w+){0,3}?)"
    rf"[ :=]*(?P<times>{_FRACTION}|{_VALUE})"
    r"|\b(?:scale[d]?|gain|norm|weight)\b(?: \w+){0,2}?"
    rf"[ :=,;\t]*(?P<either>{_FRACTION}|{_VALUE})",
    re.IGNORECASE,
)
"""The phrases in a title that may give a factor, such as "1/9" or "divided by 16"."""
_NUMBERED = re.compile(
    r"\b(?:fig\w*|table|eq\w*|version|v|no|example|exercise|slide|page|step|size|radius|length)"
    r"\.? ?[:=]? ?[\d.]+|\d+ ?[x*] ?\d+|[\w]+ ?= ?[\d.]+(?<!\w sum)",
    re.IGNORECASE,
)
"""The numbers in a title that are no factor, such as a figure's number or a size."""
_LABEL = re.compile(
    r"\s*+(?!(?:for|if|def|while) )((?=[^:]*[A-Za-z])[^][(){}=\\:%#]++):(?=.*[({[])"
)
"""Words and a colon, before a matrix on the same line."""
_COMMENT = re.compile(r"\s*(?:#|%|//)")


@dataclass
class Surroundings:
    """The factor, settings and titles that are found in the lines round a matrix."""

    factor: Number = Fraction(1)
    settings: dict[str, str] = field(default_factory=dict)
    """The texts of the divisor, the offset and the origin, where they are given."""
    titles: list[str] = field(default_factory=list)
    """The lines of words. The last of those above the matrix is also `heading`."""
    heading: str = ""
    printed: bool = False
    """Whether a program seems to have printed the matrix, and so rounded its weights."""

    @property
    def scales(self) -> bool:
        """Whether a factor or a divisor was given."""
        return self.factor != 1 or "divisor" in self.settings

    def take(self, line: str, lone_fraction: bool = True) -> bool:
        """Records a line if it is a factor or a setting, and returns whether it was.

        `lone_fraction` says whether a bare fraction, such as 1/9, counts as a factor.
        """
        taken = self._take(line, lone_fraction)
        if self.factor != 1 and "divisor" in self.settings:
            divisor = self.settings.pop("divisor")
            if not (is_number(divisor) and math.isclose(real(divisor) * self.factor, 1)):
                raise MaskwrightError(TWO_FACTORS)
        return taken

    def _take(self, line: str, lone_fraction: bool) -> bool:
        line = " ".join(line[:300].replace('"', " ").split()).strip(" ,;|")
        if setting := _SETTING.fullmatch(line):
            return self._take_setting(setting)
        line = _with_points(re.sub(r"[,;|] ?(?=[*/x]\B|[*/])|(?<=[*=x]) ?[,;|]", " ", line))
        if before := _FACTOR_BEFORE.fullmatch(line):
            self.printed |= "e" in before[1].replace("sqrt", "")
            self._multiply(number(before[1]))
        elif after := _FACTOR_AFTER.fullmatch(line):
            self._multiply(number(after[2] if after[1] != "/" else f"1/({after[2]})"))
        elif lone_fraction and _LONE_FRACTION.fullmatch(line):
            self._multiply(number(line))
        else:
            return False
        return True

    def _multiply(self, factor: Number) -> None:
        if self.factor != 1:
            raise MaskwrightError("There are two factors beside the matrix. Give just one.")
        self.factor = factor

    def _take_setting(self, setting: re.Match[str]) -> bool:
        value = setting["value"].rstrip(".,; ")
        name = next(name for name in ("divisor", "factor", "offset", "origin") if setting[name])
        if name != "origin":
            value = re.sub(r"(?<=[\d.])f\b", "", _with_points(value))
        worded = re.search(r"[A-Za-z]{2}", re.sub(r"sum|sqrt|pi", "", value, flags=re.IGNORECASE))
        if worded or (name == "factor" and not is_number(value)):
            return False
        if name == "factor":
            # A normalising "factor" of 16 is as often what to divide by.
            if abs(real(value)) > 1 and setting[name].lower() == "factor":
                self.titles.append(f"scale {value}")
            else:
                self._multiply(number(value))
        elif self.settings.setdefault(name, value) != value:
            raise MaskwrightError(f"The {name} is given twice. Remove one of the two.")
        return True

    def suspects(self, total: float | None = None) -> list[Number]:
        """Returns up to four factors that the titles may mean.

        If `total`, the weights' sum, is given, a title that names it suggests dividing by it.
        """
        found: list[Number] = []
        for title in self.titles:
            title = _with_points(DATE.sub(" ", title[:500]))
            for each in _SUSPECTS.finditer(title):
                with suppress(MaskwrightError, ZeroDivisionError):
                    value = number(each[each.lastgroup or 0])
                    if each.lastgroup in ("divisor", "either"):
                        found.append(1 / value)
                    if each.lastgroup != "divisor":
                        found.append(value)
            unnumbered = _NUMBERED.sub(" ", re.sub(r"(?i)\b(sum|total) ?=", r"\1 ", title))
            if total and spell(total) in re.findall(DECIMAL, unnumbered):
                found.append(1 / number(spell(total)))
        # A title may repeat the factor that is written out, or that the weights have in them.
        given = [Fraction(1), self.factor]
        with suppress(MaskwrightError):
            given.append(1 / number(self.settings.get("divisor", "1")))
        return [each for each in dict.fromkeys(found) if each and each not in given][:4]


def _with_points(text: str) -> str:
    """Replaces decimal commas with points."""
    return re.sub(r"(?<![\d,])(0),(?=\d+(?![\d,]))|(?<![\d,])(\d+),(?=\d\d?$)", r"\1\2.", text)


def is_number(text: str) -> bool:
    """Returns whether a text evaluates to a number without any knobs."""
    with suppress(MaskwrightError):
        return real(text) is not None
    return False


def is_cell(text: str) -> bool:
    """Returns whether a text could be a cell: a number, a missing value or a formula with knobs."""
    try:
        return bool(MISSING.fullmatch(text)) or real(text) is not None
    except UnknownKnob:
        return True
    except MaskwrightError:
        return False


def words_of(line: str) -> list[str]:
    """Splits the start of a line at spaces, commas, semicolons, bars and double quotes."""
    return split_cells(re.sub(r'[;|"]', " ", line[:2000]))


def _is_title(line: str, beside: str) -> bool:
    """Returns whether a line is words rather than a row. `beside` is the next line inwards.

    A row with a mistyped cell is not a title, so that it is later refused with the cell's position.
    """
    words = words_of(line)
    if COLUMNS_BLOCK.fullmatch(line.strip()) or any(map(MISSING.fullmatch, words)):
        return False
    if not words or all(map(DATE.fullmatch, words)):
        return False
    if re.fullmatch(r"\s*\d+ ?[*x] ?\d+( [A-Za-z]\w+)*:?\s*", line):  # A size, as MATLAB prints it.
        return len(words_of(beside)) > 1
    if not any(letter.isalpha() for letter in line[:2000]):
        return False
    fits = len(words) == len(words_of(beside))
    in_order = len(words) > 1 and all(a < b for a, b in pairwise(words))
    names = in_order and all(map(KNOB.fullmatch, words))
    if not names and all(map(is_cell if fits else is_number, words[:40])):
        return False
    numbers = [is_number(word) and not word.isalpha() for word in words[:40]]
    if sum(numbers) > 1 and len(words_of(beside)) > 1 and all(numbers[-len(words_of(beside)) :]):
        return False  # A whole row, with something beside it.
    return 2 * sum(numbers) < len(numbers) + (not numbers[0] and not fits)


def around_rows(lines: list[str]) -> tuple[list[str], Surroundings]:
    """Splits lines into the matrix's rows and the surroundings above and below them."""
    found = Surroundings()
    rows = []
    for line in lines:
        if _COMMENT.match(line) and not MISSING.match(line.strip()):
            found.titles.append(line.strip(" \t#%/"))
        elif not re.fullmatch(r'\s*"?sep=.?"?[\s,;]*', line):  # Excel's line for the separator.
            rows.append(line)
    # A fraction that was typeset comes as its numerator above its denominator.
    for at, (upper, lower) in enumerate(pairwise(rows[:4])):
        stacked = upper.strip() == "1" and re.fullmatch(r"\s*\d+\s*(\*\s*)?", lower)
        # Under a single column stands no further row, but perhaps its offset or its origin.
        below = rows[at + 2] if len(rows) > at + 2 else ""
        if stacked and len(words_of(below)) > 1 and not re.match(r"\s*[A-Za-z]{5}", below):
            rows[at : at + 2] = [f"1/{lower.strip(' *')} *"]
            break
    for end in (0, -1):
        while len(rows) > 1 and _taken_from(rows, end, found):
            rows.pop(end)
    return rows, found


def _taken_from(rows: list[str], end: int, found: Surroundings) -> bool:
    """Returns whether the line at `end`, 0 or −1, is not a row, and if so records it in `found`."""
    line = rows[end]
    beside = rows[1 if end == 0 else -2]
    if not line.strip(' \t,;"'):
        return _ends_in_words(rows, end)
    # A fraction alone could also be a row: of one column, cut short, or of blank cells.
    cells = words_of(beside)
    over_rows = len(cells) > 1 and "/" not in beside and all(map(is_cell, cells[:40]))
    if re.search(r"[\t,;|]", line.replace("0,", "")):
        over_rows &= len(rows) == len(cells) + 1
    if found.take(line, lone_fraction=over_rows):
        return True
    if not _is_title(line, beside):
        return False
    found.titles.append(line.strip(' \t,;"'))
    if end == 0:
        found.printed |= line.rstrip().endswith("=")
        found.heading = line
    return True


def _ends_in_words(rows: list[str], end: int) -> bool:
    """Returns whether the first non-blank line from an end is a title, factor or setting."""
    filled = [line for line in (rows[:20] if end == 0 else rows[:-21:-1]) if line.strip(' \t,;"')]
    with suppress(MaskwrightError):
        return len(filled) > 1 and (_is_title(*filled[:2]) or Surroundings().take(filled[0]))
    return False


def around_code(text: str) -> tuple[str, Surroundings]:
    """Splits a text into code or LaTeX, and its surroundings: prose, factors and settings."""
    found = Surroundings()
    kept = []
    depth = 0
    lines = text.split("\n")
    for at, line in enumerate(lines):
        outside = depth <= 0 and len(lines) < 5000
        depth += sum(map(line.count, ("[", "(", "{", "\\begin")))
        depth -= sum(map(line.count, ("]", ")", "}", "\\end")))
        if outside and (label := _LABEL.match(line[:400])):
            found.titles.append(label[1])
            line = line[label.end() :]
        if (
            not outside
            or depth > 0
            or _COMMENT.match(line)
            or _is_read_later(line, lines[at + 1 :])
        ):
            kept.append(line)
        elif found.take(line):
            continue
        elif _is_prose(line):
            found.titles.append(line.strip())
        else:
            kept.append(line)
    return "\n".join(kept), found


def _is_read_later(line: str, later: list[str]) -> bool:
    """Returns whether a line assigns to a variable that a later line uses."""
    assigned = re.match(r"[\w ]*?(\w+) ?=", line[:200].strip())
    return bool(assigned and any(re.search(rf"\b{assigned[1]}\b", each) for each in later[:400]))


def _is_prose(line: str) -> bool:
    if re.fullmatch(rf"\s*{_NAMED}{_SCALAR};?\s*", line[:200]):
        return True  # A number that nothing reads.
    bracketed = re.search(r"[{([]\s*[-+.\d]+[\s,;]+[-+.\d]|\[\s*[-\d.]+\s*\]", line)
    code = re.search(r"[{}\\;]|\w[([]|^\s*\w+ ?[-+*/]?=|=\s*$|\.\.\.", line)
    return bool(re.search(r"[A-Za-z]{2}", line)) and not bracketed and not code


def told(titles: list[str]) -> str:
    """Returns the note that a title was left out, or "" if there is no title."""
    return f"The title {shorten(titles[0])} was left out." if titles else ""
