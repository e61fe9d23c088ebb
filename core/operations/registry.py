"""Finds the operations: our own, and those of plug-ins."""

import importlib
import pkgutil
import re
from functools import cache, lru_cache

from core import operations as package
from core.errors import MaskwrightError, shorten, unknown
from core.operations.declaration import DECLARED, Operation
from core.operations.plugins.finding import are_off, installed, prefix_of
from core.operations.synonyms import operation_called
from core.spelling import closest_name, normalised

_LEADING_FAMILIES = (
    "Mask", "Smooth", "Sharpen", "Edges", "Morphology", "Objects", "Frequency", "Intensity",
    "Histogram", "Colour", "Photograph", "Combine", "Stacks", "Noise", "Geometry",
)  # fmt: skip
"""The families that are listed first, in this order. Any others follow alphabetically."""


@cache
def _declared() -> dict[str, Operation]:
    """Imports every module of this package, and returns the operations that they declare."""
    for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        importlib.import_module(module.name)
    return DECLARED


def _sort_key(operation: Operation) -> tuple[int, str, bool, str]:
    family = operation.family
    leading = family in _LEADING_FAMILIES
    rank = _LEADING_FAMILIES.index(family) if leading else len(_LEADING_FAMILIES)
    return rank, family, operation.rare, operation.build.__module__


def operations(plugins: bool = True) -> dict[str, Operation]:
    """Returns every operation by its id, in the order of the filter panel."""
    own = {each.id: each for each in sorted(_declared().values(), key=_sort_key)}
    return {**own, **installed().operations} if plugins else own


def families(plugins: bool = True) -> dict[str, list[Operation]]:
    """Returns the operations of each family, in the order of the filter panel."""
    members: dict[str, list[Operation]] = {}
    for each in operations(plugins).values():
        members.setdefault(each.family, []).append(each)
    return members


def find(name: object) -> Operation:
    """Returns the operation with that id, title or synonym, and refuses an unknown name."""
    return named(name)[0]


def is_known(name: str) -> bool:
    """Returns whether `find` would return an operation for a name."""
    try:
        find(name)
    except MaskwrightError:
        return False
    return True


def named(name: object) -> tuple[Operation, dict[str, str]]:
    """Returns the operation that `find` would, with the values that the name implies.

    For example, `prewitt` is `gradient` with operator=prewitt.
    """
    known = _declared()
    if not isinstance(name, str):
        raise unknown("operation", name, operations())
    if name in known:
        return known[name], {}
    if prefix_of(name):
        return _of_plugin(name), {}
    for names in (
        {each.id: each for each in known.values()},
        {each.title: each for each in known.values()},
    ):
        if found := [each for text, each in names.items() if normalised(text) == normalised(name)]:
            return found[0], {}
    if called := operation_called(name):
        return known[called[0]], called[1]
    aliases = (normalised(alias) for each in known.values() for alias in each.aliases.split(","))
    if normalised(name) not in aliases and closest_name(name, known):
        raise unknown("operation", name, operations())
    related = ", ".join(each.id for each in search(name)[:8]) if len(name) > 2 else ""
    advice = f"Related ones are: {related}." if related else "`maskwright list` names them all."
    raise MaskwrightError(f"Unknown operation {shorten(name)}. {advice}")


def _of_plugin(name: str) -> Operation:
    """Returns a plug-in's operation, or refuses with the reason why there is none."""
    plugins = installed()
    for id in (name, *plugins.operations):
        if id in plugins.operations and normalised(id) == normalised(name):
            return plugins.operations[id]
    if fault := plugins.fault_of(name):
        raise MaskwrightError(str(fault))
    if closest_name(name, plugins.operations):
        raise unknown("operation", name, plugins.operations)
    advice = "Plug-ins are switched off." if are_off() else "No installed plug-in has it."
    raise MaskwrightError(f"Unknown operation {shorten(name)}. {advice}")


def search(text: str) -> list[Operation]:
    """Returns the operations whose names or family hold every word of the text, closest first."""
    words = [_squeezed(word) for word in text.split()]
    whole = "".join(words)

    def names(each: Operation) -> list[str]:
        return [_squeezed(name) for name in (each.id, each.title, *each.aliases.split(","))]

    def distance(each: Operation) -> tuple[bool, ...]:
        """Ranks exact ids and titles first, then title prefixes, then exact aliases."""
        id, title, *aliases = names(each)
        return (
            whole not in (id, title),
            not title.startswith(whole),
            whole not in (id, title, *aliases),
        )

    found = [
        each
        for each in operations().values()
        if all(any(word in name for name in (*names(each), each.family.lower())) for word in words)
    ]
    return sorted(found, key=distance)


@lru_cache(4096)
def _squeezed(text: str) -> str:
    return re.sub(r"[\s_-]+", "", text.lower())
