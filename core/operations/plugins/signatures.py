"""Reads what a plug-in's file declares from its syntax tree, without running any of it."""

import ast
import math
import operator
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from core.errors import MaskwrightError, shorten
from core.operations.parameters.plain import Choice, Context, Flag, Number, Parameter
from core.operations.plugins.code import PluginCode, PluginFault

_STEP_WORDS = (
    "border", "border_value", "channels", "light", "joint", "id", "input", "opacity", "blend",
)  # fmt: skip
"""The names that already mean something to every step."""
_ARITHMETIC: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
}
_CONSTANTS = {"pi": math.pi, "e": math.e, "tau": math.tau, "inf": math.inf}
_FARTHEST = 1e30
_LONGEST_TEXT = 1000


@dataclass(frozen=True)
class Text(Parameter):
    """A parameter that is any short text."""

    accepts = f"text of up to {_LONGEST_TEXT} characters"

    def check(self, value: Any, context: Context) -> str:
        if not isinstance(value, str) or len(value) > _LONGEST_TEXT:
            raise self.refuse(value)
        return value

    def from_text(self, text: str) -> str:
        return text


@dataclass(frozen=True)
class Alternative(Choice):
    """A choice among the items of a `Literal`, which may be numbers."""

    items: tuple[Any, ...] = ()

    def check(self, value: Any, context: Context) -> Any:
        return super().check(str(value) if isinstance(value, int | float) else value, context)

    def item(self, option: str) -> Any:
        """Returns the item that the function is given for an option."""
        return self.items[list(self.options).index(option)]


@dataclass(frozen=True)
class Signature:
    """One marked function, as its file declares it."""

    name: str
    line: int
    help: str
    parameters: tuple[Parameter, ...]
    colour: bool
    has_reach: bool


