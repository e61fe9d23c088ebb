"""Refuses the results that have lost their meaning because the arithmetic overflowed."""

import numpy as np

from core.engine.node import Node, Source
from core.engine.regions import Rect
from core.engine.statistics import all_finite, stack_extent
from core.engine.working import Part, Probe, figure
from core.errors import MaskwrightError
from core.image import Array


def guarded(result: Node) -> Node:
    """Wraps a step's result, so that it raises an error where overflow has turned numbers into NaN.

    Only floats near the limit of their type can cause that, so other images are not checked.
    """
    return (
        _Guarded(result) if result.source.depth.kind == result.layout.dtype.kind == "f" else result
    )


class _Guarded(Node):
    def produce(self, frame: int, rect: Rect) -> Array:
        block = self.inputs[0].read(frame, rect)
        self._check(block)
        return block

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        self.inputs[0].read_into(frame, rect, out)
        self._check(out)

    def _check(self, block: Array) -> None:
        """Refuses a block with NaN, if the source holds a huge value and every source is finite."""
        if not np.isnan(block.min()):
            return
        value = max(stack_extent(self.source) or (0, 0), key=abs)
        if abs(value) < np.sqrt(np.finfo(self.layout.dtype).max) / 1e4:
            return
        if all(all_finite(node) for node in self.graph() if isinstance(node, Source)):
            raise MaskwrightError(
                f"The image holds the value {figure(value, 3)}, which is too large for a step to "
                "compute with. If it marks missing data, replace it first, as a Formula step of "
                "f * (abs(f) < 1e30) does."
            )

    def explain(self, probe: Probe) -> list[Part]:
        return []
