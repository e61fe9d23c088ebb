"""Has the filters compiled in the background, if that has not been done before."""

import atexit

from PySide6.QtCore import QObject, QTimer

from core.cli.compiling import Compilers
from core.jobs import CORES
from gui.state.worker import Priority, Worker


class Preparation(QObject):
    """Has other processes compile the kernels, so that the window and its worker stay free."""

    def __init__(self, worker: Worker) -> None:
        super().__init__(worker)
        self._compilers: Compilers | None = None
        self._timer = QTimer(self, interval=2000)
        self._timer.timeout.connect(self._look)
        worker.submit("preparing", _start, self._watch, priority=Priority.IDLE)

    def _watch(self, compilers: Compilers | None) -> None:
        self._compilers = compilers
        if compilers:
            self._timer.start()

    def _look(self) -> None:
        if self._compilers and not self._compilers.running:
            self._timer.stop()
            self._compilers.finish()


def _start() -> Compilers | None:
    """Starts the compiler processes if the kernel cache needs filling. Runs on the worker thread.

    This also imports numba, which the first filter would otherwise wait for.
    """
    from core.kernels import code_cache

    if not code_cache.wants_filling():
        return None
    compilers = Compilers(CORES)
    atexit.register(compilers.stop)
    return compilers
