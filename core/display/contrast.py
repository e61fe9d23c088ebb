"""Chooses the limits and colours that the user has not set, so that any image opens visible.

Choosing limits samples the image, so it runs on the worker thread.
"""

from dataclasses import replace

from core.display.appearance import Appearance, Tone
from core.display.channel_colours import colours_for
from core.display.colour_maps import colour_table
from core.display.settings import Display
from core.engine.node import Node
from core.engine.sampling import frame_extent, typical_extent
from core.engine.statistics import extent as extent_of
from core.engine.statistics import join_extents
from core.image import Range
from core.lookup_tables import GREY_RAMP, table_as_text

CT_WINDOWS = {
    "Brain": (40, 80),
    "Soft tissue": (40, 400),
    "Liver": (60, 160),
    "Lung": (-600, 1500),
    "Bone": (400, 1800),
}
"""The level and the width of the usual windows, in Hounsfield units."""
MOST_COMPOSED = 8
"""The most channels that open as a composite. An image with more opens on a single channel."""

_DIM = 4
"""Values count as dim if they span less than 1 / `_DIM` of the distance between their limits."""


def appearance_of(node: Node, display: Display, mapping: str | None = None) -> Appearance:
    """Returns the tones in which a node is shown.

    `mapping` is the recipe's mapping, which decides the limits that the user has not set.
    """
    tones = tuple(tone_of(node, display, each, mapping) for each in _shown_channels(node, display))
    zero_one = display.zero_one and node.layout.kind.is_binary
    return Appearance(tones, _is_absolute(node, display, mapping), zero_one=zero_one)


def display_index(node: Node, channel: int) -> int:
    """Returns the index under which the display stores the settings of one of a node's channels.

    A channel keeps its settings when a step extracts it. Channels that a step has mixed or created
    get their own indices, after those of the source.
    """
    own = node.source_channel(channel)
    return node.source.layout.axes.size("C") + channel if own is None else own


def tone_of(node: Node, display: Display, channel: int, mapping: str | None = None) -> Tone:
    """Returns the limits, gamma and colour map of one channel, whether or not it is switched on."""
    chosen = display.channel(display_index(node, channel))
    limits = chosen.limits.get(scale_of(node, channel))
    if limits is None:
        limits = _mapped_limits(node, channel, mapping) or _usual_limits(node, channel)
        if _is_absolute(node, display, mapping) and limits[0] < 0 < limits[1]:
            limits = (0.0, max(-limits[0], limits[1]))
    return Tone(limits, chosen.gamma, chosen.colour_map or usual_colour_map(node, channel), channel)


def scale_of(node: Node, channel: int) -> str:
    """Returns the name of a channel's value scale. Images on the same scale share their limits.

    The name is `picture` for values that suit the source's limits, `retoned` for a picture whose
    values no longer do, and otherwise the name of the node's kind.
    """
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
    """Returns limits that enclose a channel's values, apart from a few outliers such as hot pixels.

    Signed values get limits that are symmetric about 0, and kinds that start at zero get 0 as their
    lower limit. The limits cover all the frames of the channel, unless `frame` is given.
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
    """Returns each visible channel's `display_index`, scale and automatic limits for one frame."""
    planes = node.layout.axes.along(frame, "C")
    channels = (tone.channel for tone in appearance.tones)
    return [
        (display_index(node, at), scale_of(node, at), automatic_limits(node, at, planes[at]))
        for at in channels
    ]


def whole_extent(node: Node, channel: int) -> Range:
    """Returns limits at the minimum and maximum of a channel, over all of its frames."""
    axes = node.layout.axes
    found = None
    for frame in range(axes.frames):
        if axes.index(frame, "C") == channel:
            found = join_extents(found, extent_of(node, frame))
    return widened(found or node.range)


def widened(extent: Range) -> Range:
    """Turns an extent into limits, whose two ends must differ.

    A constant image comes out mid-grey, or black if its value is 0.
    """
    low, high = extent
    if low < high:
        return extent
    return (low - abs(low), high + abs(high)) if low else (0.0, 1.0)


def is_composite(node: Node, display: Display) -> bool:
    """Returns whether a node's channels are shown together, as a composite."""
    channels = node.layout.axes.size("C")
    # A signed result is mid-grey where there is nothing, so its channels would add up to white.
    kind = node.layout.kind
    adds_up = not (kind.is_signed or kind.is_categorical or _has_grey_channels(node))
    usual = channels <= MOST_COMPOSED and adds_up
    return channels > 1 and (usual if display.composite is None else display.composite)


