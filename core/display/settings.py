"""The user's choices that change what is shown, but never the result."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from core.axes import Position
from core.calibration import Affine
from core.display.view import View
from core.engine.selection import Selection
from core.image import Range
from core.operations.parameters.images import File
from core.recipes.recipe import Recipe

PAGES = ("edit", "compare", "explain")
COMPARISONS = {
    "filters": "Other filters",
    "values": "Other values",
    "steps": "The steps' outputs",
    "tabs": "The open images",
    "detectors": "Edge detectors in noise",
}
MEASURES = {"quality": "PSNR and SSIM", "pratt": "Pratt's figure"}
ARRANGEMENTS = ("split", "side", "after")
Line = tuple[tuple[int, int], tuple[int, int]]
"""Two ends, each (x, y)."""


@dataclass(frozen=True)
class ChannelDisplay:
    """What the user has chosen for one channel. What is left open follows the image."""

    limits: Mapping[str, Range] = field(default_factory=dict)
    """By the scale that they are for, since those of a picture do not suit its Laplacian."""
    gamma: float = 1.0
    colour_map: str = ""
    visible: bool | None = None


@dataclass(frozen=True)
class Display:
    """The user's choices that change what is shown, but never the result."""

    position: Position = field(default_factory=dict)
    """Where the sliders stand. The index along C is the channel that the tabs measure."""
    channels: Mapping[int, ChannelDisplay] = field(default_factory=dict)
    composite: bool | None = None
    """Whether all the channels that are switched on show together."""
    absolute: bool = False
    """Whether signed results show their absolute values."""
    scale_bar: bool = True
    rounded: bool = False
    """Whether values are written as whole numbers, on the pixels and in a copied table."""
    overlay: str = ""
    shown_step: str | None = None
    """The id of the step whose own output is shown in place of the result."""
    pinned: Recipe | None = None
    """The recipe whose result is kept as the side before."""
    step_input: bool = False
    """Whether the side before is the selected step's input."""
    reference: File | None = None
    """The image that measures compare the result with, if not the source."""

    def channel(self, index: int) -> ChannelDisplay:
        return self.channels.get(index, ChannelDisplay())

    def with_channel(self, index: int, **changes: Any) -> "Display":
        """This display with some of one channel's choices changed."""
        return replace(
            self, channels={**self.channels, index: replace(self.channel(index), **changes)}
        )

    def without_limits(self, scale: str) -> "Display":
        """This display with every channel's limits for one scale left to the image again."""
        display = self
        for index in self.channels:
            display = display.with_limits(index, scale, None)
        return display

    def with_limits(self, index: int, scale: str, limits: Range | None) -> "Display":
        """This display with a channel's limits set, or with None left to the image again."""
        known = {name: ends for name, ends in self.channel(index).limits.items() if name != scale}
        return self.with_channel(index, limits={**known, scale: limits} if limits else known)


@dataclass(frozen=True)
class Regions:
    """The shapes within which the user measures. They edit nothing."""

    selection: Selection
    placement: Affine | None
    """That of the image which they were drawn on. None if it is whichever is shown."""

    def on(self, placement: Affine) -> Selection:
        """The shapes on their subject, in an image that has that placement."""
        return self.selection.moved(self.placement or placement, placement)


@dataclass(frozen=True)
class Comparison:
    """What the Compare layout sets side by side, and how it scores them."""

    kind: str = "filters"
    filters: tuple[str, ...] = ()
    """The keys, in the catalogue, of what is tried in the selected step's place."""
    parameter: str = ""
    values: str = ""
    """As the user typed them. Without any, the parameter's usual ones are tried."""
    measure: str = "quality"
    constant: float = 1 / 9
    """Pratt's."""


@dataclass(frozen=True)
class Inspection:
    """Where the user looks and measures. Unlike the display, none of it changes the scene."""

    view: View = field(default_factory=View)
    arrangement: str = "split"
    split: float = 0.5
    """Where the divider stands, as a share of the width."""
    profile_line: Line | None = None
    regions: Regions | None = None
    page: str = "edit"
    comparison: Comparison = field(default_factory=Comparison)
    explained: tuple[int, int] | None = None
    """(x, y) of the pixel that the Explain layout is about."""
