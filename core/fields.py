"""Validates stored JSON: reads an object's values by type, and names the key that is wrong.

Projects, autosaved work, recipes, selections, masks, settings and the TIFF tag are all read through
`Fields`.
"""

import math
from collections.abc import Collection, Container
from typing import Any

from core.errors import MaskwrightError, NewerFormat, shorten, unknown

_LONGEST_TEXT = 100_000


class Fields:
    """Typed access to one stored JSON object. A missing or null key takes the given default.

    `place` is the object's dotted path, by which messages name its keys.
    """

    def __init__(self, data: object, place: str = "") -> None:
        if not isinstance(data, dict):
            raise MaskwrightError(f"{place or 'It'} must be an object, not {shorten(data)}.")
        self.data: dict[str, Any] = {key: item for key, item in data.items() if item is not None}
        self._place = place

    def __contains__(self, key: str) -> bool:
        return key in self.data

    def _name(self, key: str) -> str:
        return f"{self._place}.{key[:40]}" if self._place else key

    def _refusal(self, key: str, wanted: str) -> MaskwrightError:
        return MaskwrightError(
            f"{self._name(key)} must be {wanted}, not {shorten(self.data[key])}."
        )

    def version(self, what: str, latest: int) -> int:
        """Returns the number under `format`, and refuses one from a later release.

        An object that has none is taken to be of the `latest` format.
        """
        version = self.data.get("format", latest)
        if not (_is_number(version) and version % 1 == 0 and version >= 1):
            raise self._refusal("format", "a whole number of at least 1")
        if version > latest:
            raise NewerFormat(
                f"This {what} has format {version:g}, from a newer Maskwright; this one reads up "
                f"to format {latest}. Update Maskwright to open it."
            )
        return int(version)

    def only(self, keys: Collection[str], what: str, unlisted: Container[str] = ()) -> None:
        """Refuses any key that is in neither `keys` nor `unlisted`.

        The message suggests the nearest of `keys`, and never one of `unlisted`.
        """
        for key in self.data:
            if key not in keys and key not in unlisted:
                raise unknown(what, key, keys)

    def text(self, key: str, default: str = "", among: Container[str] | None = None) -> str:
        """Returns a string. If `among` is given, a stored string must be one of its members."""
        value = self.data.get(key, default)
        if not _is_text(value):
            raise self._refusal(key, "text")
        if key in self and among is not None and value not in among:
            raise self._refusal(key, "one of the known choices")
        return str(value)

    def free_text(self, key: str) -> str:
        """Returns a string that may have any length and hold any character.

        This suits text that came from an image's file. A lone surrogate is replaced by "?".
        """
        value = self.data.get(key, "")
        if not isinstance(value, str):
            raise self._refusal(key, "text")
        return value.encode("utf-8", "replace").decode()

    def texts(self, key: str) -> tuple[str, ...]:
        """Returns a list of strings, which is empty if the key is missing."""
        values = self.list(key)
        if not all(map(_is_text, values)):
            raise self._refusal(key, "a list of texts")
        return tuple(values)

    def flag(self, key: str, default: bool = False) -> bool:
        """Returns a boolean, and refuses any other type."""
        value = self.data.get(key, default)
        if not isinstance(value, bool):
            raise self._refusal(key, "true or false")
        return value

    def number(self, key: str, default: float, least: float, most: float) -> float:
        """Returns a number, and refuses one outside `least`..`most`."""
        value = self.data.get(key, default)
        if not (_is_number(value) and least <= value <= most):
            raise self._refusal(key, f"a number from {least:g} to {most:g}")
        return float(value)

    def whole(self, key: str, default: int, most: int = 10**9) -> int:
        """Returns a whole number, and refuses one outside 0..`most`."""
        value = self.number(key, default, 0, most)
        if value % 1:
            raise self._refusal(key, "a whole number")
        return int(value)

    def numbers(self, key: str, count: int | None = None) -> tuple[float, ...]:
        """Returns finite numbers, exactly `count` if that is given, or () for a missing key."""
        values = self.list(key)
        fits = key not in self or count in (None, len(values))
        if not (fits and all(map(_is_number, values))):
            raise self._refusal(key, f"a list of {count or 'finite'} numbers")
        return tuple(map(float, values))

    def points(self, key: str, furthest: float) -> tuple[tuple[float, float], ...]:
        """Returns a list of [x, y] pairs, and refuses a coordinate beyond ±`furthest`."""
        pairs = self.list(key)
        if not all(isinstance(pair, list | tuple) and len(pair) == 2 for pair in pairs):
            raise self._refusal(key, "a list of [x, y] pairs")
        if not all(_is_number(each) and abs(each) <= furthest for pair in pairs for each in pair):
            raise self._refusal(key, f"pairs of numbers from {-furthest:g} to {furthest:g}")
        return tuple((float(x), float(y)) for x, y in pairs)

    def list(self, key: str) -> "list[Any]":
        """Returns a list whose items are unchecked, and which is empty if the key is missing."""
        value = self.data.get(key, [])
        if not isinstance(value, list | tuple):
            raise self._refusal(key, "a list")
        return [*value]

    def object(self, key: str) -> "Fields":
        """Returns a nested object, which is empty if the key is missing."""
        return Fields(self.data.get(key, {}), self._name(key))

    def objects(self, key: str) -> "tuple[Fields, ...]":
        """Returns a list of nested objects, which is empty if the key is missing."""
        return tuple(Fields(each, self._name(key)) for each in self.list(key))


def _is_text(value: object) -> bool:
    """Returns whether a value is a string of legal length that can be encoded and has no null.

    JSON can spell a lone surrogate. The only ones accepted are those by which Python represents an
    undecodable byte in a file's name.
    """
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
