"""The parts of an explanation as pieces: its masks, its sorted values, its table and its sums."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPen

from core.engine.regions import Margin, Rect
from core.engine.working import (
    Grid,
    Line,
    OnCurve,
    Part,
    Sorted,
    Table,
    Unexplained,
    Vector,
    mask_grids,
    number_text,
)
from core.figures.contents import Rows, Series
from core.measure.explanation import Explanation, sentences
from core.study.lesson import READABLE_REACH
from gui.drawing import charts
from gui.drawing.cells import Cells, cell_side, table
from gui.drawing.pieces import TEXT, Piece, above, beside, flowing, in_rows, ink, text

_MOST_SORTED = 49
_ROW = TEXT * 1.9


def _middle(grid: Grid) -> Grid:
    """Returns the cells round a grid's origin, if it has too many for their numbers to be read."""
    rows, columns = grid.values.shape
    if max(rows, columns) <= 2 * READABLE_REACH + 1:
        return grid
    y, x = grid.origin or (rows // 2, columns // 2)
    rect = (
        Rect.pixel(y, x).grown(Margin.square(READABLE_REACH - 1)).overlap(Rect(0, 0, rows, columns))
    )
    padded, unused = (
        each if each is None else each[rect.slices] for each in (grid.padded, grid.unused)
    )
    title = f"{grid.title}: the middle of {rows} × {columns}"
    origin = y - rect.top, x - rect.left
    return replace(
        grid,
        title=title,
        values=grid.values[rect.slices],
        origin=origin,
        padded=padded,
        unused=unused,
    )


def readable_weights(grid: Grid) -> Piece:
    """Returns a mask with its numbers. A large one is a picture, over the numbers of its middle."""
    middle = _middle(grid)
    return (
        weights(grid)
        if middle is grid
        else above([weights(middle), Cells(grid.values).picture(90)])
    )


def weights(grid: Grid) -> Piece:
    """Returns a mask under its title, preceded by 1 / divisor unless that is 1."""
    lit = [grid.origin] if grid.origin else []
    # Unrounded, the tails of a Gaussian would need an exponent, and widen every cell.
    values = grid.values.round(4) if np.abs(grid.values).max() >= 0.001 else grid.values
    cells = Cells(values, faint=grid.unused, lit=lit).piece()
    if grid.divisor != 1:
        cells = beside([fraction("1", number_text(grid.divisor, 5)), text("×"), cells], 6)
    return above([text(grid.title, 14, "muted"), cells], 4)


def fraction(top: str, bottom: str) -> Piece:
    """Returns a fraction, with its numerator above a rule and its denominator below."""
    upper = text(top)
    lower = text(bottom)
    width = max(upper.width, lower.width) + 4
    rule = Piece(
        width, 1.2, lambda painter: painter.fillRect(QRectF(0, 0, width, 1.2), ink("text"))
    )
    return above([upper, rule, lower], 1)


def window(grid: Grid) -> Piece:
    """Returns a window of values under its title, with the cells outside the image hatched."""
    grid = _middle(grid)
    lit = [grid.origin] if grid.origin else []
    cells = Cells(grid.values, hatched=grid.padded, faint=grid.unused, lit=lit).piece()
    return above([text(grid.title, 14, "muted"), cells], 4)


def footprint(grid: Grid) -> Grid:
    """Returns a grid that is 1 for the cells of a window that count, and 0 for the others."""
    used = np.ones(grid.values.shape) if grid.unused is None else 1.0 * ~grid.unused
    return Grid("Window", used, grid.origin, unused=grid.unused)


def sketch(grid: Grid) -> Piece:
    """Returns a mask as a small picture without numbers, above its dimensions."""
    rows, columns = grid.values.shape
    return above([Cells(grid.values).picture(100), text(f"{rows} × {columns}", 14, "muted")], 4)


def centrepiece(parts: Sequence[Part]) -> Piece | None:
    """Returns the piece between input and output: the masks, or else the table, window or curve."""
    if found := list(map(readable_weights, mask_grids(parts))):
        return in_rows(found, math.ceil(math.sqrt(len(found))) - (len(found) == 2))
    if tables := [part for part in parts if isinstance(part, Table)]:
        return beside([table(Rows.of(each)) for each in tables[-2:]], 24, 0)
    if windows := [part for part in parts if isinstance(part, Grid)]:
        return window(windows[-1])
    if curves := [part for part in parts if isinstance(part, OnCurve)]:
        return curve(curves[-1])
    return None


def sorted_values(part: Sorted, width: float) -> Piece:
    """Returns the sorted values as cells in rows of that width, with the chosen ones highlighted.

    A long list is cut to the stretch round the chosen values.
    """
    total = len(part.values)
    middle = (part.first + part.last) // 2
    start = max(min(middle - _MOST_SORTED // 2, total - _MOST_SORTED), 0)
    values = part.values[start : start + _MOST_SORTED]
    side = cell_side(values)
    cells = [
        Cells(np.array([[value]]), lit=[(0, 0)] if part.first <= at <= part.last else ())
        for at, value in enumerate(values.tolist(), start)
    ]
    title = "sorted:"
    if len(values) < total:
        title = f"sorted, {start + 1} to {start + len(values)} of {total}:"
    heading = text(title)
    rows = flowing([cell.piece(side, _ROW) for cell in cells], width - heading.width - 10, 0)
    return beside([heading, rows], 10)


def curve(part: OnCurve) -> Piece:
    """Returns a plot of a transfer curve, with the pixel's place on it marked."""
    across = charts.extent_of([part.inputs])
    up = charts.extent_of([part.outputs])

    def content(painter: QPainter, place: charts.Place) -> None:
        charts.draw_series(painter, place, Series("", part.inputs, part.outputs, "accent"))
        if np.isfinite(part.at).all():
            x, y = part.at
            painter.setPen(QPen(ink("muted"), 1, Qt.PenStyle.DotLine))
            painter.drawPolyline([place(x, up[0]), place(x, y), place(across[0], y)])
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(ink("positive"))
            painter.drawEllipse(place(x, y), 5, 5)

    return above([text("Curve", 14, "muted"), charts.axes((230, 200), across, up, content)], 2)


def vector(part: Vector) -> Piece:
    """Returns an arrow of fixed length, which shows only the vector's direction."""

    def draw(painter: QPainter) -> None:
        middle = QPointF(30, 30)
        painter.setPen(ink("line"))
        painter.setBrush(ink("base"))
        painter.drawEllipse(middle, 29, 29)
        length = math.hypot(part.x, part.y)
        if 0 < length < math.inf:
            along = QPointF(part.x, part.y) / length
            aside = QPointF(-part.y, part.x) / length
            point = middle + along * 25
            neck = middle + along * 17
            painter.setPen(QPen(ink("accent"), 2.5, c=Qt.PenCapStyle.RoundCap))
            painter.drawLine(middle, point)
            painter.drawPolyline([neck + aside * 5, point, neck - aside * 5])

    return Piece(60, 60, draw)


def arithmetic(parts: Sequence[Part], width: float) -> Piece:
    """Returns the lines of the working, wrapped at `width`, with any sorted values and vector."""
    written = iter(sentences(parts))
    lines = []
    for part in parts:
        if isinstance(part, Sorted):
            lines.append(sorted_values(part, width))
        elif isinstance(part, Line | Unexplained):
            words = next(written).replace("-", "−").replace(" × ", "\u00a0×\u00a0")
            lines.append(text(words.replace("→ ", "→\u00a0"), width=width))
    arrows = [vector(part) for part in parts if isinstance(part, Vector)]
    return beside([above(lines, 6, 0), *arrows[-1:]], 24)


def sums(explanation: Explanation, whole_numbers: bool, width: float) -> Piece:
    """Returns the working, wrapped at `width`, above a line that gives the result."""
    result = text(explanation.conclusion(whole_numbers), 19, "accent", bold=True)
    return above([arithmetic(explanation.parts, width), result], 8, 0)
