"""The Profile tab."""

import html
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
from pyqtgraph import mkPen
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen, QTransform
from PySide6.QtWidgets import QCheckBox, QGridLayout

from core.display.scene import Scene, Side
from core.display.settings import Line
from core.engine.working import figure
from core.image import Array
from core.measure.profile import Profile, profile, profile_table
from core.measure.table import COLOUR_NAMES
from gui.analysis.saving import save_button
from gui.analysis.tab import AnalysisTab, channel_ink
from gui.canvas.annotations import outline
from gui.canvas.picture_area import PictureArea
from gui.canvas.ruler_tool import INK
from gui.state.change import Change
from gui.state.workspace import Workspace
from gui.widgets.basics import column, elided_label, label, row
from gui.widgets.boxes import DropDown
from gui.widgets.numbers import NumberBox
from gui.widgets.plot import Plot
from gui.widgets.theme import theme

_MOST_DOTS = 64
_LONGEST_NAME = 24
_MOST_CHANNELS = 8
_ALL = "all"


class ProfileTab(AnalysisTab):
    """Plots the values along a line, before and after, with the result's derivatives."""

    slots = ("profile",)
    follows = Change.SCENE | Change.PROFILE_LINE

    def __init__(self, workspace: Workspace, area: PictureArea) -> None:
        super().__init__(workspace)
        self._area = area
        self.profiles: tuple[Profile, Profile] | None = None
        self.others: list[Profile] = []
        """The result's profiles in its other channels or colours."""
        self._inks: list[str] = []
        """The colour of the result's curve, and of each of the others."""
        self.plot = Plot("Profile")
        self.plot.setMouseEnabled(True, False)
        self._legend = self.plot.addLegend(offset=(-1, 1), colCount=5, verSpacing=-6)
        self.mode = DropDown("Along", {"line": "Line", "row": "Row", "column": "Column"})
        self.place = NumberBox("Row or column", 0, 0, whole=True, width=66)
        colours: dict[object, str] = {None: "Luminance", _ALL: "All colours"}
        colours.update(enumerate(COLOUR_NAMES))
        self.colour = DropDown("Colour", colours)
        self.band = NumberBox("Width", 1, 501, 1, whole=True, help="The pixels averaged across it.")
        self.first = QCheckBox("f′")
        self.first.setToolTip("The result's first derivative, f(i + 1) − f(i).")
        self.first.setAccessibleName("First derivative")
        self.second = QCheckBox("f″")
        self.second.setAccessibleName("Second derivative")
        self.second.setToolTip(
            "Its second derivative, f(i + 1) − 2 f(i) + f(i − 1), with the zero crossings marked."
        )
        options = QGridLayout()
        options.setSpacing(4)
        options.addWidget(self.mode, 0, 0)
        options.addWidget(self.place, 0, 1)
        options.addWidget(self.colour, 1, 0)
        options.addWidget(save_button(self.plot, workspace, "profile", self._table), 1, 1)
        options.addLayout(row(self.first, self.second, None, label("Width"), self.band), 2, 0, 1, 2)
        options.setRowStretch(3, 1)
        self.peak = elided_label()
        self.crossings = elided_label()
        self.crossings.hide()
        layout = row(column(self.plot, self.peak, self.crossings, spacing=2), options, margin=6)
        layout.setStretch(0, 1)
        self.setLayout(layout)

        self.mode.activated.connect(self._mode_chosen)
        self.place.edited.connect(lambda place: area.line_tool.draw_to(QPointF(place, place)))
        self.colour.activated.connect(self.refresh)
        self.band.edited.connect(self.refresh)
        for tick in (self.first, self.second):
            tick.clicked.connect(self._draw)
        area.canvas.paintings.insert(0, self._paint_line)

    def _line(self) -> Line:
        """Returns the document's profile line, or the middle row if it has none."""
        bounds = self._area.canvas.bounds
        y = bounds.bottom // 2
        return self.workspace.document.inspection.profile_line or (
            (0, y),
            (max(bounds.right - 1, 0), y),
        )

    def _mode_chosen(self) -> None:
        self._area.line_tool.mode = self.mode.chosen
        self._area.use("line")
        if self.mode.chosen != "line":
            (x0, y0), (x1, y1) = self._line()
            self._area.line_tool.draw_to(QPointF((x0 + x1) // 2, (y0 + y1) // 2))
        self.refresh()

    def analyse(self, scene: Scene) -> None:
        line = self._line()
        shown, width = scene.shown, self.band.integer
        colours: list[int | None] = [self.colour.chosen]
        if self.colour.chosen == _ALL:
            colours = list(range(shown.node.layout.colours))
        axes = shown.node.layout.axes
        channels = dict.fromkeys([shown.channel, *(t.channel for t in shown.appearance.tones)])
        curves = list(product(channels, colours))[:_MOST_CHANNELS]
        inks = [channel_ink(shown.node, scene.request.display, *each) for each in curves]
        if self._area.line_tool.mode in ("line", "angle"):
            self.mode.choose("line")
        sides = scene.before, scene.shown
        self.colour.setEnabled(any(side.node.layout.colours > 1 for side in sides))
        self._area.canvas.redraw()
        self.place.setEnabled(self.mode.chosen != "line")
        bounds = self._area.canvas.bounds
        x, y = line[0]
        if self.mode.chosen == "column":
            self.place.show_value(x, most=bounds.right - 1)
        else:
            self.place.show_value(y, most=bounds.bottom - 1)

        def along(side: Side, colour: int | None) -> Profile:
            down, across = side.offset
            start, end = ((x - across, y - down) for x, y in line)
            title = "Luminance" if colour is None else COLOUR_NAMES[colour]
            names = side.channel_title, title if side.node.layout.colours > 1 else ""
            found = profile(side.node, side.frame, start, end, colour, width)
            return replace(found, channel=", ".join(filter(None, names)))

        def work() -> list[Profile]:
            found = [along(scene.before, colours[0])]
            for channel, colour in curves:
                found.append(
                    along(replace(shown, frame=axes.moved(shown.frame, "C", channel)), colour)
                )
            _ = found[1].peak  # SciPy is slow to import, and the window must not wait for that.
            return found

        def show(found: list[Profile]) -> None:
            self.profiles, self.others, self._inks = (found[0], found[1]), found[2:], inks
            self._draw()

        self.workspace.worker.submit("profile", work, show)

    def clear(self) -> None:
        self.profiles = None
        self.plot.clear()
        self.peak.clear()

    def _draw(self) -> None:
        self.plot.clear()
        if not self.profiles:
            return
        before, after = self.profiles
        colours = theme.colours
        self._legend.setLabelTextColor(colours.text)
        along, title = (after.x, "x") if np.ptp(after.x) >= np.ptp(after.y) else (after.y, "y")
        axis = self.plot.getAxis("bottom")
        if after.unit:
            along, title = after.distance, f"Distance along the line ({after.unit})"
        axis.setLabel(html.escape(title))  # The axis reads its label as HTML.
        axis.setHeight(34 * theme.text_size)
        curves = [
            (_legend(before, "Before"), before.values, colours.muted),
            (_legend(after, "After"), after.values, self._inks[0]),
        ]
        for other, ink in zip(self.others, self._inks[1:], strict=True):
            curves.append((_legend(other, "After"), other.values, ink))
        if self.first.isChecked():
            curves.append(("f′", after.first, "#2fa866"))
        if self.second.isChecked():
            curves.append(("f″", after.second, colours.positive))
        for name, values, ink in curves:
            self._draw_curve(name, along, values, ink)
        self._mark_peak(after, along)
        listed = (after.signed or self.second.isChecked()) and len(after.crossings) > 0
        self.crossings.setVisible(listed)
        if listed:
            places = np.interp(after.crossings, np.arange(len(along)), along)
            what = "The result" if after.signed else "f″"
            numbers = ", ".join(
                f"{place:.{4 if after.unit else 2}f}" for place in places[:_MOST_DOTS]
            )
            self.crossings.setText(f"{what} crosses zero at {numbers} {after.unit}".strip())
            crosses = _marks("x", 8, colours.error)
            self.plot.plot(places, 0 * places, name="Zero crossings", pen=None, **crosses)

        known = np.concatenate([values[np.isfinite(values)] for _, values, _ in curves])
        low, high = (known.min(), known.max()) if known.size else (0, 1)
        room = high - low or 1
        heights = low - 0.03 * room, high + 0.33 * room  # The top third is for the legend.
        self.plot.setRange(xRange=(along.min(), along.max()), yRange=heights, padding=0.01)

    def _mark_peak(self, line: Profile, along: Array) -> None:
        """States the width and the area of the chief peak, and draws that width."""
        peak, unit = line.peak, line.unit or "px"
        self.peak.setText("No peak stands out.")
        if peak:
            self.peak.setText(
                f"{'Dip' if peak.is_dip else 'Peak'}: {figure(peak.end - peak.start, 4)} {unit} "
                f"wide at half height, with an area of {figure(peak.area, 4)} (value × {unit})"
            )
            ends = np.interp([peak.start, peak.end], line.distance, along)
            self.plot.plot(ends, [peak.half] * 2, pen=mkPen(theme.colours.positive, width=3))

    def _draw_curve(self, name: str, along: Array, values: Array, ink: str) -> None:
        finite = np.isfinite(values)
        dots = _marks("o", 5, ink) if len(values) <= _MOST_DOTS and finite.any() else {}
        self.plot.plot(
            along,
            np.where(finite, values, np.nan),
            name=name,
            pen=ink,
            connect="finite",
            antialias=len(values) < 2000,
            **dots,
        )

    def _table(self) -> list[list[object]]:
        return profile_table(*self.profiles, *self.others) if self.profiles else []

    def _paint_line(self, painter: QPainter, to_screen: QTransform) -> None:
        if self.isVisible() and self.workspace.current:
            start, end = (to_screen.map(QPointF(x + 0.5, y + 0.5)) for x, y in self._line())
            path = QPainterPath(start)
            path.lineTo(end)
            if self.band.integer > 1:
                band = QPen(QColor(255, 213, 74, 70), self.band.integer * to_screen.m11())
                band.setCapStyle(Qt.PenCapStyle.FlatCap)
                painter.strokePath(path, band)
            outline(painter, path, INK, dashed=True)


def _legend(line: Profile, side: str) -> str:
    """Returns a curve's legend text, with a long channel name truncated, escaped as HTML."""
    if len(line.channel) > _LONGEST_NAME:
        line = replace(line, channel=f"{line.channel[: _LONGEST_NAME - 1]}…")
    return html.escape(line.titled(side))


def _marks(symbol: str, size: int, ink: str) -> dict[str, Any]:
    return {"symbol": symbol, "symbolSize": size, "symbolBrush": ink, "symbolPen": None}
