"""A panel beside the picture."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QFontMetricsF
from PySide6.QtWidgets import QLayout, QScrollArea, QWidget

_LEAST_WIDTH = 322
_LEAST_DIGITS = 42
"""The least width in digits of the panel's font, which counts where the text is large."""


class SidePanel(QScrollArea):
    """A panel that scrolls, and whose contents never change its width or that of their rows."""

    def __init__(self) -> None:
        super().__init__()
        self.setWidgetResizable(True)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        # The scroll bar keeps its place, and is invisible while it is disabled.
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.verticalScrollBar().setEnabled(False)
        self.verticalScrollBar().rangeChanged.connect(self._follow_range)

    def fill(self, contents: QLayout) -> None:
        """Makes a layout the panel's contents. The scroll bar stands in for its right margin."""
        margins = contents.contentsMargins()
        margins.setRight(1)
        contents.setContentsMargins(margins)
        page = QWidget()
        self.setWidget(page)
        page.setLayout(contents)

    def minimumSizeHint(self) -> QSize:
        digits = QFontMetricsF(self.font()).horizontalAdvance("0" * _LEAST_DIGITS)
        return QSize(max(_LEAST_WIDTH, round(digits)), super().minimumSizeHint().height())

    def _follow_range(self, least: int, most: int) -> None:
        self.verticalScrollBar().setEnabled(most > least)
