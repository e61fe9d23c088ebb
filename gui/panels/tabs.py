"""The tabs under the picture. Each is built when it is first turned to."""

from collections.abc import Callable

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QTabWidget, QWidget

from gui.panels.analysis import Analysis
from gui.panels.histogram import HistogramTab
from gui.panels.measures import MeasuresTab
from gui.panels.pixel import PixelTab
from gui.panels.profile import ProfileTab
from gui.views.picture_area import PictureArea
from gui.widgets.basics import column
from gui.workspace import Workspace

TABS = ("Histogram", "Profile", "Pixel", "Measures")


class AnalysisTabs(QTabWidget):
    def __init__(self, workspace: Workspace, area: PictureArea) -> None:
        super().__init__()
        self.tabBar().setAccessibleName("Analysis")
        self._area = area
        self._makers: dict[str, Callable[[], Analysis]] = {
            "Histogram": lambda: HistogramTab(workspace),
            "Profile": lambda: ProfileTab(workspace, area),
            "Pixel": lambda: PixelTab(workspace, area.canvas),
            "Measures": lambda: MeasuresTab(workspace),
        }
        self.pages: dict[str, Analysis] = {}
        self.setMinimumHeight(150)
        for name in TABS:
            self.addTab(QWidget(), name)
        self.currentChanged.connect(self._turned)
        QTimer.singleShot(0, self, self._make)
        area.tool_changed.connect(self._follow_tool)

    @property
    def current(self) -> str:
        return TABS[self.currentIndex()]

    def turn_to(self, name: str) -> None:
        self.setCurrentIndex(TABS.index(name))

    def _make(self) -> None:
        if self.current not in self.pages:
            page = self.pages[self.current] = self._makers[self.current]()
            self.currentWidget().setLayout(column(page))

    def _turned(self) -> None:
        self._make()
        if (self.current == "Profile") != (self._area.tool == "line"):
            self._area.use("line" if self.current == "Profile" else "pan")
        self._area.canvas.viewport().update()

    def _follow_tool(self) -> None:
        if self._area.tool == "line":
            self.turn_to("Profile")
