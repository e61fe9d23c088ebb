"""Keeps areas, spots and corners on their subject when an earlier crop, turn or resize changes."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from core.calibration import Affine
from core.engine.node import ImageSource, Layout, Node
from core.errors import MaskwrightError
from core.image import Image
from core.operations.parameters.places import Places
from core.recipes.pipeline import Pipeline
from core.recipes.recipe import Recipe
from core.recipes.step import SOURCE, Step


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
    """Returns `new`, in which each unedited area or place still covers what it did in `old`."""
    placed = {step.id: step for step in old.steps if step.selection or _places(step)}
    if not placed or _geometry(old) == _geometry(new):
        return new
    before = dict(zip((step.id for step in old.steps), input_layouts(old, source), strict=False))
    layouts = input_layouts(new, source)
    steps = list(new.steps)
    for index, step in enumerate(steps):
        if step.id in placed and before[step.id].placement != layouts[index].placement:
            steps[index] = _moved(
                step, placed[step.id], before[step.id].placement, layouts[index].placement
            )
            if step.reframes:
                layouts = input_layouts(replace(new, steps=tuple(steps)), source)
    return replace(new, steps=tuple(steps))


def _places(step: Step) -> list[Places]:
    """Returns the parameters with which a step points at something."""
    return [p for p in step.operation.parameters if isinstance(p, Places) and step.params[p.name]]


def _moved(step: Step, old: Step, drawn_on: Affine, wanted: Affine) -> Step:
    """Returns a step with whatever it still shares with `old` moved to another placement."""
    if step.selection and step.selection is old.selection:
        step = replace(step, selection=step.selection.moved(drawn_on, wanted))
    for each in _places(step):
        if (value := step.params[each.name]) == old.params.get(each.name):
            with suppress(MaskwrightError):
                moved = each.moved(value, wanted.inverse.after(drawn_on))
                step = step.with_params(**{each.name: moved})
    return step


def _geometry(recipe: Recipe) -> list[object]:
    """Returns everything in a recipe that the placement of a step's input depends on."""
    if not any(step.reframes for step in recipe.steps):
        return []
    return [step if step.reframes else (step.id, step.input) for step in recipe.steps]
