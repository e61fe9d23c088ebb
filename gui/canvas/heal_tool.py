"""The tool that heals spots, and its options."""

import math
from collections.abc import Callable

from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QPainter, QPainterPath, QTransform
from PySide6.QtWidgets import QPushButton, QWidget

from core.calibration import Affine
from core.operations.parameters.places import LEAST_RADIUS, MOST_RADIUS, Spot
from core.operations.photo.healing import SPOTS
from core.operations.registry import find
from core.projects.history import new_gesture
from core.recipes.step import Step
from gui.canvas.annotations import outline
from gui.canvas.canvas import ARROWS, Canvas
from gui.canvas.tools import Drawing
from gui.state.change import Change
from gui.state.workspace import Workspace
from gui.widgets.basics import label, row, tip
from gui.widgets.key_names import with_key_names
from gui.widgets.numbers import NumberBox

_Key = Qt.Key
_FIRST_RADIUS = 12
"""The radius that the tool starts with, in logical pixels of the screen."""
_GRIP = 0.7
"""The share of a spot's radius within which a press takes it. Further out, a press adds another."""
_RIM = 3
"""The distance from a rim, in logical pixels, within which a drag resizes its circle."""
_REMOVING = Qt.KeyboardModifier.AltModifier | Qt.KeyboardModifier.ControlModifier
_RESIZING: dict[int, float] = {_Key.Key_BracketLeft: 0.8, _Key.Key_BracketRight: 1.25}


class HealTool(Drawing):
    """Adds, moves, resizes and removes the spots of one Heal step, over the finished picture."""

    def __init__(self, workspace: Workspace, canvas: Canvas, leave: Callable[[], object]) -> None:
        super().__init__(workspace, canvas)
        self._leave = leave
        self.changed: Callable[[], object] = lambda: None
        self.radius = 1.0
        """The radius of the next spot, in pixels of the picture on screen."""
        self.active: int | None = None
        """The index of the spot that was last touched, which the keys and the bar change."""
        self._gesture = ""
        self._offset = QPointF()
        self._pointer: QPointF | None = None
        self._holds_rim = False
        self._sized_for: object = None
        """The origin of the picture for which the user last chose a radius."""

    def begin(self) -> None:
        self.active = None
        if self._sized_for is not self._workspace.document.origin:
            self.radius = _legal(_FIRST_RADIUS / self._canvas.view.scale)

    def edits(self, step: Step) -> bool:
        return SPOTS in step.operation.parameters

    @property
    def _shown_count(self) -> int:
        return len(self._workspace.request().shown_recipe.steps)

    @property
    def _step(self) -> Step | None:
        """The selected Heal step or else the last, of those whose spots can be shown in place."""
        document = self._workspace.current
        found = []
        for step in reversed(document.recipe.steps[: self._shown_count] if document else ()):
            if step.enabled and step.op in ("perspective", "shift"):
                break
            if step.enabled and self.edits(step):
                found.append(step)
            if step.input:
                break
        return document.step if document and document.step in found else next(iter(found), None)

    def _to_screen_image(self, step: Step) -> Affine:
        """Returns the transform from a step's input to the picture on screen."""
        document = self._workspace.document
        own, shown = (
            document.layouts[at] for at in (document.recipe.index(step.id), self._shown_count)
        )
        return shown.placement.inverse.after(own.placement)

    @property
    def spots(self) -> list[Spot]:
        """The spots, in pixels of the picture on screen."""
        step = self._step
        if not step:
            return []
        return list(SPOTS.moved(step.params["spots"], self._to_screen_image(step)))

    def _put(self, index: int, spot: Spot | None, label: str) -> None:
        """Replaces, appends or, with None, removes a spot."""
        document = self._workspace.document
        step = self._step
        new = (spot,) if spot else ()

        def edit() -> None:
            if not step:
                first = Step("heal", {**find("heal").fresh, "spots": new})
                document.add_steps([first], label, self._shown_count, self._gesture)
                return
            moved = SPOTS.moved(new, self._to_screen_image(step).inverse)
            old = step.params["spots"]
            document.select_step(step.id)
            changed = step.with_params(spots=(*old[:index], *moved, *old[index + 1 :]))
            document.replace_step(label, changed, self._gesture)

        is_done = self._workspace.attempt(edit)
        self.active = index if spot and is_done else None
        self.changed()
        self._canvas.redraw()

    @property
    def _active_spot(self) -> Spot | None:
        spots = self.spots
        return spots[self.active] if self.active is not None and self.active < len(spots) else None

    def _under(self, at: QPointF) -> int | None:
        """Returns the index of the spot that a press at a point would take."""
        least = 4 / self._canvas.view.scale
        ways = {
            index: way
            for index, (x, y, radius) in enumerate(self.spots)
            if (way := math.hypot(at.x() - x, at.y() - y)) <= max(_GRIP * radius, least)
        }
        return min(ways, key=lambda index: ways[index], default=None)

    def _is_on_rim(self, at: QPointF) -> bool:
        """Returns whether a press at a point would resize the spot that was last touched."""
        if not (spot := self._active_spot) or self._under(at) is not None:
            return False
        way = math.hypot(at.x() - spot[0], at.y() - spot[1])
        return abs(way - spot[2]) * self._canvas.view.scale <= _RIM

    def _placed(self, at: QPointF, radius: float) -> Spot:
        bounds = self._canvas.bounds
        x, y = min(max(at.x(), 0), bounds.right), min(max(at.y(), 0), bounds.bottom)
        return round(x, 1), round(y, 1), radius

    def press(self, at: QPointF, modifiers: Qt.KeyboardModifier) -> bool:
        self._gesture = new_gesture()
        self._holds_rim = self._is_on_rim(at) and not modifiers & _REMOVING
        if self._holds_rim:
            return True
        self.active = index = self._under(at)
        self._offset = QPointF()
        bounds = self._canvas.bounds
        if modifiers & _REMOVING:
            self.remove()
        elif index is not None:
            x, y, self.radius = self.spots[index]
            self._offset = QPointF(x, y) - at
        elif 0 <= at.x() <= bounds.right and 0 <= at.y() <= bounds.bottom:
            self._put(len(self.spots), self._placed(at, self.radius), "Heal a Spot")
        else:
            self._workspace.tell("That lies outside the picture. Click on a spot to heal it.")
        self.changed()
        return True

    def move(self, at: QPointF, dragging: bool) -> None:
        self._pointer = None if dragging else at
        spot = self._active_spot
        if dragging and spot and self._holds_rim:
            self.set_radius(math.hypot(at.x() - spot[0], at.y() - spot[1]), self._gesture)
        elif dragging and spot and self.active is not None:
            self._put(self.active, self._placed(at + self._offset, spot[2]), "Move a Spot")
        elif not dragging:
            is_over = self._under(at) is not None
            self.cursor = Qt.CursorShape.SizeAllCursor if is_over else Qt.CursorShape.CrossCursor
            if self._is_on_rim(at):
                self.cursor = Qt.CursorShape.SizeFDiagCursor

    def remove(self) -> None:
        """Removes the spot that was last touched."""
        self._gesture = ""
        if self._active_spot and self.active is not None:
            self._put(self.active, None, "Remove a Spot")

    def set_radius(self, radius: float, gesture: str = "", of_active: bool = True) -> None:
        """Sets the radius of the next spot, and with `of_active` of the one last touched too."""
        self.radius = _legal(radius)
        self._sized_for = self._workspace.document.origin
        spot = self._active_spot
        if of_active and spot and self.active is not None:
            self._gesture = gesture
            self._put(self.active, (*spot[:2], self.radius), "Resize a Spot")
        self.changed()

    def key(self, key: int, shift: bool = False) -> bool:
        spot = self._active_spot
        self._gesture = ""
        if key in _RESIZING:
            # Away from the last spot, the pointer's circle is what the user is sizing.
            is_on_it = not self._pointer or self._under(self._pointer) == self.active
            self.set_radius(self.radius * _RESIZING[key], of_active=is_on_it)
        elif key in (_Key.Key_Delete, _Key.Key_Backspace):
            self.remove()
        elif key in (_Key.Key_Plus, _Key.Key_Insert):
            middle = QPointF(self._canvas.view.x, self._canvas.view.y)
            self._put(len(self.spots), self._placed(middle, self.radius), "Heal a Spot")
        elif key in ARROWS and spot and self.active is not None:
            way = QPointF(*ARROWS[key]) * (10 if shift else 1) / self._canvas.view.scale
            self._put(self.active, self._placed(QPointF(*spot[:2]) + way, spot[2]), "Move a Spot")
        elif key == _Key.Key_Escape:
            self._leave()
        else:
            return False
        return True

    def paint(self, painter: QPainter, to_screen: QTransform) -> None:
        def circle(x: float, y: float, radius: float) -> QPainterPath:
            path = QPainterPath()
            path.addEllipse(QPointF(x, y), radius, radius)
            return to_screen.map(path)

        # The circles go when the pointer leaves, so that the result can be judged.
        if not (self._canvas.underMouse() or self._pointer is None):
            return
        for index, spot in enumerate(self.spots):
            outline(painter, circle(*spot), "#5b9bff" if index == self.active else "#ffffff")
        if self._pointer and self._under(self._pointer) is None:
            outline(painter, circle(self._pointer.x(), self._pointer.y(), self.radius), dashed=True)


