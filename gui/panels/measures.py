"""The Measures tab: statistics, and quality against a reference."""

from dataclasses import astuple
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QAbstractItemView,
    QCheckBox,
    QGridLayout,
    QHeaderView,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from core.engine.node import ImageSource, Node
from core.engine.selection import Scoped, coverage
from core.engine.working import figure
from core.files.reading import read_image
from core.measure.histogram import Statistics, statistics
from core.measure.quality import pratt, quality
from core.recipes.alignment import comparable
from gui.dialogs.choosing import choose_images
from gui.panels.analysis import COLOUR_NAMES, Analysis
from gui.scene import Built
from gui.widgets.basics import column, label, row
from gui.widgets.boxes import DropDown
from gui.worker import Priority
from gui.workspace import Workspace

_COLUMNS = ("Mean", "Deviation", "Minimum", "Maximum", "Entropy")
_FIGURES = {
    "MSE": "The mean of the squared differences.",
    "PSNR": "10·log10(range² / MSE), in decibels. Higher is closer.",
    "SSIM": "Structural similarity, with an 11×11 Gaussian window of σ 1.5. 1 is equal.",
    "Pratt": "Pratt's figure of merit: Σ 1 / (1 + d²/9) over found edge pixels, over the larger count. 1 is perfect.",
}


class MeasuresTab(Analysis):
    slots = ("statistics", "quality")

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._selection: object = None
        self.table = QTableWidget(0, len(_COLUMNS))
        self.table.setAccessibleName("Statistics")
        self.table.setHorizontalHeaderLabels(_COLUMNS)
        self.table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.table.setTabKeyNavigation(False)
        self.table.setShowGrid(False)
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.table.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignRight)
        self.table.verticalHeader().setMinimumSectionSize(16)
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 4)
        self.table.verticalHeader().setStyleSheet("::section { border: none; padding: 0 6px; }")
        self.counted = label(role="muted", wrap=True)
        self.reference, self.edges = DropDown("Reference"), QCheckBox("It is an ideal edge map")
        self.figures = {name: label(role="heading") for name in _FIGURES}
        self._grid = QWidget()
        grid = QGridLayout(self._grid)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(2)
        for index, (name, value) in enumerate(self.figures.items()):
            title = label(name, "muted")
            for widget in (title, value):
                widget.setToolTip(_FIGURES[name])
            value.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            grid.addWidget(title, index, 0)
            grid.addWidget(value, index, 1)
        grid.setColumnStretch(1, 1)
        self.trouble = label(role="warning", wrap=True)
        side = QWidget()
        side.setFixedWidth(214)
        against = row(label("Against"), self.reference)
        side.setLayout(column(against, self.edges, self._grid, self.trouble, None, self.counted, spacing=3))
        self.setLayout(row(self.table, side, margin=6, spacing=12))
        self.reference.activated.connect(self._reference_chosen)
        self.edges.clicked.connect(self.refresh)
        workspace.changed.connect(self._follow)

    def _follow(self) -> None:
        if self.workspace.current and self.workspace.current.selection != self._selection:
            self.refresh()

    def _reference_chosen(self) -> None:
        document, choice = self.workspace.document, self.reference.chosen
        if choice == "source":
            document.reference = None
        elif choice == "choose" and (
            paths := choose_images(self, self.workspace.settings, "Choose the Reference", False)
        ):

            def take(source: Node) -> None:
                document.reference = paths[0].name, source
                self.refresh()

            self.workspace.worker.submit(
                "reference", lambda: ImageSource(read_image(paths[0])), take, priority=Priority.TASK, label="Opening"
            )
        self.refresh()

    def analyse(self, built: Built) -> None:
        document, worker, frame = self.workspace.document, self.workspace.worker, built.scene.view.frame
        self._selection = document.selection
        selection = document.selection if built.aligned else None
        name, reference = document.reference or ("", built.scene.pipeline.source)
        entries = [("source", "Source"), *([("file", name)] if name else []), ("choose", "Choose a file…")]
        self.reference.offer(entries, "file" if name else "source")
        same_place = built.before.node.layout.bounds == built.after.node.layout.bounds
        after, before = (
            Scoped(node, coverage(node, selection)) if selection and scoped else node
            for node, scoped in ((built.after.node, True), (built.before.node, same_place))
        )
        edges = self.edges.isChecked()

        def describe() -> dict[str, list[Statistics]]:
            return {"Before": statistics(before, built.before.frame), "After": statistics(after, built.after.frame)}

        def compare() -> list[float]:
            other = comparable(reference, built.after.node, built.scene.pipeline, built.moves)
            return [*astuple(quality(after, other, frame)), *([pratt(after, other, frame)] if edges else [])]

        show = partial(self._show_statistics, bool(selection))
        worker.submit(
            "quality",
            compare,
            self._show_quality,
            failed=self._refused,
            priority=Priority.BACKGROUND,
            label="Measuring",
        )
        worker.submit("statistics", describe, show, priority=Priority.BACKGROUND, label="Measuring")
        for widget in (self.table, *self.figures.values()):
            widget.setEnabled(False)

    def clear(self) -> None:
        self.table.setRowCount(0)
        self.counted.setText("")
        self._show_quality([])

    def _show_statistics(self, selected: bool, sides: dict[str, list[Statistics]]) -> None:
        rows = {
            f"{side} {COLOUR_NAMES[index][0]}" if len(colours) > 1 else side: each
            for side, colours in reversed(sides.items())
            for index, each in enumerate(colours)
        }
        self.table.setRowCount(len(rows))
        self.table.setVerticalHeaderLabels(list(rows))
        for line, each in enumerate(rows.values()):
            for place, value in enumerate(astuple(each)[2:]):
                item = QTableWidgetItem(figure(value, 5))
                item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                self.table.setItem(line, place, item)
        first, ignored = sides["After"][0], sum(each.ignored for each in sides["After"])
        total = first.count + first.ignored
        text = f"{total:,} pixel{'s' * (total != 1)}{' in the selection' * selected}"
        self.counted.setText(text + f"; {ignored:,} values not finite" * bool(ignored))
        self.table.setEnabled(True)

    def _show_quality(self, figures: list[float]) -> None:
        self.trouble.setText("")
        self._grid.show()
        for index, (name, widget) in enumerate(self.figures.items()):
            known = index < len(figures) and figures[index] == figures[index]
            widget.setText(figure(figures[index], 5).replace("inf", "∞") + " dB" * (name == "PSNR") if known else "–")
            widget.setEnabled(True)

    def _refused(self, message: str) -> None:
        self._show_quality([])
        self._grid.hide()
        self.trouble.setText(message)
