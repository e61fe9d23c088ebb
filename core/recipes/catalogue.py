"""All that can be added to a recipe by name: operations, masks and ready recipes."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from functools import cache, cached_property, partial

from core.engine.node import Source
from core.masks import library
from core.masks.formats.found import Use
from core.masks.mask import Mask
from core.masks.shelf import Saved
from core.operations import registry
from core.operations.declaration import Operation
from core.operations.parameters.plain import Choice, Flag
from core.recipes import editing
from core.recipes.recipe import Recipe, ready_recipes
from core.recipes.step import Step, mask_step
from resources import FOLDER

LIBRARY = "Library masks"
OWN_MASKS = "My masks"
READY = "Ready recipes"
MORE = "More"
_LIKENESS = 0.74
"""The least similarity, from 0 to 1, at which a misspelt word matches a name."""


@dataclass(frozen=True)
class Entry:
    """One item in the list of filters: an operation, a mask or a ready recipe."""

    key: str
    """An operation's id; or `mask NAME`, `mine NAME` or `recipe NAME`."""
    title: str
    groups: tuple[str, ...]
    """The headings that the entry is listed under."""
    help: str
    make: Callable[[], Sequence[Step]]
    aliases: str = ""

    @cached_property
    def steps(self) -> tuple[Step, ...]:
        return tuple(self.make())

    def placed(
        self, recipe: Recipe, at: Step | None, replacing: bool, source: Source
    ) -> tuple[Recipe, str]:
        """Returns the recipe with this entry's steps added, and the id of the last of them.

        The steps go after `at`, or with `replacing` in its place; if `at` is None, they go at the
        end. They start with the values that suit the source.
        """
        steps = [step.suited_to(source) for step in self.steps]
        index = recipe.index(at.id) + 1 if at else len(recipe.steps)
        if at and replacing and len(steps) == 1:
            return editing.replaced(recipe, editing.in_place_of(at, steps[0])), at.id
        if at and replacing:
            recipe, _ = editing.removed(recipe, index - 1)
            index -= 1
        # In a recipe, `source` means the step before it. In a single step, it means the image.
        place = editing.spliced if len(steps) > 1 else editing.inserted
        placed = place(recipe, index, steps)
        return placed, placed.steps[index + len(steps) - 1].id


def _of_operation(operation: Operation, **params: str) -> Entry:
    def make() -> list[Step]:
        return [Step(operation.id, {**operation.fresh, **params})]

    help = operation.purpose or operation.help
    key = " ".join([operation.id, *params.values()])
    groups = (operation.family, MORE) if operation.rare else (operation.family,)
    return Entry(key, operation.title, groups, help, make, operation.aliases)


def _of_mask(key: str, title: str, groups: tuple[str, ...], mask: Mask, use: Use) -> Entry:
    rows, columns = mask.shape
    help = f"A mask of {rows} × {columns} weights, which you can then edit."
    return Entry(key, title, groups, help, lambda: [mask_step(mask, **use.parameters)])


def _ready_steps(name: str) -> Sequence[Step]:
    return Recipe.load(FOLDER / "recipes" / f"{name}.json").steps


@cache
def _shipped() -> list[Entry]:
    """Returns the entries for the library's masks and the ready recipes."""
    masks = (
        _of_mask(f"mask {name}", each.title, (LIBRARY, each.family), each.named_mask, Use())
        for name, each in library.entries().items()
    )
    recipes = (
        Entry(f"recipe {name}", title, (READY,), help, partial(_ready_steps, name))
        for name, (title, help) in ready_recipes().items()
    )
    return [*masks, *recipes]


class Catalogue:
    """The entries, with the user's own masks among them."""

    def __init__(self, own: Iterable[Saved] = ()) -> None:
        mine = [
            _of_mask(f"mine {each.name}", each.name, (OWN_MASKS,), each.named_mask, each.use)
            for each in own
        ]
        operations = map(_of_operation, registry.operations().values())
        self.entries = {entry.key: entry for entry in (*operations, *_shipped(), *mine)}

    def get(self, key: str) -> Entry | None:
        """Returns the entry with that key, which may be an operation's id followed by an option."""
        id, _, option = key.partition(" ")
        if key in self.entries or id not in registry.operations():
            return self.entries.get(key)
        return _with_option(registry.find(id), option)

    def search(self, text: str) -> list[Entry]:
        """Returns the entries that match a text, closest first, or failing that the near misses."""
        words = _words(text)
        whole = "".join(words)
        operations = [_with_option(each, whole) for each in registry.search(text)]

        def holds_words(entry: Entry) -> bool:
            kind = entry.key.partition(" ")[0]
            return all(word == kind or word in "".join(_words(entry.title)) for word in words)

        others = [each for each in self.entries.values() if " " in each.key and holds_words(each)]

        def inexact(entry: Entry) -> bool:
            names = entry.title, entry.key, *entry.aliases.split(",")
            return whole not in ("".join(_words(name)) for name in names)

        # The operations are ranked already, and only an exact match goes before them.
        if all(map(inexact, operations)):
            found = sorted([*operations, *others], key=inexact)
        else:
            found = [*operations, *others]
        # The user's own name for a mask counts for more than an operation's alias.
        titled = [each for each in found if "".join(_words(each.title)).startswith(whole)]
        if titled and titled[0].key.startswith("mine "):
            found = [titled[0], *(each for each in found if each is not titled[0])]
        return found or self._fuzzy_search(words)

    def _fuzzy_search(self, words: list[str]) -> list[Entry]:
        """Returns up to twelve entries whose titles or aliases resemble every word."""

        def likeness(entry: Entry) -> float:
            titled = _words(entry.title)
            aliased = _words(entry.aliases)
            least = min(_best(word, [*titled, "".join(titled), *aliased]) for word in words)
            # A word of the title counts for more than an alias, and a short title for most.
            return least + (least == min(_best(word, titled) for word in words)) / (
                99 + len(titled)
            )

        rated = [(likeness(entry), entry) for entry in self.entries.values()] if words else []
        rated.sort(key=lambda pair: -pair[0])
        return [entry for rating, entry in rated if rating >= _LIKENESS][:12]


def _with_option(operation: Operation, searched: str) -> Entry:
    """Returns an operation's entry, preset to the option or flag that was searched for.

    A search for `prewitt` chooses that option of the first parameter, and one for `align` switches
    that flag on.
    """
    first = operation.parameters[0] if operation.parameters else None
    if isinstance(first, Choice) and len(searched) > 2:
        for option, title in first.options.items():
            if option.startswith(searched):
                entry = _of_operation(operation, **{first.name: option})
                return replace(entry, title=f"{operation.title}: {title}")
    for each in operation.parameters:
        if isinstance(each, Flag) and each.name == searched:
            entry = _of_operation(operation, **{each.name: "true"})
            return replace(
                entry, key=f"{operation.id} {searched}", title=f"{entry.title}: {each.label}"
            )
    return _of_operation(operation)


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.lower())


def _best(word: str, names: list[str]) -> float:
    """Returns a word's greatest similarity to any of the names, from 0 to 1."""
    return max((SequenceMatcher(None, word, name).ratio() for name in names), default=0)
