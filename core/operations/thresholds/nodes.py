"""Thresholds that depend on the whole image."""

import math

import numpy as np

from core.engine.distribution import distributions
from core.engine.node import Node
from core.engine.nodes.pointwise import binary_levels
from core.engine.nodes.whole_frame import Rounds, WholeFrame
from core.engine.regions import Rect
from core.engine.statistics import Over, pool_key
from core.engine.working import Line, Part, Probe
from core.image import Array
from core.jobs import checkpoint
from core.operations.thresholds.methods import automatic_level

_STEPS_PER_ROUND = 1_000_000
"""The number of edge-linking steps in one round, which takes about ten milliseconds."""


class Level(Node):
    """A threshold as a constant image.

    Its value is `given`, or else `share` of the level that `method` finds in the image `of`.
    """

    reads_by_region = False

    def __init__(
        self,
        of: Node,
        name: str,
        given: float | None,
        over: Over,
        share: float = 1.0,
        method: str = "otsu",
    ) -> None:
        super().__init__(of, samples=1, dtype=of.layout.real)
        self._given = given
        self._over = over
        self._share = share
        self._method = method
        if given is None:
            self.needs = (self.at,)
            self.found = {name: self.at}

    def at(self, frame: int) -> float:
        """Returns the threshold for one frame."""
        if self._given is not None:
            return self._given
        key = pool_key(self, frame, self._over)
        if key not in self.memo:
            (found,) = distributions(self.inputs[0], frame, self._over)
            self.memo[key] = automatic_level(found, self._method)
        return float(self.memo[key] * self._share)

    def produce(self, frame: int, rect: Rect) -> Array:
        level = self.layout.dtype.type(self.at(frame))
        return np.broadcast_to(level, (rect.height, rect.width, 1))

    def explained_inputs(self, probe: Probe) -> list[tuple[Node, Probe]]:
        return []

    def explain(self, probe: Probe) -> list[Part]:
        return []  # The comparison that reads the threshold shows it.


def _link_edges(classes: Array) -> Rounds:
    """Links edges in rounds, and returns one bit for each pixel, packed along the rows.

    A bit is set if its pixel is strong, or is joined to a strong one.
    """
    from core.kernels.morphology.edges import STRONG, link_edges

    height, width = classes.shape[:2]
    # The empty rim lets the kernel look at every neighbour without testing for the border.
    state = np.pad(classes[..., 0], 1)
    pending = np.empty(state.size, np.uint32 if state.size < 2**32 else np.int64)
    waiting = 0
    scanned = 0
    while waiting or scanned < state.size:
        waiting, scanned = link_edges(
            state.reshape(-1), width + 2, pending, waiting, scanned, _STEPS_PER_ROUND
        )
        yield min(scanned / state.size, 1)
    bits = np.empty((height, math.ceil(width / 8)), np.uint8)
    for top in range(0, height, 128):
        checkpoint()
        rows = slice(top, top + 128)
        bits[rows] = np.packbits(state[1:-1, 1:-1][rows] == STRONG, axis=1)
    return bits


class Hysteresis(WholeFrame):
    """The binary image of the STRONG pixels in a map, and of the WEAK ones joined to them."""

    def __init__(self, classes: Node, like: Node) -> None:
        self._mark, dtype = binary_levels(like)
        why = "follows edges across the whole image"
        super().__init__(_link_edges, classes, why=why, dtype=dtype)

    def produce(self, frame: int, rect: Rect) -> Array:
        packed = self.whole(frame)[rect.top : rect.bottom, rect.left // 8 : rect.right // 8 + 1]
        skipped = rect.left % 8
        bits = np.unpackbits(packed, axis=1)[:, skipped : skipped + rect.width, None]
        return np.asarray(bits * self.layout.dtype.type(self._mark))

    def explain(self, probe: Probe) -> list[Part]:
        value = self.value(probe)
        weak = f"weak, and {'joined' if value else 'not joined'} to a strong edge"
        verdicts = ("too faint", weak, "strong")
        return [Line("mark", verdicts[int(self.inputs[0].value(probe))], value)]
