"""The dialog that asks by how many pixels to feather, grow or shrink the selection."""

from collections.abc import Callable

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QWidget

from core.errors import MaskwrightError
from gui.widgets.basics import column, label, row
from gui.widgets.numbers import NumberBox


class DistanceDialog(QDialog):
    """Asks for one distance, and passes it to `take`."""

    def __init__(
        self,
        parent: QWidget,
        title: str,
        box: NumberBox,
        hint: str,
        take: Callable[[float], object],
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.box = box
        self._take = take
        self.problem = label(role="error", wrap=True)
        self.problem.setMinimumHeight(2 * self.fontMetrics().height())
        standard = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(standard.Ok | standard.Cancel)
        buttons.accepted.connect(self._accept)
        buttons.rejected.connect(self.reject)
        distance = row(label(f"{title} by"), box, label("pixels"), None)
        parts = distance, label(hint, "muted"), self.problem, buttons
        self.setLayout(column(*parts, margin=16, spacing=10))
        box.setFocus()
        box.selectAll()

    def _accept(self) -> None:
        try:
            self.box.check()
        except MaskwrightError as error:
            self.problem.setText(str(error))
        else:
            self.accept()
            self._take(self.box.value())
