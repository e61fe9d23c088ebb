"""Brings an export within a longest side, and within a greatest size of file."""

from collections.abc import Callable
from dataclasses import replace

from core.engine.node import Node
from core.engine.nodes.colour import premultiplied, straight
from core.engine.nodes.resampling import Resized
from core.files.formats import ExportOptions, Format


def within_side(node: Node, options: ExportOptions) -> tuple[Node, ExportOptions]:
    """Returns the node shrunk to the options' longest side, and the options for that node."""
    layout = node.layout
    longest = max(layout.height, layout.width)
    if not options.max_side or longest <= options.max_side:
        return node, options
    scale = options.max_side / longest
    height, width = (max(round(side * scale), 1) for side in (layout.height, layout.width))
    if layout.kind.is_categorical:
        small: Node = Resized(node, height, width, "nearest")
    else:
        small = straight(Resized(premultiplied(node), height, width, "area"))
    regions = options.regions and options.regions.moved(layout.placement, small.layout.placement)
    return small, replace(options, regions=regions)


def best_quality(format: Format, options: ExportOptions, fits: Callable[[int], bool]) -> int | None:
    """Returns the highest quality that `fits`, up to that of the options, or None if none does."""
    fitting, too_large = 0, options.quality or format.usual_quality
    if fits(too_large):
        return too_large
    while too_large - fitting > 1:
        middle = (fitting + too_large) // 2
        fitting, too_large = (middle, too_large) if fits(middle) else (fitting, middle)
    return fitting or None
