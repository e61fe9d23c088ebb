"""The axes along which the frames of a stack lie: time, slices, channels or plain pages.

The engine numbers a stack's frames with one flat index. A channel of data, such as one dye's, is a
grey frame of its own, so no operation can mistake it for a colour or for alpha.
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
"""An index, counted from 0, for each of some axes, keyed by the axis's letter."""


class Roles(Enum):
    """The meaning of a pixel's samples, along the axis S. A member's value is the sample count."""

    GREY = 1
    GREY_ALPHA = 2
    RGB = 3
    RGBA = 4

    @property
    def colours(self) -> int:
        """The number of samples that are not alpha."""
        return 3 if self in (Roles.RGB, Roles.RGBA) else 1

    @property
    def has_alpha(self) -> bool:
        """Whether the last sample is alpha."""
        return self in (Roles.GREY_ALPHA, Roles.RGBA)


@dataclass(frozen=True)
class FrameAxes:
    """The named axes along which a stack's frames lie, the slowest-varying first.

    A single image has none. An axis that is not listed counts as having the size 1, so every method
    accepts any axis.
    """

    names: str = ""
    sizes: tuple[int, ...] = ()
    channel_names: tuple[str, ...] = ()
    """A name for each channel, or an empty tuple if the channels have no names."""

    def __post_init__(self) -> None:
        if self.channel_names and len(self.channel_names) != self.size("C"):
            raise MaskwrightError(
                f"The image has {counted(self.size('C'), 'channel')} along the axis C, "
                f"but {counted(len(self.channel_names), 'channel name')}."
            )

    @classmethod
    def of(cls, sizes: Mapping[str, int], channel_names: tuple[str, ...] = ()) -> "FrameAxes":
        """Builds axes with the given sizes, in the given order, omitting any of size 1."""
        long = {name: size for name, size in sizes.items() if size > 1}
        return cls("".join(long), tuple(long.values()), channel_names)

    @property
    def frames(self) -> int:
        """The total number of frames."""
        return math.prod(self.sizes)

    @property
    def frames_per_channel(self) -> int:
        return self.frames // self.size("C")

    @property
    def named(self) -> bool:
        """Whether there is an axis other than I (plain pages), or the channels have names."""
        return bool(self.names.strip("I") or self.channel_names)

    @property
    def summary(self) -> str:
        """A description of the axes, such as "2 time points × 3 slices × 2 channels"."""
        return " × ".join(counted(self.size(name), AXIS_NOUNS[name]) for name in self.names)

    @property
    def lengths(self) -> dict[str, int]:
        """The size of each axis that has more than one frame."""
        return {name: size for name, size in zip(self.names, self.sizes, strict=True) if size > 1}

    def size(self, name: str) -> int:
        """Returns the size of an axis, which is 1 if the stack does not have that axis."""
        return dict(zip(self.names, self.sizes, strict=True)).get(name, 1)

    def channel_title(self, channel: int) -> str:
        """Returns a channel's name, or else "Channel N", counted from 1."""
        name = self.channel_names[channel] if self.channel_names else ""
        return name or f"Channel {channel + 1}"

    def position(self, frame: int) -> dict[str, int]:
        """Returns a frame's index along each axis."""
        position = {}
        for name, size in zip(self.names[::-1], self.sizes[::-1], strict=True):
            frame, position[name] = divmod(frame, size)
        return {name: position[name] for name in self.names}

    def index(self, frame: int, name: str) -> int:
        """Returns a frame's index along one axis."""
        return self.position(frame).get(name, 0)

    def frame_at(self, position: Position) -> int:
        """Returns the frame nearest to a position. An axis that is left out counts as 0."""
        frame = 0
        for name, size in zip(self.names, self.sizes, strict=True):
            frame = frame * size + min(position.get(name, 0), size - 1)
        return frame

    def moved(self, frame: int, name: str, index: int) -> int:
        """Returns the frame at `index` along one axis, and level with `frame` on the others."""
        return self.frame_at({**self.position(frame), name: index})

    def along(self, frame: int, name: str) -> list[int]:
        """Returns the frames that differ from `frame` at most in their index along one axis."""
        return [self.moved(frame, name, index) for index in range(self.size(name))]

    def of_same_channel(self, frame: int) -> list[int]:
        """Returns all the frames that belong to the same channel as `frame`."""
        channel = self.index(frame, "C")
        return [each for each in range(self.frames) if self.index(each, "C") == channel]

    def resized(self, name: str, size: int) -> "FrameAxes":
        """Returns the axes with a new size along one of them. Resizing C drops its names."""
        sizes = tuple(size if each == name else self.size(each) for each in self.names)
        channel_names = () if name == "C" else self.channel_names
        return replace(self, sizes=sizes, channel_names=channel_names)

    def without(self, name: str) -> "FrameAxes":
        """Returns the axes that remain when one is removed."""
        names = "".join(each for each in self.names if each != name)
        channel_names = () if name == "C" else self.channel_names
        return FrameAxes(names, tuple(map(self.size, names)), channel_names)

    def serves(self, wider: "FrameAxes") -> bool:
        """Returns whether these axes broadcast to `wider`, by repeating frames."""
        return all(self.size(name) in (1, wider.size(name)) for name in self.names)
