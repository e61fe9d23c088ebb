"""Set Scale, which calibrates an image from a line of known length."""

from collections.abc import Callable

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QWidget

from core.errors import MaskwrightError
from gui.widgets.basics import column, fix_size, label, row
from gui.widgets.boxes import text_box
from gui.widgets.numbers import NumberBox


class ScaleDialog(QDialog):
    """Asks for a line's true length and its unit, and passes them to `take`."""

    def __init__(
        self, parent: QWidget, length: float, unit: str, take: Callable[[float, str], object]
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Set Scale")
        self._take = take
        self.length = NumberBox("Length", 1e-20, 1e20, length, width=90)
        self.unit = text_box("Unit", unit or "µm", "Such as nm, um, mm or inch.")
        fix_size(self.unit, width=60)
        self.problem = label(role="error", wrap=True)
        standard = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(standard.Ok | standard.Cancel)
        buttons.accepted.connect(self._accept)
        buttons.rejected.connect(self.reject)
        hint = label("That sets the size of a pixel, for all lengths and areas.", "muted")
        asked = row(label("This line is"), self.length, self.unit, None)
        self.setLayout(column(asked, hint, self.problem, buttons, margin=16, spacing=10))
        self.length.setFocus()
        self.length.selectAll()

    def _accept(self) -> None:
        try:
            self.length.check()
            self._take(self.length.value(), self.unit.text())
        except MaskwrightError as error:
            self.problem.setText(str(error))
        else:
            self.accept()
