"""Installs a desktop entry on Linux, with its icon and the projects' MIME type."""

import re
import sys
from pathlib import Path

from core.projects.project import SUFFIX
from gui.app.desktop.entry import PROGRAM, PROJECT_TITLE, PROJECT_TYPE, announce, put
from resources import FOLDER

_MIME_PACKAGE = f"""\
<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="{PROJECT_TYPE}">
    <comment>{PROJECT_TITLE}</comment>
    <sub-class-of type="application/zip"/>
    <icon name="maskwright"/>
    <glob pattern="*{SUFFIX}"/>
  </mime-type>
</mime-info>
"""


def install(data: Path) -> Path:
    """Writes the entry under `data`, the user's XDG data folder, and returns its path."""
    command = f"{_quoted(sys.executable)} {_quoted(str(PROGRAM))}"
    text = (FOLDER / "maskwright.desktop").read_text("utf-8")
    text = text.replace("Exec=maskwright", f"Exec={command}")
    text = text.replace("MimeType=", f"MimeType={PROJECT_TYPE};")
    entry = data / "applications/maskwright.desktop"
    picture = (FOLDER / "icons/maskwright.svg").read_bytes()
    put(data / "icons/hicolor/scalable/apps/maskwright.svg", picture)
    put(data / "mime/packages/maskwright.xml", _MIME_PACKAGE.encode())
    put(entry, text.encode(errors="surrogateescape"))
    announce("update-mime-database", data / "mime")
    announce("update-desktop-database", entry.parent)
    return entry


def _quoted(word: str) -> str:
    """Quotes a word by the Desktop Entry Specification: for the command line, then the file."""
    for_command_line = re.sub(r'["`$\\]', r"\\\g<0>", word)
    for_file = for_command_line.replace("\\", "\\\\").replace("%", "%%")
    return f'"{for_file}"'
