"""The bases of the tools that draw on the picture."""

from collections.abc import Callable

from PySide6.QtCore import QLineF, QPointF, Qt

from core.engine.node import Layout
from core.projects.history import State, new_gesture
from core.recipes.step import Step
from gui.canvas.canvas import Canvas, Tool
from gui.state.document import Document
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


class FramingTool(Drawing):
    """A tool that edits a step over that step's input. All its edits make one undo entry."""

    def __init__(self, workspace: Workspace, canvas: Canvas, leave: Callable[[], object]) -> None:
        super().__init__(workspace, canvas)
        self._leave = leave
        self.aspect: float | None = None
        """The ratio of width to height that the result keeps to, or None if it is free."""
        self.editing = False
        """Whether the tool itself is changing the document."""
        self._start: State | None = None
        self._gesture = ""

    def edits(self, step: Step) -> bool:
        """Returns whether a step is of the kind that this tool edits."""
        raise NotImplementedError

    @property
    def _document(self) -> Document:
        return self._workspace.document

    @property
    def step(self) -> Step | None:
        """The selected step if the tool edits it, and otherwise None."""
        step = self._document.step
        return step if step and self.edits(step) else None

    @property
    def _index(self) -> int:
        """The index in the recipe that the step has, or will have once it is added."""
        if self.step:
            return self._document.step_index
        return len(self._workspace.request().shown_recipe.steps)

    @property
    def image(self) -> Layout:
        """The layout of the step's input."""
        return self._document.layouts[self._index]

    def begin(self) -> None:
        """Starts editing the selected step, or else the last one that moves pixels, if it suits."""
        shown = self._workspace.request().shown_recipe.steps
        moves = [step for step in shown if step.enabled and step.operation.moves_pixels]
        if not self.step and moves and self.edits(moves[-1]):
            self._change(lambda: self._document.select_step(moves[-1].id))
        self._start = self._document.state
        self._gesture = new_gesture()
        self.aspect = None

    def cancel(self) -> None:
        """Takes back every edit since `begin`, and leaves the tool."""
        if start := self._start:
            self._change(lambda: self._document.go_back_to(start, self._gesture))
        self._leave()

    def key(self, key: int, shift: bool = False) -> bool:
        if key in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._leave()
        elif key == Qt.Key.Key_Escape:
            self.cancel()
        else:
            return False
        return True

    def _store(self, step: Step) -> None:
        """Puts a step in the place of the edited one, or adds it if there is none yet."""
        document = self._document
        label = step.operation.title
        if self.step:
            self._change(lambda: document.replace_step(label, step, self._gesture))
        else:
            self._change(lambda: document.add_steps([step], label, self._index, self._gesture))

    def _change(self, edit: Callable[[], object]) -> None:
        self.editing = True
        try:
            self._workspace.attempt(edit)
        finally:
            self.editing = False
        self._canvas.redraw()
