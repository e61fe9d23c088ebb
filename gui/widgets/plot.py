"""A pyqtgraph plot in the theme's colours."""

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QFont

from gui.theme import theme


class Plot(pg.PlotWidget):
    """It neither pans nor zooms unless asked to, and has no menu of its own."""

    def __init__(self, name: str) -> None:
        super().__init__(enableMenu=False)
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMouseEnabled(False, False)
        self.hideButtons()
        self.getPlotItem().setContentsMargins(2, 6, 10, 0)
        small = QFont(self.font())
        small.setPointSizeF(max(7.0, small.pointSizeF() - 1))
        for side in ("left", "bottom", "right"):
            self.getAxis(side).setStyle(tickFont=small, maxTickLevel=1)
            self.getAxis(side).enableAutoSIPrefix(False)
        self._restyle()
        theme.changed.connect(self._restyle)

    def _restyle(self) -> None:
        self.setBackground(theme.colours.base)
        for side in ("left", "bottom", "right"):
            self.getAxis(side).setPen(theme.colours.line)
            self.getAxis(side).setTextPen(theme.colours.muted)
