"""The expression grammar that cells, formulas and imported masks all share.

    comparison = sum [("<" | "<=" | ">" | ">=" | "==") sum]
    sum        = product {("+" | "-") product}
    product    = signed {("*" | "/" | "@") signed | power}      as in 2√2 or 2pi
    signed     = ("+" | "-") signed | power
    power      = atom ["^" signed]
    atom       = number | name | call | "(" comparison ")" | "√" atom
    call       = name "(" comparison {"," comparison} ")"

Rational arithmetic is exact. Names may stand for arrays or matrices, which supply their own
operators.
"""

import math
import operator
import re
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from core.errors import MaskwrightError, shorten

Number = Fraction | float
Knobs = tuple[tuple[str, float], ...]
"""The named variables of a mask, as (name, value) pairs."""
MAX_LENGTH = 500
MAX_NESTING = 32
MAX_MAGNITUDE = 1e30
_EXACT_BITS = 256
"""The most bits in an exact fraction. A longer one becomes a float, to keep arithmetic fast."""

DECIMAL = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_SIGNED_DECIMAL = re.compile(rf"[-+]?{DECIMAL}")
_TOKEN = re.compile(rf"{DECIMAL}|[A-Za-z_][A-Za-z_0-9]*|\*\*|[<>=]=|\S")
_SPELLINGS = str.maketrans(
    dict.fromkeys("−–—‐‑‒﹣－", "-")
    | dict.fromkeys("×·⋅∙∗", "*")
    | dict.fromkeys("÷⁄∕", "/")
    | dict.fromkeys("\u00a0\u2002\u2003\u2007\u2009\u202f\u3000", " ")
    | dict.fromkeys("\ufeff\u200b\u200e\u200f\u2060", "")
    | {chr(0xFF10 + digit): str(digit) for digit in range(10)}
    | {"π": "pi", "θ": "theta", "²": "^2", "³": "^3", "≤": "<=", "≥": ">=", "＋": "+", "．": "."}
)
_VULGAR = {
    "½": (1, 2),
    "⅓": (1, 3),
    "⅔": (2, 3),
    "¼": (1, 4),
    "¾": (3, 4),
    "⅛": (1, 8),
    "⅑": (1, 9),
}
CONSTANTS = {"pi": math.pi, "e": math.e}
FUNCTIONS: dict[str, Any] = {
    "sqrt": np.sqrt, "exp": np.exp, "ln": np.log, "log": np.log, "log2": np.log2, "log10": np.log10,
    "sin": np.sin, "cos": np.cos, "tan": np.tan, "atan": np.arctan, "atan2": np.arctan2,
    "tanh": np.tanh, "sinc": np.sinc,
    "abs": np.abs, "sign": np.sign, "floor": np.floor, "ceil": np.ceil,
    "round": lambda value: np.sign(value) * np.floor(np.abs(value) + 0.5),
    "min": np.minimum, "max": np.maximum, "hypot": np.hypot,
}  # fmt: skip
_OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv,
    "@": operator.mul,
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "==": operator.eq,
}  # fmt: skip


GREEK = dict(
    zip(
        "αβγδεζηκλμνξρστφχψω",
        [
            "alpha",
            "beta",
            "gamma",
            "delta",
            "epsilon",
            "zeta",
            "eta",
            "kappa",
            "lambda",
            "mu",
            "nu",
            "xi",
            "rho",
            "sigma",
            "tau",
            "phi",
            "chi",
            "psi",
            "omega",
        ],
        strict=True,
    )
)
KNOB = re.compile(rf"{'|'.join(GREEK.values())}|theta|[A-Za-z][0-9]{{1,2}}|[A-Za-df-zα-ορ-ωΑ-Ω]")
"""The pattern of a knob's name.

A name is any letter except e and π, a Latin letter with a number, or a Greek letter spelt out.
"""


class UnknownKnob(MaskwrightError):
    """Raised for a letter that could be a knob, but has been given no value."""

    def __init__(self, message: str, name: str) -> None:
        super().__init__(message)
        self.name = name

    def __reduce__(self) -> tuple[Any, ...]:
        return UnknownKnob, (str(self), self.name)


class Symbol:
    """An operand that stays unevaluated. A subclass supplies its own operators and functions."""

    def called(self, function: str, arguments: tuple[Any, ...]) -> "Symbol":
        """Returns the result of calling a named function on arguments that include this symbol."""
        raise NotImplementedError


