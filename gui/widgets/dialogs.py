"""Message boxes that ask a question, and the behaviour that all dialogs share."""

from collections.abc import Mapping

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QMessageBox,
    QPushButton,
    QSizePolicy,
    QWidget,
)

from gui.widgets.committing import commit_typing


def open_dialog(dialog: QDialog) -> None:
    """Shows a dialog over its parent without waiting, and deletes it once it is closed."""
    for buttons in dialog.findChildren(QDialogButtonBox):
        # This comes before `accepted`. On a Mac a button takes no focus, and so ends no typing.
        buttons.clicked.connect(lambda: commit_typing(dialog))
    dialog.finished.connect(lambda: _retire(dialog))
    dialog.open()


def _retire(dialog: QDialog) -> None:
    """Deletes a closed dialog, after blocking the signals of its widgets.

    A half-typed field would otherwise report its value as it loses the focus, when nobody wants
    that value any more.
    """
    for field in dialog.findChildren(QWidget):
        field.blockSignals(True)
    dialog.deleteLater()


def close_button(dialog: QDialog, default: bool = True) -> QPushButton:
    """Returns a Close button that rejects the dialog."""
    button = QPushButton("Close", autoDefault=False, default=default)
    button.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
    button.clicked.connect(dialog.reject)
    return button


def ask(
    parent: QWidget,
    title: str,
    text: str,
    answers: Mapping[str, str],
    cancel: str = "Cancel",
    risky: bool = False,
) -> str | None:
    """Asks a question and returns the key of the answer, or None if the user cancels.

    `answers` maps each key to the text of its button. The first is the default button, unless the
    question is `risky`, which makes cancelling the default.
    """
    box = QMessageBox(parent)
    box.setWindowTitle(title)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    roles = QMessageBox.ButtonRole
    buttons = {key: box.addButton(words, roles.AcceptRole) for key, words in answers.items()}
    cancelling = box.addButton(cancel, roles.RejectRole)
    box.setDefaultButton(cancelling if risky else next(iter(buttons.values())))
    box.setEscapeButton(cancelling)
    box.exec()
    clicked = box.clickedButton()
    box.deleteLater()
    return next((key for key, button in buttons.items() if button is clicked), None)


def confirm(parent: QWidget, title: str, text: str, agreement: str) -> bool:
    """Asks a question, and returns whether the user clicked `agreement`. Cancel is the default."""
    return ask(parent, title, text, {"agree": agreement}, risky=True) is not None
