"""The tab that plots the mean of the selection, or of each region, against depth or time."""

import html

import pyqtgraph as pg

from core.axes import AXIS_TITLES
from core.display.scene import Scene
from core.measure.table import Row, axis_heading, measure, place_along, table
from gui.analysis.saving import save_button
from gui.analysis.tab import AnalysisTab, channel_ink
from gui.state.change import Change
from gui.state.worker import Priority
from gui.state.workspace import Workspace
from gui.widgets.basics import column, fix_size, holder, label, row
from gui.widgets.boxes import DropDown
from gui.widgets.plot import Plot
from gui.widgets.theme import theme

_SLOT = "course"
_MOST_NAMED = 8
"""The most curves that the legend lists."""


class CourseTab(AnalysisTab):
    """Has a curve for each region and channel of the result."""

    slots = (_SLOT,)
    follows = Change.SCENE | Change.MARKS

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.lines: list[list[object]] = []
        self._drawn_for: object = None
        self.plot = Plot("Mean along the frames")
        self.plot.getAxis("left").setLabel("Mean")
        self._legend = self.plot.addLegend(offset=(-1, 1), colCount=4, verSpacing=-6)
        self.axis = DropDown("Axis", {}, wide=True)
        self.subject = label(role="muted", wrap=True)
        save = save_button(self.plot, workspace, "means", lambda: self.lines)
        side = holder(column(self.axis, self.subject, None, save, spacing=4))
        fix_size(side, width=170)
        self.setLayout(row(self.plot, side, margin=6))
        self.axis.activated.connect(self.refresh)

    def analyse(self, scene: Scene) -> None:
        node, marks = scene.after.node, self.workspace.document.marks
        axes = [each for each in "TZI" if node.layout.axes.size(each) > 1]
        if not axes:
            self.clear()
            return
        axis = self.axis.chosen if self.axis.chosen in axes else axes[0]
        self.axis.offer([(each, f"Against {AXIS_TITLES[each].lower()}") for each in axes], axis)
        whole = "The whole frame's mean. Select a part to follow that."
        self.subject.setText("" if marks.selection or marks.regions else whole)
        frame = node.layout.axes.moved(scene.after.frame, axis, 0)
        subject = node, frame, axis, marks.selection, marks.regions, theme.colours
        if subject == self._drawn_for:
            self.workspace.worker.cancel(_SLOT)
            return

        def work() -> list[Row]:
            kept = marks.regions.on(node.layout.placement) if marks.regions else None
            selected = scene.request.coverage(marks.selection, node) if marks.selection else None
            return measure(scene.after.caption, node, kept, frame, selected, along=axis)

        def show(rows: list[Row]) -> None:
            self._drawn_for = subject
            self.lines = table(rows, node)
            self._draw(scene, rows, axis)

        submit = self.workspace.worker.submit
        submit(_SLOT, work, show, priority=Priority.BACKGROUND, label="Measuring")

    def clear(self) -> None:
        self.lines, self._drawn_for = [], None
        self.plot.clear()

    def _draw(self, scene: Scene, rows: list[Row], axis: str) -> None:
        node = scene.after.node
        self.plot.clear()
        self._legend.setLabelTextColor(theme.colours.text)
        # The plot reads its labels as HTML.
        self.plot.getAxis("bottom").setLabel(html.escape(axis_heading(node, axis).capitalize()))
        regions: dict[str, list[Row]] = {}
        for each in rows:
            regions.setdefault(each.region, []).append(each)
        colours = node.layout.colours
        count = node.layout.axes.size("C") * colours
        for number, (region, own) in enumerate(regions.items()):
            for index in range(count):
                curve = own[index::count]
                channel, colour = divmod(index, colours)
                ink = channel_ink(node, scene.request.display, channel, colour)
                if count == 1 < len(regions):
                    ink = pg.intColor(number, len(regions), maxValue=210)
                name = html.escape(
                    f"{region[:20] * (len(regions) > 1)} {curve[0].channel[:20]}".strip()
                )
                self.plot.plot(
                    [place_along(node, axis, each.position[axis]) for each in curve],
                    [each.statistics.mean for each in curve],
                    name=name if 1 < count * len(regions) <= _MOST_NAMED else None,
                    pen=ink,
                    connect="finite",
                    antialias=True,
                )
