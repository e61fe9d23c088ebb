"""The recipe that an exported file carries, with the name of the image that it was applied to."""

import json
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from core.errors import MaskwrightError
from core.fields import Fields
from core.files.formats import suffix_of
from core.files.reading import IMAGE_SUFFIXES, open_source
from core.parsing import parse_json
from core.projects.archive import is_project, read_project
from core.projects.origin import Origin, digest_of, page_to_json, stored_page
from core.recipes.recipe import FORMAT, Recipe
from core.storage import opened

RESULT_ENDING = "-filtered"
"""The ending that the main window adds to the name of a result."""


@dataclass(frozen=True)
class Carried:
    """An export's record of how it was made."""

    recipe: Recipe
    original: Origin | None
    """The image that the recipe was applied to.

    It has no paths, since an export must not tell where the user keeps things.
    """


def carried_text(recipe: Recipe, origin: Origin) -> str | None:
    """Returns the JSON that an export of a recipe carries, or None if there are no steps."""
    if not recipe.steps:
        return None
    data = recipe.without_folders().to_data()
    if origin.sample or len(origin.paths) == 1:
        original = {"name": origin.name, "sha256": origin.digest, **page_to_json(origin.page)}
        data |= {"format": FORMAT, "original": original | {"sample": origin.sample}}
    return json.dumps(data)


def read_carried(text: str, folder: Path | None) -> Carried:
    """Parses the JSON that an export carries. No file that the text names is read."""
    data = parse_json(text)
    recipe = Recipe.from_data(data, folder, files=False, keep_missing=True)
    if "original" not in data:
        return Carried(recipe, None)
    stored = Fields(data["original"], "original")
    name = Path(stored.text("name").replace("\\", "/")).name
    page = stored_page(stored)
    return Carried(recipe, Origin(name, (), page, stored.flag("sample"), stored.text("sha256")))


def carries(text: str | None, recipe: Recipe) -> bool:
    """Returns whether the text that an export carries has exactly the steps of `recipe`."""
    with suppress(MaskwrightError):
        own = read_carried(text or "", None).recipe.without_folders()
        return bool(own.to_data()["steps"] == recipe.without_folders().to_data()["steps"])
    return False


def find_original(export: Path, original: Origin | None, known: Iterable[Path]) -> Origin | None:
    """Returns the image that an export was made from, if it is nearby or among `known`."""
    if original and original.sample:
        return original
    for path in _likely(export, original, known):
        with suppress(MaskwrightError, OSError):
            if path.samefile(export):
                continue
            if not original:
                return Origin(path.name, (path,))
            if not original.digest or digest_of([path]) == original.digest:
                return replace(original, paths=(path,))
    return None


def _likely(export: Path, original: Origin | None, known: Iterable[Path]) -> Iterator[Path]:
    """Yields the paths at which an export's original may lie, the nearest first.

    An export that records no original may still be named after it.
    """
    stem = export.name.removesuffix(suffix_of(export))
    names = [original.name] if original else []
    if not original and stem.endswith(RESULT_ENDING):
        names = [stem.removesuffix(RESULT_ENDING) + suffix for suffix in IMAGE_SUFFIXES]
    near = (folder / name for folder in export.absolute().parents[:2] for name in names)
    yield from filter(os.path.exists, near)
    yield from (path for path in known if path.name in names)


def is_recipe_file(name: str | Path) -> bool:
    """Returns whether a name is to be read as a recipe, being neither a project nor an image."""
    path = Path(name)
    if path.name.lower().endswith(IMAGE_SUFFIXES):
        with suppress(MaskwrightError), opened(path) as file:
            return b"{" in file.read(8)  # A recipe may be saved under any name.
        return False
    return not is_project(path)


def steps_in(name: str | Path, keep_missing: bool = False) -> Recipe:
    """Returns the recipe in a recipe file, project or export, or the ready recipe of that name.

    `keep_missing` applies to a recipe file, as in `Recipe.from_json`. Projects and exports are
    always read as if it were true.
    """
    path = Path(name)
    if is_recipe_file(path):
        return Recipe.load(name, keep_missing=keep_missing)
    if is_project(path):
        return read_project(path, with_image=False).recipe
    text = open_source(path, page=0).stated_metadata.recipe
    if not text:
        raise MaskwrightError(
            f"{path.name} carries no recipe. Only a PNG or TIFF that Maskwright exported with its "
            "metadata does."
        )
    try:
        return read_carried(text, path.absolute().parent).recipe
    except MaskwrightError as error:
        raise MaskwrightError(f"{path.name}: {error}") from None
