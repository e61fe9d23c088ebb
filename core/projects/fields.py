"""Reads the values of a JSON object by their types, and names the one that is wrong."""

import math
from collections.abc import Container
from typing import Any

from core.errors import MaskwrightError, shorten

_LONGEST_TEXT = 100_000


class Fields:
    """One object of a project. A key that is missing or null takes the default that is given."""

    def __init__(self, data: object, place: str = "") -> None:
        if not isinstance(data, dict):
            raise MaskwrightError(f"{place or 'it'} must be an object, not {shorten(data)}")
        self.data: dict[str, Any] = {key: item for key, item in data.items() if item is not None}
        self._place = place

    def __contains__(self, key: str) -> bool:
        return key in self.data

    def _name(self, key: str) -> str:
        return f"{self._place}.{key[:40]}" if self._place else key

    def _refusal(self, key: str, wanted: str) -> MaskwrightError:
        return MaskwrightError(f"{self._name(key)} must be {wanted}, not {shorten(self.data[key])}")

    def text(self, key: str, default: str = "", among: Container[str] | None = None) -> str:
        value = self.data.get(key, default)
        if not _is_text(value):
            raise self._refusal(key, "text")
        if key in self and among is not None and value not in among:
            raise self._refusal(key, "one of the known choices")
        return str(value)

    def free_text(self, key: str) -> str:
        """Text that an image's file gave, which may be of any length and hold any character."""
        value = self.data.get(key, "")
        if not isinstance(value, str):
            raise self._refusal(key, "text")
        return value.encode("utf-8", "replace").decode()

    def texts(self, key: str) -> tuple[str, ...]:
        values = self.list(key)
        if not all(map(_is_text, values)):
            raise self._refusal(key, "a list of texts")
        return tuple(values)

    def flag(self, key: str, default: bool = False) -> bool:
        value = self.data.get(key, default)
        if not isinstance(value, bool):
            raise self._refusal(key, "true or false")
        return value

    def number(self, key: str, default: float, least: float, most: float) -> float:
        value = self.data.get(key, default)
        if not (_is_number(value) and least <= value <= most):
            raise self._refusal(key, f"a number from {least:g} to {most:g}")
        return float(value)

    def whole(self, key: str, default: int, most: int = 10**9) -> int:
        value = self.number(key, default, 0, most)
        if value % 1:
            raise self._refusal(key, "a whole number")
        return int(value)

    def numbers(self, key: str, count: int | None = None) -> tuple[float, ...]:
        """A list of finite numbers; empty if the key is missing."""
        values = self.list(key)
        fits = key not in self or count in (None, len(values))
        if not (fits and all(map(_is_number, values))):
            raise self._refusal(key, f"a list of {count or 'finite'} numbers")
        return tuple(map(float, values))

    def list(self, key: str) -> "list[Any]":
        value = self.data.get(key, [])
        if not isinstance(value, list):
            raise self._refusal(key, "a list")
        return value

    def object(self, key: str) -> "Fields":
        return Fields(self.data.get(key, {}), self._name(key))

    def objects(self, key: str) -> "tuple[Fields, ...]":
        return tuple(Fields(each, self._name(key)) for each in self.list(key))


def _is_text(value: object) -> bool:
    """JSON can spell half of a surrogate pair. Only a file's name may hold one, as a stray byte."""
    if not isinstance(value, str) or len(value) > _LONGEST_TEXT or "\0" in value:
        return False
    try:
        value.encode("utf-8", "surrogateescape")
    except UnicodeError:
        return False
    return True


def _is_number(value: Any) -> bool:
    is_real = isinstance(value, int | float) and not isinstance(value, bool)
    return is_real and abs(value) < 1e300 and not math.isnan(value)
