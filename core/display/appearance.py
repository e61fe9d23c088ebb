"""A node as the screen shows it: limits, gamma, colour maps, the composite, and overlays."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from core.axes import Roles
from core.calibration import Affine
from core.display.colour_maps import (
    LABEL_COLOURS,
    NAN_COLOUR,
    class_levels,
    label_levels,
    look_up_table,
)
from core.engine.evaluation import prepare
from core.engine.levels import levels_between, type_limits
from core.engine.node import Node, Source
from core.engine.nodes.colour import colour_of
from core.engine.nodes.pointwise import Curve, Pointwise, tabled_curve
from core.engine.pairing import paired
from core.engine.regions import Rect
from core.engine.statistics import all_finite
from core.engine.working import figure
from core.image import Array, Range
from core.kernels.lookup import look_up
from core.kernels.pieces import flat_rows
from core.kinds import PICTURE, SIGNED
from core.lookup_tables import is_grey_table

OVERLAYS = {
    "": "The result",
    "difference": "Its difference from before",
    "clipping": "What lies beyond the limits",
    "edges": "Its marks on the image before",
}
_ABOVE = (255, 48, 48)
_BELOW = (40, 110, 255)
_MARK = (0, 255, 140)


@dataclass(frozen=True)
class Tone:
    """The limits, gamma and colour map that turn one channel's values into colours."""

    limits: Range
    """The values at the two ends of the colour map."""
    gamma: float = 1.0
    colour_map: str = "grey"
    channel: int = 0


@dataclass(frozen=True)
class Appearance:
    """How an image's values become colours on screen. The colours of its tones are summed."""

    tones: tuple[Tone, ...]
    absolute: bool = False
    overlay: str = ""
    zero_one: bool = False
    """Whether the numbers that are written on a binary result are 0 and 1."""


def difference(after: Node, before: Node) -> Node:
    """Returns a node for `after` minus `before`, without alpha."""
    pair = paired(after, before, "one before")
    return Pointwise(np.subtract, *map(colour_of, pair), kind=SIGNED)


def takes_colour_map(node: Node) -> bool:
    """Returns whether a colour map applies to a node, as it does to all but a colour picture."""
    return node.layout.colours == 1 or not node.layout.kind.is_picture


