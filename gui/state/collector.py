"""Runs Python's cycle collector on the GUI thread alone."""

import gc

from PySide6.QtCore import QObject, QTimer

from gui.state.worker import Worker

_TICKS_BETWEEN_FULL = 120
_running: dict[int, bool] = {}
"""Whether automatic collection was on before the first collector began, by collector's id."""


class Collector(QObject):
    """Takes over garbage collection, which on another thread may destroy a QObject and crash."""

    def __init__(self, parent: QObject, worker: Worker) -> None:
        super().__init__(parent)
        self._worker = worker
        self._ticks = 0
        self._timer = QTimer(self, interval=500)
        self._timer.timeout.connect(self._tick)
        self._timer.start()
        self._soon = QTimer(self, singleShot=True, interval=500)
        self._soon.timeout.connect(self.collect_all)
        _running[id(self)] = gc.isenabled() or any(_running.values())
        gc.disable()

    def _tick(self) -> None:
        """Collects the young generations if enough new objects have built up.

        A full collection pauses the window, so it is rare, and waits until the worker is idle.
        """
        self._ticks += 1
        new_objects, young_collections, _ = gc.get_count()
        if self._ticks >= _TICKS_BETWEEN_FULL and not self._worker.busy():
            self.collect_all()
        elif new_objects > 700:
            gc.collect(1 if young_collections > 3 else 0)

    def collect_soon(self) -> None:
        """Schedules a full collection, to free what was just closed. A run of calls shares one."""
        self._soon.start()

    def collect_all(self) -> None:
        """Collects all generations now."""
        self._ticks = 0
        gc.collect()

    def stop(self) -> None:
        """Stops collecting. The last one to stop restores automatic collection, if it was on."""
        self._timer.stop()
        self._soon.stop()
        was_enabled = _running.pop(id(self), False)
        if was_enabled and not _running:
            gc.enable()
