"""The table of the Measures tab."""

import math
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtWidgets import QHeaderView, QTableView

from core.axes import AXIS_TITLES
from core.engine.working import figure
from core.measure.table import FIGURES, READINGS, Row

_Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole
_ROOT = QModelIndex()
_SHORT = {"deviation": "Dev.", "minimum": "Min", "maximum": "Max"}


class _Rows(QAbstractTableModel):
    def __init__(self, parent: QTableView) -> None:
        super().__init__(parent)
        self.rows: list[Row] = []
        self.titles: list[str] = []
        self._area_unit = ""
        self._names: tuple[str, ...] = FIGURES

    def set_rows(self, rows: list[Row], area_unit: str) -> None:
        self.beginResetModel()
        self.rows = rows
        self._area_unit = area_unit
        self._names = READINGS * any(row.reading for row in rows) + FIGURES
        every, rows = rows, [row for row in rows if not row.reading]
        # A row's title names only what distinguishes it from the other rows.
        by_side = len({row.side for row in rows}) > 1
        by_region = len({row.region for row in rows}) > 1
        by_frame = (
            len({tuple(row.position.items()) for row in rows if row.side == rows[0].side}) > 1
        )
        self.titles = [_title(row, by_side, by_region, by_frame) for row in every]
        self.endResetModel()

    def rowCount(self, parent: _Index = _ROOT) -> int:
        return len(self.rows)

    def columnCount(self, parent: _Index = _ROOT) -> int:
        return len(self._names)

    def data(self, index: _Index, role: int = _Role.DisplayRole) -> Any:
        if role == _Role.TextAlignmentRole:
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        if role not in (_Role.DisplayRole, _Role.ToolTipRole):
            return None
        row, name = self.rows[index.row()], self._names[index.column()]
        if not row.has(name):
            return None
        value = row.figure(name)
        if name == "levels" and math.isnan(value):
            return "many"
        if role == _Role.ToolTipRole:
            return figure(value, 12)
        return figure(round(value) if 1e4 <= abs(value) < 1e12 else value, 5)

    def headerData(self, section: int, way: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        if role != _Role.DisplayRole:
            return None
        if way == Qt.Orientation.Vertical:
            return self.titles[section]
        name = self._names[section]
        unit = {"area": self._area_unit, "length": self._area_unit.rstrip("²"), "angle": "°"}
        return f"{_SHORT.get(name, name.capitalize())} {unit.get(name, '')}".strip()


def _title(row: Row, by_side: bool, by_region: bool, by_frame: bool) -> str:
    if row.reading:
        return row.region
    words = [row.side] if by_side else []
    if by_region:
        words.append(row.region)
    if by_frame:
        words += (f"{AXIS_TITLES[axis].lower()} {at + 1}" for axis, at in row.position.items())
    return " · ".join(filter(None, [*words, row.channel[:24]])) or row.region


class MeasuresTable(QTableView):
    """Shows statistics, with a row for each side, region, frame and channel."""

    def __init__(self) -> None:
        super().__init__()
        self._model = _Rows(self)
        self.setModel(self._model)
        self.setAccessibleName("Statistics")
        self.setTabKeyNavigation(False)
        self.setShowGrid(False)
        self.setWordWrap(False)
        across = self.horizontalHeader()
        across.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        across.setResizeContentsPrecision(40)
        across.setMinimumSectionSize(36)
        self.setStyleSheet("QTableView::item { padding-left: 5px; }")
        across.setStyleSheet("::section { padding: 2px 3px; }")
        across.setDefaultAlignment(Qt.AlignmentFlag.AlignRight)
        down = self.verticalHeader()
        down.setMinimumSectionSize(16)
        down.setDefaultSectionSize(self.fontMetrics().height() + 4)
        down.setStyleSheet("::section { border: none; padding: 0 6px; }")

    @property
    def rows(self) -> list[Row]:
        return self._model.rows

    def show_rows(self, rows: list[Row], area_unit: str = "") -> None:
        """Replaces the rows, keeping the scroll position."""
        scrolled = self.verticalScrollBar().value()
        self._model.set_rows(rows, area_unit)
        titles = sorted(self._model.titles, key=len)[-20:]
        widest = max(map(self.fontMetrics().horizontalAdvance, titles), default=0)
        self.verticalHeader().setFixedWidth(widest + 18)
        self.verticalScrollBar().setValue(scrolled)
        self.setEnabled(True)
