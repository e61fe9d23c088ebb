"""The list of a document's edits, in which a click goes back or forward to any of them."""

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QListWidget

from core.projects.history import Edit
from gui.state.change import Change
from gui.state.workspace import Workspace
from gui.widgets.basics import tip
from gui.widgets.captioned_rows import CAPTION, FADED, CaptionedRows


class HistoryList(QListWidget):
    """Shows the undo history, with the current state selected and the undone ones faded."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._listed: tuple[Edit, ...] = ()
        self.setAccessibleName("History")
        self.setItemDelegate(CaptionedRows(self))
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.currentRowChanged.connect(self._revisit)
        workspace.watch(Change.HISTORY | Change.RECIPE | Change.DOCUMENTS, self._refresh)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _revisit(self, index: int) -> None:
        if index >= 0 and (document := self._workspace.current):
            self._workspace.perform(lambda: document.revisit(index))

    def _refresh(self) -> None:
        document = self._workspace.current
        # A hidden list lets go of its entries, which would keep a closed image in memory.
        edits, position = document.timeline if document and self.isVisible() else ((), -1)
        with QSignalBlocker(self):
            self.addItems([""] * (len(edits) - self.count()))
            while self.count() > len(edits):
                self.takeItem(self.count() - 1)
            for index, edit in enumerate(edits):
                if index >= len(self._listed) or edit is not self._listed[index]:
                    self._describe(index, edit, edits[max(index - 1, 0)])
                self.item(index).setData(FADED, index > position)
            self.setCurrentRow(position)
        self._listed = edits

    def _describe(self, index: int, edit: Edit, before: Edit) -> None:
        title = edit.label or "As opened"
        caption = _caption(edit, before)
        item = self.item(index)
        item.setText(title)
        item.setData(CAPTION, caption)
        item.setData(Qt.ItemDataRole.AccessibleDescriptionRole, caption)
        item.setToolTip(tip(f"{title}\n{caption}".strip()))


def _caption(edit: Edit, before: Edit) -> str:
    """Names the one step that an edit changed or removed, since a label such as Size does not."""
    old, new = ({step.id: step for step in each.state.recipe.steps} for each in (before, edit))
    changed = [step for id, step in new.items() if id in old and step != old[id]]
    removed = [step for id, step in old.items() if id not in new]
    steps = removed or changed
    return steps[0].caption if len(steps) == 1 else ""
