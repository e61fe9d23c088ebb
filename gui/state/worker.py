"""The background thread.

Work waits in named slots, and the newest request for a slot replaces the one before.
"""

import atexit
import os
import sys
import threading
import time
import traceback
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import IntEnum
from itertools import count
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, QThread, Signal

from core.errors import MaskwrightError
from core.jobs import STACK_BYTES, Cancelled, Job
from gui.state.timing import later

T = TypeVar("T")
_PATIENCE_MS = 300
"""The time for which overtaken work may keep running, in the hope of a partial result."""
_SECONDS_BETWEEN_REPORTS = 0.05
_DRAG_GAP = 0.05
"""The mean interval between preview requests, in seconds, below which they count as a drag."""
_DRAG_REFRESH = 0.2
"""The interval, in seconds, at which work below the preview's priority runs during a drag."""
_NO_MEMORY = (
    "There is not enough memory for this. Close other images or programs, or lower the cache size."
)


class Priority(IntEnum):
    """The urgency of a request. Higher priorities run first.

    Work below TASK is paused for higher work and run again later, so it must be repeatable.
    """

    IDLE = -1
    BACKGROUND = 0
    ANALYSIS = 1
    PREVIEW = 2
    TASK = 3


def ignore(_: object) -> None:
    """Discards a result that nobody needs, or a refusal that the preview reports anyway."""


@dataclass(eq=False)
class _Request:
    """One submitted piece of work, with its callbacks and its state."""

    number: int
    slot: str
    work: Callable[[], Any]
    done: Callable[[Any], object]
    failed: Callable[[str], object] | None
    partial: Callable[[Any], object] | None
    priority: Priority
    label: str
    job: Job = field(default_factory=Job)
    overtaken: bool = False
    """Whether a newer request for the same slot arrived while this one was running."""
    has_delivered: bool = False
    """Whether the work has sent a partial result."""


@dataclass(frozen=True)
class _Answer:
    """A value on its way to a callback on the GUI thread. A `final` answer ends its request."""

    request: _Request
    receive: Callable[[Any], object] | None
    value: object
    final: bool = True


