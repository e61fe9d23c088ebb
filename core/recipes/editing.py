"""Edits of a recipe.

Each edit returns a new recipe, in which every step still reads something that comes before it.
"""

from collections.abc import Sequence
from dataclasses import replace

from core.errors import MaskwrightError
from core.masks.design.algebra import compose
from core.masks.mask import Mask
from core.operations.parameters.plain import Choice
from core.recipes.recipe import Recipe, fresh_id
from core.recipes.step import SOURCE, Step, default_params, mask_step


def _with(recipe: Recipe, start: int, stop: int, *steps: Step) -> Recipe:
    """Returns the recipe with `steps` in place of those from `start` to `stop` − 1."""
    return replace(recipe, steps=(*recipe.steps[:start], *steps, *recipe.steps[stop:]))


def replaced(recipe: Recipe, step: Step) -> Recipe:
    """Returns the recipe with `step` in place of the step that has the same id."""
    index = recipe.index(step.id)
    return _with(recipe, index, index + 1, step)


def inserted(recipe: Recipe, index: int, steps: Sequence[Step]) -> Recipe:
    """Returns the recipe with steps inserted at an index, under new ids where theirs are taken.

    A link to a step that was left behind is redirected to the source.
    """
    taken = {step.id for step in recipe.steps}
    names = {id: id for id in (SOURCE, *(step.id for step in recipe.steps[:index]))}
    added = []
    for step in steps:
        links = {place: names.get(id, SOURCE) for place, id in step.links.items()}
        names[step.id] = step.id if step.id and step.id not in taken else fresh_id(step, taken)
        taken.add(names[step.id])
        added.append(replace(step.relinked(links), id=names[step.id]))
    return _with(recipe, index, index, *added)


def appended(recipe: Recipe, other: Recipe) -> Recipe:
    """Returns `recipe` followed by `other`, whose source is then the result of `recipe`."""
    return spliced(recipe, len(recipe.steps), other.steps)


def spliced(recipe: Recipe, index: int, steps: Sequence[Step]) -> Recipe:
    """Returns the recipe with another recipe's steps inserted at an index.

    Their links to the source then read the step before that index.
    """
    before = recipe.steps[index - 1].id if index else SOURCE
    joined = inserted(recipe, index, steps)
    stop = index + len(steps)
    return _with(
        joined, index, stop, *(_redirected(s, SOURCE, before) for s in joined.steps[index:stop])
    )


def in_place_of(old: Step, new: Step) -> Step:
    """Returns `new` adapted to take the place of `old`.

    It takes over the id and the input, and where they apply the window size, the border, the
    opacity, the blend mode and the area.
    """
    shared = {
        name: value
        for name, value in old.params.items()
        if name in ("size", "border", "border_value") and new.params.get(name) is not None
        if value not in (None, "full")
        # A plug-in's `size` may mean anything.
        if name != "size" or not (old.digest or new.digest)
    }
    if "size" in shared and shared["size"] == default_params(old.operation).get("size"):
        shared.pop("size", None)  # Nobody chose it, and the new step has a usual size of its own.
    borders = new.operation.parameter("border") if "border" in shared else None
    if isinstance(borders, Choice) and shared["border"] not in borders.options:
        del shared["border"]
    new = replace(new.with_params(**shared), id=old.id, input=old.input)
    if not new.blends:
        return new
    return replace(new, opacity=old.opacity, selection=old.selection, blend=old.blend)


def _redirected(step: Step, old: str, new: str) -> Step:
    return step.relinked({place: new for place, id in step.links.items() if id == old})


def reading(recipe: Recipe, first: int, last: int, id: str) -> Recipe:
    """Returns the recipe in which a run of steps reads `id` wherever it read the run's input."""
    old = input_of(recipe, first)
    steps = [_redirected(step, old, id) for step in recipe.steps[first : last + 1]]
    return _with(recipe, first, last + 1, replace(steps[0], input=id), *steps[1:])


def input_of(recipe: Recipe, index: int) -> str:
    """Returns the id of the step, or the source, that the step at an index reads."""
    return recipe.steps[index].input or (recipe.steps[index - 1].id if index else SOURCE)


