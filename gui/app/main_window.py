"""The main window."""

import os
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QCoreApplication, QEvent, QSize, Qt, Signal
from PySide6.QtGui import QAction, QCloseEvent, QDragEnterEvent, QDropEvent, QKeyEvent, QPaintEvent
from PySide6.QtWidgets import QMainWindow, QStackedWidget

from core.errors import MaskwrightError
from core.recipes.recipe import Recipe
from core.recipes.step import mask_step
from gui.app.help import help_commands, show_failure
from gui.app.preferences import apply_theme, preference_commands
from gui.app.welcome import Welcome
from gui.commands.closing import Closer
from gui.commands.exporting import Exporter
from gui.commands.opening import Opener
from gui.commands.saving import Saver
from gui.commands.saving_all import save_all_command
from gui.commands.second_images import SecondImageWatch
from gui.commands.series_steps import series_commands
from gui.plugins.commands import PluginCommands
from gui.state.autosave import Autosave
from gui.state.change import Change
from gui.state.collector import Collector
from gui.state.document import Document
from gui.state.saved import ProjectFile
from gui.state.settings import as_bytes, as_text
from gui.state.timing import later
from gui.state.workspace import Notice, Workspace
from gui.widgets.banner import Banner
from gui.widgets.commands import Command, CommandTable, Keys
from gui.widgets.committing import commit_typing
from gui.widgets.icons import icon

if TYPE_CHECKING:
    from gui.app.editor import Editor

_MENUS = {
    "file": "&File",
    "edit": "&Edit",
    "image": "&Image",
    "select": "&Select",
    "filter": "Fi&lter",
    "mask": "&Mask",
    "view": "&View",
    "help": "&Help",
}


