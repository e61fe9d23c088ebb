"""Keeps selections on their subject when an earlier crop, turn or resize changes."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from core.engine.node import ImageSource, Layout, Node
from core.errors import MaskwrightError
from core.image import Image
from core.recipes.pipeline import Pipeline
from core.recipes.recipe import Recipe
from core.recipes.step import SOURCE


def input_layouts(recipe: Recipe, source: Layout) -> list[Layout]:
    """Returns the size and placement of each step's input, and then of the result.

    No pixel is read. A step that cannot run counts as moving nothing.
    """
    shape = (source.frames, source.height, source.width, 1)
    blank = Image(np.broadcast_to(np.uint8(0), shape), frame_axes=source.axes)
    pipeline = Pipeline(ImageSource(blank))
    outputs: dict[str, Node] = {SOURCE: pipeline.source}
    node: Node = pipeline.source
    layouts = []
    for step in recipe.steps:
        node = outputs[step.input] if step.input else node
        layouts.append(node.layout)
        if step.enabled and step.reframes and not step.files:
            with suppress(MaskwrightError):
                node = pipeline.applied(replace(step, input=None, selection=None), node)
        outputs[step.id] = node
    return [*layouts, node.layout]


def with_selections_following(old: Recipe, new: Recipe, source: Layout) -> Recipe:
    """Returns `new`, in which each unedited selection still covers what it did in `old`."""
    selections = {step.id: step.selection for step in old.steps if step.selection}
    if not selections or _geometry(old) == _geometry(new):
        return new
    before = dict(zip((step.id for step in old.steps), input_layouts(old, source), strict=False))
    steps = []
    for step, layout in zip(new.steps, input_layouts(new, source), strict=False):
        if step.selection and step.selection is selections.get(step.id):
            moved = step.selection.moved(before[step.id].placement, layout.placement)
            step = replace(step, selection=moved)
        steps.append(step)
    return replace(new, steps=tuple(steps))


def _geometry(recipe: Recipe) -> list[object]:
    """Returns everything in a recipe that the placement of a step's input depends on."""
    if not any(step.reframes for step in recipe.steps):
        return []
    return [step if step.reframes else (step.id, step.input) for step in recipe.steps]
