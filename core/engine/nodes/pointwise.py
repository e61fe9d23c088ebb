"""Nodes whose every value comes from the same place in their inputs."""

from collections.abc import Callable
from typing import Any

import numpy as np

from core.engine.node import Node
from core.engine.regions import Rect
from core.engine.working import NAN_STAYS, Line, OnCurve, Part, Probe, Table, figure
from core.image import Array
from core.kernels.lookup import every_thousandth, look_up, thousandths

OR_ZERO = ", or 0 if that divides by 0"
"""The ending for a formula whose function gives 0 in place of NaN or infinity."""
SETTLED = 16
"""A difference of fewer than this many units in the last place counts as rounding error."""
Formula = str | Callable[[Probe], str]
"""A template of arithmetic with {0}, {1}… for the inputs' values, or a function that returns one
for a probe.
"""


class Pointwise(Node):
    """A node whose values are `function` of its inputs' values at the same place, as floats.

    Grey inputs serve every colour, and single frames every frame. `name` and `formula` make its
    line of the explanation, with {0}, {1}… for the inputs' values. A `quiet` node needs no line,
    because its reader's working shows what it gives.
    """

    def __init__(
        self,
        function: Callable[..., Array],
        *inputs: Node,
        name: str = "result",
        formula: Formula = "",
        quiet: bool = False,
        **changes: Any,
    ) -> None:
        layouts = [each.layout for each in inputs]
        self._real = np.result_type(*(layout.real for layout in layouts))
        widest = {
            "axes": max(layouts, key=lambda layout: (layout.frames, layout.stack)).axes,
            "samples": max(layout.samples for layout in layouts),
        }
        super().__init__(*inputs, **{"dtype": self._real, **widest, **changes})
        self._function = function
        self._name = name
        self._formula = formula
        self._quiet = quiet
        # A plan does not see through cached steps. So the input that reads farthest goes first,
        # and the others find what they share with it already computed.
        self._order = sorted(dict.fromkeys(inputs), key=lambda each: -each.lookaround)

    def produce(self, frame: int, rect: Rect) -> Array:
        values = [block.astype(self._real, copy=False) for block in self._blocks(frame, rect)]
        return self._function(*values).astype(self.layout.dtype, copy=False)

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        if isinstance(self._function, np.ufunc) and out.dtype == self._real:
            # NumPy then converts as it goes, and makes no array of its own.
            self._function(*self._blocks(frame, rect), out=out, dtype=self._real)
        else:
            super().fill(frame, rect, out)

    def _blocks(self, frame: int, rect: Rect) -> list[Array]:
        blocks = {each: each.read(each.layout.nearest_frame(frame), rect) for each in self._order}
        return [blocks[each] for each in self.inputs]

    def explain(self, probe: Probe) -> list[Part]:
        if self._quiet:
            return []
        if not self._formula:
            return super().explain(probe)
        values = [term(node.value(at)) for node, at in self.explained_inputs(probe)]
        formula = self._formula if isinstance(self._formula, str) else self._formula(probe)
        return [Line(self._name, formula.format(*values), self.value(probe))]


class Positional(Node):
    """A grey image whose values depend on their position alone.

    `function` takes a column of y and a row of x, and may return anything that broadcasts to them.
    """

    def __init__(
        self, like: Node, function: Callable[[Array, Array], Array | float], dtype: Any = None
    ) -> None:
        super().__init__(like, samples=1, dtype=dtype or like.layout.real)
        self.inputs = ()
        self._function = function

    def produce(self, frame: int, rect: Rect) -> Array:
        y, x = np.ogrid[rect.slices]
        values = np.asarray(self._function(y, x), self.layout.dtype)
        return np.broadcast_to(values, (rect.height, rect.width))[..., None]

    def explain(self, probe: Probe) -> list[Part]:
        return []  # Its reader's formula shows the value.


def constant(like: Node, value: float) -> Node:
    """Returns a grey node the size of `like`, with one value at every pixel."""
    return Positional(like, lambda y, x: value)


def term(value: float) -> str:
    """Formats a number for use inside a formula, in brackets if it is negative."""
    return f"({figure(value)})" if value < 0 else figure(value)


