"""Refusals, and the wording that they share."""

from collections.abc import Iterable

from core.spelling import meant


class MaskwrightError(Exception):
    """Every refusal. Its message names the cause and the remedy."""


class NewerFormat(MaskwrightError):
    """What is stored is sound, but from a later release. It must not be treated as damaged."""


def shorten(value: object, limit: int = 60) -> str:
    """A user's value, quoted and cut to a length that suits a message."""
    text = repr(value)
    return text if len(text) <= limit else text[: limit - 1] + "…"


def counted(count: int, noun: str, plural: str = "") -> str:
    """A count with its noun, as in 1 step and 1,024 steps."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def unknown(what: str, name: object, known: Iterable[str]) -> MaskwrightError:
    """Refuses a name, and offers the valid one that it is a slip of."""
    names = list(known)
    nearest = meant(str(name), names)
    advice = f" Did you mean '{nearest}'?" if nearest else ""
    choices = f" The choices are {', '.join(names)}." if 1 < len(names) <= 16 else ""
    return MaskwrightError(f"Unknown {what} {shorten(name)}.{advice}{choices}")
