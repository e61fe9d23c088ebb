"""Gives a copy of the selection to the steps that are added while there is one."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from core.engine.regions import Rect
from core.engine.selection import PlacedSelection, Selection
from core.errors import MaskwrightError
from core.operations.parameters.images import Template
from core.recipes import editing
from core.recipes.following import input_layouts
from core.recipes.pipeline import Pipeline, StepNodes
from core.recipes.recipe import Recipe
from core.recipes.step import SOURCE, Step

Insertion = Callable[[int], Recipe]
"""A function that returns the recipe with some new steps inserted at an index."""


def added_within(
    recipe: Recipe,
    index: int,
    insert: Insertion,
    selection: PlacedSelection | None,
    pipeline: Pipeline,
    title: str = "",
) -> tuple[Recipe, str]:
    """Returns the recipe with new steps that apply within a selection, and the id of their last.

    They go at `index`, or later if the selection reads a later result. Steps that move pixels, or
    that have an area already, are added as they are. Several steps are computed whole, and one
    more, which is called after `title`, lays their result over their input.
    """
    plain = insert(index)
    count = len(plain.steps) - len(recipe.steps)
    as_they_are = plain, plain.steps[index + count - 1].id
    if not selection or not all(
        step.blends and not step.selection for step in plain.steps[index : index + count]
    ):
        return as_they_are

    read = [recipe.index(id) + 1 for id in selection.selection.links.values() if id != SOURCE]
    first = max([index, *read])
    last = first + count - 1
    added = insert(first)
    picture = _picture_under(added, first, selection.selection, pipeline)
    if picture != editing.input_of(added, first):
        added = editing.reading(added, first, last, picture)
    layout = input_layouts(added, pipeline.source.layout)[first]
    area = _as_area(selection.on(layout.placement), picture)
    if area.is_all_of(layout.bounds) or not _keeps_size(added, first, last, pipeline):
        return as_they_are
    if count == 1:
        step = _taking(added.steps[first], area, layout.bounds)
        return editing.replaced(added, step), step.id
    values = {"expression": "g", "other": added.steps[last].id}
    name = f"{title or 'Those steps'} in an area"[:200]
    laid_over = Step("formula", values, input=picture, selection=area, name=name)
    added = editing.inserted(added, last + 1, [laid_over])
    return added, added.steps[last + 1].id


def _taking(step: Step, selection: Selection, image: Rect) -> Step:
    """Returns a step with a selection as its area or, if it seeks a pattern, as that pattern."""
    for parameter in step.operation.parameters:
        if isinstance(parameter, Template):
            box = selection.bounds(image)
            with suppress(MaskwrightError):  # What is too large for a pattern is where to search.
                place = [box.left, box.top, box.width, box.height]
                return step.with_params(**{parameter.name: {"region": place}})
    return replace(step, selection=selection)


def _as_area(selection: Selection, input: str) -> Selection:
    """Returns a selection as the area of a step that reads `input`, which a wand need not name."""
    shapes = enumerate(selection.shapes)
    own = (at for at, shape in shapes if shape.kind == "wand" and shape.step == input)
    return selection.relinked(dict.fromkeys(own))


def as_selection(recipe: Recipe, index: int) -> Selection | None:
    """Returns the area of the step at an index, with each wand naming the image that it reads."""
    area = recipe.steps[index].selection
    if not area:
        return None
    own = (at for at, shape in enumerate(area.shapes) if shape.kind == "wand" and not shape.step)
    return area.relinked(dict.fromkeys(own, editing.input_of(recipe, index)))


def limited(recipe: Recipe, index: int, selection: Selection, pipeline: Pipeline) -> Step:
    """Returns the step at an index with a selection as its area, in place of any that it has.

    A wand that read this step or a later one reads the step's input instead.
    """
    step = recipe.steps[index]
    for at, id in selection.links.items():
        if id != SOURCE and recipe.index(id) >= index:
            if selection.shapes[at].kind == "step":
                raise MaskwrightError(
                    f"The selection comes from {editing.called(recipe, id)}, so it can limit only "
                    "the steps after that."
                )
            selection = selection.relinked({at: None})
    picture = _picture_under(recipe, index, selection, pipeline)
    if picture != editing.input_of(recipe, index):
        step = replace(step, input=picture)
    return replace(step, selection=_as_area(selection, picture))


def _nodes(recipe: Recipe, stop: int, pipeline: Pipeline) -> list[StepNodes]:
    """Returns the nodes of the steps before index `stop`, or none if one of those cannot run."""
    try:
        return pipeline.step_nodes(recipe.steps[:stop], remember=False)
    except MaskwrightError:
        return []


def _picture_under(recipe: Recipe, index: int, selection: Selection, pipeline: Pipeline) -> str:
    """Returns the id of what the step at an index should filter.

    That is its usual input, unless that is a threshold or an edge map which the selection was
    taken from. Such a result says where to filter the picture that it was made of.
    """
    id = editing.input_of(recipe, index)
    if any(shape.kind == "step" and shape.step == id for shape in selection.shapes):
        made = _nodes(recipe, index, pipeline)
        while made and id != SOURCE and not made[recipe.index(id)].output.layout.kind.is_picture:
            id = editing.input_of(recipe, recipe.index(id))
    return id


def _keeps_size(recipe: Recipe, first: int, last: int, pipeline: Pipeline) -> bool:
    """Returns whether the result of a run of steps has the size and frames of their input."""
    made = _nodes(recipe, last + 1, pipeline)
    if not made:
        return True
    given, result = made[first].input.layout, made[last].output.layout
    return (given.frames, given.bounds) == (result.frames, result.bounds)


def surviving(placed: PlacedSelection | None, recipe: Recipe) -> PlacedSelection | None:
    """Returns a selection without what it took from steps that are now removed or switched off.

    A wand whose image has gone reads the one on screen.
    """
    if not placed or not placed.selection.links:
        return placed
    linked = set(placed.selection.links.values()) - {SOURCE}
    gone = linked - {step.id for step in recipe.steps}
    off = {step.id for step in recipe.steps if not step.enabled}
    selection = placed.selection.without_results(gone | off)
    if not selection:
        return None
    selection = selection.relinked({at: None for at, id in selection.links.items() if id in gone})
    return placed if selection is placed.selection else replace(placed, selection=selection)
