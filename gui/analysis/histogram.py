"""The histogram at the foot of the right column."""

from dataclasses import replace
from functools import partial

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QCheckBox

from core.display.scene import Scene
from core.engine.working import figure
from core.measure.table import COLOUR_NAMES
from core.measure.transfer import curve_input
from core.study.counts import Counts, DraftCounts, before_and_after, tallest
from gui.analysis.saving import save_button
from gui.analysis.tab import AnalysisTab
from gui.state.worker import Priority, ignore
from gui.state.workspace import Workspace
from gui.widgets.basics import column, label, row
from gui.widgets.boxes import DropDown
from gui.widgets.histogram_plot import Backdrop, HistogramPlot, peak

LEAST_HEIGHT = 164


class HistogramPanel(AnalysisTab):
    """Shows the histogram after over the one before, or over a point operation's input."""

    slots = ("histograms",)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.setMinimumHeight(LEAST_HEIGHT)
        self.counts: tuple[Counts, Counts] | None = None
        self._has_curve = False
        self._unchanged = False
        """Whether both sides are one image, so that there is only one histogram to draw."""

    def showEvent(self, event: QShowEvent) -> None:
        """Builds the plot when the panel is first shown, which shortens start-up."""
        if not self.layout():
            self._lay_out()
        super().showEvent(event)

    def _lay_out(self) -> None:
        self.plot = HistogramPlot("Histogram")
        self.colour = DropDown("Colours shown", {None: "RGB", **dict(enumerate(COLOUR_NAMES))})
        self.colour.setProperty("role", "small")
        self.log = QCheckBox("Log")
        self.log.setToolTip("A logarithmic count axis, which shows rare values.")
        save = save_button(self.plot, self.workspace, "histogram", self._table)
        head = row(label("Histogram", "heading"), None, self.colour, self.log, save)
        head.setContentsMargins(10, 1, 4, 1)
        layout = column(head, self.plot, spacing=0)
        layout.setStretchFactor(self.plot, 1)
        self.setLayout(layout)
        self.colour.activated.connect(self._redraw)
        self.log.clicked.connect(self._redraw)

    def analyse(self, scene: Scene) -> None:
        worker = self.workspace.worker
        image = curve_input(scene.step) if scene.step else None
        self._has_curve = image is not None
        self._unchanged = not image and scene.before.node is scene.shown.node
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
        if self.layout():
            self.plot.show_counts(None, "", (0, 1), None, log=False)

    def _show(self, counts: tuple[Counts, Counts]) -> None:
        self.counts = counts
        self._draw(counts)

    def show_draft(self, draft: DraftCounts) -> None:
        """Follows a draft of the picture, over the exact histogram that was last under it."""
        if self.counts and self.isVisible() and draft.after:
            before, after = self.counts[0], draft.after
            if before.shares_axis(self.counts[1]):  # The axis stays still during a drag.
                after = replace(after, span=before.span)
            self._draw((before, after))

    def _redraw(self) -> None:
        if self.counts:
            self._draw(self.counts)

    def _draw(self, counts: tuple[Counts, Counts]) -> None:
        """Draws both sides in one plot.

        If they cannot share an axis, it is that of the side after, or of a curve's input. The other
        side is stretched to fit, and the title gives its span.
        """
        before, after = counts
        self.colour.setVisible(any(len(each.histogram.counts) > 1 for each in counts))
        colour = self.colour.chosen
        log = self.log.isChecked()
        shared = after.shares_axis(before)
        if log:
            top = back_top = max(peak(each.histogram, colour) for each in counts)
        else:
            top = tallest(after.histogram, before.histogram if shared else None, colour)
            back_top = tallest(before.histogram, after.histogram if shared else None, colour)
        alone = self._unchanged and counts is self.counts
        front = after.title
        back = before.title[0].lower() + before.title[1:].removesuffix(f": {after.channel}")
        if shared:
            back += " (rescaled)" if top != back_top else ""
        elif self._has_curve:
            front += _span_text(after)
            after = after.stretched(before.span)
        else:
            back += _span_text(before)
            before = before.stretched(after.span)
        title = front if alone else f"{front}, over {back}"
        under = None if alone else Backdrop(before.histogram, back_top)
        title += after.remark or before.remark
        self.plot.show_counts(after.histogram, title, after.span, colour, log, top, under)
        self.plot.mark_clipped(after.clipped_spans)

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


def _span_text(counts: Counts) -> str:
    low, high = counts.span
    inset = 0.5 if low % 1 == 0.5 else 0  # Bins of whole levels reach half a level beyond them.
    return f" ({figure(low + inset, 4)} to {figure(high - inset, 4)})"
