"""File > Export."""

import os
from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from PySide6.QtGui import QImage
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QLineEdit,
    QPushButton,
    QWidget,
)

from core.axes import AXIS_TITLES
from core.display.appearance import shown_text
from core.display.result import Choices, ShownResult, Values
from core.engine.node import Node
from core.errors import MaskwrightError
from core.files.export.conversion import Conversion
from core.files.export.dry_run import DryRun, looks_dark
from core.files.export.writing import write
from core.files.formats import (
    BY_SUFFIX,
    FORMATS,
    WRITTEN,
    ExportOptions,
    Format,
    format_of,
    suffix_of,
)
from core.files.page import describe
from core.files.reading import IMAGE_SUFFIXES
from core.projects.carried import carried_text
from core.projects.origin import Origin
from core.storage import check_writable, identity, size_text, typed_path
from gui.dialogs.export_preview import ExportPreview
from gui.dialogs.output_fields import OutputFields, add_row, new_form
from gui.state.export_habits import ExportHabits
from gui.state.worker import Worker
from gui.widgets.basics import column, holder, label, row
from gui.widgets.boxes import DropDown
from gui.widgets.dialogs import confirm
from gui.widgets.numbers import NumberBox
from gui.widgets.pictures import to_qimage
from gui.widgets.typed_box import check_boxes

_PICTURE = "export preview"
_COUNTS = "export counts"
_AS_ON_SCREEN = Choices(FORMATS["tiff"], "shown")
_DARK = "Most viewers will show them dark. For a picture to look at, choose As shown."
_AS_IT_LOOKS = "{} cannot hold all that this image does, so it takes the picture as on screen."
_ONE_BIT = "It is still black and white, so the depth 1-bit would hold it in a smaller file."


@dataclass(frozen=True)
class _Settled:
    """The resolved choices of an export, once the worker has checked whether the values fit."""

    values: Values
    depth: str
    conversion: Conversion
    dry_run: DryRun
    frame: int
    stretching: str
    notes: list[str]


