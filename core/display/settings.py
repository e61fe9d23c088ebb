"""The user's choices that change what is shown, but never the result."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from core.axes import Position
from core.display.composition import Composition
from core.display.view import View
from core.image import Range
from core.operations.parameters.images import File
from core.recipes.recipe import Recipe
from core.recipes.step import SOURCE

PAGES = ("edit", "compare", "explain")
COMPARISONS = {
    "filters": "Other filters",
    "values": "Other values",
    "steps": "The steps' outputs",
    "tabs": "The open images",
    "detectors": "Edge detectors in noise",
}
MEASURES = {
    "quality": "PSNR and SSIM",
    "mse": "MSE and PSNR",
    "sure": "PSNR by SURE",
    "pratt": "Pratt's figure",
}
ARRANGEMENTS = ("split", "side", "after")
Line = tuple[tuple[int, int], tuple[int, int]]
"""The two ends of a line, each as (x, y)."""


@dataclass(frozen=True)
class ChannelDisplay:
    """The user's settings for one channel. Whatever is not set is chosen from the image."""

    limits: Mapping[str, Range] = field(default_factory=dict)
    """The limits for each value scale (see `contrast.scale_of`), since those of a picture do not
    suit its Laplacian.
    """
    gamma: float = 1.0
    colour_map: str = ""
    visible: bool | None = None


@dataclass(frozen=True)
class Display:
    """The user's choices that change what is shown, but never the result."""

    position: Position = field(default_factory=dict)
    """The index along each axis, as the sliders set it. The tabs measure the channel at C."""
    channels: Mapping[int, ChannelDisplay] = field(default_factory=dict)
    """The settings of each channel, keyed by `contrast.display_index`."""
    composite: bool | None = None
    """Whether the channels that are switched on are shown together. None chooses by their number.
    """
    absolute: bool = False
    """Whether signed results show their absolute values."""
    scale_bar: bool = True
    rounded: bool = False
    """Whether values are written as whole numbers, on the pixels and in a copied table."""
    zero_one: bool = False
    """Whether a binary result's values are written as 0 and 1."""
    overlay: str = ""
    """One of the keys of `appearance.OVERLAYS`."""
    shown_step: str | None = None
    """The id of the step whose own output is shown in place of the result."""
    pinned: Recipe | None = None
    """The recipe whose result is kept as the side before."""
    step_input: bool = False
    """Whether the side before is the selected step's input."""
    intensity: str = SOURCE
    """The id of the step whose result is measured under objects, or `source`."""
    reference: File | None = None
    """The image that measures compare the result with, if not the source."""

    def channel(self, index: int) -> ChannelDisplay:
        """Returns the settings of the channel with that display index, or the defaults."""
        return self.channels.get(index, ChannelDisplay())

    def with_channel(self, index: int, **changes: Any) -> "Display":
        """Returns a copy with some of one channel's settings changed."""
        return replace(
            self, channels={**self.channels, index: replace(self.channel(index), **changes)}
        )

    def without_limits(self, scale: str) -> "Display":
        """Returns a copy in which every channel's limits for one scale are automatic again."""
        display = self
        for index in self.channels:
            display = display.with_limits(index, scale, None)
        return display

    def with_limits(self, index: int, scale: str, limits: Range | None) -> "Display":
        """Returns a copy with a channel's limits for one scale set, or automatic if None."""
        known = {name: ends for name, ends in self.channel(index).limits.items() if name != scale}
        return self.with_channel(index, limits={**known, scale: limits} if limits else known)


@dataclass(frozen=True)
class Comparison:
    """What the Compare page sets side by side, and how it scores the tiles."""

    kind: str = "filters"
    filters: tuple[str, ...] = ()
    """The catalogue keys of the filters that are tried in place of the selected step."""
    parameter: str = ""
    values: str = ""
    """The values of `parameter` to try, as typed. If empty, its usual values are tried."""
    measure: str = ""
    """One of `MEASURES`. If empty, the one that suits the steps is used."""
    constant: float = 1 / 9
    """The scaling constant α of Pratt's figure of merit."""
    detectors: tuple[str, ...] = ("Roberts", "Sobel", "Canny")
    """The names of the edge detectors in the chart of that figure."""
    diagonal: bool = False
    """Whether they are tried on a diagonal edge, and not on a vertical one."""
    by_snr: bool = False
    """Whether the chart's axis is the signal-to-noise ratio, and not the noise's deviation."""


@dataclass(frozen=True)
class Inspection:
    """Where the user looks. Unlike the display, none of it changes the scene."""

    view: View = field(default_factory=View)
    arrangement: str = "split"
    """How before and after are shown. A worked example keeps this default, while an image that
    is opened gets the arrangement in the user's settings.
    """
    split: float = 0.5
    """The position of the divider, as a fraction of the width."""
    profile_line: Line | None = None
    page: str = "edit"
    comparison: Comparison = field(default_factory=Comparison)
    explained: tuple[int, int] | None = None
    """The (x, y) of the pixel that the Explain page explains."""
    figures: Mapping[str, Composition] = field(default_factory=dict)
    """The figures that the user has composed, by the page that each was started from."""
