"""The controls for parameters that choose a channel, or a colour."""

from typing import Any

from core.operations.parameters.channels import COLOURS
from core.operations.parameters.plain import Choice, Parameter
from gui.steps.fields import ChoiceField, StepInRecipe, TextField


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
