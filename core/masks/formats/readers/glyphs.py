"""Replaces the typeset signs and brackets of a pasted matrix with plain ones."""

import re

from core.errors import MaskwrightError
from core.masks.expression import plain
from core.masks.formats.latex import has_matrix, with_plain_cells

_TALL_BRACKETS = str.maketrans(
    dict.fromkeys("⎡⎢⎣⎛⎜⎝⌈⌊\uf8eb\uf8ec\uf8ed\uf8ee\uf8ef\uf8f0", "[")
    | dict.fromkeys("⎤⎥⎦⎞⎟⎠⌉⌋\uf8f6\uf8f7\uf8f8\uf8f9\uf8fa\uf8fb", "]")
)
"""The pieces of tall brackets, in Unicode and in the Symbol font's private codes."""
_RULES = str.maketrans(
    dict.fromkeys("│┃║", "|")
    | dict.fromkeys("─━═", "-")
    | dict.fromkeys("┌┐└┘├┤┬┴┼╔╗╚╝╠╣╦╩╬╒╕╘╛╞╡╤╧╪╭╮╰╯", "+")
    | dict.fromkeys("\u2061\u2062\u2063〖〗", "")
    | {"✕": "×", "⨯": "×", "\uf02d": "−", "\uf0b4": "×"}
)
# No program takes a typeset minus, so between two numbers it is the second one's sign.
_LOOSE_MINUS = re.compile(r"(?:(?<=\d) *|(?<![^\n\t[(|;,&]) *|(?<=  ))[−–] ?(?=[\d.√])")
_WORD_MATRIX = re.compile(r"(?:[■⒨ⓢⓈ⒱⒩]8?|\\[pb]?matrix)\(")
_BRACKETED_ROW = re.compile(
    r"([^][(){}]*+)(?:\[([^][;]*+)\]|\(([^();]*+)\)|\{([^{};]*+)\})([^][{}]*)"
)
_ROW_RUN = re.compile(
    r"\s*+(?:(?:\[[^][;]*+\]|\([^][(){};,]*+,[^][(){};]*+\)|\{[^{};]*+\})(?: *+[,;]\s*+|\s*+\Z))++"
)


def as_typed(text: str) -> str:
    """Returns the text with plain signs and line ends, and with Word's matrices as LaTeX."""
    text = re.sub("\r\n?|[\v\f\x85\u2028\u2029]", "\n", text).replace("\x1a", "")
    if not text.isascii():
        text = re.sub(r"(?<!\S)⋅(?!\S)", "0", text) if re.search(r"×\d+ \w+\{", text) else text
        text = text.translate(_RULES).replace("\u00a0", " ")
        tall = text != (text := text.translate(_TALL_BRACKETS))
        text = plain(_LOOSE_MINUS.sub(" -", text))
        if tall:
            text = re.sub(r"(?m)^[][ ]+$", "", text)
    text = _from_word(text)
    return text if has_matrix(text) else with_plain_cells(text)


def _from_word(text: str) -> str:
    """Rewrites as LaTeX the matrices of Word's equation editor, which look like ■(a&b@c&d)."""
    while begin := _WORD_MATRIX.search(text):
        depth = 1
        for bracket in re.finditer(r"[()]", text[begin.end() :]):
            depth += 1 if bracket[0] == "(" else -1
            if not depth:
                end = begin.end() + bracket.start()
                break
        else:
            raise MaskwrightError("A bracket is opened but never closed. Copy the whole matrix.")
        body = text[begin.end() : end].replace("@", r" \\ ")
        text = rf"{text[: begin.start()]}\begin{{matrix}}{body}\end{{matrix}}{text[end + 1 :]}"
        if text.count(r"\begin") > 48:
            raise MaskwrightError("There are too many matrices here. Copy only the one you want.")
    return text


def without_row_brackets(text: str) -> str:
    """Rewrites rows that each have their own brackets as the rows of one matrix.

    Any text beside one of the rows, such as a factor, is moved to a line of its own.
    """
    lines = [line for line in text.split("\n") if not re.fullmatch(r"\s*(\[ +\]\s*)?", line)]
    found = [_BRACKETED_ROW.fullmatch(line) if len(line) < 20_000 else None for line in lines]
    rows = [at for at, row in enumerate(found) if row and _is_numbers("".join(row.groups("")[1:4]))]
    if len(rows) > 1 and rows == list(range(rows[0], rows[-1] + 1)):
        parts = [row.groups("") for row in found[rows[0] : rows[-1] + 1] if row]
        before = [part[0].strip() for part in parts if part[0].strip()]
        after = [part[4].strip(" \t,;") for part in parts if part[4].strip(" \t,;")]
        others = lines[: rows[0]] + lines[rows[-1] + 1 :]
        if len(before) < 2 and len(after) < 2 and not _opens_bracket(others):
            above = [
                f"{each.rstrip('* ')} *" if each[-1] in "0123456789)" else each for each in before
            ]
            body = ["".join(part[1:4]) for part in parts]
            return "\n".join([*lines[: rows[0]], *above, *body, *after, *lines[rows[-1] + 1 :]])
    several = len(re.findall(r"[])}] *[,;]\s*[({[]", text[:40_000])) > 0
    return f"[{text.strip()}]" if several and _ROW_RUN.fullmatch(text) else text


def _is_numbers(text: str) -> bool:
    return bool(re.search(r"\d", text)) and not re.search(r"[A-Za-z]{2}(?<!sq)(?<!qr)(?<!rt)", text)


def _opens_bracket(lines: list[str]) -> bool:
    return any(sum(map(line.count, "[({")) != sum(map(line.count, "])}")) for line in lines)