class ExportDialog(QDialog):
    """Asks for a name and a format, and shows what the file will hold before it is written.

    Once the dialog is accepted, `path` is the file, and `work()` returns a function that writes it.
    """

    def __init__(
        self,
        parent: QWidget | None,
        worker: Worker,
        result: ShownResult,
        suggested: Path,
        origin: Origin,
        queued: Container[Path] = (),
        readers: Mapping[str, str] | None = None,
        habits: ExportHabits | None = None,
    ) -> None:
        """Builds the dialog.

        `queued` holds the files that earlier exports have yet to write. `readers` maps the identity
        of each second image's file to a phrase that names what reads it.
        """
        super().__init__(parent)
        self.setWindowTitle("Export")
        self._worker = worker
        self._origin = origin
        self._queued = queued
        self._readers = readers or {}
        self._recipe = carried_text(result.recipe, origin)
        self._result = result
        self._dry_runs: dict[Node, DryRun] = {}
        """The dry run of each node that may be written. Only the worker thread uses them."""
        self._overwrite = False
        self._form = new_form()
        self._fill_form(result, suggested, habits or ExportHabits())
        self._lay_out()

        self.browse_button.clicked.connect(self._browse)
        self.name_edit.textChanged.connect(self._name_changed)
        self.folder_edit.textChanged.connect(self._name_changed)
        self.fields.format_box.currentIndexChanged.connect(self._match_suffix)
        self.fields.changed.connect(self._refresh)
        self.frame_box.edited.connect(self._refresh)
        self.part_box.currentIndexChanged.connect(self._refresh)
        self._match_suffix()
        self._refresh()
        self.name_edit.setFocus()
        self.name_edit.selectAll()

    def _fill_form(self, result: ShownResult, suggested: Path, habits: ExportHabits) -> None:
        form = self._form
        layout = result.node.layout
        self.name_edit = QLineEdit(suggested.name)
        self.folder_edit = QLineEdit(str(suggested.absolute().parent))
        self.browse_button = QPushButton("&Browse…", autoDefault=False)
        self.browse_button.setAccessibleName("Browse")
        add_row(form, "&Name", self.name_edit)
        add_row(form, "F&older", self.folder_edit, row(self.folder_edit, self.browse_button))
        self.fields = OutputFields(self, form, result.node, habits)
        usual = FORMATS["tiff" if layout.stack else "png"]
        self.fields.set_format(BY_SUFFIX.get(suffix_of(suggested).lower(), usual))
        frame = result.frame + 1
        self.frame_box = NumberBox("Frame", 1, layout.frames, frame, whole=True, width=68)
        add_row(form, "F&rame", self.frame_box)

    def _lay_out(self) -> None:
        self.preview = ExportPreview()
        self.part_box = DropDown("Part shown", {True: "Whole image", False: "Centre at 100 %"})
        self.summary = label(role="muted")
        self.stretching = label(wrap=True)
        self.clipping = label(wrap=True)
        self.notes = label(role="warning", wrap=True)
        self.problem = label(role="error", wrap=True)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.export_button = buttons.addButton("Export", QDialogButtonBox.ButtonRole.AcceptRole)
        for button in buttons.buttons():
            button.setAccessibleName(button.text().replace("&", ""))
        buttons.accepted.connect(self._export)
        buttons.rejected.connect(self.reject)
        remarks = column(self.stretching, self.clipping, self.notes, self.problem)
        role = "warning" if self._result.steps_left_out else "muted"
        self.subject = label(self._result.description, role, wrap=True)
        self._settings = holder(column(self.subject, self._form, remarks, None, spacing=14))
        self._settings.setFixedWidth(self.fontMetrics().averageCharWidth() * 56)
        picture = column(self.preview, row(self.summary, None, self.part_box))
        body = row(self._settings, picture, spacing=18)
        self.setLayout(column(body, buttons, margin=16, spacing=14))
        self.export_button.setDefault(True)

    @property
    def path(self) -> Path:
        """The file to write.

        The typed name may itself be a path, and gets the format's suffix if it has none.
        """
        name = self.name_edit.text().strip()
        named = name if _has_image_suffix(name) else name.rstrip(".") + self._format.suffixes[0]
        return typed_path(self.folder_edit.text()) / typed_path(named)

    @property
    def brings_work_back(self) -> bool:
        """Whether the file will carry all the steps, and they need nothing but the original."""
        carries = "recipe" in self._format.metadata and self.fields.options().metadata
        return carries and not self._result.recipe.files

    def work(self) -> Callable[[], str]:
        """Returns a function that writes the file and returns a line for the status bar.

        That function touches no widget, so it can run on another thread.
        """
        plan = self._plan()
        path = self.path
        what = f"{self._result.title} to " if self._result.steps_left_out else ""

        def export() -> str:
            node, options, _ = plan()
            conversion = write(node, path, options)
            told = (
                f"Exported {what}{path.name} ({size_text(path.stat().st_size)}).",
                conversion.clipping(),
            )
            return " ".join(sentence for sentence in (*told, *conversion.losses()) if sentence)

        return export

    def done(self, result: int) -> None:
        super().done(result)
        self._worker.cancel(_PICTURE, _COUNTS)

    @property
    def _format(self) -> Format:
        return self.fields.format or FORMATS["png"]

    def _plan(self) -> Callable[[], tuple[Node, ExportOptions, int]]:
        """Returns a function that gives the worker the node, options and frame to preview."""
        options = replace(self.fields.options(), recipe=self._recipe, overwrite=self._overwrite)
        frame = self.frame_box.integer - 1
        return partial(self._result.to_export, self.fields.choices(), options, frame)

    def _name_changed(self) -> None:
        if format := WRITTEN.get(suffix_of(self.name_edit.text().strip()).lower()):
            self.fields.set_format(format)
        if self.export_button.isEnabled():
            self.problem.hide()

    def _match_suffix(self) -> None:
        name = self.name_edit.text().strip()
        suffix = suffix_of(name) if _has_image_suffix(name) else ""
        if name and suffix.lower() not in self._format.suffixes:
            self.name_edit.setText(name.removesuffix(suffix) + self._format.suffixes[0])

    def _browse(self) -> None:
        filters = {f"{each.title} (*{' *'.join(each.suffixes)})": each for each in FORMATS.values()}
        current = next(text for text, each in filters.items() if each is self._format)
        name, chosen = QFileDialog.getSaveFileName(
            self,
            "Export",
            str(self.path),
            ";;".join(filters),
            current,
            QFileDialog.Option.DontConfirmOverwrite,
        )
        if name:
            self.folder_edit.setText(str(Path(name).parent))
            self.name_edit.setText(Path(name).name)
            if chosen != current and chosen in filters:
                self.fields.set_format(filters[chosen])

    def _refresh(self) -> None:
        self._worker.cancel(_PICTURE, _COUNTS)
        result = self._result
        format = self._format
        # If there are several axes, the sliders of the main window choose the frame.
        one_run = result.node.layout.axes.names in ("I", "Z", "T")
        self._form.setRowVisible(self.frame_box, one_run and not format.frames)
        self.export_button.setEnabled(True)
        self.problem.hide()
        self.stretching.hide()
        self._show_notes("Checking what the file can hold…", [])
        asked = self.fields.choices()
        plan = self._plan()

        def settle() -> _Settled:
            node, options, frame = plan()
            conversion = Conversion(node, format, options)
            values, depth = result.settle(asked)
            stretching = conversion.stretching("would be") or "The values are not stretched."
            if format.for_photographs and not result.node.layout.kind.is_binary:
                forced = values == "shown" and asked.values is None
                stretching = _AS_IT_LOOKS.format(format.title) if forced else ""
            elif values == "shown":
                stretching = shown_text(result.node, result.appearance)
                if asked.values is None:
                    stretching = f"{format.title} cannot hold these values. {stretching}"
            elif result.node.layout.kind.is_binary and not conversion.levels.keeps_values:
                stretching = "The marks are white on black."
            elif conversion.bilevel:
                stretching = "Each pixel is black or white."
            dry_run = self._dry_run(conversion.node)
            return _Settled(
                values, depth, conversion, dry_run, frame, stretching, _notes(conversion)
            )

        self._worker.submit(_PICTURE, settle, self._show_settled, failed=self._refuse)

    def _dry_run(self, node: Node) -> DryRun:
        return self._dry_runs.setdefault(node, DryRun(node))

    def _refuse(self, message: str) -> None:
        self.export_button.setEnabled(False)
        for each in (self.clipping, self.notes):
            each.hide()
        self._show_problem(message)

    def _show_settled(self, settled: _Settled) -> None:
        self.fields.show_settled(settled.values, settled.depth)
        self.stretching.setText(settled.stretching)
        self.stretching.setVisible(bool(settled.stretching))
        photograph = self.fields.is_photograph
        has_choice = settled.values == "keep" or self.fields.look_box.isChecked()
        self.fields.offer_look(has_choice and self._result.is_adjusted)
        self._show_notes(
            "" if photograph else "Counting the pixels that would clip…", settled.notes
        )
        conversion = settled.conversion
        dry_run = settled.dry_run
        frame = settled.frame
        fitted = self.part_box.chosen
        room = self.preview.size().expandedTo(self.preview.sizeHint()) * self.devicePixelRatioF()

        result = self._result

        def try_export() -> tuple[QImage, str, bool]:
            fitting = seen = dry_run.within_size(conversion, frame)
            at = frame
            if settled.values == "keep" and conversion.format.for_values:
                # The programs that open such a file choose their own limits, as the display has.
                as_large = ExportOptions(max_side=conversion.options.max_side)
                node, options, at = result.to_export(_AS_ON_SCREEN, as_large, frame)
                seen = Conversion(node, _AS_ON_SCREEN.format, options)
            viewer = self._dry_run(seen.node)
            if fitted:
                levels = viewer.whole(seen, at, max(room.width(), room.height()))
            else:
                levels = viewer.centre(seen, at, room.height(), room.width())
            what = describe(
                conversion.height, conversion.width, conversion.samples, conversion.dtype
            )
            if photograph:
                what = f"{conversion.width} × {conversion.height}"
            if len(conversion.frames) > 1:
                what += f", {conversion.axes.summary}"
            if fitting.options.quality != conversion.options.quality:
                what += f" · quality about {fitting.options.quality}"
            size = float(f"{dry_run.size(fitting, frame):.2g}")
            dark = seen is fitting and fitted and looks_dark(conversion, levels)
            return to_qimage(levels), f"{what} · about {size_text(size)}", dark

        def show(found: tuple[QImage, str, bool]) -> None:
            image, summary, dark = found
            self.preview.show_image(image, fitted)
            self.summary.setText(summary)
            if dark:
                self.stretching.setText(f"{settled.stretching} {_DARK}")
                self._make_room()

        def count() -> tuple[str, list[str]]:
            tried = dry_run.counted(conversion)
            told = tried.clipping("would clip") or ("" if photograph else "No pixel would clip.")
            if settled.values != "shown" and _suits_one_bit(dry_run, conversion):
                told = f"{told} {_ONE_BIT}"
            return told, _notes(tried)

        self._worker.submit(_PICTURE, try_export, show, failed=self._show_problem)
        self._worker.submit(
            _COUNTS, count, lambda found: self._show_notes(*found), failed=self._show_problem
        )

    def _show_notes(self, clipping: str, notes: list[str]) -> None:
        self.clipping.setText(clipping)
        self.clipping.setVisible(bool(clipping))
        self.notes.setText("\n".join(notes))
        self.notes.setVisible(bool(notes))
        self._make_room()

    def _show_problem(self, message: str) -> None:
        self.problem.setText(message)
        self.problem.show()
        self._make_room()

    def _make_room(self) -> None:
        """Grows the dialog to fit its wrapped text, which Qt's layouts do not do by themselves."""
        inner = self._settings.layout()
        outer = self.layout()
        assert inner and outer
        inner.activate()  # Otherwise heightForWidth measures the previous text.
        self._settings.setMinimumHeight(inner.heightForWidth(self._settings.width()))
        outer.activate()

    def _export(self) -> None:
        try:
            check_boxes(self)
        except MaskwrightError as error:
            self._show_problem(str(error))
            return
        path = self.path
        try:
            _check(path, self.name_edit.text())
        except MaskwrightError as error:
            self._show_problem(str(error))
            self.name_edit.setFocus()
            return
        self._overwrite = os.path.lexists(path) or path in self._queued
        if not self._overwrite or confirm(self, "Replace File", self._question(path), "Replace"):
            self.fields.remember()
            self.accept()

    def _question(self, path: Path) -> str:
        if identity(path) in map(identity, self._origin.paths):
            return (
                f"{path.name} is the file that this image came from. "
                "Replace it? The original will be lost."
            )
        if reader := self._readers.get(identity(path)):
            return (
                f"{path.name} is read by {reader}. Replace it? The original will be lost to "
                "any recipe or project that is not open now."
            )
        if path in self._queued:
            return f"{path.name} is being exported already. Replace it once that is done?"
        return f"{path.name} already exists. Replace it?"


