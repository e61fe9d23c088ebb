"""File > Figure, and File > Worked Solution."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QLineEdit, QWidget

from core.display.composition import FORMATS, LONGEST_CAPTION, SOLUTION, Composition
from core.errors import MaskwrightError, counted
from core.figures.composing import Composer
from core.figures.contents import Figure, Photo
from core.figures.subjects import Screen
from core.files.formats import suffix_of
from gui.dialogs.figure.options import Options
from gui.dialogs.figure.panels import PanelLists
from gui.dialogs.figure.preview import Preview
from gui.dialogs.figure.saving import Output
from gui.drawing import printing
from gui.drawing.figure import UNITS_PER_MM, Layout, lay_out
from gui.drawing.shots import Painting
from gui.state.worker import Priority
from gui.state.workspace import Workspace
from gui.widgets.basics import column, fix_size, label, row
from gui.widgets.file_dialogs import choose_target
from gui.widgets.typed_box import TypedBox, check_boxes

_SLOT = "figure"


@dataclass(frozen=True)
class Start:
    """What a figure starts from."""

    key: str
    """The page that is on screen, or `SOLUTION`."""
    screen: Screen
    fresh: Composition
    """The composition that shows the screen, with the part in view as its crop."""
    paintings: Sequence[Painting] = ()

    @property
    def composition(self) -> Composition:
        """The one that the user has made here before, or else the fresh one."""
        stored = self.screen.inspection.figures.get(self.key, self.fresh)
        return replace(stored, crop=self.fresh.crop) if stored.panels is None else stored


class FigureDialog(QDialog):
    """Composes a figure beside its live picture. The document keeps every change."""

    def __init__(self, parent: QWidget, workspace: Workspace, start: Start) -> None:
        super().__init__(parent)
        self.setWindowTitle("Worked Solution" if start.key == SOLUTION else "Figure")
        self._workspace = workspace
        self._document = workspace.document
        self._start = start
        self._composer: Composer | None = None
        self.composition = start.composition
        self.figure: Figure | None = None
        self._output = Output(workspace, start.paintings, self.accept, self._refuse)
        self.title = QLineEdit(
            self.composition.title, maxLength=LONGEST_CAPTION, placeholderText="No title"
        )
        self.title.setAccessibleName("Title")
        self.panels = PanelLists()
        self.preview = Preview()
        self.options = Options()
        self.options.show_values(self.composition)
        self.size_said = label("Drawing…", "muted")
        self.problem = label(role="error", wrap=True)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        role = QDialogButtonBox.ButtonRole
        self.again = buttons.addButton("Start &Again", role.ResetRole)
        self.again.setToolTip("Goes back to the panels and captions that suit what is on screen.")
        self.copy = buttons.addButton("Cop&y", role.ActionRole)
        self.save = buttons.addButton("Save…", role.AcceptRole)
        fix_size(self.panels, width=250)
        fix_size(self.options, width=226)
        middle = column(row(label("Title"), self.title), self.preview, self.size_said, self.problem)
        middle.setStretchFactor(self.preview, 1)
        body = row(self.panels, middle, column(self.options, None), spacing=14)
        body.setStretchFactor(middle, 1)
        self.setLayout(column(body, buttons, margin=12, spacing=8))
        self.save.setDefault(True)
        self.resize(min(1500, parent.width() - 40), min(940, parent.height() - 40))

        self.title.textEdited.connect(lambda title: self._change(title=title))
        self.panels.edited.connect(lambda panels: self._change(panels=panels))
        self.panels.order.currentRowChanged.connect(self.preview.choose)
        self.options.edited.connect(self._option_edited)
        self.preview.pressed.connect(self.panels.order.setCurrentRow)
        self.preview.dragged.connect(self._move_inset)
        self.again.clicked.connect(self._start_again)
        self.copy.clicked.connect(self._copy)
        buttons.accepted.connect(self._save)
        buttons.rejected.connect(self.reject)
        self.finished.connect(self._stop)
        self._refuse("")
        self._enable(False)
        self.title.setFocus()
        self.title.selectAll()
        gather = partial(Composer, start.screen, start.key)
        workspace.worker.submit(
            _SLOT, gather, self._begin, failed=self._refuse, priority=Priority.TASK, label="Drawing"
        )

    def _stop(self) -> None:
        self._workspace.worker.cancel(_SLOT)
        self._output.cancel()

    def _begin(self, composer: Composer) -> None:
        self._composer = composer
        self.panels.offer(composer.material.offers, composer.panels(self.composition))
        self._compose()

    def _change(self, **changes: Any) -> None:
        self.composition = replace(self.composition, **changes)
        self._document.set_figure(self._start.key, self.composition)
        self._compose()

    def _option_edited(self, name: str, value: object) -> None:
        if name == "crop":
            value = (self._start.fresh.crop or self._start.composition.crop) if value else ()
        self._change(**{name: value})

    def _start_again(self) -> None:
        self._change(panels=None, crop=self._start.fresh.crop, inset=self._start.fresh.inset)
        self.options.show_values(self.composition)

    def _move_inset(self, index: int, share: QPointF) -> None:
        photo = self.figure.parts[index].content if self.figure else None
        if isinstance(photo, Photo) and photo.enlarged:
            rect = photo.rect
            place = rect.left + share.x() * rect.width, rect.top + share.y() * rect.height
            self._change(inset=photo.rendered.side.node.layout.placement(*place))

    def _compose(self) -> None:
        if composer := self._composer:
            self.panels.show_panels(composer.panels(self.composition))
            work = partial(composer.compose, self.composition)
            self._workspace.worker.submit(
                _SLOT, work, self._show, failed=self._fail, priority=Priority.TASK, label="Drawing"
            )

    def _show(self, figure: Figure) -> None:
        self.figure = figure
        self.panels.show_parts(figure.parts)
        self._show_relevant()
        try:
            layout = lay_out(figure, self._start.paintings)
            self.preview.show_figure(layout)
            self.size_said.setText(self._size_words(layout))
        except MaskwrightError as error:
            self._refuse(str(error))
            self._enable(False)
        else:
            self._refuse("")
            self._boxes_are_legal()
            self._enable(True)

    def _show_relevant(self) -> None:
        start = self._start
        self.options.show_relevant(
            self.composition, self.figure, bool(start.fresh.crop), bool(start.paintings)
        )

    def _size_words(self, layout: Layout) -> str:
        composition, whole = self.composition, layout.whole
        said = [f"{composition.width:g} × {whole.height / UNITS_PER_MM:.0f} mm"]
        if composition.format in ("png", "tif"):
            size = printing.pixel_size(whole, composition.dpi)
            said.append(f"{size.width():,} × {size.height():,} pixels")
        elif composition.format == "pdf" and composition.paper:
            said.append(counted(len(printing.pages(layout, composition)), "page"))
        elif composition.format == "tex":
            said = ["LaTeX sets these panels in its own type"]
        if (
            self._composer
            and (gone := len(composition.panels or ()) - len(self._composer.panels(composition)))
            > 0
        ):
            said.append(f"without {counted(gone, 'panel')} whose step or channel has gone")
        return ", ".join(said)

    def _fail(self, message: str) -> None:
        self.preview.show_figure(None)
        self._enable(False)
        self._refuse(message)

    def _refuse(self, message: str) -> None:
        self.problem.setText(message)
        self.problem.setVisible(bool(message))
        self.size_said.setVisible(not message)

    def _enable(self, is_ready: bool) -> None:
        for button in (self.copy, self.save):
            button.setEnabled(is_ready)
        self.again.setEnabled(self.composition.panels is not None)

    def _copy(self) -> None:
        if self._composer and self._boxes_are_legal():
            self._output.copy(partial(self._composer.compose, self.composition, for_print=True))

    def _boxes_are_legal(self) -> bool:
        try:
            check_boxes(self)
        except MaskwrightError as error:
            self._refuse(str(error))
            return False
        return True

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Lets Enter end the typing of a caption or a number, without saving the figure."""
        is_enter = event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
        if is_enter and self.panels.caption.hasFocus():
            self.panels.order.setFocus()
        elif is_enter and isinstance(self.focusWidget(), TypedBox):
            self._boxes_are_legal()
        else:
            super().keyPressEvent(event)

    def _save(self) -> None:
        if not self._boxes_are_legal():
            return
        settings, document, format = (
            self._workspace.settings,
            self._document,
            self.composition.format,
        )
        stem = document.name.removesuffix(suffix_of(document.name))
        name = f"{stem}-{'solution' if self._start.key == SOLUTION else 'figure'}.{format}"
        suggested = document.folder(settings["folder"]) / name
        path = choose_target(
            self, settings, f"Save the {self.windowTitle()}", suggested, FORMATS[format]
        )
        if path and self._composer:
            try:
                self._output.save(self._composer, self.composition, path)
            except MaskwrightError as error:
                self._refuse(str(error))
