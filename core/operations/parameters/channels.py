"""Parameters that choose among an image's colours, channels and frames."""

import numbers
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

from core.axes import FrameAxes
from core.errors import MaskwrightError, unknown
from core.operations.parameters.plain import Choice, Context, Flag, Number

COLOURS = ("red", "green", "blue")


@dataclass(frozen=True)
class ColourMode(Choice):
    """A choice among colours, or else the name of a channel of data, which only an image can check.

    Grey images ignore the colours.
    """

    @property
    def accepts(self) -> str:
        return f"{super().accepts}, or a channel's name"

    def check(self, value: Any, context: Context) -> Any:
        if isinstance(value, numbers.Integral) and not isinstance(value, bool):
            return str(value)
        if not isinstance(value, str) or not 0 < len(value) <= 200:
            raise unknown(self.name, value, self.options)
        return self.option_for(value, loosely=False) or value

    def from_text(self, text: str) -> Any:
        return text

    def brief(self, value: Any) -> str:
        return self.options.get(value, str(value))

    def data_channel(self, value: str, axes: FrameAxes) -> int | None:
        """Returns the index along C that a value names, by its title or its number from 1.

        A choice among colours gives None. A channel that is called Red counts as `red`.
        """
        count = axes.size("C")
        titles = [axes.channel_title(index) for index in range(count)]
        if count == 1 and not axes.channel_names:
            titles = []
        if value in self.options and (value not in COLOURS or count == 1):
            return None
        folded = [title.casefold() for title in titles]
        numbers = [str(number) for number in range(1, len(titles) + 1)]
        for names, wanted in ((titles, value), (folded, value.casefold()), (numbers, value)):
            if wanted in names:
                return names.index(wanted)
        if count > 1:
            raise unknown("channel", value, titles)
        raise unknown(self.name, value, self.options)


@dataclass(frozen=True)
class AlongSlices(Number):
    """A length along Z, which matters only for a stack of slices."""


@dataclass(frozen=True)
class Depth(AlongSlices):
    """A parameter that is a window's extent along Z, or along the frames of a plain stack."""

    def axis(self, value: int, axes: FrameAxes) -> str:
        """Returns the axis that the window lies along, or an empty string if there is none."""
        found = next((name for name in "ZI" if name in axes.names), "")
        if value > 1 and not found and "T" in axes.names:
            raise MaskwrightError(
                f"The image has {axes.summary}, and no slices for a depth of {value} to reach "
                "through. To filter along time, call the frames slices under Image Properties."
            )
        return found


class Volume(Flag):
    """The choice to join the slices of a stack into one volume."""


VOLUME = Volume("volume", False, "Join the slices along Z, and work in three dimensions.")


@dataclass(frozen=True)
class Axis(Choice):
    """The choice of the axis along which an operation reads other frames."""

    preferred: str = "ZTI"
    """The axes that `auto` tries, in order. It never takes C, so channels stay apart."""

    def check(self, value: Any, context: Context) -> Any:
        is_letter = isinstance(value, str) and len(value) == 1
        return super().check(value.upper() if is_letter else value, context)

    def resolve(self, value: str, axes: FrameAxes) -> str:
        """Returns the axis that a value means in an image, or an empty string if there is none."""
        if value == "auto":
            return next((name for name in self.preferred if name in axes.names), "")
        if value in axes.names:
            return value
        if axes.names in ("", "I"):
            return axes.names  # The frames of a plain stack count as whichever axis is asked for.
        raise MaskwrightError(
            f"The image has {axes.summary}, and so no axis {value}. Choose another axis."
        )


def frame_axis(preferred: str) -> Axis:
    """Builds the `axis` parameter of an operation that works along the frames."""
    options = {"auto": "Auto", "T": "Time (T)", "Z": "Slices (Z)", "C": "Channels (C)"}
    help = (
        f"The axis to work along. Auto is {preferred[0]}, else {preferred[1]}, else plain frames."
    )
    return Axis("axis", "auto", help, options, preferred)


@dataclass(frozen=True)
class Pooling(Choice):
    """The choice of the frames from which an operation takes a statistic of the whole image."""

    _: KW_ONLY
    figure: str
    """The statistic's name as it reads in a sentence, such as "automatic level"."""
    measures: str = ""
    """The parameter whose image is measured, if that is not the step's input."""

    def matters(self, values: Mapping[str, Any]) -> bool:
        is_number = bool(self.measures) and isinstance(values[self.measures], float)
        return super().matters(values) and not is_number


def pooling(figure: str, when: tuple[Any, ...] = (), measures: str = "") -> Pooling:
    """Builds the `over` parameter of an operation that takes a statistic of the whole image."""
    return Pooling(
        "over",
        "frame",
        f"Whether each frame of a stack has its own {figure}, or each channel has one for all "
        "its frames.",
        {"frame": "Each frame", "stack": "Whole stack"},
        title="Found over",
        when=when,
        figure=figure,
        measures=measures,
    )