def _notes(conversion: Conversion) -> list[str]:
    """Returns a sentence for each thing that the file cannot hold. Runs on the worker thread."""
    title = conversion.format.title
    axes = conversion.node.layout.axes
    notes = conversion.losses()
    if len(conversion.frames) < axes.frames:
        position = axes.position(conversion.frames[0])
        places = (
            f"{AXIS_TITLES[axis].lower()} {index + 1} of {axes.size(axis)}"
            for axis, index in position.items()
        )
        notes.append(f"{title} holds one frame, so only {', '.join(places)} is written.")
    # Nobody expects a photograph to carry its steps, and closing still asks about them.
    expected = ("dpi",) if conversion.format.for_photographs else ("dpi", "recipe")
    if conversion.format.encoder != "pdf" and (dropped := conversion.dropping(*expected)):
        notes.append(dropped)
    return notes


def _suits_one_bit(dry_run: DryRun, conversion: Conversion) -> bool:
    """Returns whether a 1-bit source is still bilevel, but would be written with more bits.

    Runs on the worker thread.
    """
    node = conversion.node
    offered = "1" in conversion.format.depths and not conversion.bilevel
    if not (offered and node.source.stated_metadata.bilevel):
        return False
    one_bit = Conversion(node, conversion.format, replace(conversion.options, depth="1"))
    return not dry_run.counted(one_bit).greys


def _has_image_suffix(name: str) -> bool:
    return suffix_of(name).lower() in (*WRITTEN, *IMAGE_SUFFIXES)


def _check(path: Path, typed: str) -> None:
    """Refuses a path that would otherwise fail only after the dialog has closed."""
    if not typed.strip():
        raise MaskwrightError("Type a name for the file.")
    format_of(path)
    check_writable(path)
