"""The controls for parameters that choose a channel, or a colour."""

from typing import Any

import numpy as np
from PySide6.QtGui import QColor, QPixmap
from PySide6.QtWidgets import QColorDialog

from core.operations.parameters.channels import COLOURS
from core.operations.parameters.plain import Choice, Parameter
from gui.steps.fields import ChoiceField, StepInRecipe, TextField
from gui.widgets.basics import tip, tool_button
from gui.widgets.dialogs import open_dialog


class ChannelField(ChoiceField):
    """A choice among the colours, or among the channels if the image has an axis C."""

    parameter: Choice

    def show_value(self, value: Any, place: StepInRecipe) -> None:
        layout = place.image.layout
        entries = dict(self.parameter.options)
        if layout.axes.size("C") > 1:
            titles = map(layout.axes.channel_title, range(layout.axes.size("C")))
            if layout.colours == 1:
                every = "Every channel" if self.parameter.name == "channels" else "The first"
                among_colours = value in entries and value not in COLOURS
                entries = {value if among_colours else self.parameter.default: every}
            # A channel whose name clashes with one of the options is keyed by its number.
            entries |= {
                str(number)
                if self.parameter.option_for(title, loosely=False) or title in entries
                else title: title
                for number, title in enumerate(titles, 1)
            }
        self.menu.offer(
            ({value: value} | entries if value not in entries else entries).items(), value
        )
        super().show_value(value, place)

    def matters_in(self, place: StepInRecipe) -> bool:
        layout = place.image.layout
        named = self.value not in self.parameter.options or self.parameter.name != "channels"
        return named or layout.colours > 1 or layout.axes.size("C") > 1


class ClickedGreyField(TextField):
    """A colour's three numbers, which a click in the picture sets too."""

    def __init__(self, parameter: Parameter) -> None:
        super().__init__(parameter, "Click something in the picture that should be grey or white.")


class PaintField(TextField):
    """A colour or a value as text, beside a button that shows it and opens the colour chooser."""

    def __init__(self, parameter: Parameter) -> None:
        swatch = tool_button("rectangle", "Choose a colour")
        super().__init__(parameter, beside=[swatch])
        self.swatch = swatch
        self._colour = QColor()
        self.text.setToolTip(tip(f"{parameter.accepts.capitalize()}."))
        swatch.clicked.connect(self._choose)

    def _choose(self) -> None:
        dialog = QColorDialog(self._colour, self)
        dialog.colorSelected.connect(lambda colour: self.edited.emit(colour.name(), ""))
        open_dialog(dialog)

    def show_value(self, value: Any, place: StepInRecipe) -> None:
        super().show_value(value, place)
        if isinstance(value, str):
            self._colour = QColor(value)
        else:
            lo, hi = place.span
            shares = ((np.broadcast_to(value, 3) - lo) / (hi - lo or 1)).clip(0, 1)
            self._colour = QColor.fromRgbF(*shares.tolist())
        square = QPixmap(18, 18)
        square.fill(self._colour)
        self.swatch.setIcon(square)
