"""Whether an export keeps the values, and how it stretches them if it does not."""

from dataclasses import replace
from typing import Any

import numpy as np

from core.engine.levels import KEEP, Levels, levels_for, stored_type, type_limits
from core.engine.node import Node
from core.engine.statistics import fold, stack_extent
from core.engine.working import figure
from core.files.formats import ExportOptions, Format, Stretch
from core.image import Array, Range, type_range


def depth_for(node: Node, format: Format, asked: str) -> str:
    """The depth that is written.

    Where the format cannot hold the source's type, `same` is the deepest that it can.
    """
    format.check_depth(asked)
    if asked != "same":
        return asked
    if format.depths == ("1",):
        return "1"
    if format.encoder == "csv":
        return "float"
    if "float" in format.depths:
        return asked
    if node.source.depth.kind == "b" or format.depths == ("8",):
        return "8"
    return asked if type_range(node.source.depth) else "16"


def holds_values(node: Node, format: Format, asked: str) -> bool:
    """Whether a format at a depth can hold a node's values, give or take their rounding.

    A picture fits the type that it came in, even if sharpening has made some pixels overshoot.
    For other types this may make a pass over the node.
    """
    depth = depth_for(node, format, asked)
    if depth == "1":
        return True  # Its threshold takes any value.
    dtype = stored_type(node, depth)
    source = node.source
    if dtype.kind == "f" or node.layout.mapping:
        return dtype.kind == "f"
    if dtype == source.depth and node.layout.kind in ("picture", "binary"):
        return True
    if source.depth.kind == "b" or (source.depth.kind == "f" and not _counts_whole(node)):
        return False
    least, most = type_limits(dtype)
    if source.depth == np.uint8 and node.layout.kind == "picture":
        return True
    low, high = stack_extent(node) or (0, 0)
    return least - 0.5 < low and high < most + 0.5


def _counts_whole(node: Node) -> bool:
    """Whether a float image is in units that rounding does no harm to."""
    source = node.source
    if source.knows_range:
        return source.nominal_range[1] - source.nominal_range[0] >= 255

    def has_fractions(_: object, block: Array) -> bool:
        return bool((block[..., : source.layout.colours] % 1 > 0).any())

    frames = range(source.layout.frames)
    return not any(fold(source, frame, "fractions", has_fractions, max) for frame in frames)


def export_levels(node: Node, format: Format, options: ExportOptions) -> Levels:
    """The levels that an export writes. It may make a pass over the node, to see if they fit."""
    levels = _own_levels(node, format, options)
    if common := options.stretch:
        limits = common.onto if levels.limits == levels.onto else levels.limits
        levels = replace(levels, shown=common.shown, onto=common.onto, limits=limits)
    return levels


def _own_levels(node: Node, format: Format, options: ExportOptions) -> Levels:
    depth = depth_for(node, format, options.depth)
    dtype = stored_type(node, depth)
    if dtype.kind == "f":
        return levels_for(node, depth, options.mapping)
    mapping = options.mapping or options.saved_mapping or node.layout.mapping
    if depth == "1" and mapping in (None, KEEP):
        return levels_for(node, depth, "clip")
    if options.stretch:
        return levels_for(node, depth, "clip" if mapping in (None, "scale", "center") else mapping)
    if node.layout.kind == "binary" and mapping in (None, KEEP) and not format.for_values:
        # Nothing would tell a viewer that 4095 is white.
        return levels_for(node, 8 * dtype.itemsize, "clip")
    if mapping is None and _keeps_by_default(node, format, options.depth, dtype):
        mapping = KEEP
    if mapping == KEEP and format.encoder == "pnm" and _is_maxval(node.range, dtype):
        return replace(levels_for(node, depth, KEEP), limits=node.range)
    if mapping is None:
        return replace(levels_for(node, depth, "clip"), shown=fallback_limits(node))
    return levels_for(node, depth, mapping)


def _keeps_by_default(node: Node, format: Format, asked: str, dtype: np.dtype[Any]) -> bool:
    source = node.source
    if asked == "same" and dtype == source.depth:
        return True
    low, high = node.range
    if asked != "same" and source.knows_range and low >= 0 and high <= type_limits(dtype)[1]:
        return False  # Asking for a deeper file asks for the range to fill it.
    return holds_values(node, format, asked)


def _is_maxval(nominal: Range, dtype: np.dtype[Any]) -> bool:
    low, high = nominal
    return low == 0 and high % 1 == 0 and 1 <= high <= type_limits(dtype)[1]


def fallback_limits(node: Node) -> Range:
    """What becomes black and white if values must be stretched and nobody has said how.

    It is the window that the file states, or else the nominal range.
    """
    stated = node.metadata.limits
    if stated:
        return min(low for low, _ in stated), max(high for _, high in stated)
    return levels_for(node, "8", "clip").shown


def stretch_of(node: Node, format: Format, options: ExportOptions) -> tuple[Stretch, bool]:
    """How a node would be stretched beside files that must be, and whether it must be itself."""
    levels = export_levels(node, format, options)
    if not levels.keeps_values or options.mapping or options.saved_mapping:
        return Stretch(levels.shown, levels.onto), levels.shown != levels.onto
    return Stretch(fallback_limits(node), type_limits(levels.dtype)), False


def stretch_text(shown: Range, onto: Range) -> str:
    """As in: from -160..240 to 0..255."""
    given, made = ("..".join(figure(end, 6) for end in ends) for ends in (shown, onto))
    return f"from {given} to {made}"
