"""Charts of lines and of counts, as pieces."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF

from core.engine.working import number_text
from core.figures.contents import Bars, Chart, Series
from core.image import Array, Range
from gui.drawing.pieces import CENTRE, Piece, above, beside, flowing, font, ink, text, text_width
from gui.widgets.histogram_plot import COLOUR_INKS

_SMALL = 12
_COUNT_SIZE = 10
_MOST_BARS = 33
Place = Callable[[float, float], QPointF]
"""A function that converts a data point (x, y) to the piece's coordinates."""


def _colour(name: str) -> QColor:
    return QColor(name) if name.startswith("#") else ink(name)


def _ticks(span: Range, most: int, whole: bool = False) -> list[float]:
    """Returns ticks that are 1, 2 or 5 times a power of ten apart, in at most `most` intervals."""
    low, high = span
    power = 10 ** math.floor(math.log10((high - low) / most))
    step = next(first * power for first in (1, 2, 5, 10) if (high - low) / (first * power) <= most)
    step = max(step, 1) if whole else step
    return [
        step * at for at in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    ]


def _widened(span: Range) -> Range:
    low, high = span
    return (
        span
        if high - low > 1e-9 * abs(high)
        else (low - abs(low) / 2 - 0.5, high + abs(high) / 2 + 0.5)
    )


