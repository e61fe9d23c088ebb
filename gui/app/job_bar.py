"""The queue of long jobs, as the status bar shows it."""

from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QMenu, QProgressBar, QToolButton, QWidget

from gui.state.jobs import JobQueue
from gui.widgets.basics import attach_menu, label, literal, row, tool_button


class JobBar(QWidget):
    """Shows the running job with its progress, and lists those that wait. Each can be cancelled."""

    def __init__(self, queue: JobQueue) -> None:
        super().__init__()
        self._queue = queue
        self.title = label()
        self._bar = QProgressBar(textVisible=False)
        self._bar.setAccessibleName("Progress of the job")
        self._bar.setFixedWidth(90)
        self.cancel = tool_button("close", "Cancel this job", self._cancel_running)
        self.waiting = QToolButton()
        menu = QMenu(self)
        menu.aboutToShow.connect(partial(self._list_waiting, menu))
        attach_menu(self.waiting, menu)
        self.setLayout(row(self.title, self._bar, self.cancel, self.waiting, spacing=4))
        self.hide()
        # A job that is over in a moment should not make the bar flicker.
        self._show_soon = QTimer(self, singleShot=True, interval=250)
        self._show_soon.timeout.connect(self.show)
        queue.changed.connect(self._refresh)

    def _cancel_running(self) -> None:
        for job in self._queue.jobs[:1]:
            self._queue.cancel(job)

    def _list_waiting(self, menu: QMenu) -> None:
        menu.clear()
        for job in self._queue.jobs[1:]:
            menu.addAction(literal(f"Cancel: {job.title}"), partial(self._queue.cancel, job))

    def _refresh(self) -> None:
        if not self._queue.jobs:
            self._show_soon.stop()
            self.hide()
            return
        running, *waiting = self._queue.jobs
        title = "Cancelling…" if running.stopping else running.doing or running.title
        self.title.setText(self.fontMetrics().elidedText(title, Qt.TextElideMode.ElideMiddle, 220))
        self._bar.setRange(0, 100 if running.share >= 0 else 0)
        self._bar.setValue(round(100 * running.share))
        self.waiting.setText(f"{len(waiting)} waiting")
        self.waiting.setVisible(bool(waiting))
        if self.isHidden() and not self._show_soon.isActive():
            self._show_soon.start()
