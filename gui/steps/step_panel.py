"""The current document's steps, with the buttons that act on them, and its history."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QSignalBlocker, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QAction, QImage, QShowEvent
from PySide6.QtWidgets import QListWidgetItem, QMenu, QStackedWidget, QTabBar, QToolButton, QWidget

from core.display.picture import Picture
from core.recipes.recipe import Recipe
from core.recipes.step import SOURCE, Step
from core.study.thumbnails import Known, thumbnails
from gui.state.change import Change
from gui.state.document import Document
from gui.state.worker import Priority, ignore
from gui.state.workspace import Workspace
from gui.steps.branches import branches_of
from gui.steps.history_list import HistoryList
from gui.steps.step_list import DETAIL, THUMBNAIL, StepList
from gui.widgets.basics import column, row, tip
from gui.widgets.commands import Command
from gui.widgets.pictures import to_qimage

_THUMBNAILS = "thumbnails"


class StepPanel(QWidget):
    """Keeps the list of steps in line with the document, and applies the list's requests to it."""

    wanted = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.list = StepList()
        self.history = HistoryList(workspace)
        self.tabs = QTabBar()
        self.tabs.setAccessibleName("Steps or history")
        self.tabs.setProperty("role", "modes")
        self.tabs.setUsesScrollButtons(False)
        lists = QStackedWidget()
        for each in (self.list, self.history):
            self.tabs.addTab(each.accessibleName())
            lists.addWidget(each)
        self._head = row(self.tabs, None, spacing=0)
        self.setLayout(column(self._head, lists, margin=6, spacing=4))
        self.tabs.currentChanged.connect(lists.setCurrentIndex)
        self.list.currentRowChanged.connect(self._select)
        self.list.itemChanged.connect(self._switch)
        self.list.dragged.connect(self._move)
        self.list.flag_clicked.connect(self._show_output)
        self._outline: object = None
        """All that the list shows, apart from the steps' values."""
        self._values_due = QTimer(self, singleShot=True, interval=250)
        self._values_due.timeout.connect(self._refresh)
        workspace.watch(Change.STEPS | Change.DISPLAY, self._follow)
        workspace.watch(Change.SCENE, self._catch_up)
        self._thumbnails: Known = []
        # Thumbnails wait until the steps have stopped changing, so that they do not slow a drag.
        self.thumbnails_due = QTimer(self, singleShot=True, interval=300)
        self.thumbnails_due.timeout.connect(self._draw_thumbnails)
        workspace.watch(Change.SCENE, self._expect_thumbnails)

    def showEvent(self, event: QShowEvent) -> None:
        self._expect_thumbnails()

    def _expect_thumbnails(self) -> None:
        self._workspace.worker.cancel(_THUMBNAILS)
        if self._workspace.scene:
            self.thumbnails_due.start()
        else:
            self._thumbnails = []
            self._show_thumbnails([None] * self.list.count())

    def _draw_thumbnails(self) -> None:
        scene = self._workspace.scene
        if not (scene and self.isVisible()):
            return

        def done(found: tuple[list[Picture], Known]) -> None:
            pictures, self._thumbnails = found
            if len(scene.request.recipe.steps) == self.list.count():
                missing = [None] * (self.list.count() - len(pictures))
                self._show_thumbnails([*(to_qimage(each.pixels) for each in pictures), *missing])

        work = partial(thumbnails, scene.request, self._thumbnails)
        self._workspace.worker.submit(
            _THUMBNAILS, work, done, failed=ignore, priority=Priority.IDLE
        )

    def _show_thumbnails(self, images: Sequence[QImage | None]) -> None:
        with QSignalBlocker(self.list):
            for index, image in enumerate(images):
                self.list.item(index).setData(THUMBNAIL, image)
        self.list.viewport().update()

    def commands(self) -> list[Command]:
        def go(tab: int, shown: QWidget) -> None:
            self.wanted.emit()
            self.tabs.setCurrentIndex(tab)
            shown.setFocus()

        return [
            Command("go steps", "&Steps", partial(go, 0, self.list), keys=["Alt+2"]),
            Command(
                "go history",
                "Histor&y",
                partial(go, 1, self.history),
                keys=["Alt+4"],
                help="The list of edits, in which a click goes back to any of them",
            ),
        ]

    def offer(self, buttons: Sequence[QAction], menu: QMenu) -> None:
        """Shows commands as buttons above the list, and gives the list its context menu."""
        for action in buttons:
            button = QToolButton()
            button.setDefaultAction(action)
            button.setIconSize(QSize(14, 14))
            button.setProperty("role", "tight")
            self._head.addWidget(button)
        self.list.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.list.customContextMenuRequested.connect(
            lambda point: menu.popup(self.list.viewport().mapToGlobal(point))
        )

    def _select(self, index: int) -> None:
        if document := self._workspace.current:
            document.select_step(document.recipe.steps[index].id if index >= 0 else None)

    def _switch(self, item: QListWidgetItem) -> None:
        self._workspace.document.switch_step(self.list.row(item))

    def _move(self, index: int, to: int) -> None:
        self._workspace.attempt(lambda: self._workspace.document.move_step(index, to))

    def _show_output(self, index: int) -> None:
        document = self._workspace.document
        id = document.recipe.steps[index].id
        document.set_display(shown_step=None if id == document.display.shown_step else id)

    def _follow(self) -> None:
        """Refreshes the list, but only a few times a second while a drag outruns the picture."""
        document = self._workspace.current
        outline = document and (
            [
                (step.id, step.op, step.name, step.enabled, step.links)
                for step in document.recipe.steps
            ],
            (id(document), document.state.selected, document.display.shown_step),
        )
        if outline != self._outline or not self._workspace.worker.busy("preview"):
            self._outline = outline
            self._refresh()
        elif not self._values_due.isActive():
            self._values_due.start()

    def _catch_up(self) -> None:
        if self._values_due.isActive():
            self._refresh()

    def _refresh(self) -> None:
        self._values_due.stop()
        document = self._workspace.current
        count = len(document.recipe.steps) if document else 0
        with QSignalBlocker(self.list):
            while self.list.count() < count:
                self.list.addItem("")
            while self.list.count() > count:
                self.list.takeItem(0)
            if document:
                for index in range(count):
                    _describe(self.list.item(index), document, index)
                self.list.setCurrentRow(document.step_index if document.step else -1)
        shown = document.display.shown_step if document else None
        stop = document.recipe.index(shown) if document and shown else None
        branches = branches_of(document.recipe) if document else []
        if (branches, stop) != (self.list.branches, self.list.stop):
            self.list.branches, self.list.stop = branches, stop
            self.list.doItemsLayout()


def _describe(item: QListWidgetItem, document: Document, index: int) -> None:
    step = document.recipe.steps[index]
    detail = _detail(document.recipe, step)
    item.setText(step.title)
    item.setData(Qt.ItemDataRole.AccessibleTextRole, f"{index + 1} {step.title}")
    item.setData(DETAIL, detail)
    item.setData(Qt.ItemDataRole.AccessibleDescriptionRole, detail)
    item.setCheckState(Qt.CheckState.Checked if step.enabled else Qt.CheckState.Unchecked)
    advice = "Drag to reorder. Click the flag to stop here, and see this step's own output."
    item.setToolTip(tip(f"{step.title}  {detail}\n{advice}"))


def _detail(recipe: Recipe, step: Step) -> str:
    parts = []
    for place, id in step.links.items():
        if place != "input" and place not in step.operands:
            continue
        name = "source" if id == SOURCE else f"step {recipe.index(id) + 1}"
        parts.append(f"from {name}" if place == "input" else f"with {name}")
    if step.summary:
        parts.append(step.summary)
    if step.selection:
        parts.insert(0, "in an area")
    if step.opacity != 1:
        parts.append(f"{step.opacity:.0%}")
    return " · ".join(parts)
