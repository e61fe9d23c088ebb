"""The names and functions that the menu entries of Linux, macOS and Windows share."""

import io
import shutil
import subprocess
from pathlib import Path

from PIL import Image
from PySide6.QtCore import QSize
from PySide6.QtGui import QImage

from core.home import ROOT
from core.storage import write_bytes
from gui.widgets.icons import icon

PROGRAM = ROOT / "main.py"
PROJECT_TITLE = "Maskwright project"
PROJECT_TYPE = "application/x-maskwright"


def put(path: Path, data: bytes) -> None:
    """Writes a file, and any folders that it needs."""
    path.parent.mkdir(parents=True, exist_ok=True)
    write_bytes(path, data)


def logo(format: str) -> bytes:
    """Returns the program's icon as an ICO or ICNS file, each of which holds several sizes."""
    drawn = icon("maskwright").pixmap(QSize(512, 512), 1.0).toImage()
    drawn.convertTo(QImage.Format.Format_RGBA8888)
    picture = Image.frombytes("RGBA", (drawn.width(), drawn.height()), bytes(drawn.constBits()))
    file = io.BytesIO()
    picture.save(file, format)
    return file.getvalue()


def announce(program: str, *words: str | Path) -> None:
    """Runs a program that tells the desktop of new entries, if the system has it."""
    if shutil.which(program):
        subprocess.run([program, *words], capture_output=True, check=False)