class Declarations:
    """The marked functions of a file. A mistake that concerns the whole file is raised at once."""

    def __init__(self, code: PluginCode) -> None:
        self._path = code.path
        try:
            with warnings.catch_warnings(action="ignore"):
                tree = ast.parse(code.text, str(code.path))
        except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
            raise code.fault(error) from None
        self._named: dict[str, ast.expr] = {}
        """The expression that the file's top level assigns to each name."""
        self._imported: dict[str, str] = {}
        """The original of each name that is imported under another."""
        for node in tree.body:
            match node:
                case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(
                    ast.Name(name), _, ast.expr() as value
                ):
                    self._named[name] = value
                case ast.ImportFrom(names=names):
                    self._imported |= {each.asname: each.name for each in names if each.asname}
        defined = (node for node in tree.body if isinstance(node, ast.FunctionDef))
        self.functions = {node.name: node for node in defined if self._mark(node)}
        if not self.functions:
            raise PluginFault(code.path, None, "No function in it has @maskwright.plugin above it")

    def signature(self, name: str) -> Signature:
        """Returns what one of `functions` declares, and raises PluginFault for a mistake in it."""
        function = self.functions[name]
        options = self._options(function)
        arguments = function.args
        positional = [*arguments.posonlyargs, *arguments.args]
        if not positional or len(arguments.posonlyargs) > 1:
            raise self._fault(function, f"{name} must take the image, and then settings by name")
        defaults = [*[None] * (len(positional) - len(arguments.defaults)), *arguments.defaults]
        settings = zip(
            [*positional[1:], *arguments.kwonlyargs],
            [*defaults[1:], *arguments.kw_defaults],
            strict=True,
        )
        try:
            parameters = tuple(self._parameter(*each) for each in settings)
            colour = "colour" in options and bool(self._value(options["colour"]))
        except RecursionError:
            raise self._fault(function, "A name that it uses is defined by itself") from None
        has_reach = "reach" in options and ast.unparse(options["reach"]) != "None"
        help = ast.get_docstring(function) or ""
        return Signature(name, function.lineno, help, parameters, colour, has_reach)

    def _fault(self, node: ast.expr | ast.stmt | ast.arg, cause: str) -> PluginFault:
        return PluginFault(self._path, node.lineno, cause)

    def _last_name(self, node: ast.expr) -> str:
        """Returns `b` for `b` and for `a.b`, or else an empty string."""
        if isinstance(node, ast.Name):
            return self._imported.get(node.id, node.id)
        return node.attr if isinstance(node, ast.Attribute) else ""

    def _mark(self, function: ast.FunctionDef) -> ast.expr | None:
        """Returns a function's `plugin` decorator, if it has one."""
        for each in function.decorator_list:
            if self._last_name(each.func if isinstance(each, ast.Call) else each) == "plugin":
                return each
        return None

    def _options(self, function: ast.FunctionDef) -> dict[str | None, ast.expr]:
        mark = self._mark(function)
        if not isinstance(mark, ast.Call):
            return {}
        options = {each.arg: each.value for each in mark.keywords}
        if mark.args or options.keys() - {"colour", "reach"}:
            raise self._fault(mark, "plugin takes only colour=… and reach=…")
        return options

    def _value(self, node: ast.expr) -> Any:
        """Works out a literal, a name for one, or arithmetic on numbers."""
        match node:
            case ast.Constant(value):
                return value
            case ast.Name(name) if name in self._named:
                return self._value(self._named[name])
            case ast.Name() | ast.Attribute() if self._last_name(node) in _CONSTANTS:
                return _CONSTANTS[self._last_name(node)]
            case ast.UnaryOp(ast.USub(), operand) if _is_number(value := self._value(operand)):
                return -value
            case ast.BinOp(left, sign, right) if type(sign) in _ARITHMETIC:
                values = self._value(left), self._value(right)
                if all(map(_is_number, values)):
                    try:
                        return _ARITHMETIC[type(sign)](*values)
                    except (ArithmeticError, ValueError) as error:
                        raise self._fault(node, f"{type(error).__name__}: {error}") from None
        cause = "is not a plain number or text, as settings need, since they are read unrun"
        raise self._fault(node, f"{shorten(ast.unparse(node))} {cause}")

    def _annotation(self, node: ast.expr) -> tuple[str | tuple[Any, ...], list[Any]]:
        """Returns a type's name or a Literal's items, and what `Annotated` adds to it."""
        match node:
            case ast.Name(name) if name in self._named:
                return self._annotation(self._named[name])
            case ast.Subscript(generic, inside):
                items = inside.elts if isinstance(inside, ast.Tuple) else [inside]
                if items and self._last_name(generic) == "Literal":
                    return tuple(map(self._value, items)), []
                if items and self._last_name(generic) == "Annotated":
                    kind, extras = self._annotation(items[0])
                    return kind, [*extras, *map(self._value, items[1:])]
        return self._last_name(node), []

    def _parameter(self, argument: ast.arg, given: ast.expr | None) -> Parameter:
        name = argument.arg
        if name in _STEP_WORDS:
            raise self._fault(argument, f"Steps use the name {name} themselves, so choose another")
        if given is None:
            raise self._fault(argument, f"{name} needs a default, as in {name}=1.0")
        default = self._value(given)
        kind, extras = type(default).__name__, list[Any]()
        annotated = self._annotation(argument.annotation) if argument.annotation else (kind, extras)
        try:
            parameter = _parameter_of(name, default, *annotated)
            parameter.parse(default, Context())
        except MaskwrightError as error:
            raise self._fault(argument, str(error)) from None
        return parameter


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _parameter_of(
    name: str, default: Any, kind: str | tuple[Any, ...], extras: list[Any]
) -> Parameter:
    """Builds a parameter from its type. Numbers among `extras` are limits, and text is help."""
    help = " ".join(each for each in extras if isinstance(each, str))
    if isinstance(kind, tuple):
        items = {str(each): each for each in kind}
        titles = {each: each[:1].upper() + each[1:] for each in items}
        return Alternative(name, str(default), help, titles, tuple(items.values()))
    if kind == "bool":
        return Flag(name, default, help)
    if kind == "str":
        return Text(name, default, help)
    if kind not in ("int", "float"):
        raise MaskwrightError(f"{name} must be a float, an int, a bool, a str or a Literal")
    limits = [min(max(each, -_FARTHEST), _FARTHEST) for each in extras if _is_number(each)]
    least, most = (*limits, *(-_FARTHEST, _FARTHEST)[len(limits) :])[:2]
    if len(limits) > 2 or not least < most:
        raise MaskwrightError(f"The limits of {name} must be its least value and then its greatest")
    span = 4 * abs(default) if _is_number(default) and 0 < abs(default) < _FARTHEST else 10
    low = least if least > -_FARTHEST else min(most - span, 0 if _is_positive(default) else -span)
    slider = low, most if most < _FARTHEST else max(span, low + span)
    return Number(name, default, help, least, most, slider=slider, whole=kind == "int")


def _is_positive(value: Any) -> bool:
    return _is_number(value) and value > 0
