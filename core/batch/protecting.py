"""Refuses a batch that would replace a file which the rest of it still has to read."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from core.batch.plan import Pair
from core.errors import MaskwrightError
from core.jobs import checkpoint
from core.projects.archive import is_project, read_project
from core.projects.finding import Finder
from core.recipes.recipe import Recipe
from core.storage import identity


def second_images_of(recipe: Recipe) -> Iterator[tuple[Path, str]]:
    """Yields each file on disk that a recipe reads, with words that name the step reading it."""
    for number, step in enumerate(recipe.steps, 1):
        for file in step.files.values():
            if file.data is None:
                yield file.path, f"step {number} ({step.title})"


def check_second_images(pairs: Sequence[Pair], recipe: Recipe, written: Iterable[Pair]) -> None:
    """Refuses if one of the results to be `written` is a file that the steps or a project read."""
    targets = {identity(pair.target): pair for pair in written}
    for path, reader, may_replace in _needed(pairs, recipe) if targets else ():
        pair = targets.get(identity(path))
        if pair and pair != may_replace:
            raise MaskwrightError(
                f"A result would replace {pair.target}, which {reader} reads. Choose another "
                f"folder or other names for the results, or leave out {pair.source.name}."
            )


def _needed(pairs: Sequence[Pair], recipe: Recipe) -> Iterator[tuple[Path, str, Pair | None]]:
    """Yields each file that the batch reads, its reader in words, and any pair that may replace it.

    A project's result may replace the project's own image, just as any result may replace its
    input.
    """
    for path, step in second_images_of(recipe):
        yield path, step, None
    finder = Finder()
    for pair in pairs:
        checkpoint()
        with suppress(MaskwrightError):  # A damaged project fails by itself, when its turn comes.
            if is_project(pair.source):
                project = read_project(pair.source, with_image=False)
                for path, step in second_images_of(project.recipe.with_files(finder.find)):
                    yield path, f"{step} of {pair.source.name}", None
                for path in project.origin.paths:
                    yield path, pair.source.name, pair
