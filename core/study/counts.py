"""The histograms before and after, on axes that they can share."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from core.display.drafter import DraftPreview
from core.display.scene import Scene, Side
from core.engine.cache import StepResult
from core.engine.node import Node
from core.engine.sampling import has_estimates, typical_extent, value_span
from core.engine.statistics import extent
from core.engine.working import figure
from core.image import Range
from core.measure.histogram import Histogram, histogram
from core.measure.transfer import Transfer, curve_input, transfer

_MOST_AXIS_RATIO = 8
"""The most by which a shared axis may exceed a histogram's own, as a factor."""
_SPIKE_RATIO = 3
"""The factor by which the tallest bin must exceed the third tallest to count as a spike."""


@dataclass(frozen=True)
class Counts:
    """A histogram, with the axes that it is drawn on."""

    title: str
    histogram: Histogram
    span: Range
    limits: Range | None
    """The values that the display shows as black and white. Values beyond them are clipped."""
    extent: Range | None
    """The extent of all the values, if a few lie beyond the span and count in its end bins."""
    channel: str = ""
    """The name of the channel that is counted, if the image has several."""

    @property
    def remark(self) -> str:
        """The note that follows the title, if outliers lie off the axis."""
        if not self.extent:
            return ""
        low, high = (figure(end, 5) for end in self.extent)
        return f"   (outliers: {low} to {high})"

    def stretched(self, span: Range) -> "Counts":
        """Returns these counts with their bins and limits spread over another axis."""
        gain = (span[1] - span[0]) / (self.span[1] - self.span[0] or 1)

        def moved(value: Any) -> Any:
            return span[0] + (value - self.span[0]) * gain

        limits = (moved(self.limits[0]), moved(self.limits[1])) if self.limits else None
        histogram = replace(self.histogram, edges=moved(self.histogram.edges))
        return replace(self, histogram=histogram, span=span, limits=limits)

    def shares_axis(self, other: "Counts") -> bool:
        """Returns whether two spans agree to within 2 %, as rounding to whole bins leaves them."""
        gaps = abs(self.span[0] - other.span[0]) + abs(self.span[1] - other.span[1])
        return gaps <= (self.span[1] - self.span[0]) / 50

    @property
    def clipped_spans(self) -> list[Range]:
        """The parts of the axis that lie beyond the limits, if any value does."""
        if not self.limits:
            return []
        edges = self.histogram.edges
        counted = np.asarray(self.histogram.counts.any(0))
        low, high = self.limits
        below = [(self.span[0], low)] if counted[edges[1:] <= low].any() else []
        return below + ([(high, self.span[1])] if counted[edges[:-1] >= high].any() else [])


def _span(node: Node, frame: int, whole_range: bool) -> Range:
    """Returns the span of a histogram's axis, which covers the values apart from far outliers.

    For an 8-bit picture, or with `whole_range`, it is widened to the node's `value_span`.
    """
    low, high = extent(node, frame) or (0.0, 0.0)
    least, most = typical_extent(node, node.layout.axes.index(frame, "C")) or (low, high)
    # The typical extent comes from a sample, so it serves only to tell what is far out.
    reach = most - least
    low = low if low >= least - reach or not reach else least
    high = high if high <= most + reach or not reach else most
    eight_bit_picture = node.layout.kind.fits_range and node.source.depth == np.uint8
    if whole_range or eight_bit_picture:
        least, most = value_span(node)
        return min(low, least), max(high, most)
    return low, high


def before_and_after(scene: Scene) -> tuple[Counts, Counts]:
    """Returns the histograms of both sides of a scene.

    If the selected step has a transfer curve, the first histogram is of that step's input. Runs on
    the worker thread.
    """
    before = scene.before
    image = curve_input(scene.step) if scene.step else None
    if image:
        before = Side(image, before.appearance, "The step's input", scene.frame_of(image))
    sides = before, scene.shown
    spans = [_span(side.node, side.frame, bool(image) and side is before) for side in sides]
    hull = min(low for low, _ in spans), max(high for _, high in spans)
    if all(high - low >= (hull[1] - hull[0]) / _MOST_AXIS_RATIO for low, high in spans):
        spans = [hull, hull]
    first, second = (
        _counts(side, span, scene.tone.limits if side is scene.shown else None)
        for side, span in zip(sides, spans, strict=True)
    )
    return first, second


@dataclass(frozen=True)
class DraftCounts:
    """What the histogram shows while the picture is a draft."""

    after: Counts | None
    """An estimate of the result's histogram, if the draft allows one."""
    transfer: Transfer | None
    """The selected step's exact curve, if it is at hand."""


def of_draft(preview: DraftPreview) -> DraftCounts:
    """Estimates the histogram of a draft's exact picture. Runs on the worker thread."""
    side, node = preview.whole.side, preview.whole.counted
    after = curve = None
    if node and side.appearance.tones:
        tones = side.appearance.tones
        limits = next((t.limits for t in tones if t.channel == side.channel), tones[0].limits)
        found = histogram(node, side.frame, limits)
        share = side.bounds.height * side.bounds.width / node.layout.height / node.layout.width
        found = replace(found, counts=np.rint(found.counts * share).astype(np.int64))
        edges = float(found.edges[0]), float(found.edges[-1])
        after = Counts("Draft", found, edges, None, None, side.channel_title)
    step = preview.step
    if step and isinstance(step.output, StepResult) and (image := curve_input(step)):
        frame = image.layout.axes.frame_at(side.node.layout.axes.position(side.frame))
        if step.output.is_ready(frame) and has_estimates(image):
            curve = transfer(step, frame)
    return DraftCounts(after, curve)


def _counts(side: Side, span: Range, limits: Range | None) -> Counts:
    found = extent(side.node, side.frame) or span
    beyond = found if found[0] < span[0] or found[1] > span[1] else None
    counts = histogram(side.node, side.frame, span)
    title = f"{side.caption}: {side.channel_title}" if side.channel_title else side.caption
    edges = float(counts.edges[0]), float(counts.edges[-1])
    return Counts(title, counts, edges, limits, beyond, side.channel_title)


def tallest(own: Histogram, other: Histogram | None, colour: int | None) -> int:
    """Returns the count at the top of a histogram's axis.

    The axis is shared with `other`, unless that is far taller. A spike, such as a black
    background's, runs off the axis.
    """

    def top(each: Histogram) -> int:
        counts = each.counts if colour is None or len(each.counts) == 1 else each.counts[[colour]]
        heights = np.sort(counts.max(0)[counts.any(0)])[::-1]
        # A few levels, as in an exercise or a binary result, are all worth their height.
        if len(heights) > 16 and heights[0] > _SPIKE_RATIO * heights[2]:
            return int(1.5 * heights[2]) + 1
        return int(heights[0]) if len(heights) else 1

    both = max(top(own), top(other or own))
    return both if both <= _MOST_AXIS_RATIO * top(own) else top(own)


def of_side(side: Side) -> Counts:
    """Returns the histogram of one image on its own axis. Runs on the worker thread."""
    return _counts(side, _span(side.node, side.frame, whole_range=False), None)


def under_curve(scene: Scene, image: Node) -> Counts:
    """Returns the histogram of the image that a step's curve reads. Runs on the worker thread."""
    side = Side(image, scene.before.appearance, "", scene.frame_of(image))
    return _counts(side, _span(image, side.frame, whole_range=True), None)
