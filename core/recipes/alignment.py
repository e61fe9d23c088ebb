"""Aligns two images after cropping, turning or resizing, so that their pixels can be compared."""

from collections.abc import Sequence

from core.engine.node import Node
from core.recipes.pipeline import Pipeline, StepNodes
from core.recipes.step import Step

Moves = tuple[tuple[Step, Node], ...]
"""Steps that crop, turn or resize, in order, each with its input."""


def moves_of(
    node: Node, steps: Sequence[Step], made: Sequence[StepNodes], frames: bool = False
) -> Moves:
    """Returns the steps that have moved the pixels on the way from the source to a node.

    With `frames`, those that merge or align frames count too, and those that pick channels do not.
    """
    moves: Moves = ()
    for step, nodes in reversed(list(zip(steps, made, strict=True))):
        if nodes.output is node and nodes.input is not node:
            node = nodes.input
            moves_them = step.operation.moves_pixels
            if frames and step.operation.merges_frames:
                moves_them = step.params.get("axis") != "C"
            if moves_them and not step.is_blended:
                moves = ((step, node), *moves)
    return moves


def with_remaining_moves(node: Node, pipeline: Pipeline, made: Moves, wanted: Moves) -> Node | None:
    """Applies the rest of the `wanted` moves to a node that has `made` the first of them.

    Returns None if the node has made other moves.
    """
    if [(step.op, step.params) for step, _ in made] != [
        (step.op, step.params) for step, _ in wanted[: len(made)]
    ]:
        return None
    for step, given in wanted[len(made) :]:
        node = pipeline.applied(step, pipeline.framed(node, given))
    return node


def comparable(reference: Node, result: Node, pipeline: Pipeline, moves: Moves) -> Node:
    """Returns a reference image in the geometry of a result, so that their pixels can be compared.

    The reference follows the result's moves if it is the source, or if it has the source's size and
    the result has not.
    """
    source = pipeline.source
    bounds = reference.layout.bounds
    if reference is source or (bounds == source.layout.bounds and bounds != result.layout.bounds):
        return pipeline.framed(
            with_remaining_moves(reference, pipeline, (), moves) or reference, result
        )
    return reference
