"""The chart of Pratt's figure of merit against noise, for several edge detectors."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QCheckBox, QWidget

from core.measure.detectors import CONTRAST, DETECTORS, NOISE_LEVELS, SIDE, merit_against_noise
from gui.drawing import charts
from gui.drawing.figure import Figure
from gui.drawing.pieces import Piece, text
from gui.drawing.sheet import Sheet
from gui.state.workspace import Workspace
from gui.widgets.basics import column, label, row

_INKS = ("#8d8d8d", "#e5484d", "#e8a020", "#3e83f0", "#a564e0", "#20b2b2", "#2fa866")
_FIRST_CHOSEN = ("Roberts", "Sobel", "Canny")
_SLOT = "detectors"
_METHOD = (
    f"A vertical step of {CONTRAST} levels in a {SIDE} × {SIDE} image, with Gaussian noise. "
    "Each detector gets its best threshold at each noise level. 1 is perfect."
)


class DetectorChart(QWidget):
    """Measures the detectors that are ticked, one at a time, while it is shown."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._worker = workspace.worker
        self._constant = 0.0
        self.merits: dict[str, list[float]] = {}
        self.sheet = Sheet("Figure of merit against noise")
        self.ticks = {name: QCheckBox(name) for name in DETECTORS}
        for name, tick in self.ticks.items():
            tick.setChecked(name in _FIRST_CHOSEN)
            tick.clicked.connect(self._refresh)
        parts = (
            row(*self.ticks.values(), None, spacing=12),
            self.sheet,
            label(_METHOD, "muted", True),
        )
        layout = column(*parts, margin=8)
        layout.setStretchFactor(self.sheet, 1)
        self.setLayout(layout)

    def set_constant(self, constant: float) -> None:
        """Sets Pratt's constant α, and measures again if it has changed."""
        if constant != self._constant:
            self._constant = constant
            self.merits = {}
            self._refresh()

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def hideEvent(self, event: QHideEvent) -> None:
        self._worker.cancel(_SLOT)

    def _ticked(self, measured: bool) -> list[str]:
        names = [name for name, tick in self.ticks.items() if tick.isChecked()]
        return [name for name in names if (name in self.merits) == measured]

    def _chart(self) -> Piece:
        inks = dict(zip(DETECTORS, _INKS, strict=True))
        series = [
            charts.Series(
                name, np.array(NOISE_LEVELS), np.array(self.merits[name]), inks[name], True
            )
            for name in self._ticked(measured=True)
        ]
        titles = "Noise σ", f"Pratt's figure of merit, with α = {self._constant:.4g}"
        return charts.lines(series, (720, 380), titles, (0, 1))

    def _refresh(self) -> None:
        self.sheet.show_piece(self._chart())
        self._worker.cancel(_SLOT)
        if self.isVisible() and (missing := self._ticked(measured=False)):
            work = partial(merit_against_noise, missing[:1], self._constant)
            self._worker.submit(_SLOT, work, self._add, label="Measuring")

    def _add(self, merits: dict[str, list[float]]) -> None:
        self.merits |= merits
        self._refresh()

    def table(self) -> list[list[object]]:
        """Returns a heading, and a row of figures of merit for each noise level."""
        names = self._ticked(measured=True)
        rows: list[list[object]] = [["noise sigma", *names]]
        for index, sigma in enumerate(NOISE_LEVELS):
            rows.append([sigma, *(self.merits[name][index] for name in names)])
        return rows

    def make_figure(self, then: Callable[[Figure], object]) -> None:
        """Builds a figure of the chart and its method, and passes it to `then`."""
        rows = [self._chart(), text(_METHOD, 13, "muted", width=700)]
        then(Figure("Edge detectors in noise", lambda _: rows))
