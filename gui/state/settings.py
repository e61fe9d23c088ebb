"""The editor's settings, which it keeps between runs."""

import json
import os
from contextlib import suppress
from typing import Any

from PySide6.QtCore import QByteArray

from core.display.settings import ARRANGEMENTS
from core.errors import MaskwrightError, NewerFormat, shorten
from core.fields import Fields
from core.home import home
from core.masks.shelf import Shelf
from core.memory import total_memory
from core.parsing import parse_json
from core.storage import Unreadable, read_text, set_aside, write_text

FORMAT = 1
CACHE_MEGABYTES = range(64, 1_000_001)
_DEFAULTS: dict[str, Any] = {
    "theme": "system",
    "text_percent": 100,
    "cache_megabytes": 0,  # It follows the machine's memory: see `usual_cache_megabytes`.
    "recent": [],
    "last_tabs": [],
    "recent_filters": [],
    "favourite_filters": [],
    "learn": "folded",
    "folder": "",
    "arrangement": "after",
    "analysis_tab": "",
    "unfolded": [],
    "geometry": "",
    "splitters": [],
}
_LEGAL = {
    "theme": ("system", "light", "dark"),
    "arrangement": ARRANGEMENTS,
    "cache_megabytes": CACHE_MEGABYTES,
    "text_percent": range(50, 301),
}


def usual_cache_megabytes() -> int:
    """Returns the size of the cache until the user sets one: a sixth of the memory, up to 8 GB."""
    return min(max(total_memory() // 6 // 2**20 // 256 * 256, 256), 8192)


def own_masks() -> Shelf:
    """Returns the user's own library of masks, My Masks."""
    return Shelf(home() / "masks")


def as_text(state: QByteArray) -> str:
    """Encodes a widget's saved state in base 64, so that a setting can hold it."""
    return state.toBase64().toStdString()


def as_bytes(setting: str) -> QByteArray:
    """Decodes a widget's saved state from the text that `as_text` made."""
    return QByteArray.fromBase64(setting.encode(errors="ignore"))


class Settings:
    """The editor's settings, kept in a JSON file.

    Each change is merged into the file on disk, so two running editors keep each other's changes.
    """

    def __init__(self) -> None:
        self._path = home() / "settings.json"
        self.trouble = ""
        """A message on what was wrong with the file, or "" if nothing was."""
        self._values = _DEFAULTS | {"cache_megabytes": usual_cache_megabytes()}
        try:
            self._values |= self._stored()
        except (Unreadable, NewerFormat) as error:
            self.trouble = f"The default settings are in use for now. {error}"

    def __getitem__(self, name: str) -> Any:
        return self._values[name]

    def update(self, **values: Any) -> None:
        """Changes and saves settings. If the file cannot be used, they hold for this run only."""
        self._values |= values
        with suppress(MaskwrightError, OSError):
            self._path.parent.mkdir(parents=True, exist_ok=True)
            write_text(
                self._path, json.dumps({"format": FORMAT} | self._stored() | values, indent=1)
            )

    def _stored(self) -> dict[str, Any]:
        """Returns the settings in the file. A damaged file is set aside, and counts as empty."""
        if not os.path.lexists(self._path):
            return {}
        try:
            stored = Fields(parse_json(read_text(self._path, 1_000_000)))
            return _checked(stored)
        except (Unreadable, NewerFormat):
            raise
        except MaskwrightError:
            pass
        with suppress(MaskwrightError, OSError):
            kept = set_aside(self._path)
            self.trouble = (
                "The settings were damaged, so the defaults are in use. "
                f"The old file is kept as {kept}."
            )
        return {}


def _checked(stored: Fields) -> dict[str, Any]:
    """Returns all stored settings, and refuses them if a known one has an illegal value."""
    stored.version("file of settings", FORMAT)
    values = dict(stored.data)
    for name in values.keys() & _DEFAULTS:
        default = _DEFAULTS[name]
        if isinstance(default, list):
            stored.texts(name)
        elif isinstance(default, int):
            values[name] = stored.whole(name, default)
        else:
            stored.text(name)
        if name in _LEGAL and values[name] not in _LEGAL[name]:
            raise MaskwrightError(f"{name} cannot be {shorten(values[name])}.")
    return values
