"""Reads a matrix out of source code: MATLAB, NumPy, C and its kin. Nothing is run.

Each literal is replaced by a name, and what is left goes to the expression grammar.
"""

import math
import re
from collections.abc import Iterator
from typing import Any

from core.errors import MaskwrightError, shorten
from core.jobs import checkpoint
from core.masks.design.algebra import exact_divisor, exact_total
from core.masks.expression import MAX_LENGTH, evaluate, real
from core.masks.formats.found import Reading
from core.masks.formats.readers.cells import COMMA_NUMBER, split_code_cells
from core.masks.formats.readers.matrices import (
    Matrix,
    constant_matrix,
    fspecial,
    with_origin_at_half,
)
from core.masks.mask import Mask

_MOST_STATEMENTS = 200
_MOST_MATRICES = 48
_MOST_CELLS = 2**20
"""The limit on matrix cells times the operations on them, which keeps any text quick to read."""
_CODE_MARKERS = re.compile(
    r"[\[{]|\b(ones|zeros|eye|fspecial|mat[234]|array) ?\(|<<|\A\s*+\([^()]*[,;][^()]*+\)\s*\Z"
    r"|\(\s*+\([^()]*,"
)
"""The brackets and calls that mark a text as code."""
_COMMENT = re.compile(r"/\*.*?(?:\*/|\Z)|(?:#|%|//)[^\n]*", re.DOTALL)
_NOISE = re.compile(
    r",\s*+(?:dtype ?= ?[\w.'\"]+"
    r"|(?:np|numpy)\.(?:float|u?int|double)\d*(?=\s*\))|float(?=\))|CV_\w+)"
    r"|\.astype\([\w.'\" ]*\)|\b(?:np|numpy|math|Math|cv2?|torch|std|pd|sympy)(?:\.|::)"
    r"|\((?:float|double|int)\)|(?<=[\d.])[fF]\b|\bnew \w+(?:\[,?\])+"
)
"""The dtype arguments, casts, module prefixes and float suffixes, which are dropped."""
_WRAPPER = re.compile(
    r"\b(?:array|asarray|[mM]atrix|[tT]ensor|DataFrame|double|single|float\d*|u?int\d+)(?= ?\()"
)
_FLAT_CALL = re.compile(
    r"(?:\bmat[234]|\b(?:float|int) ?\[\d*\]) ?\(([^()]*+)\)"
    r"|\bMat_?[\w<>]{0,12} ?\((\d{1,3}), ?(\d{1,3})\) ?<<([^()]*+)"
)
_SIDES = r"\d{1,9}(?:[, ]{1,3}\d{1,9})?"
_CONSTANT = re.compile(rf"\b(ones|zeros|eye) ?\( ?({_SIDES}|[\[(]{_SIDES}[\])]) ?\)")
_ROW = r"[\[{][^][{}]*+[\]}]"
_NESTED = re.compile(rf"(?:[\[{{]|(?<!\w)\()\s*+((?:{_ROW}[\s,;]*+)++)[\]}})]")
_TUPLE = r"\([^][(),]*+,[^][()]*+\)"
_TUPLES = re.compile(rf"[\[(]\s*+((?:{_TUPLE}[\s,]*+){{2,}}+|{_TUPLE},)[\])]")
_LITERAL = re.compile(r"(?<![\w\])])(?:\[([^][{}]*+)\]|\{([^][{}]*+)\})")
_ASSIGNMENT = re.compile(
    r"([\w :*&<>]{0,80}?)(\w{1,60}) ?((?:\[[\w *]{0,20}\] ?){0,2})([-+*/]?)=(?!=)"
)
_ELEMENT = re.compile(r"(\w+) ?[\[(][^=]{0,40}=(?!=)")
_STARTS_MATRIX = re.compile(r"[\s(]*+[\[{][\s\[{]*+[-+.\d]")
_ORIGIN_AT_HALF = re.compile(r"\bfilter2D\b|\bndi(?:mage)?\.correlate\b|\bMat_?\b")
"""The signs of code for OpenCV or SciPy's ndimage, whose origin is at size // 2."""
_NAME = r"(?:\((\w+)\)|(\w+))"


def looks_like_code(text: str) -> bool:
    """Returns whether a text, apart from its comments, has brackets or calls that make a matrix."""
    return bool(_CODE_MARKERS.search(_COMMENT.sub("", text)))


