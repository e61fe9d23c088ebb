"""The Tables tab, which shows the tables that a step offers beside its image."""

from functools import partial
from numbers import Real
from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtWidgets import QHeaderView, QPushButton, QTableView, QWidget

from core.display.scene import Scene
from core.engine.table import ResultTable
from core.engine.working import figure
from core.errors import counted
from core.measure.automatic import tables
from gui.analysis.tab import AnalysisTab
from gui.state.worker import Priority
from gui.state.workspace import Workspace
from gui.widgets.basics import column, label, row
from gui.widgets.boxes import DropDown
from gui.widgets.file_dialogs import save_table

_Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole
_ROOT = QModelIndex()
_SLOT = "tables"
_EMPTY = ResultTable("", {})


class _Cells(QAbstractTableModel):
    """Presents a table with its rows sorted by one column."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.table = _EMPTY
        self._order = np.arange(0)
        self._sorting = (-1, Qt.SortOrder.AscendingOrder)

    def set_table(self, table: ResultTable) -> None:
        self.beginResetModel()
        self.table = table
        self._order = np.arange(len(table))
        place, order = self._sorting
        if 0 <= place < len(table.columns):
            values = np.asarray(list(table.columns.values())[place])
            keys = values.astype(str) if values.dtype == object else values
            ascending = np.argsort(keys, kind="stable")
            self._order = ascending if order == Qt.SortOrder.AscendingOrder else ascending[::-1]
        self.endResetModel()

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self._sorting = (column, order)
        self.set_table(self.table)

    def rowCount(self, parent: _Index = _ROOT) -> int:
        return len(self.table)

    def columnCount(self, parent: _Index = _ROOT) -> int:
        return len(self.table.columns)

    def data(self, index: _Index, role: int = _Role.DisplayRole) -> Any:
        if role not in (_Role.DisplayRole, _Role.TextAlignmentRole):
            return None
        value = list(self.table.columns.values())[index.column()][self._order[index.row()]]
        if role == _Role.DisplayRole:
            return figure(float(value)) if isinstance(value, Real) else str(value)
        side = (
            Qt.AlignmentFlag.AlignRight if isinstance(value, Real) else Qt.AlignmentFlag.AlignLeft
        )
        return side | Qt.AlignmentFlag.AlignVCenter

    def headerData(self, section: int, way: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        is_heading = role == _Role.DisplayRole and way == Qt.Orientation.Horizontal
        return list(self.table.columns)[section] if is_heading else None


class TablesTab(AnalysisTab):
    """Shows one of the tables of the frame on screen, sorts it by any column, and saves it."""

    slots = (_SLOT,)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._tables: list[ResultTable] = []
        self.choice = DropDown("Table", {}, wide=True)
        self.count = label(role="muted")
        self.save = QPushButton("Save…")
        self.view = QTableView()
        self._cells = _Cells(self.view)
        self.view.setModel(self._cells)
        self.view.setAccessibleName("Table")
        self.view.setTabKeyNavigation(False)
        self.view.setShowGrid(False)
        self.view.verticalHeader().hide()
        self.view.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 4)
        headings = self.view.horizontalHeader()
        headings.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        headings.setResizeContentsPrecision(40)
        headings.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.view.setSortingEnabled(True)
        layout = row(self.view, column(self.choice, self.count, None, self.save), margin=6)
        layout.setStretchFactor(self.view, 1)
        self.setLayout(layout)
        self.choice.activated.connect(self._show_chosen)
        self.save.clicked.connect(self._save)

    def analyse(self, scene: Scene) -> None:
        work = partial(tables, scene.with_tables, scene.request.display.position)
        self.save.setEnabled(False)
        submit = self.workspace.worker.submit
        submit(_SLOT, work, self._offer, priority=Priority.BACKGROUND, label="Measuring")

    def clear(self) -> None:
        self._offer([])

    def _offer(self, found: list[ResultTable]) -> None:
        self._tables = found
        chosen = self.choice.currentIndex()
        titles = enumerate(table.title for table in found)
        self.choice.offer(titles, chosen if 0 <= chosen < len(found) else 0)
        self._show_chosen()

    def _show_chosen(self) -> None:
        table = self._tables[self.choice.chosen] if self._tables else _EMPTY
        self._cells.set_table(table)
        self.count.setText(counted(len(table), "row"))
        self.save.setEnabled(bool(self._tables))

    def _save(self) -> None:
        save_table(self, self.workspace, "table", self._cells.table.lines)
