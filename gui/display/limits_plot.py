"""The histogram on which the display's limits are dragged."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QMouseEvent

from core.display.appearance import Tone
from core.image import Range
from core.measure.histogram import Histogram
from gui.state.timing import Pacer
from gui.widgets.histogram_plot import HistogramPlot
from gui.widgets.theme import theme

_GRAB_DISTANCE = 12
"""The distance from a limit, in logical pixels, within which a press grabs that limit alone."""


class LimitsPlot(HistogramPlot):
    """Shows the two limits and the curve between them. A drag between them moves both."""

    dragged = Signal(float, float)
    released = Signal()

    def __init__(self) -> None:
        super().__init__("Histogram with the display's limits")
        self.hideAxis("left")
        self.setYRange(-0.04, 1.08, padding=0)
        self.setFixedHeight(128)
        self._limits: Range = (0.0, 1.0)
        self._grip: tuple[float, Range, tuple[bool, bool]] | None = None
        """The current drag: the value where it began, the limits then, and which of them it moves.
        """
        self._pacer = Pacer(self)
        self._curve = pg.PlotCurveItem(antialias=True)
        self._lines = pg.PlotCurveItem(connect="pairs")
        self._dots = pg.ScatterPlotItem(size=11)
        for item in (self._lines, self._curve, self._dots):
            self.addItem(item, ignoreBounds=True)

    @property
    def dragging(self) -> bool:
        return self._grip is not None

    def show_histogram(self, histogram: Histogram, span: Range) -> None:
        # Counts are logarithmic, since a fluorescent image is nearly all background.
        self.show_counts(histogram, "", span, None, log=True)
        self.title.setText("")
        self.setXRange(*span, padding=0.05)

    def show_tone(self, tone: Tone) -> None:
        """Draws a tone's two limits, and the gamma curve between them."""
        low, high = self._limits = tone.limits
        colours = theme.colours
        shares = np.linspace(0, 1, 128)
        pen = pg.mkPen(colours.accent, width=2)
        self._curve.setData(low + shares * (high - low), shares**tone.gamma, pen=pen)
        self._lines.setData([low, low, high, high], [0, 1, 0, 1], pen=pg.mkPen(colours.accent))
        self._dots.setData(pos=[(low, 0), (high, 1)], brush=colours.base, pen=pen)

    def _grabbed_limits(self, event: QMouseEvent) -> tuple[bool, bool]:
        """Returns whether a press here would move the lower limit, and whether the upper one."""
        x = event.position().x()
        left, right = (self.to_widget(limit, 0).x() for limit in self._limits)
        if left + _GRAB_DISTANCE < x < right - _GRAB_DISTANCE:
            return True, True
        nearer_to_left = abs(x - left) < abs(x - right) or x < left
        return nearer_to_left, not nearer_to_left

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._grip = (self.point_of(event).x(), self._limits, self._grabbed_limits(event))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if not self._grip:
            shapes = Qt.CursorShape
            both = all(self._grabbed_limits(event))
            self.viewport().setCursor(shapes.OpenHandCursor if both else shapes.SplitHCursor)
            return
        start, (low, high), (moves_low, moves_high) = self._grip
        at = self.point_of(event).x()
        first, last = self.viewRange()[0]
        narrowest = (last - first) / 200
        if moves_low and moves_high:
            limits = (low + at - start, high + at - start)
        elif moves_low:
            limits = (min(at, high - narrowest), high)
        else:
            limits = (low, max(at, low + narrowest))
        self._pacer.offer(lambda: self.dragged.emit(*limits))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._pacer.flush()
        self._grip = None
        self.released.emit()