def plain(text: str) -> str:
    """Replaces typeset minus signs, spaces and the like with their ASCII spellings."""
    return text if text.isascii() else text.translate(_SPELLINGS)


def spell(value: Number) -> str:
    """Returns the shortest text that reads back as the value."""
    if isinstance(value, Fraction) and max(value.denominator, abs(value.numerator)) < 10**15:
        decimal = spell(float(value))
        if Fraction(decimal) == value and len(decimal) <= len(str(value)) + 1:
            return decimal
        return str(value)
    real = float(value)
    return str(int(real)) if real.is_integer() and abs(real) < 1e16 else repr(real)


def brief(value: float, digits: int = 6) -> str:
    """Formats a number for display: a whole one in full, others to `digits` significant digits."""
    if float(value).is_integer() and abs(value) < 1e12:
        return spell(value)
    if 10**digits - 0.5 <= abs(value) < 1e6:  # That is shorter than with an exponent.
        return f"{value:.0f}"
    return f"{value:.{digits}g}"


@lru_cache(maxsize=4096)
def number(text: str, knobs: Knobs = ()) -> Number:
    """Evaluates a cell's text. The result is a Fraction where it is rational."""
    value: Number = evaluate(text, {name: number(spell(each)) for name, each in knobs})
    if not -MAX_MAGNITUDE <= value <= MAX_MAGNITUDE:
        raise MaskwrightError(f"{shorten(text)} is too large. The limit is {MAX_MAGNITUDE:g}.")
    return value


@lru_cache(maxsize=4096)
def knobs_in(text: str) -> tuple[str, ...]:
    """Returns the names in a text that could be knobs, in order of first appearance."""
    return tuple(dict.fromkeys(filter(KNOB.fullmatch, _TOKEN.findall(plain(text)))))


def with_knobs_as(text: str, texts: Mapping[str, str]) -> str:
    """Replaces each knob's name in a text with its entry in `texts`."""
    return _TOKEN.sub(lambda found: texts.get(found[0], found[0]), text)


def real(text: str, knobs: Knobs = ()) -> float:
    """Evaluates a cell's text as a float, with a fast path for plain decimals."""
    if (
        len(text) <= MAX_LENGTH
        and _SIGNED_DECIMAL.fullmatch(text)
        and abs(value := float(text)) <= MAX_MAGNITUDE
    ):
        return value + 0.0
    return float(number(text, knobs)) + 0.0


def evaluate(text: str, names: Mapping[str, Any] | None = None) -> Any:
    """Evaluates an expression, in which the variables in `names` may be used."""
    if len(text) > MAX_LENGTH:
        raise MaskwrightError(
            f"{shorten(text, 24)} is too long. The limit is {MAX_LENGTH} characters."
        )
    try:
        with np.errstate(all="ignore"):
            return _Reader(text, names or {}).whole()
    except ZeroDivisionError:
        raise MaskwrightError(f"{shorten(text)} divides by zero.") from None
    except OverflowError:
        raise MaskwrightError(
            f"{shorten(text)} is too large. The limit is {MAX_MAGNITUDE:g}."
        ) from None
    except TypeError:
        raise MaskwrightError(
            f"{shorten(text)} does something with a matrix that only a number allows."
        ) from None