def axes(
    size: tuple[float, float],
    across: Range,
    up: Range,
    content: Callable[[QPainter, Place], object],
    marks: Mapping[float, str] | None = None,
) -> Piece:
    """Returns a plot frame with numbered ticks, in which `content` draws.

    `across` and `up` are the ranges of the x and y axes. `marks` replace the x axis's ticks.
    """
    width, height = size
    across = _widened(across)
    up = _widened(up)
    heights = _ticks(up, max(2, int(height // 45)))
    left = max((text_width(number_text(y), _SMALL) for y in heights), default=0) + 8
    box = QRectF(left, 6, width - left - 12, height - 28)

    def place(x: float, y: float) -> QPointF:
        along = min(max((x - across[0]) / (across[1] - across[0]), 0), 1)
        rise = min(max((y - up[0]) / (up[1] - up[0]), 0), 1)
        return QPointF(box.left() + along * box.width(), box.bottom() - rise * box.height())

    def draw(painter: QPainter) -> None:
        painter.fillRect(box, ink("base"))
        painter.setFont(font(_SMALL))
        usual = _ticks(across, max(2, int(width // 50)), across[1] - across[0] > 3)
        for x, words in (marks or {x: number_text(x) for x in usual}).items():
            at = place(x, up[0])
            painter.setPen(ink("muted"))
            painter.drawLine(QLineF(at, at + QPointF(0, 4)))
            painter.drawText(QRectF(at.x() - 40, at.y() + 4, 80, 18), CENTRE, words)
        for y in heights:
            at = place(across[0], y)
            painter.setPen(ink("raised"))
            painter.drawLine(QLineF(at, place(across[1], y)))
            painter.setPen(ink("muted"))
            right = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
            painter.drawText(QRectF(-20, at.y() - 9, left + 15, 18), right, number_text(y))
        painter.save()
        content(painter, place)
        painter.restore()
        painter.setPen(ink("muted"))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawRect(box)

    return Piece(width, height, draw)


def extent_of(arrays: Sequence[Array]) -> Range:
    """Returns the minimum and maximum finite value in the arrays, or (0, 1) if there is none."""
    known = np.concatenate([each[np.isfinite(each)] for each in arrays] or [np.zeros(0)])
    return (float(known.min()), float(known.max())) if known.size else (0, 1)


def draw_series(painter: QPainter, place: Place, series: Series) -> None:
    """Draws a line through a series' finite points, and marks each if the series is `dotted`."""
    known = np.isfinite(series.ys)
    points = list(map(place, series.xs[known].tolist(), series.ys[known].tolist()))
    painter.setPen(QPen(_colour(series.colour), 2, j=Qt.PenJoinStyle.RoundJoin))
    corners = points
    if series.stepped:
        corners = [at for a, b in pairwise(points) for at in (a, QPointF(b.x(), a.y()), b)]
    painter.drawPolyline(QPolygonF(corners))
    painter.setBrush(_colour(series.colour))
    for point in points if series.dotted else ():
        painter.drawEllipse(point, 2.5, 2.5)


def _titled(plot: Piece, titles: tuple[str, str]) -> Piece:
    across, up = (text(each, 14, "muted", width=plot.width) for each in titles)
    return above([above([up, plot], 2, 0), across], 0)


def _whole_marks(xs: Array, width: float) -> dict[float, str] | None:
    """Returns a tick for each of a few whole numbers, or None if there is no room for them."""
    fits = len(xs) * _SMALL * 2 < width and not (xs % 1).any()
    return {x: number_text(x) for x in xs.tolist()} if fits else None


def lines(chart: Chart, size: tuple[float, float]) -> Piece:
    """Returns a line chart above its legend."""
    series = chart.series
    marks = _whole_marks(series[0].xs, size[0]) if series and series[0].stepped else None
    if chart.logarithmic and series:
        marks = {math.log10(x): number_text(x) for x in series[0].xs.tolist()}
        series = [replace(each, xs=np.log10(each.xs)) for each in series]

    def content(painter: QPainter, place: Place) -> None:
        for each in series:
            draw_series(painter, place, each)

    def key(each: Series) -> Piece:
        swatch = Piece(18, 4, lambda painter: painter.fillRect(0, 0, 18, 4, _colour(each.colour)))
        return beside([swatch, text(each.name, 14)], 5)

    across = extent_of([each.xs for each in series])
    up = chart.up or extent_of([each.ys for each in series])
    plot = _titled(axes(size, across, up, content, marks), chart.titles)
    keys = [key(each) for each in series if each.name]
    return above([plot, flowing(keys, size[0], 14)], 4) if keys else plot


def histogram(bars: Bars, size: tuple[float, float]) -> Piece:
    """Returns a histogram. Those of a few levels have a bar for each, under its count."""
    found = bars.counts.histogram
    edges = found.edges.tolist()
    grey = len(found.counts) == 1
    gap = 0.15 * (edges[1] - edges[0]) if len(edges) <= _MOST_BARS else 0

    room = (size[0] - 60) / (len(edges) - 1)
    is_counted = bool(gap) and grey and text_width(str(bars.top), _COUNT_SIZE) < room + 4

    def content(painter: QPainter, place: Place) -> None:
        for colour, heights in enumerate(found.counts.tolist()):
            points = []
            for start, stop, count in zip(edges, edges[1:], heights, strict=False):
                corners = [place(start + gap, count), place(stop - gap, count)]
                points += (
                    [place(start + gap, 0), *corners, place(stop - gap, 0)] if gap else corners
                )
            line = _colour("muted" if grey else COLOUR_INKS[colour])
            painter.setPen(QPen(line, 0.8))
            line.setAlpha(130 if grey else 60)
            painter.setBrush(line)
            painter.drawPolygon(QPolygonF([place(edges[0], 0), *points, place(edges[-1], 0)]))
        if is_counted:
            painter.setFont(font(_COUNT_SIZE))
            painter.setPen(ink("text"))
            for start, stop, count in zip(edges, edges[1:], found.counts[0].tolist(), strict=False):
                if 0 < count <= bars.top:
                    shift = QPointF(text_width(str(count), _COUNT_SIZE) / 2, 3)
                    painter.drawText(place((start + stop) / 2, count) - shift, str(count))

    marks = _whole_marks((found.edges[:-1] + found.edges[1:]) / 2, size[0])
    plot = axes(
        size, bars.counts.span, (0, (1.15 if is_counted else 1.05) * bars.top), content, marks
    )
    return _titled(plot, ("Level", "Pixels"))
