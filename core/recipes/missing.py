"""A stored step whose operation this installation does not have, such as a plug-in's."""

import json
from dataclasses import dataclass, field
from functools import lru_cache
from types import MappingProxyType
from typing import Any, NamedTuple

from core.errors import MaskwrightError, shorten
from core.fields import Fields
from core.operations.declaration import Operation
from core.operations.parameters.images import File
from core.operations.parameters.plain import Context
from core.operations.plugins.finding import are_off, installed, prefix_of
from core.operations.registry import is_known
from core.recipes.step import STEP_KEYS, Step

_LONGEST_ID = 100


class Absence(NamedTuple):
    """Why an operation cannot be used: in two words, in a sentence, and what to do about it."""

    brief: str
    cause: str
    remedy: str


@dataclass(frozen=True)
class MissingStep(Step):
    """A step that cannot run, but keeps its place and settings so that saving loses nothing.

    `params` holds only the image files that the step names, since a project has to follow those.
    """

    settings: str = field(default="{}", repr=False)
    """All of the step's parameters, as the JSON that they were stored as."""
    absence: Absence = field(init=False, repr=False)

    def __post_init__(self) -> None:
        absence = _absence_of(self.op)
        params = MappingProxyType(dict(self.params))
        vars(self).update(params=params, absence=absence, _operation=_stand_in(self.op, absence))
        self.check_keys()

    @property
    def summary(self) -> str:
        return self.absence.brief

    def require_operation(self) -> None:
        raise MaskwrightError(f"{self.operation.purpose} {self.operation.help}")

    def to_json(self) -> dict[str, Any]:
        files = {name: {"file": file.path.as_posix()} for name, file in self.files.items()}
        return super().to_json() | {"params": json.loads(self.settings) | files}


def stored_step(data: object, context: Context, keep_missing: bool) -> Step:
    """Reads a step of a recipe file.

    An unknown operation is refused, unless `keep_missing` is set or the step is switched off.
    """
    op = data.get("op") if isinstance(data, dict) else None
    if not (isinstance(data, dict) and isinstance(op, str) and _could_be_missing(op)):
        return Step.from_json(data, context)
    if not keep_missing and data.get("enabled") is not False:
        return Step.from_json(data, context)
    stored = Fields(data)
    stored.only(STEP_KEYS, "step key")
    stored.object("params")
    settings = data.get("params") or {}
    named = (name for name, value in settings.items() if isinstance(value, dict))
    files = {name: file for name in named if (file := File.named(settings[name], context))}
    others = {name: None if name in files else value for name, value in settings.items()}
    keys: dict[str, Any] = stored.data | {"params": files, "settings": json.dumps(others)}
    return MissingStep(**keys)


def _could_be_missing(op: str) -> bool:
    """Returns whether a name is a plausible operation id that this installation does not know."""
    if not (0 < len(op) <= _LONGEST_ID and op.isprintable()) or set(op) & set("./\\"):
        return False
    return not is_known(op)


def _absence_of(op: str) -> Absence:
    """Returns why an operation cannot be used."""
    name = shorten(op, _LONGEST_ID + 2)
    otherwise = "or else switch the step off or remove it."
    if prefix_of(op) and are_off():
        cause = f"Plug-ins are switched off, and {name} is one."
        return Absence("an unused plug-in", cause, f"Switch them on, {otherwise}")
    if prefix_of(op) and (fault := installed().fault_of(op)):
        return Absence("a broken plug-in", str(fault), f"Mend the file, {otherwise}")
    remedy = f"Update Maskwright or install the plug-in that has it, {otherwise}"
    if prefix := prefix_of(op):
        remedy = f"Put its file, {prefix}.py, in the plug-ins' folder, {otherwise}"
    return Absence("not installed", f"The operation {name} is not installed.", remedy)


@lru_cache(64)
def _stand_in(op: str, absence: Absence) -> Operation:
    """Returns an operation without parameters, whose texts say what is missing."""
    _, cause, remedy = absence
    return Operation(
        id=op, title=op, family="", purpose=cause, help=remedy, build=lambda image: image
    )
