"""Arithmetic with a second image, or with a number."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from core.engine.node import Node
from core.engine.nodes.pointwise import OR_ZERO, Pointwise, Positional, constant, term
from core.engine.pairing import paired
from core.engine.statistics import Over, mean_everywhere
from core.engine.working import Probe, rounded
from core.errors import MaskwrightError, shorten
from core.image import Array
from core.kernels import arithmetic
from core.kinds import MAGNITUDE, PICTURE, SIGNED, Kind
from core.masks.expression import UnknownKnob, evaluate, knobs_in, plain, with_knobs_as
from core.operations.declaration import Values, operation
from core.operations.parameters.channels import pooling
from core.operations.parameters.images import Other
from core.operations.parameters.plain import Choice, Context, Flag, Number, Parameter, as_number

_SECOND = Other("other", "source", "The second image, or a number.")
_OTHER = (
    _SECOND,
    Number("weight", 1, "The second image is multiplied by this first.", slider=(0, 2)),
)


def _operands(image: Node, other: Node | float) -> tuple[Node, Node]:
    """Returns two nodes whose frames correspond. A number becomes a constant image."""
    return paired(image, other) if isinstance(other, Node) else (image, constant(image, other))


def _combined(
    image: Node,
    other: Node | float,
    weight: float,
    how: Callable[[Array, Array], Array],
    formula: str,
    on_bytes: Callable[[Array, Array, Array], None] | None = None,
) -> Node:
    """Builds the node for how(f, weight·other). In `formula`, {0} is f and {1} is the other."""
    operands = _operands(image, other)
    if weight == 1:
        return Pointwise(how, *operands, formula=formula, on_bytes=on_bytes)
    formula = formula.replace("{1}", f"{term(weight)} × {{1}}")
    return Pointwise(lambda f, h: how(f, weight * h), *operands, formula=formula)


@operation(
    "add",
    "Add",
    "Combine",
    *_OTHER,
    purpose="Adds a number, another image, or an earlier step's result.",
    retones=True,
    aliases="sum, plus, blend, arithmetic",
    kind=PICTURE,
)
def add(image: Node, other: Node | float, weight: float) -> Node:
    """f + weight·other."""
    return _combined(image, other, weight, np.add, "{0} + {1}", arithmetic.add_bytes)


def _kind_of_difference(values: Values) -> Kind | None:
    """Returns the kind of a difference, which is signed if an unsigned image is subtracted.

    Subtracting a number or a signed image, such as a Laplacian, keeps the input's kind.
    """
    other = values["other"]
    return SIGNED if isinstance(other, Node) and not other.layout.kind.is_signed else None


@operation(
    "subtract",
    "Subtract",
    "Combine",
    *_OTHER,
    purpose="Takes away another image, such as a background or a dark frame.",
    aliases="minus, background image, arithmetic",
    kind=_kind_of_difference,
)
def subtract(image: Node, other: Node | float, weight: float) -> Node:
    """f − weight·other."""
    return _combined(image, other, weight, np.subtract, "{0} − {1}", arithmetic.subtract_bytes)


@operation(
    "difference",
    "Difference",
    "Combine",
    *_OTHER,
    purpose="Shows where two images differ.",
    aliases="absolute, change, arithmetic",
    kind=MAGNITUDE,
)
def difference(image: Node, other: Node | float, weight: float) -> Node:
    """|f − weight·other|."""
    return _combined(
        image,
        other,
        weight,
        lambda f, h: np.abs(f - h),
        "|{0} − {1}|",
        arithmetic.difference_of_bytes,
    )


@operation(
    "multiply",
    "Multiply",
    "Combine",
    *_OTHER,
    purpose="Weights the image by a number, or by another image such as a mask of its edges.",
    retones=True,
    aliases="product, times, arithmetic",
)
def multiply(image: Node, other: Node | float, weight: float) -> Node:
    """f·weight·other / hi, so that white changes nothing. A number is not divided by hi."""
    if not isinstance(other, Node):
        return _combined(image, other, weight, np.multiply, "{0} × {1}")
    hi = image.range[1] or 1.0
    formula = f"{{0}} × {{1}} ÷ {term(hi)}"
    # The product of two 16-bit values does not fit float32.
    return _combined(
        image,
        other,
        weight,
        lambda f, h: np.multiply(f, h, dtype=np.float64) / hi,
        formula,
        partial(arithmetic.multiply_bytes, hi),
    )


def _kind_of_quotient(values: Values) -> Kind:
    """Returns the kind of a quotient.

    The plain ratio of two images lies near 1, which would be black in a picture, so it counts as a
    magnitude.
    """
    return MAGNITUDE if isinstance(values["other"], Node) and not values["flat_field"] else PICTURE


@operation(
    "divide",
    "Divide",
    "Combine",
    _SECOND,
    Flag("flat_field", False, "Multiply by the second image's mean, so that the brightness stays."),
    pooling("mean", when=("flat_field", True), measures="other"),
    purpose="Divides by a number or an image, such as a flat field that shows uneven lighting.",
    retones=True,
    aliases="ratio, quotient, flat-field correction, shading correction, arithmetic",
    kind=_kind_of_quotient,
    fresh={"other": 2, "flat_field": True},
)
def divide(image: Node, other: Node | float, flat_field: bool, over: Over) -> Node:
    """f / other, and 0 where the other is 0. A flat field multiplies that by the other's mean."""
    image, divisor = _operands(image, other)
    if not flat_field or not isinstance(other, Node):
        return Pointwise(
            lambda f, g: np.where(g == 0, 0, f / g),
            image,
            divisor,
            formula="{0} ÷ {1}" + OR_ZERO,
            on_bytes=arithmetic.divide_bytes,
        )
    return Pointwise(
        lambda f, g, mean: np.where(g == 0, 0, f * mean / g),
        image,
        divisor,
        mean_everywhere(divisor, over, "the flat field's mean"),
        formula="{0} × {2} ÷ {1}" + OR_ZERO,
        dtype=np.promote_types(image.layout.real, divisor.layout.real),
    )


