"""Lays a figure's panels out in rows, at the size that they will have in print."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter, QTransform

from core.display.composition import Composition
from core.engine.working import Grid, window_grids
from core.errors import MaskwrightError
from core.figures.contents import (
    Bars,
    Chart,
    Content,
    Figure,
    Frequencies,
    Masks,
    Numbers,
    Part,
    Photo,
    Tables,
    Working,
)
from gui.drawing import cells, charts, photos, working
from gui.drawing.pieces import Piece, above, beside, flowing, placed, scaled, text, within
from gui.drawing.shots import Painting
from gui.widgets.pictures import to_qimage

UNITS_PER_MM = 128 / 25.4
"""The units of a piece in a millimetre of paper, at which ordinary text has 9 points."""
GAP = 14
"""The room between panels, and between rows."""
MARGIN = 3
_LEAST_SCALE = 0.7
"""The least scale of a table. One that would need less takes more columns."""
_POINTS = 9
_LEAST_POINTS = 3
_LEAST_SUITED_POINTS = 6
_ROOMY_COLUMN = 40
"""The width of a picture's column, in millimetres, below which the text shrinks with it."""
_NARROWEST_PITCH = 80
_TALLEST_PLOT = 300
_LARGEST_MASK = 15


@dataclass(frozen=True)
class Layout:
    """A figure as rows of one width, between which a page may break."""

    width: float
    columns: int
    rows: Sequence[Piece]
    boxes: Sequence[QRectF]
    """The rectangle of each panel's content, in the coordinates of `whole`."""
    gap: float = GAP
    """The room between the rows."""

    @property
    def whole(self) -> Piece:
        """All the rows as one piece."""
        rows = above(self.rows, self.gap, 0)
        return placed(self.width, rows.height + 2 * MARGIN, [(0, MARGIN, rows)])


class _Contents:
    """Draws the contents of a figure's panels, with one size of cell for all its small images."""

    def __init__(self, figure: Figure, paintings: Sequence[Painting]) -> None:
        self.composition = figure.composition
        self._paintings = paintings
        tables = [each.content.values for each in figure.parts if isinstance(each.content, Numbers)]
        self._cell = cells.cell_side(*tables)
        self.widest_table = self._cell * max((each.shape[1] for each in tables), default=0)

    def piece(self, content: Content, width: float) -> Piece:
        """Returns a content for a width. Tables keep their own size, and so may be wider."""
        plot = width, min(0.75 * width, _TALLEST_PLOT)
        match content:
            case Photo():
                return photos.picture(content, width, self.composition, self._paintings)
            case Numbers():
                return cells.shaded(content.values, content.outlined, self._cell)
            case Masks():
                return flowing(list(map(_mask, content.grids)), width / _LEAST_SCALE, align=0.5)
            case Bars():
                return charts.histogram(content, plot)
            case Chart():
                return charts.lines(content, plot)
            case Frequencies():
                return _plane(content, width)
            case Tables():
                return flowing(list(map(cells.table, content.tables)), width / _LEAST_SCALE, 20)
            case Working():
                return _working(content, width)


def _mask(grid: Grid) -> Piece:
    fits_a_page = max(grid.values.shape) <= _LARGEST_MASK
    return working.weights(grid) if fits_a_page else working.readable_weights(grid)


def _plane(content: Frequencies, side: float) -> Piece:
    def draw(painter: QPainter) -> None:
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        painter.drawImage(QRectF(0, 0, side, side), to_qimage(content.levels[..., None]))

    return Piece(side, side, draw)


def _working(content: Working, width: float) -> Piece:
    """Returns the windows that a pixel was made from, beside or above its arithmetic."""
    windows = flowing(
        [working.window(each) for each in window_grids(content.explanation.parts)], width
    )
    has_room = windows.width < width / 2
    room = width - windows.width - 2 * GAP if has_room else width
    sums = working.sums(content.explanation, content.whole_numbers, room - 90)
    if not windows.width:
        return sums
    return beside([windows, sums], 2 * GAP) if has_room else above([windows, sums], GAP, 0)


def _caption(part: Part, width: float, composition: Composition) -> Piece:
    label = [text(part.label, 15, bold=True)] if part.label else []
    room = width - sum(each.width + 5 for each in label)
    lines = []
    if composition.captions:
        said = (part.words, 15, "text"), (part.note, 13, "muted")
        lines = [
            text(" ".join(words.split()), size, role, width=room)
            for words, size, role in said
            if words
        ]
    return beside([*label, above(lines, 2, 0)], 5, 0)


