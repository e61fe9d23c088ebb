"""The Profile tab: the values along a line, before and after."""

import numpy as np
from PySide6.QtCore import QPointF, QSignalBlocker
from PySide6.QtGui import QPainter, QPainterPath, QTransform
from PySide6.QtWidgets import QCheckBox, QGridLayout

from core.measure.profile import Point, Profile, profile, profile_table
from gui.panels.analysis import COLOUR_NAMES, Analysis, save_button
from gui.scene import Built, Side
from gui.theme import theme
from gui.views.annotations import handle, outline
from gui.views.picture_area import PictureArea
from gui.widgets.basics import combo, row
from gui.widgets.numbers import NumberBox
from gui.widgets.plot import Plot
from gui.workspace import Workspace


class ProfileTab(Analysis):
    slots = ("profile",)

    def __init__(self, workspace: Workspace, area: PictureArea) -> None:
        super().__init__(workspace)
        self._area = area
        self._line: tuple[Point, Point] | None = None
        self.profiles: tuple[Profile, Profile] | None = None
        self.plot = Plot("Profile")
        self.plot.setMouseEnabled(True, False)
        self.plot.getAxis("bottom").setHeight(20)
        self._legend = self.plot.addLegend(offset=(-1, 1), colCount=5, verSpacing=-6)
        self.mode = combo("Along", {"line": "Line", "row": "Row", "column": "Column"})
        self.place = NumberBox("Row or column", 0, 0, whole=True, width=66)
        self.colour = combo("Colour", {None: "Luminance", **dict(enumerate(COLOUR_NAMES))})
        self.first, self.second = QCheckBox("First derivative"), QCheckBox("Second derivative")
        self.first.setToolTip("f(i + 1) − f(i), of the result.")
        self.second.setToolTip("f(i + 1) − 2 f(i) + f(i − 1), of the result, with its zero crossings marked.")
        options = QGridLayout()
        options.setSpacing(4)
        options.addWidget(self.mode, 0, 0)
        options.addWidget(self.place, 0, 1)
        options.addWidget(self.colour, 1, 0)
        options.addWidget(save_button(self.plot, workspace, "profile", self._table), 1, 1)
        options.addWidget(self.first, 2, 0, 1, 2)
        options.addWidget(self.second, 3, 0, 1, 2)
        options.setRowStretch(4, 1)
        layout = row(self.plot, options, margin=6)
        layout.setStretch(0, 1)
        self.setLayout(layout)

        self.mode.activated.connect(self._mode_chosen)
        self.place.edited.connect(lambda place: self._straight(int(place)))
        self.colour.activated.connect(self.refresh)
        for tick in (self.first, self.second):
            tick.clicked.connect(self._draw)
        workspace.changed.connect(self._follow)
        area.canvas.paintings.append(self._paint)

    def _ends(self) -> tuple[Point, Point]:
        """The document's line, or else the middle row."""
        bounds, line = self._area.canvas.bounds, self.workspace.document.line
        return line or ((0, bounds.bottom // 2), (max(bounds.right - 1, 0), bounds.bottom // 2))

    def _mode_chosen(self) -> None:
        mode = self._area.line_tool.mode = self.mode.currentData()
        self._area.use("line")
        if mode != "line":
            self._straight(sum(end[mode == "row"] for end in self._ends()) // 2)
        self.refresh()

    def _straight(self, place: int) -> None:
        self._area.line_tool.move(QPointF(place, place), True)

    def _follow(self) -> None:
        if self.workspace.current and self.workspace.current.line != self._line:
            self.refresh()

    def analyse(self, built: Built) -> None:
        self._line, ends, mode = self.workspace.document.line, self._ends(), self.mode.currentData()
        bounds, colour = self._area.canvas.bounds, self.colour.currentData()
        self.colour.setEnabled(max(side.node.layout.colours for side in (built.before, built.shown)) > 1)
        self._area.canvas.viewport().update()
        self.place.setEnabled(mode != "line")
        with QSignalBlocker(self.place):
            self.place.setMaximum((bounds.bottom if mode != "column" else bounds.right) - 1)
        self.place.show_value(ends[0][mode != "column"])

        def along(side: Side) -> Profile:
            start, end = ((x - side.offset[1], y - side.offset[0]) for x, y in ends)
            return profile(side.node, side.frame, start, end, colour)

        self.workspace.worker.submit("profile", lambda: (along(built.before), along(built.shown)), self._take)

    def clear(self) -> None:
        self.profiles = None
        self.plot.clear()

    def _take(self, profiles: tuple[Profile, Profile]) -> None:
        self.profiles = profiles
        self._draw()

    def _draw(self) -> None:
        self.plot.clear()
        if not self.profiles:
            return
        (before, after), colours = self.profiles, theme.colours
        self._legend.setLabelTextColor(colours.text)
        along = after.x if np.ptp(after.x) >= np.ptp(after.y) else after.y
        curves = [("Before", before.values, colours.muted), ("After", after.values, colours.accent)]
        curves += [("f′", after.first, "#2fa866")] * self.first.isChecked()
        curves += [("f″", after.second, colours.positive)] * self.second.isChecked()
        for name, values, ink in curves:
            dotted = len(values) <= 64 and np.isfinite(values).any()
            dots = {"symbol": "o", "symbolSize": 5, "symbolBrush": ink, "symbolPen": None} if dotted else {}
            finite = np.where(np.isfinite(values), values, np.nan)
            self.plot.plot(along, finite, name=name, pen=ink, connect="finite", antialias=len(values) < 2000, **dots)
        if self.second.isChecked() and len(after.crossings):
            places = np.interp(after.crossings, np.arange(len(along)), along)
            marks = {"symbol": "x", "symbolSize": 8, "symbolBrush": colours.error, "symbolPen": None}
            self.plot.plot(places, 0 * places, name="Zero crossings", pen=None, **marks)
        known = np.concatenate([values[np.isfinite(values)] for _, values, _ in curves])
        low, high = (known.min(), known.max()) if known.size else (0, 1)
        room = high - low or 1
        self.plot.setRange(
            xRange=(along.min(), along.max()), yRange=(low - 0.03 * room, high + 0.33 * room), padding=0.01
        )

    def _table(self) -> list[list[object]]:
        return profile_table(*self.profiles) if self.profiles else []

    def _paint(self, painter: QPainter, to_screen: QTransform) -> None:
        if self.isVisible() and self.workspace.current:
            start, end = (to_screen.map(QPointF(x + 0.5, y + 0.5)) for x, y in self._ends())
            path = QPainterPath(start)
            path.lineTo(end)
            outline(painter, path, "#ffd54a")
            handle(painter, start)
            handle(painter, end)
