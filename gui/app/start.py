"""Starts the editor."""

import gc
import signal
import sys
import traceback
from pathlib import Path
from types import TracebackType

from gui.app.application import Application
from gui.app.help import show_failure
from gui.app.main_window import MainWindow
from gui.app.preparing import Preparation
from gui.commands.recovery import offer_recovery


def start(images: list[str]) -> int:
    """Opens the main window with these files, and returns the exit status once it has closed."""
    app = Application(images)
    window = MainWindow()
    app.window = window

    def show_exception(
        kind: type[BaseException], error: BaseException, trace: TracebackType | None
    ) -> None:
        show_failure(window, "".join(traceback.format_exception(kind, error, trace)))

    sys.excepthook = show_exception
    # Python gets to handle Ctrl+C whenever one of the window's timers fires.
    signal.signal(signal.SIGINT, lambda *_: window.close())
    window.show()
    for image in window.opener.without_series(list(map(Path, images))):
        window.open_image(image)
    window.started.connect(lambda: _settle(window))
    return app.exec()


def _settle(window: MainWindow) -> None:
    """Does what can wait until the main window is on screen."""
    gc.freeze()  # The objects that start-up made stay, so collections need not walk them.
    window.welcome.draw_samples()
    Preparation(window.workspace.worker)
    offer_recovery(window, window.workspace, window.opener, window.autosave)
