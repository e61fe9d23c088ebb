"""A chart of Pratt's figure of merit against noise, for chosen edge detectors."""

import pyqtgraph as pg
from PySide6.QtWidgets import QCheckBox, QDialog, QWidget

from core.measure.detectors import CONTRAST, DETECTORS, NOISE_LEVELS, SIDE, merit_against_noise
from gui.panels.analysis import save_button
from gui.theme import theme
from gui.widgets.basics import closing, column, label, row
from gui.widgets.plot import Plot
from gui.workspace import Workspace

_INKS = dict(zip(DETECTORS, ("#8d8d8d", "#e5484d", "#e8a020", "#3e83f0", "#a564e0", "#20b2b2", "#2fa866"), strict=True))
_MARKS = dict(zip(DETECTORS, ("o", "t", "s", "d", "t1", "p", "star"), strict=True))


class DetectorsDialog(QDialog):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent)
        self.setWindowTitle("Compare Edge Detectors")
        self._worker = workspace.worker
        self.merits: dict[str, list[float]] = {}
        self.plot = Plot("Figure of merit against noise")
        self.plot.setLabel("bottom", "Noise σ")
        self.plot.setLabel("left", "Pratt's figure of merit")
        self.plot.setRange(xRange=(0, NOISE_LEVELS[-1]), yRange=(0, 1), padding=0.03)
        self.plot.addLegend(offset=(12, -12), labelTextColor=theme.colours.text, verSpacing=-4)
        self.ticks = {name: QCheckBox(name) for name in DETECTORS}
        for name, tick in self.ticks.items():
            tick.setChecked(name in ("Roberts", "Sobel", "Canny"))
            tick.clicked.connect(self._measure)
        method = label(
            f"A vertical step of {CONTRAST} levels in a {SIDE} × {SIDE} image, with Gaussian noise. "
            "Each detector gets its best threshold at each noise level. 1 is perfect.",
            "muted",
            wrap=True,
        )
        side = column(label("Detectors", "heading"), *self.ticks.values(), None, spacing=8)
        foot = row(save_button(self.plot, workspace, "detectors", self._table), None, closing(self))
        self.setLayout(column(row(self.plot, side, spacing=14), method, foot, margin=16, spacing=10))
        self.resize(760, 520)
        self._measure()

    @property
    def _chosen(self) -> list[str]:
        return [name for name, tick in self.ticks.items() if tick.isChecked()]

    def _measure(self, found: dict[str, list[float]] | None = None) -> None:
        self.merits |= found if isinstance(found, dict) else {}
        self.plot.clear()
        for name in filter(self.merits.__contains__, self._chosen):
            pen, marks = pg.mkPen(_INKS[name], width=2), {"symbol": _MARKS[name], "symbolSize": 8, "symbolPen": None}
            self.plot.plot(
                NOISE_LEVELS, self.merits[name], name=name, pen=pen, symbolBrush=_INKS[name], antialias=True, **marks
            )
        if missing := [name for name in self._chosen if name not in self.merits]:
            self._worker.submit("detectors", lambda: merit_against_noise(missing[:1]), self._measure, label="Measuring")

    def _table(self) -> list[list[object]]:
        names = [name for name in self._chosen if name in self.merits]
        return [
            ["noise sigma", *names],
            *map(list, zip(NOISE_LEVELS, *map(self.merits.__getitem__, names), strict=True)),
        ]

    def done(self, result: int) -> None:
        self._worker.cancel("detectors")
        super().done(result)
