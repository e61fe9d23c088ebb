"""A node of seeded random numbers."""

import numpy as np

from core.engine.node import Node
from core.engine.regions import Rect
from core.engine.working import Part, Probe
from core.image import Array


class Uniform(Node):
    """An image of uniform random numbers in (0, 1], the size of another node.

    The streams of one seed are independent of each other.
    """

    def __init__(self, like: Node, seed: int, stream: int, samples: int) -> None:
        super().__init__(like, samples=samples, dtype=np.float64)
        self.inputs = ()
        self._seed = seed
        self._stream = stream

    def explain(self, probe: Probe) -> list[Part]:
        return []  # Its reader's formula shows the number that was drawn.

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        from core.kernels.noise import uniform

        uniform(
            self._seed,
            self._stream,
            frame,
            rect.top,
            rect.left * out.shape[2],
            out.reshape(rect.height, -1),
        )
