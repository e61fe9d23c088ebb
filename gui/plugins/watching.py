"""Notices when a plug-in's file is saved, and has the list of filters and the steps follow."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from core.operations.plugins.finding import Installed, folder, installed, prefix_of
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
        self.followed = Installed()
        """The plug-ins that the catalogue and the documents use."""
        self._seen = self.followed
        self._last_whole: dict[str, set[str]] = {}
        """The ids that each prefix had when its file was last without a mistake."""
        self._timer = QTimer(self, interval=_LOOK_MS)
        self._timer.timeout.connect(self._look)
        self._timer.start()

    def follow(self) -> None:
        """Takes the files as they are now, and reports each new mistake in them once."""
        old, new = self.followed, installed()
        self.followed = self._seen = new
        if new == old:
            return
        self._workspace.follow_plugins(self._renamed(new))
        for fault in old.faults.values():
            if fault not in new.faults.values():
                self._workspace.withdrawn.emit(str(fault))
        for fault in new.faults.values():
            if fault not in old.faults.values():
                offer = "Edit It", partial(self._edit, fault.path, fault.line)
                offers = (offer,) if fault.path.parent == folder() else ()
                self._workspace.notify(Notice(str(fault), offers, lasting=True))
        self.changed.emit()

    def _renamed(self, plugins: Installed) -> dict[str, str]:
        """Takes a function for renamed if it is its file's only loss, beside only one gain."""
        renamed = {}
        faulty = {fault.path for fault in plugins.faults.values()}
        for prefix, path in plugins.files.items():
            if path not in faulty:
                ids = {id for id in plugins.operations if prefix_of(id) == prefix}
                before = self._last_whole.get(prefix, ids)
                if len(before - ids) == len(ids - before) == 1:
                    renamed[min(before - ids)] = min(ids - before)
                self._last_whole[prefix] = ids
        return renamed

    def stop(self) -> None:
        """Stops looking."""
        self._timer.stop()

    def _look(self) -> None:
        """Follows a change once it has lasted, so that a half-written file is never reported."""
        now = installed()
        if now == self._seen:
            self.follow()
        self._seen = now
