"""The tiles of the Compare page, which all share one view."""

import math
from dataclasses import replace
from itertools import product

from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QBoxLayout, QFrame, QGridLayout, QPushButton, QSizePolicy, QWidget

from core.display.numbers import is_table
from core.display.preview import RenderedSide
from core.display.scene import Side
from core.display.view import View
from core.engine.working import rounded
from core.study.comparison import Candidate
from gui.canvas.canvas import ARROWS
from gui.drawing import legends
from gui.drawing.cells import shaded
from gui.drawing.pieces import CENTRE, Piece, ink, paint_fitted
from gui.drawing.sheet import Sheet
from gui.drawing.shots import Shot
from gui.widgets.basics import column, elided_label, holder, label, restyle, row, tool_button
from gui.widgets.theme import theme

_GAP = 6
_CAPTION_HEIGHT = 46
"""The approximate height of a caption below its picture."""
_LEAST_WIDTH = 220
"""The width that a caption below its picture needs."""
_CAPTION_WIDTH = 116
"""The width of a caption beside its picture."""
_LEAST_HEIGHT = 130
"""The height that a caption beside its picture needs."""
_BAR_HEIGHT = 20


class _TilePicture(QWidget):
    """A tile's picture. Dragging it or turning the wheel changes the view of the whole grid."""

    def __init__(self, grid: "TileGrid") -> None:
        super().__init__()
        self._grid = grid
        self._last = QPointF()
        self.rendered: RenderedSide | None = None
        self.trouble = ""
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.setCursor(Qt.CursorShape.OpenHandCursor)

    def view_over(self, side: Side) -> View:
        """Returns the grid's view, sized to this widget and applied to a side's image."""
        size = {"width": self.width(), "height": self.height(), "ratio": self.devicePixelRatioF()}
        return replace(self._grid.view, **size).of(side.node, 0)  # type: ignore[arg-type]

    @property
    def view(self) -> View:
        return self.view_over(self.rendered.side) if self.rendered else self._grid.view

    def _table(self) -> Piece | None:
        """Returns a small image as a table of its numbers, unless the user has zoomed."""
        values = self.rendered.values if self.rendered and self.shows_table else None
        if values is None:
            return None
        return shaded(rounded(values[..., 0]) if self._grid.whole_numbers else values[..., 0])

    @property
    def shows_table(self) -> bool:
        rendered = self.rendered
        if not (rendered and self._grid.view.fitted and is_table(rendered.side.node)):
            return False
        return rendered.values is not None and rendered.values.shape[2] == 1

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), ink("canvas"))
            if table := self._table():
                paint_fitted(painter, table, QRectF(self.rect()).adjusted(3, 3, -3, -3), 1.6)
            elif self.rendered:
                Shot(self.rendered, self.view, self._grid.whole_numbers).paint(painter)
            painter.setPen(ink("text"))
            box = QRectF(self.rect()).adjusted(10, 0, -10, 0)
            painter.drawText(box, CENTRE | Qt.TextFlag.TextWordWrap, self.trouble)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._grid.moved.emit()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._grid.setFocus()
        self._last = event.position()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        step = event.position() - self._last
        self._last = event.position()
        self._grid.set_view(self.view.panned(step.x(), step.y()))

    def wheelEvent(self, event: QWheelEvent) -> None:
        if notches := event.angleDelta().y() / 120:
            about = event.position().x(), event.position().y()
            self._grid.set_view(self.view.zoomed_by(notches, about))


