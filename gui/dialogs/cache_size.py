"""Edit > Cache Size."""

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QWidget

from core.errors import MaskwrightError
from gui.state.settings import CACHE_MEGABYTES
from gui.state.workspace import Workspace
from gui.widgets.basics import column, label, row
from gui.widgets.numbers import NumberBox


class CacheSizeDialog(QDialog):
    """Asks how much memory the steps' results may take."""

    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent)
        self.setWindowTitle("Cache Size")
        self._workspace = workspace
        limits = CACHE_MEGABYTES[0], CACHE_MEGABYTES[-1]
        now = workspace.settings["cache_megabytes"]
        self.box = NumberBox("The size", *limits, now, whole=True, width=92)
        self.box.step = 256
        self.problem = label(role="error", wrap=True)
        self.problem.setMinimumHeight(2 * self.fontMetrics().height())
        standard = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(standard.Ok | standard.Cancel)
        buttons.accepted.connect(self._accept)
        buttons.rejected.connect(self.reject)
        size = row(label("Memory for the steps' results"), self.box, label("MB"), None)
        hint = label("More makes editing a large image quicker.", "muted")
        self.setLayout(column(size, hint, self.problem, buttons, margin=16, spacing=10))
        self.box.setFocus()
        self.box.selectAll()

    def _accept(self) -> None:
        try:
            self.box.check()
        except MaskwrightError as error:
            self.problem.setText(str(error))
        else:
            self._workspace.set_cache_size(self.box.integer)
            self.accept()
