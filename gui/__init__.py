"""Maskwright's window. `MainWindow` can be scripted in any process that has a QApplication."""

from typing import TYPE_CHECKING, Any

import PySide6.QtWidgets  # noqa: F401  Before pyqtgraph, which would otherwise prefer PyQt6.

if TYPE_CHECKING:
    from gui.app.main_window import MainWindow

__all__ = ["MainWindow"]


def __getattr__(name: str) -> Any:
    """Imports `MainWindow` on first use."""
    if name != "MainWindow":
        raise AttributeError(f"module 'gui' has no attribute {name!r}")
    from gui.app.main_window import MainWindow

    return MainWindow
