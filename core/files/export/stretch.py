"""Decides whether an export keeps the values, at which depth, and how it stretches them if not.

The window, the command line, batches and `write_image` all ask here, and decide nothing themselves.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from core.engine.levels import KEEP, Levels, levels_for, stored_type, type_limits
from core.engine.node import Node
from core.engine.statistics import fold, stack_extent
from core.engine.working import figure
from core.errors import MaskwrightError
from core.files.formats import ExportOptions, Format, Stretch
from core.image import Array, Range, type_range


def nearest_depth(node: Node, format: Format) -> str:
    """Returns `same` if the format can hold the source's type, and else the deepest that it has."""
    if format.depths == ("1",):
        return "1"
    if format.encoder == "csv":
        return "float"
    if "float" in format.depths:
        return "same"
    if node.source.depth.kind == "b" or format.depths == ("8",):
        return "8"
    return "same" if type_range(node.source.depth) else "16"


def depth_for(node: Node, format: Format, options: ExportOptions) -> str:
    """Returns the depth that is written.

    For labels and sums, `same` means deep enough, which takes a pass over the node to find.
    """
    format.check_depth(options.depth)
    if options.depth != "same":
        return options.depth
    nearest = nearest_depth(node, format)
    kind = node.layout.kind
    if not kind.outgrows_range or (options.mapping or options.saved_mapping) not in (None, KEEP):
        return nearest
    # The type of the source says nothing about the number of objects in it.
    deeper = [depth for depth in ("16", "float") if depth in format.depths]
    tried = [*deeper, nearest] if kind.is_categorical else [nearest, *deeper]
    return next((depth for depth in tried if _holds_values(node, depth)), nearest)


def keeping_depth(node: Node, format: Format, asked: str | None) -> str | None:
    """Returns the depth to ask for so that the values are kept, or None if they cannot be.

    If the user has `asked` for no depth, it is floats where the image's own type will not do.
    """
    options = ExportOptions(asked or "same")
    if _holds_values(node, depth_for(node, format, options)):
        return options.depth
    return "float" if asked is None and "float" in format.depths else None


def _holds_values(node: Node, depth: str) -> bool:
    """Returns whether a depth can hold a node's values, give or take their rounding.

    A picture fits the type that it came in, even if sharpening has made some pixels overshoot.
    For other types this may make a pass over the node.
    """
    if depth == "1":
        return True  # Its threshold takes any value.
    dtype = stored_type(node, depth)
    source = node.source
    kind = node.layout.kind
    if dtype.kind == "f" or kind.mapping:
        return dtype.kind == "f"
    if dtype == source.depth and kind.fits_range:
        return True
    if not kind.is_categorical and _rounding_harms(node):
        return False
    if source.depth == np.uint8 and kind.is_picture:
        return True
    least, most = type_limits(dtype)
    low, high = stack_extent(node) or (0, 0)
    return least - 0.5 < low and high < most + 0.5


def _rounding_harms(node: Node) -> bool:
    """Returns whether the source is in units so large that whole numbers would lose its detail."""
    stored = node.source.depth.kind
    return stored == "b" or (stored == "f" and not _tolerates_rounding(node))


def _tolerates_rounding(node: Node) -> bool:
    """Returns whether a float image is in units so small that rounding does it no harm."""
    source = node.source
    if source.knows_range:
        return source.nominal_range[1] - source.nominal_range[0] >= 255

    def has_fractions(_: object, block: Array) -> bool:
        return bool((block[..., : source.layout.colours] % 1 > 0).any())

    frames = range(source.layout.frames)
    return not any(fold(source, frame, "fractions", has_fractions, max) for frame in frames)


def export_levels(node: Node, format: Format, options: ExportOptions) -> Levels:
    """Returns the levels that an export writes. It may make a pass to see if the values fit."""
    levels = _own_levels(node, format, options)
    if common := options.stretch:
        limits = common.onto if levels.limits == levels.onto else levels.limits
        levels = replace(levels, shown=common.shown, onto=common.onto, limits=limits)
        levels = replace(levels, curve=common.curve)
    return levels


