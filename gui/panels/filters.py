"""The searchable list of operations, by family."""

from itertools import groupby

from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtGui import QFont, QKeyEvent
from PySide6.QtWidgets import QLineEdit, QTreeWidget, QTreeWidgetItem, QWidget

from core.operations.declaration import Operation
from core.operations.parameters import Choice
from core.operations.registry import operations, search
from core.recipes.step import Step
from gui.icons import icon
from gui.widgets.basics import column, label, tip
from gui.widgets.boxes import text_box

_ID = Qt.ItemDataRole.UserRole


class FilterPanel(QWidget):
    chosen = Signal(object)
    """A Step."""

    def __init__(self) -> None:
        super().__init__()
        self._twice = False
        self.search = text_box("Search the filters")
        self.search.setPlaceholderText("Search: blur, Sobel, erode…")
        self.search.setClearButtonEnabled(True)
        self.search.addAction(icon("search"), QLineEdit.ActionPosition.LeadingPosition)
        self.tree = QTreeWidget()
        self.tree.setAccessibleName("Filters")
        self.tree.setHeaderHidden(True)
        self.tree.setIndentation(14)
        self.tree.setExpandsOnDoubleClick(False)
        self.setLayout(column(label("Filters", "heading"), self.search, self.tree, margin=8))
        self._fill("")
        self.search.textChanged.connect(self._fill)
        self.tree.itemClicked.connect(self._take)
        for widget in (self.search, self.tree, self.tree.viewport()):
            widget.installEventFilter(self)

    def focus_search(self) -> None:
        self.search.setFocus()
        self.search.selectAll()

    def _fill(self, text: str) -> None:
        self.tree.clear()
        self.tree.setRootIsDecorated(not text.strip())
        if text.strip():
            found = [_item(each) for each in search(text)]
            nothing = QTreeWidgetItem(["No filter has that name"])
            nothing.setFlags(Qt.ItemFlag.NoItemFlags)
            self.tree.addTopLevelItems(found or [nothing])
            if found:
                self.tree.setCurrentItem(found[0])
            return
        bold = QFont(self.font())
        bold.setWeight(QFont.Weight.DemiBold)
        for family, members in groupby(operations().values(), lambda each: each.family):
            items = [_item(each) for each in members]
            head = items[0] if len(items) == 1 else QTreeWidgetItem([family])
            head.addChildren(items if len(items) > 1 else [])
            head.setFont(0, bold)
            self.tree.addTopLevelItem(head)

    def _take(self, item: QTreeWidgetItem | None) -> None:
        if item and item.data(0, _ID):
            self.chosen.emit(_step(operations()[item.data(0, _ID)], self.search.text().strip().lower()))
        elif item:
            item.setExpanded(not item.isExpanded())

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.MouseButtonDblClick and watched is self.tree.viewport():
            self._twice = True
            return True
        if event.type() == QEvent.Type.MouseButtonRelease and self._twice:
            self._twice = False  # The first click of a double click has already added the step.
            return True
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress:
            if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
                self._take(self.tree.currentItem())
                if watched is self.search:
                    self.search.clear()
                return True
            if watched is self.search and event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down):
                self.tree.keyPressEvent(event)
                return True
        return False


def _step(operation: Operation, searched: str) -> Step:
    """Whoever searched for Prewitt gets that operator."""
    for first in operation.parameters[:1]:
        for name in first.options if isinstance(first, Choice) and len(searched) > 2 else ():
            if name.startswith(searched):
                return Step(operation.id, {first.name: name})
    return Step(operation.id)


def _item(operation: Operation) -> QTreeWidgetItem:
    item = QTreeWidgetItem([operation.title])
    item.setData(0, _ID, operation.id)
    item.setToolTip(0, tip(f"{operation.help}\nClick to add it as a step."))
    return item
