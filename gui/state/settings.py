"""Where the editor keeps things between runs, and its settings."""

import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from PySide6.QtCore import QByteArray, QStandardPaths

from core.display.settings import ARRANGEMENTS
from core.errors import MaskwrightError, NewerFormat, shorten
from core.fields import Fields
from core.masks.shelf import Shelf
from core.parsing import parse_json
from core.storage import Unreadable, read_text, set_aside, write_text

FORMAT = 1
CACHE_MEGABYTES = range(64, 1_000_001)
_DEFAULTS: dict[str, Any] = {
    "theme": "system",
    "text_percent": 100,
    "cache_megabytes": 1024,
    "recent": [],
    "last_tabs": [],
    "folder": "",
    "arrangement": "split",
    "geometry": "",
    "splitters": [],
}
_LEGAL = {
    "theme": ("system", "light", "dark"),
    "arrangement": ARRANGEMENTS,
    "cache_megabytes": CACHE_MEGABYTES,
    "text_percent": range(50, 301),
}


def home() -> Path:
    """The folder of settings, own masks and autosaved work. MASKWRIGHT_HOME moves it."""
    usual = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.GenericDataLocation)
    return Path(os.environ.get("MASKWRIGHT_HOME") or Path(usual, "maskwright"))


def own_masks() -> Shelf:
    """The user's own library, My Masks."""
    return Shelf(home() / "masks")


def as_text(state: QByteArray) -> str:
    """A widget's saved state, as a setting can hold it."""
    return state.toBase64().toStdString()


def as_bytes(setting: str) -> QByteArray:
    """The state that `as_text` was given."""
    return QByteArray.fromBase64(setting.encode(errors="ignore"))


class Settings:
    """The editor's settings, kept in a JSON file.

    Each change is merged into what is on disk, so two running editors keep each other's.
    """

    def __init__(self) -> None:
        self._path = home() / "settings.json"
        self.trouble = ""
        """What was wrong with the file, if anything."""
        self._values = dict(_DEFAULTS)
        try:
            self._values |= self._stored()
        except (Unreadable, NewerFormat) as error:
            self.trouble = f"The default settings are in use for now. {error}"

    def __getitem__(self, name: str) -> Any:
        return self._values[name]

    def update(self, **values: Any) -> None:
        """Where the file cannot be read or written, the values hold for this run."""
        self._values |= values
        with suppress(MaskwrightError, OSError):
            self._path.parent.mkdir(parents=True, exist_ok=True)
            write_text(
                self._path, json.dumps({"format": FORMAT} | self._stored() | values, indent=1)
            )

    def _stored(self) -> dict[str, Any]:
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
    """Returns all that is stored, and refuses it if a known setting has a value that it cannot."""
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
