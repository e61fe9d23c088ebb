"""The base of the tools that draw on the picture, and the tool for the profile's line."""

from PySide6.QtCore import QLineF, QPointF, Qt

from gui.canvas.canvas import Canvas, Tool
from gui.state.workspace import Workspace

_REACH = 8
"""The distance from a handle, in logical pixels, within which a press grabs it."""


class Drawing(Tool):
    """A tool that takes every drag."""

    cursor = Qt.CursorShape.CrossCursor
    draws = True

    def __init__(self, workspace: Workspace, canvas: Canvas) -> None:
        self._workspace = workspace
        self._canvas = canvas

    def _near(self, a: QPointF, b: QPointF) -> bool:
        return QLineF(a, b).length() * self._canvas.view.scale <= _REACH


class LineTool(Drawing):
    """Draws the line of the profile, or drags one of its ends."""

    mode = "line"
    """The kind of profile that a drag draws: "row", "column" or "line"."""
    _fixed_end = (0, 0)

    def press(self, at: QPointF, modifiers: Qt.KeyboardModifier) -> bool:
        self._fixed_end = self._canvas.nearest_pixel(at.x(), at.y())
        if line := self._workspace.document.inspection.profile_line:
            for (x, y), other_end in (line, line[::-1]):
                if self._near(at, QPointF(x + 0.5, y + 0.5)):
                    self._fixed_end = other_end
                    break
        self.draw_to(at)
        return True

    def move(self, at: QPointF, dragging: bool) -> None:
        if dragging:
            self.draw_to(at)

    def draw_to(self, at: QPointF) -> None:
        """Puts the line's free end at a point, or the whole row or column through it."""
        x, y = self._canvas.nearest_pixel(at.x(), at.y())
        bounds = self._canvas.bounds
        lines = {
            "line": (self._fixed_end, (x, y)),
            "row": ((0, y), (bounds.right - 1, y)),
            "column": ((x, 0), (x, bounds.bottom - 1)),
        }
        self._workspace.document.set_profile_line(lines[self.mode])
