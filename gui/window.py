"""The main window: it lays the parts out, and joins them."""

import os
from pathlib import Path

from PySide6.QtCore import QByteArray, QCoreApplication, QMimeData, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QGuiApplication
from PySide6.QtWidgets import QMainWindow, QSplitter, QStackedWidget, QWidget

from core.recipes.recipe import Recipe
from core.recipes.step import Step
from gui.actions import Actions
from gui.autosave import Autosave
from gui.collector import Collector
from gui.dialogs import showing
from gui.document import Document
from gui.icons import icon
from gui.intake import Intake
from gui.menus import menus
from gui.opening import Opener
from gui.panels.filters import FilterPanel
from gui.panels.form import Form
from gui.panels.status import StatusBar
from gui.panels.steps import StepsPanel
from gui.panels.tabs import AnalysisTabs
from gui.previewer import Previewer
from gui.saving import Saver
from gui.step_commands import StepCommands
from gui.theme import theme
from gui.toolbar import Toolbar
from gui.views.picture_area import PictureArea
from gui.views.welcome import Welcome
from gui.widgets.banner import Banner
from gui.widgets.basics import literal
from gui.workspace import Notice, Workspace


class MainWindow(QMainWindow):
    """Public: `open_image`, `set_recipe`, `preview_ready` and `close`."""

    preview_ready = Signal()
    """The visible region shows the current recipe."""

    def __init__(self) -> None:
        super().__init__()
        self.workspace = space = Workspace(self)
        theme.apply(space.settings["theme"])
        self.setWindowIcon(icon("maskwright"))
        self.setAcceptDrops(True)
        self._collector, self._notice, self._closed = Collector(self, space.worker), Notice(""), False
        self.opener, self.saver, self.steps = Opener(self, space), Saver(self, space), StepCommands(self, space)
        self.autosave = Autosave(space)

        self.area, self.welcome = PictureArea(space), Welcome(space)
        canvas = self.area.canvas
        self.previewer = Previewer(space, canvas)
        self.filters, self.steps_panel = FilterPanel(), StepsPanel(space)
        self.form = Form(space, lambda: (canvas.view.x, canvas.view.y))
        self.tabs, self.status = AnalysisTabs(space, self.area), StatusBar(space, canvas)
        self._intake = Intake(space, self.opener, self.steps, self.form.mask_editor)
        self.commands = Actions(self, space)
        for title, entries in menus(self).items():
            self.commands.fill(self.menuBar().addMenu(title), entries)
        self.toolbar = Toolbar(space, self.commands)
        self._lay_out()
        self.banner = Banner(self)
        self._connect()
        self._refresh()
        if space.settings.trouble:
            space.warn(space.settings.trouble)

    def open_image(self, path: str | os.PathLike[str]) -> None:
        """Returns at once. The image opens in a tab of its own."""
        self.opener.open_path(Path(path))

    def set_recipe(self, recipe: Recipe) -> None:
        """Returns at once. The recipe goes to the image being opened, or else to the current one."""
        if self.opener.busy or not self.workspace.current:
            self.opener.waiting_recipe = recipe
            return
        self.workspace.document.set_recipe("Set Recipe", recipe)
        self.workspace.document.mark_saved(recipe)
        self.previewer.request()

    def _lay_out(self) -> None:
        def split(way: Qt.Orientation, growing: int, *parts: QWidget) -> QSplitter:
            splitter = QSplitter(way, handleWidth=1, childrenCollapsible=False)
            for part in parts:
                splitter.addWidget(part)
            splitter.setStretchFactor(growing, 1)
            return splitter

        left = split(Qt.Orientation.Vertical, 0, self.filters, self.steps_panel)
        left.setStretchFactor(1, 1)
        middle = split(Qt.Orientation.Vertical, 0, self.area, self.tabs)
        middle.setCollapsible(1, True)
        self._splitters = left, middle, split(Qt.Orientation.Horizontal, 1, left, middle, self.form)
        self._pages = QStackedWidget()
        for page in (self.welcome, self._splitters[2]):
            self._pages.addWidget(page)
        self.setCentralWidget(self._pages)
        self.addToolBar(self.toolbar)
        self.setStatusBar(self.status)
        self.steps_panel.offer(
            [self.commands[id] for id in ("up", "down", "duplicate", "remove")],
            [
                self.commands[id]
                for id in ("switch", "own", "duplicate", "rename", "copy-step", "as-mask", "merge", "sweep", "remove")
            ],
        )
        self.resize(
            QSize(1366, 860).boundedTo(self.screen().availableSize() - QSize(0, 30)).expandedTo(QSize(1100, 640))
        )
        self.reset_layout()
        settings = self.workspace.settings
        self.restoreGeometry(QByteArray.fromBase64(settings["geometry"].encode(errors="ignore")))
        for splitter, state in zip(self._splitters, settings["splitters"], strict=False):
            splitter.restoreState(QByteArray.fromBase64(state.encode(errors="ignore")))

    def _connect(self) -> None:
        space = self.workspace
        space.changed.connect(self._refresh)
        space.noticed.connect(self._tell)
        space.worker.crashed.connect(lambda details: showing.failure(self, details))
        self.previewer.ready.connect(self._previewed)
        self.previewer.counted.connect(self.status.show_clipped)
        self.status.cancel.clicked.connect(self.cancel)
        self.opener.recipe_found.connect(lambda recipe: space.attempt(lambda: self.steps.take(recipe)))
        self.welcome.open_asked.connect(self.commands["open"].trigger)
        self.welcome.numbers_asked.connect(self.commands["numbers"].trigger)
        self.welcome.sample_chosen.connect(self.opener.open_sample)
        self.welcome.recent_chosen.connect(self.opener.open_path)
        self.filters.chosen.connect(self.add_step)
        self.form.add_asked.connect(self.add_step)
        self.form.convert_asked.connect(self.commands["as-mask"].trigger)
        self.area.close_asked.connect(self.close_document)
        for signal in (self.area.tool_changed, self.tabs.currentChanged):
            signal.connect(self._follow_tools)
        if app := QCoreApplication.instance():
            app.aboutToQuit.connect(self._stop)

    def _refresh(self) -> None:
        document, was_empty = self.workspace.current, self._pages.currentIndex() == 0
        self._pages.setCurrentIndex(document is not None)
        self.setWindowTitle(
            f"{document.origin.name.replace('[*]', '[*][*]')} – Maskwright" if document else "Maskwright"
        )
        if not document:
            self.welcome.refresh()
        elif was_empty:
            self.area.canvas.setFocus()
        for id, done in (("undo", document and document.undo_label), ("redo", document and document.redo_label)):
            self.commands[id].setText(f"&{id.capitalize()} {literal(done or '')}".strip())
        for action in self.form.mask_editor.commands:
            if action:
                (action if hasattr(action, "trigger") else action.menuAction()).setVisible(document is not None)
        self.commands.refresh()

    def _follow_tools(self) -> None:
        self.previewer.need_step_coordinates(self.area.selecting or self.tabs.current == "Pixel")
        self.commands.refresh()

    def _tell(self, notice: Notice) -> None:
        self._notice = notice
        self.banner.say(notice.text, notice.offer)

    def _previewed(self) -> None:
        if self._notice.from_preview:
            self.banner.hide()
        if not self.opener.busy:
            self.preview_ready.emit()

    def add_step(self, step: Step) -> None:
        self.workspace.attempt(lambda: self.steps.add(step))
        if step.op == "mask":
            self.form.focus_first()

    def use_tool(self, name: str) -> None:
        self.area.use(name)
        self.area.canvas.setFocus()

    def turn_to(self, name: str) -> None:
        if not self._splitters[1].sizes()[1]:
            self._splitters[1].setSizes([self.height(), 200])
        self.tabs.turn_to(name)

    def arrange(self, name: str) -> None:
        self.area.canvas.set_arrangement(name)
        self.workspace.settings.update(arrangement=name)

    def set_theme(self, name: str) -> None:
        theme.apply(name)
        self.workspace.settings.update(theme=name)

    def reset_layout(self) -> None:
        sizes = [340, 300], [max(self.height() - 300, 200), 204], [224, max(self.width() - 560, 300), 336]
        for splitter, each in zip(self._splitters, sizes, strict=True):
            splitter.setSizes(each)

    def clear_recent(self) -> None:
        self.workspace.settings.update(recent=[])
        self.welcome.refresh()

    def cancel(self) -> None:
        if "preview" in (slots := self.workspace.worker.cancel_labelled()):
            stopped = "Cancelled. The picture does not show the current steps."
            self._tell(Notice(stopped, ("Filter Again", self.previewer.request), from_preview=True))
        elif slots:
            self.workspace.told.emit("Cancelled.")

    def paste(self) -> None:
        self._intake.take(QGuiApplication.clipboard().mimeData() or QMimeData())

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        data = event.mimeData()
        if data.hasUrls() or data.hasImage() or data.hasText():
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()
        self.workspace.attempt(lambda: self._intake.take(event.mimeData()))

    def close_document(self, document: Document) -> None:
        if self.saver.may_close(document):
            self.workspace.remove(document)
            QTimer.singleShot(200, self._collector, self._collector.collect_all)

    def quit(self) -> None:
        if self._settled():
            self.close()

    def _settled(self) -> bool:
        """Asks about unsaved work; what the user gives up is closed, so that it is not offered again."""
        documents = list(self.workspace.documents)
        if not (self.saver.may_interrupt() and all(map(self.saver.may_close, documents))):
            return False
        for document in documents:
            self.workspace.remove(document)
        return True

    def closeEvent(self, event: QCloseEvent) -> None:
        """A script's `close()` is never held up by a question: its unsaved work stays autosaved."""
        if event.spontaneous() and not self._settled():
            event.ignore()
        else:
            self._stop()

    def _stop(self) -> None:
        if not self._closed:
            self._closed = True
            self.workspace.worker.stop()
            self.autosave.close()
            self._collector.stop()
            states = [
                state.toBase64().toStdString()
                for state in (self.saveGeometry(), *map(QSplitter.saveState, self._splitters))
            ]
            self.workspace.settings.update(geometry=states[0], splitters=states[1:])
