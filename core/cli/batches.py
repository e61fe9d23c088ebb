"""What the commands that run over many files share: their options, progress and messages."""

import argparse
import glob
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from core.cli.range_options import add_range_options

if TYPE_CHECKING:
    from core.batch.plan import Pair
    from core.batch.running import Runner
    from core.batch.treatment import Outcome
    from core.recipes.recipe import Recipe

Finished = Callable[["Outcome"], object]


def add_step_options(parser: argparse.ArgumentParser) -> None:
    """Adds the options that say which steps to apply, and how to read the inputs."""
    steps = parser.add_argument_group("steps")
    steps.add_argument(
        "--recipe",
        metavar="FILE|NAME",
        help="a saved or ready recipe, a project, or an export that carries its steps",
    )
    steps.add_argument(
        "--step",
        action="append",
        default=[],
        help='such as "median size=5"; runs after the recipe, and may be repeated',
    )
    steps.add_argument(
        "--page",
        type=positive,
        metavar="N",
        help="which image to open, from 1, of a file or DICOM folder that holds several",
    )
    add_range_options(parser, "the inputs")


def add_job_options(many: Any) -> None:
    """Adds the options that say where the files are processed, to a parser or one of its groups."""
    many.add_argument(
        "--jobs", type=positive, metavar="N", help="files at once; default: the number of cores"
    )
    many.add_argument(
        "--scheduler",
        type=_address,
        metavar="ADDRESS",
        help="run on this Dask cluster, which must be a trusted one",
    )


def stored_recipe(arguments: argparse.Namespace) -> "Recipe":
    """Returns the recipe that --recipe names, with its second images found, or an empty one."""
    from core.projects.carried import steps_in
    from core.projects.finding import Finder
    from core.recipes.recipe import Recipe

    recipe = Recipe(()) if arguments.recipe is None else steps_in(arguments.recipe)
    recipe.require_operations()
    if any(file.digest or file.elsewhere for step in recipe.steps for file in step.files.values()):
        finder = Finder()
        recipe = recipe.with_files(finder.find)
        for remark in finder.remarks:
            print(f"maskwright: {remark}", file=sys.stderr)
    return recipe


def run_files(
    arguments: argparse.Namespace,
    pairs: Sequence["Pair"],
    work: Callable[["Runner", Finished, Callable[[str], object]], list["Outcome"]],
) -> int:
    """Runs `work` under a progress bar, reports on each file, and returns the exit status."""
    from core.batch.running import run_here, summary
    from core.cli.progress_bar import ProgressBar
    from core.jobs import Job

    bar = ProgressBar(sys.stderr, len(pairs))

    def tell(pair: "Pair", note: str) -> None:
        bar.tell(f"{pair.source}: {note}")

    runner: Runner = partial(run_here, jobs=arguments.jobs, tell=tell)
    if arguments.scheduler is not None:
        from core.batch.cluster import run_on_cluster

        runner = partial(run_on_cluster, arguments.scheduler, bar.tell)

    def finished(outcome: "Outcome") -> None:
        bar.done += 1
        for note in outcome.notes:
            named = (
                outcome.status == "failed" and outcome.pair.source.name in note and len(pairs) == 1
            )
            bar.tell(f"maskwright: {note}" if named else f"{outcome.pair.source}: {note}")

    try:
        with _unwinding_on_sigterm(), Job(bar.show).running():
            outcomes = work(runner, finished, bar.tell)
    finally:
        bar.clear()
    if len(pairs) > 1 or outcomes[0].status == "skipped":
        bar.tell(f"{summary(outcomes)}.")
    return int(any(outcome.status == "failed" for outcome in outcomes))


def positive(text: str) -> int:
    """Parses an argument that is a whole number from 1 up."""
    if not (text.isascii() and text.isdigit() and len(text) < 10 and int(text) > 0):
        raise argparse.ArgumentTypeError(f"give a whole number from 1 up, not {text[:20]!r}")
    return int(text)


def expanded(text: str) -> list[Path]:
    """Expands the wildcards in an input, which Windows shells leave to the program."""
    path = Path(text)
    if not set(text) & set("*?") or os.path.lexists(path):
        return [path]
    # On Windows a square bracket is an ordinary character, so it is escaped.
    matches = glob.glob(text.replace("[", "[[]"), recursive=True)  # noqa: PTH207  It takes any path.
    return sorted(map(Path, matches)) or [path]


@contextmanager
def _unwinding_on_sigterm() -> Iterator[None]:
    """Makes `kill` unwind as Ctrl+C does, so that it too leaves no temporary file."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _address(text: str) -> str:
    if not text.strip():
        raise argparse.ArgumentTypeError("it needs an address, such as tcp://HOST:8786")
    return text
