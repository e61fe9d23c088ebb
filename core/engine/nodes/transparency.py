"""Keeps the colour under wholly transparent pixels from affecting a result, and preserves it."""

import numpy as np

from core.engine.cache import StepResult
from core.engine.node import Node
from core.engine.nodes.colour import alpha_of, colour_of, luminance
from core.engine.nodes.pointwise import Pointwise
from core.engine.regions import Margin, Rect
from core.engine.statistics import mean
from core.engine.working import Line, Part, Probe
from core.image import Array

_WHOLE_FRAME_REACH = 32
"""The distance that colours extend for a reader of the whole frame. Their mean lies beyond."""


class VisibleColour(Node):
    """An image's colours, in which each wholly transparent pixel takes the nearest visible one's.

    A window then treats the edge of a cut-out as it treats the image's own under `replicate`.
    Hidden pixels further than `reach` from any visible one are 0. Statistics leave out all hidden
    pixels.
    """

    def __init__(self, image: Node, reach: int = 0) -> None:
        super().__init__(image, samples=image.layout.colours)
        self.scope = _visibility(image)
        self._reach = reach
        self._mean_beyond = False

    def serve(self, reader: Node) -> None:
        """Extends the colours as far as `reader` reads. Call it before any pixel is read."""
        self._reach = max(reader.reach(self))
        own = reader.graph(lambda node: node is self or isinstance(node, StepResult))
        if any(node.needs_memory for node in own):
            self._reach = max(self._reach, _WHOLE_FRAME_REACH)
            self._mean_beyond = True
            self.needs = (lambda frame: mean(self.inputs[0], frame),)

    def pieces(self, rect: Rect, bounds: Rect) -> list[Rect]:
        return [rect.grown(Margin.square(self._reach)).overlap(bounds)]

    def produce(self, frame: int, rect: Rect) -> Array:
        from core.kernels.transparency import nearest_visible

        (wide,) = self.pieces(rect, self.layout.bounds)
        block = self.inputs[0].read(frame, wide)
        visible = block[..., -1] != 0
        inner = rect.within(wide)
        if visible[inner].all():
            return block[inner][..., :-1]
        out = self.blank(rect)
        out[...] = mean(self.inputs[0], frame) if self._mean_beyond else 0
        if visible.any():
            places = np.empty(out.shape[:2], np.int64)
            nearest_visible(visible, self._reach, inner[0].start, inner[1].start, places)
            colours = block.reshape(-1, block.shape[2]).take(places, axis=0)[..., :-1]
            np.copyto(out, colours, where=places[..., None] >= 0)
        return out

    def explain(self, probe: Probe) -> list[Part]:
        return []


def _visibility(image: Node) -> Node:
    """Returns the image's scope, or 1 if it has none, with 0 at wholly transparent pixels."""
    if image.scope is None:
        return Pointwise(lambda alpha: alpha != 0, alpha_of(image), dtype=np.uint8)
    return Pointwise(lambda alpha, share: (alpha != 0) * share, alpha_of(image), image.scope)


class HiddenKept(Node):
    """A result with alpha, which has the input's colour wherever it is wholly transparent.

    A binary result has 0 there.
    """

    def __init__(self, result: Node, image: Node, binary: bool) -> None:
        before = colour_of(image) if result.layout.colours == 3 else luminance(image)
        dtype = result.layout.dtype
        if not binary:
            dtype = np.promote_types(dtype, before.layout.dtype)
        super().__init__(result, before, dtype=dtype)
        self._binary = binary

    def produce(self, frame: int, rect: Rect) -> Array:
        result, before = self.inputs
        block = result.read(frame, rect)
        hidden = block[..., -1:] == 0
        if not hidden.any():
            return block.astype(self.layout.dtype, copy=False)
        out = block.astype(self.layout.dtype)
        kept = 0 if self._binary else before.read(before.layout.nearest_frame(frame), rect)
        np.copyto(out[..., :-1], kept, where=hidden)
        return out

    def _is_hidden(self, probe: Probe) -> bool:
        return alpha_of(self.inputs[0]).value(probe) == 0

    def explained_inputs(self, probe: Probe) -> list[tuple[Node, Probe]]:
        return [] if self._is_hidden(probe) else [(self.inputs[0], probe)]

    def explain(self, probe: Probe) -> list[Part]:
        if not self._is_hidden(probe):
            return []
        verdict = "unmarked" if self._binary else "unchanged"
        return [Line("result", f"wholly transparent, so {verdict}", self.value(probe))]
