"""One histogram, on a plot whose height runs from 0 to 1 so that a transfer curve can share it."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtGui import QColor

from core.engine.working import figure
from core.image import Range
from core.measure.histogram import Histogram
from gui.panels.analysis import COLOUR_INKS
from gui.theme import theme
from gui.widgets.plot import Plot


class HistogramPlot(Plot):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.histogram: Histogram | None = None
        self.title = pg.TextItem(anchor=(0, 0))
        self.title.setParentItem(self.getPlotItem().getViewBox())
        self.title.setPos(4, -4)
        self.title.setZValue(10)
        self._bars = [pg.PlotCurveItem() for _ in COLOUR_INKS]
        for bars in self._bars:
            self.addItem(bars)
        self.getAxis("left").setWidth(44)
        self.getAxis("bottom").setHeight(20)
        self.setYRange(-0.05, 1.2, padding=0)

    def show_counts(self, histogram: Histogram | None, title: str, span: Range, colour: int | None, log: bool) -> None:
        self.histogram = histogram
        ignored = f"   {histogram.ignored:,} not finite" if histogram and histogram.ignored else ""
        self.title.setText(title + ignored, theme.colours.text)
        for bars in self._bars:
            bars.hide()
        if not histogram:
            return
        single = len(histogram.counts) == 1
        shown = [0] if single else range(3) if colour is None else [colour]
        most = max(int(histogram.counts[list(shown)].max()), 1)
        for index in shown:
            ink = QColor(theme.colours.muted if single else COLOUR_INKS[index])
            fill = QColor(ink)
            fill.setAlpha(60 if len(shown) > 1 else 130)
            counts = histogram.counts[index]
            heights = np.log1p(counts) / np.log1p(most) if log else counts / most
            self._bars[index].setData(histogram.edges, heights, stepMode="center", fillLevel=0, brush=fill, pen=ink)
            self._bars[index].show()
        counts = np.array(_round_counts(most, log))
        places = np.log1p(counts) / np.log1p(most) if log else counts / most
        self.getAxis("left").setTicks([list(zip(places, map(_count, counts), strict=True))])
        self.setXRange(*span, padding=0.03)


def _round_counts(most: int, log: bool) -> list[int]:
    """Two to four of them, from 0."""
    digits = len(str(most))
    if log and most >= 100:
        return [0, *(10**power for power in range(digits - 1, 0, -(digits // 3 + 1) if digits > 4 else -1))]
    steps = (first * 10**power for power in range(digits) for first in (1, 2, 5))
    return list(range(0, most + 1, next(step for step in steps if most < 4 * step)))


def _count(count: int) -> str:
    for unit, size in (("M", 1e6), ("k", 1e3)):
        if count >= size:
            return figure(count / size) + unit
    return str(count)
