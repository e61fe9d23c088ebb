"""Writes a recipe as a Python program. Every name and text in it is a string literal."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from core.errors import MaskwrightError, counted
from core.operations.parameters.plain import Context
from core.operations.plugins.finding import prefix_of
from core.recipes.missing import MissingStep
from core.recipes.recipe import Recipe
from core.recipes.step import Step
from core.version import VERSION

_WIDTH = 100
_INDENT = "    "
_PROGRAM = '''\
"""Applies {steps} of Maskwright {version}. Run it as: python steps.py INPUT OUTPUT"""

import sys

import maskwright

{needs}steps = {listed}


def filtered(image):
    return maskwright.Recipe({arguments}).apply(image)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    try:
        image = maskwright.read_image(sys.argv[1])
        maskwright.write_image(sys.argv[2], filtered(image), overwrite=False)
    except maskwright.MaskwrightError as error:
        sys.exit(str(error))
'''


def script_of(recipe: Recipe) -> str:
    """Returns a program that makes the same pixels as `maskwright apply` does with the recipe."""
    recipe.require_operations()
    for number, step in enumerate(recipe.steps, 1):
        for file in step.files.values():
            if file.data is not None and not _is_on_disk(file.path, file.data):
                raise MaskwrightError(
                    f"Step {number} reads a {file.path.name} that only the project holds, so a "
                    "program could not read it. Choose a file on disk for that step."
                )
    read = {id for step in recipe.steps for id in step.links.values()}
    options = {"mapping": recipe.mapping, "range": recipe.range}
    named = (f"{name}={_literal(value)}" for name, value in options.items() if value)
    listed = [_brief(step, step.id in read) for step in recipe.steps]
    plugins = dict.fromkeys(prefix_of(step.op) for step in recipe.steps if step.digest)
    return _PROGRAM.format(
        steps=counted(len(listed), "step"),
        version=VERSION,
        needs="".join(f"# It needs the plug-in {name!r}.\n" for name in plugins),
        listed=_spread(listed, "") if listed else "[]",
        arguments=", ".join(["steps", *named]),
    )


def _is_on_disk(path: Path, data: bytes) -> bool:
    with suppress(OSError):
        return path.read_bytes() == data
    return False


def _brief(step: Step, is_read: bool) -> dict[str, Any]:
    """Returns a step's JSON without what goes without saying.

    A plug-in's settings are all kept, since its defaults may change.
    """
    data = step.to_json()
    if not is_read:
        del data["id"]
    if step.enabled:
        del data["enabled"]
    if not (step.digest or isinstance(step, MissingStep)):
        usual = Step(step.op).to_json()["params"]
        first = next(iter(usual), None)
        chosen = {
            name: value
            for name, value in data["params"].items()
            if value != usual[name] or (name == first and isinstance(value, int | float))
        }
        # One value can imply others, as a library mask does its mode.
        with suppress(MaskwrightError):
            again = Step.from_json(data | {"params": chosen}, Context())
            if replace(again, id=step.id).to_json() == step.to_json():
                data["params"] = chosen
    return {key: value for key, value in data.items() if value != {}}


def _literal(value: Any) -> str:
    """Formats a JSON value as Python, on one line."""
    if isinstance(value, dict):
        return f"{{{', '.join(f'{_literal(k)}: {_literal(v)}' for k, v in value.items())}}}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_literal, value))}]"
    if isinstance(value, str):
        quoted = repr(str(value))
        return quoted if {'"', "'"} & set(value) else f'"{quoted[1:-1]}"'
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    return repr(value)


def _wrapped(value: Any, indent: str, taken: int = 0) -> str:
    """Formats a value on one line if it fits after `taken` characters, and else on several."""
    line = _literal(value)
    fits = len(indent) + taken + len(line) < _WIDTH
    return line if fits or not isinstance(value, dict | list | tuple) else _spread(value, indent)


def _spread(value: Any, indent: str) -> str:
    """Formats a dictionary or a list with an item on each line. Short items share their lines."""
    inner = indent + _INDENT
    if isinstance(value, dict):
        heads = {key: f"{_literal(key)}: " for key in value}
        items = [heads[key] + _wrapped(value[key], inner, len(heads[key])) for key in value]
        return "{\n" + "".join(f"{inner}{item},\n" for item in items) + indent + "}"
    lines: list[str] = []
    for each in value:
        item = f"{_wrapped(each, inner)},"
        is_short = not isinstance(each, dict | list | tuple) or _is_point(each)
        if is_short and lines and len(inner + lines[-1] + item) < _WIDTH:
            lines[-1] += f" {item}"
        else:
            lines.append(item)
    return "[\n" + "".join(f"{inner}{line}\n" for line in lines) + indent + "]"


def _is_point(value: Any) -> bool:
    return not isinstance(value, dict) and len(value) == 2
