"""Notices when a plug-in's file is saved, and has the list of filters and the steps follow."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from core.operations.plugins.finding import Installed, folder, installed
from gui.state.workspace import Notice, Workspace

_LOOK_MS = 400


class PluginWatch(QObject):
    """Looks at the plug-ins' files a few times a second.

    A watch by the system would miss a folder that is made later, and some editors' ways of saving.
    """

    changed = Signal()

    def __init__(self, workspace: Workspace, edit: Callable[[Path, int | None], object]) -> None:
        super().__init__(workspace)
        self._workspace = workspace
        self._edit = edit
        self._followed = Installed()
        self._seen = self._followed
        self._timer = QTimer(self, interval=_LOOK_MS)
        self._timer.timeout.connect(self._look)
        self._timer.start()

    def follow(self) -> None:
        """Takes the files as they are now, and reports each new mistake in them once."""
        old, new = self._followed, installed()
        self._followed = self._seen = new
        if new == old:
            return
        self._workspace.follow_plugins()
        for fault in old.faults.values():
            if fault not in new.faults.values():
                self._workspace.withdrawn.emit(str(fault))
        for fault in new.faults.values():
            if fault not in old.faults.values():
                offer = "Edit It", partial(self._edit, fault.path, fault.line)
                offers = (offer,) if fault.path.parent == folder() else ()
                self._workspace.notify(Notice(str(fault), offers, lasting=True))
        self.changed.emit()

    def stop(self) -> None:
        """Stops looking."""
        self._timer.stop()

    def _look(self) -> None:
        """Follows a change once it has lasted, so that a half-written file is never reported."""
        now = installed()
        if now == self._seen:
            self.follow()
        self._seen = now
