"""The messages that float over the main window without stopping work."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtWidgets import QFrame, QPushButton, QWidget

from core.errors import counted
from gui.state.change import EVERYTHING, Change
from gui.state.workspace import Notice, Workspace
from gui.widgets.basics import column, label, row, tool_button

_MOST_SHOWN = 3
_LONGEST = 700
"""The most characters that a message shows."""
_READING_MS = 5000


class Message(QFrame):
    """One notice, with its offers and a button that closes it."""

    def __init__(self, notice: Notice, close: Callable[["Message"], object]) -> None:
        super().__init__()
        self.notice = notice
        self.reading = QTimer(self, singleShot=True, interval=_READING_MS)
        """A timer that runs while the user may be reading, so that no change removes the message.
        """
        self.seen = False
        self.setProperty("role", "banner")
        self.setProperty("failure", notice.lasting)
        self.setAccessibleName(notice.text)
        text = notice.text if len(notice.text) <= _LONGEST else f"{notice.text[:_LONGEST]}…"
        self.text = label(text, wrap=True)
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.buttons = [QPushButton(words) for words, _ in notice.offers]
        self.dismiss = tool_button("close", "Close this message", lambda: close(self))
        beside = self.buttons if len(self.buttons) == 1 else []
        top = row(self.text, *beside, self.dismiss, spacing=10)
        top.setStretch(0, 1)
        layout = column(top, margin=8)
        if len(self.buttons) > 1:
            layout.addLayout(row(*self.buttons, None))
        self.setLayout(layout)


class Banner(QWidget):
    """Stacks the workspace's notices near the top of its parent, so that none hides another."""

    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent)
        self._workspace = workspace
        self.messages: list[Message] = []
        self._stack = column(spacing=4)
        self._more = label(role="banner")
        self._more.setMargin(4)
        self.setLayout(column(self._stack, self._more, spacing=4))
        self.hide()
        workspace.noticed.connect(self._add)
        workspace.withdrawn.connect(self._withdraw)
        workspace.watch(EVERYTHING & ~Change.SCENE, self._follow)
        parent.installEventFilter(self)

    def previewed(self) -> None:
        """Removes the notices that earlier previews of the current document raised."""
        current = self._workspace.current
        self._remove(lambda each: each.notice.from_preview and each.notice.about is current)

    def _add(self, notice: Notice) -> None:
        """Shows a notice, in place of any that it repeats."""

        def repeated(message: Message) -> bool:
            old = message.notice
            both_from_preview = old.from_preview and notice.from_preview
            return old.about is notice.about and (old.text == notice.text or both_from_preview)

        self._remove(repeated)
        message = Message(notice, self._close)
        for button, (_, action) in zip(message.buttons, notice.offers, strict=True):
            button.clicked.connect(partial(self._accept, message, action))
        if notice.passing:
            message.reading.setInterval(_READING_MS // 2)
            message.reading.timeout.connect(partial(self._close, message))
        self.messages.append(message)
        self._stack.addWidget(message)
        self._arrange()

    def _follow(self) -> None:
        """Removes messages about closed documents, and general ones that have been read."""

        def over(message: Message) -> bool:
            notice = message.notice
            if notice.about:
                return notice.about not in self._workspace.documents
            return message.seen and not (notice.lasting or message.reading.isActive())

        self._remove(over)

    def _withdraw(self, text: str) -> None:
        self._remove(lambda each: each.notice.text == text)

    def _close(self, message: Message) -> None:
        self._remove(lambda each: each is message)

    def _accept(self, message: Message, action: Callable[[], object], _: bool = False) -> None:
        self._close(message)
        self._workspace.perform(action)

    def _remove(self, gone: Callable[[Message], bool]) -> None:
        for message in list(filter(gone, self.messages)):
            self.messages.remove(message)
            self._stack.removeWidget(message)
            message.hide()
            message.deleteLater()
        self._arrange()

    def _arrange(self) -> None:
        """Shows the oldest messages, and always the newest, which answers what was just done."""
        current = self._workspace.current
        due = [each for each in self.messages if each.notice.about in (None, current)]
        shown = due[:-1][: _MOST_SHOWN - 1] + due[-1:]
        for message in self.messages:
            message.setVisible(message in shown)
            if message in shown and not message.seen:
                message.seen = True
                message.reading.start()
        waiting = len(due) - len(shown)
        self._more.setText(f"{counted(waiting, 'more message')} behind these")
        self._more.setVisible(waiting > 0)
        self.setVisible(bool(shown))
        if shown:
            self._place()
            self.raise_()

    def _place(self) -> None:
        parent = self.parentWidget()
        layout = self.layout()
        if parent and layout:
            width = min(640, parent.width() - 40)
            left = max((parent.width() - width) // 2 - 40, 20)
            layout.invalidate()
            self.setGeometry(left, 112, width, max(layout.heightForWidth(width), 44))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._place()
        return False
