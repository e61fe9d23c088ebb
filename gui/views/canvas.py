"""The picture: before and after, panned and zoomed together. What a click does is up to the tool."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QFocusEvent, QKeyEvent, QMouseEvent, QPainter, QResizeEvent, QTransform, QWheelEvent

from core.engine.regions import Rect
from gui.theme import theme
from gui.views import annotations
from gui.views.pane import Pane
from gui.views.viewport import Viewport

_GAP = 4
ARROWS = {Qt.Key.Key_Left: (-1, 0), Qt.Key.Key_Right: (1, 0), Qt.Key.Key_Up: (0, -1), Qt.Key.Key_Down: (0, 1)}
_PEEK_KEYS = (Qt.Key.Key_Space, Qt.Key.Key_Backslash)
Painting = Callable[[QPainter, QTransform], None]


class Tool:
    """Points are in the image's coordinates. This one takes nothing, so dragging pans and a click pins a pixel."""

    cursor = Qt.CursorShape.ArrowCursor

    def press(self, at: QPointF, modifiers: Qt.KeyboardModifier) -> bool:
        """Whether the tool takes this drag."""
        return False

    def move(self, at: QPointF, dragging: bool) -> None:
        pass

    def release(self) -> None:
        pass

    def key(self, key: int, shift: bool = False) -> bool:
        return False

    def paint(self, painter: QPainter, to_screen: QTransform) -> None:
        pass


