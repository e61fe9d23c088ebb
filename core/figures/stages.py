"""The intermediate tables of a step on a small image, such as a gradient's gx and gy."""

from collections import Counter

import numpy as np

from core.engine.working import Line, Probe
from core.image import Array
from core.jobs import checkpoint
from core.measure.explanation import explain
from core.recipes.pipeline import StepNodes


def stages(nodes: StepNodes, frame: int) -> dict[str, Array]:
    """Returns a table for each named line of the working, by explaining every pixel.

    The step's own result is left out, as are lines that only some pixels have.
    """
    layout = nodes.output.layout
    shape = layout.height, layout.width
    found: dict[str, list[float]] = {}
    last = set()
    for y, x in np.ndindex(shape):
        checkpoint()
        parts = explain(nodes, Probe(frame, y, x)).parts
        seen: Counter[str] = Counter()
        name = ""
        for line in (each for each in parts if isinstance(each, Line)):
            seen[line.name] += 1
            name = line.name if seen[line.name] == 1 else f"{line.name} {seen[line.name]}"
            found.setdefault(name, []).append(line.value)
        last.add(name)
    return {
        name: np.reshape(values, shape)
        for name, values in found.items()
        if len(values) == shape[0] * shape[1] and name not in last
    }
