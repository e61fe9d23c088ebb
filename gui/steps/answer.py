"""The panel that finds which conventions, such as border and rounding, give an expected result."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import numpy as np
from PySide6.QtCore import QRectF, QSignalBlocker, Signal
from PySide6.QtGui import QFontDatabase, QHideEvent, QShowEvent
from PySide6.QtWidgets import QPlainTextEdit, QPushButton, QWidget

from core.engine.regions import Rect
from core.files.reading import read_image
from core.files.tables import parse_table
from core.image import Image
from core.recipes import editing
from core.study.answers import Finding, difference_map, trace
from gui.drawing.cells import MOST_NUMBERED, Cells
from gui.drawing.pieces import Piece, with_margin
from gui.drawing.sheet import Sheet
from gui.state.change import Change
from gui.state.worker import Priority
from gui.state.workspace import Workspace
from gui.widgets.basics import column, fix_size, label, restyle, row
from gui.widgets.commands import Command
from gui.widgets.file_dialogs import choose_images
from gui.widgets.pictures import to_qimage

_SLOT = "answer"
_MOST_LISTED = 3
_PURPOSE = (
    "Give the result that you expected of the selected step. Borders, convolving, transposing, "
    "origins, rounding and clipping are tried, to see what gives it."
)


class AnswerPanel(QWidget):
    """Takes a table or a file, says what would give it, and rings the cells that still differ."""

    wanted = Signal(bool)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._answer: Callable[[], Image] | None = None
        self.finding: Finding | None = None
        self.text = QPlainTextEdit(placeholderText="Paste or type the table", tabChangesFocus=True)
        self.text.setAccessibleName("The expected table")
        self.text.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        fix_size(self.text, height=104)
        self.open = QPushButton("Open a File…")
        self.summary = label(role="heading", wrap=True)
        self.changes = label(wrap=True)
        self.apply = QPushButton("Apply These")
        self.apply.setProperty("role", "primary")
        self.sheet = Sheet("The answer, with rings round the cells that differ", most=1)
        self.details = label(role="muted", wrap=True)
        self.done = QPushButton("Done")
        page = column(
            row(label("Why doesn't my answer match?", "heading"), None, self.done),
            label(_PURPOSE, "muted", wrap=True),
            self.text,
            row(self.open, None),
            self.summary,
            self.changes,
            row(self.apply, None),
            self.sheet,
            self.details,
            margin=10,
        )
        page.setStretchFactor(self.sheet, 1)
        self.setLayout(page)

        self.done.clicked.connect(lambda: self.wanted.emit(False))
        self.text.textChanged.connect(self._typed)
        self.open.clicked.connect(self._choose)
        self.apply.clicked.connect(lambda: workspace.perform(self._apply))
        workspace.watch(Change.SCENE, self._trace)

    def commands(self) -> list[Command]:
        def run() -> None:
            self.wanted.emit(True)
            self.text.setFocus()

        command = Command(
            "answer",
            "Why Doesn't My &Answer Match?",
            run,
            help="Finds the border, rounding and other conventions behind an expected result",
            enabled=lambda: self._workspace.document.step,
        )
        return [command]

    def showEvent(self, event: QShowEvent) -> None:
        self._trace()

    def hideEvent(self, event: QHideEvent) -> None:
        self._workspace.worker.cancel(_SLOT)

    def _typed(self) -> None:
        text = self.text.toPlainText()
        self._answer = partial(parse_table, text) if text.strip() else None
        self._trace()

    def _choose(self) -> None:
        for path in choose_images(self, self._workspace.settings, "Open the Answer", several=False):
            with QSignalBlocker(self.text):
                self.text.clear()
            self.text.setPlaceholderText(f"{path.name} is the answer. Paste a table to use that.")
            self._answer = cache(partial(read_image, path))
            self._trace()

    def _trace(self) -> None:
        scene = self._workspace.scene
        answer = self._answer
        self._workspace.worker.cancel(_SLOT)
        self.finding = None
        self.apply.setEnabled(False)
        if not (scene and scene.step and answer and self.isVisible()):
            self._say("")
            return
        request = scene.request
        step = request.recipe.steps[request.recipe.index(str(request.selected))]
        image = scene.step.input

        def work() -> tuple[Finding, Piece]:
            finding = trace(step, image, scene.frame_of(image), answer(), request.pipeline)
            return finding, _ringed(finding)

        self._workspace.worker.submit(
            _SLOT,
            work,
            self._show,
            failed=partial(self._say, role="error"),
            priority=Priority.BACKGROUND,
            label="Tracing the answer",
        )

    def _say(self, text: str, role: str = "heading") -> None:
        self.summary.setText(text)
        restyle(self.summary, "role", role)
        self.changes.clear()
        self.details.clear()
        self.apply.hide()
        self.sheet.show_piece(None)

    def _show(self, found: tuple[Finding, Piece]) -> None:
        finding, piece = found
        document = self._workspace.document
        following = document.recipe.steps[document.step_index + 1 :][:1]
        finished = [step.params for step in following] == [finding.finish and finding.finish.params]
        if finished and not finding.words:
            finding = replace(finding, changes=())
        self._say(finding.summary)
        self.finding = finding
        self.changes.setText("\n".join(f"•  {change}" for change in finding.changes))
        self.apply.setVisible(bool(finding.changes))
        self.apply.setEnabled(True)
        self.sheet.show_piece(piece)
        self.details.setText("\n".join(finding.differences(_MOST_LISTED)))

    def _apply(self) -> None:
        """Applies the conventions that were found to the selected step.

        Any rounding and clipping become the next step, replacing one of the same operation there.
        """
        document = self._workspace.document
        finding = self.finding
        if not (finding and document.step and document.step.id == finding.step.id):
            return
        recipe = editing.replaced(document.recipe, finding.step)
        after = document.step_index + 1
        if finish := finding.finish:
            if [step.op for step in recipe.steps[after:][:1]] == [finish.op]:
                recipe, _ = editing.removed(recipe, after)
            recipe = editing.inserted(recipe, after, [finish])
        self.text.setFocus()
        document.rearrange("Match the Answer", recipe)


def _ringed(finding: Finding) -> Piece:
    """Returns the answer with its differing cells outlined, or a difference map if it is large."""
    if max(finding.differs.shape) <= MOST_NUMBERED:
        rings = [(Rect.pixel(y, x), "error") for y, x in np.argwhere(finding.differs).tolist()]
        return with_margin(Cells(finding.answer[..., 0], frames=rings).piece(), 4)
    picture = to_qimage(difference_map(finding))
    box = QRectF(picture.rect())
    return Piece(box.width(), box.height(), lambda painter: painter.drawImage(box, picture))
