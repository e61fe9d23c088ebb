"""Merge Channels, which asks which of the open images become the channels of a new one."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QListWidget, QListWidgetItem, QWidget

from gui.widgets.basics import column, label

_State = Qt.CheckState


class MergeDialog(QDialog):
    """Lists names with tick boxes, and passes the indices of the ticked ones to `take`."""

    def __init__(
        self,
        parent: QWidget,
        names: Sequence[str],
        ticked: Sequence[bool],
        take: Callable[[list[int]], object],
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Merge Channels")
        self.list = QListWidget()
        self.list.setAccessibleName("Open images")
        self.list.setDragDropMode(QListWidget.DragDropMode.InternalMove)
        for index, (name, is_ticked) in enumerate(zip(names, ticked, strict=True)):
            item = QListWidgetItem(name, self.list)
            item.setData(Qt.ItemDataRole.UserRole, index)
            item.setCheckState(_State.Checked if is_ticked else _State.Unchecked)
        standard = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(standard.Ok | standard.Cancel)
        hint = label("Each ticked result becomes a channel. Drag to change the order.", "muted")
        self.setLayout(column(hint, self.list, buttons, margin=16, spacing=10))

        def follow() -> None:
            buttons.button(standard.Ok).setEnabled(len(self._ticked()) > 1)

        follow()
        self.list.itemChanged.connect(follow)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.accepted.connect(lambda: take(self._ticked()))

    def _ticked(self) -> list[int]:
        items = map(self.list.item, range(self.list.count()))
        ticked = (item for item in items if item.checkState() == _State.Checked)
        return [item.data(Qt.ItemDataRole.UserRole) for item in ticked]
