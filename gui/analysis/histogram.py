"""The Histogram tab."""

from functools import partial

from PySide6.QtWidgets import QCheckBox

from core.display.scene import Scene
from core.measure.table import COLOUR_NAMES
from core.measure.transfer import curve_input, transfer
from core.study.counts import Counts, before_and_after, tallest
from gui.analysis.curve_plot import CurvePlot
from gui.analysis.saving import save_button
from gui.analysis.tab import AnalysisTab
from gui.state.worker import Priority, ignore
from gui.state.workspace import Workspace
from gui.widgets.basics import column, holder, row
from gui.widgets.boxes import DropDown
from gui.widgets.histogram_plot import HistogramPlot


class HistogramTab(AnalysisTab):
    """Shows the histograms before and after, over every pixel, with a point operation's curve."""

    slots = ("curve", "histograms")

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.before = CurvePlot(workspace)
        self.after = HistogramPlot("Histogram after")
        self.counts: tuple[Counts, Counts] | None = None
        self._has_curve = False
        self.colour = DropDown("Colours shown", {None: "RGB", **dict(enumerate(COLOUR_NAMES))})
        self.log = QCheckBox("Log")
        self.log.setToolTip("A logarithmic count axis, which shows rare values.")
        self.overlay = QCheckBox("Overlay")
        self.overlay.setToolTip("One plot, with the histogram before as an outline.")
        plots = holder(row(self.before, self.after))
        save = save_button(plots, workspace, "histogram", self._table)
        options = column(self.colour, self.log, self.overlay, None, save, spacing=3)
        layout = row(plots, options, margin=6)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.colour.activated.connect(self._draw)
        for tick in (self.log, self.overlay):
            tick.clicked.connect(self._draw)

    def analyse(self, scene: Scene) -> None:
        worker = self.workspace.worker
        image = curve_input(scene.step) if scene.step else None
        self._has_curve = image is not None
        if scene.step and image:
            work = partial(transfer, scene.step, scene.frame_of(image))
            worker.submit("curve", work, self.before.show_transfer, failed=ignore)
        else:
            worker.cancel("curve")
            self.before.show_transfer(None)
        worker.submit(
            "histograms",
            partial(before_and_after, scene),
            self._show,
            failed=ignore,
            priority=Priority.BACKGROUND,
            label="Counting",
        )

    def clear(self) -> None:
        self.counts = None
        self.before.show_transfer(None)
        for plot in (self.before, self.after):
            plot.show_counts(None, "", (0, 1), None, log=False)

    def _show(self, counts: tuple[Counts, Counts]) -> None:
        self.counts = counts
        self._draw()

    def _draw(self) -> None:
        if not self.counts:
            return
        before, after = self.counts
        self.colour.setVisible(any(len(each.histogram.counts) > 1 for each in self.counts))
        colour = self.colour.chosen
        log = self.log.isChecked()
        # The two plots are comparable if their spans agree to within 2 %.
        shared = (
            abs(before.span[0] - after.span[0]) + abs(before.span[1] - after.span[1])
            <= (after.span[1] - after.span[0]) / 50
        )
        self.overlay.setEnabled(shared)
        overlaid = shared and self.overlay.isChecked()
        self.before.setVisible(self._has_curve or not overlaid)
        for plot, each, other in ((self.before, before, after), (self.after, after, before)):
            beside = other.histogram if shared else None
            top = None if log else tallest(each.histogram, beside, colour)
            title = each.title
            if plot is self.before and self._has_curve:
                title += ", and its curve"
            under = before.histogram if overlaid and plot is self.after else None
            if under:
                title += f", over an outline of {before.title[0].lower()}{before.title[1:]}"
            plot.show_counts(
                each.histogram, title + each.remark, each.span, colour, log, top, under
            )
            plot.mark_clipped(each.clipped_spans)

    def _table(self) -> list[list[object]]:
        rows: list[list[object]] = []
        for name, each in zip(("before", "after"), self.counts or (), strict=False):
            side = f"{name} ({each.channel})" if each.channel else name
            head, *body = each.histogram.table()
            if each.extent:
                # The end bins count the outliers too.
                body[0][0] = min(each.extent[0], each.span[0])
                body[-1][1] = max(each.extent[1] + 0.5, each.span[1])
            rows += [["side", *head], *([side, *line] for line in body)]
        return rows
