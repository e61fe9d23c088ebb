"""Reads matrices from LaTeX, and typesets cells in it."""

import re
from fractions import Fraction

from core.errors import MaskwrightError, shorten
from core.masks.expression import (
    FUNCTIONS,
    GREEK,
    MAX_LENGTH,
    UnknownKnob,
    evaluate,
    knobs_in,
    number,
    spell,
)
from core.masks.formats.found import MAX_READINGS, Reading
from core.masks.formats.readers.edges import without_headings
from core.masks.formats.readers.matrices import Matrix
from core.masks.formats.readers.surroundings import is_cell
from core.masks.formats.writers.symbols import LATEX, in_language
from core.masks.mask import Mask
from core.masks.parts import check_shape

_BEGIN = re.compile(
    r"\\begin ?\{([bBpvV]?(?:small|Nice)?[mM]atrix\*?|array|tabular)\}(?:\[\w\])?"
    r"(?:\s?\{(?:[lcr| ]|[@*p>]\{[^{}]*\}(?:\{[^{}]*\})?)*\})?"
)
_DECORATION = re.compile(
    r"\\(?:[hv]?phantom|cline|label|tag\*?|hspace|(?:text|cell)?color)\{[^{}]*\}"
    r"|\\(?:hline|toprule|midrule|bottomrule|(?:display|text|script)style|q?quad|centering"
    r"|nonumber|math(?:bf|rm|it|cal|sf)|textbf|bm|boldsymbol|bf)\b"
    r"|\\(?:left|right|[bB]igg?[lr]?) ?(?:\\?[][(){}|.])|\\(?:begin|end)\{\w+\*?\}(?:\[[a-zH!]+\])?"
    r"|\\[][(),;:! ]|[$~]|</?math[^>]*>"
)
_ARGUMENT = r" ?(\{[^{}]*\}|\w)"
_FIRST_MARK = 0xE000
"""The first of the private-use characters that stand for matrices taken out of the text."""
_MARK = "[\ue000-\ue0ff]"
_GREEK = re.compile(rf"\\({'|'.join(GREEK.values())})(?![a-z])")
_LETTERS = {name: letter for letter, name in GREEK.items()}
_WORDS = rf"(?<![\\\w])(?!(?:{'|'.join(FUNCTIONS)}|pi)\b)[A-Za-z]{{2,}}"
_BREAK = re.compile(rf"=|\\\\|\\(?:approx|equiv)\b|(?<!\\)[,;:](?!\d)|\.(?!\d)|{_WORDS}")
_IMAGE = r"(?:\*|\\(?:ast|star|otimes|circledast)\b) ?\{? ?[A-Zf] ?\}?(?:\([^()]*\))?"


def has_matrix(text: str) -> bool:
    """Returns whether a text contains a LaTeX matrix, array or tabular environment."""
    return "\\begin" in text and bool(_BEGIN.search(text))


def with_plain_cells(text: str) -> str:
    r"""Prepares a text that has LaTeX in it but no matrix environment.

    Bare rows with & and \\ are wrapped in one. Otherwise, inline formulas are translated to the
    expression grammar.
    """
    if "&" in text and "\\\\" in text and len(text) < 10**6:
        return rf"\begin{{matrix}}{text}\end{{matrix}}"
    if "$" not in text and "\\" not in text:
        return text
    inline = r"\${1,2}([^$\n\t]{1,200})\${1,2}|(-?\\[dt]?frac\{[^{}]*\}\{[^{}]*\}|\\sqrt\{[^{}]*\})"
    return re.sub(inline, lambda found: _expression(found[1] or found[2]).replace(" ", ""), text)


