"""Removes the prompts and labels that R, Julia, pandas and Mathematica print round a matrix."""

import re

from core.errors import MaskwrightError, shorten
from core.masks.formats.readers.cells import split_cells

_PROMPT = re.compile(r"(?:>>>|K?>>|>|julia>|octave(?::\d+)?>|In ?\[\d+\] ?:=?)(?: |$)")
_CONTINUED = re.compile(r" *\.\.\.:?(?: |$)")
_LABELS = re.compile(
    r"(?m)^Out ?\[\d+\](?://\w+)? ?[:=]"
    r"|^\[\d+ rows x \d+ columns\]$|^(?:Name: .*)?dtype: \w+$"
    r"|^ *\d+(?:\*\d+|-element) \w[\w.]*(?:\{.*\}|\(.*\)).*:$"
    r"|// ?(?:MatrixForm|TableForm|N)\b"
)
_JULIA_TYPE = re.compile(r"\b(?:Float|U?Int|Rational\{Int)\d*\}?(?=\[)")
_R_COLUMNS = re.compile(r"(?m)^(?: *\[, ?\d+\])+ *$")
_R_VECTOR = re.compile(r"(?m)^ *\[\d+\] +(?=[-+.\dNI])")
_R_VALUES = r"c\(((?:[^()]|\([^()]*+\))*+)\)"
_R_MATRIX = re.compile(rf"\bmatrix\(\s*(?:data ?= ?)?(?:{_R_VALUES}|([-\d./]+))\s*,([^()]*+)\)")
_R_DUMP = re.compile(rf"\bstructure\({_R_VALUES}, \.?[dD]im = (?:c\()?(\d+)(?:L, \d+L\)|:\d+)\)")
_R_BIND = re.compile(rf"\b([rc])bind\(((?:\s*{_R_VALUES}\s*,?)++)\s*\)")
_ELLIPSIS = re.compile(r"(?m)[…⋮⋱⋯]|(?<=\d) +\.\.\.? +-?\d|^[ \t]*+\.\.\.?(?: +\.\.\.)+")


def without_printing(text: str) -> str:
    """Returns the matrix alone, in a form that the readers of code or of rows accept."""
    text = _LABELS.sub("", _without_prompts(text))
    text = re.sub(r"(?<=\d)//(?=\d)", "/", text) if "//" in text else text
    if "f" in text:
        text = re.sub(r"(?<=\d)f(?=-?\d)", "e", text)
    if "[" in text:
        text = _JULIA_TYPE.sub("", text).replace("*^", "e")
        text = re.sub(r"\bSqrt\[([^][]*)\]", r"sqrt(\1)", text)
        text = re.sub(r"(?m)^ *\[\d+, ?\]", "", _R_COLUMNS.sub("Column 1", text))
        if _R_VECTOR.match(text.lstrip("\n")):
            text = " ".join(_R_VECTOR.sub("", text).split())
    if "(" in text:
        text = _R_DUMP.sub(lambda found: f"matrix(c({found[1]}), {found[2]})", text)
        text = _R_BIND.sub(_r_bind_literal, _R_MATRIX.sub(_r_matrix_literal, text))
        text = re.sub(r"(?m)^([ \t]*+[\w.]+) ?<- ?", r"\1 = ", text)
    if "[" not in text and "\\begin" not in text and _ELLIPSIS.search(text):
        raise MaskwrightError(
            "Part of this matrix was left out, where it shows dots. Print it whole."
        )
    return _joined_frames(text)


def _without_prompts(text: str) -> str:
    """Returns the output in a console transcript, or if it has none, the bare commands."""
    lines = text.split("\n")
    typed = [bool(_PROMPT.match(line)) for line in lines]
    if not any(typed):
        return text
    for at in range(1, len(lines)):
        typed[at] |= typed[at - 1] and bool(_CONTINUED.match(lines[at]))
    commands = "".join(line for line, own in zip(lines, typed, strict=True) if own)
    output = "\n".join(line for line, own in zip(lines, typed, strict=True) if not own)
    closed = sum(map(commands.count, "[({")) == sum(map(commands.count, "])}"))
    if closed and re.search(r"\d", output):
        return output
    return "\n".join(
        re.sub(f"^(?:{_PROMPT.pattern}|{_CONTINUED.pattern})", "", line) if own else line
        for line, own in zip(lines, typed, strict=True)
    )


def _r_matrix_literal(call: re.Match[str]) -> str:
    """Rewrites a call of R's matrix() as a literal. R fills by column unless byrow is true."""
    values = [cell.removesuffix("L") for cell in split_cells("".join((call[1] or call[2]).split()))]
    named: dict[str, str] = {}
    unnamed = []
    for argument in filter(None, "".join(call[3].split()).split(",")):
        name, _, value = argument.rpartition("=")
        if name:
            named[name] = value
        else:
            unnamed.append(value)
    free = [name for name in ("nrow", "ncol", "byrow") if name not in named]
    named |= dict(zip(free, unnamed, strict=False))
    sides = [named.pop(name, "0") for name in ("nrow", "ncol")]
    by_row = named.pop("byrow", "F")
    if named or by_row not in ("T", "TRUE", "F", "FALSE") or not all(map(str.isdecimal, sides)):
        raise MaskwrightError(f"The arguments {shorten(call[3].strip())} of matrix() are not read.")
    rows, columns = (int(side[:6]) for side in sides)
    rows = rows or len(values) // (columns or 1)
    columns = columns or len(values) // (rows or 1)
    if len(values) == 1 and rows * columns < 2**17:
        values *= rows * columns
    if not values or rows * columns != len(values):
        raise MaskwrightError(f"{len(values)} values do not fill {rows} × {columns} cells.")
    if by_row.startswith("T"):
        lines = [values[row * columns :][:columns] for row in range(rows)]
    else:
        lines = [values[row::rows] for row in range(rows)]
    return f"[{'; '.join(map(', '.join, lines))}]"


def _r_bind_literal(call: re.Match[str]) -> str:
    """Rewrites a call of R's rbind() or cbind() as a literal."""
    rows = "; ".join(" ".join(row.split()) for row in re.findall(_R_VALUES, call[2]))
    return f"[{rows}]" if call[1] == "r" else f"[{rows}]'"


def _joined_frames(text: str) -> str:
    """Joins the blocks of columns in which pandas and R print a wide data frame.

    Each block has its own headings, and repeats the row numbers.
    """
    if "[" in text or "(" in text or not text.lstrip("\n").startswith(" "):
        return text
    if re.match(r"\n* +\S[^\n]*  \\\n", text):
        blocks = re.split(r"\n\s*\n", text.strip("\n"))
    else:
        blocks = re.split(r"\n(?=(?: +[A-Za-z][\w.]*)+\n1 )", text.strip("\n"))
    first, *others = (block.split("\n") for block in blocks)
    if not others or not first[0].strip()[:1].isalnum() or len(first) < 2:
        return text
    if any(len(block) != len(first) for block in others):
        raise MaskwrightError(
            "The blocks of columns have different numbers of rows. Copy the whole matrix."
        )
    for block in others:
        first[0] = first[0].rstrip("\\") + block[0]
        for row in range(1, len(first)):
            first[row] += " " + block[row].strip().partition(" ")[2]
    return "\n".join(first)
