"""The plain kinds of parameter.

Each checks what a user gave, and turns it into a hashable value.
"""

import json
import math
import numbers
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np

from core.engine.working import figure
from core.errors import MaskwrightError, counted, shorten, unknown
from core.masks.parts import MAX_SIZE
from core.operations.synonyms import option_called
from core.parsing import parse_json

NOMINAL_SIDE = 512
"""The longer side, in pixels, of the image for which the sliders of lengths are declared."""


@dataclass(frozen=True)
class Context:
    """The circumstances in which a value is read."""

    folder: Path | None = None
    """The folder that file names are relative to."""
    files: bool = True
    """Whether files may be read at all."""


@dataclass(frozen=True)
class Parameter:
    """One setting of an operation. A new kind needs to define only `accepts` and `check`.

    The form gives a kind that it does not know a text box, through `to_text` and `from_text`.
    """

    name: str
    default: Any
    help: str
    _: KW_ONLY
    title: str = ""
    auto: str = ""
    """The words for what None (automatic) stands for. If they are empty, None is not allowed."""
    when: tuple[Any, ...] = ()
    """Another parameter's name, followed by its values for which this one has an effect."""
    unless: tuple[str, ...] = ()
    """The parameters that overrule this one, once they are taken off automatic."""
    in_summary: bool = True
    """Whether a step's summary in the list of steps may mention this parameter."""
    leads: bool = False
    """Whether the summary mentions even the default, as it does for the first parameter."""
    rare: bool = False
    """Whether the form folds this parameter away while it has its default."""

    @property
    def label(self) -> str:
        """The title, or else the name written as words."""
        return self.title or self.name.replace("_", " ").capitalize()

    @property
    def accepts(self) -> str:
        """The legal values, in words."""
        raise NotImplementedError

    def check(self, value: Any, context: Context) -> Any:
        """Returns the hashable form of a value, and refuses an illegal one.

        The value may come from a user, from a file, or from an earlier call of this method.
        """
        raise NotImplementedError

    def parse(self, value: Any, context: Context) -> Any:
        """Checks a value as `check` does, but returns None for one that is left on automatic."""
        if self.auto and (
            value is None or (isinstance(value, str) and value.lower() in ("auto", "null", "none"))
        ):
            return None
        return self.check(value, context)

    def implies(self, value: Any, context: Context) -> Mapping[str, Any]:
        """Returns the values that an unchecked value implies for other parameters.

        They apply only to parameters that are not given.
        """
        return {}

    def to_json(self, value: Any) -> Any:
        """Returns a checked value in the form that a recipe stores."""
        return value

    def to_text(self, value: Any) -> str:
        """Formats a checked value as a user would type it."""
        stored = None if value is None else self.to_json(value)
        return stored if isinstance(stored, str) else json.dumps(stored)

    def from_text(self, text: str) -> Any:
        """Converts typed text to an unchecked value. Lists and objects are read as JSON."""
        if text.startswith(("{", "[")):
            with suppress(MaskwrightError):
                return parse_json(text)
        return text

    def brief(self, value: Any) -> str:
        """Formats a checked value in a few characters, for the list of steps."""
        return str(value)

    def matters(self, values: Mapping[str, Any]) -> bool:
        """Returns whether this parameter has any effect, given the values of the others."""
        return holds(self.when, values)

    def overruled(self, values: Mapping[str, Any]) -> bool:
        """Returns whether any of the parameters in `unless` has been taken off automatic."""
        return any(values[name] is not None for name in self.unless)

    def refuse(self, value: object, advice: str = "") -> MaskwrightError:
        """Returns the error to raise for an illegal value."""
        message = f"{self.name} must be {self.accepts}, not {shorten(value)}. {advice}"
        return MaskwrightError(message.rstrip())


def holds(condition: tuple[Any, ...], values: Mapping[str, Any]) -> bool:
    """Returns whether a condition holds: a parameter's name, followed by the values it may have.

    An empty condition always holds.
    """
    return not condition or values[condition[0]] in condition[1:]


def as_number(value: object) -> float | None:
    """Converts a number, or its text, to a finite float. Anything else gives None."""
    if isinstance(value, bool) or not isinstance(value, str | numbers.Real):
        return None
    try:
        number = float(value)
    except (ValueError, OverflowError):
        return None
    return number if math.isfinite(number) else None


def as_list(value: object) -> list[Any] | None:
    """Returns the items of a list, tuple or array, or None for anything else."""
    if isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim):
        return list(value)
    return None


