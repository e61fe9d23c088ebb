"""The chart of Pratt's figure of merit against noise, for several edge detectors."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QCheckBox, QWidget

from core.figures import detector_chart
from core.measure.detectors import OWN, RATIOS, Trial, merit_against_noise
from gui.drawing import charts
from gui.drawing.sheet import Sheet
from gui.state.workspace import Workspace
from gui.widgets.basics import column, label, row
from gui.widgets.boxes import DropDown

_SLOT = "detectors"


class DetectorChart(QWidget):
    """Measures the detectors that are ticked, one at a time, while it is shown."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._trial = Trial()
        self.merits: dict[str, tuple[float, ...]] = {}
        self.sheet = Sheet("Figure of merit against noise")
        self.ticks = {name: QCheckBox(name) for name in detector_chart.NAMES}
        self.edge = DropDown("Edge", {False: "Vertical edge", True: "Diagonal edge"})
        self.axis = DropDown("Axis", {False: "Against noise σ", True: "Against signal-to-noise"})
        self.axis.setMinimumContentsLength(20)
        self.method = label(role="muted", wrap=True)
        parts = row(*self.ticks.values(), None, spacing=12), row(self.edge, self.axis, None)
        layout = column(*parts, self.sheet, self.method, margin=8)
        layout.setStretchFactor(self.sheet, 1)
        self.setLayout(layout)
        for tick in self.ticks.values():
            tick.clicked.connect(self._ticked)
        self.edge.activated.connect(lambda: self._set(diagonal=self.edge.chosen))
        self.axis.activated.connect(lambda: self._set(by_snr=self.axis.chosen))

    def _set(self, **changes: Any) -> None:
        document = self._workspace.document
        document.set_comparison(replace(document.inspection.comparison, **changes))

    def _ticked(self) -> None:
        self._set(detectors=tuple(name for name, tick in self.ticks.items() if tick.isChecked()))

    def hideEvent(self, event: QHideEvent) -> None:
        self._workspace.worker.cancel(_SLOT)

    def refresh(self) -> None:
        """Shows the document's choices, and measures what they ask for."""
        comparison = self._workspace.document.inspection.comparison
        recipe = self._workspace.request().shown_recipe
        self._trial = detector_chart.trial_of(comparison)
        detectors = detector_chart.chosen(comparison, recipe)
        for name, tick in self.ticks.items():
            tick.setChecked(name in detectors)
        self.ticks[OWN].setEnabled(bool(recipe.steps))
        self.edge.choose(comparison.diagonal)
        self.axis.choose(comparison.by_snr)
        self.method.setText(detector_chart.method(self._trial, list(detectors)))
        self.merits = {}
        self._measure(list(detectors.items()))

    def _measure(self, waiting: list[tuple[str, Any]]) -> None:
        """Measures the first of the detectors that wait, and then each of the others."""
        if self.merits or not waiting:
            self.sheet.show_piece(
                charts.lines(detector_chart.chart(self.merits, self._trial), (720, 340))
            )
        if not waiting:
            self._workspace.worker.cancel(_SLOT)
            return
        (name, detector), *later = waiting

        def add(merits: tuple[float, ...]) -> None:
            self.merits[name] = merits
            self._measure(later)

        def refuse(message: str) -> None:
            self.method.setText(message)
            self._measure(later)

        work = partial(merit_against_noise, detector, self._trial)
        self._workspace.worker.submit(_SLOT, work, add, failed=refuse, label="Measuring")

    def table(self) -> list[list[object]]:
        """Returns a heading, and a row of figures of merit for each noise level."""
        columns = {"noise sigma": self._trial.sigmas, **self.merits}
        columns |= {"signal-to-noise ratio": RATIOS} if self._trial.by_snr else {}
        return [list(columns), *map(list, zip(*columns.values(), strict=True))]
