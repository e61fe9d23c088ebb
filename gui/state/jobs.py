"""The queue of long jobs, such as exports, which run on a thread of their own."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QObject, Signal

from gui.state.worker import Priority, Worker

_SLOT = "job"
_NICENESS = 8
"""A higher niceness than the main worker's, so that the preview gets the cores first."""


@dataclass(eq=False)
class LongJob:
    """Work that touches no widget, and what to call on the GUI thread when it ends."""

    title: str
    work: Callable[[], Any]
    done: Callable[[Any], object]
    failed: Callable[[str], object]
    cancelled: Callable[[], object]
    """The callback for a cancelled job, which is called once the work has really stopped."""
    partial: Callable[[Any], object] | None = None
    """The callback for the values that the work passes to `JobQueue.deliver`."""
    share: float = -1
    """The fraction of the work that is done, or −1 if that is unknown."""
    doing: str = ""
    """The job's title once it has begun, or what it is waiting for, such as the compiler."""
    stopping: bool = False
    """Whether the job has been asked to stop."""


class JobQueue(QObject):
    """Runs jobs one after another, while the editing goes on."""

    changed = Signal()
    """Emitted when a job is added, ends or makes progress."""
    emptied = Signal()
    """Emitted when the last job has ended."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.worker = Worker(self, _NICENESS)
        self.deliver = self.worker.deliver
        self._jobs: list[LongJob] = []
        self.worker.progressed.connect(self._note_progress)

    @property
    def jobs(self) -> tuple[LongJob, ...]:
        """The running job, followed by the waiting ones."""
        return tuple(self._jobs)

    def add(self, job: LongJob) -> None:
        """Queues a job, and starts it at once if no other is running."""
        self._jobs.append(job)
        if len(self._jobs) == 1:
            self._start()
        self.changed.emit()

    def cancel(self, job: LongJob) -> None:
        """Removes a waiting job at once, or asks the running job to stop."""
        if job not in self._jobs or job.stopping:
            return
        job.stopping = True
        if job is self._jobs[0]:
            self.worker.cancel(_SLOT)
            # This empty request runs only after the cancelled work has stopped.
            self.worker.submit(_SLOT, lambda: None, lambda _: self._end(job, job.cancelled))
            self.changed.emit()
        else:
            self._end(job, job.cancelled)

    def _start(self) -> None:
        job = self._jobs[0]
        self.worker.submit(
            _SLOT,
            job.work,
            lambda result: self._end(job, lambda: job.done(result)),
            failed=lambda reason: self._end(job, lambda: job.failed(reason)),
            partial=job.partial,
            priority=Priority.TASK,
            label=job.title,
        )

    def _note_progress(self, doing: str, share: float) -> None:
        job = self._jobs[0]
        job.doing = doing
        job.share = share
        self.changed.emit()

    def _end(self, job: LongJob, tell: Callable[[], object]) -> None:
        """Removes a job, starts the next if this was the running one, and calls `tell`."""
        was_running = job is self._jobs[0]
        self._jobs.remove(job)
        if was_running and self._jobs:
            self._start()
        tell()
        self.changed.emit()
        if not self._jobs:
            self.emptied.emit()
