"""Keeps steps in line with their plug-ins, whose files may change, break, come and go."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from core.errors import MaskwrightError
from core.operations.parameters.plain import Context, Number, as_number
from core.operations.plugins.finding import installed, prefix_of
from core.recipes.missing import MissingStep, stored_step
from core.recipes.recipe import Recipe
from core.recipes.step import Step


def digests_of(steps: Iterable[Step]) -> dict[str, str]:
    """Returns the digest of the code behind each plug-in's operation that the steps use."""
    return {step.op: step.digest for step in steps if step.digest}


def changed_since(digests: Mapping[str, str]) -> list[str]:
    """Returns the ids of the installed operations whose code no longer has the given digest."""
    now = installed().operations if digests else {}
    return [id for id, digest in digests.items() if id in now and now[id].digest != digest]


def files_of(ids: Iterable[str]) -> tuple[str, ...]:
    """Returns the names of the files that installed operations come from, each once."""
    return tuple(dict.fromkeys(installed().files[prefix_of(id)].name for id in ids))


def renewed(recipe: Recipe, renamed: Mapping[str, str] | None = None) -> Recipe:
    """Returns a recipe whose steps use the plug-ins as they are now.

    A setting that was left at its default follows the new default. A step whose plug-in is broken
    or gone keeps its place and its settings, and runs again once that is mended. `renamed` gives
    the new ids of functions that have been renamed.
    """
    if not any(prefix_of(step.op) for step in recipe.steps):
        return recipe
    now = installed().operations

    def renew(step: Step) -> Step:
        if not prefix_of(step.op) or now.get(step.op) is step.operation:
            return step
        if isinstance(step, MissingStep) and step.files:  # No plug-in takes a file.
            return step
        data = step.to_json()
        data["op"] = (renamed or {}).get(step.op, step.op)
        if data["op"] in now and not isinstance(step, MissingStep):
            usual = {each.name: each.default for each in step.operation.parameters}
            data["params"] = {name: v for name, v in data["params"].items() if v != usual[name]}
        new = stored_step(_fitted(data), Context(files=False), keep_missing=True)
        return replace(new, digest=step.digest)

    return replace(recipe, steps=tuple(map(renew, recipe.steps)))


def recipe_with_digests(data: object, digests: Mapping[str, str], **options: Any) -> Recipe:
    """Reads a recipe that was stored with plug-ins of these digests. `options` go to `from_data`.

    Where a plug-in has changed, the settings that it no longer takes are fitted to it.
    """
    changed = changed_since(digests)
    if changed and isinstance(data, dict) and isinstance(steps := data.get("steps"), list):
        fitted = (
            _fitted(step) if isinstance(step, dict) and step.get("op") in changed else step
            for step in steps
        )
        data = data | {"steps": list(fitted)}
    recipe = Recipe.from_data(data, keep_missing=True, **options)
    noted = (
        replace(step, digest=digests.get(step.op, "")) if isinstance(step, MissingStep) else step
        for step in recipe.steps
    )
    return replace(recipe, steps=tuple(noted)) if digests else recipe


def _fitted(step: dict[str, Any]) -> dict[str, Any]:
    """Returns a stored step with its numbers within their limits, and no other illegal value."""
    operation = installed().operations.get(step["op"])
    if not operation or not isinstance(given := step.get("params"), dict):
        return step
    params = {}
    for each in operation.parameters:
        value = given.get(each.name)
        if isinstance(each, Number) and (number := as_number(value)) is not None:
            value = each.nearest(number)
        with suppress(MaskwrightError):
            each.parse(value, Context(files=False))
            params[each.name] = value
    return step | {"params": params}
