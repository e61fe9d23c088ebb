"""Tries an entry on the picture once the pointer has rested on it."""

from PySide6.QtCore import QObject, QTimer

from core.recipes.catalogue import Entry
from gui.state.workspace import Workspace

_REST_MS = 450


class Trial(QObject):
    """Delays the preview of an entry, so that passing over a list filters nothing."""

    def __init__(self, parent: QObject, workspace: Workspace) -> None:
        super().__init__(parent)
        self._workspace = workspace
        self._entry: Entry | None = None
        self._replacing = False
        self._rest = QTimer(self, singleShot=True, interval=_REST_MS)
        self._rest.timeout.connect(self._begin)

    def expect(self, entry: Entry | None, replacing: bool = False) -> None:
        """Previews an entry after a moment, unless another comes first. None ends the preview."""
        self._entry = entry
        self._replacing = replacing
        if entry:
            self._rest.start()
        else:
            self._rest.stop()
            self._workspace.try_entry(None)

    def end(self) -> None:
        """Puts the picture back as the steps have it."""
        self.expect(None)

    def _begin(self) -> None:
        self._workspace.try_entry(self._entry, self._replacing)