class ScreenLevels(Node):
    """A node that gives another node's screen colours. It merges the channels, so it has no axis C.

    `under` is the image that the `edges` overlay is drawn on. Construct this node on the worker
    thread, since the constructor may scan the source for NaN.
    """

    reads_by_region = False
    prepares_inputs = True

    def __init__(
        self,
        node: Node,
        appearance: Appearance,
        under: "ScreenLevels | None" = None,
        dtype: type = np.uint8,
    ) -> None:
        layout = node.layout
        self.appearance = appearance
        self._type = dtype
        self._max_level = int(np.iinfo(dtype).max)
        self._under = under if appearance.overlay == "edges" else None
        self._tones = [tone for tone in appearance.tones if tone.channel < layout.axes.size("C")]
        plain_grey = [tone.colour_map for tone in self._tones] == ["grey"]
        self.colour_mapped = not plain_grey and (takes_colour_map(node) or len(self._tones) != 1)
        self._may_hold_nan = not all_finite(node.source)
        self._in_rgb = (
            self.colour_mapped or self._may_hold_nan or appearance.overlay in ("clipping", "edges")
        )
        roles = layout.roles
        if self._in_rgb:
            roles = Roles.RGBA if roles.has_alpha else Roles.RGB
        axes = layout.axes.without("C")
        super().__init__(node, axes=axes, samples=roles.value, dtype=dtype, kind=PICTURE)

    def frame_of(self, frame: int) -> int:
        """Returns the frame of this node that shows a given frame of its input."""
        return self.layout.axes.frame_at(self.inputs[0].layout.axes.position(frame))

    def _plane(self, frame: int, tone: Tone) -> int:
        position = {**self.layout.axes.position(frame), "C": tone.channel}
        return self.inputs[0].layout.axes.frame_at(position)

    def _under_frame(self, under: Node, frame: int) -> int:
        return under.layout.axes.frame_at(self.layout.axes.position(frame))

    def prepare(self, frame: int) -> None:
        for tone in self._tones:
            prepare(self.inputs[0], self._plane(frame, tone))
        if self._under:
            self._under.prepare(self._under_frame(self._under, frame))

    def produce(self, frame: int, rect: Rect) -> Array:
        return self.counted(frame, rect)[0]

    def counted(self, frame: int, rect: Rect) -> tuple[Array, int]:
        """Returns a rectangle's levels, and the largest count of clipped pixels in any channel."""
        node = self.inputs[0]
        colours = node.layout.colours
        if not self._tones:
            return np.zeros_like(self.blank(rect)), 0
        is_plain = not self._in_rgb and self._tones[0].gamma == 1
        curve = tabled_curve(node)
        if is_plain and curve and (fused := self._looked_up(curve, frame, rect)) is not None:
            return fused, 0
        blocks = [node.read(self._plane(frame, tone), rect) for tone in self._tones]
        if is_plain:
            return self._levels(blocks[0], self._tones[0], self._type)

        out: Array = np.zeros((rect.height, rect.width, self.layout.samples), self._type)
        shown = out[..., : self.layout.colours]
        most_clipped = 0
        for tone, block in zip(self._tones, blocks, strict=True):
            # A gamma or a curve would spread 8-bit levels far apart, so it starts from 16 bits.
            fine = np.uint16 if tone.gamma != 1 or is_grey_table(tone.colour_map) else self._type
            levels, clipped = self._levels(block, tone, fine)
            most_clipped = max(most_clipped, clipped)
            as_labels = tone.colour_map == LABEL_COLOURS and takes_colour_map(node)
            if as_labels and (count := len(node.layout.label_names)):
                cyclic = replace(tone, gamma=1.0, colour_map="cyclic")
                self._add_colours(class_levels(block[..., :1], count), cyclic, out)
            elif as_labels:
                self._add_colours(label_levels(block[..., :1]), replace(tone, gamma=1.0), out)
            else:
                self._add_colours(levels[..., :colours], tone, out)
        if self.layout.has_alpha:
            out[..., -1] = levels[..., -1] // (np.iinfo(levels.dtype).max // self._max_level)
        for tone, block in zip(self._tones, blocks, strict=True):
            self._mark(shown, block[..., :colours], tone)
        if self._under:
            self._lay_over(self._under, shown, frame, rect)
        return out, most_clipped

    def _looked_up(self, curve: Curve, frame: int, rect: Rect) -> Array | None:
        """Returns the levels of a curve on 8 bits by a single table.

        Returns None if a level may clip, since the pixels that do have to be counted.
        """
        if not curve.levels or curve.levels.layout.dtype != np.uint8 or self.layout.has_alpha:
            return None
        plane = self._plane(frame, self._tones[0])
        values = curve.look_up_table(plane).T
        values = values.repeat(self.layout.samples // values.shape[1], 1)
        table, clipped = self._levels(values[None], self._tones[0], self._type)
        if clipped:
            return None
        columns = table[0].T
        out = self.blank(rect)
        same = (columns == columns[0]).all()
        look_up(curve.levels.read(plane, rect), columns[:1] if same else columns, out)
        return out

    def _levels(self, block: Array, tone: Tone, dtype: type) -> tuple[Array, int]:
        whole = type_limits(np.dtype(dtype))
        absolute = self.appearance.absolute
        levels = levels_between(
            self.inputs[0], np.dtype(dtype), tone.limits, whole, whole, absolute
        )
        return levels.convert(block)

    def _add_colours(self, levels: Array, tone: Tone, out: Array) -> None:
        """Adds one channel's colours into `out`, saturating at white."""
        from core.kernels.colour import add_colours

        entries = np.iinfo(levels.dtype).max + 1
        if not self.colour_mapped or not takes_colour_map(self.inputs[0]):
            greys = look_up_table("grey", tone.gamma, entries, self._type)[:, 0].take(levels)
            shown = out[..., : self.layout.colours]
            shown += np.minimum(greys, self._max_level - shown)
            return
        table = look_up_table(tone.colour_map, tone.gamma, entries, self._type)
        single = np.ascontiguousarray(self._mean_level(levels), levels.dtype)
        add_colours(
            flat_rows(single).ravel(), table, self._max_level, out.reshape(-1, out.shape[2])
        )

    def _mean_level(self, levels: Array) -> Array:
        """Reduces a pixel's colour samples to one level, for a colour map.

        The level is their mean, or their circular mean if they are angles.
        """
        if levels.shape[2] == 1:
            return levels[..., 0]
        if not self.inputs[0].layout.kind.is_angle:
            return np.asarray(levels.sum(-1, dtype=np.uint32) // 3)
        top = np.iinfo(levels.dtype).max
        unit_vectors = np.exp(2j * np.pi * np.arange(top + 1) / top).astype(np.complex64)
        turn = np.angle(unit_vectors[levels].sum(-1)) / (2 * np.pi) % 1
        return np.asarray(turn * top + 0.5, levels.dtype)

    def _mark(self, shown: Array, values: Array, tone: Tone) -> None:
        """Paints the NaN pixels, and with the `clipping` overlay the pixels beyond the limits."""
        if self.appearance.overlay == "clipping":
            low, high = tone.limits
            compared = np.abs(values) if self.appearance.absolute else values
            half_a_level = (high - low) / 510  # Half of one of the 255 steps.
            shown[(compared <= low - half_a_level).any(-1)] = self._ink(_BELOW)
            shown[(compared >= high + half_a_level).any(-1)] = self._ink(_ABOVE)
        if self._may_hold_nan and np.isnan(values.min()):
            shown[np.isnan(values).any(-1)] = self._ink(NAN_COLOUR)

    def _lay_over(self, under: Node, shown: Array, frame: int, rect: Rect) -> None:
        """Blends the marker colour over `under`, using the brightness of `shown` as its opacity."""
        share = shown.max(-1, keepdims=True) / np.float32(self._max_level)
        ground = under.read(self._under_frame(under, frame), rect)[..., : under.layout.colours]
        shown[...] = ground * (1 - share) + self._ink(_MARK) * share + 0.5

    def _ink(self, colour: tuple[int, int, int]) -> Array:
        """Scales an 8-bit colour to this node's depth."""
        return np.array(colour, np.float32) * (self._max_level // 255)


class ShownImage(Source):
    """A node's screen colours as a source image, for exporting "as shown"."""

    def __init__(self, node: Node, appearance: Appearance, dtype: Any = np.uint8) -> None:
        shown = ScreenLevels(node, replace(appearance, overlay=""), dtype=dtype)
        layout = replace(
            shown.layout,
            placement=Affine(),
            is_warped=False,
            drift=(0, 0),
            own_range=None,
            retoned=False,
        )
        own = node.metadata
        in_own_colours = node.layout.kind.is_picture and not shown.colour_mapped
        metadata = replace(
            own,
            icc=own.icc if in_own_colours else None,
            limits=(),
            channel_colours=(),
            bands="",
            no_data=None,
            opaque=None,
        )
        calibration = replace(node.calibration, value_unit="")
        super().__init__(layout, np.dtype(dtype), metadata, calibration, None)
        self.inputs = (shown,)
        self.streams = node.source.streams
        self.frame_of = shown.frame_of
        self._shown = shown
        self._clipped: dict[tuple[int, Rect], int] = {}

    def produce(self, frame: int, rect: Rect) -> Array:
        levels, self._clipped[frame, rect] = self._shown.counted(frame, rect)
        return levels

    def clipped_in(self, frame: int, rect: Rect) -> int:
        if (frame, rect) not in self._clipped:
            self.read(frame, rect)
        return self._clipped[frame, rect]


def shown_text(node: Node, appearance: Appearance) -> str:
    """Returns a sentence that tells the user how an appearance maps a node's values to colours."""
    axes = node.layout.axes
    parts = []
    for tone in appearance.tones:
        part = " to ".join(figure(end, 5) for end in tone.limits)
        if tone.gamma != 1:
            part += f" at gamma {figure(tone.gamma, 3)}"
        parts.append(f"{axes.channel_title(tone.channel)} {part}" if axes.size("C") > 1 else part)
    subject = "The absolute values" if appearance.absolute else "The values"
    if not parts:
        return "No channel is switched on, so the picture is black."
    if axes.size("C") > 1:
        return f"{subject} become colours, stretched over {'; '.join(parts)}."
    if appearance.tones[0].colour_map == LABEL_COLOURS and takes_colour_map(node):
        return "Each label becomes a colour."
    if appearance.tones[0].colour_map != "grey" and takes_colour_map(node):
        return f"{subject} {parts[0]} are stretched over the colour map."
    return f"{subject} {parts[0]} are stretched from black to white."
