"""The Explain page, with the controls that move the explained pixel."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QTimer
from PySide6.QtGui import QGuiApplication, QHideEvent, QShowEvent
from PySide6.QtWidgets import QCheckBox, QMenu, QToolButton, QWidget

from core.display.picture import Picture
from core.measure.explanation import Explanation
from core.measure.table import COLOUR_NAMES
from core.study.lesson import Lesson, lesson, next_pixel, nodes_of, overview
from core.study.tuning import tunable
from gui.explain.board import Board, Look
from gui.state.change import Change
from gui.state.worker import Priority, ignore
from gui.state.workspace import Workspace
from gui.widgets.basics import attach_menu, column, label, row, tip, tool_button
from gui.widgets.boxes import DropDown
from gui.widgets.commands import CommandTable
from gui.widgets.icons import icon

_SLOT = "lesson"
_OVERVIEW = "lesson overview"
_PACES = {1500: "Slow", 700: "Steady", 120: "Fast"}
"""The names of the playback speeds, keyed by the milliseconds from one pixel to the next."""


class ExplainPage(QWidget):
    """Explains the selected step at one pixel. It works only while it is shown."""

    def __init__(self, workspace: Workspace, table: CommandTable) -> None:
        super().__init__()
        self._workspace = workspace
        self.board = Board()
        self.setFocusProxy(self.board)
        self.step = DropDown("Step explained", {}, wide=True)
        self.back = tool_button("step-back", "The pixel before", partial(self.advance, -1))
        self.play = tool_button("play", "Play across the image (Space)", self.toggle_play)
        self.forward = tool_button("step", "Step to the next pixel", partial(self.advance, 1))
        self.pace = DropDown("Pace", _PACES)
        self.pace.choose(700)
        self.colour = DropDown("Colour explained", dict(enumerate(COLOUR_NAMES)))
        self.rounded = QCheckBox("Rounded")
        self.rounded.setToolTip(tip("Shows the results as whole numbers. The values stay."))
        self.filling_in = QCheckBox("Fill in")
        self.filling_in.setToolTip(tip("Leaves the output blank until the window has been there."))
        self.copy = QToolButton()
        self.copy.setText("Copy")
        menu = QMenu(self)
        menu.addAction("The Working as &Text", partial(self._copy, Explanation.to_text))
        menu.addAction("The Working as &LaTeX", partial(self._copy, Explanation.to_latex))
        attach_menu(self.copy, menu)
        self.hint = label(role="muted", wrap=True)
        self.tune = table.button("tune", "Tune")
        self.check = table.button("answer", "Why Doesn't My Answer Match?")
        self.solution = table.button("solution", "Worked Solution…")
        for button in (self.tune, self.check, self.solution):
            button.setProperty("role", "small")
        self._timer = QTimer(self)
        moving = row(self.back, self.play, self.forward, self.pace, spacing=2)
        showing = self.colour, self.rounded, self.filling_in, self.copy
        bar = row(self.step, moving, *showing, margin=6, spacing=10)
        self.step.setMaximumWidth(320)
        bar.insertStretch(2, 1)
        bar.setStretch(0, 3)
        self.hint.setContentsMargins(8, 0, 8, 0)
        foot = row(None, self.tune, self.check, self.solution, margin=4)
        layout = column(bar, self.hint, self.board, foot, spacing=0)
        layout.setStretchFactor(self.board, 1)
        self.setLayout(layout)

        self.step.activated.connect(lambda: workspace.document.select_step(self.step.chosen))
        self.pace.activated.connect(lambda: self._timer.setInterval(self.pace.chosen))
        self.colour.activated.connect(self._refresh)
        self.rounded.clicked.connect(lambda on: workspace.document.set_display(rounded=on))
        self.filling_in.clicked.connect(self._refresh)
        self.board.pixel_asked.connect(self._go_to)
        self.board.moved.connect(self._move)
        self.board.play_asked.connect(self.toggle_play)
        self._timer.timeout.connect(self._tick)
        workspace.watch(Change.SCENE | Change.EXPLAINED, self._refresh)
        workspace.watch(Change.SCENE, self._ask_for_overview)
        workspace.watch(Change.DOCUMENTS, partial(self._set_playing, False))

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()
        self._ask_for_overview()

    def hideEvent(self, event: QHideEvent) -> None:
        self._set_playing(False)
        self._workspace.worker.cancel(_SLOT, _OVERVIEW)

    def _refresh(self) -> None:
        workspace = self._workspace
        scene = workspace.scene
        if not (scene and self.isVisible()):
            workspace.worker.cancel(_SLOT)
            self.board.show_lesson(None, Look())
            return
        document = workspace.document
        steps = enumerate(document.recipe.steps, 1)
        entries = [(step.id, f"{number}  {step.caption}") for number, step in steps]
        self.step.offer(entries or [(None, "No steps yet")], document.state.selected)
        self.step.setEnabled(bool(entries))
        self.hint.setText(
            "Choose a step above."
            if entries
            else "Click a filter on the left, to see its arithmetic."
        )
        self.hint.setVisible(not document.step)
        self.tune.setEnabled(bool(document.step and tunable(document.step)))
        self.check.setEnabled(bool(document.step))
        self.rounded.setChecked(document.display.rounded)
        self.colour.setVisible(nodes_of(scene).output.layout.colours > 1)
        look = Look(document.display.rounded, self.filling_in.isChecked())

        def refuse(message: str) -> None:
            self.board.show_lesson(None, look)
            self.hint.setText(message)
            self.hint.show()

        work = partial(lesson, scene, document.inspection.explained, self.colour.chosen)
        show = partial(self.board.show_lesson, look=look)
        workspace.worker.submit(_SLOT, work, show, failed=refuse, label="Explaining")

    def _ask_for_overview(self) -> None:
        def show(picture: Picture) -> None:
            self.board.overview = picture
            self.board.update()

        scene = self._workspace.scene
        if scene and self.isVisible():
            work = partial(overview, scene)
            self._workspace.worker.submit(
                _OVERVIEW, work, show, failed=ignore, priority=Priority.BACKGROUND
            )
        else:
            self._workspace.worker.cancel(_OVERVIEW)
            self.board.overview = None

    # Moving the pixel. The document has the new position at once, while the board lags behind.

    def _pixel(self, shown: Lesson) -> tuple[int, int]:
        x, y = self._workspace.document.inspection.explained or shown.pixel
        return min(x, shown.bounds.right - 1), min(y, shown.bounds.bottom - 1)

    def _go_to(self, x: int, y: int) -> None:
        self._workspace.document.set_explained((max(x, 0), max(y, 0)))

    def _move(self, across: int, down: int) -> None:
        if self.board.lesson:
            x, y = self._pixel(self.board.lesson)
            self._go_to(x + across, y + down)

    def advance(self, by: int) -> None:
        """Moves the explained pixel `by` places in reading order, wrapping round at the ends."""
        if shown := self.board.lesson:
            self._go_to(*next_pixel(self._pixel(shown), by, shown.bounds))

    def toggle_play(self) -> None:
        self._set_playing(not self._timer.isActive())

    def _set_playing(self, playing: bool) -> None:
        self.play.setIcon(icon("pause" if playing else "play"))
        if playing:
            self._timer.start(self.pace.chosen)
        else:
            self._timer.stop()

    def _tick(self) -> None:
        if not self._workspace.worker.busy(_SLOT):
            self.advance(1)

    def _copy(self, write: Callable[[Explanation], str]) -> None:
        if self.board.lesson:
            QGuiApplication.clipboard().setText(write(self.board.lesson.explanation))
            self._workspace.tell("Copied the working.")
