"""The editor: it lays the panels out round the picture, and joins them to the menus."""

from typing import TYPE_CHECKING

from PySide6.QtCore import QByteArray, QMimeData, Qt, QTimer
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QMenu, QSplitter, QWidget

from core.recipes.step import Step
from gui.actions import Actions
from gui.intake import Intake
from gui.menus import menus
from gui.panels.filters import FilterPanel
from gui.panels.form import Form
from gui.panels.status import StatusBar
from gui.panels.steps import StepsPanel
from gui.panels.tabs import AnalysisTabs
from gui.previewer import Previewer
from gui.step_commands import StepCommands
from gui.toolbar import LookBar, fill_toolbar
from gui.views.picture_area import PictureArea
from gui.widgets.basics import literal, row
from gui.workspace import Notice

if TYPE_CHECKING:
    from gui.window import MainWindow

_STEP_BUTTONS = ("up", "down", "duplicate", "remove")
_STEP_MENU = ("switch", "own", "duplicate", "rename", "copy-step", "as-mask", "merge", "sweep", "remove")


class Editor(QWidget):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__()
        self.main, self.workspace = window, window.workspace
        space = self.workspace
        self.steps, self.area = StepCommands(window, space), PictureArea(space)
        canvas = self.area.canvas
        self.filters, self.steps_panel = FilterPanel(), StepsPanel(space)
        self.form = Form(space, lambda: (canvas.view.x, canvas.view.y))
        self.tabs, self.status = AnalysisTabs(space, self.area), StatusBar(space, canvas)
        self.intake = Intake(space, window.opener, self.steps, self.form.mask_editor)
        self.commands, self.look = Actions(window, space), LookBar(space)
        for menu, entries in zip(window.menus, menus(self), strict=True):
            self.commands.fill(menu, entries)
        fill_toolbar(window.toolbar, self.commands, self.look)
        self.steps_panel.offer(*([self.commands[id] for id in ids] for ids in (_STEP_BUTTONS, _STEP_MENU)))
        window.setStatusBar(self.status)
        self._lay_out()
        # Last, so that the panels have followed an edit before filtering takes every core.
        self.previewer = Previewer(space, canvas)

        space.changed.connect(self._refresh)
        self.previewer.counted.connect(self.status.show_clipped)
        self.status.cancel.clicked.connect(self.cancel)
        window.opener.recipe_found.connect(lambda recipe: space.attempt(lambda: self.steps.take(recipe)))
        self.filters.chosen.connect(self.add_step)
        self.form.add_asked.connect(self.add_step)
        self.form.convert_asked.connect(self.commands["as-mask"].trigger)
        self.area.close_asked.connect(window.close_document)
        for signal in (self.area.tool_changed, self.tabs.currentChanged):
            signal.connect(self._follow_tools)
        self._refresh()

    def _lay_out(self) -> None:
        keep = QTimer(self, singleShot=True, interval=300)
        keep.timeout.connect(self._keep_layout)

        def split(way: Qt.Orientation, growing: int, *parts: QWidget) -> QSplitter:
            splitter = QSplitter(way, handleWidth=1, childrenCollapsible=False)
            for part in parts:
                splitter.addWidget(part)
            splitter.setStretchFactor(growing, 1)
            splitter.splitterMoved.connect(lambda: keep.start())
            return splitter

        left = split(Qt.Orientation.Vertical, 0, self.filters, self.steps_panel)
        left.setStretchFactor(1, 1)
        middle = split(Qt.Orientation.Vertical, 0, self.area, self.tabs)
        middle.setCollapsible(1, True)
        self.splitters = left, middle, split(Qt.Orientation.Horizontal, 1, left, middle, self.form)
        self.setLayout(row(self.splitters[2]))
        self._usual_sizes()
        for splitter, state in zip(self.splitters, self.workspace.settings["splitters"], strict=False):
            splitter.restoreState(QByteArray.fromBase64(state.encode(errors="ignore")))

    def _usual_sizes(self) -> None:
        for splitter, sizes in zip(self.splitters, ([340, 300], [430, 204], [224, 800, 336]), strict=True):
            splitter.setSizes(sizes)

    def _keep_layout(self) -> None:
        self.workspace.settings.update(splitters=[each.saveState().toBase64().toStdString() for each in self.splitters])

    def reset_layout(self) -> None:
        self._usual_sizes()
        self._keep_layout()

    def _refresh(self) -> None:
        document = self.workspace.current
        for id, done in (("undo", document and document.undo_label), ("redo", document and document.redo_label)):
            self.commands[id].setText(f"&{id.capitalize()} {literal(done or '')}".strip())
        for entry in filter(None, self.form.mask_editor.commands):
            (entry.menuAction() if isinstance(entry, QMenu) else entry).setVisible(document is not None)
        self.commands.refresh()

    def _follow_tools(self) -> None:
        self.previewer.need_step_coordinates(self.area.selecting or self.tabs.current == "Pixel")
        self.commands.refresh()

    def add_step(self, step: Step) -> None:
        self.workspace.attempt(lambda: self.steps.add(step))
        if step.op == "mask":
            self.form.focus_first()

    def use_tool(self, name: str) -> None:
        self.area.use(name)
        self.area.canvas.setFocus()

    def turn_to(self, name: str) -> None:
        if not self.splitters[1].sizes()[1]:
            self.splitters[1].setSizes([self.height() - 204, 204])
        self.tabs.turn_to(name)

    def arrange(self, name: str) -> None:
        self.area.canvas.set_arrangement(name)
        self.workspace.settings.update(arrangement=name)

    def cancel(self) -> None:
        if "preview" in (slots := self.workspace.worker.cancel_labelled()):
            stopped = "Cancelled. The picture does not show the current steps."
            again = "Filter Again", self.previewer.request
            self.workspace.noticed.emit(Notice(stopped, again, from_preview=True, about=self.workspace.current))
        elif slots:
            self.workspace.told.emit("Cancelled.")

    def paste(self) -> None:
        self.intake.take(QGuiApplication.clipboard().mimeData() or QMimeData())
