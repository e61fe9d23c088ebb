"""The strip that holds the options of the tool in use, and never takes room from anything."""

from PySide6.QtCore import QEvent, QObject
from PySide6.QtWidgets import QFrame, QLayout, QTabBar, QWidget

from gui.widgets.basics import restyle, row

_GAP = 6


class OptionStrip(QFrame):
    """Lies in the free end of the row of tabs, or else floats over the picture's top.

    It is in no layout, so that taking a tool neither squeezes the tabs nor moves the picture.
    """

    def __init__(self, area: QWidget, tab_row: QWidget, tabs: QTabBar, *bars: QWidget) -> None:
        super().__init__(area)
        self._area = area
        self._tab_row = tab_row
        self._tabs = tabs
        self._bars = bars
        layout = row(*bars, spacing=0)
        layout.setSizeConstraint(QLayout.SizeConstraint.SetFixedSize)
        self.setLayout(layout)
        self.show_bar(None)
        for widget in (self, area, tab_row, tabs):
            widget.installEventFilter(self)

    def show_bar(self, shown: QWidget | None) -> None:
        """Shows one of the bars, or hides the strip."""
        for bar in self._bars:
            bar.setVisible(bar is shown)
        self.setVisible(shown is not None)
        self.raise_()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Resize, QEvent.Type.Show, QEvent.Type.Hide):
            self._place()
        return False

    def _place(self) -> None:
        tab_row = self._tab_row
        left = self._area.width() - self.width()
        # The margin keeps the border that floating adds from changing the answer.
        floats = tab_row.isHidden() or left < self._tabs.geometry().right() + 2 * _GAP
        restyle(self, "role", "card" if floats else "")
        if floats:
            top = 0 if tab_row.isHidden() else tab_row.height()
            self.move(max(left - _GAP, 0), top + _GAP)
        else:
            self.move(left, (tab_row.height() - self.height()) // 2)
