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
"""The newest recipe format.

Format 2 adds `range`, and in an export `original`. A recipe without them is written as format 1.
"""
MOST_STEPS = 200
MOST_BYTES = 64_000_000


@dataclass(frozen=True)
class Recipe:
    """The steps to apply to an image, in order.

    Each step is given as a Step, or as the JSON object that a recipe file holds. Each gets an id,
    and may read only what comes before it.

    >>> recipe = maskwright.Recipe([{"op": "median", "params": {"size": 5}}, {"op": "negative"}])
    >>> [step.id for step in recipe.steps]
    ['median-1', 'negative-1']
    """

    steps: tuple[Step, ...] = ()
    mapping: str | None = None
    """The mapping by which the command line and `write_image` make levels, unless given another."""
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
                if place in step.params and id not in earlier and as_number(id) is not None:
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
        """Applies the steps to an image, and returns the result unrounded and unclipped.

        >>> recipe = maskwright.Recipe([{"op": "median"}, {"op": "negative"}])
        >>> image = maskwright.Image(np.array([[10, 10, 200, 10, 10]], np.uint8))
        >>> recipe.apply(image).array.tolist()
        [[245, 245, 245, 245, 245]]
        """
        image = image if isinstance(image, Image) else Image(image)
        result = Pipeline(ImageSource(image, self.range)).build(self.steps)
        return to_image(result, self.mapping, image.given_axes)

    def extended(self, steps: Iterable[Step]) -> "Recipe":
        """Returns this recipe with more steps at its end."""
        return replace(self, steps=(*self.steps, *steps))

    def index(self, id: str) -> int:
        """Returns the index, from 0, of the step with that id."""
        return [step.id for step in self.steps].index(id)

    @property
    def files(self) -> list[Path]:
        """The image files that the steps read."""
        return [file.path for step in self.steps for file in step.files.values()]

    @property
    def first_missing(self) -> int | None:
        """The index, from 0, of the first step that is switched on but is not installed."""
        missing = (step.enabled and isinstance(step, MissingStep) for step in self.steps)
        return next((place for place, is_missing in enumerate(missing) if is_missing), None)

    def require_operations(self) -> None:
        """Refuses a recipe that cannot run because an operation is not installed."""
        if (place := self.first_missing) is not None:
            operation = self.steps[place].operation
            raise MaskwrightError(f"Step {place + 1}: {operation.purpose} {operation.help}")

    def with_files(self, change: Callable[[File], File]) -> "Recipe":
        """Returns this recipe with `change` applied to each file that it reads, in order."""
        steps = (
            step.with_params(**{name: change(file) for name, file in step.files.items()})
            if step.files
            else step
            for step in self.steps
        )
        return replace(self, steps=tuple(steps))

    def without_folders(self) -> "Recipe":
        """Returns this recipe with bare file names, so that an export reveals no folders."""
        return self.with_files(lambda file: File(Path(file.path.name)))

    def up_to(self, id: str) -> "Recipe":
        """Returns the recipe that ends with the step that has this id."""
        steps = self.steps[: self.index(id) + 1]
        return self if len(steps) == len(self.steps) else Recipe(steps, range=self.range)

    def to_data(self) -> dict[str, Any]:
        """Returns the JSON object that a recipe file holds."""
        data: dict[str, Any] = {"format": 1}
        if self.range:
            data = {"format": FORMAT, "range": self.range}
        if self.mapping:
            data["mapping"] = self.mapping
        return data | {"steps": [step.to_json() for step in self.steps]}

    def to_json(self) -> str:
        """Returns the text of a recipe file, with one step on each line.

        >>> print(maskwright.Recipe([{"op": "flip"}]).to_json(), end="")
        {"format": 1, "steps": [
          {"op": "flip", "params": {"direction": "horizontal"}, "id": "flip-1", "enabled": true}
        ]}
        """
        data = self.to_data()
        lines = ",".join(f"\n  {json.dumps(step)}" for step in data.pop("steps"))
        return f'{json.dumps(data).removesuffix("}")}, "steps": [{lines}\n]}}\n'

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the recipe to a JSON file.

        Image files in or under the recipe's folder are named relative to it, so that the folder can
        move.

        >>> recipe = maskwright.Recipe([{"op": "median"}])
        >>> recipe.save("despeckle.json")
        >>> maskwright.Recipe.load("despeckle.json") == recipe
        True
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
        """Reads a recipe from the text of a recipe file. File names are relative to `folder`.

        Without `files`, a mask that is named by a file is refused, not read. With `keep_missing`, a
        step whose operation is unknown is kept, and is refused only when it has to run.

        >>> text = '{"steps": [{"op": "median", "params": {"size": 5}}]}'
        >>> maskwright.Recipe.from_json(text).steps[0].params["size"]
        (5, 5)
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
        """Reads a recipe from JSON that is already parsed. The options are those of `from_json`."""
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
        """Reads a recipe file, or a ready recipe by its name.

        `keep_missing` has the same meaning as in `from_json`.

        >>> [step.op for step in maskwright.Recipe.load("sobel-edges").steps]
        ['edges']
        """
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
    """Returns the first id of the form median-1, median-2… that is not taken."""
    ids = (f"{step.op}-{number}" for number in count(1))
    return next(id for id in ids if id not in taken)


def _check_count(steps: int) -> None:
    if steps > MOST_STEPS:
        raise MaskwrightError(
            f"A recipe may have at most {MOST_STEPS} steps, not {steps}. Split it in two."
        )


def ready_recipes() -> dict[str, tuple[str, str]]:
    """Returns the title and help of each ready recipe, by its name."""
    found = {
        path.stem: json.loads(path.read_text("utf-8"))
        for path in sorted((FOLDER / "recipes").glob("*.json"))
    }
    return {name: (data["title"], data["help"]) for name, data in found.items()}


def apply(pixels: ArrayLike | Image, operation: str, /, **parameters: Any) -> Array:
    """Applies one operation to an array, and returns the result neither rounded nor clipped.

    The array is left as it is. A three-axis array whose last axis is at most 4 long is a colour
    image, except to the operations on stacks. An Image that was given `axes` has its result in
    their order.

    >>> maskwright.apply([[0, 0, 6, 0, 0]], "laplacian").tolist()
    [[0.0, 6.0, -12.0, 6.0, 0.0]]
    >>> maskwright.apply([[0, 0, 9, 0, 0]], "maximum", size=3).tolist()
    [[0.0, 9.0, 9.0, 9.0, 0.0]]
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
