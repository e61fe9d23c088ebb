"""Starts the editor."""

import gc
import signal
import sys
import traceback
from types import TracebackType

from PySide6.QtWidgets import QApplication

from core.version import VERSION
from gui.dialogs import showing
from gui.recovery import offer_recovery
from gui.window import MainWindow
from gui.worker import Priority


def start(images: list[str]) -> int:
    app = QApplication(sys.argv[:1])
    app.setApplicationName("Maskwright")
    app.setApplicationVersion(VERSION)
    app.setDesktopFileName("maskwright")
    window = MainWindow()
    catch_exceptions(window)
    # Python hears Ctrl+C whenever one of the window's timers runs.
    signal.signal(signal.SIGINT, lambda *_: window.close())
    window.show()
    for image in images:
        window.open_image(image)
    window.started.connect(lambda: _settle(window))
    return app.exec()


def catch_exceptions(window: MainWindow) -> None:
    def show(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        showing.failure(window, "".join(traceback.format_exception(kind, error, trace)))

    sys.excepthook = show


def _settle(window: MainWindow) -> None:
    """What can wait until the window is on screen."""
    gc.freeze()  # The objects that start-up made stay, so collections need not walk them.
    window.welcome.draw_samples()
    _warm_up(window, 0)
    offer_recovery(window, window.workspace, window.opener, window.autosave)


def _warm_up(window: MainWindow, index: int) -> None:
    """Compiles the likeliest kernels one at a time, so that real work never waits for more than one."""

    def work() -> bool:
        from core.kernels.warming import warm_ups

        calls = warm_ups()
        calls[index]()
        return index + 1 < len(calls)

    def done(more: bool) -> None:
        if more:
            _warm_up(window, index + 1)

    window.workspace.worker.submit("warm-up", work, done, priority=Priority.IDLE)
