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
        middle = (most + 1) ** 0.5 - 1 if log else most / 2
        self.getAxis("left").setTicks([[(0, "0"), (0.5, _count(middle)), (1, _count(most))]])
        self.setXRange(*span, padding=0.03)


def _count(count: float) -> str:
    for unit, size in (("M", 1e6), ("k", 1e3)):
        if count >= size:
            return figure(float(f"{count / size:.3g}")) + unit
    return figure(round(count, 1 if count < 10 else 0))
