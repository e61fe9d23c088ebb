"""The plot of one histogram."""

from typing import NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFontMetrics
from PySide6.QtWidgets import QGraphicsItem

from core.engine.working import figure
from core.image import Array, Range
from core.measure.histogram import Histogram
from gui.widgets.basics import tip
from gui.widgets.plot import Plot, plot_font
from gui.widgets.theme import theme

COLOUR_INKS = ("#e5484d", "#2fa866", "#3e83f0")


class Backdrop(NamedTuple):
    """A second histogram, which is drawn in grey behind the first."""

    histogram: Histogram
    top: int
    """The count that is drawn at height 1."""


class HistogramPlot(Plot):
    """A histogram whose height runs from 0 to 1, so that a transfer curve can share the plot."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.histogram: Histogram | None = None
        self.title = pg.TextItem(anchor=(0, 0))
        self.title.setParentItem(self.getViewBox())
        self.title.setPos(4, -4)
        self.title.setZValue(10)
        self._bars = [pg.PlotCurveItem() for _ in COLOUR_INKS]
        self.backdrop = pg.PlotCurveItem()
        self.clipped = [pg.LinearRegionItem(movable=False, pen=pg.mkPen(None)) for _ in range(2)]
        for item in (*self.clipped, self.backdrop, *self._bars):
            self.addItem(item, ignoreBounds=True)
            item.hide()
        # The curve and its handles are redrawn far more often than the filled bars change.
        for item in (self.backdrop, *self._bars, self.getAxis("left"), self.getAxis("bottom")):
            item.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)
        self.setYRange(-0.05, 1.2, padding=0)
        self._whole_title = ""
        self._fit_text()
        theme.changed.connect(self._fit_text)
        self.getViewBox().sigResized.connect(self._fit_title)

    def _fit_title(self) -> None:
        room = round(self.getViewBox().width()) - 8
        elide = Qt.TextElideMode.ElideRight
        fitting = QFontMetrics(plot_font()).elidedText(self._whole_title, elide, room)
        self.title.setText(fitting, theme.colours.text)
        self.setToolTip("" if fitting == self._whole_title else tip(self._whole_title))

    def _fit_text(self) -> None:
        self.title.setFont(plot_font())
        self.getAxis("left").setWidth(38 * theme.text_size)
        self.getAxis("bottom").setHeight(20 * theme.text_size)

    def show_counts(
        self,
        histogram: Histogram | None,
        title: str,
        span: Range,
        colour: int | None,
        log: bool,
        top: int | None = None,
        under: Backdrop | None = None,
    ) -> None:
        """Draws the counts of one colour, or of all colours if `colour` is None.

        `top` is the count that is drawn at height 1.
        """
        self.histogram = histogram
        if histogram and histogram.ignored:
            title += f"   {histogram.ignored:,} not finite"
        self._whole_title = title
        self._fit_title()
        for item in (*self._bars, self.backdrop, *self.clipped):
            item.hide()
        if not histogram:
            return
        grey = len(histogram.counts) == 1
        shown = _colours_shown(histogram, colour)
        most = top or peak(histogram, colour)
        if under:
            counts = under.histogram.counts[_colours_shown(under.histogram, colour)].max(0)
            shade = _faded(theme.colours.muted, 85)
            _fill(
                self.backdrop, under.histogram.edges, _heights(counts, under.top, log), shade, None
            )
        for index in shown:
            plain = theme.colours.text if under else theme.colours.muted
            ink = plain if grey else COLOUR_INKS[index]
            alpha = 28 if under else 60 if len(shown) > 1 else 130
            tops = _heights(histogram.counts[index], most, log)
            _fill(self._bars[index], histogram.edges, tops, _faded(ink, alpha), ink)
        marked = _round_counts(most, log)
        ticks = zip(_heights(np.array(marked), most, log), map(_count_text, marked), strict=True)
        self.getAxis("left").setTicks([list(ticks)])
        self.setXRange(*span, padding=0.03)

    def mark_clipped(self, spans: list[Range]) -> None:
        """Shades the parts of the axis that the display clips."""
        shade = _faded(theme.colours.error, 45)
        for region, span in zip(self.clipped, spans, strict=False):
            region.setRegion(span)
            region.setBrush(shade)
            region.show()


def peak(histogram: Histogram, colour: int | None) -> int:
    """Returns the greatest count of one colour or of all, and at least 1."""
    return max(int(histogram.counts[_colours_shown(histogram, colour)].max()), 1)


def _fill(bars: pg.PlotCurveItem, edges: Array, tops: Array, fill: QColor, ink: str | None) -> None:
    bars.setData(edges, tops, stepMode="center", fillLevel=0, brush=fill, pen=pg.mkPen(ink))
    bars.show()


def _colours_shown(histogram: Histogram, colour: int | None) -> list[int]:
    count = len(histogram.counts)
    return list(range(count)) if count == 1 or colour is None else [colour]


def _heights(counts: Array, top: int, log: bool) -> Array:
    return np.asarray(np.log1p(counts) / np.log1p(top) if log else counts / top).clip(0, 1.04)


def _faded(colour: str, alpha: int) -> QColor:
    faded = QColor(colour)
    faded.setAlpha(alpha)
    return faded


def _round_counts(most: int, log: bool) -> list[int]:
    """Returns two to four round counts, starting from 0, to mark on the vertical axis."""
    digits = len(str(most))
    if log and most >= 100:
        stride = digits // 3 + 1 if digits > 4 else 1
        return [0, *(10**power for power in range(digits - 1, 0, -stride))]
    steps = (first * 10**power for power in range(digits) for first in (1, 2, 5))
    step = next(step for step in steps if most < 4 * step)
    return list(range(0, most + 1, step))


def _count_text(count: int) -> str:
    for unit, size in (("M", 1e6), ("k", 1e3)):
        if count >= size:
            return figure(count / size) + unit
    return str(count)
