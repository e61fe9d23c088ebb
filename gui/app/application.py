"""The QApplication, which receives the desktop's requests to the program as a whole."""

import ctypes
import os
import sys

from PySide6.QtCore import QEvent, QMessageLogContext, QtMsgType, qInstallMessageHandler
from PySide6.QtGui import QFileOpenEvent
from PySide6.QtWidgets import QApplication

from core.cli.console import alert
from core.home import APPLICATION_ID
from core.version import VERSION
from gui.app.main_window import MainWindow


class Application(QApplication):
    """Holds the one main window, and passes the Dock's Quit and the Finder's files on to it."""

    window: MainWindow | None = None

    def __init__(self, images: list[str]) -> None:
        told: list[str] = []

        def hear(kind: QtMsgType, _: QMessageLogContext, text: str) -> None:
            print(text, file=sys.stderr, flush=True)
            told.append(text)
            if kind == QtMsgType.QtFatalMsg:  # Qt would abort, and tell only standard error.
                alert("\n\n".join(["Maskwright cannot start.", *told[-4:]]))
                os._exit(1)

        if sys.platform == "win32":  # Otherwise the taskbar would show Python's icon.
            ctypes.windll.shell32.SetCurrentProcessExplicitAppUserModelID(APPLICATION_ID)
        before = qInstallMessageHandler(hear)
        # macOS sends the arguments again as files to open. Qt drops those that it was given.
        super().__init__([*sys.argv[:1], *images])
        qInstallMessageHandler(before)
        self.setApplicationName("Maskwright")
        self.setApplicationVersion(VERSION)
        self.setDesktopFileName("maskwright")

    def event(self, event: QEvent) -> bool:
        window = self.window
        if window and isinstance(event, QFileOpenEvent) and event.file():
            window.open_image(event.file())
            return True
        if window and event.type() == QEvent.Type.Quit and window.isVisible():
            if not self.activeModalWidget():
                window.quit()
            if window.isVisible():
                event.ignore()
                return True
        return super().event(event)
