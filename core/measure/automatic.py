"""What a step found in the image: its automatic values, its remarks and its tables."""

from collections.abc import Sequence

from core.axes import Position
from core.engine.evaluation import prepare
from core.engine.node import Node
from core.engine.table import ResultTable
from core.recipes.pipeline import StepNodes
from core.recipes.step import Step


def found_values(step: StepNodes, frame: int) -> dict[str, float]:
    """For the worker: by parameter, what the step took from the image, and its result's size."""
    layout = step.output.layout
    found: dict[str, float] = {"width": layout.width, "height": layout.height}
    for node in step.own_nodes:
        for name, at in node.found.items():
            found[name] = at(layout.nearest_frame(frame))
    return found


def remarks(step: StepNodes, frame: int) -> list[str]:
    """For the worker: what a step has to say about one frame of its result."""
    told: list[str] = []
    for node in step.own_nodes:
        if node.remarks:
            prepare(node, node.layout.nearest_frame(frame))
            told += node.remarks(node.layout.nearest_frame(frame))
    return list(dict.fromkeys(told))


def tables(nodes: Sequence[Node], position: Position) -> list[ResultTable]:
    """For the worker: returns the tables of a step's nodes, for the frame at a position."""
    found: list[ResultTable] = []
    for node in nodes:
        if node.tables:
            frame = node.layout.axes.frame_at(position)
            prepare(node, frame)
            found += node.tables(frame)
    return found


def all_remarks(steps: Sequence[Step], made: Sequence[StepNodes]) -> list[str]:
    """What each step says about the first frame of its result, with the step's name."""
    return [
        f"Step {number} ({step.title}): {remark}"
        for number, (step, nodes) in enumerate(zip(steps, made, strict=True), 1)
        for remark in remarks(nodes, 0)
    ]
