"""Where the editor keeps things between runs, and its settings."""

import os
from pathlib import Path

from PySide6.QtCore import QStandardPaths


def home() -> Path:
    """The folder of settings, the user's masks and autosaved work. MASKWRIGHT_HOME moves it."""
    usual = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.GenericDataLocation)
    return Path(os.environ.get("MASKWRIGHT_HOME") or Path(usual, "maskwright"))
