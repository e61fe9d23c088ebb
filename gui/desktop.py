"""Puts Maskwright into a Linux desktop's application menu."""

import re
import sys
from pathlib import Path

from PySide6.QtCore import QStandardPaths

from core.storage import refusal, write_bytes, write_text
from resources import FOLDER


def _quoted(word: str) -> str:
    """As the Desktop Entry Specification asks: escaped once for the command line, and once more for the file."""
    return '"' + re.sub(r'["`$\\]', r"\\\g<0>", word).replace("\\", "\\\\").replace("%", "%%") + '"'


def install_entry() -> Path:
    """The entry starts this very installation, whether or not that is on the PATH."""
    data = Path(QStandardPaths.writableLocation(QStandardPaths.StandardLocation.GenericDataLocation))
    entry, picture = data / "applications/maskwright.desktop", data / "icons/hicolor/scalable/apps/maskwright.svg"
    for path in (entry, picture):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise refusal(path, error, writing=True) from None
    command = " ".join(map(_quoted, (sys.executable, str(FOLDER.parent / "main.py"))))
    write_bytes(picture, (FOLDER / "icons/maskwright.svg").read_bytes())
    write_text(entry, (FOLDER / "maskwright.desktop").read_text("utf-8").replace("Exec=maskwright", f"Exec={command}"))
    return entry
