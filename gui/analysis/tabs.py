"""The tabs under the picture."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QTabWidget, QWidget

from gui.analysis.histogram import HistogramTab
from gui.analysis.measures import MeasuresTab
from gui.analysis.profile import ProfileTab
from gui.analysis.spectrum import SpectrumTab, is_edited_on_spectrum
from gui.analysis.tab import AnalysisTab
from gui.analysis.tables import TablesTab
from gui.canvas.picture_area import PictureArea
from gui.state.change import Change
from gui.state.timing import later
from gui.state.workspace import Workspace
from gui.widgets.basics import column, tool_button
from gui.widgets.commands import Command
from gui.widgets.icons import icon

TABS = {
    "histogram": "Histogram",
    "profile": "Profile",
    "measures": "Measures",
    "spectrum": "Spectrum",
}
"""The id and the title of each tab that is always there."""
_EVERY_TAB = TABS | {"tables": "Tables"}
"""All the tabs, including Tables, which shows only while a step offers tables."""
_LEAST_HEIGHT = 140


class AnalysisTabs(QTabWidget):
    """The tab widget, which builds each tab when it is first selected.

    Selecting the Profile tab selects the line tool, and the reverse.
    """

    turned = Signal()
    """Emitted when the current tab changes, and when the tabs are folded or unfolded."""
    wanted = Signal()
    """Emitted when a command asks for a tab, so that the owner brings the tabs into view."""

    def __init__(self, workspace: Workspace, area: PictureArea) -> None:
        super().__init__()
        self.tabBar().setAccessibleName("Analysis")
        self._workspace = workspace
        self._area = area
        self._spectrum_step: tuple[str, str] | None = None
        """The id and operation of the step that the Spectrum tab was last brought up for."""
        self._makers: dict[str, Callable[[], AnalysisTab]] = {
            "histogram": lambda: HistogramTab(workspace),
            "profile": lambda: ProfileTab(workspace, area),
            "measures": lambda: MeasuresTab(workspace),
            "spectrum": lambda: SpectrumTab(workspace),
            "tables": lambda: TablesTab(workspace),
        }
        self.pages: dict[str, AnalysisTab] = {}
        self.fold = tool_button("down", "Fold the tabs away, for a larger picture", self._toggle)
        self.setCornerWidget(self.fold)
        self.folded = False
        self.setMinimumHeight(_LEAST_HEIGHT)
        for title in _EVERY_TAB.values():
            self.addTab(QWidget(), title)
        self._follow_scene()
        self.currentChanged.connect(self._follow_tab)
        self.tabBarClicked.connect(lambda: self.set_folded(False))
        area.tool_changed.connect(self._follow_tool)
        workspace.watch(Change.STEPS, self._follow_step)
        workspace.watch(Change.SCENE, self._follow_scene)
        later(0, self, self._build_current)

    def commands(self) -> list[Command]:
        """Returns a command for each permanent tab, on the keys Ctrl+6 to Ctrl+9."""

        def command(id: str, key: str) -> Command:
            run = partial(self._bring_up, id)
            return Command(
                f"tab {id}", TABS[id], run, keys=[key], checked=lambda: self.current == id
            )

        return [command(id, f"Ctrl+{number}") for number, id in enumerate(TABS, 6)]

    @property
    def current(self) -> str:
        """The id of the current tab."""
        return list(_EVERY_TAB)[self.currentIndex()]

    @property
    def _least_height(self) -> int:
        """The minimum height, which grows for the Measures tab since its scores cannot shrink."""
        page = self.pages.get("measures") if self.current == "measures" else None
        needed = page.minimumSizeHint().height() + self.tabBar().height() if page else 0
        return max(_LEAST_HEIGHT, needed)

    def _toggle(self) -> None:
        self.set_folded(not self.folded)

    def set_folded(self, folded: bool) -> None:
        """Folds or unfolds the tabs. Folded tabs show only their names, and do no work."""
        if folded != self.folded:
            self.folded = folded
            self._build_current()
            self.fold.setIcon(icon("up" if folded else "down"))
            self.setMinimumHeight(0 if folded else self._least_height)
            self.setMaximumHeight(self.tabBar().height() if folded else 100_000)
            for page in self.pages.values():
                page.setVisible(not folded)
            self.turned.emit()

    def _turn_to(self, id: str) -> None:
        self.setCurrentIndex(list(_EVERY_TAB).index(id))

    def _bring_up(self, id: str) -> None:
        self.set_folded(False)
        self.wanted.emit()
        self._turn_to(id)

    def _build_current(self) -> None:
        if self.current not in self.pages and not self.folded:
            page = self._makers[self.current]()
            self.pages[self.current] = page
            self.currentWidget().setLayout(column(page))

    def _follow_scene(self) -> None:
        scene = self._workspace.scene
        offered = bool(scene and scene.with_tables)
        if not offered and self.current == "tables":
            self._turn_to("histogram")
        if offered != self.isTabVisible(len(TABS)):
            self.setTabVisible(len(TABS), offered)

    def _follow_step(self) -> None:
        """Switches from Histogram to Spectrum for a step that is edited on the spectrum.

        If the document has a note, which may refer to the spectrum, it switches from any tab.
        """
        document = self._workspace.current
        step = document.step if document else None
        wanted = (step.id, step.op) if step and is_edited_on_spectrum(step) else None
        if wanted != self._spectrum_step:
            self._spectrum_step = wanted
            if document and wanted and (self.current == "histogram" or document.note):
                self._turn_to("spectrum")

    def _follow_tab(self) -> None:
        self._build_current()
        if not self.folded:
            self.setMinimumHeight(self._least_height)
        needs_line = self.current == "profile"
        if needs_line != (self._area.tool == "line"):
            self._area.use("line" if needs_line else "pan")
        self._area.canvas.redraw()
        self.turned.emit()

    def _follow_tool(self) -> None:
        if self._area.tool == "line":
            self._turn_to("profile")
