"""What the frames of a stack are: times, slices, channels or plain pages.

The engine numbers a stack's frames in one flat run. A channel of data, such as one dye's, is a
grey frame of its own, so no operation can take it for a colour or for alpha.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import Enum

from core.errors import MaskwrightError, counted

AXIS_TITLES = {"I": "Frame", "T": "Time", "Z": "Slice", "C": "Channel"}
"""The axes that frames can lie along. I is for pages of which nothing more is known."""
AXIS_NOUNS = {"I": "frame", "T": "time point", "Z": "slice", "C": "channel"}
Position = Mapping[str, int]
"""An index, from 0, along each of some axes."""


class Roles(Enum):
    """What the samples of one pixel are: its axis S. Each member's value is their number."""

    GREY = 1
    GREY_ALPHA = 2
    RGB = 3
    RGBA = 4

    @property
    def colours(self) -> int:
        """How many of the samples are not alpha."""
        return 3 if self in (Roles.RGB, Roles.RGBA) else 1

    @property
    def has_alpha(self) -> bool:
        """Whether the last sample is alpha."""
        return self in (Roles.GREY_ALPHA, Roles.RGBA)


@dataclass(frozen=True)
class FrameAxes:
    """The named axes along which a stack's frames lie, the slowest first. A still has none.

    An axis that is not among them has the size 1, so every method takes any axis.
    """

    names: str = ""
    sizes: tuple[int, ...] = ()
    channel_names: tuple[str, ...] = ()
    """One for each channel, or none."""

    def __post_init__(self) -> None:
        if self.channel_names and len(self.channel_names) != self.size("C"):
            raise MaskwrightError(
                f"The image has {counted(self.size('C'), 'channel')} along the axis C, "
                f"but {counted(len(self.channel_names), 'channel name')}."
            )

    @classmethod
    def of(cls, sizes: Mapping[str, int], channel_names: tuple[str, ...] = ()) -> "FrameAxes":
        """The axes with those sizes, in that order, but for any of the size 1."""
        long = {name: size for name, size in sizes.items() if size > 1}
        return cls("".join(long), tuple(long.values()), channel_names)

    @property
    def frames(self) -> int:
        return math.prod(self.sizes)

    @property
    def frames_per_channel(self) -> int:
        return self.frames // self.size("C")

    @property
    def named(self) -> bool:
        """Whether they say more than that there are several pages."""
        return bool(self.names.strip("I") or self.channel_names)

    @property
    def summary(self) -> str:
        """As in: 2 time points × 3 slices × 2 channels."""
        return " × ".join(counted(self.size(name), AXIS_NOUNS[name]) for name in self.names)

    @property
    def lengths(self) -> dict[str, int]:
        """The size of each axis that has more than one frame."""
        return {name: size for name, size in zip(self.names, self.sizes, strict=True) if size > 1}

    def size(self, name: str) -> int:
        return dict(zip(self.names, self.sizes, strict=True)).get(name, 1)

    def channel_title(self, channel: int) -> str:
        """A channel's name, or else its number from 1."""
        name = self.channel_names[channel] if self.channel_names else ""
        return name or f"Channel {channel + 1}"

    def position(self, frame: int) -> dict[str, int]:
        """Where a frame lies along each axis."""
        position = {}
        for name, size in zip(self.names[::-1], self.sizes[::-1], strict=True):
            frame, position[name] = divmod(frame, size)
        return {name: position[name] for name in self.names}

    def index(self, frame: int, name: str) -> int:
        """Where a frame lies along one axis."""
        return self.position(frame).get(name, 0)

    def frame_at(self, position: Position) -> int:
        """The frame that is nearest to a position. An axis that is left out counts as 0."""
        frame = 0
        for name, size in zip(self.names, self.sizes, strict=True):
            frame = frame * size + min(position.get(name, 0), size - 1)
        return frame

    def moved(self, frame: int, name: str, index: int) -> int:
        """The frame that differs from this one only in its index along one axis."""
        return self.frame_at({**self.position(frame), name: index})

    def along(self, frame: int, name: str) -> list[int]:
        """All the frames on the line that runs through this one along an axis."""
        return [self.moved(frame, name, index) for index in range(self.size(name))]

    def of_same_channel(self, frame: int) -> list[int]:
        """All the frames that belong to the same channel as this one."""
        channel = self.index(frame, "C")
        return [each for each in range(self.frames) if self.index(each, "C") == channel]

    def resized(self, name: str, size: int) -> "FrameAxes":
        """These axes with another size along one of them."""
        sizes = tuple(size if each == name else self.size(each) for each in self.names)
        channel_names = () if name == "C" else self.channel_names
        return replace(self, sizes=sizes, channel_names=channel_names)

    def without(self, name: str) -> "FrameAxes":
        """The other axes."""
        names = "".join(each for each in self.names if each != name)
        channel_names = () if name == "C" else self.channel_names
        return FrameAxes(names, tuple(map(self.size, names)), channel_names)

    def serves(self, wider: "FrameAxes") -> bool:
        """Whether each of these axes is one of the wider's, so that repeating frames fills it."""
        return all(self.size(name) in (1, wider.size(name)) for name in self.names)
