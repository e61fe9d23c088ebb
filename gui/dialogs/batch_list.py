"""The list in Process Folder: each file, its result's name, and how it went."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QObject, QPersistentModelIndex, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QTreeView

from core.batch.plan import Pair
from core.batch.treatment import Outcome
from gui.widgets.basics import tip
from gui.widgets.theme import theme

_Index = QModelIndex | QPersistentModelIndex
_TOP = QModelIndex()
_HEADINGS = ("File", "Result", "Status")


def list_view(model: "BatchList") -> QTreeView:
    """Builds the view that shows a `BatchList`."""
    view = QTreeView(rootIsDecorated=False, uniformRowHeights=True, allColumnsShowFocus=True)
    view.setAccessibleName("Files")
    view.setModel(model)
    view.header().setDefaultSectionSize(view.fontMetrics().averageCharWidth() * 22)
    return view


class BatchList(QAbstractTableModel):
    """The table's model: one row for each pair of an input and its result."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.pairs: Sequence[Pair] = ()
        self.outcomes: dict[Pair, Outcome] = {}
        self._rows: dict[Pair, int] = {}
        self._folder = Path()
        self._unfinished = ""

    def set_pairs(self, pairs: Sequence[Pair], folder: Path) -> None:
        """Lists new pairs, relative to the results' `folder`, and drops all outcomes."""
        self.beginResetModel()
        self.pairs = pairs
        self.outcomes = {}
        self._folder = folder
        self._unfinished = ""
        self._rows = {pair: row for row, pair in enumerate(pairs)}
        self.endResetModel()

    def set_unfinished(self, status: str) -> None:
        """Sets the status that is shown for the files that have no outcome."""
        self._unfinished = status
        self.dataChanged.emit(self.index(0, 2), self.index(len(self.pairs) - 1, 2))

    def record(self, outcome: Outcome) -> QModelIndex:
        """Stores a file's outcome, and returns the index of its status cell."""
        self.outcomes[outcome.pair] = outcome
        index = self.index(self._rows[outcome.pair], 2)
        self.dataChanged.emit(index, index)
        return index

    def report(self, row: int) -> str:
        """Returns all the notes on the file in a row, as one text."""
        outcome = self.outcomes.get(self.pairs[row])
        return " ".join(outcome.notes) if outcome else ""

    def first_to_read(self) -> int | None:
        """Returns the row of the first failure, or else of the first file with a note, if any."""
        noted = [each for each in self.outcomes.values() if each.notes]
        failed = [each for each in noted if each.status == "failed"]
        return min((self._rows[each.pair] for each in failed or noted), default=None)

    def rowCount(self, parent: _Index = _TOP) -> int:
        return 0 if parent.isValid() else len(self.pairs)

    def columnCount(self, parent: _Index = _TOP) -> int:
        return len(_HEADINGS)

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole
    ) -> object:
        return _HEADINGS[section] if role == Qt.ItemDataRole.DisplayRole else None

    def data(self, index: _Index, role: int = Qt.ItemDataRole.DisplayRole) -> object:
        pair = self.pairs[index.row()]
        outcome = self.outcomes.get(pair)
        if role == Qt.ItemDataRole.DisplayRole:
            within = pair.target.parent.relative_to(self._folder)
            status = self._unfinished
            if outcome:
                done = outcome.census.text if outcome.census else outcome.status.capitalize()
                status = ". ".join(filter(None, [done, " ".join(outcome.notes)]))
            texts = str(within / pair.source.name), str(within / pair.target.name), status
            return texts[index.column()]
        if role == Qt.ItemDataRole.ToolTipRole:
            tips = str(pair.source), str(pair.target), self.report(index.row())
            return tip(tips[index.column()])
        if role == Qt.ItemDataRole.ForegroundRole and index.column() == 2:
            colours = theme.colours
            shades = {"written": colours.text, "measured": colours.text, "failed": colours.error}
            return QColor(shades.get(outcome.status if outcome else "", colours.muted))
        return None
