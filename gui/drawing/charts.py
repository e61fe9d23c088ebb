"""Charts of lines and of counts, as pieces."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF

from core.image import Array, Range
from core.study.counts import Counts
from gui.drawing.cells import number_text
from gui.drawing.pieces import CENTRE, Piece, above, beside, font, ink, text, text_width
from gui.widgets.histogram_plot import COLOUR_INKS

_SMALL = 12
Place = Callable[[float, float], QPointF]
"""A function that converts a data point (x, y) to the piece's coordinates."""


@dataclass(frozen=True)
class Series:
    """One line of a chart. Its colour is #rrggbb, or the name of one of the theme's colours."""

    name: str
    xs: Array
    ys: Array
    colour: str
    dotted: bool = False


def _colour(name: str) -> QColor:
    return QColor(name) if name.startswith("#") else ink(name)


def _ticks(span: Range, most: int) -> list[float]:
    """Returns ticks that are 1, 2 or 5 times a power of ten apart, in at most `most` intervals."""
    low, high = span
    power = 10 ** math.floor(math.log10((high - low) / most))
    step = next(first * power for first in (1, 2, 5, 10) if (high - low) / (first * power) <= most)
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
) -> Piece:
    """Returns a plot frame with numbered ticks, in which `content` draws.

    `across` and `up` are the ranges of the x and y axes.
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
        for x in _ticks(across, max(2, int(width // 60))):
            at = place(x, up[0])
            painter.setPen(ink("muted"))
            painter.drawLine(QLineF(at, at + QPointF(0, 4)))
            painter.drawText(QRectF(at.x() - 40, at.y() + 4, 80, 18), CENTRE, number_text(x))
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
    painter.drawPolyline(QPolygonF(points))
    painter.setBrush(_colour(series.colour))
    for point in points if series.dotted else ():
        painter.drawEllipse(point, 2.5, 2.5)


def lines(
    series: Sequence[Series],
    size: tuple[float, float],
    titles: tuple[str, str],
    up: Range | None = None,
) -> Piece:
    """Returns a line chart above its legend. `titles` are those of the x and y axes."""

    def content(painter: QPainter, place: Place) -> None:
        for each in series:
            draw_series(painter, place, each)

    def key(each: Series) -> Piece:
        swatch = Piece(18, 4, lambda painter: painter.fillRect(0, 0, 18, 4, _colour(each.colour)))
        return beside([swatch, text(each.name, 14)], 5)

    across = extent_of([each.xs for each in series])
    chart = axes(size, across, up or extent_of([each.ys for each in series]), content)
    titled = above([text(titles[1], 14, "muted"), chart], 2, 0)
    return above([titled, text(titles[0], 14, "muted"), beside(list(map(key, series)), 16)], 4)


def histogram(counts: Counts, size: tuple[float, float], top: int) -> Piece:
    """Returns a histogram whose count axis ends at `top`, with the clipped values shaded."""
    edges = counts.histogram.edges.tolist()
    grey = len(counts.histogram.counts) == 1

    def content(painter: QPainter, place: Place) -> None:
        for colour, heights in enumerate(counts.histogram.counts.tolist()):
            points = [place(edges[0], 0)]
            for at, count in enumerate(heights):
                points += [place(edges[at], count), place(edges[at + 1], count)]
            line = _colour("muted" if grey else COLOUR_INKS[colour])
            painter.setPen(QPen(line, 0.8))
            line.setAlpha(130 if grey else 60)
            painter.setBrush(line)
            painter.drawPolygon(QPolygonF([*points, place(edges[-1], 0)]))
        shade = ink("error")
        shade.setAlpha(40)
        for start, stop in counts.clipped_spans:
            painter.fillRect(QRectF(place(start, top), place(stop, 0)), shade)

    return above([text(counts.title, 14), axes(size, counts.span, (0, top), content)], 2)
