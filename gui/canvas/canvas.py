"""The picture: before and after, panned and zoomed together. The tool decides what a click does."""

import math
from dataclasses import replace
from typing import Any, Literal

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPoint, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QContextMenuEvent,
    QFocusEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QResizeEvent,
    QTransform,
    QWheelEvent,
)

from core.display.settings import Inspection
from core.display.view import View
from core.engine.regions import Rect
from gui.canvas import annotations
from gui.canvas.pane import Pane
from gui.drawing.shots import Painting, Shot
from gui.widgets.theme import theme

_GAP = 4
_Key = Qt.Key
ARROWS: dict[int, tuple[int, int]] = {
    _Key.Key_Left: (-1, 0),
    _Key.Key_Right: (1, 0),
    _Key.Key_Up: (0, -1),
    _Key.Key_Down: (0, 1),
}
_PEEK_KEYS = (_Key.Key_Space, _Key.Key_Backslash)
Pixel = tuple[int, int]
"""The coordinates of a pixel, as (x, y)."""
_SMALL = 24
"""The longest side of an image that counts as a table of numbers, which no divider should cut."""


class Tool:
    """The behaviour of the pointer and keys on the canvas. Points are in the image's coordinates.

    This base class handles no input, so that dragging pans and a click picks a pixel.
    """

    cursor = Qt.CursorShape.ArrowCursor
    draws = False

    def press(self, at: QPointF, modifiers: Qt.KeyboardModifier) -> bool:
        """Handles a press of the left button. Returns whether the tool takes the drag."""
        return False

    def move(self, at: QPointF, dragging: bool) -> None:
        """Follows the pointer."""

    def release(self) -> None:
        """Ends a drag that the tool took."""

    def key(self, key: int, shift: bool = False) -> bool:
        """Handles a key. Returns whether the tool used it."""
        return False

    def paint(self, painter: QPainter, to_screen: QTransform) -> None:
        """Draws the tool's handles, and any unfinished shape."""


