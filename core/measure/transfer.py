"""The transfer curve of a point operation: the output for each input value."""

from dataclasses import dataclass

import numpy as np

from core.engine.evaluation import prepare
from core.engine.node import Node
from core.engine.nodes.pointwise import Curve
from core.engine.sampling import used_range, value_span
from core.image import Array, Range
from core.measure.automatic import found_values
from core.recipes.pipeline import StepNodes

_SAMPLES = 512


@dataclass(frozen=True, eq=False)
class Transfer:
    """A step's transfer curve, sampled over the values that its input takes."""

    inputs: Array
    outputs: Array
    span: Range
    """The inputs that the plot covers."""
    range: Range
    """The nominal range, which is the plot's height."""
    used: Range
    """The part of the nominal range that the image uses."""
    whole: bool
    """Whether the image's values are whole levels."""
    found: dict[str, float]
    """The values that the step found for its automatic parameters."""


def curve_of(step: StepNodes) -> Curve | None:
    """Returns the curve that stands for a step, or None if it is no point operation."""
    return next((n for n in step.own_nodes if isinstance(n, Curve) and n.is_drawn), None)


def curve_input(step: StepNodes) -> Node | None:
    """Returns the image that a step's curve reads, such as a luminance; None without a curve."""
    curve = curve_of(step)
    return curve.inputs[0] if curve else None


def transfer(step: StepNodes, frame: int) -> Transfer | None:
    """Samples a step's transfer curve, or returns None if it has none.

    Where the colours have different curves, the result is their mean. Runs on the worker thread.
    """
    curve = curve_of(step)
    if curve is None:
        return None
    prepare(curve, frame)
    span = value_span(curve.inputs[0])
    inputs = np.linspace(*span, _SAMPLES)
    outputs = curve.of(inputs, frame).mean(1)
    whole = curve.source.depth.kind != "f"
    return Transfer(
        inputs, outputs, span, curve.range, used_range(curve), whole, found_values(step, frame)
    )