def _legal(radius: float) -> float:
    return min(max(round(radius, 1 if radius < 10 else 0), LEAST_RADIUS), MOST_RADIUS)


class HealBar(QWidget):
    """Sets the radius of a spot, removes one, and puts the tool away."""

    finished = Signal()

    def __init__(self, workspace: Workspace, tool: HealTool) -> None:
        super().__init__()
        self._tool = tool
        sizing = "In pixels, a little larger than the blemish. [ and ] change it."
        self.radius = NumberBox("Radius", LEAST_RADIUS, MOST_RADIUS, width=60, help=sizing)
        self.remove = QPushButton("Delete the Circle")
        self.remove.setToolTip(tip(with_key_names("Or press Del, or hold Ctrl and click a spot.")))
        self.done = QPushButton("Done")
        self.done.setProperty("role", "primary")
        hint = label("Click each spot.", "muted")
        self.setLayout(row(hint, label("Radius"), self.radius, self.remove, self.done, margin=3))
        self.radius.edited.connect(lambda radius, gesture: tool.set_radius(radius, gesture))
        self.remove.clicked.connect(lambda: tool.remove())
        self.done.clicked.connect(self.finished)
        tool.changed = self.refresh
        workspace.watch(Change.RECIPE, lambda: self.refresh() if self.isVisible() else None)

    def refresh(self) -> None:
        tool = self._tool
        self.radius.show_value(tool.radius)
        self.remove.setEnabled(tool.active is not None and tool.active < len(tool.spots))
