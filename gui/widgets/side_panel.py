"""A panel beside the picture."""

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtWidgets import QLayout, QScrollArea, QWidget

_LEAST_WIDTH = 322


class SidePanel(QScrollArea):
    """A panel that scrolls only vertically, and so stays as wide as its contents need."""

    def __init__(self) -> None:
        super().__init__()
        self.setWidgetResizable(True)
        self.setMinimumWidth(_LEAST_WIDTH)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)

    def fill(self, contents: QLayout) -> None:
        """Makes a layout the panel's contents."""
        page = QWidget()
        self.setWidget(page)
        page.setLayout(contents)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        resized = event.type() in (QEvent.Type.LayoutRequest, QEvent.Type.Show)
        if resized and (page := self.widget()) is watched:
            needed = page.minimumSizeHint().width() + self.verticalScrollBar().sizeHint().width()
            self.setMinimumWidth(max(_LEAST_WIDTH, needed))
        return super().eventFilter(watched, event)