def literal_rows(text: str) -> str | None:
    """Returns the rows as lines if a text is just one matrix in brackets, and otherwise None."""
    code = _WRAPPER.sub("", _NOISE.sub("", _COMMENT.sub("", text)))
    whole = re.fullmatch(r"\s*+(?:\w+ ?= ?)?\s*+(\(?)([\[{].*[\]}])\s*+\)?[\s;]*+", code, re.DOTALL)
    if not whole or "..." in code:
        return None
    if _NESTED.fullmatch(whole[2]):
        rows = [row[1:-1] for row in re.findall(_ROW, whole[2][1:-1])]
    elif flat := _LITERAL.fullmatch(whole[2]):
        rows = re.split(r"[;\n]", flat[1] or flat[2] or "")
    else:
        return None
    if any(";" in row or _TUPLES.search(f"[{row}]") for row in rows):
        return None
    _refuse_lone_commas(rows)
    return "\n".join(" ".join(split_code_cells(row)) for row in rows)


def _refuse_lone_commas(rows: list[str]) -> None:
    """Refuses rows that all look like 0,25, which could be one cell or two."""
    cells = [row.strip() for row in rows if row.strip()]
    found = [COMMA_NUMBER.fullmatch(cell) for cell in cells]
    if all(each and each[1] == "0" for each in found) and any(
        len(each[2]) > 1 for each in found if each
    ):
        raise MaskwrightError(
            f"{shorten(cells[0])} could be two cells, or one number. "
            "Write decimals with a point, and put a space after each comma between cells."
        )


def read_source(text: str) -> list[Reading]:
    """Returns the readings of the matrices that a piece of code defines."""
    code = _COMMENT.sub("", text)
    language = _language(text, code)
    if language == "NumPy" and re.search(r"(?<!\[)\.\.\.", code):
        raise MaskwrightError(
            "NumPy left out part of this array, where it shows '...'. "
            "Print it whole, or use np.savetxt."
        )
    if re.fullmatch(r"\s*+\([^][(){}]*+\)\s*", code):
        code = f"[{code.strip()[1:-1]}]"
        language = "G'MIC"
    code = re.sub(r"(?<!\[)\.\.\.[^\n]*\n?|\\\n", " ", code)
    code = re.sub(r"= *+\n\s*+", "= ", _WRAPPER.sub("", _NOISE.sub("", code)))
    # As it is written on paper: h(x, y) = 1/9 [1 1 1].
    code = re.sub(r"(?m)^([ \t]*+\w+) ?\([a-z], ?[a-z]\) ?=(?=[^\n]*\[[^\n]*\d)", r"\1 =", code)
    code = re.sub(r"(?<![\w.])([\d.]++) ?x? ?(?=\[[\s\[]*[-+.\d])", r"\1 * ", code)
    code = re.sub(r"\] ?x ?(?=[\d(])", "] * ", code)
    masks, skipped = _Program().run(code)
    if _ORIGIN_AT_HALF.search(text) and not re.search(r"anchor|origin", text):
        masks = {name: with_origin_at_half(mask) for name, mask in masks.items()}
    if not masks:
        return []
    note = "Only the matrix was read, not the code that uses it." if skipped else ""
    if len(masks) > 1:
        return [
            Reading(mask, f"{language}: {name}", note, doubtful=True)
            for name, mask in masks.items()
        ]
    [mask] = masks.values()
    readings = [Reading(mask, language, note)]
    side = math.isqrt(mask.shape[1])
    if (
        mask.shape == (1, side * side)
        and side > 2
        and side % 2
        and language in ("C", "NumPy", "Bracketed rows")
    ):
        square = Reading(
            Matrix(mask).reshaped(side, side).mask, f"{language}, as {side} rows of {side}", note
        )
        readings.insert(0 if language == "C" else 1, square)
    return readings


def _language(text: str, code: str) -> str:
    if re.search(r"\b(np|numpy)\.|\barray ?\(|\[\s*+\[", code):
        return "NumPy"
    if re.search(r"\{|<<|\b(mat[234]|float)\b", code):
        return "C"
    return "MATLAB" if re.search(r"[;=%']|\w\(", text) else "Bracketed rows"


