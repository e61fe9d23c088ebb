"""Puts work off until a later turn of the event loop."""

import time
from collections.abc import Callable

from PySide6.QtCore import QObject, Qt, QTimer
from PySide6.QtWidgets import QWidget

_REST_MS = 14
"""The pause after each edit of a drag, in which the window can paint."""
_LONGEST_WAIT = 0.08
"""The seconds for which the next edit of a drag may wait for the last one's picture."""
_AWAITING = "awaiting_picture"


def await_picture(widget: QWidget, awaiting: bool) -> None:
    """Tells the pacers in a widget's window whether the last edit has yet to show."""
    widget.window().setProperty(_AWAITING, awaiting)


def later(milliseconds: int, owner: QObject, action: Callable[[], object]) -> None:
    """Calls `action` once, unless `owner` has been destroyed by then."""
    # PySide6 6.11.3 does not keep a bound method's object alive, and then calls into freed memory.
    # A lambda does keep it.
    QTimer.singleShot(milliseconds, owner, lambda: action())  # noqa: TID251


class Pacer(QObject):
    """Spaces out the edits of a drag, so that the window has time to show each one.

    A mouse reports its position far more often than the window can paint. When several edits come
    too soon, only the last is made. An edit that no picture would show only takes time from the
    one that is on its way.
    """

    def __init__(self, owner: QWidget) -> None:
        super().__init__(owner)
        self._edited = 0.0
        self._waiting: Callable[[], object] | None = None
        self._rest = QTimer(self, singleShot=True)
        self._rest.setTimerType(Qt.TimerType.PreciseTimer)
        self._rest.timeout.connect(self._rested)

    def _rested(self) -> None:
        owner = self.parent()
        awaiting = isinstance(owner, QWidget) and owner.window().property(_AWAITING)
        if awaiting and time.monotonic() < self._edited + _LONGEST_WAIT:
            self._rest.start(2)
        else:
            self.flush()

    def offer(self, edit: Callable[[], object]) -> None:
        """Makes an edit now or, during a pause, keeps it in place of any edit that is waiting."""
        self._waiting = edit
        if not self._rest.isActive():
            self.flush()

    def flush(self) -> None:
        """Makes the waiting edit at once, if there is one."""
        edit = self._waiting
        self._waiting = None
        if edit:
            edit()
            self._edited = time.monotonic()
            self._rest.start(_REST_MS)
