"""Thresholds that depend on the whole image."""

import numpy as np

from core.engine.distribution import distributions
from core.engine.evaluation import visit
from core.engine.node import Node
from core.engine.pointwise import binary_levels
from core.engine.regions import Rect
from core.engine.statistics import ByFrame
from core.engine.working import Line, Part, Probe
from core.image import Array
from core.jobs import checkpoint


class Level(Node):
    """A threshold as an image: the given value, or else `share` of Otsu's level for each frame of `of`."""

    def __init__(self, of: Node, name: str, given: float | None, share: float = 1.0) -> None:
        super().__init__(of, channels=1, dtype=of.layout.real)
        self._given, self._share = given, share
        if given is None:
            self.needs, self.found = (self.at,), {name: self.at}

    def at(self, frame: int) -> float:
        return distributions(self.inputs[0], frame)[0].otsu * self._share if self._given is None else self._given

    def read(self, frame: int, rect: Rect) -> Array:
        return np.broadcast_to(self.layout.dtype.type(self.at(frame)), (rect.height, rect.width, 1))

    def behind(self, probe: Probe) -> list[tuple[Node, Probe]]:
        return []


class Hysteresis(Node):
    """Marks the strong pixels of a map of WEAK and STRONG, and the weak ones that touch them."""

    needs_memory = "follows edges across the whole image"

    def __init__(self, classes: Node, like: Node) -> None:
        self._mark, dtype = binary_levels(like)
        super().__init__(classes, dtype=dtype)
        self.needs = (self._linked,)
        self._bits = ByFrame()

    def _linked(self, frame: int) -> Array:
        return self._bits.get(frame, self._link)

    def _link(self, frame: int) -> Array:
        """One bit for each pixel."""
        from core.kernels.edges import LINKED, link_edges

        state = np.zeros((self.layout.height + 2, self.layout.width + 2), np.uint8)
        inner = state[1:-1, 1:-1, None]
        visit(self.inputs[0], frame, self.layout.bounds.tiles(), lambda at, block: np.copyto(inner[at.slices], block))
        pending, count, at = np.empty(state.size, np.uint32 if state.size < 2**32 else np.int64), 0, 0
        while count or at < state.size:
            checkpoint()
            count, at = link_edges(state.reshape(-1), state.shape[1], pending, count, at, 2_000_000)
        bits = np.empty((self.layout.height, -(-self.layout.width // 8)), np.uint8)
        for band in self.layout.bounds.tiles(128, self.layout.width):
            checkpoint()
            bits[band.slices[0]] = np.packbits(inner[band.slices][..., 0] == LINKED, axis=1)
        return bits

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        bits = np.unpackbits(self._linked(frame)[rect.top : rect.bottom, rect.left // 8 : rect.right // 8 + 1], axis=1)
        out[..., 0] = bits[:, rect.left % 8 :][:, : rect.width] * out.dtype.type(self._mark)

    def explain(self, probe: Probe) -> list[Part]:
        value = self.value(probe)
        weak = f"weak, and {'joined' if value else 'not joined'} to a strong edge"
        return [Line("mark", ("too faint", weak, "strong")[int(self.inputs[0].value(probe))], value)]