@dataclass(frozen=True)
class Number(Parameter):
    """A parameter that is one number, from `least` to `most`."""

    least: float = -1e30
    most: float = 1e30
    _: KW_ONLY
    slider: tuple[float, float] | None = None
    """The slider's span, where that is narrower than the legal one."""
    scale: Literal[
        "plain", "length", "area", "level", "difference", "width", "height", "frames"
    ] = "plain"
    """The unit of `slider`.

    `plain` is the parameter's own unit. `length` and `area` are pixels of an image whose longer
    side is `NOMINAL_SIDE`, and grow with a larger one. The others are shares: `level` of the
    image's range counted from lo, `difference` of that range counted from 0, and `width` and
    `height` of the image's size. With `frames`, the slider spans the stack.
    """
    whole: bool = False
    odd: bool = False
    unit: str = ""
    automatic: Callable[[float, float], float] | None = None
    """The function that gives the value for None, from lo and hi of the range the image uses."""
    nominal: bool = False
    """Whether `automatic` takes the whole nominal range, even if the values use few of its bits."""
    counts_levels: bool = False
    """Whether this is a number of levels, which starts as that of a typed table of integers."""
    of_colour: bool = False
    """Whether the number has no effect on a grey image."""
    handle: Literal["", "input", "output", "ring"] = ""
    """Where this value can be dragged: along an axis of the curve, or on the spectrum."""

    @property
    def accepts(self) -> str:
        kind = "a whole number" if self.whole else "a number"
        if self.odd:
            kind = "an odd number"
        if self.most < 1e30:
            return f"{kind} from {figure(self.least)} to {figure(self.most)}"
        return f"{kind} of at least {figure(self.least)}" if self.least > -1e30 else kind

    def nearest(self, number: float) -> float:
        """Returns the legal value nearest to a number."""
        legal = min(max(number, self.least), self.most)
        if self.odd:
            return int(legal) | 1
        return round(legal) if self.whole else legal

    def check(self, value: Any, context: Context) -> float:
        number = as_number(value)
        if number is None and isinstance(value, str):
            number = self._written_out(value)
        if number is None:
            percentage = isinstance(value, str) and value.endswith("%")
            raise self.refuse(value, "It cannot be given as a percentage." if percentage else "")
        if (legal := self.nearest(number)) != number:
            shown = int(number) if number.is_integer() and abs(number) < 1e15 else number
            raise self.refuse(shown, f"The nearest valid value is {figure(legal)}.")
        return legal

    def _written_out(self, text: str) -> float | None:
        """Parses a fraction, or a number with its unit. A share or factor may be a percentage."""
        endings = {"°": "°|deg(?:rees)?", "px": "px", "%": "%"}.get(self.unit, "")
        bare = re.sub(rf"(?i) ?(?:{endings})$", "", text.replace("−", "-"))
        if bare.endswith("%") and (self.most == 1 or self.name in ("scale", "amount")):
            bare = f"{bare[:-1]}/100"
        numerator, slash, denominator = bare.partition("/")
        upper = as_number(numerator)
        lower = as_number(denominator) if slash else 1
        return as_number(upper / lower) if upper is not None and lower else None

    def brief(self, value: Any) -> str:
        name = "σ" if self.name == "sigma" else self.label.lower()
        unit = self.unit if self.unit in ("%", "°") else ""
        return f"{name} {figure(value, 4)}{unit}"


@dataclass(frozen=True)
class Size(Parameter):
    """A parameter that is a window's (rows, columns)."""

    _: KW_ONLY
    automatic: Callable[[Mapping[str, Any]], int] | None = None
    """The function that gives the side for None, from the values of the other parameters."""

    accepts = f"a whole number from 1 to {MAX_SIZE}, or [rows, columns]"
    side = Number("side", 3, "", 1, MAX_SIZE, slider=(1, 51), scale="length", whole=True, odd=True)
    """The side of a square window, which is what a slider sets."""

    def check(self, value: Any, context: Context) -> tuple[int, int]:
        given = as_list(value) or [value]
        if isinstance(value, str):
            given = (
                value.lower()
                .strip("[]()")
                .replace("x", " ")
                .replace("×", " ")
                .replace(",", " ")
                .split()
            )
        sides = [number for each in given if (number := as_number(each)) is not None]
        if len(sides) != len(given) or len(sides) not in (1, 2):
            raise self.refuse(value)
        legal = [round(min(max(side, 1), MAX_SIZE)) for side in sides]
        if legal != sides:
            nearest = legal if len(legal) == 2 else legal[0]
            raise self.refuse(value, f"The nearest valid value is {nearest}.")
        return legal[0], legal[-1]

    def to_json(self, value: Any) -> Any:
        if value is None:
            return None
        rows, columns = value
        return rows if rows == columns else [rows, columns]

    def brief(self, value: Any) -> str:
        return f"{value[0]}×{value[1]}"


