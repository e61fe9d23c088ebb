"""The lines of guidance that a project or a worked example brings."""

from PySide6.QtWidgets import QFrame

from gui.state.change import Change
from gui.state.workspace import Workspace
from gui.widgets.basics import label, row, tool_button


class NoteBar(QFrame):
    """Shows the current document's note above the picture, until the user closes it."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.setProperty("role", "note")
        self.text = label(wrap=True)
        close = tool_button("close", "Close this note", lambda: workspace.document.drop_note())
        self.text.setMinimumHeight(2 * self.fontMetrics().lineSpacing() + 4)
        layout = row(self.text, close)
        layout.setContentsMargins(12, 4, 5, 4)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.hide()
        workspace.watch(Change.NOTE, self._refresh)

    def _refresh(self) -> None:
        note = self._workspace.current.note if self._workspace.current else ""
        self.text.setText(" ".join(note.split())[:400])
        self.setVisible(bool(note))