class _Reader:
    """A recursive-descent evaluator, with a method for each rule of the grammar."""

    def __init__(self, text: str, names: Mapping[str, Any]) -> None:
        self._text = text
        self._names = {**CONSTANTS, **names}
        # A stack, with the next token on top and an empty one that marks the end.
        self._tokens = ["", *reversed(_TOKEN.findall(plain(text)))]
        self._depth = 0

    def whole(self) -> Any:
        """Evaluates the whole text, and refuses any tokens that are left over."""
        value = self._comparison()
        if self._tokens[-1]:
            raise self._unexpected(self._tokens[-1])
        return value

    def _take(self, *tokens: str) -> str:
        """Consumes and returns the next token if it is among `tokens`, and otherwise returns ""."""
        return self._tokens.pop() if self._tokens[-1] in tokens else ""

    def _refusal(self, cause: str) -> MaskwrightError:
        return MaskwrightError(f"{shorten(self._text)} {cause}.")

    def _unexpected(self, token: str) -> MaskwrightError:
        if token == ",":
            return self._refusal("has a comma. Write decimals with a point")
        return self._refusal(f"has an unexpected {shorten(token)}" if token else "is incomplete")

    def _comparison(self) -> Any:
        value = self._sum()
        if sign := self._take("<", "<=", ">", ">=", "=="):
            return self._combine(sign, value, self._sum()) * 1.0  # True is 1, and false is 0.
        return value

    def _sum(self) -> Any:
        value = self._product()
        while sign := self._take("+", "-"):
            value = self._combine(sign, value, self._product())
        return value

    def _product(self) -> Any:
        value = self._signed()
        last = ""
        while True:
            if sign := self._take("*", "/", "@"):
                value = self._combine(sign, value, self._signed())
                last = sign
            elif (
                (ahead := self._tokens[-1]) in ("(", "√")
                or ahead in self._names
                or ahead in FUNCTIONS
                or KNOB.fullmatch(ahead)
            ):
                if last == "/":
                    raise self._refusal(
                        "can be read in two ways. Put brackets round the divisor, or write *"
                    )
                value = self._combine("*", value, self._power())
            else:
                return value

    def _signed(self) -> Any:
        negative = False
        while sign := self._take("+", "-"):
            negative ^= sign == "-"
        return -self._power() if negative else self._power()

    def _power(self) -> Any:
        base = self._atom()
        if not self._take("^", "**"):
            return base
        exponent = self._nested(self._signed)
        if isinstance(base, Fraction) and isinstance(exponent, Fraction):
            if exponent.denominator == 1 and abs(exponent) <= _EXACT_BITS:
                return self._checked(base ** int(exponent))
            if exponent < 0 and not base:
                raise ZeroDivisionError
        return self._call("^", base, exponent)

    def _nested(self, read: Callable[[], Any]) -> Any:
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise self._refusal(f"is nested more than {MAX_NESTING} deep")
        value = read()
        self._depth -= 1
        return value

    def _atom(self) -> Any:
        token = self._tokens.pop() if self._tokens[-1] else ""
        if _SIGNED_DECIMAL.fullmatch(token):
            rough = float(token)
            if rough == 0:
                return Fraction(0)
            # The exact value of 1e999999 would take long to compute.
            return self._checked(Fraction(token) if 1e-70 < rough < 1e70 else rough)
        if token in _VULGAR:
            return Fraction(*_VULGAR[token])
        if token == "√":
            return self._call("sqrt", self._nested(self._atom))
        if token == "(":
            return self._arguments(1)[0]
        if token in self._names:
            return self._names[token]
        if token in FUNCTIONS:
            if not self._take("("):
                raise self._refusal(f"needs brackets, as in {token}(2)")
            return self._call(token, *self._arguments(getattr(FUNCTIONS[token], "nin", 1)))
        if KNOB.fullmatch(token):
            fault = "is not a number" if token == self._text.strip() else f"uses {token}"
            raise UnknownKnob(
                f"{shorten(self._text)} {fault}. As a knob it needs a value, as in {token} = 1.",
                token,
            )
        if token.isidentifier():
            alone = token == self._text.strip()
            raise self._refusal(
                "is not a number" if alone else f"uses the unknown name {shorten(token)}"
            )
        raise self._unexpected(token)

    def _arguments(self, count: int) -> list[Any]:
        values = []
        for index in range(count):
            ending = ")" if index == count - 1 else ","
            values.append(self._nested(self._comparison))
            if not self._take(ending):
                raise self._unexpected(self._tokens[-1])
        return values

    def _combine(self, sign: str, left: Any, right: Any) -> Any:
        if isinstance(left, np.ndarray) or isinstance(right, np.ndarray):
            left = np.asarray(left, float)
            right = np.asarray(right, float)
        return self._checked(_OPERATORS[sign](left, right))

    def _call(self, name: str, *arguments: Any) -> Any:
        for each in arguments:
            if isinstance(each, Symbol):
                return each.called(name, arguments)
        function = FUNCTIONS.get(name, np.power)
        if function is np.sqrt and isinstance(square := arguments[0], Fraction) and square >= 0:
            root = Fraction(math.isqrt(square.numerator), math.isqrt(square.denominator))
            if root * root == square:
                return root
        return self._checked(
            function(*(each if isinstance(each, np.ndarray) else float(each) for each in arguments))
        )

    def _checked(self, value: Any) -> Any:
        """Turns an overlong Fraction into a float, and refuses a scalar that is not finite."""
        if isinstance(value, Fraction):
            long = max(value.numerator.bit_length(), value.denominator.bit_length()) > _EXACT_BITS
            return float(value) if long else value
        if isinstance(value, float | np.generic):
            if math.isnan(value):
                raise self._refusal("has no real value")
            if math.isinf(value):
                raise OverflowError
            return float(value)
        return value
