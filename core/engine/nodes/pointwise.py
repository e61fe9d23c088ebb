"""Nodes whose every value comes from the same place in their inputs."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from core.engine.cache import StepResult
from core.engine.node import Node
from core.engine.regions import Rect
from core.engine.working import NAN_STAYS, Line, OnCurve, Part, Probe, Table, figure
from core.image import Array
from core.kernels.lookup import every_thousandth, look_up, thousandths
from core.kernels.pieces import flat_rows

OR_ZERO = ", or 0 if that divides by 0"
"""The ending for a formula whose function gives 0 in place of NaN or infinity."""
SETTLED = 16
"""A difference of fewer than this many units in the last place counts as rounding error."""
Formula = str | Callable[[Probe], str]
"""A template of arithmetic with {0}, {1}… for the inputs' values, or a function that returns one
for a probe.
"""
_MOST_ROWS = 11
"""The greatest number of levels that an explanation's table lists."""
_BAND_SAMPLES = 131_072
"""The samples that a formula works on at a time, so that its temporaries stay in the fast cache."""


def _bands(block: Array) -> list[slice]:
    """Returns slices that cut a block's rows into bands of about `_BAND_SAMPLES`."""
    rows = max(_BAND_SAMPLES // (block.shape[1] * block.shape[2]), 1)
    return [slice(top, top + rows) for top in range(0, len(block), rows)]


def _widened(block: Array, samples: int, dtype: np.dtype[Any]) -> Array:
    """Returns a block as floats, with a single sample repeated to so many.

    NumPy would broadcast it too, but in loops of three steps each, at ten times the cost.
    """
    block = block.astype(dtype, copy=False)
    if block.shape[2] == samples or block.size < 1024:
        return block
    import cv2

    return np.asarray(cv2.merge([np.ascontiguousarray(block)] * samples))


class Pointwise(Node):
    """A node whose values are `function` of its inputs' values at the same place, as floats.

    Grey inputs serve every colour, and single frames every frame. `name` and `formula` make its
    line of the explanation, with {0}, {1}… for the inputs' values. A `quiet` node needs no line,
    because its reader's working shows what it gives.

    `on_bytes` does the same as `function` in one pass, and is used if all the inputs have 8 bits
    and the result's shape. It takes their blocks, and then the array to fill.
    """

    def __init__(
        self,
        function: Callable[..., Array],
        *inputs: Node,
        name: str = "result",
        formula: Formula = "",
        quiet: bool = False,
        on_bytes: Callable[..., object] | None = None,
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
        alike = all(
            each.dtype == np.uint8 and each.samples == self.layout.samples for each in layouts
        )
        self._on_bytes = on_bytes if alike else None
        self._name = name
        self._formula = formula
        self._quiet = quiet
        # A plan does not see through cached steps. So the input that reads farthest goes first,
        # and the others find what they share with it already computed.
        self._order = sorted(dict.fromkeys(inputs), key=lambda each: -each.lookaround)

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        blocks = self._blocks(frame, rect)
        if self._on_bytes:
            self._on_bytes(*blocks, out)
            return
        samples = max(block.shape[2] for block in blocks)
        for band in _bands(out):
            values = [_widened(block[band], samples, self._real) for block in blocks]
            if isinstance(self._function, np.ufunc) and out.dtype == self._real:
                self._function(*values, out=out[band])
            else:
                out[band] = self._function(*values)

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
    """A node that maps each value through a transfer curve, which the step's panel can draw.

    `transfer(values, frame)` takes floats whose last axis is the colour.
    """

    is_drawn = True
    """Whether the curve stands for its whole step, so that the step's panel draws it."""

    def __init__(
        self,
        image: Node,
        transfer: Callable[[Array, int], Array],
        formula: Formula,
        tabulate: Callable[[Probe], Sequence[Table]] | None = None,
        **changes: Any,
    ) -> None:
        """Builds the node. `tabulate` returns the tables from which a person would work the curve
        out.
        """
        super().__init__(image, **{"dtype": image.layout.real, **changes})
        self.transfer = transfer
        self._formula = formula
        self.tabulate = tabulate
        self._table: tuple[int, Array] | None = None
        earlier = tabled_curve(image)
        self._earlier = earlier if earlier and image.layout.dtype.kind == "f" else None
        """The curve before this one, if the two are looked up together in one table."""
        self.levels: Node | None = self._earlier.levels if self._earlier else None
        """The image of whole numbers that this node is a table of, if there is one."""
        if image.layout.dtype.kind != "f":
            self.levels = image

    def of(self, values: Array, frame: int) -> Array:
        """Evaluates the curve at a 1-D array of values, and returns (values, colours)."""
        with np.errstate(all="ignore"):
            return self.transfer(
                np.repeat(values.astype(np.float64)[:, None], self.layout.samples, 1), frame
            )

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        if self.levels:
            look_up(self.levels.read(frame, rect), self.look_up_table(frame), out)
            return
        block = self.inputs[0].read(frame, rect)
        if self.inputs[0].in_thousandths:
            self.look_up_table(frame)[0].take(thousandths(block), out=out, mode="clip")
        else:
            for band in _bands(out):
                out[band] = self.transfer(block[band], frame)

    def look_up_table(self, frame: int) -> Array:
        """Returns this node's value for each value of `levels`, as (colours, levels).

        The table has one row if all colours are alike. The last frame's table is remembered.
        """
        known = self._table
        if known is None or known[0] != frame:
            image = self.inputs[0]
            if image.in_thousandths:
                table = self.transfer(every_thousandth()[:, None], frame).T
            elif self._earlier:
                given = self._earlier.look_up_table(frame).T
                with np.errstate(all="ignore"):
                    given = given.repeat(self.layout.samples // given.shape[1], 1)
                    table = self.transfer(given, frame).T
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
        tables = self.tabulate(probe) if self.tabulate else ()
        return [
            OnCurve(inputs, self.of(inputs, probe.frame)[:, sample], (value, result)),
            *(each.near_marked(_MOST_ROWS) for each in tables),
            Line("curve", formula.format(term(value)), result),
        ]


def tabled_curve(image: Node) -> Curve | None:
    """Returns the curve that gives an image's values, if it looks them up in a table.

    A run of point operations on whole numbers is thus one table, and one pass over the pixels.
    """
    while isinstance(image, StepResult):
        image = image.inputs[0]
    return image if isinstance(image, Curve) and image.levels else None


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
        lambda *blocks: np.asarray(test(*blocks)).view(np.uint8) * mark,
        *inputs,
        name="mark",
        formula=formula,
        dtype=dtype,
    )


class SettledDifference(Pointwise):
    """a − b, with 0 where they differ only by rounding error.

    That keeps flat areas free of zero crossings.
    """

    def __init__(self, a: Node, b: Node, name: str = "result") -> None:
        super().__init__(np.subtract, a, b, name=name, formula="{0} − {1}")

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        from core.kernels.linear.unsharp import subtract_from

        a, b = self.inputs
        b.read_into(frame, rect, out)
        rounding = out.dtype.type(SETTLED * np.finfo(out.dtype).eps)
        subtract_from(flat_rows(a.read(frame, rect)).ravel(), rounding, out.reshape(-1))
