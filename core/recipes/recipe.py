"""A recipe: frozen steps, with the range of their input, and the file that holds them."""

import json
import os
import re
from collections.abc import Callable, Container, Iterable
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from core.engine.evaluation import evaluate, to_image
from core.engine.levels import MAPPINGS
from core.engine.node import ImageSource
from core.errors import MaskwrightError, shorten, unknown
from core.fields import Fields
from core.image import Array, Image, Range, checked_range
from core.operations.parameters.images import File
from core.operations.parameters.plain import Context, as_number
from core.parsing import parse_json
from core.recipes.missing import MissingStep, stored_step
from core.recipes.pipeline import Pipeline
from core.recipes.step import SOURCE, Step
from core.storage import read_text, write_text
from resources import FOLDER

FORMAT = 2
"""Format 2 adds `range`, and in an export `original`. Without them, format 1 is still written."""
MOST_STEPS = 200
MOST_BYTES = 64_000_000


@dataclass(frozen=True)
class Recipe:
    """The steps to apply to an image, in order.

    Steps are given as Steps or as the objects of a recipe file. Each gets an id, and may read only
    what comes before it.
    """

    steps: tuple[Step, ...] = ()
    mapping: str | None = None
    """How the command line and `write_image` make whole numbers of the result, unless told."""
    range: Range | None = None
    """The nominal range to give the input, in place of its own."""

    def __post_init__(self) -> None:
        given = tuple(
            step if isinstance(step, Step) else stored_step(step, Context(), keep_missing=False)
            for step in self.steps
        )
        _check_count(len(given))
        if self.mapping is not None and not (
            isinstance(self.mapping, str) and self.mapping in MAPPINGS
        ):
            raise unknown("mapping", self.mapping, MAPPINGS)
        if self.range is not None:
            object.__setattr__(self, "range", checked_range(self.range))
        taken = {step.id for step in given}
        steps: list[Step] = []
        earlier = [SOURCE]
        for number, step in enumerate(given, 1):
            if not step.id:
                step = replace(step, id=fresh_id(step, taken))
                taken.add(step.id)
            if step.id in earlier:
                raise MaskwrightError(
                    f"Step {number} has the id {shorten(step.id)}, which an earlier step has too."
                )
            for place, id in step.links.items():
                if place != "input" and id not in earlier and as_number(id) is not None:
                    step = step.with_params(**{place: as_number(id)})
                    continue
                if id in taken and id not in earlier:
                    raise MaskwrightError(
                        f"Step {number} reads {shorten(id)}, which does not come before it."
                    )
                if id not in earlier:
                    raise MaskwrightError(
                        f"Step {number}: {unknown(f'step id for {place}', id, earlier)}"
                    )
            earlier.append(step.id)
            steps.append(step)
        object.__setattr__(self, "steps", tuple(steps))

    def apply(self, image: Image) -> Image:
        """The result, unrounded and unclipped."""
        image = image if isinstance(image, Image) else Image(image)
        result = Pipeline(ImageSource(image, self.range)).build(self.steps)
        return to_image(result, self.mapping, image.given_axes)

    def extended(self, steps: Iterable[Step]) -> "Recipe":
        """This recipe with more steps at its end."""
        return replace(self, steps=(*self.steps, *steps))

    def index(self, id: str) -> int:
        """The place, from 0, of the step with that id."""
        return [step.id for step in self.steps].index(id)

    @property
    def files(self) -> list[Path]:
        """The image files that the steps read."""
        return [file.path for step in self.steps for file in step.files.values()]

    @property
    def first_missing(self) -> int | None:
        """The place, from 0, of the first step that is switched on but is not installed."""
        missing = (step.enabled and isinstance(step, MissingStep) for step in self.steps)
        return next((place for place, is_missing in enumerate(missing) if is_missing), None)

    def require_operations(self) -> None:
        """Refuses a recipe that cannot run because an operation is not installed."""
        if (place := self.first_missing) is not None:
            operation = self.steps[place].operation
            raise MaskwrightError(f"Step {place + 1}: {operation.purpose} {operation.help}")

    def with_files(self, change: Callable[[File], File]) -> "Recipe":
        """This recipe with each file that it reads changed, in their order."""
        steps = (
            step.with_params(**{name: change(file) for name, file in step.files.items()})
            if step.files
            else step
            for step in self.steps
        )
        return replace(self, steps=tuple(steps))

    def without_folders(self) -> "Recipe":
        """For an export, which must not tell where the user keeps things."""
        return self.with_files(lambda file: File(Path(file.path.name)))

    def up_to(self, id: str) -> "Recipe":
        """The recipe whose result is the output of one of these steps."""
        steps = self.steps[: self.index(id) + 1]
        return self if len(steps) == len(self.steps) else Recipe(steps, range=self.range)

    def to_data(self) -> dict[str, Any]:
        """The object that a recipe file holds."""
        data: dict[str, Any] = {"format": 1}
        if self.range:
            data = {"format": FORMAT, "range": self.range}
        if self.mapping:
            data["mapping"] = self.mapping
        return data | {"steps": [step.to_json() for step in self.steps]}

    def to_json(self) -> str:
        """The text of a recipe file, with one step on each line."""
        data = self.to_data()
        lines = ",".join(f"\n  {json.dumps(step)}" for step in data.pop("steps"))
        return f'{json.dumps(data).removesuffix("}")}, "steps": [{lines}\n]}}\n'

    def save(self, path: str | os.PathLike[str]) -> None:
        """Files in or under the recipe's folder are named relative to it, so that the folder can
        move.
        """
        folder = Path(path).absolute().parent

        def near(file: File) -> File:
            inside = file.path.is_relative_to(folder)
            return File(file.path.relative_to(folder)) if inside else file

        write_text(path, self.with_files(near).to_json())

    @classmethod
    def from_json(
        cls,
        text: str,
        folder: Path | None = None,
        *,
        files: bool = True,
        keep_missing: bool = False,
    ) -> "Recipe":
        """Reads the text of a recipe file, whose file names count from `folder`.

        Without `files`, a mask that is named by a file is refused, not read. With `keep_missing`, a
        step whose operation is unknown is kept, and is refused only when it has to run.
        """
        return cls.from_data(parse_json(text), folder, files=files, keep_missing=keep_missing)

    @classmethod
    def from_data(
        cls,
        data: object,
        folder: Path | None = None,
        *,
        files: bool = True,
        keep_missing: bool = False,
    ) -> "Recipe":
        """Does as `from_json` does, with text that has been parsed."""
        if not isinstance(data, dict):
            raise MaskwrightError(
                'This is not a recipe, which is an object with a list of "steps".'
            )
        stored = Fields(data)
        stored.version("recipe", FORMAT)
        if not isinstance(data.get("steps"), list):
            raise MaskwrightError('This is not a recipe: it has no list of "steps".')
        stored.only(
            ("format", "steps", "mapping", "range"), "recipe key", ("original", "title", "help")
        )
        _check_count(len(data["steps"]))
        steps = []
        for number, step in enumerate(data["steps"], 1):
            try:
                steps.append(stored_step(step, Context(folder, files), keep_missing))
            except MaskwrightError as error:
                raise MaskwrightError(f"Step {number}: {error}") from None
        return cls(tuple(steps), data.get("mapping"), data.get("range"))

    @classmethod
    def load(cls, path: str | os.PathLike[str], *, keep_missing: bool = False) -> "Recipe":
        """Reads a recipe file, or a ready recipe by its name."""
        if (
            isinstance(path, str)
            and re.fullmatch(r"[\w -]{1,100}", path)
            and not Path(path).is_file()
        ):
            if path not in ready_recipes():
                raise unknown("ready recipe or file", path, ready_recipes())
            path = FOLDER / "recipes" / f"{path}.json"
        text = read_text(path, MOST_BYTES)
        try:
            return cls.from_json(text, Path(path).absolute().parent, keep_missing=keep_missing)
        except MaskwrightError as error:
            raise type(error)(f"{Path(path).name}: {error}") from None