def read_latex(text: str, titles: list[str]) -> list[Reading]:
    """Returns a reading for each formula with a matrix in it, and adds other words to `titles`."""
    titles += re.findall(r"(?m)^[ \t]*+#(.*)", text)
    text = _formulas_of_wikipedia(re.sub(r"(?m)(?<!\\)%.*|^[ \t]*+#.*", "", text))
    matrices: dict[str, Matrix] = {}
    while begin := _BEGIN.search(text):
        ending = re.compile(rf"\\end ?\{{{re.escape(begin[1])}\}}").search(text, begin.end())
        if not ending:
            raise MaskwrightError(f"The LaTeX matrix has no \\end{{{begin[1]}}}. Copy all of it.")
        if len(matrices) == MAX_READINGS:
            raise MaskwrightError("There are too many matrices here. Copy only the one you want.")
        mark = chr(_FIRST_MARK + len(matrices))
        matrices[mark] = _matrix(text[begin.end() : ending.start()])
        text = f"{text[: begin.start()]} {mark} {text[ending.end() :]}"

    def caption(found: re.Match[str]) -> str:
        titles.append(_expression(found[1]))
        return " ; "

    text = re.sub(r"\\(?:caption|text(?:rm|it)?|mbox) ?\{((?:[^{}]|\{[^{}]*\})*)\}", caption, text)
    text = re.sub(rf"({_MARK})[^\w\n{_MARK[1:-1]}*+/-]*\\q?quad\b(?![\s\\]*[-+*/])", r"\1;", text)
    # A subscript is part of a name, and neither a word nor a number.
    text = _DECORATION.sub(" ", re.sub(r"_ ?\{ ?(\w?)[^{}]*\}", r"_\1", text))
    masks: dict[str, Mask] = {}
    name = ""
    start = 0
    for end in [*_BREAK.finditer(text), None]:
        piece = text[start : end.start() if end else None]
        after_word = start > 0 and text[start - 1].isalpha()
        start = end.end() if end else 0
        if not re.search(_MARK, piece):
            titles.append(_expression(piece) if not name or "/" in piece or "frac" in piece else "")
            name = "".join(re.findall(r"[^\W_]", piece)) if end and end[0] == "=" else ""
            continue
        if after_word and (numbered := re.match(r"\s*[\d.]+\s", piece)):
            raise MaskwrightError(
                f"{shorten(numbered[0].strip())} before the matrix could be a factor. "
                "Put * after it, or remove it."
            )
        mask = _evaluated(piece, matrices)
        if not any(_same(mask, other) for other in masks.values()):
            masks[name if name and name not in masks else f"matrix {len(masks) + 1}"] = mask
        name = ""
    titles[:] = [title for title in titles if title.strip(" ()")]
    several = len(masks) > 1
    return [
        Reading(mask, f"LaTeX: {name}" if several else "LaTeX", doubtful=several)
        for name, mask in masks.items()
    ]


def _formulas_of_wikipedia(text: str) -> str:
    r"""Returns only the {\displaystyle …} formulas of a text, if all its matrices are in them.

    A copy from Wikipedia has each formula twice: as bare symbols, and in that form.
    """
    formulas = []
    for begin in list(re.finditer(r"\{\\displaystyle\b", text))[:MAX_READINGS]:
        depth = 0
        for brace in re.finditer(r"[{}]", text[begin.start() :]):
            depth += 1 if brace[0] == "{" else -1
            if not depth:
                formulas.append(text[begin.end() : begin.start() + brace.start()])
                break
    inside = sum(len(_BEGIN.findall(formula)) for formula in formulas)
    return " ; ".join(formulas) if inside == len(_BEGIN.findall(text)) else text


def _matrix(body: str) -> Matrix:
    """Reads the body of a matrix environment, dropping any row and column headings."""
    lines = re.split(r"\\\\(?:\[[^]]{0,12}\])?|\\cr\b", body)
    rows = [line.split("&") for line in lines if _DECORATION.sub("", line).strip()]
    check_shape(len(rows), max(map(len, rows), default=0))
    cells = [[_expression(re.sub(r"\\text\b", "", cell)) for cell in row] for row in rows]
    cells = [[re.sub(r"^(-?\d+),(\d+)$", r"\1.\2", cell) for cell in row] for row in cells]
    heading = ""
    if len(cells) > 1 and not any(map(is_cell, cells[0])) and any(cells[0]):
        heading = "\t".join(cells.pop(0))
    cells, *bare = without_headings(cells, heading)
    if bare and "hline" in body:
        raise MaskwrightError(
            "The first numbers of this table could be headings. Copy only the weights."
        )
    return Matrix(Mask([[cell or "0" for cell in row] for row in cells]))


