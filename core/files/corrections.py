"""The corrections that a user has made to one image's properties, for applying to other files."""

import math
from dataclasses import dataclass, replace

from core.axes import FrameAxes
from core.calibration import Calibration, Spacing
from core.engine.node import ImageSource, Source
from core.engine.working import figure
from core.errors import MaskwrightError, counted
from core.files.properties import metadata_after, samples_as_channels
from core.image import Image

_SPACINGS = {"XY": "pixel size", "Z": "slice spacing", "T": "time interval"}


@dataclass(frozen=True)
class Corrections:
    """An image's properties before and after editing. Only those that differ apply to a file.

    The range is not among them, since the recipe carries it.
    """

    old_axes: FrameAxes
    axes: FrameAxes
    old_calibration: Calibration
    calibration: Calibration
    split: bool
    """Whether the colours have been split into channels of data."""

    @classmethod
    def between(cls, opened: Image, image: Image) -> "Corrections | None":
        """Returns the corrections that turned `opened` into `image`, or None if there are none."""
        split = opened.roles.value > 1 and image.roles.value == 1
        old = opened.frame_axes
        if split:
            old = FrameAxes(old.names + "C", (*old.sizes, opened.roles.value))
        found = cls(old, image.frame_axes, opened.calibration, image.calibration, split)
        return found if found.titles else None

    @property
    def titles(self) -> list[str]:
        """The name of each property that has been corrected."""
        others = {
            "split into channels": self.split,
            "axes": self._reshapes,
            "channel names": self._renames and not self.split,
        }
        spacings = [_SPACINGS[axes] for axes in self._respaced]
        return spacings + [title for title, corrected in others.items() if corrected]

    def applied(self, source: Source) -> tuple[Source, list[str]]:
        """Applies the corrections to a newly opened source, and returns it with notes for the user.

        The notes say where the file's own properties disagreed. If the colours are to be split into
        channels, the source must be in memory.
        """
        if self.split:
            assert isinstance(source, ImageSource)
            source = ImageSource(samples_as_channels(source.image), source.stated_range)
        notes: list[str] = []
        own_axes = source.layout.axes
        own_calibration = source.stated_calibration
        axes = self._axes_for(own_axes, notes)
        calibration = self._calibration_for(own_calibration, axes, notes)
        # The source is changed in place. One that streams has no Image to be rebuilt from, and no
        # node reads it yet.
        source.layout = replace(source.layout, axes=axes)
        source.stated_calibration = calibration
        source.stated_metadata = metadata_after(
            source.stated_metadata, (own_axes, axes), (own_calibration, calibration)
        )
        return source, notes

    @property
    def _reshapes(self) -> bool:
        return _sizes(self.axes) != _sizes(self.old_axes)

    @property
    def _renames(self) -> bool:
        return self.axes.channel_names != self.old_axes.channel_names

    @property
    def _respaced(self) -> list[str]:
        """The keys of _SPACINGS whose spacing has been corrected."""
        return [
            axes
            for axes in _SPACINGS
            if not _same(_along(self.calibration, axes), _along(self.old_calibration, axes))
        ]

    def _axes_for(self, own: FrameAxes, notes: list[str]) -> FrameAxes:
        if self._reshapes:
            if own.frames != self.axes.frames:
                raise MaskwrightError(
                    f"It has {counted(own.frames, 'frame')}, but Properties has "
                    f"{self.axes.summary}. Open it, and give it axes of its own."
                )
            names = own.channel_names if own.size("C") == self.axes.size("C") else ()
            own = replace(self.axes, channel_names=names)
        if self._renames and own.size("C") == self.axes.size("C"):
            return replace(own, channel_names=self.axes.channel_names)
        if self._renames:
            channels = counted(own.size("C"), "channel")
            notes.append(f"It has {channels}, so it does not get the names in Properties.")
        return own

    def _calibration_for(self, own: Calibration, axes: FrameAxes, notes: list[str]) -> Calibration:
        spacings: list[Spacing] = []
        for along, title in _SPACINGS.items():
            has, wanted = _along(own, along), _along(self.calibration, along)
            if along not in self._respaced or along not in "XY" + axes.names:
                spacings += has
                continue
            spacings += wanted
            if has and not (_same(has, wanted) or _same(has, _along(self.old_calibration, along))):
                sizes = " × ".join(figure(each.size) for each in has)
                notes.append(
                    f"Its own {title}, {sizes} {has[0].unit}, is not the one that the open image "
                    "had, but gives way to Properties too."
                )
        return replace(own, spacings=tuple(spacings))


def _sizes(axes: FrameAxes) -> list[tuple[str, int]]:
    return [(name, axes.size(name)) for name in axes.names if axes.size(name) > 1]


def _along(calibration: Calibration, axes: str) -> list[Spacing]:
    return [each for each in calibration.spacings if each.axis in axes]


def _same(first: list[Spacing], second: list[Spacing]) -> bool:
    """Returns whether two lists of spacings agree to within rounding.

    The dialog shows twelve digits, so a spacing that was left alone may differ in the rest.
    """
    return len(first) == len(second) and all(
        one.unit == other.unit and math.isclose(one.size, other.size, rel_tol=1e-10)
        for one, other in zip(first, second, strict=True)
    )
