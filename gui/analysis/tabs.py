"""The tabs under the picture."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QTabWidget, QWidget

from core.display.scene import Scene
from core.engine.objects import depth_axis
from gui.analysis.course import CourseTab
from gui.analysis.measures import MeasuresTab
from gui.analysis.objects import ObjectsTab
from gui.analysis.profile import ProfileTab
from gui.analysis.side_views import SideViewsTab
from gui.analysis.spectrum import SpectrumTab, is_edited_on_spectrum
from gui.analysis.tab import AnalysisTab
from gui.analysis.tables import TablesTab
from gui.canvas.picture_area import PictureArea
from gui.state.change import Change
from gui.state.timing import later
from gui.state.workspace import Workspace
from gui.widgets.basics import column, restyle, tool_button
from gui.widgets.commands import Command
from gui.widgets.icons import icon
from gui.widgets.theme import theme

TABS = {
    "profile": "Profile",
    "measures": "Measures",
    "spectrum": "Spectrum",
    "objects": "Objects",
}
"""The id and the title of each tab that is always there."""
_EVERY_TAB = TABS | {"sides": "Side Views", "course": "Along Frames", "tables": "Tables"}
_NEEDS: dict[str, Callable[[Scene], object]] = {
    "sides": lambda scene: depth_axis(scene.shown.node),
    "course": lambda scene: scene.after.node.layout.axes.frames_per_channel > 1,
    "tables": lambda scene: scene.with_tables,
}
"""What a scene must have for each of the other tabs to be there."""
_KEYS = {"profile": "Ctrl+7", "measures": "Ctrl+8", "spectrum": "Ctrl+9", "objects": "Ctrl+Shift+8"}
_TALL = ("objects", "sides")
_LEAST_HEIGHT = 140
_LEAST_FOR_MEASURES = 200
"""The height in which the table of measures shows a selection's colours, and a region's."""


class AnalysisTabs(QTabWidget):
    """The tab widget, which builds each tab when it is first selected.

    The tabs start as the user last left them, which at first is folded. Selecting the Profile tab
    selects the line tool, and drawing a line brings up that tab.
    """

    turned = Signal()
    """Emitted when the current tab changes, when the tabs are folded, or one comes or goes."""
    wanted = Signal()
    """Emitted when a command asks for a tab, so that the owner brings the tabs into view."""

    def __init__(self, workspace: Workspace, area: PictureArea) -> None:
        super().__init__()
        self.tabBar().setAccessibleName("Analysis")
        self._workspace = workspace
        self._area = area
        self._spectrum_steps: set[tuple[str, str]] = set()
        """The id and operation of each step of the spectrum that has been selected before."""
        self._known_steps: set[str] = set()
        self._document_id = 0
        self._makers: dict[str, Callable[[], AnalysisTab]] = {
            "profile": lambda: ProfileTab(workspace, area),
            "measures": lambda: MeasuresTab(workspace),
            "spectrum": lambda: SpectrumTab(workspace),
            "objects": lambda: ObjectsTab(workspace, area.canvas),
            "sides": lambda: SideViewsTab(workspace, area.canvas),
            "course": lambda: CourseTab(workspace),
            "tables": lambda: TablesTab(workspace),
        }
        self.pages: dict[str, AnalysisTab] = {}
        self.fold = tool_button("up", "Show or fold away the tabs", self._toggle)
        self.setCornerWidget(self.fold)
        for title in _EVERY_TAB.values():
            self.addTab(QWidget(), title)
        kept = workspace.settings["analysis_tab"]
        self.folded = kept not in _EVERY_TAB
        self._turn_to(kept if kept in TABS else "measures")
        self._follow_scene()
        self._fit()
        self.currentChanged.connect(self._follow_tab)
        self.tabBarClicked.connect(self._take_click)
        area.tool_changed.connect(self._follow_tool)
        area.canvas.drawn.connect(self._follow_drawing)
        workspace.watch(Change.DOCUMENTS, self._follow_document)
        workspace.watch(Change.STEPS, self._follow_step)
        workspace.watch(Change.SCENE, self._follow_scene)
        theme.changed.connect(self._fit)
        later(0, self, self._build_current)

    def commands(self) -> list[Command]:
        """Returns a command for each tab, which is enabled while the tab is there."""

        def command(id: str) -> Command:
            return Command(
                f"tab {id}",
                _EVERY_TAB[id],
                partial(self._choose, id),
                keys=[_KEYS[id]] if id in _KEYS else [],
                enabled=lambda: self._is_offered(id),
                checked=lambda: self.current == id and not self.folded,
            )

        return list(map(command, _EVERY_TAB))

    def _is_offered(self, id: str) -> bool:
        scene = self._workspace.scene
        return id in TABS or bool(scene and _NEEDS[id](scene))

    @property
    def current(self) -> str:
        """The id of the current tab."""
        return list(_EVERY_TAB)[self.currentIndex()]

    @property
    def _least_height(self) -> int:
        """The minimum height, which grows for the Measures tab since its scores cannot shrink."""
        if self.current in _TALL:
            return _LEAST_FOR_MEASURES
        page = self.pages.get("measures") if self.current == "measures" else None
        needed = page.minimumSizeHint().height() + self.tabBar().height() if page else 0
        return max(_LEAST_FOR_MEASURES, needed) if page else _LEAST_HEIGHT

    def _toggle(self) -> None:
        self.set_folded(not self.folded)
        self._match_tool()
        self._remember()

    def _remember(self) -> None:
        self._workspace.settings.update(analysis_tab="" if self.folded else self.current)

    def set_folded(self, folded: bool) -> None:
        """Folds or unfolds the tabs. Folded tabs show only their names, and do no work."""
        if folded != self.folded:
            self.folded = folded
            self._build_current()
            self._fit()
            for page in self.pages.values():
                page.setVisible(not folded)
            self.turned.emit()

    def _fit(self) -> None:
        """Sets the arrow, the look of the names and the limits of the height."""
        self.fold.setIcon(icon("up" if self.folded else "down"))
        restyle(self.tabBar(), "folded", self.folded)
        names = self.tabBar().sizeHint().height()
        self.setMinimumHeight(names if self.folded else self._least_height)
        self.setMaximumHeight(names if self.folded else 100_000)

    def _turn_to(self, id: str) -> None:
        self.setCurrentIndex(list(_EVERY_TAB).index(id))

    def _take_click(self, index: int) -> None:
        if index >= 0:
            self._choose(list(_EVERY_TAB)[index])

    def _choose(self, id: str) -> None:
        """Brings up a tab that the user has asked for, and remembers it."""
        self.wanted.emit()
        self._turn_to(id)
        self.set_folded(False)
        self._match_tool()
        self._remember()

    def _build_current(self) -> None:
        if self.current not in self.pages and not self.folded:
            page = self._makers[self.current]()
            self.pages[self.current] = page
            self.currentWidget().setLayout(column(page))
            later(0, self, self._fit)  # The page knows its least height once it is styled.

    def _follow_scene(self) -> None:
        for index, id in enumerate(_NEEDS, len(TABS)):
            offered = self._is_offered(id)
            if not offered and self.current == id:
                self._turn_to("measures")
            if offered != self.isTabVisible(index):
                self.setTabVisible(index, offered)
                self.turned.emit()

    def _follow_document(self) -> None:
        """Folds the tabs for another document, if they came up unasked for the last one."""
        if id(self._workspace.current) != self._document_id:
            self._document_id = id(self._workspace.current)
            self._spectrum_steps.clear()
            self._known_steps.clear()
            if not self._workspace.settings["analysis_tab"]:
                self.set_folded(True)

    def _follow_step(self) -> None:
        """Brings up Spectrum for a step that is edited on it, if it is new or has a note, and
        Objects for a new step that finds them.

        Merely selecting such a step leaves the tabs as they are, so that the picture holds still.
        """
        document = self._workspace.current
        step = document.step if document else None
        if step and step.operation.family == "Objects" and step.id not in self._known_steps:
            self._turn_to("objects")
            self.set_folded(False)
        self._known_steps = {each.id for each in document.recipe.steps} if document else set()
        wanted = (step.id, step.op) if step and is_edited_on_spectrum(step) else None
        if document and wanted and wanted not in self._spectrum_steps:
            self._spectrum_steps.add(wanted)
            if document.note or (document.step_is_new and self.folded):
                self._turn_to("spectrum")
                self.set_folded(False)

    def _follow_tab(self) -> None:
        self._build_current()
        self._fit()
        if not self.folded:
            self._match_tool()
        self.turned.emit()

    def _match_tool(self) -> None:
        """Takes the line tool while the profile shows, and puts it away otherwise."""
        needs_line = self.current == "profile" and not self.folded
        if needs_line != (self._area.tool == "line"):
            self._area.use("line" if needs_line else "pan")
        self._area.canvas.redraw()

    def _follow_tool(self) -> None:
        if self._area.tool == "line":
            self._turn_to("profile")

    def _follow_drawing(self) -> None:
        """Unfolds the profile once its line is drawn. Sooner would move the picture in mid-drag."""
        if self._area.tool == "line" and self._area.line_tool.mode != "angle":
            self.set_folded(False)
