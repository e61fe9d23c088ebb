"""A node of seeded random numbers."""

import numpy as np

from core.engine.node import Node
from core.engine.regions import Rect
from core.image import Array


class Uniform(Node):
    """Numbers in (0, 1], the size of another node. Streams of one seed are independent of each other."""

    def __init__(self, like: Node, seed: int, stream: int, channels: int) -> None:
        super().__init__(like, channels=channels, dtype=np.float64)
        self.inputs, self._seed, self._stream = (), seed, stream

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        from core.kernels.noise import uniform

        uniform(self._seed, self._stream, frame, rect.top, rect.left * out.shape[2], out.reshape(rect.height, -1))
