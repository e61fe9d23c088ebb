"""The Profile tab."""

import html
from dataclasses import replace
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtGui import QPainter, QPainterPath, QTransform
from PySide6.QtWidgets import QCheckBox, QGridLayout

from core.display.scene import Scene, Side
from core.display.settings import Line
from core.image import Array
from core.measure.profile import Profile, profile, profile_table
from core.measure.table import COLOUR_NAMES
from gui.analysis.saving import save_button
from gui.analysis.tab import AnalysisTab
from gui.canvas.annotations import handle, outline
from gui.canvas.picture_area import PictureArea
from gui.state.change import Change
from gui.state.workspace import Workspace
from gui.widgets.basics import column, elided_label, row
from gui.widgets.boxes import DropDown
from gui.widgets.numbers import NumberBox
from gui.widgets.plot import Plot
from gui.widgets.theme import theme

_MOST_DOTS = 64
_LONGEST_NAME = 24


class ProfileTab(AnalysisTab):
    """Plots the values along a line, before and after, with the result's derivatives."""

    slots = ("profile",)
    follows = Change.SCENE | Change.PROFILE_LINE

    def __init__(self, workspace: Workspace, area: PictureArea) -> None:
        super().__init__(workspace)
        self._area = area
        self.profiles: tuple[Profile, Profile] | None = None
        self.plot = Plot("Profile")
        self.plot.setMouseEnabled(True, False)
        self.plot.getAxis("bottom").setHeight(20)
        self._legend = self.plot.addLegend(offset=(-1, 1), colCount=5, verSpacing=-6)
        self.mode = DropDown("Along", {"line": "Line", "row": "Row", "column": "Column"})
        self.place = NumberBox("Row or column", 0, 0, whole=True, width=66)
        self.colour = DropDown("Colour", {None: "Luminance", **dict(enumerate(COLOUR_NAMES))})
        self.first = QCheckBox("First derivative")
        self.first.setToolTip("f(i + 1) − f(i), of the result.")
        self.second = QCheckBox("Second derivative")
        self.second.setToolTip(
            "f(i + 1) − 2 f(i) + f(i − 1), of the result, with its zero crossings marked."
        )
        options = QGridLayout()
        options.setSpacing(4)
        options.addWidget(self.mode, 0, 0)
        options.addWidget(self.place, 0, 1)
        options.addWidget(self.colour, 1, 0)
        options.addWidget(save_button(self.plot, workspace, "profile", self._table), 1, 1)
        options.addWidget(self.first, 2, 0, 1, 2)
        options.addWidget(self.second, 3, 0, 1, 2)
        options.setRowStretch(4, 1)
        self.crossings = elided_label()
        self.crossings.hide()
        layout = row(column(self.plot, self.crossings, spacing=2), options, margin=6)
        layout.setStretch(0, 1)
        self.setLayout(layout)

        self.mode.activated.connect(self._mode_chosen)
        self.place.edited.connect(lambda place: area.line_tool.draw_to(QPointF(place, place)))
        self.colour.activated.connect(self.refresh)
        for tick in (self.first, self.second):
            tick.clicked.connect(self._draw)
        area.canvas.paintings.append(self._paint_line)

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
        colour = self.colour.chosen
        colour_title = self.colour.currentText()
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

        def along(side: Side) -> Profile:
            down, across = side.offset
            start, end = ((x - across, y - down) for x, y in line)
            names = side.channel_title, colour_title if side.node.layout.colours > 1 else ""
            found = profile(side.node, side.frame, start, end, colour)
            return replace(found, channel=", ".join(filter(None, names)))

        def work() -> tuple[Profile, Profile]:
            return along(scene.before), along(scene.shown)

        self.workspace.worker.submit("profile", work, self._show)

    def clear(self) -> None:
        self.profiles = None
        self.plot.clear()

    def _show(self, profiles: tuple[Profile, Profile]) -> None:
        self.profiles = profiles
        self._draw()

    def _draw(self) -> None:
        self.plot.clear()
        if not self.profiles:
            return
        before, after = self.profiles
        colours = theme.colours
        self._legend.setLabelTextColor(colours.text)
        along = after.x if np.ptp(after.x) >= np.ptp(after.y) else after.y
        axis = self.plot.getAxis("bottom")
        if after.unit:
            along = after.distance
            # The axis reads its label as HTML.
            axis.setLabel(html.escape(f"Distance along the line ({after.unit})"))
        axis.showLabel(bool(after.unit))
        axis.setHeight((34 if after.unit else 20) * theme.text_size)
        curves = [
            (_legend(before, "Before"), before.values, colours.muted),
            (_legend(after, "After"), after.values, colours.accent),
        ]
        if self.first.isChecked():
            curves.append(("f′", after.first, "#2fa866"))
        if self.second.isChecked():
            curves.append(("f″", after.second, colours.positive))
        for name, values, ink in curves:
            self._draw_curve(name, along, values, ink)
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
        return profile_table(*self.profiles) if self.profiles else []

    def _paint_line(self, painter: QPainter, to_screen: QTransform) -> None:
        if self.isVisible() and self.workspace.current:
            start, end = (to_screen.map(QPointF(x + 0.5, y + 0.5)) for x, y in self._line())
            path = QPainterPath(start)
            path.lineTo(end)
            outline(painter, path, "#ffd54a")
            handle(painter, start)
            handle(painter, end)


def _legend(line: Profile, side: str) -> str:
    """Returns a curve's legend text, with a long channel name truncated, escaped as HTML."""
    if len(line.channel) > _LONGEST_NAME:
        line = replace(line, channel=f"{line.channel[: _LONGEST_NAME - 1]}…")
    return html.escape(line.titled(side))


def _marks(symbol: str, size: int, ink: str) -> dict[str, Any]:
    return {"symbol": symbol, "symbolSize": size, "symbolBrush": ink, "symbolPen": None}