class Tile(QFrame):
    """A picture with its name and its scores, with a button that adopts its candidate."""

    def __init__(self, grid: "TileGrid", candidate: Candidate, verb: str) -> None:
        """Builds the tile. `verb` is the text of its button, which is hidden if that is empty."""
        super().__init__()
        self.candidate = candidate
        self.setProperty("role", "card")
        self.setAccessibleName(candidate.title)
        self.glass = _TilePicture(grid)
        self.title = elided_label(candidate.title, "heading")
        self.score = elided_label("", "muted")
        self.bar = Sheet("Colour bar", most=0.9)
        self.take = QPushButton(verb)
        self.take.setAccessibleName(f"{verb} {candidate.title}")
        self.remove = tool_button("close", f"Remove {candidate.title} from the comparison")
        state = label("Current", "muted")
        self.take.setProperty("role", "small")
        self._score = ""
        buttons = row(state, self.take, None, self.remove, spacing=4)
        buttons.addStrut(self.remove.sizeHint().height())
        self._buttons = holder(buttons)
        self._lines = QGridLayout()
        self._lines.setSpacing(0)
        self._lines.setColumnStretch(0, 1)
        self._lines.addWidget(self.title, 0, 0)
        self._lines.addWidget(self.score, 1, 0, 1, 2)
        self._lines.addWidget(self._buttons, 0, 1)
        self._caption = holder(self._lines)
        picture = column(self.glass, self.bar, spacing=0)
        picture.setStretch(0, 1)
        self._parts = column(picture, self._caption, margin=2, spacing=0)
        self._parts.setStretch(0, 1)
        self.setLayout(self._parts)
        self.bar.setFixedHeight(_BAR_HEIGHT)
        self.bar.hide()
        self.take.setVisible(bool(verb))
        self.remove.setVisible(bool(candidate.key))
        state.setVisible(candidate.current)

    def place_caption(self, beside: bool) -> None:
        """Puts the caption in a narrow column beside the picture, or in two lines below it."""
        lines = self._lines
        lines.removeWidget(self._buttons)
        lines.addWidget(self._buttons, 3 if beside else 0, 0 if beside else 1)
        lines.setContentsMargins(*((7, 4, 2, 3) if beside else (4, 1, 2, 1)))
        lines.setRowStretch(2, int(beside))
        for each in (self.title, self.score):
            each.setWordWrap(beside)
        width = round(_CAPTION_WIDTH * theme.text_size)
        self._caption.setMinimumWidth(width if beside else 0)
        self._caption.setMaximumWidth(width if beside else 100_000)
        ways = QBoxLayout.Direction
        self._parts.setDirection(ways.LeftToRight if beside else ways.TopToBottom)
        self._write_score()

    def _write_score(self) -> None:
        """Shows the scores, each on a line of its own in a narrow caption."""
        rendered = self.glass.rendered
        words = "Draft" if rendered and not rendered.finished else self._score
        if self.score.wordWrap():
            words = words.replace(": ", ":\n").replace("   ", "\n")
        self.score.setText(words)

    def show_picture(self, rendered: RenderedSide | None, trouble: str = "") -> None:
        """Shows a rendering with its colour bar, or the message `trouble` if there is none."""
        self.glass.rendered = rendered
        self.glass.trouble = trouble
        self.glass.update()
        self._write_score()
        if rendered:
            tone = None if self.glass.shows_table else legends.current_tone(rendered)
            self.bar.show_piece(legends.colour_bar(rendered, tone))

    def show_score(self, words: str, best: bool) -> None:
        self._score = f"Best: {words}" if best else words
        self._write_score()
        self.setAccessibleDescription(self._score)
        restyle(self.score, "role", "best" if best else "muted")
        restyle(self, "best", best)


class TileGrid(QWidget):
    """Lays tiles out so that their pictures are as large as they can be."""

    moved = Signal()
    """Emitted when the view or the size of the tiles changes."""

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Tiles")
        self.setAccessibleDescription("Arrow keys pan all the tiles.")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.view = View()
        self.whole_numbers = False
        self.aspect = 1.5
        """The image's width over its height."""
        self.tiles: list[Tile] = []
        self.columns = 0
        self._beside = False
        """Whether the captions stand beside the pictures."""
        self._grid = QGridLayout(self)
        self._grid.setSpacing(_GAP)
        self._grid.setContentsMargins(_GAP, 0, _GAP, _GAP)
        self._grid.setSizeConstraint(QGridLayout.SizeConstraint.SetNoConstraint)

    @property
    def shown_view(self) -> View:
        """The view as it applies to the first tile's image."""
        return self.tiles[0].glass.view if self.tiles else self.view

    def set_view(self, view: View) -> None:
        self.view = view
        self.update()
        self.moved.emit()

    def set_tiles(self, tiles: list[Tile]) -> None:
        for tile in self.tiles:
            self._grid.removeWidget(tile)
            tile.hide()
            tile.deleteLater()
        self.tiles = tiles
        self.columns = 0
        self._arrange()

    def show_bars(self) -> None:
        """Gives every tile room for a colour bar if any has one, to keep the pictures equal."""
        wanted = any(tile.bar.piece for tile in self.tiles)
        for tile in self.tiles:
            tile.bar.setVisible(wanted)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()

    def _arrange(self) -> None:
        count = len(self.tiles)
        size = theme.text_size

        def picture_width(plan: tuple[int, bool]) -> float:
            columns, beside = plan
            width = self.width() / columns - _GAP
            height = self.height() / math.ceil(count / columns) - _GAP
            if beside:
                cramped = height < _LEAST_HEIGHT * size
                width -= _CAPTION_WIDTH * size
            else:
                cramped = width < _LEAST_WIDTH * size and columns > math.ceil(math.sqrt(count))
                height -= _CAPTION_HEIGHT * size
            # Each column costs 2 %, so a near tie goes to the arrangement with wider captions.
            return 0 if cramped else min(width, height * self.aspect) * (1 - 0.02 * columns)

        plans = product(range(1, count + 1), (False, True))
        columns, beside = max(plans, key=picture_width, default=(1, False))
        if (columns, beside) == (self.columns, self._beside):
            return
        self.columns = columns
        self._beside = beside
        for line in range(max(self._grid.rowCount(), self._grid.columnCount(), count)):
            self._grid.setRowStretch(line, int(line < math.ceil(count / columns)))
            self._grid.setColumnStretch(line, int(line < columns))
        for index, tile in enumerate(self.tiles):
            tile.place_caption(beside)
            self._grid.removeWidget(tile)
            self._grid.addWidget(tile, *divmod(index, columns))
            tile.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in ARROWS:
            across, down = ARROWS[event.key()]
            self.set_view(self.shown_view.panned(-40 * across, -40 * down))
        else:
            event.ignore()
