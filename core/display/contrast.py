"""Chooses the limits and colours that the user has left open, so that any image opens visible.

All of it is for the worker, since it samples the image.
"""

from dataclasses import replace

from core.display.appearance import Appearance, Tone
from core.display.channel_colours import colours_for
from core.display.settings import Display
from core.engine.node import Node
from core.engine.sampling import frame_extent, typical_extent
from core.engine.statistics import extent as extent_of
from core.engine.statistics import join_extents
from core.image import Range

CT_WINDOWS = {
    "Brain": (40, 80),
    "Soft tissue": (40, 400),
    "Liver": (60, 160),
    "Lung": (-600, 1500),
    "Bone": (400, 1800),
}
"""The level and the width of the usual windows, in Hounsfield units."""
MOST_COMPOSED = 8
"""An image of more channels than this opens on one of them."""

_DIM = 4
"""Values are dim if they fill less than one part in so many of their limits."""


def appearance_of(node: Node, display: Display, mapping: str | None = None) -> Appearance:
    """How a node appears. `mapping` is the recipe's, which sets the limits that are left open."""
    tones = tuple(tone_of(node, display, each, mapping) for each in _shown_channels(node, display))
    return Appearance(tones, _is_absolute(node, display, mapping))


def display_index(node: Node, channel: int) -> int:
    """The index under which the display keeps the choices for one of a node's channels.

    A channel keeps its choices when it is taken alone. Channels that a step has mixed or made have
    their own, after the source's.
    """
    own = node.source_channel(channel)
    return node.source.layout.axes.size("C") + channel if own is None else own


def tone_of(node: Node, display: Display, channel: int, mapping: str | None = None) -> Tone:
    """How one channel of a node appears, whether or not it is switched on."""
    chosen = display.channel(display_index(node, channel))
    limits = chosen.limits.get(scale_of(node, channel))
    if limits is None:
        limits = _mapped_limits(node, channel, mapping) or _usual_limits(node, channel)
        if _is_absolute(node, display, mapping) and limits[0] < 0 < limits[1]:
            limits = (0.0, max(-limits[0], limits[1]))
    return Tone(limits, chosen.gamma, chosen.colour_map or usual_colour_map(node, channel), channel)


def scale_of(node: Node, channel: int) -> str:
    """A name that is equal for images whose values are alike, and so share their limits."""
    layout = node.layout
    if not layout.kind.is_picture:
        return layout.kind.name
    if layout.like_source and not layout.own_range and node.source_channel(channel) is not None:
        return "picture"
    opening = _source_limits(node, channel)
    if opening == node.range:
        return "picture"
    extent = typical_extent(node, channel)
    return "picture" if extent is None or _suits(opening, extent) else "retoned"


def automatic_limits(node: Node, channel: int, frame: int | None = None) -> Range:
    """Limits that take in a channel's values but for a few hot pixels. 0 stays where it belongs.

    They are for all the frames of the channel, unless one is given.
    """
    extent = typical_extent(node, channel) if frame is None else frame_extent(node, frame)
    low, high = extent or node.range
    if node.layout.kind.is_signed:
        peak = max(abs(low), abs(high)) or 1.0
        return -peak, peak
    if node.layout.kind.starts_at_zero:
        low = 0.0
    return widened((low, high))


def limits_in_frame(node: Node, appearance: Appearance, frame: int) -> list[tuple[int, str, Range]]:
    """For each channel that shows: its `display_index`, its scale, and limits for one frame."""
    planes = node.layout.axes.along(frame, "C")
    channels = (tone.channel for tone in appearance.tones)
    return [
        (display_index(node, at), scale_of(node, at), automatic_limits(node, at, planes[at]))
        for at in channels
    ]


def whole_extent(node: Node, channel: int) -> Range:
    """Limits at the least and the greatest value of a channel, over all of its frames."""
    axes = node.layout.axes
    found = None
    for frame in range(axes.frames):
        if axes.index(frame, "C") == channel:
            found = join_extents(found, extent_of(node, frame))
    return widened(found or node.range)


def widened(extent: Range) -> Range:
    """An extent as limits, which must differ. A flat image comes out mid-grey, or black if 0."""
    low, high = extent
    if low < high:
        return extent
    return (low - abs(low), high + abs(high)) if low else (0.0, 1.0)


def is_composite(node: Node, display: Display) -> bool:
    """Whether a node's channels show together."""
    channels = node.layout.axes.size("C")
    usual = channels <= MOST_COMPOSED
    return channels > 1 and (usual if display.composite is None else display.composite)


def is_visible(node: Node, display: Display, channel: int) -> bool:
    """Whether a channel is switched on. Of a satellite's bands, the first three are at first."""
    chosen = display.channel(display_index(node, channel)).visible
    most = 3 if node.source.stated_metadata.bands else MOST_COMPOSED
    return channel < most if chosen is None else chosen


