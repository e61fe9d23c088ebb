"""LaTeX matrices, in and out."""

import re
from fractions import Fraction

from core.errors import MaskwrightError
from core.masks.expression import MAX_LENGTH, evaluate, number, spell
from core.masks.formats.found import MAX_READINGS, Reading
from core.masks.formats.matrices import Matrix
from core.masks.mask import Mask, check_shape

_BEGIN = re.compile(r"\\begin\{([bBpvV]?matrix\*?|smallmatrix|array|tabular)\}(?:\[\w\])?(?:\{[lcr| ]*\})?")
_DECORATION = re.compile(
    r"\\(?:[hv]?phantom|cline)\{[^{}]*\}|\\(?:hline|toprule|midrule|bottomrule|displaystyle|q?quad|math(?:bf|rm)|textbf)"
    r"|\\(?:left|right|[bB]igg?[lr]?)(?:\\?[][(){}|.])|\\(?:begin|end)\{\w+\*?\}|\\[][(),;:! ]|[$~]"
)
_ARGUMENT = r" ?(\{[^{}]*\}|\w)"


def read_latex(text: str, suffix: str) -> list[Reading]:
    text = re.sub(r"(?<!\\)%.*", "", text)
    readings: list[tuple[str, Mask]] = []
    position = 0
    while len(readings) < MAX_READINGS and (begin := _BEGIN.search(text, position)):
        ending = f"\\end{{{begin[1]}}}"
        end = text.find(ending, begin.end())
        if end < 0:
            raise MaskwrightError(f"The LaTeX matrix has no {ending}. Copy all of it.")
        before, position = text[position : begin.start()][-MAX_LENGTH:], end + len(ending)
        lines = re.split(r"\\\\(?:\[[^]]{0,12}\])?", text[begin.end() : end])
        rows = [line.split("&") for line in lines if _DECORATION.sub("", line).strip()]
        check_shape(len(rows), max(map(len, rows), default=0))
        matrix = Matrix(Mask([[_expression(cell) or "0" for cell in row] for row in rows]))
        head, _, factor = before.rpartition("=")
        factor = _expression(factor.strip().rpartition("\n\n")[2]).rstrip("*([ ")
        after = re.match(r"(\^\(?(?:T|\\top)\)?)? ?(/ ?[\d.]+)?", _expression(text[position:][:60].split("\n")[0]))
        assert after is not None
        matrix = matrix.transposed() if after[1] else matrix
        if re.search(r"[A-Za-z]{2,} [A-Za-z]{2,}|:$|^[A-Za-z ]*$", factor):
            factor = "1"
        matrix = evaluate(f"({factor if factor != '-' else -1}) * matrix {after[2] or ''}", {"matrix": matrix})
        name = "".join(re.findall(r"[\w]+", _DECORATION.sub("", head))[-2:]) or f"matrix {len(readings) + 1}"
        readings.append((name, matrix.mask))
    several = len(readings) > 1
    return [Reading(mask, f"LaTeX: {name}" if several else "LaTeX", doubtful=several) for name, mask in readings]


def _expression(latex: str) -> str:
    text = " ".join(_DECORATION.sub(" ", latex).replace("{,}", ".").split())
    if "\\" not in text and "{" not in text:
        return text
    text = re.sub(r"\\(?:cdot|times)\b", "*", text[: MAX_LENGTH + 1]).replace("\\pi", "pi")
    while True:
        simpler = re.sub(rf"\\sqrt{_ARGUMENT}", lambda found: f"sqrt({found[1].strip('{}')})", text)
        simpler = re.sub(rf"\\[tdc]?frac{_ARGUMENT}{_ARGUMENT}", _fraction, simpler)
        if simpler == text:
            text = text.replace("{", "(").replace("}", ")")
            return re.sub(
                r"^(-?) ?\(([^()]*)\)$",
                lambda found: found[0] if "+" in found[2] or "-" in found[2] else found[1] + found[2],
                text,
            )
        text = simpler


def _fraction(found: re.Match[str]) -> str:
    parts = (part.strip("{} ") for part in found.groups())
    return "(" + "/".join(part if re.fullmatch(r"[\d.]+|sqrt\(\d+\)", part) else f"({part})" for part in parts) + ")"


def typeset(text: str) -> str:
    """A cell in LaTeX."""
    if root := re.fullmatch(r"(-?\d*)(?:√(\d+)|sqrt\((\d+)\))", text):
        return f"{root[1]}\\sqrt{{{root[2] or root[3]}}}"
    value = number(text)
    if isinstance(value, Fraction) and "/" in text and 1 < value.denominator < 10**9:
        return f"{'-' * (value < 0)}\\frac{{{abs(value.numerator)}}}{{{value.denominator}}}"
    mantissa, _, exponent = spell(float(value)).partition("e")
    return f"{mantissa} \\times 10^{{{int(exponent)}}}" if exponent else mantissa