def as_type(image: Node, dtype: Any) -> Node:
    """Returns the image converted to another of the engine's types."""
    if image.layout.dtype == dtype:
        return image
    return Pointwise(lambda values: values, image, quiet=True, dtype=dtype)


class Curve(Node):
    """A node that maps each value through a transfer curve, which the histogram can draw.

    `transfer(values, frame)` takes floats whose last axis is the colour.
    """

    def __init__(
        self,
        image: Node,
        transfer: Callable[[Array, int], Array],
        formula: Formula,
        tabulate: Callable[[Probe], Table] | None = None,
        **changes: Any,
    ) -> None:
        """Builds the node. `tabulate` returns the table from which a person would work the curve
        out.
        """
        super().__init__(image, **{"dtype": image.layout.real, **changes})
        self.transfer = transfer
        self._formula = formula
        self._tabulate = tabulate
        self._table: tuple[int, Array] | None = None

    def of(self, values: Array, frame: int) -> Array:
        """Evaluates the curve at a 1-D array of values, and returns (values, colours)."""
        with np.errstate(all="ignore"):
            return self.transfer(
                np.repeat(values.astype(np.float64)[:, None], self.layout.samples, 1), frame
            )

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        block = self.inputs[0].read(frame, rect)
        if block.dtype.kind != "f":
            look_up(block, self._look_up_table(frame), out)
        elif self.inputs[0].in_thousandths:
            self._look_up_table(frame)[0].take(thousandths(block), out=out, mode="clip")
        else:
            out[...] = self.transfer(block, frame)

    def _look_up_table(self, frame: int) -> Array:
        """Returns the curve at every level of the input, as (colours, levels).

        The table has one row if all colours are alike. The last frame's table is remembered.
        """
        known = self._table
        if known is None or known[0] != frame:
            image = self.inputs[0]
            if image.in_thousandths:
                table = self.transfer(every_thousandth()[:, None], frame).T
            else:
                table = self.of(np.arange(np.iinfo(image.layout.dtype).max + 1), frame).T
            table = table[:1] if (table == table[0]).all() else table
            known = (frame, np.ascontiguousarray(table, self.layout.dtype))
            self._table = known
        return known[1]

    def explain(self, probe: Probe) -> list[Part]:
        value = self.inputs[0].value(probe)
        sample = min(probe.sample, self.layout.samples - 1)
        low, high = self.range
        inputs = (
            np.linspace(min(low, value), max(high, value), 256)
            if np.isfinite(value)
            else np.linspace(low, high)
        )
        result = self.value(probe)
        if np.isnan(value) and np.isnan(result):
            return [NAN_STAYS]
        formula = self._formula if isinstance(self._formula, str) else self._formula(probe)
        return [
            OnCurve(inputs, self.of(inputs, probe.frame)[:, sample], (value, result)),
            *([self._tabulate(probe)] if self._tabulate else []),
            Line("curve", formula.format(term(value)), result),
        ]


def binary_levels(image: Node) -> tuple[float, np.dtype[Any]]:
    """Returns the value that marks a pixel in a binary result, and the type to store that result
    in.
    """
    high = image.range[1] if image.range[1] > 0 else 1.0
    depth = image.source.depth
    if depth in (np.uint8, np.uint16) and high == int(high) <= np.iinfo(depth).max:
        return high, depth
    return high, image.layout.real


def marks(test: Callable[..., Array], *inputs: Node, formula: str) -> Node:
    """Returns a binary node that is hi where the test holds, and 0 elsewhere."""
    high, dtype = binary_levels(inputs[0])
    mark = dtype.type(high)
    return Pointwise(
        lambda *blocks: test(*blocks) * mark, *inputs, name="mark", formula=formula, dtype=dtype
    )


def settled_difference(a: Array, b: Array) -> Array:
    """Returns a − b, with 0 where they differ only by rounding error.

    That keeps flat areas free of zero crossings.
    """
    difference: Array = a - b
    difference[np.abs(difference) < SETTLED * np.finfo(difference.dtype).eps * np.abs(a)] = 0
    return difference
