"""The main window: the welcome page or the editor, its messages, and its closing."""

import os
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QByteArray, QCoreApplication, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QPaintEvent
from PySide6.QtWidgets import QMainWindow, QStackedWidget

from core.recipes.recipe import Recipe
from gui.autosave import Autosave
from gui.collector import Collector
from gui.dialogs import showing
from gui.document import Document
from gui.icons import icon
from gui.opening import Opener
from gui.saving import Saver
from gui.theme import theme
from gui.views.welcome import Welcome
from gui.widgets.banner import Banner
from gui.workspace import Workspace

if TYPE_CHECKING:
    from gui.editor import Editor

MENUS = ("&File", "&Edit", "&Image", "Fi&lter", "&Mask", "&View", "&Help")


class MainWindow(QMainWindow):
    """Public: `open_image`, `set_recipe`, `preview_ready` and `close`."""

    preview_ready = Signal()
    """The visible region shows the current recipe."""
    started = Signal()
    """The window has been painted, and its editor built."""

    def __init__(self) -> None:
        super().__init__()
        self.workspace = space = Workspace(self)
        theme.apply(space.settings["theme"])
        self.setWindowIcon(icon("maskwright"))
        self.setAcceptDrops(True)
        self._collector, self._painted, self._closed = Collector(self, space.worker), False, False
        self.opener, self.saver, self.autosave = Opener(self, space), Saver(self, space), Autosave(space)
        self.menus = [self.menuBar().addMenu(title) for title in MENUS]
        self.toolbar = self.addToolBar("Toolbar")
        self.toolbar.setMovable(False)
        self.toolbar.setMinimumHeight(42)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.welcome, self._pages = Welcome(space), QStackedWidget()
        self._pages.addWidget(self.welcome)
        self.setCentralWidget(self._pages)
        self.banner = Banner(self, space)
        room = self.screen().availableSize() - QSize(2, 30)
        self.resize(QSize(1440, 900).boundedTo(room).expandedTo(QSize(1100, 640)))
        self.restoreGeometry(QByteArray.fromBase64(space.settings["geometry"].encode(errors="ignore")))

        space.changed.connect(self._refresh)
        space.worker.crashed.connect(lambda details: showing.failure(self, details))
        self.welcome.open_asked.connect(self.opener.choose)
        self.welcome.numbers_asked.connect(lambda: showing.new_numbers(self))
        self.welcome.sample_chosen.connect(self.opener.open_sample)
        self.welcome.recent_chosen.connect(self.opener.open_path)
        if app := QCoreApplication.instance():
            app.aboutToQuit.connect(self._stop)
        self._refresh()
        if space.settings.trouble:
            space.warn(space.settings.trouble, lasting=True)

    def open_image(self, path: str | os.PathLike[str]) -> None:
        """Returns at once. The image opens in a tab of its own."""
        self.opener.open_path(Path(path))

    def set_recipe(self, recipe: Recipe) -> None:
        """Returns at once. The recipe goes to the image being opened, or else to the current one."""
        document = self.workspace.current
        if self.opener.busy or not document:
            self.opener.waiting_recipe = recipe
            return
        document.saved_recipe = recipe
        document.set_recipe("Set Recipe", recipe)
        if not self.workspace.worker.busy("preview"):
            self.editor.previewer.request()

    @cached_property
    def editor(self) -> "Editor":
        """Built after the first paint or for the first image, so that pyqtgraph does not delay the window."""
        from gui.editor import Editor

        editor = Editor(self)
        editor.previewer.ready.connect(self._previewed)
        self._pages.addWidget(editor)
        QTimer.singleShot(0, self, self.workspace.changed.emit)
        return editor

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self._painted:
            self._painted = True
            QTimer.singleShot(10, self, self._start)

    def _start(self) -> None:
        if not self._closed:
            _ = self.editor
            self.started.emit()

    def _refresh(self) -> None:
        document = self.workspace.current
        name = f"{document.origin.name.replace('[*]', '[*][*]')} – " if document else ""
        self.setWindowTitle(f"{name}Maskwright")
        if not document:
            self.welcome.refresh()
            self._pages.setCurrentWidget(self.welcome)
        elif self._pages.currentWidget() is not self.editor:
            self._pages.setCurrentWidget(self.editor)
            self.editor.area.canvas.setFocus()

    def _previewed(self) -> None:
        self.banner.previewed()
        if not self.opener.busy:
            self.preview_ready.emit()

    def set_theme(self, name: str) -> None:
        theme.apply(name)
        self.workspace.settings.update(theme=name)

    def clear_recent(self) -> None:
        self.workspace.settings.update(recent=[])
        self.welcome.refresh()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        data = event.mimeData()
        if data.hasUrls() or data.hasImage() or data.hasText():
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()
        self.workspace.attempt(lambda: self.editor.intake.take(event.mimeData()))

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
        if not (self.saver.may_interrupt() and self.saver.may_close(*documents)):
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
            self.workspace.settings.update(geometry=self.saveGeometry().toBase64().toStdString())
