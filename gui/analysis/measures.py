"""The Measures tab."""

import math
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QGridLayout, QPushButton, QWidget

from core.display.scene import Scene, Side
from core.engine.node import Node
from core.engine.nodes.coverage import Coverage, Scoped
from core.engine.pairing import paired, unit_conversion
from core.engine.selection import PlacedSelection
from core.engine.working import figure
from core.errors import counted
from core.measure.quality import pratt, quality
from core.measure.table import Row, area_unit, measure, ruler_rows, table
from gui.analysis.measures_table import MeasuresTable
from gui.analysis.tab import AnalysisTab
from gui.state.change import Change
from gui.state.worker import Priority
from gui.state.workspace import Workspace
from gui.widgets.basics import column, fix_size, holder, label, row, tip
from gui.widgets.file_dialogs import save_table
from gui.widgets.reference import ReferenceBox

_FIGURES = {
    "mse": ("MSE", "", "The mean of the squared differences."),
    "psnr": ("PSNR", " dB", "10·log10(range² / MSE), in decibels. Higher is closer."),
    "ssim": (
        "SSIM",
        "",
        "Structural similarity, with an 11×11 Gaussian window of σ 1.5. 1 is equal.",
    ),
    "pratt": (
        "Pratt",
        "",
        "Pratt's figure of merit: Σ 1 / (1 + α·d²) over found edge pixels, over the larger count. "
        "1 is perfect. α is 1/9 unless it is set in Compare.",
    ),
}
"""Each figure's title, unit and help."""


class MeasuresTab(AnalysisTab):
    """Shows statistics before and after, and quality against a reference, within the marks."""

    slots = ("statistics", "quality")
    follows = Change.SCENE | Change.MARKS

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.table = MeasuresTable()
        self.counted = label(role="muted")
        self.all_frames = QCheckBox("Every frame")
        self.save = QPushButton("Save CSV…")
        self.reference = ReferenceBox(workspace)
        self.edges = QCheckBox("It is an ideal edge map")
        self.figures = {id: label(role="heading") for id in _FIGURES}
        self._grid = self._lay_out_figures()
        self.trouble = label(role="warning", wrap=True)
        against = row(label("Against"), self.reference)
        parts = against, self.edges, self._grid, self.trouble, None
        side = holder(column(*parts, spacing=3))
        fix_size(side, width=180)
        foot = row(self.counted, None, self.all_frames, self.save, spacing=12)
        self.setLayout(row(column(self.table, foot, spacing=4), side, margin=6, spacing=12))

        self.edges.clicked.connect(self.refresh)
        self.all_frames.clicked.connect(self.refresh)
        self.save.clicked.connect(self._save)

    def _save(self) -> None:
        if scene := self.workspace.scene:
            rows = table(self.table.rows, scene.after.node)
            save_table(self, self.workspace, "measures", lambda: rows)

    def _lay_out_figures(self) -> QWidget:
        grid = QGridLayout()
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(2)
        grid.setColumnStretch(1, 1)
        for line, (id, (title, _, help)) in enumerate(_FIGURES.items()):
            self.figures[id].setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            for place, widget in enumerate((label(title, "muted"), self.figures[id])):
                widget.setToolTip(help)
                grid.addWidget(widget, line, place)
        return holder(grid)

    def analyse(self, scene: Scene) -> None:
        document = self.workspace.document
        self.reference.refresh()
        constant = document.inspection.comparison.constant
        selection, regions = document.marks.selection, document.marks.regions
        rulers = document.marks.rulers
        request = self.workspace.request()
        after = scene.after
        before = scene.before
        edges = self.edges.isChecked()
        axes = scene.axes
        self.all_frames.setVisible(axes.frames > axes.size("C"))
        every = self.all_frames.isChecked()

        def covered(marks: PlacedSelection, node: Node) -> Coverage:
            return request.coverage(marks, after.node, node)

        def rows_of(side: Side, title: str) -> list[Row]:
            kept = regions.on(scene.placement) if regions else None
            kept = kept and kept.moved(scene.placement, side.node.layout.placement)
            selected = covered(selection, side.node) if selection else None
            return measure(title, side.node, kept, None if every else side.frame, selected)

        def compare() -> tuple[dict[str, float], str]:
            marks = selection or regions
            image = Scoped(after.node, covered(marks, after.node)) if marks else after.node
            other = scene.comparable_reference()
            figures = dict(vars(quality(image, other, scene.request.display.position)))
            if edges:
                wider, _ = paired(image, other, "reference")
                figures["pratt"] = pratt(image, other, scene.frame_of(wider), constant)
            return figures, unit_conversion(image, other).remark

        def describe() -> list[Row]:
            rows = rows_of(after, after.caption)
            if before.node is not after.node:
                rows += rows_of(before, before.title)
            return ruler_rows(rulers, after.node) + rows

        def show(rows: list[Row]) -> None:
            where = " in the selection" if selection else " in the regions" if regions else ""
            self._show_statistics(rows, area_unit(after.node), where)
            if not after.is_result:
                self.counted.setText(f"{after.caption}: {self.counted.text()}")

        worker = self.workspace.worker
        submit = partial(worker.submit, priority=Priority.BACKGROUND, label="Measuring")
        submit(
            "quality", compare, lambda found: self._show_quality(*found), failed=self._show_trouble
        )
        submit("statistics", describe, show)
        for widget in (self.table, self.save, *self.figures.values()):
            widget.setEnabled(False)

    def clear(self) -> None:
        self.table.show_rows([])
        self.save.setEnabled(False)
        self.counted.setText("")
        self._show_quality({})

    def _show_statistics(self, rows: list[Row], unit: str, where: str) -> None:
        self.table.show_rows(rows, unit)
        self.save.setEnabled(True)
        first = next(row for row in rows if not row.reading)
        text = counted(first.statistics.count + first.statistics.ignored, "pixel") + where
        after = (row for row in rows if (row.side, row.region) == (first.side, first.region))
        if ignored := sum(row.statistics.ignored for row in after):
            text += f"; {ignored:,} without a value"
        self.counted.setText(text)

    def _show_quality(self, figures: dict[str, float], remark: str = "") -> None:
        self.trouble.setText(remark)
        self.trouble.setToolTip(tip(remark))
        self._grid.show()
        for id, (_, unit, _) in _FIGURES.items():
            value = figures.get(id, math.nan)
            text = "–" if math.isnan(value) else figure(value, 5).replace("inf", "∞") + unit
            self.figures[id].setText(text)
            self.figures[id].setEnabled(True)

    def _show_trouble(self, message: str) -> None:
        self._show_quality({})
        self._grid.hide()
        self.trouble.setText(message)