def lay_out(figure: Figure, paintings: Sequence[Painting] = ()) -> Layout:
    """Arranges a figure's panels under its title. `paintings` are the canvas's marks."""
    composition = figure.composition
    scale = _text_size(figure) / _POINTS
    # Smaller text is a wider figure, reduced.
    wider = replace(composition, width=composition.width / scale)
    usual = _at_usual_size(replace(figure, composition=wider), paintings)
    reduce = QTransform.fromScale(scale, scale).mapRect
    rows = [scaled(each, scale) for each in usual.rows]
    boxes = [reduce(each) for each in usual.boxes]
    return Layout(composition.width * UNITS_PER_MM, usual.columns, rows, boxes, GAP * scale)


def _text_size(figure: Figure) -> float:
    composition = figure.composition
    if composition.text_size:
        return max(composition.text_size, _LEAST_POINTS)
    if not any(isinstance(each.content, Photo) for each in figure.parts):
        return _POINTS
    suited = _POINTS * composition.width / figure.columns / _ROOMY_COLUMN
    return min(max(suited, _LEAST_SUITED_POINTS), _POINTS)


def _at_usual_size(figure: Figure, paintings: Sequence[Painting]) -> Layout:
    composition, columns = figure.composition, figure.columns
    width = composition.width * UNITS_PER_MM
    inner = width - 2 * MARGIN
    contents = _Contents(figure, paintings)
    if not composition.columns:
        fitting = (inner + GAP) // (contents.widest_table * _LEAST_SCALE + GAP)
        columns = max(min(columns, int(fitting)), 1)
    pitch = (inner + GAP) / columns
    if pitch < _NARROWEST_PITCH:
        raise MaskwrightError(
            "The text is too large for columns so narrow. Choose smaller text, fewer columns or a "
            "greater width."
        )

    def span_of(content: Content) -> int:
        if isinstance(content, Working | Tables):
            return columns
        if not isinstance(content, Numbers | Masks):
            return 1
        needed = contents.piece(content, pitch - GAP).width * _LEAST_SCALE
        return min(math.ceil((needed + GAP) / pitch - 1e-6), columns)

    lines: list[list[tuple[Part, int]]] = [[]]
    for part in figure.parts:
        span = span_of(part.content)
        if sum(each for _, each in lines[-1]) + span > columns:
            lines.append([])
        lines[-1].append((part, span))
    rows = []
    if title := " ".join(composition.title.split()):
        heading = text(title, 21, bold=True, width=inner)
        rows.append(placed(width, heading.height, [(MARGIN, 0, heading)]))
    boxes: list[QRectF] = []
    for line in lines:
        row, own = _row(line, pitch, contents)
        top = MARGIN + sum(each.height + GAP for each in rows)
        boxes += [box.translated(0, top) for box in own]
        rows.append(row)
    if figure.footnote and composition.captions:
        note = text(figure.footnote, 13, "muted", width=inner)
        rows.append(placed(width, note.height, [(MARGIN, 0, note)]))
    return Layout(width, columns, rows, boxes)


def _row(
    line: Sequence[tuple[Part, int]], pitch: float, contents: _Contents
) -> tuple[Piece, list[QRectF]]:
    """Returns a row of panels whose captions are level, with the box of each content."""
    composition = contents.composition
    widths = [span * pitch - GAP for _, span in line]
    parts = [part for part, _ in line]
    bodies = [
        within(contents.piece(part.content, width), width)
        for part, width in zip(parts, widths, strict=True)
    ]
    keys = [
        photos.keys(part.content, width, composition, body.width)
        if isinstance(part.content, Photo)
        else Piece(0, 0)
        for part, width, body in zip(parts, widths, bodies, strict=True)
    ]
    captions = [
        _caption(part, width, composition) for part, width in zip(parts, widths, strict=True)
    ]
    tallest, under, written = (
        max(each.height for each in pieces) for pieces in (bodies, keys, captions)
    )
    captions_top = tallest + 5 + under + 4 * bool(under)
    placements, boxes = [], []
    left = float(MARGIN)
    for width, body, key, caption in zip(widths, bodies, keys, captions, strict=True):
        box = QRectF(left, (tallest - body.height) / 2, body.width, body.height)
        placements += [
            (box.left(), box.top(), body),
            (left + max(body.width - key.width, 0) / 2, box.bottom() + 5, key),
            (left, captions_top, caption),
        ]
        boxes.append(box)
        left += width + GAP
    return placed(composition.width * UNITS_PER_MM, captions_top + written, placements), boxes