def _statements(code: str) -> Iterator[str]:
    """Splits code at the semicolons and line breaks that are outside brackets."""
    depth = start = 0
    for mark in re.finditer(r"[][(){};\n]", code):
        if mark[0] in "[({":
            depth += 1
        elif mark[0] in "])}":
            depth -= 1
        elif depth <= 0:
            yield code[start : mark.start()].strip()
            depth = 0
            start = mark.end()
    if depth > 0:
        raise MaskwrightError("A bracket is opened but never closed. Copy the whole matrix.")
    yield code[start:].strip()


class _Program:
    """The statements of a piece of code, read one by one, and the names that they define."""

    def __init__(self) -> None:
        self._names: dict[str, Any] = {}
        self._literals = 0
        self._work = 0

    def run(self, code: str) -> tuple[dict[str, Mask], bool]:
        """Evaluates the statements, and returns the matrices that no later matrix is made from.

        Also returns whether a statement after a matrix was skipped.
        """
        results: dict[str, Matrix] = {}
        skipped = False
        refusal = None
        statements = [statement for statement in _statements(code) if statement]
        if len(statements) > _MOST_STATEMENTS:
            raise MaskwrightError(
                f"There are more than {_MOST_STATEMENTS} lines of code. Copy only the matrix."
            )
        for statement in statements:
            checkpoint()
            target = _ASSIGNMENT.match(statement)
            name = target[2] if target else f"matrix {len(results) + 1}"
            formula = statement[target.end() :] if target else statement
            if target and target[4]:
                formula = f"{name} {target[4]} ({formula})"
            if (element := _ELEMENT.match(statement)) and element[1] in results:
                raise MaskwrightError(
                    f"{shorten(statement)} changes single cells. Give the finished matrix."
                )
            try:
                value = self._value(formula)
            except MaskwrightError as error:
                # Code round a matrix is passed over, but never a fault in the matrix or a change to
                # it.
                if name in results or (target and _STARTS_MATRIX.match(formula)):
                    raise
                if re.match(r"[-+*/\d.]", statement):
                    raise
                refusal = refusal or (error if _CODE_MARKERS.search(formula) else None)
                skipped = skipped or bool(results)
                continue
            if not target and not isinstance(value, Matrix):
                raise MaskwrightError(
                    f"{shorten(statement)} stands apart from the matrix. "
                    "If it is a factor, put * after it; else remove it."
                )
            self._names[name] = value
            if isinstance(value, Matrix):
                # C gives the size after the name, as in k[3][3].
                declared = target[3] if target else ""
                sides = [int(side) for side in re.findall(r"\[ ?(\d+) ?\]", declared)]
                if len(sides) == 2:
                    value = self._names[name] = value.reshaped(*sides)
                used = set(re.findall(r"[A-Za-z_]\w*", formula))
                results = {known: each for known, each in results.items() if known not in used}
                results[name] = value
        if refusal and not results:
            raise refusal
        return {name: matrix.mask for name, matrix in results.items()}, skipped

    def _named(self, value: Any) -> str:
        """Stores a value under a new name, and returns the text that stands for it in a formula."""
        self._literals += 1
        if self._literals > _MOST_MATRICES:
            raise MaskwrightError(
                f"There are more than {_MOST_MATRICES} matrices here. Copy only the one you want."
            )
        self._names[f"_{self._literals}"] = value
        return f"(_{self._literals})"

    def _value(self, formula: str) -> Any:
        """Evaluates one formula, after replacing each literal and known call by a name."""
        formula = re.sub(
            r"\bfspecial ?\( ?['\"](\w+)['\"]([^()]{0,200})\)", self._fspecial, formula
        )
        formula = _CONSTANT.sub(self._constant, formula)
        formula = _FLAT_CALL.sub(self._flat_call, formula)
        formula = _NESTED.sub(self._nested, _TUPLES.sub(self._nested, formula))
        formula = re.sub(r"(?:[\[{]\s*)+(\(_\d+\))(?:\s*[\]}])+", r"\1", formula)
        formula = _LITERAL.sub(self._literal, formula)
        formula = " ".join(formula.split()).replace(".*", "*").replace("./", "/")
        if len(formula) <= MAX_LENGTH:
            formula = self._methods(formula)
        sizes = (
            value.mask.weights.size for value in self._names.values() if isinstance(value, Matrix)
        )
        self._work += max(sizes, default=0) * len(re.findall(r"[-+*/@(]", formula[:MAX_LENGTH]))
        if self._work > _MOST_CELLS:
            raise MaskwrightError(
                "There is too much arithmetic on matrices here. Give the finished matrix."
            )
        try:
            return evaluate(formula, self._names)
        except MaskwrightError as error:
            raise MaskwrightError(re.sub(r"\(_\d+\)", "[…]", str(error))) from None

    def _methods(self, formula: str) -> str:
        """Replaces each reshape, transpose, outer product and sum by the name of its result."""

        def matrix(found: re.Match[str], group: int = 1) -> Matrix:
            value = self._names.get(found[group] or found[group + 1])
            if not isinstance(value, Matrix):
                raise MaskwrightError(f"{shorten(found[0])} needs a matrix.")
            return value

        def total(found: re.Match[str]) -> str:
            mask = matrix(found).mask
            return self._named(exact_total(mask) / exact_divisor(mask))

        def outer(found: re.Match[str]) -> str:
            column = matrix(found)
            return self._named(column.reshaped(column.mask.weights.size, 1) * matrix(found, 3))

        while (simpler := re.sub(r"\( ?\((_\d+)\) ?\)", r"(\1)", formula)) != formula:
            formula = simpler
        # 1/9 ones(3), as it is written on paper.
        formula = re.sub(r"(/ ?[\d.]+) (?=\(_\d)", r"\1 * ", formula)
        for pattern, replacement in (
            (
                rf"{_NAME}\.reshape\(\(?(\d{{1,3}}), ?(\d{{1,3}})\)?\)",
                lambda found: self._named(matrix(found).reshaped(int(found[3]), int(found[4]))),
            ),
            (
                rf"{_NAME}(?:\.?'|\.T\b|\^T\b)",
                lambda found: self._named(matrix(found).transposed()),
            ),
            (rf"\bouter\({_NAME}, ?{_NAME}\)", outer),
            (rf"\bsum\(sum\({_NAME}\)\)", total),
            (rf"\bsum\({_NAME}(?:\(:\)|, ?['\"]all['\"])?\)", total),
            (rf"{_NAME}\.sum\(\)", total),
        ):
            formula = re.sub(pattern, replacement, formula)
        return formula

    def _fspecial(self, found: re.Match[str]) -> str:
        pair = re.search(r"\[([^]]*)\]", found[2])
        values = [
            real(cell)
            for cell in split_code_cells(found[2].replace(pair[0], "") if pair else found[2])
        ]
        sides = [real(cell) for cell in split_code_cells(pair[1])] if pair else []
        if pair and not sides and found[1] in ("gaussian", "log") and values:
            reach = math.ceil((2 if found[1] == "gaussian" else 3) * min(abs(values[0]), 999))
            sides = [2 * reach + 1]  # MATLAB's own choice, where the size is left empty.
        return self._named(fspecial(found[1], values, sides))

    def _constant(self, found: re.Match[str]) -> str:
        sides = [int(side) for side in re.findall(r"\d+", found[2])]
        return self._named(constant_matrix(found[1], sides[0], sides[-1]))

    def _flat_call(self, found: re.Match[str]) -> str:
        if found[2]:
            return self._named(
                Matrix(Mask(split_code_cells(found[4]))).reshaped(int(found[2]), int(found[3]))
            )
        return self._named(_lines(found[1]))

    def _literal(self, found: re.Match[str]) -> str:
        if re.search(r"\(_\d+\)", found[0]):
            raise MaskwrightError("This matrix is made of other matrices. Give just one, whole.")
        return self._named(_lines(found[1] or found[2] or ""))

    def _nested(self, found: re.Match[str]) -> str:
        rows = re.findall(_ROW if found.re is _NESTED else r"\([^()]*\)", found[1])
        if len(rows) == 1 and ";" in rows[0]:
            return self._named(_lines(rows[0][1:-1]))
        return self._named(Matrix(Mask([split_code_cells(row[1:-1]) for row in rows])))


def _lines(body: str) -> Matrix:
    """Reads the body of a literal, whose rows end at semicolons and line breaks."""
    _refuse_lone_commas(re.split(r"[;\n]", body))
    return Matrix(
        Mask([cells for line in re.split(r"[;\n]", body) if (cells := split_code_cells(line))])
    )