@dataclass(frozen=True)
class Choice(Parameter):
    """A parameter that is one of a few names."""

    options: Mapping[str, str] = field(default_factory=dict, hash=False)
    """Each legal value, and its title."""

    @property
    def accepts(self) -> str:
        return ", ".join(self.options)

    def check(self, value: Any, context: Context) -> Any:
        if (option := self.option_for(value)) is None:
            raise unknown(self.name, value, self.options)
        return option

    def option_for(self, value: object, loosely: bool = True) -> str | None:
        """Returns the option that a name or a title stands for, or None if there is none.

        With `loosely`, other programs' names for the option count too.
        """
        if not isinstance(value, str):
            return None
        return value if value in self.options else option_called(value, self.options, loosely)

    def brief(self, value: Any) -> str:
        return self.options[value]


@dataclass(frozen=True)
class BorderMode(Choice):
    """The choice of what a window sees outside the image."""


def titled(*names: str) -> dict[str, str]:
    """Returns options whose titles are their capitalised names."""
    return {name: name.capitalize() for name in names}


@dataclass(frozen=True)
class Flag(Parameter):
    """A parameter that is on or off."""

    accepts = "true or false"

    def check(self, value: Any, context: Context) -> bool:
        word = str(value).lower() if isinstance(value, str | numbers.Integral | np.bool_) else ""
        if word not in ("true", "yes", "on", "1", "false", "no", "off", "0"):
            raise self.refuse(value)
        return word in ("true", "yes", "on", "1")

    def brief(self, value: Any) -> str:
        return self.label.lower() if value else ""


@dataclass(frozen=True)
class Numbers(Parameter):
    """A parameter that is a few numbers, each from `least` to `most`."""

    names: tuple[str, ...] = ()
    least: float = -1e30
    most: float = 1e30

    @property
    def accepts(self) -> str:
        limits = f", each from {figure(self.least)} to {figure(self.most)}"
        return f"[{', '.join(self.names)}]{limits if self.most < 1e30 else ''}"

    def check(self, value: Any, context: Context) -> tuple[float, ...]:
        given = as_list(value) or []
        if isinstance(value, str):
            given = value.strip("[]()").replace(",", " ").split()
        found = [number for each in given if (number := as_number(each)) is not None]
        legal = all(self.least <= number <= self.most for number in found)
        if not (legal and len(given) == len(found) == len(self.names)):
            raise self.refuse(value)
        return tuple(found)

    def brief(self, value: Any) -> str:
        return f"({self.to_text(value)})"

    def to_text(self, value: Any) -> str:
        return "auto" if value is None else ", ".join(map(figure, value))


MOST_POINTS = 256


@dataclass(frozen=True)
class Points(Parameter):
    """A parameter that is the corners (input, output) of a curve, in order of input."""

    accepts = f"a list of up to {MOST_POINTS} [input, output] pairs"

    def check(self, value: Any, context: Context) -> tuple[tuple[float, float], ...]:
        pairs = as_list(value)
        if isinstance(value, str):
            pairs = [part.replace(",", " ").split() for part in value.split(";") if part.strip()]
        if pairs is None or len(pairs) > MOST_POINTS:
            raise self.refuse(value)
        points = []
        for pair in pairs:
            given = [as_number(each) for each in as_list(pair) or ()]
            if len(given) != 2 or given[0] is None or given[1] is None:
                raise self.refuse(value)
            points.append((given[0], given[1]))
        return tuple(sorted(points, key=lambda point: point[0]))

    def brief(self, value: Any) -> str:
        whose = "" if self.name == "points" else f"{self.name} "
        return counted(len(value), f"{whose}point") if value else ""

    def to_text(self, value: Any) -> str:
        return "; ".join(f"{figure(x)} {figure(y)}" for x, y in value)


@dataclass(frozen=True)
class Frequencies(Parameter):
    """A parameter that is a list of (across, down) frequencies, in cycles a pixel."""

    accepts = f"a list of up to {MOST_POINTS} [across, down] pairs, each from -0.5 to 0.5"

    def check(self, value: Any, context: Context) -> tuple[tuple[float, float], ...]:
        try:
            points = Points(self.name, (), "").check(value, context)
        except MaskwrightError:
            raise self.refuse(value) from None
        if any(abs(part) > 0.5 for point in points for part in point):
            raise self.refuse(value, "They are in cycles a pixel: 0.1 is a period of 10 pixels.")
        return points

    def brief(self, value: Any) -> str:
        return counted(len(value), "point")

    def to_text(self, value: Any) -> str:
        if value is None:
            return "auto"
        return "; ".join(f"{figure(x)} {figure(y)}" for x, y in value)
