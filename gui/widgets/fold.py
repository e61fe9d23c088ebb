"""A collapsible section, for settings that are rarely needed."""

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtWidgets import QToolButton, QWidget

from gui.widgets.basics import column, holder, row
from gui.widgets.icons import icon


class Fold(QWidget):
    """A button with an arrow, which shows or hides the widgets below it."""

    clicked = Signal(bool)
    """Emitted with whether the section is open, after the user has opened or closed it."""

    def __init__(self, title: str, *contents: QWidget) -> None:
        super().__init__()
        self.button = QToolButton()
        self.button.setText(title)
        self.button.setIconSize(QSize(12, 12))
        self.button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self._body = holder(column(*contents, spacing=8))
        self.setLayout(column(row(self.button, None), self._body, spacing=4))
        self.button.clicked.connect(self._toggle)
        self.set_open(False)

    @property
    def is_open(self) -> bool:
        return not self._body.isHidden()

    def _toggle(self) -> None:
        self.set_open(not self.is_open)
        self.clicked.emit(self.is_open)

    def set_open(self, opened: bool) -> None:
        """Shows or hides the contents."""
        self._body.setVisible(opened)
        self.button.setIcon(icon("arrow-down" if opened else "arrow-right"))
        self.button.setAccessibleDescription("Unfolded" if opened else "Folded")
