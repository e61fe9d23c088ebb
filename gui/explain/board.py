"""Draws a lesson, as large as its room allows."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen, QTransform
from PySide6.QtWidgets import QWidget

from core.display.picture import Picture
from core.engine.regions import Rect
from core.engine.working import rounded
from core.study.lesson import Lesson, Patch
from gui.canvas.canvas import ARROWS
from gui.drawing import working
from gui.drawing.cells import Cells, cell_side
from gui.drawing.pieces import Piece, above, beside, fit, ink, paint_fitted, scaled, text
from gui.widgets.pictures import to_qimage
from gui.widgets.theme import theme

_MARGIN = 14
_WRAPS = (520, 700, 900, 1200, 1600)
"""The widths at which the working may be wrapped. The one that can be drawn largest is used."""
_OVERVIEW = 150
OnDrawn = Callable[[QTransform], object] | None


@dataclass(frozen=True)
class Look:
    """The options with which a lesson is drawn."""

    whole_numbers: bool = False
    filling_in: bool = False
    """Whether the output's cells after the explained one are still blank."""


def grids(lesson: Lesson, look: Look, on_input: OnDrawn = None, on_output: OnDrawn = None) -> Piece:
    """Returns the input, the step's mask or other centrepiece, and the output, side by side.

    `on_input` and `on_output` receive the transforms of the two grids as they are drawn.
    """
    before = lesson.before
    after = lesson.after
    values = rounded(after.values) if look.whole_numbers else after.values
    side = cell_side(before.values, values)
    x, y = lesson.pixel
    blank = None
    if look.filling_in:
        rows, columns = np.ogrid[after.rect.slices]
        blank = (rows > y) | ((rows == y) & (columns > x))

    def frames(patch: Patch, rect: Rect, role: str) -> list[tuple[Rect, str]]:
        return [(rect.moved(-patch.rect.top, -patch.rect.left), role)]

    window = frames(before, lesson.window, "positive")
    pixel = frames(after, Rect.pixel(y, x), "accent")
    given = Cells(before.values, before.levels, before.outside, frames=window, drawn=on_input)
    made = Cells(values, after.levels, blank=blank, frames=pixel, drawn=on_output)
    padding = (
        f"Hatched: the border, {lesson.border}" if before.outside.any() and lesson.border else ""
    )
    if before.rect.height < lesson.window.height or before.rect.width < lesson.window.width:
        padding = f"The middle of the {lesson.window.height} × {lesson.window.width} window"
        given = replace(given, frames=frames(before, Rect.pixel(*lesson.centre[::-1]), "positive"))
    left = given.piece(side)
    right = made.piece(side)
    height = max(left.height, right.height)
    middle = working.centrepiece(lesson.explanation.parts)
    if middle:
        room = 3 * max(left.width, 260), max(height, 340)
        middle = scaled(middle, min(1.1, fit(middle, *room)))
        height = max(height, middle.height)

    def titled(title: str, piece: Piece, note: str = "") -> Piece:
        centred = beside([Piece(0, height), piece], 0)
        return above([text(title, 18, bold=True), centred, text(note, 13, "muted")], 7)

    parts = [titled(lesson.input_name, left, padding or _place(before, lesson))]
    if middle:
        parts.append(titled(lesson.title[:40], middle))
    note = "Rounded" if look.whole_numbers else ""
    parts += [
        text("→", 28, "muted"),
        titled(lesson.output_name, right, note or _place(after, lesson)),
    ]
    return beside(parts, 22)


def _place(patch: Patch, lesson: Lesson) -> str:
    """Returns a caption with a patch's coordinates, which is empty if the whole image is shown."""
    rect = patch.rect
    if lesson.after.rect == lesson.bounds:
        return ""
    return f"x {rect.left} to {rect.right - 1},  y {rect.top} to {rect.bottom - 1}"


