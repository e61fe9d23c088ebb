"""A view of a table of results, which sorts by any column and stays quick however long it is."""

from numbers import Real
from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtWidgets import QHeaderView, QTableView, QWidget

from core.engine.table import ResultTable
from core.engine.working import figure

_Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole
_ROOT = QModelIndex()
EMPTY = ResultTable("", {})


class _Cells(QAbstractTableModel):
    """Presents a table with its rows sorted by one column."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.table = EMPTY
        self.digits = 6
        self.order = np.arange(0)
        self._sorting = (-1, Qt.SortOrder.AscendingOrder)

    def set_table(self, table: ResultTable) -> None:
        self.beginResetModel()
        self.table = table
        self.order = np.arange(len(table))
        place, order = self._sorting
        if 0 <= place < len(table.columns):
            values = np.asarray(list(table.columns.values())[place])
            keys = values.astype(str) if values.dtype == object else values
            ascending = np.argsort(keys, kind="stable")
            self.order = ascending if order == Qt.SortOrder.AscendingOrder else ascending[::-1]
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
        value = list(self.table.columns.values())[index.column()][self.order[index.row()]]
        if role == _Role.DisplayRole:
            return figure(float(value), self.digits) if isinstance(value, Real) else str(value)
        side = (
            Qt.AlignmentFlag.AlignRight if isinstance(value, Real) else Qt.AlignmentFlag.AlignLeft
        )
        return side | Qt.AlignmentFlag.AlignVCenter

    def headerData(self, section: int, way: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        is_heading = role == _Role.DisplayRole and way == Qt.Orientation.Horizontal
        return list(self.table.columns)[section] if is_heading else None


class ResultView(QTableView):
    """Shows a table. Its rows are counted as the table has them, however they are sorted."""

    def __init__(self, name: str, digits: int = 6) -> None:
        super().__init__()
        self._cells = _Cells(self)
        self.setModel(self._cells)
        self.setAccessibleName(name)
        self.setTabKeyNavigation(False)
        self.setShowGrid(False)
        self.setStyleSheet("QTableView::item { padding-left: 6px; }")
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 4)
        headings = self.horizontalHeader()
        headings.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        headings.setResizeContentsPrecision(40)
        headings.setStyleSheet("::section { padding: 2px 0; }")
        headings.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.setSortingEnabled(True)
        self._cells.digits = digits

    @property
    def table(self) -> ResultTable:
        return self._cells.table

    def show_table(self, table: ResultTable) -> None:
        self._cells.set_table(table)

    @property
    def chosen(self) -> int | None:
        """The current row, if there is one."""
        row = self.currentIndex().row()
        return int(self._cells.order[row]) if row >= 0 else None

    def choose(self, row: int) -> None:
        """Makes a row current, and scrolls to it."""
        shown = int(np.flatnonzero(self._cells.order == row)[0])
        self.setCurrentIndex(self._cells.index(shown, max(self.columnAt(0), 0)))