class Worker(QThread):
    """The thread on which all work on pixels runs.

    Only the GUI thread may call its methods, except for `deliver`. Callbacks and signals arrive on
    the GUI thread too.
    """

    progressed = Signal(str, float)
    """Emitted with the running work's label and the fraction done, or -1 if that is unknown."""
    idle = Signal()
    """Emitted when no labelled work is left."""
    refused = Signal(str)
    """Emitted with the message of a refusal, if the request has no `failed` callback."""
    crashed = Signal(str)
    """Emitted with the traceback of an unexpected exception."""
    _answered = Signal(object)

    def __init__(self, parent: QObject | None = None, niceness: int = 3) -> None:
        super().__init__(parent)
        self._niceness = niceness
        self.setStackSize(STACK_BYTES)
        self._changed = threading.Condition()
        self._waiting: dict[str, _Request] = {}
        self._running: _Request | None = None
        self._stopping = False
        self._numbers = count(1)
        self._open: dict[str, list[_Request]] = {}
        """The requests whose answers are still wanted, for each slot, with the newest last."""
        self._reported = 0.0
        self._previews = deque([0.0] * 6, 6)
        """The times at which the last few previews were requested."""
        self._let_through = 0.0
        """The time at which lower-priority work was last allowed to run during a drag."""
        self._answered.connect(self._receive, Qt.ConnectionType.QueuedConnection)

    def submit(
        self,
        slot: str,
        work: Callable[[], T],
        done: Callable[[T], object],
        *,
        failed: Callable[[str], object] | None = None,
        partial: Callable[[Any], object] | None = None,
        priority: Priority = Priority.ANALYSIS,
        label: str = "",
    ) -> None:
        """Runs `work`, which must touch no widget, and calls `done` unless newer work has come.

        Work with a `partial` callback is overtaken only once it has delivered something, so that a
        stream of edits cannot starve the preview. Work with a `label` shows in the status bar,
        where it can be cancelled.
        """
        if self._stopping:
            return
        number = next(self._numbers)
        request = _Request(number, slot, work, done, failed, partial, priority, label)
        with self._changed:
            earlier = self._open.get(slot, []) if partial else []
            begun = [each for each in earlier if each is not self._waiting.get(slot)]
            self._open[slot] = [*begun, request]
            self._waiting[slot] = request
            if priority == Priority.PREVIEW:
                self._previews.append(time.monotonic())
            running = self._running
            if running and running.slot == slot:
                running.overtaken = True
                if not partial or running.has_delivered:
                    running.job.cancelled = True
                later(_PATIENCE_MS, self, running.job.cancel)
            elif running and running.priority < priority:
                running.job.paused = True
            self._changed.notify()
        if not self.isRunning():
            # The window paints in Python. At the usual 5 ms, it and the worker keep each other
            # waiting for the GIL.
            sys.setswitchinterval(min(sys.getswitchinterval(), 0.0005))
            atexit.register(self.stop)  # A script may end without closing its window.
            self.start(QThread.Priority.LowPriority)

    def cancel(self, *slots: str) -> None:
        """Drops the slots' work. None of its callbacks is called after this."""
        with self._changed:
            for slot in slots:
                self._waiting.pop(slot, None)
                self._open.pop(slot, None)
            if self._running and self._running.slot in slots:
                self._running.job.cancelled = True
        if not self._labelled():
            self.idle.emit()

    def cancel_labelled(self) -> list[str]:
        """Cancels the labelled work of TASK priority or, if there is none, all labelled work.

        Returns the slots that were cancelled.
        """
        labelled = self._labelled()
        tasks = [each for each in labelled if each.priority == Priority.TASK]
        slots = [each.slot for each in tasks or labelled]
        self.cancel(*slots)
        return slots

    def busy(self, slot: str = "") -> bool:
        """Returns whether a slot has unfinished work or, if no slot is named, whether any has."""
        return slot in self._open if slot else bool(self._open)

    def stop(self) -> None:
        """Cancels everything and waits, since destroying a running QThread aborts the process."""
        atexit.unregister(self.stop)
        with self._changed:
            self._stopping = True
            self._changed.notify()
        self.cancel(*self._open)
        self.wait()

    def deliver(self, value: object) -> None:
        """Sends a value to the running work's `partial` callback. Any thread may call this."""
        with self._changed:
            if request := self._running:
                request.has_delivered = True
                if request.overtaken and request.priority == Priority.PREVIEW:
                    request.job.cancelled = True
                self._answered.emit(_Answer(request, request.partial, value, final=False))

    def run(self) -> None:
        """Runs requests until `stop` is called. Qt calls this on the worker thread."""
        if sys.platform == "linux":
            # On Linux, Qt's priorities do nothing, and `nice` applies to this thread and its pool.
            os.nice(self._niceness)
        while self._run_next():
            pass

    def _labelled(self) -> list[_Request]:
        return [requests[-1] for requests in self._open.values() if requests[-1].label]

    def _run_next(self) -> bool:
        """Waits for the most urgent request and runs it. Returns False when told to stop."""
        with self._changed:
            while (delay := self._delay()) > 0 or not (self._waiting or self._stopping):
                self._changed.wait(delay if delay > 0 else None)
            if self._stopping:
                return False
            request = max(self._waiting.values(), key=lambda each: (each.priority, -each.number))
            request.job = Job(self._report)
            self._running = self._waiting.pop(request.slot)
        self._report(-1)
        answer = self._perform(request)
        with self._changed:
            self._running = None
            if answer:
                self._answered.emit(answer)
            elif not request.job.cancelled and not request.overtaken:
                self._waiting[request.slot] = request  # It was only paused.
        return True

    def _delay(self) -> float:
        """Returns how many seconds the waiting work must be held back because of a drag.

        During a drag, work below the preview's priority runs only a few times a second, so that it
        leaves the GIL to the preview.
        """
        if self._stopping or not self._waiting:
            return 0
        if any(each.priority >= Priority.PREVIEW for each in self._waiting.values()):
            return 0
        now = time.monotonic()
        first, *_, last = self._previews
        is_drag = last - first < len(self._previews) * _DRAG_GAP
        if not is_drag or self._let_through >= last:
            return 0
        delay = min(last + _DRAG_GAP, self._let_through + _DRAG_REFRESH) - now
        if delay <= 0:
            self._let_through = now
        return delay

    def _perform(self, request: _Request) -> _Answer | None:
        """Runs a request's work and returns its answer, or None if it was cancelled or paused."""
        try:
            with request.job.running():
                return _Answer(request, request.done, request.work())
        except Cancelled:
            return None
        except MaskwrightError as error:
            return _Answer(request, request.failed or self.refused.emit, str(error))
        except MemoryError:
            return _Answer(request, request.failed or self.refused.emit, _NO_MEMORY)
        except Exception:

            def tell(details: str) -> None:
                if request.failed:
                    request.failed("Something unexpected went wrong.")
                self.crashed.emit(details)

            return _Answer(request, tell, traceback.format_exc())

    def _report(self, share: float) -> None:
        """Sends the progress of labelled work to the GUI thread, at a limited rate."""
        request = self._running
        now = time.monotonic()
        too_soon = share > 0 and now - self._reported <= _SECONDS_BETWEEN_REPORTS
        if not request or not request.label or too_soon:
            return
        self._reported = now

        delay = request.job.delay

        def tell(share: float) -> None:
            self.progressed.emit(delay or request.label, -1 if delay else share)

        self._answered.emit(_Answer(request, tell, share, final=False))

    def _receive(self, answer: _Answer) -> None:
        """Passes an answer to its callback, unless it is stale. Runs on the GUI thread."""
        request = answer.request
        requests = self._open.get(request.slot, [])
        if request not in requests:
            return
        # Once a request has answered, what older ones have to say is stale.
        del requests[: requests.index(request)]
        if answer.final:
            requests.remove(request)
        if not requests:
            del self._open[request.slot]
        if answer.receive:
            answer.receive(answer.value)
        if not self._labelled():
            self.idle.emit()


class Tasks:
    """Tasks of one kind, such as opening files, none of which replaces another."""

    def __init__(self, worker: Worker, name: str, label: str) -> None:
        self._worker = worker
        self._label = label
        self._names = (f"{name} {number}" for number in count())
        self._slots: list[str] = []

    @property
    def busy(self) -> bool:
        """Whether any of the tasks is waiting or running."""
        return any(map(self._worker.busy, self._slots))

    def submit(
        self,
        work: Callable[[], T],
        done: Callable[[T], object],
        failed: Callable[[str], object] | None = None,
    ) -> None:
        """Submits work at TASK priority, in a slot of its own."""
        slot = next(self._names)
        self._slots = [*filter(self._worker.busy, self._slots), slot]
        self._worker.submit(
            slot, work, done, failed=failed, priority=Priority.TASK, label=self._label
        )
