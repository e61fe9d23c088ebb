"""Commits what is half typed, in whichever field has the focus."""

from PySide6.QtCore import QCoreApplication, QEvent, Qt
from PySide6.QtGui import QFocusEvent
from PySide6.QtWidgets import QAbstractSpinBox, QLineEdit, QWidget


def commit_typing(window: QWidget) -> None:
    """Has the focused field apply its text as if the user had left it. It keeps the focus."""
    field = window.focusWidget()
    if not isinstance(field, QLineEdit | QAbstractSpinBox) or not field.isVisible():
        return
    reason = Qt.FocusReason.OtherFocusReason
    QCoreApplication.sendEvent(field, QFocusEvent(QEvent.Type.FocusOut, reason))
    if field.hasFocus():
        QCoreApplication.sendEvent(field, QFocusEvent(QEvent.Type.FocusIn, reason))
