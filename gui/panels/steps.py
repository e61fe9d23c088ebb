"""The list of steps."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QPoint, QRect, QSignalBlocker, QSize, Qt, Signal
from PySide6.QtGui import QAction, QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QListWidget,
    QListWidgetItem,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QToolButton,
    QWidget,
)

from core.recipes import editing
from core.recipes.recipe import Recipe
from core.recipes.step import SOURCE, Step
from gui.icons import icon
from gui.theme import theme
from gui.widgets.basics import column, label, row, tip
from gui.workspace import Workspace

_DETAIL, _VIEWED = Qt.ItemDataRole.UserRole, Qt.ItemDataRole.UserRole + 1
_EYE = 28
_Index = QModelIndex | QPersistentModelIndex


class _Delegate(QStyledItemDelegate):
    """The title, a muted line of details, and an eye that shows the step's own output."""

    def initStyleOption(self, option: QStyleOptionViewItem, index: _Index) -> None:
        super().initStyleOption(option, index)
        option.text = ""

    def sizeHint(self, option: QStyleOptionViewItem, index: _Index) -> QSize:
        return QSize(100, option.fontMetrics.height() * (2 if index.data(_DETAIL) else 1) + 10)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: _Index) -> None:
        super().paint(painter, option, index)
        rect, metrics = option.rect, option.fontMetrics
        on = index.data(Qt.ItemDataRole.CheckStateRole) == Qt.CheckState.Checked.value
        painter.save()
        lines = (
            (index.data(), theme.colours.text if on else theme.colours.muted),
            (index.data(_DETAIL), theme.colours.muted),
        )
        for number, (text, colour) in enumerate(lines):
            box = QRect(
                rect.left() + 28, rect.top() + 5 + number * metrics.height(), rect.width() - 28 - _EYE, metrics.height()
            )
            painter.setPen(QColor(colour))
            painter.drawText(
                box, Qt.TextFlag.TextSingleLine, metrics.elidedText(text, Qt.TextElideMode.ElideRight, box.width())
            )
        painter.setOpacity(1 if index.data(_VIEWED) else 0.22)
        painter.drawPixmap(
            rect.right() - 22,
            rect.center().y() - 8,
            icon("eye").pixmap(QSize(16, 16), painter.device().devicePixelRatioF()),
        )
        painter.restore()


class StepList(QListWidget):
    """It only states intentions: the rows change when the document has."""

    dragged = Signal(int, int)
    eye_clicked = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Steps")
        self.setItemDelegate(_Delegate(self))
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._held: tuple[int, QPoint] | None = None
        self._gap: int | None = None

    def mousePressEvent(self, event: QMouseEvent) -> None:
        at = event.position().toPoint()
        index = self.indexAt(at).row()
        if index < 0:
            self.setCurrentRow(-1)
        elif at.x() > self.viewport().width() - _EYE:
            self.eye_clicked.emit(index)
        else:
            self._held = (index, at) if event.button() == Qt.MouseButton.LeftButton else None
            super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        at = event.position().toPoint()
        if self._held and (self._gap is not None or abs(at.y() - self._held[1].y()) > 6):
            middles = (self.visualItemRect(self.item(index)).center().y() for index in range(self.count()))
            self._gap = sum(middle < at.y() for middle in middles)
            self.scrollToItem(self.item(min(self._gap, self.count() - 1)))
            self.viewport().update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        held, gap, self._held, self._gap = self._held, self._gap, None, None
        if held and gap is not None:
            self.viewport().update()
            self.dragged.emit(held[0], gap - (gap > held[0]))
        elif held:
            super().mouseReleaseEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.setCurrentRow(-1)
        else:
            super().keyPressEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        with QPainter(self.viewport()) as painter:
            if not self.count():
                painter.setPen(QColor(theme.colours.muted))
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(
                    self.viewport().rect().adjusted(16, 0, -16, 0), flags, "Click a filter above to add a step."
                )
            elif self._gap is not None:
                rect = self.visualItemRect(self.item(min(self._gap, self.count() - 1)))
                y = rect.bottom() if self._gap == self.count() else max(rect.top() - 1, 0)
                painter.fillRect(2, y, rect.width() - 4, 2, QColor(theme.colours.accent))


class StepsPanel(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.list = StepList()
        self._head = row(label("Steps", "heading"), None, spacing=0)
        self.setLayout(column(self._head, self.list, margin=8, spacing=4))
        self.list.currentRowChanged.connect(self._select)
        self.list.itemChanged.connect(self._switch)
        self.list.dragged.connect(self._move)
        self.list.eye_clicked.connect(self._view)
        workspace.changed.connect(self._refresh)

    def offer(self, buttons: Sequence[QAction], menu: Sequence[QAction]) -> None:
        for action in buttons:
            button = QToolButton()
            button.setDefaultAction(action)
            self._head.addWidget(button)
        self.list.addActions(menu)
        self.list.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)

    def _select(self, index: int) -> None:
        if document := self._workspace.current:
            document.select(document.recipe.steps[index].id if index >= 0 else None)

    def _switch(self, item: QListWidgetItem) -> None:
        document, on = self._workspace.document, item.checkState() == Qt.CheckState.Checked
        step = document.recipe.steps[self.list.row(item)]
        document.edit_step(f"Switch {'On' if on else 'Off'}", replace(step, enabled=on))

    def _move(self, index: int, to: int) -> None:
        document = self._workspace.document
        self._workspace.attempt(lambda: document.edit("Move Step", recipe=editing.moved(document.recipe, index, to)))

    def _view(self, index: int) -> None:
        document = self._workspace.document
        id = document.recipe.steps[index].id
        document.look(viewed=None if id in (document.view.viewed, document.recipe.steps[-1].id) else id)

    def _refresh(self) -> None:
        document = self._workspace.current
        steps = document.recipe.steps if document else ()
        with QSignalBlocker(self.list):
            while self.list.count() != len(steps):
                self.list.addItem("") if self.list.count() < len(steps) else self.list.takeItem(0)
            for index, step in enumerate(steps) if document else ():
                assert document
                item, detail = self.list.item(index), _detail(document.recipe, step)
                item.setText(f"{index + 1}  {step.title}")
                item.setData(_DETAIL, detail)
                item.setData(Qt.ItemDataRole.AccessibleDescriptionRole, detail)
                item.setData(_VIEWED, step.id == (document.view.viewed or steps[-1].id))
                item.setCheckState(Qt.CheckState.Checked if step.enabled else Qt.CheckState.Unchecked)
                item.setToolTip(tip(f"{step.title}  {detail}\nDrag to reorder. The eye shows this step's own output."))
            selected = document.state.selected if document else None
            self.list.setCurrentRow(document.recipe.index(selected) if document and selected else -1)
        self.list.viewport().update()


def _detail(recipe: Recipe, step: Step) -> str:
    def named(id: str) -> str:
        return "source" if id == SOURCE else f"step {recipe.index(id) + 1}"

    links = [f"{'from' if place == 'input' else 'with'} {named(id)}" for place, id in step.links.items()]
    extras = ["in selection"] * bool(step.selection) + [f"{step.opacity:.0%}"] * (step.opacity != 1)
    return " · ".join(filter(None, [*links, step.summary, *extras]))
