"""The strip above the grid: a bank's members, a deep mask's planes, or a layer's masks."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from PySide6.QtCore import (
    QModelIndex,
    QPersistentModelIndex,
    QRect,
    QSignalBlocker,
    QSize,
    Qt,
    Signal,
)
from PySide6.QtGui import QColor, QImage, QPainter, QPen
from PySide6.QtWidgets import (
    QListView,
    QListWidget,
    QListWidgetItem,
    QStyle,
    QStyledItemDelegate,
    QWidget,
)

from core.display.colour_maps import class_colour
from core.display.mask_context import MaskContext
from core.errors import MaskwrightError
from core.jobs import checkpoint
from core.masks.bank import Member
from core.masks.design.algebra import gain
from core.masks.expression import brief
from core.masks.mask import Mask
from core.masks.pictures import tints
from core.recipes import masks
from core.recipes.step import Step
from gui.drawing.pieces import font, ink
from gui.mask_editor.model import MaskModel
from gui.state.worker import Priority, ignore
from gui.widgets.basics import column, label, row, tip, tool_button
from gui.widgets.pictures import palette, to_qimage
from gui.widgets.theme import theme

_SLOT = "members"
_SIDE = 48
_CELL = QSize(_SIDE + 6, _SIDE + 21)
_Index = QModelIndex | QPersistentModelIndex


class _Tiles(QStyledItemDelegate):
    """Draws a member's response, with its weights in a corner and its colour as a winner."""

    def __init__(self, strip: "MemberStrip") -> None:
        super().__init__(strip)
        self._strip = strip

    def sizeHint(self, option: Any, index: _Index) -> QSize:
        return _CELL

    def paint(self, painter: QPainter, option: Any, index: _Index) -> None:
        strip, colours = self._strip, theme.colours
        member = strip.members[index.row()]
        square = QRect(option.rect.left() + 3, option.rect.top() + 3, _SIDE, _SIDE)
        painter.save()
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(option.rect, ink("selected"))
        response = strip.responses.get(member.mask)
        painter.drawImage(square, response or QImage())
        corner = square.adjusted(0, 0, -28, -28) if response else square
        inks = palette(colours.raised, colours.positive, colours.negative)
        painter.drawImage(corner, to_qimage(tints(member.mask.weights, inks)).scaled(corner.size()))
        if strip.shows_winners:
            painter.setPen(QPen(QColor(*class_colour(index.row(), len(strip.members))), 3))
            painter.drawRect(square)
        painter.setFont(font(11))
        painter.setPen(ink("text"))
        # The name of what is spread is left to the tooltip.
        words = ", ".join(
            part.split()[-1] if part[-1].isdigit() and strip.is_spread else part
            for part in member.title.split(", ")
        )
        caption = painter.fontMetrics().elidedText(words, Qt.TextElideMode.ElideLeft, _SIDE + 4)
        painter.drawText(
            option.rect, Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignBottom, caption
        )
        painter.restore()


def _remark(step: Step, members: Sequence[Member]) -> str:
    """Returns what the grid alone would leave unclear about a step's members."""
    if step.op == "mask-3d":
        return f"All the planes sum to {brief(sum(gain(each.mask) for each in members), 4)}."
    if step.op == "mask-bank" and len(step.params["turns"]) > 1:
        return "These are clockwise turns of the grid."
    return ""


class MemberStrip(QWidget):
    """Lists a step's masks, and chooses the one in the grid. It is hidden for a single mask."""

    chosen = Signal()

    def __init__(self, model: MaskModel) -> None:
        super().__init__()
        self._model = model
        self.members: Sequence[Member] = ()
        self.responses: dict[Mask, QImage] = {}
        self.shows_winners = self.is_spread = False
        self._drawn_for: MaskContext | None = None
        self.list = view = QListWidget()
        view.setAccessibleName("Members")
        view.setFlow(QListView.Flow.LeftToRight)
        view.setUniformItemSizes(True)
        view.setItemDelegate(_Tiles(self))
        view.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        view.setFixedHeight(_CELL.height() + 14)
        view.setMinimumWidth(_CELL.width())
        self.add = tool_button(
            "duplicate", "Add a copy of this one", lambda: self._edit(masks.with_copy)
        )
        self.remove = tool_button("remove", "Remove this one", lambda: self._edit(masks.without))
        self.remark = label(role="muted", wrap=True)
        tiles = row(view, column(self.add, self.remove, spacing=0), spacing=0)
        self.setLayout(column(tiles, self.remark, spacing=2))
        view.currentRowChanged.connect(self._choose)
        self.hide()

    def show_step(self, step: Step | None, afresh: bool) -> None:
        """Lists a step's members, and keeps the model's index among its masks."""
        model, members = self._model, self.members[:0]
        with suppress(MaskwrightError):  # The preview says why.
            members = masks.members_of(step) if step else ()
        count = len(masks.held_by(step)) if step else 1
        model.index = 0 if afresh else min(model.index, count - 1)
        self.shows_winners = bool(step and step.params.get("reduce") == "winner")
        self.is_spread = bool(step and step.params.get("spread"))
        self.setVisible(bool(members))
        old, self.members = self.members, members
        with QSignalBlocker(self.list):
            if [each.title for each in old] != [each.title for each in members]:
                self.list.clear()
                for member in members:
                    QListWidgetItem(member.title, self.list).setToolTip(tip(member.title))
            current = self.list.currentRow()
            if current < 0 or members[current].first != model.index:
                rows = (row for row, each in enumerate(members) if each.first == model.index)
                self.list.setCurrentRow(next(rows, -1))
        self.list.viewport().update()
        self.remark.setText(_remark(step, members) if step else "")
        self.remark.setVisible(bool(self.remark.text()))
        self.draw_responses()

    def _choose(self, row: int) -> None:
        model = self._model
        if row >= 0 and model.step:
            model.index = self.members[row].first
            if model.step.params.get("reduce") == "channels":
                model.workspace.document.go_to("C", row)
            self.chosen.emit()

    def _edit(self, change: Callable[[Step, int], Step]) -> None:
        model = self._model

        def edit() -> None:
            if step := model.step:
                changed = change(step, model.index)
                if change is masks.with_copy and "masks" in step.params:
                    model.index += 1
                model.workspace.document.replace_step("Members", changed)

        model.workspace.perform(edit)

    def draw_responses(self) -> None:
        """Has the worker try each member of a bank on a part of the picture that has detail."""
        context, worker = self._model.context, self._model.worker
        wanted = [each.mask for each in self.members] if self._model.op == "mask-bank" else []
        kept = self.responses if context is self._drawn_for else {}
        self._drawn_for = context
        self.responses = {mask: kept[mask] for mask in wanted if mask in kept}
        missing = [mask for mask in wanted if mask not in kept]

        def draw() -> None:
            crop = context.detailed(64)
            while missing and crop:
                checkpoint()
                with suppress(MaskwrightError):
                    worker.deliver(
                        (context, missing[0], to_qimage(context.thumbnail(crop, missing[0])))
                    )
                del missing[0]

        if missing:
            worker.submit(_SLOT, draw, ignore, partial=self._show, priority=Priority.BACKGROUND)
        else:
            worker.cancel(_SLOT)

    def _show(self, drawn: tuple[MaskContext, Mask, QImage]) -> None:
        context, mask, picture = drawn
        if context is self._drawn_for:
            self.responses[mask] = picture
            self.list.viewport().update()
