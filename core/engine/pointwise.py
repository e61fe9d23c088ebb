"""Nodes whose every value comes from the same place in their inputs."""

from collections.abc import Callable
from typing import Any

import numpy as np

from core.engine.node import Node
from core.engine.regions import Rect
from core.engine.working import Line, OnCurve, Part, Probe, figure
from core.image import Array


class Pointwise(Node):
    """`function` of the inputs' pixels, as floats. Grey inputs serve every colour, and single frames every frame.

    `formula` is its arithmetic for the explanation, with {0}, {1}… for the inputs' values.
    """

    def __init__(
        self, function: Callable[..., Array], *inputs: Node, name: str = "", formula: str = "", **changes: Any
    ) -> None:
        layouts = [each.layout for each in inputs]
        self._real = np.result_type(*(layout.real for layout in layouts))
        widest = {key: max(getattr(layout, key) for layout in layouts) for key in ("frames", "channels", "stack")}
        super().__init__(*inputs, **{"dtype": self._real, **widest, **changes})
        self._function, self._name, self._formula = function, name, formula
        # The input that reads farthest goes first: the others then find what they share with it already computed.
        self._order = sorted(inputs, key=lambda each: -each.lookaround)

    def read(self, frame: int, rect: Rect) -> Array:
        blocks = {each: each.read(min(frame, each.layout.frames - 1), rect) for each in self._order}
        result = self._function(*(blocks[each].astype(self._real, copy=False) for each in self.inputs))
        return result.astype(self.layout.dtype, copy=False)

    def explain(self, probe: Probe) -> list[Part]:
        if not self._name:
            return []
        values = [term(node.value(at)) for node, at in Node.behind(self, probe)]
        return [Line(self._name, self._formula.format(*values), self.value(probe))]


def term(value: float) -> str:
    """A number for use inside a formula."""
    return f"({figure(value)})" if value < 0 else figure(value)


def as_type(image: Node, dtype: Any) -> Node:
    return image if image.layout.dtype == dtype else Pointwise(lambda values: values, image, dtype=dtype)


class Curve(Node):
    """A transfer curve. `transfer(values, frame)` takes floats whose last axis is the colour."""

    def __init__(
        self, image: Node, transfer: Callable[[Array, int], Array], formula: str | Callable[[int], str], **changes: Any
    ) -> None:
        super().__init__(image, **{"dtype": image.layout.real, **changes})
        self.transfer, self._formula = transfer, formula
        self._table: tuple[int, Array] | None = None

    def of(self, values: Array, frame: int) -> Array:
        """The curve at each of a row of values, as (values, colours)."""
        with np.errstate(all="ignore"):
            return self.transfer(np.repeat(values.astype(np.float64)[:, None], self.layout.channels, 1), frame)

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        block = self.inputs[0].read(frame, rect)
        if block.dtype.kind == "f":
            out[...] = self.transfer(block, frame)
            return
        table = self._table
        if table is None or table[0] != frame:
            levels = self.of(np.arange(np.iinfo(block.dtype).max + 1), frame)
            table = self._table = frame, np.ascontiguousarray(levels.T, out.dtype)
        if self.layout.channels == 1 or (table[1] == table[1][0]).all():
            table[1][0].take(block, out=out, mode="clip")
        else:
            for channel, column in enumerate(table[1]):
                out[..., channel] = column.take(block[..., channel], mode="clip")

    def explain(self, probe: Probe) -> list[Part]:
        value, channel = self.inputs[0].value(probe), min(probe.channel, self.layout.channels - 1)
        low, high = self.range
        inputs = np.linspace(min(low, value), max(high, value), 256) if np.isfinite(value) else np.linspace(low, high)
        result = self.value(probe)
        formula = self._formula if isinstance(self._formula, str) else self._formula(probe.frame)
        return [
            OnCurve(inputs, self.of(inputs, probe.frame)[:, channel], (value, result)),
            Line("curve", formula.format(term(value)), result),
        ]


def binary_levels(image: Node) -> tuple[float, np.dtype[Any]]:
    """The value that marks a pixel in a binary result, and the smallest type that holds it."""
    high = image.range[1] if image.range[1] > 0 else 1.0
    depth = image.source.depth
    return high, depth if depth in (np.uint8, np.uint16) and high == int(high) else image.layout.real


def marks(test: Callable[..., Array], *inputs: Node, formula: str) -> Node:
    """A binary result: hi where the test holds."""
    high, dtype = binary_levels(inputs[0])
    mark = dtype.type(high)
    return Pointwise(lambda *blocks: test(*blocks) * mark, *inputs, name="mark", formula=formula, dtype=dtype)


def settled_difference(a: Array, b: Array) -> Array:
    """a − b, but 0 where they differ by rounding alone, so that flat ground stays free of zero crossings."""
    difference: Array = a - b
    difference[np.abs(difference) < 16 * np.finfo(difference.dtype).eps * np.abs(a)] = 0
    return difference
