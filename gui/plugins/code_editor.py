"""A small editor for a plug-in's file. A user of a download may have no other for Python."""

import re
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import (
    QColor,
    QFontDatabase,
    QKeyEvent,
    QKeySequence,
    QShortcut,
    QTextCursor,
    QTextFormat,
)
from PySide6.QtWidgets import QDialog, QPlainTextEdit, QPushButton, QTextEdit, QWidget

from core.errors import MaskwrightError
from core.operations.plugins.finding import MOST_BYTES
from core.storage import read_text, write_text
from gui.widgets.basics import column, elided_label, label, restyle, row, tip
from gui.widgets.dialogs import ask, close_button, confirm
from gui.widgets.theme import theme

_INDENT = "    "


class _Code(QPlainTextEdit):
    """A box for Python, in which Tab types spaces and a new line keeps its indentation."""

    def keyPressEvent(self, event: QKeyEvent) -> None:
        cursor = self.textCursor()
        before = cursor.block().text()[: cursor.positionInBlock()]
        if event.key() == Qt.Key.Key_Tab and not cursor.hasSelection():
            self.insertPlainText(_INDENT)
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            indent = re.split(r"\S", before)[0] + _INDENT * before.rstrip().endswith(":")
            self.insertPlainText(f"\n{indent}")
            self.ensureCursorVisible()
        else:
            super().keyPressEvent(event)


class CodeEditor(QDialog):
    """Edits one file, beside the main window."""

    saved = Signal()

    def __init__(self, parent: QWidget, path: Path) -> None:
        text = _text_of(path)
        super().__init__(parent)
        self.path = path
        self._on_disk = text
        self.setWindowTitle(f"Plug-in {path.name.replace('[*]', '[*][*]')}[*]")
        self.code = _Code()
        self.code.setAccessibleName("Code")
        self.code.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.code.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.code.setPlainText(text)
        self.line = label("Line 1", "muted")
        self.trouble = label(role="warning", wrap=True)
        self.trouble.hide()
        self.place = elided_label(str(path), "muted")
        self.place.setToolTip(tip(f"{path}\nAny other editor will do as well."))
        self.save = QPushButton("&Save", default=True)
        close = close_button(self, default=False)
        foot = row(self.line, self.place, self.save, close, spacing=10)
        foot.setStretch(1, 1)
        self.setLayout(column(self.code, self.trouble, foot, margin=10, spacing=8))
        self.resize(self.code.fontMetrics().horizontalAdvance("0" * 80) + 50, 460)

        self.save.clicked.connect(self._save)
        QShortcut(QKeySequence.StandardKey.Save, self).activated.connect(self._save)
        self.code.modificationChanged.connect(self.setWindowModified)
        self.code.cursorPositionChanged.connect(
            lambda: self.line.setText(f"Line {self.code.textCursor().blockNumber() + 1}")
        )

    def go_to(self, line: int) -> None:
        """Puts the cursor at the start of a line, counted from 1."""
        self.code.setTextCursor(self._cursor_at(line))

    def _cursor_at(self, line: int) -> QTextCursor:
        document = self.code.document()
        return QTextCursor(document.findBlockByNumber(min(line, document.blockCount()) - 1))

    def say(self, words: str, line: int | None = None, role: str = "warning") -> None:
        """Says how the file stands, and tints the line of a mistake."""
        restyle(self.trouble, "role", role)
        self.trouble.setText(words)
        self.trouble.setVisible(bool(words))
        mark = QTextEdit.ExtraSelection()
        mark.cursor = self._cursor_at(line or 1)
        tint = QColor(theme.colours.warning)
        tint.setAlpha(60)
        mark.format.setBackground(tint)
        mark.format.setProperty(QTextFormat.Property.FullWidthSelection, True)
        self.code.setExtraSelections([mark] if line else [])

    def follow_file(self) -> None:
        """Shows what another editor has saved, unless that would lose what was typed here."""
        if not self.isWindowModified() and (text := self._read_again()) != self._on_disk:
            self._on_disk = text
            self.code.setPlainText(text)

    def reject(self) -> None:
        """Closes the editor, after asking about changes that are not saved."""
        if self.isWindowModified():
            answers = {"save": "Save", "discard": "Discard"}
            answer = ask(self, "Close the Plug-in", f"{self.path.name} has changes.", answers)
            if answer is None or (answer == "save" and not self._save()):
                return
        super().reject()

    def _read_again(self) -> str:
        """Returns the file's text. A file that has gone counts as unchanged."""
        try:
            return _text_of(self.path)
        except MaskwrightError:
            return self._on_disk

    def _save(self) -> bool:
        question = f"Another program has changed {self.path.name}. Saving replaces its changes."
        if self._read_again() != self._on_disk and not confirm(self, "Save", question, "Replace"):
            return False
        text = self.code.toPlainText()
        try:
            write_text(self.path, text)
        except MaskwrightError as error:
            self.say(str(error))
            return False
        self._on_disk = text
        self.code.document().setModified(False)
        self.saved.emit()
        return True


def _text_of(path: Path) -> str:
    return read_text(path, MOST_BYTES).replace("\r\n", "\n")
