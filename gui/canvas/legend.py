"""The strip under the picture: each side's name and colour bar, and the scale bar."""

from typing import NamedTuple

from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from core.display.preview import RenderedSide
from gui.canvas.canvas import Canvas
from gui.drawing import legends
from gui.drawing.pieces import Piece, beside, ink, placed, text
from gui.state.change import Change
from gui.state.workspace import Workspace
from gui.widgets.basics import fix_size
from gui.widgets.theme import theme

_MARGIN = 10
_GAP = 12
_HEIGHT = 23


class _Item(NamedTuple):
    """One item of the strip. When room is short, the items of the highest `rank` are left out."""

    piece: Piece
    words: str
    rank: int


class Legend(QWidget):
    """Says what the canvas shows. It lies below the picture, and so never covers any of it."""

    def __init__(self, workspace: Workspace, canvas: Canvas) -> None:
        super().__init__()
        self._workspace = workspace
        self._canvas = canvas
        self.setAccessibleName("Legend")
        fix_size(self, height=_HEIGHT)
        canvas.arranged.connect(self._follow)
        workspace.watch(Change.DISPLAY, self._follow)
        theme.changed.connect(self.update)

    @property
    def text(self) -> str:
        """All the words of the legend, from left to right."""
        return " ".join(item.words for group in self._groups() for item in group)

    def _follow(self) -> None:
        self.setAccessibleDescription(self.text)
        self.update()

    def _groups(self) -> tuple[list[_Item], list[_Item], list[_Item]]:
        """Returns the items at the left, in the middle, and at the right."""
        canvas = self._canvas
        before = canvas.before.rendered if canvas.before.isVisible() else None
        after = canvas.after.rendered if canvas.after.isVisible() else None
        left: list[_Item] = []
        middle: list[_Item] = []
        right: list[_Item] = []
        if before:
            left = [_caption(before, "" if after else canvas.over_before)]
            if not after or legends.current_tone(before) != legends.current_tone(after):
                left += _colour_bar(before, 3)
        if after:
            right = _colour_bar(after, 1)
            if before or not after.side.is_result:
                right.append(_caption(after))
            if canvas.is_stale or not after.finished:
                mark = "Out of date" if canvas.is_stale else "Draft"
                right.append(_Item(text(mark, legends.SIZE, "warning", bold=True), mark, 0))
        document = self._workspace.current
        if (shown := after or before) and document:
            length = legends.scale_of(shown, canvas.view.scale / theme.text_size)
            if length and document.display.scale_bar:
                middle.append(_Item(legends.scale_bar(*length), length[1], 1))
            if shown.may_hold_nan:
                middle.append(_Item(*legends.nan_key(shown), 2))
        return left, middle, right

    def paintEvent(self, event: QPaintEvent) -> None:
        width = self.width() / theme.text_size
        groups = self._groups()
        for most in (3, 2, 1, 0):
            left, middle, right = (
                beside([item.piece for item in group if item.rank <= most], _GAP)
                for group in groups
            )
            if left.width + middle.width + right.width + 2 * (_GAP + _MARGIN) <= width:
                break
        right_start = width - _MARGIN - right.width
        centred = max((width - middle.width) / 2, _MARGIN + left.width + _GAP)
        starts = _MARGIN, min(centred, right_start - middle.width - _GAP), right_start
        parts = [
            (x, (_HEIGHT - piece.height) / 2, piece)
            for x, piece in zip(starts, (left, middle, right), strict=True)
        ]
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(self.rect(), ink("canvas"))
            painter.scale(theme.text_size, theme.text_size)
            placed(width, _HEIGHT, parts).draw(painter)


def _caption(rendered: RenderedSide, instead: str = "") -> _Item:
    words = instead or rendered.side.caption
    return _Item(text(words[:60], legends.SIZE, bold=True), words, 0)


def _colour_bar(rendered: RenderedSide, rank: int) -> list[_Item]:
    tone = legends.current_tone(rendered)
    bar = legends.colour_bar(rendered, tone)
    words = legends.bar_words(rendered, tone) or rendered.side.node.layout.label_names
    return [_Item(bar, " ".join(words).strip(), rank)] if bar else []