def called(recipe: Recipe, id: str) -> str:
    """Returns the words by which a message names a step or the source."""
    return (
        "the source"
        if id == SOURCE
        else f"step {recipe.index(id) + 1} ({recipe.steps[recipe.index(id)].title})"
    )


def removed(recipe: Recipe, index: int) -> tuple[Recipe, str]:
    """Returns the recipe without one step, and a sentence on any links that this changes.

    The steps that read the removed step now read its input, and no area depends on its result.
    """
    gone = recipe.steps[index]
    instead = input_of(recipe, index)
    freed = [step.not_limited_by({gone.id}) for step in recipe.steps[index + 1 :]]
    later = [_redirected(step, gone.id, instead) for step in freed]
    readers = [step.id for step in freed if gone.id in step.links.values()]
    limited = [step.id for step in freed if step not in recipe.steps]
    if later and gone.input and not later[0].input:
        later[0] = replace(later[0], input=gone.input)
    result = _with(recipe, index, len(recipe.steps), *later)
    notes = []
    if readers:
        who = " and ".join(called(result, id) for id in readers)
        verb = "reads" if len(readers) == 1 else "read"
        notes.append(f"{gone.title} was read by {who}, which now {verb} {called(result, instead)}.")
    if limited:
        who = " and ".join(called(result, id) for id in limited)
        notes.append(f"{gone.title} gave the area of {who}, and now limits nothing.")
    return result, " ".join(notes)


def moved(recipe: Recipe, index: int, to: int) -> Recipe:
    """Returns the recipe with one step moved. Refuses to put a step before one that it reads."""
    steps = list(recipe.steps)
    steps.insert(to, steps.pop(index))
    seen = {SOURCE}
    for step in steps:
        later = [id for id in step.links.values() if id not in seen]
        if later:
            raise MaskwrightError(
                f"The step stays where it is: {called(recipe, step.id)} reads "
                f"{called(recipe, later[0])}, "
                "so it must come after that. Change what it reads first."
            )
        seen.add(step.id)
    return replace(recipe, steps=tuple(steps))


def _mask_step(step: Step, mask: Mask) -> Step:
    """Turns a step into a custom mask step with the same border and channels."""
    shared = {name: step.params[name] for name in ("border", "border_value", "channels")}
    custom = mask_step(mask, **shared)
    return replace(step, op=custom.op, params=custom.params)


def opened_as_mask(recipe: Recipe, index: int) -> Recipe:
    """Returns the recipe with a linear step replaced by its equivalent mask."""
    step = recipe.steps[index]
    if (mask := step.as_mask()) is None:
        raise MaskwrightError(
            f"With these values and this border, {step.title} is not one mask of at most 255×255, "
            "so it cannot be edited as one."
        )
    return replaced(recipe, _mask_step(step, mask))


def merged(recipe: Recipe, index: int) -> Recipe:
    """Returns the recipe with a linear step and the linear one before it merged into one mask.

    Only pixels near the border can change.
    """
    if index == 0 or input_of(recipe, index) != recipe.steps[index - 1].id:
        raise MaskwrightError("Select a step that reads the step before it, to merge the two.")
    first, second = recipe.steps[index - 1 : index + 1]
    masks = []
    for step in (first, second):
        if (mask := step.as_mask()) is None:
            raise MaskwrightError(
                f"{step.title} is not one linear mask, so no single mask can do both steps."
            )
        if step.is_blended or not step.enabled:
            raise MaskwrightError(
                f"{step.title} must be switched on, with no area, opacity or blend, to merge."
            )
        masks.append(mask)
    if first.params["channels"] != second.params["channels"]:
        raise MaskwrightError(
            "The two steps filter different channels. Give them the same, then merge."
        )
    borders = {first.params["border"], second.params["border"]}
    if len(borders) > 1 and borders & {"crop", "full"}:
        raise MaskwrightError(
            "Merging would change the image's size. Give the two steps the same border, then merge."
        )
    for step in recipe.steps[index + 1 :]:
        if first.id in step.links.values():
            raise MaskwrightError(
                f"Merging would remove {called(recipe, first.id)}, which {step.title} reads."
            )
    return _with(
        recipe,
        index - 1,
        index + 1,
        replace(_mask_step(first, compose(*masks)), id=second.id, name=""),
    )
