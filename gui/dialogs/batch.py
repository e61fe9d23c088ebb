"""Process Folder, which applies the current steps to many files, and Export All."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QLineEdit,
    QPushButton,
    QWidget,
)

from core.batch.counting import OBJECTS, SUMMARY
from core.batch.plan import SAME_NAME, Pair, formats_of, passing_over, plan, plan_for_table
from core.batch.protecting import check_second_images
from core.batch.resuming import check_numbering
from core.display.appearance import shown_text
from core.display.result import ShownResult, Values
from core.errors import MaskwrightError, counted
from core.files.corrections import Corrections
from core.files.reading import DIALOG_SUFFIXES
from core.measure.objects import holds_objects
from core.projects.project import Project
from core.recipes.cropping import is_crop
from core.storage import typed_path
from gui.dialogs.batch_list import BatchList, list_view
from gui.dialogs.folder_run import Order
from gui.dialogs.output_fields import OutputFields, add_row, new_form
from gui.state.export_habits import ExportHabits
from gui.state.worker import Worker
from gui.widgets.basics import column, holder, label, row, tip
from gui.widgets.boxes import DropDown
from gui.widgets.dialogs import ask
from gui.widgets.typed_box import check_boxes

_PLAN = "batch plan"

_SETTLE = "batch values"
_RESULTS = "filtered"
_PHOTOGRAPH_SUFFIXES = (".jpg", ".jpeg", ".webp")


@dataclass(frozen=True)
class _Plan:
    folder: Path
    pairs: list[Pair]
    existing: int
    """The number of result files that exist already."""
    passed_over: str
    """A sentence about the folder's other files, which will not be processed."""
    objection: str
    """The reason why existing results cannot be skipped, or empty if they can."""

    @property
    def exist(self) -> str:
        """The verb "exist", in the form that agrees with `existing`."""
        return "exists" if self.existing == 1 else "exist"


