"""Runs Python's cycle collector on the GUI thread alone: on any other, it may destroy a QObject and crash."""

import gc

from PySide6.QtCore import QObject, QTimer

from gui.worker import Worker

_FULL_EVERY = 120
_running: set[int] = set()


class Collector(QObject):
    def __init__(self, parent: QObject, worker: Worker) -> None:
        super().__init__(parent)
        self._worker, self._ticks = worker, 0
        self._timer = QTimer(self, interval=500)
        self._timer.timeout.connect(self._tick)
        self._timer.start()
        _running.add(id(self))
        gc.disable()

    def _tick(self) -> None:
        """A full collection pauses the window, so it waits until there is nothing else to do."""
        self._ticks += 1
        if self._ticks >= _FULL_EVERY and not self._worker.busy():
            self.collect_all()
        elif gc.get_count()[0] > 700:
            gc.collect(1 if gc.get_count()[1] > 3 else 0)

    def collect_all(self) -> None:
        self._ticks = 0
        gc.collect()

    def stop(self) -> None:
        self._timer.stop()
        _running.discard(id(self))
        if not _running:
            gc.enable()
