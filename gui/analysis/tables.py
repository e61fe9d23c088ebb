"""The Tables tab, which shows the tables that a step offers beside its image."""

from functools import partial

from PySide6.QtWidgets import QPushButton

from core.display.scene import Scene
from core.engine.table import ResultTable
from core.errors import counted
from core.measure.automatic import tables
from gui.analysis.result_view import EMPTY, ResultView
from gui.analysis.tab import AnalysisTab
from gui.state.worker import Priority
from gui.state.workspace import Workspace
from gui.widgets.basics import column, label, row
from gui.widgets.boxes import DropDown
from gui.widgets.file_dialogs import save_table

_SLOT = "tables"


class TablesTab(AnalysisTab):
    """Shows one of the tables of the frame on screen, sorts it by any column, and saves it."""

    slots = (_SLOT,)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._tables: list[ResultTable] = []
        self.choice = DropDown("Table", {}, wide=True)
        self.count = label(role="muted")
        self.save = QPushButton("Save…")
        self.view = ResultView("Table")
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
        table = self._tables[self.choice.chosen] if self._tables else EMPTY
        self.view.show_table(table)
        self.count.setText(counted(len(table), "row"))
        self.save.setEnabled(bool(self._tables))

    def _save(self) -> None:
        save_table(self, self.workspace, "table", self.view.table.lines)
