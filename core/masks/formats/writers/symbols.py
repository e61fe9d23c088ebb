"""Writes a cell that has knobs as an expression of another language."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from core.masks.expression import FUNCTIONS, GREEK, Symbol, evaluate, knobs_in, spell

# The levels of precedence, from the loosest to the tightest.
_COMPARISON, _SUM, _PRODUCT, _ATOM = range(4)
_TAKEN = set("hijmnstuvwxyzIJKP") | {"lambda", "gamma", "j0", "j1", "y0", "y1"}
"""The names that the generated code or its language already uses, which a knob must avoid."""


def decimal(value: float) -> str:
    """Formats a number with a point or an exponent, so that C treats it as floating point."""
    text = spell(float(value))
    return text if "." in text or "e" in text else f"{text}.0"


def _identifier(name: str) -> str:
    spelt = GREEK.get(name, name if name.isascii() else f"k{ord(name)}")
    return f"knob_{spelt}" if spelt in _TAKEN else spelt


@dataclass(frozen=True)
class Dialect:
    """The spelling of arithmetic in one language.

    `calls` holds a template for each function of the expression grammar, by its name.
    """

    calls: Mapping[str, str] = field(hash=False)
    number: Callable[[float], str] = spell
    name: Callable[[str], str] = _identifier
    truth: str = "({})"
    """The template that turns a comparison into the number 1 or 0."""
    signs: Mapping[str, str] = field(default_factory=dict, hash=False)


def _calls(prefix: str = "", **own: str) -> dict[str, str]:
    """Returns a call template for each function. Those given in `own` replace the defaults."""
    calls = {
        name: f"{prefix}{name}({'{0}, {1}' if getattr(function, 'nin', 1) == 2 else '{0}'})"
        for name, function in FUNCTIONS.items()
    }
    return calls | {"ln": calls["log"], "^": own.pop("power")} | own


_SINC = "(({0}) == 0.0 ? 1.0 : sin(3.141592653589793*({0}))/(3.141592653589793*({0})))"
_ROUND = "(sign({0})*floor(abs({0}) + 0.5))"
PYTHON = Dialect(
    _calls(
        "np.",
        power="np.float_power({0}, {1})",
        atan="np.arctan({0})",
        atan2="np.arctan2({0}, {1})",
        min="min({0}, {1})",
        max="max({0}, {1})",
        round="(np.sign({0})*np.floor(abs({0}) + 0.5))",
    ),
    truth="float({})",
)
MATLAB = Dialect(
    _calls(power="(({0})^({1}))", sinc="((sin(pi*({0})) + (({0}) == 0))/(pi*({0}) + (({0}) == 0)))")
)
C = Dialect(
    _calls(
        power="pow({0}, {1})",
        abs="fabs({0})",
        min="fmin({0}, {1})",
        max="fmax({0}, {1})",
        sign="(double)((({0}) > 0) - (({0}) < 0))",
        sinc=_SINC,
    ),
    decimal,
    truth="(double)({})",
)
GLSL = Dialect(
    _calls(
        power="(pow(abs({0}), {1})*(({0}) < 0.0 && mod({1}, 2.0) == 1.0 ? -1.0 : 1.0))",
        log10="(log({0})/log(10.0))",
        atan2="atan({0}, {1})",
        hypot="length(vec2({0}, {1}))",
        round=_ROUND,
        sinc=_SINC,
    ),
    decimal,
    truth="float({})",
)
IMAGEJ = Dialect(
    _calls(
        power="pow({0}, {1})",
        log2="(log({0})/log(2))",
        log10="(log({0})/log(10))",
        tanh="(1 - 2/(exp(2*({0})) + 1))",
        min="minOf({0}, {1})",
        max="maxOf({0}, {1})",
        hypot="sqrt(pow({0}, 2) + pow({1}, 2))",
        ceil="(-floor(-({0})))",
        sign="(({0})/maxOf(abs({0}), 1e-300))",
        round="(({0})/maxOf(abs({0}), 1e-300)*floor(abs({0}) + 0.5))",
        sinc="(sin(PI*maxOf(abs({0}), 1e-30))/(PI*maxOf(abs({0}), 1e-30)))",
    )
)


def _latex_name(name: str) -> str:
    spelt = GREEK.get(name, name)
    if len(spelt) > 1 and spelt.isalpha():
        return f"\\{spelt} "
    return f"{name[0]}_{{{name[1:]}}}" if name[1:] else name


LATEX = Dialect(
    {
        name: f"\\mathrm{{{{{name}}}}}{call[len(name) :]}"
        for name, call in _calls(power="").items()
        if name not in ("^", "ln")
    }
    | {"^": "({0})^{{{1}}}", "sqrt": "\\sqrt{{{0}}}", "ln": "\\ln({0})"},
    name=_latex_name,
    truth="[{}]",
    signs={"*": " \\cdot ", "<=": " \\le ", ">=": " \\ge ", "==": " = "},
)


def _operator(sign: str, level: int, reflected: bool = False) -> Callable[..., "_Term"]:
    """Builds the method of `_Term` for a binary operator with the precedence `level`."""

    def combine(self: "_Term", other: Any) -> "_Term":
        left, right = (self.of(other), self) if reflected else (self, self.of(other))
        if sign == "*" and right.text == self.dialect.number(1):
            return left
        spelt = self.dialect.signs.get(sign, sign if level == _PRODUCT else f" {sign} ")
        text = left.within(level) + spelt + right.within(level + 1)
        if level == _COMPARISON:
            return _Term(self.dialect.truth.format(text), _ATOM, self.dialect)
        return _Term(text, level, self.dialect)

    return combine


class _Term(Symbol):
    """A piece of generated code, which grows as the expression grammar calculates with it.

    `level` is the precedence of its outermost operator.
    """

    __array_priority__ = 1

    def __init__(self, text: str, level: int, dialect: Dialect) -> None:
        self.text = text
        self.level = level
        self.dialect = dialect

    def of(self, value: Any) -> "_Term":
        """Returns a number or a term as a term in this one's dialect."""
        if isinstance(value, _Term):
            return value
        write = self.dialect.number
        level = _SUM if value < 0 else _ATOM
        if isinstance(value, Fraction) and "/" in spell(value):
            text = f"{write(value.numerator)}/{write(value.denominator)}"
            return _Term(text, min(level, _PRODUCT), self.dialect)
        return _Term(write(float(value)), level, self.dialect)

    def within(self, level: int) -> str:
        """Returns the text, in parentheses if it binds less tightly than `level`."""
        return self.text if self.level >= level else f"({self.text})"

    def called(self, function: str, arguments: tuple[Any, ...]) -> "_Term":
        texts = (self.of(each).text for each in arguments)
        return _Term(self.dialect.calls[function].format(*texts), _ATOM, self.dialect)

    def __neg__(self) -> "_Term":
        return _Term(f"-{self.within(_PRODUCT)}", _SUM, self.dialect)

    __add__ = _operator("+", _SUM)
    __radd__ = _operator("+", _SUM, True)
    __sub__ = _operator("-", _SUM)
    __rsub__ = _operator("-", _SUM, True)
    __mul__ = _operator("*", _PRODUCT)
    __rmul__ = _operator("*", _PRODUCT, True)
    __truediv__ = _operator("/", _PRODUCT)
    __rtruediv__ = _operator("/", _PRODUCT, True)
    __lt__ = _operator("<", _COMPARISON)
    __le__ = _operator("<=", _COMPARISON)
    __gt__ = _operator(">", _COMPARISON)
    __ge__ = _operator(">=", _COMPARISON)
    __eq__ = _operator("==", _COMPARISON)  # type: ignore[assignment]


def in_language(text: str, dialect: Dialect, numbers: Mapping[str, float] | None = None) -> str:
    """Translates an expression into a dialect, keeping each knob as a variable.

    The names in `numbers` are replaced by their values.
    """
    names = {name: _Term(dialect.name(name), _ATOM, dialect) for name in knobs_in(text)}
    value = evaluate(text, {**names, **(numbers or {})})
    return _Term("", _ATOM, dialect).of(value).text.strip()
