"""A message that floats over the window without stopping work."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtWidgets import QFrame, QPushButton, QWidget

from gui.widgets.basics import label, row, tool_button


class Banner(QFrame):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setProperty("role", "banner")
        self.text, self.button = label(wrap=True), QPushButton()
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._action: Callable[[], object] | None = None
        layout = row(
            self.text, self.button, tool_button("close", "Close this message", self.hide), margin=8, spacing=10
        )
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.button.clicked.connect(self._accepted)
        parent.installEventFilter(self)
        self.hide()

    def say(self, text: str, offer: tuple[str, Callable[[], object]] | None = None) -> None:
        self.text.setText(text)
        self.setAccessibleName(text)
        self.button.setVisible(offer is not None)
        if offer:
            self.button.setText(offer[0])
            self._action = offer[1]
        self._place()
        self.show()
        self.raise_()

    def _accepted(self) -> None:
        self.hide()
        if self._action:
            self._action()

    def _place(self) -> None:
        if parent := self.parentWidget():
            width = min(640, parent.width() - 40)
            self.setGeometry(
                max((parent.width() - width) // 2 - 40, 20), 66, width, max(self.heightForWidth(width), 44)
            )

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._place()
        return False