def _evaluated(piece: str, matrices: dict[str, Matrix]) -> Mask:
    """Evaluates a formula with matrices in it, ignoring any convolution with an image."""
    formula = " ".join(piece.replace("&", " ").split())
    formula = re.sub(
        rf"{_IMAGE}(?=[\s{{}}]*$)|(?<=[^\d*/+-]) \(\d+(?:\.\d+)*[a-z]?\)$", "", formula
    )
    formula = re.sub(
        r"\^ ?\{? ?(?:T|\\top|\\intercal|\\mathsf ?\{T\}|\{ ?T ?\}) ?\}?|'", "'", formula
    )
    formula = re.sub(r"\\(?:ast|star|otimes)\b", "*", formula).replace("[", "(").replace("]", ")")
    while (bare := re.sub(rf"[({{] ?({_MARK}'?) ?[)}}]", r"\1", formula)) != formula:
        formula = bare
    names: dict[str, Matrix] = {}

    def named(found: re.Match[str]) -> str:
        name = f"_{len(names)}"
        names[name] = matrices[found[1]].transposed() if found[2] else matrices[found[1]]
        return f" {name} "

    formula = _expression(re.sub(rf"({_MARK})( ?')?", named, formula).strip())
    # On paper, 1/9 before a matrix is its factor.
    formula = re.sub(r"(/ ?[\d.]+) ?(?=[( ]*_\d)", r"\1 *", formula)
    try:
        value = evaluate(formula, names)
    except MaskwrightError as error:
        written = shorten(" ".join(re.sub(_MARK, "[…]", piece).split())).replace("\\\\", "\\")
        cause = re.sub(r"^(['\"]).*?\1 ", "", str(error))
        message = f"The formula {written} {cause}" if cause != str(error) else cause
        if isinstance(error, UnknownKnob):
            raise UnknownKnob(message, error.name) from None
        raise MaskwrightError(message) from None
    if not isinstance(value, Matrix):
        raise MaskwrightError("The formula round the matrix does not give a matrix.")
    return value.mask


def _same(first: Mask, second: Mask) -> bool:
    if first.shape != second.shape:
        return False
    return bool(abs(first.weights / first.divisor - second.weights / second.divisor).max() < 1e-12)


def _expression(latex: str) -> str:
    """Translates LaTeX arithmetic to the expression grammar."""
    text = " ".join(_DECORATION.sub(" ", latex).replace("{,}", ".").split())
    if "\\" not in text and "{" not in text:
        return text
    text = re.sub(r"\\(?:cdot|times)\b", "*", text[: MAX_LENGTH + 1]).replace("\\pi", "pi")
    text = _GREEK.sub(lambda found: _LETTERS[found[1]], text).replace("\\div", "/")
    while True:
        simpler = re.sub(rf"\\sqrt{_ARGUMENT}", lambda found: f"sqrt({found[1].strip('{}')})", text)
        simpler = re.sub(rf"\\[tdc]?frac{_ARGUMENT}{_ARGUMENT}", _fraction, simpler)
        if simpler == text:
            return re.sub(
                r"^(-?) ?\(([^()+-]*)\)$", r"\1\2", text.replace("{", "(").replace("}", ")")
            )
        text = simpler


def _fraction(found: re.Match[str]) -> str:
    parts = (part.strip("{} ") for part in found.groups())
    numerator, denominator = (
        part if re.fullmatch(r"[\d.]+|sqrt\(\d+\)", part) else f"({part})" for part in parts
    )
    return f"({numerator}/{denominator})"


def typeset(text: str) -> str:
    """Returns a cell's text as LaTeX."""
    if knobs_in(text):
        return in_language(text, LATEX)
    if root := re.fullmatch(r"(-?\d*)(?:√(\d+)|sqrt\((\d+)\))", text):
        return f"{root[1]}\\sqrt{{{root[2] or root[3]}}}"
    value = number(text)
    if isinstance(value, Fraction) and "/" in text and 1 < value.denominator < 10**9:
        sign = "-" if value < 0 else ""
        return f"{sign}\\frac{{{abs(value.numerator)}}}{{{value.denominator}}}"
    mantissa, _, exponent = spell(float(value)).partition("e")
    return f"{mantissa} \\times 10^{{{int(exponent)}}}" if exponent else mantissa
