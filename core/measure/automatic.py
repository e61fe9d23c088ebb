"""What a step found in the image: its automatic values, its remarks and its tables."""

from collections.abc import Sequence

from core.axes import Position
from core.engine.evaluation import prepare
from core.engine.node import Node
from core.engine.table import ResultTable
from core.operations.parameters.plain import Number
from core.operations.wiring import automatic_value
from core.recipes.pipeline import StepNodes
from core.recipes.step import Step


def found_values(step: StepNodes, frame: int) -> dict[str, float]:
    """Returns the automatic values that a step found, by parameter, and its result's size.

    Runs on the worker thread.
    """
    layout = step.output.layout
    found: dict[str, float] = {"width": layout.width, "height": layout.height}
    for node in step.own_nodes:
        for name, at in node.found.items():
            found[name] = at(layout.nearest_frame(frame))
    return found


def automatic_values(step: Step, nodes: StepNodes, position: Position) -> dict[str, float]:
    """Returns the value that each of a step's automatic numbers took at a position."""
    found = found_values(nodes, nodes.output.layout.axes.frame_at(position))
    values = {}
    for each in step.operation.parameters if step.enabled else ():
        if step.params[each.name] is None and each.matters(step.params):
            if each.name in found:
                values[each.name] = float(found[each.name])
            elif isinstance(each, Number) and each.automatic:
                values[each.name] = automatic_value(each, nodes.input)
    return values


def remarks(step: StepNodes, frame: int) -> list[str]:
    """Returns a step's remarks on one frame of its result. Runs on the worker thread."""
    told: list[str] = []
    for node in step.own_nodes:
        if node.remarks:
            prepare(node, node.layout.nearest_frame(frame))
            told += node.remarks(node.layout.nearest_frame(frame))
    return list(dict.fromkeys(told))


def tables(nodes: Sequence[Node], position: Position) -> list[ResultTable]:
    """Returns the tables of a step's nodes, for the frame at a position.

    Runs on the worker thread.
    """
    found: list[ResultTable] = []
    for node in nodes:
        if node.tables:
            frame = node.layout.axes.frame_at(position)
            prepare(node, frame)
            found += node.tables(frame)
    return found


def all_remarks(steps: Sequence[Step], made: Sequence[StepNodes]) -> list[str]:
    """Returns every step's remarks on its first frame, each after the step's number and title."""
    return [
        f"Step {number} ({step.title}): {remark}"
        for number, (step, nodes) in enumerate(zip(steps, made, strict=True), 1)
        for remark in remarks(nodes, 0)
    ]
