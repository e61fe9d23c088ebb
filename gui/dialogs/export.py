"""File > Export: chooses a name and a format, and shows what the file will hold before it is written."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PySide6.QtGui import QImage
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QLineEdit,
    QPushButton,
    QSpinBox,
    QWidget,
)

from core.engine.node import Node
from core.errors import MaskwrightError
from core.files.formats import BY_SUFFIX, FORMATS, ExportOptions, Format, format_of
from core.files.page import describe
from core.files.preview import EightBit, Rehearsal, screen_levels
from core.files.reading import IMAGE_SUFFIXES
from core.files.rendering import Rendering
from core.files.writing import write
from core.recipes.recipe import Recipe
from core.storage import check_writable, size_text, typed_path
from gui.dialogs.export_preview import ExportPreview
from gui.dialogs.output_fields import OutputFields, add_row, new_form
from gui.widgets.basics import ask, column, combo, label, row, tip
from gui.widgets.pictures import to_qimage
from gui.worker import Worker

_PICTURE, _COUNTS = "export preview", "export counts"


def clipboard_image(node: Node, mapping: str, frame: int) -> QImage:
    """A frame as it is on screen, at full size. For the worker."""
    return to_qimage(screen_levels(node, mapping, frame))


class ExportDialog(QDialog):
    """Once it is accepted, `path` is the file, and `work()` gives what writes it."""

    def __init__(
        self,
        parent: QWidget | None,
        worker: Worker,
        node: Node,
        recipe: Recipe,
        mapping: str,
        suggested: Path,
        *,
        source_path: Path | None = None,
        coloured: Node | None = None,
        frame: int = 0,
    ) -> None:
        """`coloured` is the colour map on screen, as 8-bit RGB, and `frame` is the frame on screen."""
        super().__init__(parent)
        self.setWindowTitle("Export")
        self._worker, self._source_path = worker, source_path
        self._recipe = recipe.without_folders().to_json() if recipe.steps else None
        self._nodes = [node, EightBit(coloured)] if coloured else [node]
        self._rehearsals = [Rehearsal(each) for each in self._nodes]
        self._overwrite = False

        form = new_form()
        self.name_edit, self.folder_edit = QLineEdit(suggested.name), QLineEdit(str(suggested.absolute().parent))
        self.browse_button = browse = QPushButton("&Browse…", autoDefault=False)
        browse.setAccessibleName("Browse")
        add_row(form, "&Name", self.name_edit)
        add_row(form, "F&older", self.folder_edit, row(self.folder_edit, browse))
        self.fields = OutputFields(self, form, mapping, node)
        self.fields.set_format(BY_SUFFIX.get(suggested.suffix.lower(), FORMATS["tiff" if node.layout.stack else "png"]))
        self.colour_box = QCheckBox("Export the &colour map on screen")
        self.colour_box.setAccessibleName("Export the colour map on screen")
        self.colour_box.setToolTip(tip("Writes 8-bit colours for looking at, in place of the values."))
        self.frame_box = QSpinBox(minimum=1, maximum=node.layout.frames, value=min(frame + 1, node.layout.frames))
        form.addRow("", self.colour_box)
        add_row(form, "F&rame", self.frame_box)
        form.setRowVisible(self.colour_box, coloured is not None)
        self._form = form

        self.preview = ExportPreview()
        self.view_box = combo("Part shown", {True: "Whole image", False: "Centre at 100 %"})
        self.summary, self.clipping = label(role="muted"), label(wrap=True)
        self.notes, self.problem = label(role="warning", wrap=True), label(role="error", wrap=True)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.export_button = buttons.addButton("Export", QDialogButtonBox.ButtonRole.AcceptRole)
        for button in buttons.buttons():
            button.setAccessibleName(button.text().replace("&", ""))
        settings = self._settings = QWidget()
        settings.setLayout(column(form, column(self.clipping, self.notes, self.problem), None, spacing=14))
        settings.setFixedWidth(self.fontMetrics().averageCharWidth() * 56)
        picture = column(self.preview, row(self.summary, None, self.view_box))
        self.setLayout(column(row(settings, picture, spacing=18), buttons, margin=16, spacing=14))
        self.export_button.setDefault(True)

        buttons.accepted.connect(self._export)
        buttons.rejected.connect(self.reject)
        browse.clicked.connect(self._browse)
        self.name_edit.textChanged.connect(self._name_changed)
        self.folder_edit.textChanged.connect(self._name_changed)
        self.fields.format_box.currentIndexChanged.connect(self._match_suffix)
        self.colour_box.toggled.connect(self._colour_toggled)
        for signal in (self.fields.changed, self.frame_box.valueChanged, self.view_box.currentIndexChanged):
            signal.connect(self._refresh)
        self._match_suffix()
        self._refresh()
        self.name_edit.setFocus()
        self.name_edit.selectAll()

    @property
    def path(self) -> Path:
        """The name may itself be a whole path. Without an image's extension, it gets the format's."""
        name = self.name_edit.text().strip()
        named = name if _has_image_suffix(name) else name.rstrip(".") + self._format.suffixes[0]
        return typed_path(self.folder_edit.text()) / typed_path(named)

    def work(self) -> Callable[[], str]:
        """What writes the file and returns a line for the status bar. It touches no widget."""
        node, path, options = self._node, self.path, self._options()

        def export() -> str:
            rendering = write(node, path, options)
            told = f"Exported {path.name} ({size_text(path.stat().st_size)}).", rendering.clipping()
            return " ".join(sentence for sentence in (*told, *rendering.losses()) if sentence)

        return export

    def done(self, result: int) -> None:
        self._worker.cancel(_PICTURE, _COUNTS)
        super().done(result)

    @property
    def _format(self) -> Format:
        return self.fields.format or FORMATS["png"]

    @property
    def _node(self) -> Node:
        return self._nodes[self.colour_box.isChecked()]

    def _options(self) -> ExportOptions:
        frame = None if self._format.frames else self.frame_box.value() - 1
        options = replace(self.fields.options(), recipe=self._recipe, frame=frame, overwrite=self._overwrite)
        return replace(options, mapping=None, saved_mapping=None) if self.colour_box.isChecked() else options

    def _name_changed(self) -> None:
        if format := BY_SUFFIX.get(self.path.suffix.lower()):
            self.fields.set_format(format)
        if self.export_button.isEnabled():
            self.problem.hide()

    def _match_suffix(self) -> None:
        name = self.name_edit.text().strip()
        suffix = Path(name).suffix if _has_image_suffix(name) else ""
        if name and suffix.lower() not in self._format.suffixes:
            self.name_edit.setText(name.removesuffix(suffix) + self._format.suffixes[0])

    def _colour_toggled(self, coloured: bool) -> None:
        self.fields.mapping_box.setEnabled(not coloured)
        self.fields.set_node(self._node)

    def _browse(self) -> None:
        filters = {f"{each.title} (*{' *'.join(each.suffixes)})": each for each in FORMATS.values()}
        current = next(text for text, each in filters.items() if each is self._format)
        name, chosen = QFileDialog.getSaveFileName(
            self, "Export", str(self.path), ";;".join(filters), current, QFileDialog.Option.DontConfirmOverwrite
        )
        if name:
            self.folder_edit.setText(str(Path(name).parent))
            self.name_edit.setText(Path(name).name)
            if chosen != current and chosen in filters:
                self.fields.set_format(filters[chosen])

    def _refresh(self) -> None:
        self._worker.cancel(_PICTURE, _COUNTS)
        self._form.setRowVisible(self.frame_box, self._node.layout.frames > 1 and not self._format.frames)
        try:
            rendering = Rendering(self._node, self._format, self._options())
        except MaskwrightError as error:
            self.export_button.setEnabled(False)
            for each in (self.clipping, self.notes):
                each.hide()
            self._show_problem(str(error))
            return
        self.export_button.setEnabled(True)
        self.problem.hide()
        self._show_notes(rendering, "Counting the pixels that would clip…")
        rehearsal, frame = self._rehearsals[self.colour_box.isChecked()], self.frame_box.value() - 1
        fitted = self.view_box.currentData()
        room = self.preview.size().expandedTo(self.preview.sizeHint()) * self.devicePixelRatioF()

        def look() -> tuple[QImage, str]:
            if fitted:
                levels = rehearsal.whole(rendering, frame, max(room.width(), room.height()))
            else:
                levels = rehearsal.centre(rendering, frame, room.height(), room.width())
            what = describe(rendering.height, rendering.width, rendering.channels, rendering.dtype)
            return to_qimage(levels), f"{what} · about {size_text(float(f'{rehearsal.size(rendering, frame):.2g}'))}"

        def show(found: tuple[QImage, str]) -> None:
            self.preview.show_image(found[0], fitted)
            self.summary.setText(found[1])

        self._worker.submit(_PICTURE, look, show, failed=self._show_problem)
        self._worker.submit(_COUNTS, lambda: rehearsal.counted(rendering), self._show_counts, failed=self._show_problem)

    def _show_counts(self, rendering: Rendering) -> None:
        self._show_notes(rendering, rendering.clipping("would clip") or "No pixel would clip.")

    def _show_notes(self, rendering: Rendering, clipping: str) -> None:
        title, frames, notes = self._format.title, self._node.layout.frames, rendering.losses()
        if len(rendering.frames) < frames:
            notes.append(f"{title} holds one frame, so only frame {rendering.frames[0] + 1} of {frames} is written.")
        if dropped := rendering.dropped_metadata():
            notes.append(f"{title} has no place for the {' or '.join(', '.join(dropped).rsplit(', ', 1))}.")
        self.clipping.setText(clipping)
        self.clipping.show()
        self.notes.setText("\n".join(notes))
        self.notes.setVisible(bool(notes))
        self._make_room()

    def _show_problem(self, message: str) -> None:
        self.problem.setText(message)
        self.problem.show()
        self._make_room()

    def _make_room(self) -> None:
        """Qt's layouts do not make a window taller for text that wraps."""
        inner, outer = self._settings.layout(), self.layout()
        assert inner and outer
        inner.activate()  # Until then it answers for the text before.
        self._settings.setMinimumHeight(inner.heightForWidth(self._settings.width()))
        outer.activate()

    def _export(self) -> None:
        path = self.path
        try:
            _check(path, self.name_edit.text())
        except MaskwrightError as error:
            self._show_problem(str(error))
            self.name_edit.setFocus()
            return
        self._overwrite = os.path.lexists(path)
        if not self._overwrite or ask(self, "Replace File", self._question(path), "Replace"):
            self.accept()

    def _question(self, path: Path) -> str:
        source = self._source_path
        if source and source.exists() and path.exists() and path.samefile(source):
            return f"{path.name} is the file that this image came from. Replace it? The original will be lost."
        return f"{path.name} already exists. Replace it?"


def _has_image_suffix(name: str) -> bool:
    return Path(name).suffix.lower() in (*BY_SUFFIX, *IMAGE_SUFFIXES)


def _check(path: Path, typed: str) -> None:
    """Refuses here what would otherwise fail only after the dialog has closed."""
    if not typed.strip():
        raise MaskwrightError("Type a name for the file.")
    format_of(path)
    check_writable(path)