class MainWindow(QMainWindow):
    """Maskwright's window: the welcome page, or the editor with its open images.

    Scripts may rely on `open_image`, `set_recipe`, `save_project`, their signals, and `close`.
    """

    preview_ready = Signal()
    """Emitted when the visible region shows the current recipe."""
    project_saved = Signal(Path)
    """Emitted with the path of a project that has been written."""
    started = Signal()
    """Emitted once the window has been painted, and its editor built."""

    def __init__(self) -> None:
        super().__init__()
        self._painted = False
        self._closed = False
        self.workspace = workspace = Workspace(self)
        apply_theme(workspace)
        self.commands = CommandTable(self, workspace)
        self.opener = Opener(self, workspace, lambda path: self.editor.intake.take_file(path))
        self.autosave = Autosave(workspace)
        self._collector = Collector(self, workspace.worker)
        self.saver = Saver(self, workspace)
        self._exporter = Exporter(self, workspace, self.autosave, self.saver)
        self._second_images = SecondImageWatch(workspace)
        self._closer = Closer(self, workspace, self.saver, self._collector)
        self._lay_out()
        # This comes after the banner, whose notices it replaces with fuller ones.
        self.plugins = PluginCommands(self, workspace, self.commands)

        workspace.watch(Change.DOCUMENTS | Change.SAVED, self._turn_page)
        workspace.committing.connect(partial(commit_typing, self))
        self.saver.saved.connect(self.project_saved)
        for worker in (workspace.worker, workspace.jobs.worker):
            worker.crashed.connect(partial(show_failure, self))
        if app := QCoreApplication.instance():
            app.aboutToQuit.connect(self._stop)
        self._turn_page()
        if workspace.settings.trouble:
            workspace.warn(workspace.settings.trouble, lasting=True)

    def _lay_out(self) -> None:
        self.setWindowIcon(icon("maskwright"))
        self.setAcceptDrops(True)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.menus = {id: self.menuBar().addMenu(title) for id, title in _MENUS.items()}
        self._toolbar = self.addToolBar("Toolbar")
        self._toolbar.setMovable(False)
        self._toolbar.setMinimumHeight(42)
        self.welcome = Welcome(self.workspace, self.opener)
        self._pages = QStackedWidget()
        self._pages.addWidget(self.welcome)
        self.setCentralWidget(self._pages)
        self.welcome.mask_asked.connect(self._design_mask)
        self.banner = Banner(self, self.workspace)
        room = self.screen().availableSize() - QSize(2, 30)
        self.resize(QSize(1440, 900).boundedTo(room).expandedTo(QSize(1100, 640)))
        self.restoreGeometry(as_bytes(self.workspace.settings["geometry"]))

    def show_refusal(self, text: str) -> None:
        """Says why a box did not take what was typed into it."""
        self.workspace.warn(text)

    def open_image(self, path: str | os.PathLike[str]) -> None:
        """Opens an image, a project or a folder in a new tab. Returns before it is read."""
        self.opener.open_path(Path(path))

    def set_recipe(self, recipe: Recipe) -> None:
        """Gives a recipe to the image being opened, or else to the current one.

        Returns at once, and `preview_ready` follows.
        """

        def give(document: Document) -> None:
            steps = recipe.with_files(document.second_images.current)
            document.set_recipe("Set Recipe", steps)
            document.mark_steps_safe(steps)  # The script has them.
            if not self.editor.previewer.busy:
                self.editor.previewer.render()  # `preview_ready` follows even if nothing changed.

        self.opener.when_open(give)

    def save_project(self, path: str | os.PathLike[str], *, with_image: bool = False) -> None:
        """Saves the image being opened, or else the current one, as a project.

        Returns at once. `project_saved` follows, and `close` waits for it. `with_image` stores the
        image inside the project.
        """
        if not (self.workspace.current or self.opener.busy):
            raise MaskwrightError("There is nothing to save, since no image is open.")
        file = ProjectFile(Path(path).absolute(), with_image)
        self.opener.when_open(lambda document: self.saver.write(document, file))

    @cached_property
    def editor(self) -> "Editor":
        """The editor, which is built after the first paint or for the first image.

        It is not built sooner because pyqtgraph is slow to import.
        """
        from gui.app.editor import Editor
        from gui.app.menus import fill_menus
        from gui.app.toolbar import fill_toolbar

        editor = Editor(self._pages, self.workspace, self.commands, self.opener)
        self.commands.add(self._own_commands())
        editor.offer_commands()
        listings = editor.filters.list_plugins, self.plugins.list_files
        fill_menus(self.menus, self.commands, self.opener.list_recent, listings)
        fill_toolbar(self._toolbar, self.commands)
        self.setStatusBar(editor.status)
        # In full screen there is no menu bar to hold the shortcuts.
        self.addActions([self.commands[id] for id in self.commands.ids()])
        self._pages.addWidget(editor)
        editor.previewer.ready.connect(self._previewed)
        editor.area.tabs.close_asked.connect(self._closer.close)
        # If an image came first, the editor's parts have missed that change.
        later(0, self, self.workspace.announce_everything)
        return editor

    def _own_commands(self) -> list[Command]:
        quit = Command(
            "quit",
            "&Quit",
            self.quit,
            keys=["Ctrl+Q"],
            needs_image=False,
            role=QAction.MenuRole.QuitRole,
        )
        full_screen = Command(
            "full-screen",
            "Fu&ll Screen",
            lambda: self.setWindowState(self.windowState() ^ Qt.WindowState.WindowFullScreen),
            keys=["F11", Keys.FullScreen],
            needs_image=False,
            checked=self.isFullScreen,
        )
        return [
            full_screen,
            *self.opener.commands(),
            *self.welcome.commands(),
            *self.opener.series.commands(),
            *series_commands(self, self.workspace),
            *self.saver.commands(),
            save_all_command(self, self.workspace, self.saver),
            *self._exporter.commands(),
            *self._closer.commands(),
            *self.plugins.commands(),
            *preference_commands(self, self.workspace),
            *help_commands(self, self.workspace),
            quit,
        ]

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self._painted:
            self._painted = True
            later(10, self, self._start)

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        full = self.isFullScreen()
        if event.type() == QEvent.Type.WindowStateChange and full != self._toolbar.isHidden():
            self.editor.pages.set_full_screen(full)
            for bar in (self.menuBar(), self._toolbar, self.statusBar()):
                bar.setVisible(not full)
            self.commands.refresh()
            if full:
                self.workspace.notify(Notice("Press Esc to leave full screen.", passing=True))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape and self.isFullScreen():
            self.commands["full-screen"].trigger()

    def _start(self) -> None:
        if not self._closed:
            _ = self.editor
            self.started.emit()

    def _design_mask(self) -> None:
        self.opener.open_sample("Landscape")
        self.opener.when_open(lambda _: self.editor.steps.add(mask_step()))

    def _turn_page(self) -> None:
        """Shows the editor, or the welcome page if no image is open, and sets the title."""
        document = self.workspace.current
        if not document:
            self.setWindowTitle("Maskwright")
            self.welcome.refresh()
            self._pages.setCurrentWidget(self.welcome)
            return
        name = document.name.replace("[*]", "[*][*]")  # Qt's mark of a modified window.
        self.setWindowTitle(f"{name} – Maskwright")
        if self._pages.currentWidget() is not self.editor:
            self._pages.setCurrentWidget(self.editor)
            self.editor.pages.page.setFocus()

    def _previewed(self) -> None:
        self.banner.previewed()
        if not self.opener.busy:
            self.preview_ready.emit()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        data = event.mimeData()
        if data.hasUrls() or data.hasImage() or data.hasText():
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()
        self.workspace.perform(lambda: self.editor.intake.take(event.mimeData()))

    def quit(self) -> None:
        """Closes the window, after asking about unsaved work."""
        if self._may_close():
            self.close()

    def _may_close(self) -> bool:
        return self.plugins.close_editors() and self._closer.close_all(self.quit)

    def closeEvent(self, event: QCloseEvent) -> None:
        """Asks about unsaved work if the user closes the window, and then shuts down.

        A script's `close()` is never held up by a question: its unsaved work stays autosaved.
        """
        if event.spontaneous() and not self._may_close():
            event.ignore()
        else:
            self._stop()

    def _stop(self) -> None:
        """Finishes the saves, stops the threads, and stores the tabs and the window's geometry."""
        if not self._closed:
            self._closed = True
            self.workspace.commit_typing()
            self.plugins.watch.stop()
            self.saver.close()
            self.workspace.remember_tabs()
            self.workspace.stop()
            self.autosave.close()
            self._collector.stop()
            if not self.isFullScreen():
                self.workspace.settings.update(geometry=as_text(self.saveGeometry()))