@operation(
    "combine",
    "Minimum, maximum or logic",
    "Combine",
    _SECOND,
    Choice(
        "by",
        "max",
        "How two values become one.",
        {"min": "Minimum", "max": "Maximum", "and": "AND", "or": "OR", "xor": "XOR"},
        leads=True,
    ),
    purpose="Takes the darker or lighter of two images, or joins two black-and-white ones.",
    aliases="and, or, xor, bitwise, logical, darken only, lighten only, union, intersection",
    kind=lambda values: None if _is_binary(values["other"]) else PICTURE,
)
def combine(image: Node, other: Node | float, by: str) -> Node:
    """The lesser or the greater value; or AND, OR or XOR of the bits of the rounded values, in
    two's complement.
    """
    operands = _operands(image, other)
    if by in ("min", "max"):
        pick = np.minimum if by == "min" else np.maximum
        on_bytes = partial(arithmetic.pick_of_bytes, by == "min")
        return Pointwise(pick, *operands, formula=f"{by}({{0}}, {{1}})", on_bytes=on_bytes)
    logic = {"and": np.bitwise_and, "or": np.bitwise_or, "xor": np.bitwise_xor}[by]

    def bitwise(f: Array, g: Array) -> Array:
        bits = logic(*(rounded(each).clip(-(2.0**62), 2.0**62).astype(np.int64) for each in (f, g)))
        return np.where(np.isfinite(f) & np.isfinite(g), bits, np.nan)

    return Pointwise(bitwise, *operands, formula=f"the bits of {{0}} {by.upper()} those of {{1}}")


def _is_binary(other: Node | float) -> bool:
    return isinstance(other, Node) and other.layout.kind.is_binary


@dataclass(frozen=True)
class _Expression(Parameter):
    """A parameter that is a formula for one pixel, in the grammar of masks."""

    accepts = "a formula in f, g, x, y, lo and hi"

    def check(self, value: Any, context: Context) -> str:
        if not isinstance(value, str) and as_number(value) is None:
            raise self.refuse(value)
        text = plain(str(value)).strip()
        try:
            evaluate(text, dict.fromkeys(("f", "g", "x", "y", "lo", "hi"), np.ones(1)))
        except UnknownKnob as error:
            raise MaskwrightError(
                f"{shorten(text)} uses {error.name}. A formula knows f, g, x, y, lo and hi."
            ) from None
        return text

    def from_text(self, text: str) -> Any:
        return text


def _drafted_formula(values: Values, factor: float) -> Values:
    """Lets x and y count the pixels of the whole image, at the middles of the reduced ones."""
    places = {name: f"({factor}*{name}+{(factor - 1) / 2})" for name in "xy"}
    return {"expression": with_knobs_as(values["expression"], places)}


@operation(
    "formula",
    "Formula",
    "Combine",
    _Expression(
        "expression",
        "f",
        "f is the value, g the second image's, x the column, y the row, and lo..hi the range.",
    ),
    _SECOND,
    purpose="Computes each pixel by a formula that you type.",
    retones=True,
    aliases="expression, math, maths, macro, calculator, pixel math, arithmetic",
    kind=PICTURE,
    fresh={"expression": "hi * sqrt(f / hi)"},
    draft=_drafted_formula,
)
def formula(image: Node, expression: str, other: Node | float) -> Node:
    """f is the pixel's value, g the other image's, x the column, y the row, and lo..hi the range.
    It knows + − * / ^, comparisons, and functions such as sqrt, ln, exp, abs, min and max. Where
    numbers give it no finite value, as in ln(0), the result is 0.
    """
    lo, hi = image.range
    used = knobs_in(expression)
    inputs = dict(zip("fg", _operands(image, other if "g" in used else 0), strict=True))
    inputs["x"] = Positional(image, lambda y, x: x, np.float64)
    inputs["y"] = Positional(image, lambda y, x: y, np.float64)
    inputs = {name: node for name, node in inputs.items() if name in ("f", *used)}

    def evaluated(*blocks: Array) -> Array:
        names = dict(zip(inputs, blocks, strict=True)) | {
            "lo": np.array([lo]),
            "hi": np.array([hi]),
        }
        values = np.asarray(evaluate(expression, names), np.float64).astype(real)
        return np.broadcast_to(values, np.broadcast_shapes(*(block.shape for block in blocks)))

    def compute(*blocks: Array) -> Array:
        values = evaluated(*blocks)
        undefined = ~np.isfinite(values)
        for block in blocks:
            undefined &= np.isfinite(block)
        return np.where(undefined, 0, values)

    def written(probe: Probe) -> str:
        places = {name: f"({{{index}}})" for index, name in enumerate(inputs)}
        text = with_knobs_as(expression, places | {"lo": f"({lo:g})", "hi": f"({hi:g})"})
        blocks = [np.array([node.value(at)]) for node, at in result.explained_inputs(probe)]
        zeroed = not np.array_equal(compute(*blocks), evaluated(*blocks), equal_nan=True)
        return f"0, since {text} has no finite value" if zeroed else text

    real = np.result_type(*(inputs[name].layout.real for name in "fg" if name in inputs))
    result = Pointwise(compute, *inputs.values(), formula=written, dtype=real)
    return result
