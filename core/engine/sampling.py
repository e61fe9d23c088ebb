"""Estimates the range of an image's values from a sample of them, ignoring hot pixels."""

import math
from collections.abc import Sequence

import numpy as np

from core.engine.evaluation import visit
from core.engine.node import Node, Source
from core.engine.regions import Rect
from core.image import Array, Range, bits_range

_PATCH = 128
_SOURCE_PIXELS = 2_200_000
_SOURCE_FRAMES = 16
_RESULT_PIXELS = 1_100_000
_RESULT_FRAMES = 4
"""A result has to be computed to be sampled, so its limits are lower than a source's."""
# At each end, this fraction of the values may be outliers. A small sample allows `_FEWEST_HOT`, as
# long as that is at most 1 % of it.
_HOT_SHARE = 1 / 2000
_FEWEST_HOT = 5


def typical_extent(node: Node, channel: int | None = None) -> Range | None:
    """Returns the least and greatest finite value of one channel or of all, ignoring a few
    outliers.

    A small image is read whole. A large one is sampled in patches, from frames all through it.
    """
    channels = range(node.layout.axes.size("C"))
    if channel is None:
        found = [typical_extent(node, each) for each in _spread_out(channels, _SOURCE_FRAMES)]
        ends = [end for extent in found if extent for end in extent]
        return (min(ends), max(ends)) if ends else None
    key = ("typical extent", channel)
    if key not in node.memo:
        node.memo[key] = without_outliers(_sample(node, channel))
    extent: Range | None = node.memo[key]
    return extent


def has_estimates(node: Node) -> bool:
    """Returns whether `typical_extent` has sampled a node, and so answers at once."""
    return ("typical extent", 0) in node.memo


def adopt_estimates(node: Node, like: Node) -> None:
    """Gives a node what is known of the values of `like`, for which it stands in."""
    keys = [("typical extent", channel) for channel in range(like.layout.axes.size("C"))]
    node.memo |= {key: like.memo[key] for key in (*keys, "all finite") if key in like.memo}


def frame_extent(node: Node, frame: int) -> Range | None:
    """Returns the least and greatest finite value in a sample of one frame, ignoring a few
    outliers.
    """
    return without_outliers(_values_in(node, [frame]))


def without_outliers(values: Array) -> Range | None:
    """Returns the extent of the finite values, leaving out the few that lie far beyond all the
    others.

    A value is far if it lies further from the rest than their whole spread. So an ordinary tail
    stays in, and nothing clips in an image that has no hot pixels.
    """
    values = values[np.isfinite(values)] if values.dtype.kind == "f" else values
    if not values.size:
        return None
    few = max(int(values.size * _HOT_SHARE), min(_FEWEST_HOT, values.size // 100))
    ordered = np.partition(values, [few, values.size - 1 - few])
    lowest = ordered[: few + 1].astype(np.float64)
    highest = ordered[-few - 1 :].astype(np.float64)
    spread = float(highest[0]) - float(lowest[-1]) or math.inf
    low = lowest[lowest >= float(lowest[-1]) - spread].min()
    high = highest[highest <= float(highest[0]) + spread].max()
    return float(low), float(high)


def used_range(node: Node) -> Range:
    """Returns the nominal range, or for a 16-bit file that states none, the range of the bits in
    use.

    Most cameras put 10 to 14 bits in such a file.
    """
    source = node.source
    if source.depth != np.uint16 or source.stated_range or node.layout.own_range:
        return node.range
    _, high = typical_extent(source) or (0, 0)
    return bits_range(min(max(int(high).bit_length(), 8), 16))


def value_span(node: Node) -> Range:
    """Returns the range that sliders and curves should cover, for a step that reads this node."""
    used = used_range(node)
    extent = typical_extent(node)
    if not extent or extent[0] == extent[1]:
        return used
    if node.layout.kind.fits_range:
        return min(used[0], extent[0]), max(used[1], extent[1])
    return min(extent[0], 0.0), extent[1]


def _spread_out(items: Sequence[int], most: int) -> list[int]:
    """Returns up to `most` evenly spaced items, one from the middle of each equal part."""
    count = min(most, len(items))
    return [items[(2 * share + 1) * len(items) // (2 * count)] for share in range(count)]


def _sample(node: Node, channel: int) -> Array:
    """Returns a sample of one channel's values, from frames spread through the stack."""
    layout = node.layout
    is_source = isinstance(node, Source)
    pixels = _SOURCE_PIXELS if is_source else _RESULT_PIXELS
    others = layout.axes.without("C")
    most_frames = _SOURCE_FRAMES if is_source else _RESULT_FRAMES
    most_frames = min(max(most_frames, pixels // (layout.height * layout.width)), 64)
    places = map(others.position, _spread_out(range(others.frames), most_frames))
    return _values_in(node, [layout.axes.frame_at({**place, "C": channel}) for place in places])


def _values_in(node: Node, frames: Sequence[int]) -> Array:
    """Returns a sample of the colour values in those frames, without wholly transparent pixels."""
    layout = node.layout
    pixels = (_SOURCE_PIXELS if isinstance(node, Source) else _RESULT_PIXELS) // len(frames)
    parts: list[Array] = []

    def take(_: Rect, block: Array) -> None:
        colour = block[..., : layout.colours]
        parts.append((colour[block[..., -1] != 0] if layout.has_alpha else colour).ravel())

    rects = _patches(layout.bounds, pixels, pixels // layout.colours)
    for frame in frames:
        visit(node, frame, rects, take)
    return np.concatenate(parts)


def _patches(bounds: Rect, whole: int, pixels: int) -> list[Rect]:
    """Returns the rectangles to sample: all of a frame of up to `whole` pixels, or else an even
    grid of patches that total about `pixels`.
    """
    if bounds.height * bounds.width <= whole:
        return bounds.tiles()
    count = max(2, math.isqrt(pixels // _PATCH**2))
    tops = _spread_out(range(0, bounds.height, _PATCH), count)
    lefts = _spread_out(range(0, bounds.width, _PATCH), count)
    patches = (Rect(top, left, top + _PATCH, left + _PATCH) for top in tops for left in lefts)
    return [patch.overlap(bounds) for patch in patches]
