"""A folder run in the queue of jobs, and the window that shows how each of its files went."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QModelIndex, QObject, QUrl, Signal
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QDialog, QProgressBar, QPushButton, QWidget

from core.batch.counting import OBJECTS, SUMMARY
from core.batch.plan import Pair
from core.batch.running import run_batch, run_census, summary
from core.batch.treatment import Outcome, Treatment
from core.display.result import Choices, ShownResult
from core.errors import counted
from core.files.corrections import Corrections
from core.files.formats import ExportOptions
from core.projects.project import Project
from core.projects.second_images import SecondImages
from core.recipes.recipe import Recipe
from core.storage import refusal
from gui.dialogs.batch_list import BatchList, list_view
from gui.state.jobs import LongJob
from gui.state.workspace import Notice, Workspace
from gui.widgets.basics import column, label, row
from gui.widgets.dialogs import close_button


@dataclass(frozen=True)
class Order:
    """Everything that the user has specified for a folder run."""

    pairs: list[Pair]
    folder: Path
    result: ShownResult
    choices: Choices
    options: ExportOptions
    corrections: Corrections | None
    series: Mapping[Path, Project]
    """Each file's own work, if the files are a series. Otherwise all take the result's steps."""
    intensity: str | None = None
    """What is measured under the objects, if the run is to write their table and no pictures."""

    @property
    def title(self) -> str:
        return "Export All" if self.series else "Process Folder"


class FolderRun(QObject):
    """Runs an order as a long job, and keeps its outcomes for any report that is open."""

    changed = Signal()

    def __init__(
        self,
        window: QWidget,
        workspace: Workspace,
        order: Order,
        first: Callable[[], object],
        second_images: SecondImages,
    ) -> None:
        """Prepares the job, which calls `first` before it touches any file."""
        super().__init__()
        self._window = window
        self._workspace = workspace
        self._order = order
        self.title = order.title
        self.counts = bool(order.intensity)
        self._first = first
        self._second_images = second_images
        self._outcomes: list[Outcome] = []
        """The outcomes so far, which the job appends from its own thread."""
        self._report: RunReport | None = None
        self.list = BatchList(self)
        self.list.set_pairs(order.pairs, order.folder)
        self.list.set_unfinished("Waiting")
        self.status = f"0 of {len(order.pairs):,} done."
        self.stretching = ""
        self.ended = False
        title = f"Processing {counted(len(order.pairs), 'file')}"
        self.job = LongJob(title, self._work, self._end, self._end, self._end, self._record)

    def start(self) -> None:
        """Queues the job, and opens its report. A series offers that only when it has ended."""
        self._workspace.jobs.add(self.job)
        if not self._order.series:
            self.show_report()

    def cancel(self) -> None:
        self._workspace.jobs.cancel(self.job)

    def show_report(self) -> None:
        """Opens the report window, unless it is open already."""
        if not self._report:
            self._report = RunReport(self._window, self._workspace, self)
            self._report.finished.connect(self._forget_report)
            self._report.show()

    def _forget_report(self) -> None:
        if self._report:
            self._report.deleteLater()
            self._report = None

    def _work(self) -> None:
        order = self._order
        deliver = self._workspace.jobs.deliver

        def finished(outcome: Outcome) -> None:
            self._outcomes.append(outcome)
            deliver(outcome)

        self._first()
        if order.series:
            plain = Treatment.of(Recipe(), order.options)
            treatment = replace(plain, series=order.series, choices=order.choices)
        else:
            recipe = order.result.recipe.with_files(self._second_images.as_read)
            if order.intensity:
                self._count(Treatment.of(recipe, order.options), finished)
                return
            result = replace(order.result, recipe=recipe)
            treatment = Treatment.like(result, order.choices, order.options, order.pairs)
            treatment = replace(treatment, corrections=order.corrections)
        skip = not order.options.overwrite
        run_batch(order.pairs, treatment, finished, skip_existing=skip, announce=deliver)

    def _count(self, plain: Treatment, finished: Callable[[Outcome], object]) -> None:
        order = self._order
        try:
            order.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise refusal(order.folder, error, writing=True) from error
        treatment = replace(plain, corrections=order.corrections, intensity=order.intensity)
        run_census(order.pairs, treatment, finished, order.folder / OBJECTS, order.folder / SUMMARY)
        if any(each.census for each in self._outcomes):
            self._workspace.jobs.deliver(f"{OBJECTS} and {SUMMARY} are in {order.folder}.")

    def _record(self, news: Outcome | str) -> None:
        if isinstance(news, str):
            self.stretching = news
        else:
            self.list.record(news)
            self.status = f"{len(self.list.outcomes):,} of {len(self.list.pairs):,} done."
        self.changed.emit()

    def _end(self, failure: str | None = None) -> None:
        for outcome in self._outcomes:
            self.list.record(outcome)
        self.list.set_unfinished("Cancelled")
        self.status = summary(self._outcomes)
        if left := len(self.list.pairs) - len(self._outcomes):
            self.status += f", {left:,} cancelled"
        self.status += f". {failure}" if failure else "."
        self.ended = True
        self.changed.emit()
        failed = bool(failure) or any(outcome.status == "failed" for outcome in self._outcomes)
        text = f"{self.title}: {self.status}"
        if self._report and not failed:
            self._workspace.tell(text)
        else:
            folder = QUrl.fromLocalFile(self._order.folder)
            offers = (
                ("Show the Report", self.show_report),
                ("Open the Folder", partial(QDesktopServices.openUrl, folder)),
            )
            is_there = any(outcome.status != "failed" for outcome in self._outcomes)
            self._workspace.notify(Notice(text, offers[: 1 + is_there], lasting=failed))


class RunReport(QDialog):
    """Lists a run's files. The dialog is not modal, and closing it does not stop the run."""

    def __init__(self, parent: QWidget, workspace: Workspace, run: FolderRun) -> None:
        super().__init__(parent)
        self.setWindowTitle(run.title)
        self._run = run
        self.view = list_view(run.list)
        self.view.setColumnHidden(1, run.counts)
        self.progress = QProgressBar(maximum=1000, textVisible=False)
        self.progress.setAccessibleName("Progress")
        self.status = label(wrap=True)
        self.details = label(role="muted", wrap=True)
        self._hint = label("You can close this and go on editing.", "muted")
        self.cancel = QPushButton("Cancel the Run", autoDefault=False)
        self.close_button = close_button(self)
        foot = row(self._hint, None, self.cancel, self.close_button)
        parts = self.view, self.progress, self.status, self.details, foot
        self.setLayout(column(*parts, margin=16, spacing=8))
        self.resize(680, 400)
        self.cancel.clicked.connect(lambda: run.cancel())
        self.view.selectionModel().currentRowChanged.connect(self._show_details)
        run.changed.connect(self._refresh)
        workspace.jobs.changed.connect(self._show_progress)
        self._refresh()

    def _show_progress(self) -> None:
        self.progress.setValue(max(self.progress.value(), round(1000 * self._run.job.share)))

    def _refresh(self) -> None:
        run = self._run
        self.status.setText(f"{run.status} {run.stretching}".strip())
        for widget in (self.progress, self.cancel, self._hint):
            widget.setVisible(not run.ended)
        if run.ended and (line := run.list.first_to_read()) is not None:
            self.view.setCurrentIndex(run.list.index(line, 0))
        self._show_details(self.view.currentIndex())

    def _show_details(self, index: QModelIndex) -> None:
        self.details.setText(self._run.list.report(index.row()) if index.isValid() else "")
        self.details.setVisible(bool(self.details.text()))