def usual_colour_map(node: Node, channel: int) -> str:
    """The colours of a channel until the user chooses others."""
    channels = node.layout.axes.size("C")
    if node.layout.kind.colour_map:
        return node.layout.kind.colour_map
    if channels == 1 or channels > MOST_COMPOSED:
        return "grey"
    stated = node.metadata.channel_colours
    if len(stated) == channels and len(set(stated)) > 1 and stated[channel] != "#000000":
        return stated[channel]
    axes = node.layout.axes
    return colours_for([axes.channel_title(each) for each in range(channels)])[channel]


def colours_to_state(node: Node, display: Display) -> tuple[str, ...]:
    """The colour of each channel on screen, for a file to state; none, where there is no choice.

    A file states one colour for a channel, so any map but a ramp from black counts as white.
    """
    channels = range(node.layout.axes.size("C"))
    chosen = [display.channel(display_index(node, each)).colour_map for each in channels]
    if node.layout.colours > 1 or not (any(chosen) or 1 < len(channels) <= MOST_COMPOSED):
        return ()
    maps = (chosen[each] or usual_colour_map(node, each) for each in channels)
    return tuple(name if name.startswith("#") else "#ffffff" for name in maps)


def sharing(
    before: Node, mine: Appearance, after: Node, theirs: Appearance
) -> tuple[Appearance, Appearance]:
    """Two appearances, in which channels whose values are alike have one pair of limits."""
    if mine.absolute != theirs.absolute:
        return mine, theirs
    others = {display_index(after, tone.channel): tone for tone in theirs.tones}
    common: dict[int, Range] = {}
    for tone in mine.tones:
        index = display_index(before, tone.channel)
        other = others.get(index)
        if other and scale_of(before, tone.channel) == scale_of(after, other.channel):
            ends = (*tone.limits, *other.limits)
            common[index] = (min(ends), max(ends))

    def with_common(node: Node, appearance: Appearance) -> Appearance:
        tones = (
            replace(tone, limits=common.get(display_index(node, tone.channel), tone.limits))
            for tone in appearance.tones
        )
        return replace(appearance, tones=tuple(tones))

    return with_common(before, mine), with_common(after, theirs)


def _shown_channels(node: Node, display: Display) -> list[int]:
    channels = node.layout.axes.size("C")
    if is_composite(node, display):
        return [each for each in range(channels) if is_visible(node, display, each)]
    return [min(display.position.get("C", 0), channels - 1)]


def _is_absolute(node: Node, display: Display, mapping: str | None) -> bool:
    return mapping == "abs" or (display.absolute and node.layout.kind.is_signed)


def _mapped_limits(node: Node, channel: int, mapping: str | None) -> Range | None:
    """What a recipe's mapping comes to on the screen."""
    if mapping is None or node.layout.kind.is_angle:
        return None
    if mapping in ("clip", "abs"):
        return None if node.layout.kind.outgrows_range else widened(node.range)
    low, high = typical_extent(node, channel) or node.range
    peak = max(abs(low), abs(high)) or 1.0
    return widened((low, high)) if mapping == "scale" else (-peak, peak)


def _usual_limits(node: Node, channel: int) -> Range:
    scale = scale_of(node, channel)
    if scale == "picture":
        # These come from the source, so they hold still while a step is being adjusted.
        return _source_limits(node, channel)
    if node.layout.kind.is_angle:
        return -180.0, 180.0
    extent = typical_extent(node, channel) if scale == "retoned" else None
    if node.layout.kind.is_binary or (extent and _suits(node.range, extent)):
        return widened(node.range)
    return automatic_limits(node, channel)


def _source_limits(node: Node, channel: int) -> Range:
    """The limits in which a node's source opens: its file's, its range, or else its values'."""
    source = node.source
    channel = node.source_channel(channel) or 0
    stated = source.stated_metadata.limits
    if len(stated) > channel and stated[channel] != source.range:
        return stated[channel]
    if source.depth.itemsize == 1 and source.knows_range:
        return source.range
    extent = typical_extent(source, channel)
    # If one channel is stretched, so are the others, or a brighter one would look dimmer.
    channels = source.layout.axes.size("C")
    together = range(channels) if channels <= MOST_COMPOSED else [channel]
    extents = filter(None, (typical_extent(source, each) for each in together))
    if extent is None or (source.knows_range and all(_suits(source.range, e) for e in extents)):
        return widened(source.range)
    return widened(extent)


def _suits(limits: Range, extent: Range) -> bool:
    """Whether values can be seen between limits: they are neither dim, nor far beyond them."""
    low, high = limits
    least, greatest = extent
    span = high - low
    fills = greatest - least >= span / _DIM or (least == greatest and greatest - low >= span / _DIM)
    return fills and least >= low - span / _DIM and greatest <= high + span / _DIM
