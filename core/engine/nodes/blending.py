"""Lays a step's result over its input, by a blend mode, an opacity and an area."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from core.engine.evaluation import prepare
from core.engine.node import Node
from core.engine.nodes.colour import colour_of, with_alpha
from core.engine.nodes.coverage import Coverage
from core.engine.nodes.pointwise import Pointwise, term
from core.engine.regions import Rect
from core.engine.working import Line, Part, Probe, figure
from core.errors import MaskwrightError
from core.image import Array

_LUMA = np.array([0.3, 0.59, 0.11], np.float32)
"""The weights of luminosity in the W3C's Compositing and Blending, whose formulas these are."""


def _overlay(a: Array, b: Array) -> Array:
    return np.asarray(np.where(a <= 0.5, 2 * a * b, 1 - 2 * (1 - a) * (1 - b)))


def _soft_light(a: Array, b: Array) -> Array:
    lifted = np.where(a <= 0.25, ((16 * a - 12) * a + 4) * a, np.sqrt(np.maximum(a, 0)))
    darkened = a - (1 - 2 * b) * a * (1 - a)
    return np.asarray(np.where(b <= 0.5, darkened, a + (2 * b - 1) * (lifted - a)))


def _with_luminosity(colours: Array, lit_like: Array) -> Array:
    """Returns colours with the luminosity of others. Saturation gives way to keep them in 0..1."""
    if colours.shape[2] == 1:
        return lit_like
    colours = colours.clip(0, 1)
    wanted = (lit_like.clip(0, 1) @ _LUMA).clip(0, 1)[..., None]
    chroma = colours - (colours @ _LUMA)[..., None]
    below = np.maximum(-chroma.min(2, keepdims=True), 1e-12)
    above = np.maximum(chroma.max(2, keepdims=True), 1e-12)
    kept = np.minimum(np.minimum(wanted / below, (1 - wanted) / above), 1)
    return np.asarray(wanted + kept * chroma)


class BlendMode(NamedTuple):
    """A way to combine a step's input a and its result b, each scaled to 0..1."""

    title: str
    formula: str
    function: Callable[[Array, Array], Array]


NORMAL = "normal"
BLEND_MODES = {
    NORMAL: BlendMode("Normal", "b", lambda a, b: b),
    "multiply": BlendMode("Multiply", "a × b", np.multiply),
    "screen": BlendMode("Screen", "a + b − a × b", lambda a, b: a + b - a * b),
    "overlay": BlendMode("Overlay", "2ab up to a = ½, then 1 − 2(1 − a)(1 − b)", _overlay),
    "soft-light": BlendMode(
        "Soft light",
        "a − (1 − 2b)·a·(1 − a) up to b = ½, then a + (2b − 1)(D − a), "
        "with D = ((16a − 12)a + 4)a up to a = ¼, then √a",
        _soft_light,
    ),
    "darken": BlendMode("Darken", "min(a, b)", np.minimum),
    "lighten": BlendMode("Lighten", "max(a, b)", np.maximum),
    "difference": BlendMode("Difference", "|a − b|", lambda a, b: abs(a - b)),
    "color": BlendMode(
        "Colour", "b's colour with a's luminosity", lambda a, b: _with_luminosity(b, a)
    ),
    "luminosity": BlendMode("Luminosity", "a's colour with b's luminosity", _with_luminosity),
}


def _as_rgb(grey: Node) -> Node:
    rgb = Pointwise(lambda values: values.repeat(3, 2), colour_of(grey), quiet=True, samples=3)
    return with_alpha(rgb, grey)


def _in_mode(after: Node, before: Node, name: str) -> Node:
    """Returns a result blended with its input. Alpha is the result's."""
    mode = BLEND_MODES[name]
    lo, hi = before.range
    span = (hi - lo) or 1

    def blended(result: Array, given: Array) -> Array:
        if name in ("darken", "lighten"):  # These choose a value, which scaling would round.
            return mode.function(given, result)
        return lo + span * mode.function((given - lo) / span, (result - lo) / span)

    scaled = f"({{}} − {term(lo)}) ÷ {figure(span)}" if lo else f"{{}} ÷ {figure(span)}"
    formula = (
        f"{mode.formula}, for a = {scaled.format('{1}')} and b = {scaled.format('{0}')}, "
        f"back on {figure(lo)}..{figure(hi)}"
    )
    colours = Pointwise(
        blended, colour_of(after), colour_of(before), name=mode.title.lower(), formula=formula
    )
    return with_alpha(colours, after)


class Blend(Node):
    """A step's result laid over its input: before + share · (blended − before).

    The share is the step's opacity times the coverage of its area. The coverage is not among the
    inputs, since a feather's margin is no part of the window that the step's filter reads.
    """

    def __init__(
        self, after: Node, before: Node, cover: Coverage | None, opacity: float, mode: str = NORMAL
    ) -> None:
        mine = after.layout
        theirs = before.layout
        if (mine.frames, mine.bounds) != (theirs.frames, theirs.bounds):
            raise MaskwrightError(
                "A step that changes the image's size or frames can have no selection, opacity or "
                "blend. Clear them, or make it keep the size."
            )
        if theirs.has_alpha and not mine.has_alpha:
            after = with_alpha(after, before)
        if mine.colours < theirs.colours:
            after = _as_rgb(after)
        elif mine.colours > theirs.colours:
            before = _as_rgb(before)
        if mode != NORMAL:
            after = _in_mode(after, before, mode)
        super().__init__(after, before, dtype=np.promote_types(mine.real, theirs.real))
        self._cover = cover
        self._opacity = opacity
        if cover:
            self.chain_length += cover.chain_length
            self.remarks = lambda frame: _remarks(cover, frame)
            if any(node.needs_memory for node in cover.graph()):
                self.needs_memory = "has an area that depends on the whole picture"

    def prepare(self, frame: int) -> None:
        if self._cover:
            prepare(self._cover, frame)

    def _share(self, frame: int, rect: Rect) -> Array:
        cover = self._cover.read(frame, rect) if self._cover else np.ones((1, 1, 1))
        return np.asarray(cover * self._opacity, self.layout.dtype)

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        share = self._share(frame, rect)
        if (share == 1).all():
            out[...] = self.inputs[0].read(frame, rect)
            return
        after = self.inputs[0].read(frame, rect) if share.any() else None
        out[...] = self.inputs[1].read(frame, rect)
        if after is not None:
            np.copyto(
                out, np.where(share == 1, after, out + share * (after - out)), where=share > 0
            )

    def explain(self, probe: Probe) -> list[Part]:
        share = float(self._share(probe.frame, Rect.pixel(probe.y, probe.x))[0, 0, 0])
        after, before = (node.value(probe) for node in self.inputs)
        if share == 1:
            return []
        if share == 0:
            return [Line("area", "outside it, so unchanged", before)]
        arithmetic = f"{term(before)} + {figure(share)} × ({term(after)} − {term(before)})"
        return [Line("blended", arithmetic, before + share * (after - before))]


def _remarks(cover: Coverage, frame: int) -> list[str]:
    empty = "Its area holds no pixel here, so this step changes nothing."
    return [empty] if cover.is_empty(frame) else []
