"""Finds the declared operations."""

import importlib
import pkgutil
import re
from functools import cache

from core import operations as package
from core.errors import MaskwrightError, shorten, unknown
from core.operations.declaration import DECLARED, Operation

_LEADING_FAMILIES = (
    "Mask", "Smooth", "Sharpen", "Edges", "Morphology", "Frequency", "Intensity", "Histogram",
    "Colour", "Combine", "Noise", "Geometry",
)  # fmt: skip
"""These are listed first, in this order. Any other family follows them by name."""


@cache
def _declared() -> dict[str, Operation]:
    """Any module of this package may declare operations."""
    for module in pkgutil.iter_modules(package.__path__):
        importlib.import_module(f"{package.__name__}.{module.name}")
    return DECLARED


def _place(operation: Operation) -> tuple[int, str, bool, str]:
    family = operation.family
    leading = family in _LEADING_FAMILIES
    rank = _LEADING_FAMILIES.index(family) if leading else len(_LEADING_FAMILIES)
    return rank, family, operation.rare, operation.build.__module__


def operations() -> dict[str, Operation]:
    """Every operation by its id, in the order of the filter panel."""
    return {each.id: each for each in sorted(_declared().values(), key=_place)}


def families() -> dict[str, list[Operation]]:
    """The operations of each family, in the order of the filter panel."""
    members: dict[str, list[Operation]] = {}
    for each in operations().values():
        members.setdefault(each.family, []).append(each)
    return members


def find(name: object) -> Operation:
    """The operation with that id, or else a refusal that offers the nearest."""
    known = _declared()
    if isinstance(name, str) and name in known:
        return known[name]
    if isinstance(name, str) and len(name) > 3 and (found := search(name)):
        raise MaskwrightError(f"Unknown operation {shorten(name)}. Did you mean '{found[0].id}'?")
    raise unknown("operation", name, operations())


def search(text: str) -> list[Operation]:
    """The operations whose names or family hold every word of the text, the closest first."""
    words = [_squeezed(word) for word in text.split()]
    whole = "".join(words)

    def names(each: Operation) -> list[str]:
        return [_squeezed(name) for name in (each.id, each.title, *each.aliases.split(","))]

    def distance(each: Operation) -> tuple[bool, ...]:
        """Exact ids and titles sort first, then titles that begin so, then exact aliases."""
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


def _squeezed(text: str) -> str:
    return re.sub(r"[\s_-]+", "", text.lower())