def _own_levels(node: Node, format: Format, options: ExportOptions) -> Levels:
    """Returns the levels for this node alone, before a batch's common stretch is applied."""
    depth = depth_for(node, format, options)
    dtype = stored_type(node, depth)
    if dtype.kind == "f":
        return levels_for(node, depth, options.mapping)
    mapping = options.mapping or options.saved_mapping or node.layout.kind.mapping
    if depth == "1" and mapping in (None, KEEP):
        return levels_for(node, depth, "clip")
    if node.layout.kind.is_categorical and mapping in (None, KEEP):
        _require_room_for_labels(node, format, depth)
        return levels_for(node, depth, KEEP)
    if options.stretch:
        return levels_for(node, depth, "clip" if mapping in (None, "scale", "center") else mapping)
    if node.layout.kind.is_binary and mapping in (None, KEEP) and not format.for_values:
        # Nothing would tell a viewer that 4095 is white.
        return levels_for(node, 8 * dtype.itemsize, "clip")
    if mapping is None and _keeps_by_default(node, options.depth, depth):
        mapping = KEEP
    if mapping == KEEP and format.encoder == "pnm" and _is_maxval(node.range, dtype):
        return replace(levels_for(node, depth, KEEP), limits=node.range)
    if mapping is None:
        levels = levels_for(node, depth, "clip")
        return replace(levels, shown=fallback_limits(node), curve=_window_curve(node))
    return levels_for(node, depth, mapping)


def _require_room_for_labels(node: Node, format: Format, depth: str) -> None:
    if not _holds_values(node, depth):
        _, greatest = stack_extent(node) or (0, 0)
        bits = 8 * stored_type(node, depth).itemsize
        raise MaskwrightError(
            f"The labels go up to {greatest:,.0f}, which {format.title} cannot hold in {bits} "
            "bits. Use TIFF, and leave the depth as it is."
        )


def _keeps_by_default(node: Node, asked: str, depth: str) -> bool:
    """Returns whether values that have no mapping are written as they are, or else stretched."""
    if node.layout.kind.outgrows_range:
        return _holds_values(node, depth)
    source = node.source
    dtype = stored_type(node, depth)
    if asked == "same" and dtype == source.depth:
        return True
    low, high = node.range
    if asked != "same" and source.knows_range and low >= 0 and high <= type_limits(dtype)[1]:
        return False  # Asking for a deeper file asks for the range to fill it.
    return _holds_values(node, depth)


def _is_maxval(nominal: Range, dtype: np.dtype[Any]) -> bool:
    """Returns whether a PNM file's maxval can record this nominal range."""
    low, high = nominal
    return low == 0 and high % 1 == 0 and 1 <= high <= type_limits(dtype)[1]


def fallback_limits(node: Node) -> Range:
    """Returns the values that become black and white if a stretch is needed but none is chosen.

    They are the window that the file states, or else the nominal range.
    """
    stated = node.metadata.limits
    if stated:
        return min(low for low, _ in stated), max(high for _, high in stated)
    return levels_for(node, "8", "clip").shown


def _window_curve(node: Node) -> tuple[float, ...]:
    """Returns the curve that goes with `fallback_limits`, which is empty for a straight line."""
    metadata = node.metadata
    return metadata.window_curve if metadata.limits else ()


def may_follow_values(
    format: Format, options: ExportOptions, bits: Callable[[], int | None]
) -> bool:
    """Returns whether a file's stretch may depend on its values, without reading them.

    `bits` gives the size of the source's unsigned type, or None if it has another type.
    """
    mapping = options.mapping or options.saved_mapping
    if mapping == KEEP or (options.depth == "float" and options.mapping is None):
        return False
    if mapping in ("scale", "center"):
        return True
    if options.depth == "same" and "float" in format.depths and mapping is None:
        return False
    stored = bits()
    return stored is None or (stored == 16 and (options.depth == "8" or "16" not in format.depths))


def stretch_group(node: Node, format: Format, options: ExportOptions) -> str | None:
    """Returns a name for the files of a batch that share one stretch, or None if it takes none."""
    kind = node.layout.kind
    if kind.is_binary or (kind.is_categorical and not (options.mapping or options.saved_mapping)):
        return None
    dtype = stored_type(node, depth_for(node, format, options))
    if dtype.kind == "f" and not options.mapping:
        return None
    # An 8-bit photograph among 16-bit ones would be black under their stretch.
    return f"{'8-bit' if node.source.depth == np.uint8 else 'deep'} to {dtype}"


def stretch_of(node: Node, format: Format, options: ExportOptions) -> tuple[Stretch, bool]:
    """Returns the stretch that a node asks of its batch, and whether the node itself needs one.

    A node that could keep its values is still stretched if others in its group must be.
    """
    levels = export_levels(node, format, options)
    if not levels.keeps_values or options.mapping or options.saved_mapping:
        needed = levels.shown != levels.onto or bool(levels.curve)
        return Stretch(levels.shown, levels.onto, levels.curve), needed
    return Stretch(fallback_limits(node), type_limits(levels.dtype), _window_curve(node)), False


def stretch_text(shown: Range, onto: Range, curve: tuple[float, ...] = ()) -> str:
    """Formats a stretch as in "from -160..240 to 0..255"."""
    given, made = ("..".join(figure(end, 6) for end in ends) for ends in (shown, onto))
    return f"from {given} to {made}{' along a curve' if curve else ''}"