class Canvas(pg.GraphicsView):
    """Shows the two rendered sides under one view, and hands the pointer to a tool."""

    moved = Signal()
    """Emitted when the view or the arrangement has changed."""
    arranged = Signal()
    """Emitted when the panes have been placed, with whatever they now show."""
    pointed = Signal()
    """Emitted when `pixel` has changed."""
    clicked = Signal(int, int)
    """Emitted with the x and y of a pixel that has just been picked."""
    drawn = Signal()
    """Emitted when a drag that the tool took has ended."""
    menu_asked = Signal(QPoint)
    """Emitted with the position on the screen at which to show the context menu."""

    def __init__(self) -> None:
        super().__init__(background=None)
        self.setAccessibleName("Picture")
        self.setAccessibleDescription(
            "Arrow keys pan, or move the picked pixel. Enter picks one. Hold Space for before."
        )
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setViewportUpdateMode(self.ViewportUpdateMode.FullViewportUpdate)
        self.setAcceptDrops(False)
        self.viewport().setAcceptDrops(False)
        self.setMinimumSize(300, 160)
        self.before = Pane()
        self.after = Pane()
        for pane in (self.before, self.after):
            self.scene().addItem(pane)
        self.view = View()
        self.arrangement = "split"
        """The user's choice of how to show the sides: "split", "side" (by side) or "after" (alone).
        """
        self.split = 0.5
        """The position of the divider, as a fraction of the width."""
        self.tool = Tool()
        self.paintings: list[Painting] = []
        self.picked: Pixel | None = None
        self.last_pixel: Pixel | None = None
        """The pixel that the pointer was last on."""
        self.whole_numbers = False
        self.alone = False
        """Whether a tool needs the side after to be shown whole, with no divider."""
        self.is_stale = False
        """Whether the picture is an earlier one, since the steps failed or were cancelled."""
        self.over_before = ""
        """The caption of marks that are drawn over the side before, which then shows alone."""
        self._hovered: Pixel | None = None
        self._peeking = False
        """Whether a held key shows the side before alone."""
        self._drag: Literal["", "click", "menu", "pan", "divider", "tool"] = ""
        self._last = QPointF()
        self._pane_start = 0.0
        """The `start` of the pane that the pointer is in, or that its drag began in."""
        self._restyle()
        theme.changed.connect(self._restyle)

    def _restyle(self) -> None:
        self.setBackground(theme.colours.canvas)

    @property
    def bounds(self) -> Rect:
        """The bounds of the image that is shown, in its own pixels."""
        return self.after.rendered.side.bounds if self.after.rendered else Rect(0, 0, 0, 0)

    @property
    def pixel(self) -> Pixel | None:
        """The pixel that is picked, or else under the pointer."""
        pixel = self.picked or self._hovered
        return pixel if pixel and self._in_bounds(pixel) else None

    def nearest_pixel(self, x: float, y: float) -> Pixel:
        """Returns the pixel of the image that is nearest to a point."""
        column = min(max(math.floor(x), 0), self.bounds.right - 1)
        row = min(max(math.floor(y), 0), self.bounds.bottom - 1)
        return column, row

    def _in_bounds(self, pixel: Pixel) -> bool:
        x, y = pixel
        return self.bounds.holds(Rect.pixel(y, x))

    @property
    def _mode(self) -> str:
        """The arrangement in force: with nothing to compare, the picture is not split."""
        if self.over_before and self.arrangement == "split":
            return "after"
        if self.arrangement == "split" and self.before.rendered and self.after.rendered:
            before = self.before.rendered.side
            after = self.after.rendered.side
            if self.alone or (before.node is after.node and before.appearance == after.appearance):
                return "after"
            if max(after.bounds.width, after.bounds.height) <= _SMALL:
                return "side"
        return self.arrangement

    @property
    def _knob(self) -> QPointF:
        """The centre of the divider's knob.

        When pixels show their values, the divider snaps to a pixel's edge and the knob moves to the
        top.
        """
        x = self.width() * self.split
        if not self.after.rendered or self.after.rendered.values is None:
            return QPointF(round(x), self.height() / 2)
        left, _ = self.view.origin
        column = math.floor((x - left) / self.view.scale + 0.49)
        return QPointF(min(max(round(left + column * self.view.scale), 0), self.width()), 19)

    def set_view(self, view: View) -> None:
        """Pans and zooms to a view, and emits `moved`."""
        self.view = view
        self.arrange()
        self.moved.emit()

    def set_arrangement(self, arrangement: str) -> None:
        self.arrangement = arrangement
        self.set_view(self.view)

    def set_split(self, share: float) -> None:
        """Moves the divider to a fraction of the width."""
        self.split = min(max(share, 0.0), 1.0)
        self.arrange()

    def set_tool(self, tool: Tool) -> None:
        """Hands the pointer and the keys to a tool, and abandons any drag of the previous tool."""
        self.tool = tool
        if self._drag == "tool":
            self._drag = ""
        self.viewport().setCursor(tool.cursor)
        self.redraw()

    def zoom_by(self, steps: float, about: tuple[float, float] | None = None) -> None:
        """Zooms in by `steps`, or out if that is negative. `about` is a fixed point in the pane."""
        self.set_view(self.view.zoomed_by(steps, about))

    def pick(self, pixel: Pixel | None) -> None:
        """Holds the status bar on one pixel, or lets it follow the pointer."""
        self.picked = pixel
        self.pointed.emit()
        if pixel:
            self.clicked.emit(*pixel)
        self.redraw()

    def clear(self, inspection: Inspection) -> None:
        """Empties the canvas, and adopts another document's view, arrangement and split."""
        self.view = inspection.view
        self.arrangement = inspection.arrangement
        self.split = inspection.split
        self._drag = ""
        self.is_stale = False
        for pane in (self.before, self.after):
            pane.show_side(None)
        self.pick(None)
        self.arrange()

    def redraw(self) -> None:
        """Schedules a repaint, without rendering the image again."""
        self.viewport().update()

    def arrange(self) -> None:
        """Fits the view to the widget and the image, and places the panes."""
        width = self.width()
        height = self.height()
        mode = self._mode
        pane_width = (width - _GAP) // 2 if mode == "side" else width
        ratio = self.devicePixelRatioF()
        self.view = replace(self.view, width=pane_width, height=height, ratio=ratio)
        if self.after.rendered:
            self.view = self.view.of(self.after.rendered.side.node)
        edge: float = 0
        after_start = 0
        if mode == "side":
            edge = pane_width
            after_start = pane_width + _GAP
        elif self._peeking != bool(self.over_before and not self.alone):
            edge = width
        elif mode == "split":
            edge = self._knob.x()
        left = max(edge, after_start)
        self.before.arrange(QRectF(0, 0, edge, height), 0, self.view)
        self.after.arrange(QRectF(left, 0, width - left, height), after_start, self.view)
        self.redraw()
        self.arranged.emit()

    def to_screen(self, pane: Pane) -> QTransform:
        """Returns the transform from the image's coordinates to the canvas's, for one pane."""
        left, top = self.view.origin
        return QTransform(self.view.scale, 0, 0, self.view.scale_down, pane.start + left, top)

    def drawForeground(self, painter: QPainter, rect: Any) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setFont(self.font())
        for pane in (self.before, self.after):
            self._annotate(painter, pane)
        after = self.after.rendered
        if self._mode == "side":
            painter.fillRect(QRectF(self.view.width, 0, _GAP, self.height()), theme.colours.window)
        elif self._mode == "split" and after and not self._peeking:
            annotations.divider(painter, self._knob, self.height())

    def _annotate(self, painter: QPainter, pane: Pane) -> None:
        if not (pane.isVisible() and pane.rendered):
            return
        to_screen = self.to_screen(pane)
        painter.save()
        painter.setClipRect(pane.rect())
        painter.translate(pane.start, 0)
        Shot(pane.rendered, self.view, self.whole_numbers).paint_numbers(painter)
        painter.translate(-pane.start, 0)
        for paint in (*self.paintings, self.tool.paint):
            paint(painter, to_screen)
        if self.picked:
            annotations.picked(painter, to_screen.mapRect(QRectF(*self.picked, 1, 1)))
        painter.restore()

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        if hasattr(self, "paintings"):  # pyqtgraph calls this from its own constructor.
            self.set_view(self.view)

    def _in_pane(self, at: QPointF) -> tuple[float, float]:
        """Converts a point on the canvas to its pane. A drag keeps to the pane that it began in."""
        if not self._drag:
            self._pane_start = self.after.start if at.x() >= self.after.start else 0
        return at.x() - self._pane_start, at.y()

    def _in_image(self, at: QPointF) -> QPointF:
        return QPointF(*self.view.to_image(*self._in_pane(at)))

    def _on_divider(self, at: QPointF) -> bool:
        """Returns whether a press at a point would grab the divider.

        A tool that draws needs the whole picture, so it leaves the divider only its knob.
        """
        if self._mode != "split":
            return False
        gap = at - self._knob
        if abs(gap.y()) < 13:
            return abs(gap.x()) <= 13
        return abs(gap.x()) <= 6 and not self.tool.draws

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.setFocus()
        self._last = event.position()
        self._drag = ""
        point = self._in_image(self._last)
        if event.button() == Qt.MouseButton.RightButton:
            self._drag = "menu"
        elif event.button() != Qt.MouseButton.LeftButton:
            self._drag = "pan"
        elif self._on_divider(self._last):
            self._drag = "divider"
        elif self.after.rendered:
            self._drag = "tool" if self.tool.press(point, event.modifiers()) else "click"
        self.redraw()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.tool.key(_Key.Key_Return)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        at = event.position()
        step = at - self._last
        if self._drag in ("click", "menu") and step.manhattanLength() > 4:
            self._drag = "pan"
        if self._drag == "pan":
            self._last = at
            self.viewport().setCursor(Qt.CursorShape.ClosedHandCursor)
            self.set_view(self.view.panned(step.x(), step.y()))
        elif self._drag == "divider":
            self.set_split(at.x() / self.width())
        else:
            point = self._in_image(at)
            self._hover((math.floor(point.x()), math.floor(point.y())))
            self.tool.move(point, self._drag == "tool")
            cursor = Qt.CursorShape.SplitHCursor if self._on_divider(at) else self.tool.cursor
            self.viewport().setCursor(cursor)
            if self.tool.draws:
                self.redraw()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        point = self._in_image(event.position())
        drag = self._drag
        self._drag = ""
        if drag == "tool":
            self.tool.release()
            self.redraw()
            self.drawn.emit()
        elif drag == "menu":
            self.menu_asked.emit(event.globalPosition().toPoint())
        elif drag == "click":
            pixel = math.floor(point.x()), math.floor(point.y())
            self.pick(pixel if pixel != self.picked and self._in_bounds(pixel) else None)
        self.viewport().setCursor(self.tool.cursor)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        """Asks for the context menu, unless the event comes from the mouse.

        The right button also pans, so its menu waits until the button is released.
        """
        if event.reason() != QContextMenuEvent.Reason.Mouse:
            self.menu_asked.emit(self.mapToGlobal(self.rect().center()))

    def leaveEvent(self, event: QEvent) -> None:
        self._hover(None)
        if self.tool.draws:
            self.redraw()

    def _hover(self, pixel: Pixel | None) -> None:
        self.last_pixel = pixel or self.last_pixel
        if pixel != self._hovered:
            self._hovered = pixel
            if not self.picked:
                self.pointed.emit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        # Qt reports 120 units for each notch of the wheel.
        if notches := event.angleDelta().y() / 120:
            self.zoom_by(notches, self._in_pane(event.position()))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = event.key()
        shift = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
        if self.tool.key(key, shift):
            self.redraw()
        elif key in _PEEK_KEYS:
            self._peek(True)
        elif key in (_Key.Key_Return, _Key.Key_Enter):
            self.pick(None if self.picked else self.nearest_pixel(self.view.x, self.view.y))
        elif key == _Key.Key_Escape and self.picked:
            self.pick(None)
        elif key == _Key.Key_BracketLeft:
            self.set_split(self.split - 0.05)
        elif key == _Key.Key_BracketRight:
            self.set_split(self.split + 0.05)
        elif key in ARROWS:
            across, down = ARROWS[key]
            stride = 10 if shift else 1
            self._arrow(across * stride, down * stride)
        else:
            event.ignore()

    def _arrow(self, across: int, down: int) -> None:
        """Moves the picked pixel and keeps it in view, or pans if no pixel is picked."""
        if not self.picked:
            self.set_view(self.view.panned(-40 * across, -40 * down))
            return
        x, y = self.nearest_pixel(self.picked[0] + across, self.picked[1] + down)
        in_view = self.view.visible(-self.view.scale / 2).holds(Rect.pixel(y, x))
        if not in_view and not self.view.fitted:
            self.set_view(replace(self.view, x=x + 0.5, y=y + 0.5))
        self.pick((x, y))

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        if event.key() in _PEEK_KEYS and not event.isAutoRepeat():
            self._peek(False)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self._peek(False)
        super().focusOutEvent(event)

    def _peek(self, peeking: bool) -> None:
        if peeking != self._peeking:
            self._peeking = peeking
            self.arrange()
