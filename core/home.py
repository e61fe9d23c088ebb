"""Where Maskwright keeps the user's own files, and how it was installed."""

import os
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
"""The folder that holds `main.py` and Maskwright's packages."""
NO_PLUGINS = "MASKWRIGHT_NO_PLUGINS"
"""The environment variable that, unless it is empty or 0, switches every plug-in off."""
DOWNLOAD_MARK = "download.txt"
APPLICATION_ID = "Maskwright.Editor"
"""The name by which Windows' taskbar tells that the window and a shortcut belong together."""


def home() -> Path:
    """Returns the data folder: of settings, My Masks, plug-ins and autosaved work.

    MASKWRIGHT_HOME overrides it.
    """
    if chosen := os.environ.get("MASKWRIGHT_HOME"):
        return Path(chosen)
    if sys.platform == "darwin":
        return Path.home() / "Library/Application Support/maskwright"
    variable, usual = ("XDG_DATA_HOME", ".local/share")
    if sys.platform == "win32":
        variable, usual = ("LOCALAPPDATA", "AppData/Local")
    stated = Path(os.environ.get(variable, ""))
    return (stated if stated.is_absolute() else Path.home() / usual) / "maskwright"


def is_download() -> bool:
    """Returns whether this is the Windows installer's or the Linux archive's copy.

    Such a copy has its own Python and ready-made kernels, and no pip.
    """
    return (ROOT / DOWNLOAD_MARK).exists()


def remedy_for_missing(extra: str, packages: str) -> str:
    """Returns the end of a sentence that begins "… need", on a library that cannot be imported."""
    if is_download():
        return "a part of Maskwright that is missing or damaged. Install Maskwright again."
    return (
        f"the extra maskwright[{extra}]. In Maskwright's environment, run: pip install {packages}"
    )
