"""The exceptions with which Maskwright refuses a request, and phrases for their messages."""

from collections.abc import Iterable

from core.spelling import closest_name


class MaskwrightError(Exception):
    """The exception for every refusal. Its message names the cause and the remedy.

    >>> try:
    ...     maskwright.Mask([[1, 2, 1], [2, 4]])
    ... except maskwright.MaskwrightError as error:
    ...     print(error)
    Row 2 has 2 cells, but row 1 has 3.
    """


class NewerFormat(MaskwrightError):
    """Raised for valid data from a later release, which must not be treated as damaged."""


def shorten(value: object, limit: int = 60) -> str:
    """Returns the repr of a user's value, cut to a length that suits a message."""
    text = repr(value)
    return text if len(text) <= limit else text[: limit - 1] + "…"


def counted(count: int, noun: str, plural: str = "") -> str:
    """Formats a count with its noun, as in "1 step" and "1,024 steps"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def unknown(what: str, name: object, known: Iterable[str]) -> MaskwrightError:
    """Builds the error for an unknown name, suggesting the known one that was likely meant."""
    names = list(known)
    nearest = closest_name(str(name), names)
    advice = f" Did you mean '{nearest}'?" if nearest else ""
    choices = f" The choices are {', '.join(names)}." if 1 < len(names) <= 16 else ""
    return MaskwrightError(f"Unknown {what} {shorten(name)}.{advice}{choices}")
