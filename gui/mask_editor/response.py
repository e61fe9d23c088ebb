"""A mask's frequency response: the plane as a picture, and cuts through it as curves."""

import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from core.image import Array
from core.masks.analysis.properties import FREQUENCIES
from core.masks.pictures import tints
from gui.widgets.pictures import palette, to_qimage
from gui.widgets.plot import Plot
from gui.widgets.theme import theme


class ResponsePlane(QWidget):
    """A square picture of a mask's gain at every frequency, with zero in the middle."""

    def __init__(self, side: int) -> None:
        super().__init__()
        self._magnitude: Array | None = None
        self._lost: Array | None = None
        self.setFixedSize(side, side)
        self.setAccessibleName("Frequency response")
        self.setToolTip(
            "The gain for every wave, from −½ to ½ cycle per pixel across and down.\n"
            "Flat areas are in the middle."
        )

    def show_response(self, magnitude: Array, lost: Array | None = None) -> None:
        """Shows a magnitude response. `lost` is True at the frequencies that are shaded as lost."""
        self._lost = lost
        self._magnitude = magnitude
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        colours = theme.colours
        with QPainter(self) as painter:
            if self._magnitude is not None:
                painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
                inks = palette(colours.base, colours.accent, colours.accent)
                picture = tints(self._magnitude, inks, curve=1)
                if self._lost is not None:
                    [shade] = palette(colours.error)
                    picture[self._lost] = picture[self._lost] * 0.5 + [each / 2 for each in shade]
                painter.drawImage(self.rect(), to_qimage(picture))
            painter.setPen(QColor(colours.line))
            painter.drawRect(QRectF(self.rect()).adjusted(0, 0, -1, -1))


class ResponseCuts(Plot):
    """A plot of a mask's gain against frequency, along x, y and the diagonal."""

    def __init__(self) -> None:
        super().__init__("Radial cuts of the frequency response")
        self.setXRange(0, 0.5, padding=0.02)
        self.getAxis("bottom").setTicks([[(0, "0"), (0.25, "¼"), (0.5, "½")]])
        self.getAxis("bottom").setStyle(hideOverlappingLabels=False)
        self.curves = {name: self.plot(antialias=True) for name in ("diagonal", "y", "x")}
        self._colour_curves()
        theme.changed.connect(self._colour_curves)

    def _colour_curves(self) -> None:
        for name, (colour, style) in _cut_styles().items():
            self.curves[name].setPen(pg.mkPen(colour, width=1.5, style=style))

    def show_cuts(self, cuts: dict[str, Array]) -> None:
        """Plots the cuts, which are keyed by `x`, `y` and `diagonal`."""
        for name, curve in self.curves.items():
            curve.setData(FREQUENCIES, cuts[name])

    def fit_height(self, *responses: Array) -> None:
        """Scales the gain axis to the greatest value in the responses."""
        top = max(float(each.max()) for each in responses) or 1
        self.setYRange(0, top, padding=0.08)
        ticks = [(0.0, "0"), (top, f"{top:.3g}")]
        if 1.3 < top < 5:  # Otherwise the mark would touch one of the others.
            ticks.append((1, "1"))
        self.getAxis("left").setTicks([ticks])


def _cut_styles() -> dict[str, tuple[str, Qt.PenStyle]]:
    colours = theme.colours
    style = Qt.PenStyle
    return {
        "x": (colours.accent, style.SolidLine),
        "y": (colours.positive, style.SolidLine),
        "diagonal": (colours.muted, style.DashLine),
    }


class CutsLegend(QWidget):
    """Says which curve of `ResponseCuts` is which."""

    def __init__(self) -> None:
        super().__init__()
        self.setFixedHeight(self.fontMetrics().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        left = 0
        middle = self.height() // 2
        with QPainter(self) as painter:
            for name, (colour, style) in _cut_styles().items():
                painter.setPen(pg.mkPen(colour, width=2, style=style))
                painter.drawLine(left + 1, middle, left + 14, middle)
                painter.setPen(QColor(theme.colours.muted))
                painter.drawText(
                    self.rect().adjusted(left + 19, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, name
                )
                left += 29 + self.fontMetrics().horizontalAdvance(name)
            unit = "cycles/px"
            if left + self.fontMetrics().horizontalAdvance(unit) < self.width():
                painter.drawText(
                    self.rect(), Qt.AlignmentFlag.AlignVCenter | Qt.AlignmentFlag.AlignRight, unit
                )
