"""Runs a node over many regions, on every core."""

import math
from collections.abc import Callable, Sequence
from contextvars import ContextVar

import numpy as np

from core.engine.node import Node
from core.engine.regions import Rect
from core.errors import MaskwrightError
from core.image import Array, Image
from core.jobs import CORES, spread

_STRIP_BYTES = 6_000_000
"""The memory for all the nodes' blocks of one strip: enough to dwarf the cost of the Python calls,
and little enough to stay in the processor's cache.
"""
_LEAST_SAMPLES = 300_000
"""The least work worth sharing among cores. Less is finished before another thread has woken."""
_prepared: ContextVar[set[tuple[Node, int]] | None] = ContextVar("prepared", default=None)
"""The nodes and frames that the outermost call of `prepare` has dealt with so far."""


def prepare(node: Node, frame: int) -> None:
    """Computes the statistics and whole frames that the node's regions will ask for.

    Each statistic prepares the node that it measures in turn. Those inner calls skip what is done,
    or a chain of statistics would be walked once for each of its links.
    """
    done = _prepared.get()
    if done is None:
        done = set()
    token = _prepared.set(done)
    try:
        with np.errstate(all="ignore"):
            for each in node.graph(lambda each: each.prepares_inputs or (each, frame) in done):
                if (each, frame) not in done:
                    each.prepare(each.layout.nearest_frame(frame))
                    done.add((each, frame))
    finally:
        _prepared.reset(token)


def visit(
    node: Node, frame: int, regions: Sequence[Rect], take: Callable[[Rect, Array], object]
) -> None:
    """Hands each region's pixels to `take`, which several threads call at once."""
    prepare(node, frame)
    spread(lambda rect: take(rect, node.read(frame, rect)), regions)


def region(node: Node, frame: int, rect: Rect) -> Array:
    """Computes one rectangle of a node on every core, as a new array (height, width, samples)."""
    out = node.blank(rect)
    _fill(node, frame, rect, out)
    return out


def evaluate(node: Node) -> Array:
    """Computes every frame of a node, as an array shaped like `Image.pixels`."""
    layout = node.layout
    try:
        out = np.empty((layout.frames, layout.height, layout.width, layout.samples), layout.dtype)
    except MemoryError:
        raise MaskwrightError(
            f"A result of {layout.width} × {layout.height} pixels does not fit in memory."
        ) from None
    for frame in range(layout.frames):
        _fill(node, frame, layout.bounds, out[frame])
    if layout.samples == 1:
        out = out[..., 0]
    return out if layout.stack else out[0]


def to_image(node: Node, mapping: str | None = None, given_axes: str = "") -> Image:
    """Computes every frame of a node, as an Image with its range, calibration and metadata."""
    layout = node.layout
    source = node.source
    return Image(
        evaluate(node),
        layout.stack,
        node.range,
        source.depth,
        layout.kind.name,
        mapping or layout.kind.mapping,
        node.metadata,
        frame_axes=layout.axes,
        calibration=node.calibration,
        given_axes=given_axes,
        range_is_implied=source.stated_range is None,
        traits=layout.kind,
    )


def _fill(node: Node, frame: int, rect: Rect, out: Array) -> None:
    """Computes a rectangle into `out`, in horizontal strips that are shared among the cores.

    A strip of `out` is contiguous, so kernels can write straight into it.
    """
    prepare(node, frame)
    samples = rect.width * node.layout.samples
    reach = node.reach()
    # A strip is several margins tall, so that little is computed twice where strips meet.
    sample_bytes = min(sum(each.layout.dtype.itemsize for each in node.graph()) // 2, 10)
    rows = max(_STRIP_BYTES // max(sample_bytes, 2) // samples, 4 * (reach.top + reach.bottom), 8)
    count = math.ceil(rect.height / rows)
    if rect.height * samples * (1 + reach.top + reach.bottom) > _LEAST_SAMPLES:
        # There is work enough for every core, so each gets the same number of strips.
        count = min(math.ceil(count / CORES) * CORES, rect.height)
    edges = [rect.height * index // count for index in range(count + 1)]

    def strip(index: int) -> None:
        top = edges[index]
        bottom = edges[index + 1]
        part = Rect(rect.top + top, rect.left, rect.top + bottom, rect.right)
        node.read_into(frame, part, out[top:bottom])

    spread(strip, range(count))
