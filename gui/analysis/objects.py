"""The Objects tab, which counts and measures the objects of a binary or label result."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QSignalBlocker
from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QAbstractItemView, QCheckBox, QPushButton, QStackedLayout

from core.display.scene import Scene
from core.engine.objects import depth_axis, slice_axis
from core.engine.regions import Rect
from core.engine.table import ResultTable
from core.engine.working import figure
from core.errors import MaskwrightError, counted
from core.measure.objects import Objects, holds_objects, intensity_under, objects_of
from core.recipes.step import SOURCE
from gui.analysis.object_marks import ObjectMarks
from gui.analysis.result_view import EMPTY, ResultView
from gui.analysis.tab import AnalysisTab
from gui.canvas.canvas import Canvas
from gui.state.worker import Priority
from gui.state.workspace import Workspace
from gui.widgets.basics import column, elided_label, holder, label, row, tip
from gui.widgets.boxes import DropDown
from gui.widgets.file_dialogs import choose_target
from gui.widgets.plot import Plot
from gui.widgets.theme import theme

_SLOT = "objects"
_STARTS = {"threshold": "Add a Threshold", "recipe count-nuclei": "Count Nuclei"}


class ObjectsTab(AnalysisTab):
    """Lists the objects of the frame on screen, plots a column, and outlines them on the source."""

    slots = (_SLOT,)

    def __init__(self, workspace: Workspace, canvas: Canvas) -> None:
        super().__init__(workspace)
        self._canvas = canvas
        self.objects: Objects | None = None
        self._measured: object = None
        """What the objects, or the reason that there are none, were found for."""
        self._marks = ObjectMarks(workspace.worker, canvas)
        self.summary = elided_label(role="heading")
        self.intensity = DropDown("Intensities", {}, help="The image that is measured under them.")
        self.in_volume = QPushButton("Count in 3D")
        self.in_volume.setToolTip(tip("Adds a step that joins the objects through the slices."))
        self.outlines = QCheckBox("Outlines")
        self.outlines.setChecked(True)
        self.outlines.setToolTip(tip("Shows the source with outlines, in the place of the result."))
        self.save = QPushButton("Save CSV…")
        self.save.setToolTip(tip("Saves the objects of every frame."))
        self.view = ResultView("Objects", digits=4)
        self.view.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.view.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.plotted = DropDown("Plotted column", {}, wide=True)
        self.plot = Plot("Histogram of the column")
        self.reason = label(wrap=True)
        self.starts = {key: QPushButton(text) for key, text in _STARTS.items()}
        self._lay_out()

        self.intensity.activated.connect(
            lambda: workspace.document.set_display(intensity=self.intensity.chosen)
        )
        self.outlines.clicked.connect(self._mark)
        self.plotted.activated.connect(self._draw_plot)
        self.in_volume.clicked.connect(lambda: self._start("label volume"))
        self.save.clicked.connect(self._save)
        self.view.selectionModel().currentRowChanged.connect(self._go_to_chosen)
        self.view.model().modelReset.connect(self._mark)
        canvas.clicked.connect(self._choose_at)
        theme.changed.connect(self._draw_plot)
        for key, button in self.starts.items():
            button.clicked.connect(lambda _=False, key=key: self._start(key))

    def _lay_out(self) -> None:
        options = label("Intensities"), self.intensity, self.outlines, self.save
        top = row(self.summary, self.in_volume, *options)
        top.setStretch(0, 1)
        side = holder(column(self.plotted, self.plot, spacing=2))
        side.setFixedWidth(200)
        found = holder(column(top, row(self.view, side), margin=6, spacing=4))
        advice = holder(column(self.reason, row(*self.starts.values(), None), None, margin=12))
        self._pages = QStackedLayout(self)
        for page in (advice, found):
            self._pages.addWidget(page)

    def _start(self, key: str) -> None:
        workspace = self.workspace
        steps = workspace.request().shown_recipe.steps
        workspace.document.select_step(steps[-1].id if steps else None)
        if entry := workspace.catalogue.get(key):
            workspace.perform(lambda: workspace.document.add_entry(entry))

    def analyse(self, scene: Scene) -> None:
        request, node = scene.request, scene.after.node
        steps = request.shown_recipe.steps
        choices = {SOURCE: "Source"} | {
            step.id: f"{number}: {step.title}" for number, step in enumerate(steps[:-1], 1)
        }
        id = request.display.intensity if request.display.intensity in choices else SOURCE
        self.intensity.offer(choices.items(), id)
        frame = node.layout.axes.moved(scene.after.frame, slice_axis(node), 0)
        is_sliced = depth_axis(node) and holds_objects(node) and not slice_axis(node)
        self.in_volume.setVisible(bool(is_sliced))
        subject = node, frame, id, steps
        if subject == self._measured:
            self.workspace.worker.cancel(_SLOT)
            self.save.setEnabled(True)
            self._mark()
            return

        def work() -> Objects:
            if request.pipeline.build(steps) is not node:
                raise MaskwrightError("The objects are measured when this tool is put away.")
            return objects_of(node, frame, intensity_under(request.pipeline, steps, id))

        def done(found: Objects | str) -> None:
            self._measured = subject
            self._show(found)

        self.save.setEnabled(False)
        self.workspace.worker.submit(
            _SLOT, work, done, failed=done, priority=Priority.BACKGROUND, label="Measuring"
        )

    def clear(self) -> None:
        self._measured = None
        self._show("")

    def hideEvent(self, event: QHideEvent) -> None:
        super().hideEvent(event)
        self._marks.show(None)

    def _show(self, found: Objects | str) -> None:
        """Shows the objects, or the reason that there are none to show."""
        self.objects = None if isinstance(found, str) else found
        self._pages.setCurrentIndex(self.objects is not None)
        if isinstance(found, str):
            self.reason.setText(found)
            self.view.show_table(EMPTY)
            return
        # The means come forward, since few columns are in sight.
        names = [name for name in found.columns if name not in (*found.place, "unit")]
        names[2:] = sorted(names[2:], key=lambda name: not name.startswith("mean"))
        columns = {name: found.columns[name] for name in names}
        units = "".join(f"; sizes in {unit}" for unit in found.columns["unit"][:1])
        count = counted(found.count, "object") + " here" * bool(found.place)
        self.summary.setText(
            f"{count}, {figure(100 * found.fraction, 3)} % of the "
            f"{'volume' if found.axis else 'area'}{units}"
        )
        self.view.show_table(ResultTable("Objects", columns))
        del names[0]
        plotted = self.plotted.chosen if self.plotted.chosen in names else names[0]
        self.plotted.offer([(name, f"Histogram of {name}") for name in names], plotted)
        self.save.setEnabled(True)
        self._draw_plot()

    def _draw_plot(self) -> None:
        self.plot.clear()
        values = self.objects.columns[self.plotted.chosen] if self.objects else np.zeros(0)
        values = values[np.isfinite(values)].astype(np.float32).astype(float)
        if values.size:
            counts, edges = np.histogram(values, int(np.clip(np.sqrt(values.size) * 1.5, 5, 50)))
            ink = theme.colours.accent
            bars = pg.BarGraphItem(x0=edges[:-1], x1=edges[1:], height=counts, brush=ink, pen=None)
            self.plot.addItem(bars)

    @property
    def _slice(self) -> int:
        """The index of the slice on screen among the objects' labels."""
        scene, objects = self.workspace.scene, self.objects
        if not (scene and objects):
            return 0
        index = scene.after.node.layout.axes.index(scene.after.frame, objects.axis)
        return min(index, len(objects.labels) - 1)

    def _mark(self) -> None:
        objects, row = self.objects, self.view.chosen
        chosen = int(objects.columns["object"][row]) if objects and row is not None else 0
        is_wanted = self.outlines.isChecked() and self.isVisible()
        self._marks.show(objects if is_wanted else None, self._slice, chosen)

    def _go_to_chosen(self) -> None:
        """Picks out the current row's object, and brings it into view."""
        self._mark()
        if self.objects and (row := self.view.chosen) is not None and not self.signalsBlocked():
            *depth, y, x = self.objects.middles[:, row].tolist()
            view = self._canvas.view
            if not view.visible().holds(Rect.pixel(int(y), int(x))):
                self._canvas.set_view(replace(view, x=x, y=y))
            if depth:
                self.workspace.document.go_to(self.objects.axis, int(depth[0]))

    def _choose_at(self, x: int, y: int) -> None:
        """Makes the row of a clicked object current. A click just beside a small one counts."""
        if not (self.objects and self.isVisible()):
            return
        labels = self.objects.labels[self._slice]
        for reach in (0, int(4 / self._canvas.view.scale) + 1):
            near = labels[max(y - reach, 0) : y + reach + 1, max(x - reach, 0) : x + reach + 1]
            if number := near.max(initial=0):
                with QSignalBlocker(self):  # The object is in view already.
                    self.view.choose(int(np.searchsorted(self.objects.columns["object"], number)))
                return

    def _save(self) -> None:
        from core.batch.counting import census_of, write_tables
        from core.batch.plan import Pair

        workspace, id = self.workspace, self.intensity.chosen
        request, document = workspace.request(), workspace.document
        name = f"{Path(document.origin.name).stem}-objects.csv"
        suggested = document.folder(workspace.settings["folder"]) / name
        path = choose_target(self, workspace.settings, "Save the Objects", suggested, "CSV table")
        if not path:
            return
        pair = Pair(Path(document.origin.name), path)

        def write() -> None:
            census = census_of(request.pipeline, request.shown_recipe.steps, id)
            write_tables({pair: census}, pair.target)

        workspace.worker.submit(
            f"save {path}",
            write,
            lambda _: workspace.tell(f"Saved {pair.target.name}."),
            priority=Priority.TASK,
            label="Saving the objects",
        )
