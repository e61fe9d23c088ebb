"""The lines that lead from a result to a later step that reads it out of turn."""

from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRect, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen

from core.recipes.recipe import Recipe
from core.recipes.step import SOURCE
from gui.widgets.theme import theme

_LANE_WIDTH = 5
_MOST_LANES = 4
_ARROW = 4


class Branch(NamedTuple):
    """One step's link to the source or to an earlier step."""

    start: int
    """The index of the step that is read, or −1 for the source."""
    end: int
    is_input: bool
    """Whether the link is the step's input, and not its second image."""
    lane: int
    """The line's distance from the thumbnails, counted from 0."""


def branches_of(recipe: Recipe) -> list[Branch]:
    """Returns a recipe's branches, with the shorter ones on the inner lanes."""
    links = [
        (-1 if id == SOURCE else recipe.index(id), end, place == "input")
        for end, step in enumerate(recipe.steps)
        for place, id in step.links.items()
    ]
    branches: list[Branch] = []
    for start, end, is_input in sorted(links, key=lambda link: link[1] - link[0]):
        if not (is_input and start == end - 1):
            taken = {each.lane for each in branches if each.start < end and start < each.end}
            lane = min(set(range(_MOST_LANES)) - taken, default=_MOST_LANES - 1)
            branches.append(Branch(start, end, is_input, lane))
    return branches


def gutter_width(branches: Sequence[Branch]) -> int:
    """Returns the width that the lines need, which is 0 if there are none."""
    return max((_reach(each) + 1 for each in branches), default=0)


def _reach(branch: Branch) -> int:
    return _ARROW + _LANE_WIDTH * (branch.lane + 1)


def draw_branches(
    painter: QPainter, branches: Sequence[Branch], rows: Sequence[QRect], right: int
) -> None:
    """Draws arrows that end at x = `right`: solid for an input, dashed for a second image.

    An arrow from the source comes down from above the first row.
    """
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for branch in branches:
        x = right - _reach(branch) + 0.5
        bottom = rows[branch.end].center().y() + (-7.5 if branch.is_input else 0.5)
        if branch.start < 0:
            path = QPainterPath(QPointF(x, rows[0].top()))
        else:
            top = rows[branch.start].center().y() + 9.5
            path = QPainterPath(QPointF(right, top))
            path.lineTo(x + 4, top)
            path.quadTo(x, top, x, top + 4)
        path.lineTo(x, bottom - 4)
        path.quadTo(x, bottom, x + 4, bottom)
        path.lineTo(right - _ARROW, bottom)
        colour = QColor(theme.colours.accent if branch.is_input else theme.colours.positive)
        style = Qt.PenStyle.SolidLine if branch.is_input else Qt.PenStyle.DashLine
        painter.strokePath(path, QPen(colour, 1.4, style))
        head = QPainterPath(QPointF(right, bottom))
        head.lineTo(right - _ARROW - 1, bottom - 3.5)
        head.lineTo(right - _ARROW - 1, bottom + 3.5)
        painter.fillPath(head, colour)
    painter.restore()