def fresh_id(step: Step, taken: Container[str]) -> str:
    """The first id of the form median-1, median-2… that is not taken."""
    ids = (f"{step.op}-{number}" for number in count(1))
    return next(id for id in ids if id not in taken)


def _check_count(steps: int) -> None:
    if steps > MOST_STEPS:
        raise MaskwrightError(
            f"A recipe may have at most {MOST_STEPS} steps, not {steps}. Split it in two."
        )


def ready_recipes() -> dict[str, tuple[str, str]]:
    """Each ready recipe's name, with its title and help."""
    found = {
        path.stem: json.loads(path.read_text("utf-8"))
        for path in sorted((FOLDER / "recipes").glob("*.json"))
    }
    return {name: (data["title"], data["help"]) for name, data in found.items()}


def apply(pixels: ArrayLike | Image, operation: str, /, **parameters: Any) -> Array:
    """One operation on an array, which is left as it is. The result is neither rounded nor clipped.

    A three-axis array whose last axis is at most 4 long is a colour image, except to the operations
    on stacks. An Image that was given `axes` has its result in their order.

    >>> apply([[0, 0, 6, 0, 0]], "laplacian")
    array([[  0.,   6., -12.,   6.,   0.]])
    """
    # Without an id, the step would be made and checked again to be given one.
    recipe = Recipe((Step(operation, parameters, id="only"),))
    image = pixels if isinstance(pixels, Image) else Image(pixels)
    if (
        not isinstance(pixels, Image)
        and image.pixels.ndim == 3
        and recipe.steps[0].operation.works_along_frames(recipe.steps[0].params)
    ):
        image = Image(image.pixels, stack=True)
    if image.given_axes:
        return recipe.apply(image).array
    return evaluate(Pipeline(ImageSource(image)).build(recipe.steps))
