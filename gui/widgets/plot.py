"""A pyqtgraph plot in the theme's colours."""

import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QFont, QMouseEvent
from PySide6.QtWidgets import QApplication

from gui.widgets.theme import theme


def plot_font(more_points: float = 0) -> QFont:
    """Returns a font at the chosen size of text, made `more_points` larger.

    Plots need this because the style sheet does not reach the text that they draw.
    """
    font = QApplication.font()
    font.setPointSizeF(max(7.0, font.pointSizeF() + more_points) * theme.text_size)
    return font


class Plot(pg.PlotWidget):
    """A plot that neither pans nor zooms unless asked to, and has no menu of its own."""

    def __init__(self, name: str) -> None:
        super().__init__(enableMenu=False)
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMouseEnabled(False, False)
        self.hideButtons()
        # pyqtgraph builds this menu regardless, with no parent, so it would outlive the plot.
        menu = self.getPlotItem().ctrlMenu
        menu.setParent(self, menu.windowFlags())
        self.getPlotItem().setContentsMargins(2, 6, 10, 0)
        for side in ("left", "bottom", "right"):
            self.getAxis(side).setStyle(maxTickLevel=1)
            self.getAxis(side).enableAutoSIPrefix(False)
        self._restyle()
        theme.changed.connect(self._restyle)

    def to_widget(self, x: float, y: float) -> QPointF:
        """Converts a point from the data's coordinates to the widget's."""
        return QPointF(self.mapFromScene(self.getViewBox().mapViewToScene(QPointF(x, y))))

    def point_of(self, event: QMouseEvent) -> QPointF:
        """Returns the position of a mouse event in the data's coordinates."""
        in_scene = self.mapToScene(event.position().toPoint())
        return QPointF(self.getViewBox().mapSceneToView(in_scene))

    def _restyle(self) -> None:
        self.setBackground(theme.colours.base)
        for side in ("left", "bottom", "right"):
            self.getAxis(side).setStyle(tickFont=plot_font(-1))
            self.getAxis(side).setPen(theme.colours.line)
            self.getAxis(side).setTextPen(theme.colours.muted)