class BatchDialog(QDialog):
    """Asks which files to apply a recipe to, and how. Accepting the dialog sets `order`."""

    def __init__(
        self,
        parent: QWidget | None,
        worker: Worker,
        result: ShownResult,
        corrections: Corrections | None = None,
        habits: ExportHabits | None = None,
        series: Mapping[Path, Project] | None = None,
        saved: Mapping[Path, Project] | None = None,
    ) -> None:
        """Builds the dialog. With a `series`, those are the files, and each has its own steps.

        `saved` is the work that lies beside those of its pictures that have not been resumed.
        """
        super().__init__(parent)
        self.setWindowTitle("Export All" if series else "Process Folder")
        self._series = series or {}
        self._saved = saved or {}
        self._worker = worker
        self._result = result
        self._recipe = result.recipe
        self._corrections = corrections
        self._habits = habits or ExportHabits()
        self._chosen = list(self._series)
        self.order: Order | None = None

        self.settings = self._build_settings()
        self.list = BatchList(self)
        self.view = list_view(self.list)
        self.view.hideColumn(2)
        self.status = label(wrap=True)
        self.problem = label(role="error", wrap=True)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.start_button = buttons.addButton(
            "Export" if series else "Start", QDialogButtonBox.ButtonRole.AcceptRole
        )
        for button in buttons.buttons():
            button.setAccessibleName(button.text().replace("&", ""))
        files = column(self.view, self.status, self.problem)
        self.setLayout(
            column(row(self.settings, files, spacing=18), buttons, margin=16, spacing=14)
        )
        self.start_button.setDefault(True)
        self.resize(self.settings.width() + 500, 540)

        buttons.accepted.connect(self._start)
        buttons.rejected.connect(self.reject)
        self.source_edit.textEdited.connect(self._source_typed)
        for edit in (self.source_edit, self.folder_edit, self.pattern_edit):
            edit.textChanged.connect(self._replan)
        self.recursive_box.toggled.connect(self._replan)
        self.fields.format_box.currentIndexChanged.connect(self._replan)
        self.fields.changed.connect(self._settle)
        self.kind_box.activated.connect(self._follow_kind)
        self._follow_kind()
        self._settle()
        (self.folder_edit if series else self.source_edit).setFocus()

    def done(self, result: int) -> None:
        super().done(result)
        self._worker.cancel(_PLAN, _SETTLE)

    def _build_settings(self) -> QWidget:
        self.source_edit = QLineEdit(placeholderText="A folder of images")
        self.recursive_box = QCheckBox("Include &sub-folders")
        self.recursive_box.setAccessibleName("Include sub-folders")
        self.folder_edit = QLineEdit(placeholderText=_RESULTS)
        self.folder_edit.setToolTip(tip("A bare name is a folder beside the files."))
        self.pattern_edit = QLineEdit(SAME_NAME)
        self.pattern_edit.setToolTip(
            tip("{name} is the file's own name and {n} its number, as in {name}-sharp.")
        )
        reading = new_form()
        writing = new_form()
        add_row(reading, "F&rom", self.source_edit)
        self.files_button = self._button("Choose F&iles…", self._choose_files)
        reading.addRow(
            "", row(self._button("Choose Fo&lder…", self._choose_folder), self.files_button)
        )
        reading.addRow("", self.recursive_box)
        target = new_form()
        self.kind_box = DropDown(
            "Write", {False: "A picture for each", True: "One table of objects"}
        )
        self.kind_box.choose(self._result.node.layout.kind.is_categorical and self._can_count)
        add_row(target, "&Write", self.kind_box)
        target.setRowVisible(0, self._can_count)
        add_row(
            target,
            "&To",
            self.folder_edit,
            row(self.folder_edit, self._button("&Browse…", self._choose_results)),
        )
        add_row(writing, "&Names", self.pattern_edit)
        photographs = bool(self._series) and all(
            path.suffix.lower() in _PHOTOGRAPH_SUFFIXES for path in self._series
        )
        self.fields = OutputFields(
            self, writing, self._result.node, self._habits, many=True, photographs=photographs
        )
        self.saved_box = QCheckBox(
            f"&Use the saved steps of {counted(len(self._saved), 'picture')}"
        )
        self.saved_box.setAccessibleName("Use the saved steps")
        self.saved_box.setToolTip(tip("These have a project beside them that was not resumed."))
        self.saved_box.setChecked(True)
        self.note = label(self._note(), "muted", True)
        self.saved_box.clicked.connect(lambda: self.note.setText(self._note()))
        self.stretching = label(wrap=True)
        inputs = holder(column(label("Files", "heading"), reading))
        if self._series:
            inputs.hide()
        self._for_pictures = holder(column(writing, self.stretching))
        results = column(label("Results", "heading"), target, self._for_pictures, spacing=8)
        settings = holder(column(inputs, results, self.saved_box, self.note, None, spacing=16))
        self.saved_box.setVisible(bool(self._saved))
        settings.ensurePolished()  # The text's size comes from the style sheet.
        settings.setFixedWidth(settings.fontMetrics().averageCharWidth() * 56)
        return settings

    @property
    def _can_count(self) -> bool:
        return not self._series and holds_objects(self._result.node)

    def _follow_kind(self) -> None:
        self._for_pictures.setVisible(not self.kind_box.chosen)
        self.view.setColumnHidden(1, self.kind_box.chosen)
        self._replan()

    @property
    def _works(self) -> Mapping[Path, Project]:
        """Each picture of the series, with the work that it is exported with."""
        return {**self._series, **self._saved} if self.saved_box.isChecked() else self._series

    def _note(self) -> str:
        """Returns the sentences that say what is done to each file."""
        if self._series:
            edited = sum(bool(project.recipe.steps) for project in self._works.values())
            bare = len(self._series) - edited
            rest = f" Those without any, {bare:,} in all, are only converted." if bare else ""
            return f"Each picture goes through its own steps.{rest}"
        count = sum(step.enabled for step in self._recipe.steps)
        if self._result.steps_left_out:
            note = (
                f"Each file becomes {self._result.title}, as on screen. Later steps are left out."
            )
        elif count == 0:
            note = "There are no steps, so the files are only converted."
        else:
            titles = ", ".join(step.title for step in self._recipe.steps if step.enabled)
            note = f"Each file goes through {titles if count <= 4 else f'the {count} steps'}."
        if any(step.enabled and (step.selection or is_crop(step)) for step in self._recipe.steps):
            note += " Crops and selections fall on the same pixels in every file."
        if self._corrections:
            note += (
                f" Each gets your corrections in Properties: {', '.join(self._corrections.titles)}."
            )
        return note

    def _settle(self) -> None:
        """Has the worker resolve the output choices for the open image, and shows the outcome."""
        result = self._result
        asked = self.fields.choices()
        formats = [asked.format]
        if self.list.pairs and not self.fields.format:
            formats = formats_of(self.list.pairs)

        def work() -> list[tuple[Values, str]]:
            return [result.settle(replace(asked, format=format)) for format in formats]

        def show(settled: list[tuple[Values, str]]) -> None:
            self.fields.show_settled(*settled[0])
            lines = [_values_text(result, values) for values, _ in settled]
            if len(set(lines)) > 1:
                lines = [f"{each.title}: {line}" for each, line in zip(formats, lines, strict=True)]
            self.stretching.setText("" if self._series else "\n".join(dict.fromkeys(lines)))

        self._worker.submit(_SETTLE, work, show)

    def _button(self, text: str, clicked: Callable[[], None]) -> QPushButton:
        button = QPushButton(text, autoDefault=False)
        button.setAccessibleName(text.replace("&", "").rstrip("…"))
        button.clicked.connect(clicked)
        return button

    def _inputs(self) -> list[Path]:
        typed = _typed_path(self.source_edit)
        return self._chosen or ([typed] if typed else [])

    def _choose_folder(self) -> None:
        if folder := QFileDialog.getExistingDirectory(
            self, "Choose Folder", self.source_edit.text()
        ):
            self._chosen = []
            self.source_edit.setText(str(Path(folder)))

    def _choose_files(self) -> None:
        filters = f"Images (*{' *'.join(DIALOG_SUFFIXES)});;All files (*)"
        start = self.source_edit.text()
        names, _ = QFileDialog.getOpenFileNames(self, "Choose Files", start, filters)
        if names:
            self._chosen = [Path(name) for name in names]
            self.source_edit.setText(
                f"{len(names)} files in {self._chosen[0].parent}" if len(names) > 1 else names[0]
            )
            self.source_edit.setCursorPosition(0)
            self._replan()

    def _choose_results(self) -> None:
        if folder := QFileDialog.getExistingDirectory(
            self, "Folder for the Results", self.folder_edit.text()
        ):
            self.folder_edit.setText(str(Path(folder)))

    def _source_typed(self) -> None:
        self._chosen = []

    def _replan(self) -> None:
        def planned(found: _Plan) -> None:
            self._show_plan(found)
            self._settle()

        self._plan(planned)

    def _plan(self, planned: Callable[[_Plan], None]) -> None:
        """Has the worker pair each input with its result file, and passes the plan to `planned`."""
        inputs = self._inputs()
        typed = _typed_path(self.folder_edit)
        recursive = self.recursive_box.isChecked()
        pattern = self.pattern_edit.text()
        format = self.fields.format
        works = self._works
        counts = self.kind_box.chosen
        self.start_button.setEnabled(bool(inputs))
        if not inputs:
            self._worker.cancel(_PLAN)
            self._show_problem("")
            self.status.setText("Choose a folder or some files.")
            self.status.show()
            return

        def work() -> _Plan:
            # Unlike Path.exists, this never raises.
            if not (self._series or os.path.exists(inputs[0])):  # noqa: PTH110
                raise MaskwrightError(f"There is no folder or file {inputs[0]}.")
            # A bare name is a folder beside the files.
            beside = inputs[0] if inputs[0].is_dir() else inputs[0].parent
            folder = beside / (typed or _RESULTS)
            left: list[Path] = []
            if counts:
                pairs = plan_for_table(inputs, folder / OBJECTS, recursive, left)
            else:
                pairs = plan(
                    inputs,
                    folder,
                    recursive=recursive,
                    pattern=pattern,
                    format=format,
                    passed_over=left,
                )
            if not pairs:
                where = "this folder or its sub-folders" if recursive else "this folder"
                raise MaskwrightError(
                    f"There are no images in {where}. {passing_over(left)}".strip()
                )
            if counts:
                existing = sum(os.path.lexists(folder / name) for name in (OBJECTS, SUMMARY))
                return _Plan(folder, pairs, existing, passing_over(left), "")
            for recipe in (self._recipe, *(each.recipe for each in works.values())):
                if recipe.files:
                    check_second_images(pairs, recipe, pairs)
            existing = sum(os.path.lexists(pair.target) for pair in pairs)
            objection = ""
            try:
                check_numbering(pairs, pattern)
            except MaskwrightError as error:
                objection = str(error)
            return _Plan(folder, pairs, existing, passing_over(left), objection)

        def done(found: _Plan) -> None:
            self.list.set_pairs(found.pairs, found.folder)
            planned(found)

        self._worker.submit(_PLAN, work, done, failed=self._show_problem)

    def _show_plan(self, planned: _Plan) -> None:
        status = f"{counted(len(planned.pairs), 'file')} to process, into {planned.folder}."
        if self.kind_box.chosen:
            status += f" The tables are {OBJECTS} and {SUMMARY}."
        elif planned.existing:
            status += f" {planned.existing:,} of the results {planned.exist} already."
        self._tell(f"{status} {planned.passed_over}".strip())

    def _tell(self, status: str) -> None:
        self.status.setText(status)
        self.status.show()
        self.problem.hide()

    def _show_problem(self, message: str) -> None:
        self.list.set_pairs([], Path())
        self.start_button.setEnabled(False)
        self.problem.setText(message)
        self.problem.setVisible(bool(message))
        self.status.hide()

    def _start(self) -> None:
        try:
            check_boxes(self)
        except MaskwrightError as error:
            self._show_problem(str(error))
        else:
            self._plan(self._run)

    def _ask_about_existing(self, planned: _Plan) -> str | None:
        if self.kind_box.chosen:
            question = f"{planned.folder.name} holds {OBJECTS} or {SUMMARY} already."
            return ask(self, "Replace Files", question, {"replace": "Replace"})
        total = len(planned.pairs)
        question = f"{planned.existing:,} of the {total:,} results {planned.exist} already."
        if any(pair.source == pair.target for pair in planned.pairs):
            question += " Some are the original files, which would be lost."
        if planned.objection:
            return ask(
                self, "Replace Files", f"{question} {planned.objection}", {"replace": "Replace"}
            )
        return ask(self, "Replace Files", question, {"skip": "Skip", "replace": "Replace"})

    def _run(self, planned: _Plan) -> None:
        self._show_plan(planned)
        answer = self._ask_about_existing(planned) if planned.existing else "skip"
        if answer is not None:
            options = replace(self.fields.options(), overwrite=answer == "replace")
            choices = self.fields.choices()
            self.order = Order(
                planned.pairs,
                planned.folder,
                self._result,
                choices,
                options,
                self._corrections,
                self._works,
                self._result.display.intensity if self.kind_box.chosen else None,
            )
            self.fields.remember()
            self.accept()


def _values_text(result: ShownResult, values: Values) -> str:
    if values == "shown":
        shown = shown_text(result.node, result.appearance)
        return f"{shown} Those are the limits on screen. Every file gets them, and clips beyond."
    if values == "range":
        return "The nominal range becomes black to white, and clips beyond that."
    return "The values are kept. What a file's depth cannot hold is listed beside it."


def _typed_path(edit: QLineEdit) -> Path | None:
    return typed_path(edit.text()) if edit.text().strip() else None
