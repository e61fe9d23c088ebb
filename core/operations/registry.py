"""Finds the declared operations."""

import importlib
import pkgutil
import re
from functools import cache

from core import operations as package
from core.errors import MaskwrightError, shorten, unknown
from core.operations.declaration import DECLARED, FAMILIES, Operation


@cache
def operations() -> dict[str, Operation]:
    """By id, in the order of the filter panel. Any module of this package may declare some."""
    for module in pkgutil.iter_modules(package.__path__):
        importlib.import_module(f"{package.__name__}.{module.name}")
    ordered = sorted(DECLARED.values(), key=lambda each: (FAMILIES.index(each.family), each.build.__module__))
    return {each.id: each for each in ordered}


def find(name: object) -> Operation:
    known = operations()
    if isinstance(name, str) and name in known:
        return known[name]
    if isinstance(name, str) and len(name) > 3 and (found := search(name)):
        raise MaskwrightError(f"Unknown operation {shorten(name)}. Did you mean '{found[0].id}'?")
    raise unknown("operation", name, known)


def search(text: str) -> list[Operation]:
    """The operations whose names, other names or family hold every word of the text, the closest first."""
    words = [_squeezed(word) for word in text.split()]
    whole = "".join(words)

    def names(each: Operation) -> list[str]:
        return [_squeezed(name) for name in (each.id, each.title, *each.aliases.split(","))]

    def distance(each: Operation) -> tuple[bool, ...]:
        return whole not in names(each)[:2], not names(each)[1].startswith(whole), whole not in names(each)

    found = [
        each
        for each in operations().values()
        if all(any(word in name for name in (*names(each), each.family.lower())) for word in words)
    ]
    return sorted(found, key=distance)


def _squeezed(text: str) -> str:
    return re.sub(r"[\s_-]+", "", text.lower())