class Board(QWidget):
    """Shows a lesson. A click on a cell or on the overview, or an arrow key, asks for a pixel."""

    pixel_asked = Signal(int, int)
    moved = Signal(int, int)
    """Emitted with the columns and rows by which an arrow key moves the pixel."""
    play_asked = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("The working of one pixel")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMinimumSize(300, 200)
        self.lesson: Lesson | None = None
        self.look = Look()
        self.overview: Picture | None = None
        self.places: dict[str, QTransform] = {}
        """The transforms to the widget from the `input` and `output` grids and from the `overview`.
        """
        self._sums_height = 0.0
        self.scale = 1.0
        """The scale at which the working was last drawn."""

    def show_lesson(self, lesson: Lesson | None, look: Look) -> None:
        if not (lesson and self.lesson and lesson.title == self.lesson.title):
            self._sums_height = 0
        self.lesson = lesson
        self.look = look
        self.setAccessibleDescription(lesson.explanation.spoken() if lesson else "")
        self.update()

    def _place_recorder(self, name: str) -> OnDrawn:
        """Returns a callback that stores a transform in `places` under that name."""
        return lambda transform: self.places.__setitem__(name, transform)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), ink("window"))
            self.places = {}
            if self.lesson:
                self._paint(painter, self.lesson)

    def _paint(self, painter: QPainter, lesson: Lesson) -> None:
        room = QRectF(self.rect()).adjusted(_MARGIN, _MARGIN, -_MARGIN, -_MARGIN)
        top = grids(
            lesson, self.look, self._place_recorder("input"), self._place_recorder("output")
        )
        # The room for the sums never shrinks, so that the grids hold still as the window moves.
        wanted = (
            working.sums(lesson.explanation, self.look.whole_numbers, _WRAPS[-2]).height
            * theme.text_size
        )
        self._sums_height = max(self._sums_height, wanted)
        share = min(max(top.height / (top.height + self._sums_height), 0.45), 0.78)
        most = (room.height() - _MARGIN) * share
        height = top.height * fit(top, room.width(), most)
        upper = QRectF(room.left(), room.top(), room.width(), height)
        lower = room.adjusted(0, height + _MARGIN, 0, 0)
        if self.overview and lesson.after.rect != lesson.bounds:
            side = min(lower.height(), lower.width() / 5)
            corner = QRectF(lower.left(), lower.top(), side * 1.3, lower.height())
            paint_fitted(painter, self._overview(self.overview, lesson), corner)
            lower.setLeft(corner.right() + _MARGIN)
        largest = max(height / top.height, 1) * theme.text_size
        wrapped = (
            working.sums(lesson.explanation, self.look.whole_numbers, width)
            for width in reversed(_WRAPS)
        )
        bottom = max(
            wrapped, key=lambda each: min(fit(each, lower.width(), lower.height()), largest)
        )
        self.scale = min(fit(bottom, lower.width(), lower.height()), largest)
        paint_fitted(painter, top, upper)
        paint_fitted(painter, bottom, lower, largest)

    def _overview(self, picture: Picture, lesson: Lesson) -> Piece:
        bounds = lesson.bounds
        scale = _OVERVIEW / max(bounds.width, bounds.height)
        x, y = lesson.pixel

        def draw(painter: QPainter) -> None:
            self.places["overview"] = QTransform.fromScale(scale, scale) * painter.transform()
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            box = QRectF(0, 0, bounds.width * scale, bounds.height * scale)
            painter.drawImage(box, to_qimage(picture.pixels))
            for colour, width in ((ink("base"), 4), (ink("positive"), 2)):
                painter.setPen(QPen(colour, width))
                painter.drawEllipse(QPointF(x + 0.5, y + 0.5) * scale, 5, 5)

        return Piece(bounds.width * scale, bounds.height * scale, draw)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        lesson = self.lesson
        if not lesson:
            return
        x, y = lesson.pixel
        seen = lesson.before.rect.moved(y - lesson.centre[1], x - lesson.centre[0])
        rects = {"input": seen, "output": lesson.after.rect, "overview": lesson.bounds}
        for name, transform in self.places.items():
            at = transform.inverted()[0].map(event.position())
            rect = rects[name]
            if 0 <= at.x() < rect.width and 0 <= at.y() < rect.height:
                self.pixel_asked.emit(rect.left + int(at.x()), rect.top + int(at.y()))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in ARROWS and self.lesson:
            stride = 10 if event.modifiers() & Qt.KeyboardModifier.ShiftModifier else 1
            across, down = ARROWS[event.key()]
            self.moved.emit(across * stride, down * stride)
        elif event.key() == Qt.Key.Key_Space:
            self.play_asked.emit()
        else:
            event.ignore()