class Canvas(pg.GraphicsView):
    moved = Signal()
    """The viewport, or which sides are needed."""
    pointed = Signal()
    """`pixel` is another."""

    def __init__(self) -> None:
        super().__init__(background=None)
        self.setAccessibleName("Picture")
        self.setAccessibleDescription(
            "Arrow keys pan, or move the pinned pixel. Enter pins one. Hold Space for before."
        )
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setViewportUpdateMode(self.ViewportUpdateMode.FullViewportUpdate)
        self.setAcceptDrops(False)
        self.viewport().setAcceptDrops(False)
        self.setMinimumSize(300, 160)
        self.before, self.after = Pane(), Pane()
        for pane in (self.before, self.after):
            self.scene().addItem(pane)
        self.view = Viewport()
        self.arrangement = "split"
        self.split = 0.5
        self.tool = Tool()
        self.paintings: list[Painting] = []
        self.pinned: tuple[int, int] | None = None
        self._hovered: tuple[int, int] | None = None
        self._peeking = False
        self._drag = ""
        self._last = QPointF()
        self._start = 0.0
        self._restyle()
        theme.changed.connect(self._restyle)

    def _restyle(self) -> None:
        self.setBackground(theme.colours.canvas)

    @property
    def bounds(self) -> Rect:
        return self.after.drawn.side.node.layout.bounds if self.after.drawn else Rect(0, 0, 0, 0)

    @property
    def pixel(self) -> tuple[int, int] | None:
        """The (x, y) that is pinned, or else under the pointer."""
        at = self.pinned or self._hovered
        return at if at and self.bounds.holds(Rect.pixel(at[1], at[0])) else None

    @property
    def _mode(self) -> str:
        """With nothing to compare, the picture stands alone."""
        before, after = self.before.drawn, self.after.drawn
        same = before and after and (before.side.node, before.side.look) == (after.side.node, after.side.look)
        return "after" if same and self.arrangement == "split" else self.arrangement

    @property
    def _divider(self) -> QPointF:
        """Its knob. Where pixels carry numbers, the divider runs between them and the knob stands aside."""
        x = self.width() * self.split
        if not (self.after.drawn and self.after.drawn.values is not None):
            return QPointF(round(x), self.height() / 2)
        left, scale = self.view.origin[0], self.view.scale
        return QPointF(min(max(round(left + math.floor((x - left) / scale + 0.49) * scale), 0), self.width()), 19)

    def set_view(self, view: Viewport) -> None:
        self.view = view
        self.arrange()
        self.moved.emit()

    def set_arrangement(self, arrangement: str) -> None:
        self.arrangement = arrangement
        self.set_view(self.view)

    def set_tool(self, tool: Tool) -> None:
        self.tool = tool
        self.viewport().setCursor(tool.cursor)
        self.viewport().update()

    def zoom_by(self, steps: float, about: tuple[float, float] | None = None) -> None:
        """Three steps double the size. Whole steps land on the powers of two."""
        level = 3 * math.log2(self.view.zoom) + steps
        self.set_view(self.view.zoomed(2 ** ((round(level) if steps == int(steps) else level) / 3), about))

    def pin(self, pixel: tuple[int, int] | None) -> None:
        self.pinned = pixel
        self.pointed.emit()
        self.viewport().update()

    def arrange(self) -> None:
        width, height, mode = self.width(), self.height(), self._mode
        pane_width = (width - _GAP) // 2 if mode == "side" else width
        self.view = replace(self.view, width=pane_width, height=height, ratio=self.devicePixelRatioF())
        if self.after.drawn:
            self.view = self.view.over(self.bounds)
        edge = {"side": pane_width, "split": self._divider.x(), "after": 0}[mode]
        edge = width if self._peeking and mode != "side" else edge
        start = edge + _GAP if mode == "side" else 0
        self.before.arrange(QRectF(0, 0, edge, height), 0, self.view)
        self.after.arrange(QRectF(max(edge, start), 0, width - max(edge, start), height), start, self.view)
        self.viewport().update()

    def to_screen(self, pane: Pane) -> QTransform:
        left, top = self.view.origin
        return QTransform(self.view.scale, 0, 0, self.view.scale, pane.start + left, top)

    def drawForeground(self, painter: QPainter, rect: Any) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setFont(self.font())
        for pane in (self.before, self.after):
            if pane.isVisible() and pane.drawn:
                annotations.numbers(painter, pane, self.view)
                painter.save()
                painter.setClipRect(pane.rect())
                for paint in (*self.paintings, self.tool.paint):
                    paint(painter, self.to_screen(pane))
                if self.pinned:
                    annotations.pin(painter, self.to_screen(pane).mapRect(QRectF(*self.pinned, 1, 1)))
                painter.restore()
                if self._mode != "after" or self._peeking or pane.drawn.side.caption != "After":
                    annotations.caption(painter, pane.drawn.side.caption, pane.rect(), pane is self.after)
        if self.after.drawn and self.after.isVisible() and self.after.drawn.values is None:
            annotations.legend(painter, self.after.drawn, self.after.rect())
        if self._mode == "side":
            painter.fillRect(QRectF(self.view.width, 0, _GAP, self.height()), theme.colours.window)
        elif self._mode == "split" and self.after.drawn and not self._peeking:
            annotations.divider(painter, self._divider, self.height())

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        if hasattr(self, "paintings"):
            self.set_view(self.view)

    def _in_image(self, at: QPointF) -> QPointF:
        if not self._drag:
            self._start = self.after.start if at.x() >= self.after.start else 0
        return QPointF(*self.view.to_image(at.x() - self._start, at.y()))

    def _on_divider(self, at: QPointF) -> bool:
        """A tool that draws needs the whole picture, so it leaves the divider only its knob."""
        anywhere = type(self.tool) is Tool
        knob = abs(at.y() - self._divider.y()) < 13
        near = abs(at.x() - self._divider.x()) <= (13 if knob else 6)
        return self._mode == "split" and near and (knob or anywhere)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.setFocus()
        self._last, self._drag = event.position(), ""
        point = self._in_image(self._last)
        if event.button() != Qt.MouseButton.LeftButton:
            self._drag = "pan"
        elif self._on_divider(self._last):
            self._drag = "divider"
        elif self.after.drawn:
            self._drag = "tool" if self.tool.press(point, event.modifiers()) else "click"
        self.viewport().update()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.tool.key(Qt.Key.Key_Return)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        at = event.position()
        if self._drag == "click" and (at - self._last).manhattanLength() > 4:
            self._drag = "pan"
        if self._drag == "pan":
            step, self._last = at - self._last, at
            self.viewport().setCursor(Qt.CursorShape.ClosedHandCursor)
            self.set_view(self.view.panned(step.x(), step.y()))
        elif self._drag == "divider":
            self.split = min(max(at.x() / self.width(), 0.0), 1.0)
            self.arrange()
        else:
            point = self._in_image(at)
            self.viewport().setCursor(Qt.CursorShape.SplitHCursor if self._on_divider(at) else self.tool.cursor)
            self._hover((math.floor(point.x()), math.floor(point.y())))
            self.tool.move(point, self._drag == "tool")
            if type(self.tool) is not Tool:
                self.viewport().update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        point = self._in_image(event.position())
        drag, self._drag = self._drag, ""
        pixel = math.floor(point.x()), math.floor(point.y())
        if drag == "tool":
            self.tool.release()
        elif drag == "click":
            self.pin(pixel if pixel != self.pinned and self.bounds.holds(Rect.pixel(*pixel[::-1])) else None)
        self.viewport().setCursor(self.tool.cursor)

    def leaveEvent(self, event: QEvent) -> None:
        self._hover(None)

    def _hover(self, pixel: tuple[int, int] | None) -> None:
        if pixel != self._hovered:
            self._hovered = pixel
            if not self.pinned:
                self.pointed.emit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        at = event.position()
        self._in_image(at)
        if event.angleDelta().y():
            self.zoom_by(event.angleDelta().y() / 120, (at.x() - self._start, at.y()))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, shift = event.key(), bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
        if self.tool.key(key, shift):
            self.viewport().update()
        elif key in _PEEK_KEYS:
            self._peek(True)
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.pin(
                None
                if self.pinned
                else (min(int(self.view.x), self.bounds.right - 1), min(int(self.view.y), self.bounds.bottom - 1))
            )
        elif key == Qt.Key.Key_Escape and self.pinned:
            self.pin(None)
        elif key in (Qt.Key.Key_BracketLeft, Qt.Key.Key_BracketRight):
            self.split = min(max(self.split + (0.05 if key == Qt.Key.Key_BracketRight else -0.05), 0.0), 1.0)
            self.arrange()
        elif key in ARROWS:
            self._arrow(*ARROWS[Qt.Key(key)], 10 if shift else 1)
        else:
            event.ignore()

    def _arrow(self, across: int, down: int, stride: int) -> None:
        if not self.pinned:
            self.set_view(self.view.panned(-40 * across * stride, -40 * down * stride))
            return
        x = min(max(self.pinned[0] + across * stride, 0), self.bounds.right - 1)
        y = min(max(self.pinned[1] + down * stride, 0), self.bounds.bottom - 1)
        if not self.view.visible(-self.view.scale / 2).holds(Rect.pixel(y, x)) and not self.view.fitted:
            self.set_view(replace(self.view, x=x + 0.5, y=y + 0.5))
        self.pin((x, y))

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