def is_visible(node: Node, display: Display, channel: int) -> bool:
    """Returns whether a channel is switched on.

    A satellite image starts with only its first three bands on.
    """
    chosen = display.channel(display_index(node, channel)).visible
    most = 3 if node.source.stated_metadata.bands else MOST_COMPOSED
    return channel < most if chosen is None else chosen


def usual_colour_map(node: Node, channel: int) -> str:
    """Returns the colour map that a channel has until the user chooses another."""
    channels = node.layout.axes.size("C")
    if node.layout.kind.colour_map:
        return node.layout.kind.colour_map
    if node.layout.taken_channel is not None and channels == 1 and node.layout.like_source:
        return usual_colour_map(node.source, node.layout.taken_channel)
    stated = node.metadata.channel_colours
    if channels == 1 and node.layout.colours == 1 and stated and stated[0] != GREY_RAMP:
        return stated[0]
    if channels > 1 and _has_grey_channels(node):
        return stated[channel] if stated else "grey"
    if channels == 1 or channels > MOST_COMPOSED:
        return "grey"
    if len(stated) == channels and len(set(stated)) > 1 and stated[channel] != "#000000":
        return stated[channel]
    axes = node.layout.axes
    return colours_for([axes.channel_title(each) for each in range(channels)])[channel]


def colours_to_state(node: Node, display: Display) -> tuple[str, ...]:
    """Returns each channel's colour on screen, for an exported file to record.

    The result is empty for a colour picture, and for channels that are grey by default and that the
    user has not coloured.
    """
    channels = range(node.layout.axes.size("C"))
    chosen = [display.channel(display_index(node, each)).colour_map for each in channels]
    in_colours = 1 < len(channels) <= MOST_COMPOSED or node.layout.taken_channel is not None
    if node.layout.colours > 1 or not (any(chosen) or in_colours):
        return ()
    maps = (chosen[each] or usual_colour_map(node, each) for each in channels)
    return tuple(table_as_text(colour_table(name)) for name in maps)


def sharing(
    before: Node, before_look: Appearance, after: Node, after_look: Appearance
) -> tuple[Appearance, Appearance]:
    """Returns the appearances of `before` and `after`, with common limits for comparable channels.

    A channel that is on the same scale in both nodes gets the union of its two pairs of limits.
    """
    if before_look.absolute != after_look.absolute:
        return before_look, after_look
    others = {display_index(after, tone.channel): tone for tone in after_look.tones}
    common: dict[int, Range] = {}
    for tone in before_look.tones:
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

    return with_common(before, before_look), with_common(after, after_look)


def _has_grey_channels(node: Node) -> bool:
    """Returns whether the channels are a scan's echoes or the like, which are viewed one by one."""
    stated = node.source.stated_metadata
    return stated.format == "DICOM" and bool(stated.channel_colours)


def _shown_channels(node: Node, display: Display) -> list[int]:
    channels = node.layout.axes.size("C")
    if is_composite(node, display):
        return [each for each in range(channels) if is_visible(node, display, each)]
    return [min(display.position.get("C", 0), channels - 1)]


def _is_absolute(node: Node, display: Display, mapping: str | None) -> bool:
    return mapping == "abs" or (display.absolute and node.layout.kind.is_signed)


def _mapped_limits(node: Node, channel: int, mapping: str | None) -> Range | None:
    """Returns the limits that reproduce a recipe's mapping on screen, or None if it sets none."""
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
        # The limits come from the source, so they hold still while a step is being adjusted.
        return _source_limits(node, channel)
    if node.layout.kind.is_angle:
        return -180.0, 180.0
    extent = typical_extent(node, channel) if scale == "retoned" else None
    if node.layout.kind.is_binary or (extent and _suits(node.range, extent)):
        return widened(node.range)
    return automatic_limits(node, channel)


def _source_limits(node: Node, channel: int) -> Range:
    """Returns the limits with which a node's source opens.

    These are the limits that its file states; or else its nominal range, if that suits the values;
    or else the extent of the values.
    """
    source = node.source
    channel = node.source_channel(channel) or 0
    stated = source.stated_metadata.limits
    curved = source.stated_metadata.window_curve
    if len(stated) > channel and (curved or stated[channel] != source.range):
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
    """Returns whether values are visible between limits: neither dim, nor far beyond them."""
    low, high = limits
    least, greatest = extent
    span = high - low
    fills = greatest - least >= span / _DIM or (least == greatest and greatest - low >= span / _DIM)
    return fills and least >= low - span / _DIM and greatest <= high + span / _DIM
