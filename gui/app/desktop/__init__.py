"""Puts Maskwright among the user's applications, and has projects open in it on a double-click."""

import sys
from pathlib import Path

from PySide6.QtCore import QStandardPaths

from core.home import home
from core.storage import refusal

_Location = QStandardPaths.StandardLocation


def add_to_menu() -> Path:
    """Writes a menu entry that starts this installation, and returns the entry's path."""
    try:
        if sys.platform == "win32":
            from gui.app.desktop import windows

            return windows.install(_folder(_Location.ApplicationsLocation), home())
        elif sys.platform == "darwin":  # noqa: RET505  mypy skips other systems' branches.
            from gui.app.desktop import macos

            return macos.install(Path.home() / "Applications")
        else:
            from gui.app.desktop import linux

            return linux.install(_folder(_Location.GenericDataLocation))
    except OSError as error:
        raise refusal(error.filename or "the menu's entry", error, writing=True) from None


def _folder(location: _Location) -> Path:
    return Path(QStandardPaths.writableLocation(location))
