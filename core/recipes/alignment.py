"""Lays one image over another after cropping, turning or resizing, so that their pixels can be compared."""

from collections.abc import Sequence

from core.engine.node import Node
from core.recipes.pipeline import Pipeline, Stage
from core.recipes.step import Step

Moves = tuple[tuple[Step, Node], ...]
"""Geometry steps in order, each with its input."""


def moves_of(node: Node, steps: Sequence[Step], stages: Sequence[Stage]) -> Moves:
    """Those that a node of these steps has come through."""
    moves: Moves = ()
    for step, stage in reversed(list(zip(steps, stages, strict=True))):
        if stage.output is node and stage.input is not node:
            node = stage.input
            if step.operation.family == "Geometry" and step.opacity == 1 and not step.selection:
                moves = (step, node), *moves
    return moves


def caught_up(node: Node, pipeline: Pipeline, made: Moves, wanted: Moves) -> Node | None:
    """A node that has `made` some moves, after the rest of those `wanted`. None if it has gone another way."""
    if [(step.op, step.params) for step, _ in made] != [(step.op, step.params) for step, _ in wanted[: len(made)]]:
        return None
    for step, given in wanted[len(made) :]:
        node = pipeline.applied(step, pipeline.framed(node, given))
    return node


def comparable(reference: Node, result: Node, pipeline: Pipeline, moves: Moves) -> Node:
    """A reference follows the result's moves if it is the source, or has the source's size where the result has not."""
    source = pipeline.source
    if reference is source or result.layout.bounds != reference.layout.bounds == source.layout.bounds:
        return pipeline.framed(caught_up(reference, pipeline, (), moves) or reference, result)
    return reference
