"""Escapes text for LaTeX, so that it prints as it was typed and is never read as a command."""

import re
import unicodedata

_TEXT = {
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "`": r"\textasciigrave{}", "[": "{[}", "]": "{]}", "–": "--", "—": "---", "…": r"\dots{}",
    "“": "``", "”": "''", "‘": "`", "’": "'", "\u00a0": "~",
    **{each: "\\" + each for each in "#$%&_{}"},
}  # fmt: skip
_MATHS = {
    "×": r"\times", "÷": r"\div", "−": "-", "²": "{}^2", "³": "{}^3", "√": r"\surd", "≥": r"\ge",
    "≤": r"\le", "∇": r"\nabla", "|": "|", "<": "<", ">": ">", "°": r"{}^\circ", "→": r"\to",
    "∞": r"\infty", "≈": r"\approx", "±": r"\pm", "·": r"\cdot", "′": "{}'", "″": "{}''",
    "µ": r"\mu", "ο": "o", "ς": r"\varsigma", "λ": r"\lambda", "Λ": r"\Lambda",
}  # fmt: skip
_GREEK_CAPITALS = "ΓΔΘΞΠΣΥΦΨΩ"
_NOT_IN_T1 = "ĦħĸĿŀŉŦŧ"


def escaped(text: str) -> str:
    """Returns text for a LaTeX paragraph, on one line.

    pdfLaTeX stops at a letter that its fonts lack, so there such a letter prints as its code.
    """
    letters = "".join(map(_letter, unicodedata.normalize("NFC", text)))
    return re.sub(r"\s+", " ", letters)


def _letter(letter: str) -> str:
    if letter in _MATHS:
        return f"${_MATHS[letter]}$"
    if letter in _TEXT:
        return _TEXT[letter]
    if not letter.isprintable():
        return " "
    name = unicodedata.name(letter, "").rpartition(" ")[2]
    if "α" <= letter <= "ω" or letter in _GREEK_CAPITALS:
        return f"$\\{name.lower() if letter.islower() else name.title()}$"
    if letter.isascii() or ("¡" <= letter <= "ž" and letter not in _NOT_IN_T1):
        return letter
    code = f"{ord(letter):04X}"
    return rf'\ifdefined\Umathcode\symbol{{"{code}}}\else{{[U+{code}]}}\fi{{}}'
