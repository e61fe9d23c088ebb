"""The tabs of the open images."""

from collections import Counter

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QTabBar

from gui.state.change import Change
from gui.state.document import Document
from gui.state.workspace import Workspace
from gui.widgets.basics import literal, tip
from gui.widgets.commands import Command, Keys


class DocumentTabs(QTabBar):
    """One tab for each open document, with a dot on those that have unsaved work."""

    close_asked = Signal(Document)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._ids: list[int] = []
        """The `id()` of each tab's document."""
        self.setAccessibleName("Open images")
        self.setTabsClosable(True)
        self.setExpanding(False)
        self.currentChanged.connect(lambda index: workspace.turn_to(workspace.documents[index]))
        self.tabCloseRequested.connect(
            lambda index: self.close_asked.emit(workspace.documents[index])
        )
        workspace.watch(Change.WORK | Change.DOCUMENTS, self._refresh)

    def commands(self) -> list[Command]:
        """Returns Next Tab and Previous Tab."""

        def several() -> bool:
            return len(self._workspace.documents) > 1

        return [
            Command(
                "next-image",
                "Ne&xt Tab",
                lambda: self._step(1),
                keys=["Ctrl+PgDown", Keys.NextChild],
                enabled=several,
            ),
            Command(
                "previous-image",
                "P&revious Tab",
                lambda: self._step(-1),
                keys=["Ctrl+PgUp", Keys.PreviousChild],
                enabled=several,
            ),
        ]

    def _step(self, by: int) -> None:
        self.setCurrentIndex((self.currentIndex() + by) % self.count())

    def _refresh(self) -> None:
        """Updates only the tabs that differ, since Qt lays all of them out for each change."""
        documents = self._workspace.documents
        open_now = set(map(id, documents))
        namesakes: Counter[str] = Counter()
        with QSignalBlocker(self):
            for index in reversed(range(self.count())):
                if self._ids[index] not in open_now:
                    del self._ids[index]
                    self.removeTab(index)
            for index, document in enumerate(documents):
                namesakes[document.name] += 1
                text = _title(document, namesakes[document.name])
                if index == self.count():
                    self.addTab(text)
                elif self.tabText(index) != text:
                    self.setTabText(index, text)
                paths = [document.file.path] if document.file else []
                paths += document.origin.paths[:8]
                self.setTabToolTip(index, tip("\n".join(map(str, paths))))
                for side in QTabBar.ButtonPosition:
                    if button := self.tabButton(index, side):
                        button.setAccessibleName(f"Close {document.name}")
                if document is self._workspace.current:
                    self.setCurrentIndex(index)
        self._ids = list(map(id, documents))


def _title(document: Document, number: int) -> str:
    """Returns the text of a tab. `number` counts the documents that share its name, from 1."""
    name = document.name
    text = literal(name if len(name) < 36 else f"{name[:22]}…{name[-12:]}")
    if number > 1:
        text += f" ({number})"
    if document.unsaved:
        text += " •"
    return text
