"""What all parts of the window share: the open documents, the worker, and the way to tell the user something."""

from collections.abc import Callable
from dataclasses import dataclass

from PySide6.QtCore import QObject, Signal

from core.engine.cache import Cache
from core.errors import MaskwrightError
from gui.document import Document
from gui.scene import Built
from gui.settings import Settings
from gui.worker import Worker


@dataclass(frozen=True)
class Notice:
    text: str
    offer: tuple[str, Callable[[], object]] | None = None
    """A button's text, and what it does."""
    from_preview: bool = False
    """Such a notice goes away with the next good preview."""
    about: Document | None = None
    """It shows only over that document."""
    lasting: bool = False
    """Work is at risk, so only the user closes it. Other warnings go once they are read and the work moves on."""


class Workspace(QObject):
    changed = Signal()
    """The documents, the current one, or anything in it."""
    rebuilt = Signal()
    """`built` is new."""
    noticed = Signal(object)
    told = Signal(str)
    """A passing line for the status bar."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.settings = Settings()
        self.cache = Cache(self.settings["cache_megabytes"] * 2**20)
        self.worker = Worker(self)
        self.documents: list[Document] = []
        self.current: Document | None = None
        self.built: Built | None = None
        """The nodes behind the picture on the canvas."""
        self.worker.refused.connect(self.warn)

    @property
    def document(self) -> Document:
        """The current one, for commands that are enabled only while there is one."""
        assert self.current
        return self.current

    def add(self, document: Document) -> None:
        self.documents.append(document)
        document.changed.connect(self.changed)
        self.show(document)

    def remove(self, document: Document) -> None:
        index = self.documents.index(document)
        self.documents.remove(document)
        document.changed.disconnect(self.changed)
        neighbour = self.documents[min(index, len(self.documents) - 1)] if self.documents else None
        self.show(neighbour if document is self.current else self.current)
        document.pipeline.close()

    def show(self, document: Document | None) -> None:
        if document is not self.current:
            self.current = document
            self.set_built(None)
        self.changed.emit()

    def set_built(self, built: Built | None) -> None:
        self.built = built
        self.rebuilt.emit()

    def warn(self, text: str, lasting: bool = False) -> None:
        self.noticed.emit(Notice(text, lasting=lasting))

    def attempt(self, action: Callable[[], object]) -> None:
        """Shows a refusal as a notice, and puts the controls back as the document has them."""
        try:
            action()
        except MaskwrightError as error:
            self.warn(str(error))
            self.changed.emit()
