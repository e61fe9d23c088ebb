"""A message that floats over the window without stopping work."""

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtWidgets import QFrame, QPushButton, QWidget

from gui.widgets.basics import label, row, tool_button
from gui.workspace import Notice, Workspace


class Banner(QFrame):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent)
        self._workspace = workspace
        self.reading = QTimer(self, singleShot=True, interval=5000)
        self.setProperty("role", "banner")
        self.text, self.button = label(wrap=True), QPushButton()
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._notice = Notice("")
        layout = row(
            self.text, self.button, tool_button("close", "Close this message", self._dismiss), margin=8, spacing=10
        )
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.button.clicked.connect(self._accepted)
        workspace.noticed.connect(self._say)
        workspace.changed.connect(self._follow)
        parent.installEventFilter(self)
        self.hide()

    def _say(self, notice: Notice) -> None:
        self.reading.start()
        self._notice = notice
        self.text.setText(notice.text)
        self.setAccessibleName(notice.text)
        self.button.setVisible(notice.offer is not None)
        self.button.setText(notice.offer[0] if notice.offer else "")
        self._place()
        self.show()
        self.raise_()

    def previewed(self) -> None:
        if self._notice.from_preview:
            self._dismiss()

    def _follow(self) -> None:
        notice = self._notice
        if notice.about in self._workspace.documents:
            self.setVisible(notice.about is self._workspace.current)
        elif notice.about or not (notice.lasting or self.reading.isActive()):
            self._dismiss()

    def _dismiss(self) -> None:
        self._notice = Notice("")
        self.hide()

    def _accepted(self) -> None:
        offer = self._notice.offer
        self._dismiss()
        if offer:
            offer[1]()

    def _place(self) -> None:
        if parent := self.parentWidget():
            width = min(640, parent.width() - 40)
            self.setGeometry(
                max((parent.width() - width) // 2 - 40, 20), 112, width, max(self.heightForWidth(width), 44)
            )

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._place()
        return False
