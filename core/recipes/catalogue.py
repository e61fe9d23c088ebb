"""All that can be added to a recipe by name: operations, masks and ready recipes."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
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
from core.recipes.looks import LOOKS, at_size
from core.recipes.recipe import Recipe, ready_recipes
from core.recipes.step import Step, mask_step
from resources import FOLDER

LIBRARY = "Library masks"
OWN_MASKS = "My masks"
READY = "Ready recipes"
LOOKS_HEADING = "Looks"
MORE = "More"
_HEADINGS = {
    "Mask": "Mask",
    "Intensity": "Light and colour",
    "Colour": "Light and colour",
    "Smooth": "Smooth",
    "Sharpen": "Sharpen",
    "Photograph": "Retouch",
    "Geometry": "Geometry",
    "Histogram": "Histogram",
    "Edges": "Edges",
    "Morphology": "Morphology",
    "Objects": "Objects",
    "Frequency": "Frequency",
    "Combine": "Combine",
    "Stacks": "Stacks",
    "Noise": "Add noise",
    "Banks": "Banks and depth",
}
"""The heading of each family, with the most used first. Other families follow by their names."""
_COMMON_CHOICES = ("border", "channels", "light", "over", "axis")
"""The parameters that many operations share, and whose options therefore name none of them."""


@dataclass(frozen=True)
class Entry:
    """One item in the list of filters: an operation, a mask or a ready recipe."""

    key: str
    """An operation's id, with any preset options; or a name after mask, mine, recipe or look."""
    title: str
    groups: tuple[str, ...]
    """The headings that the entry is listed under."""
    help: str
    make: Callable[[], Sequence[Step]]
    aliases: str = ""
    grows: bool = False
    """Whether the lengths in the steps grow with the image, as those of a look do."""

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
        if self.grows:
            steps = at_size(steps, source.layout)
        if self.grows and len(steps) > 1:
            steps = [replace(step, name=f"{self.title}: {step.title}") for step in steps]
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


def headed_operations() -> dict[str, list[Operation]]:
    """Returns the operations under each heading of the filter list, with the rare ones last."""
    headed: dict[str, list[Operation]] = {heading: [] for heading in _HEADINGS.values()}
    for each in registry.operations().values():
        headed.setdefault(_heading(each), []).append(each)
    for members in headed.values():
        members.sort(key=lambda each: (each.rare, each.family != "Intensity"))
    return headed


def _heading(operation: Operation) -> str:
    # The plain mask stands alone at the top of the list.
    is_further_mask = operation.family == "Mask" and operation.id != "mask"
    return _HEADINGS.get("Banks" if is_further_mask else operation.family, operation.family)


def presets(operation: Operation) -> dict[str, tuple[str, str, str]]:
    """Returns the options and flags that a key may name, each as a parameter, value and title."""
    found: dict[str, tuple[str, str, str]] = {}
    for each in operation.parameters:
        if isinstance(each, Flag):
            found.setdefault(each.name, (each.name, "true", each.label))
        elif isinstance(each, Choice) and each.name not in _COMMON_CHOICES:
            for option, title in each.options.items():
                found.setdefault(option, (each.name, option, title))
    return found


def _of_operation(operation: Operation, *options: str) -> Entry:
    """Returns an operation's entry, preset to those of the options that it has."""
    known = presets(operation)
    chosen = {option: known[option] for option in options if option in known}

    def make() -> list[Step]:
        values = {name: value for name, value, _ in chosen.values()}
        return [Step(operation.id, {**operation.fresh, **values})]

    told = ", ".join(title for _, _, title in chosen.values())
    return Entry(
        " ".join([operation.id, *chosen]),
        f"{operation.title}: {told}" if told else operation.title,
        (_heading(operation), MORE) if operation.rare else (_heading(operation),),
        operation.purpose or operation.help,
        make,
        operation.aliases,
        operation.grows,
    )


def _of_mask(key: str, title: str, groups: tuple[str, ...], mask: Mask, use: Use) -> Entry:
    rows, columns = mask.shape
    help = f"A mask of {rows} × {columns} weights, which you can then edit."
    if use.step.keys() & {"masks", "weights"}:
        help = "Several masks in one step, which you can then edit."
        return Entry(
            key,
            title,
            groups,
            help,
            lambda: [replace(mask_step(mask, **use.parameters), name=title)],
        )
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
    found = {entry.key: entry for entry in (*masks, *recipes)}
    looks = [
        replace(found[key], key=f"look {key.split()[1]}", groups=(LOOKS_HEADING,), grows=True)
        for key in LOOKS
    ]
    others = (each for key, each in found.items() if key not in LOOKS or LIBRARY in each.groups)
    return [*looks, *others]


def looks() -> list[Entry]:
    """Returns the entries of the gallery of looks."""
    return [entry for entry in _shipped() if entry.grows]


class Catalogue:
    """The entries, with the user's own masks among them."""

    def __init__(self, own: Iterable[Saved] = ()) -> None:
        mine = [
            _of_mask(f"mine {each.name}", each.name, (OWN_MASKS,), each.named_mask, each.use)
            for each in own
        ]
        operations = (
            _of_operation(each) for members in headed_operations().values() for each in members
        )
        self.entries = {entry.key: entry for entry in (*mine, *operations, *_shipped())}

    def get(self, key: str) -> Entry | None:
        """Returns the entry with that key, which may be an operation's id followed by options."""
        id, *options = key.split(" ")
        if key in self.entries or id not in registry.operations():
            return self.entries.get(key)
        operation = registry.find(id)
        # An operation and the library's masks share the word `mask`, so a lost mask ends here.
        if operation.own_mask and not presets(operation).keys() >= set(options):
            return None
        return _of_operation(operation, *options)
