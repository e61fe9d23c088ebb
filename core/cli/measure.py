"""`maskwright measure`: writes one table of the objects in many files."""

import argparse
import os
import sys
from dataclasses import replace
from pathlib import Path

from core.cli.batches import (
    add_job_options,
    add_step_options,
    expanded,
    positive,
    run_files,
    stored_recipe,
)
from core.cli.range_options import stated_range
from core.errors import MaskwrightError, counted


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "inputs", nargs="+", metavar="INPUT", help="image files, folders or projects"
    )
    parser.add_argument(
        "-o", "--output", required=True, type=Path, help="the CSV file, with a row for each object"
    )
    parser.add_argument(
        "--summary",
        type=Path,
        metavar="FILE",
        help="a CSV file with each file's count, and the automatic values that it took",
    )
    parser.add_argument(
        "--intensity",
        type=positive,
        metavar="N",
        help="take the intensities from the result of step N; default: the source",
    )
    parser.add_argument("--overwrite", action="store_true", help="replace tables that exist")
    add_step_options(parser)
    many = parser.add_argument_group("many files")
    many.add_argument("-r", "--recursive", action="store_true", help="include sub-folders")
    add_job_options(many)


def run(arguments: argparse.Namespace) -> int:
    from core.batch.plan import passing_over, plan_for_table
    from core.batch.running import run_census
    from core.batch.treatment import Treatment
    from core.files.formats import ExportOptions
    from core.recipes.step import SOURCE, Step

    recipe = stored_recipe(arguments)
    recipe = replace(recipe, range=stated_range(arguments) or recipe.range)
    try:
        recipe = recipe.extended([Step.parse(text) for text in arguments.step])
        ids = [SOURCE, *(step.id for step in recipe.steps)]
        if (arguments.intensity or 0) >= len(ids):
            raise MaskwrightError(f"--intensity is past the {counted(len(ids) - 1, 'step')}.")
        _check_tables(arguments)
    except MaskwrightError as error:
        arguments.parser.error(str(error))
    inputs = [path for text in arguments.inputs for path in expanded(text)]
    left: list[Path] = []
    pairs = plan_for_table(inputs, arguments.output, arguments.recursive, left)
    if left:
        print(f"maskwright: {passing_over(left)}", file=sys.stderr)
    if not pairs:
        raise MaskwrightError(f"There are no images in {', '.join(arguments.inputs)}.")
    page = arguments.page and arguments.page - 1
    plain = Treatment.of(recipe, ExportOptions(), page)
    treatment = replace(plain, intensity=ids[arguments.intensity or 0])
    tables = arguments.output, arguments.summary
    return run_files(
        arguments,
        pairs,
        lambda runner, finished, _: run_census(pairs, treatment, finished, *tables, runner),
    )


def _check_tables(arguments: argparse.Namespace) -> None:
    """Refuses tables that would replace a file unasked, or one another."""
    from core.storage import identity

    tables = [path for path in (arguments.output, arguments.summary) if path]
    if len(set(map(identity, tables))) < len(tables):
        raise MaskwrightError("The objects and the summary need a file each.")
    for path in tables:
        if path.suffix.lower() != ".csv":
            raise MaskwrightError(f"A table is written as CSV, so {path.name} must end in .csv.")
        if os.path.lexists(path) and not arguments.overwrite:
            raise MaskwrightError(f"{path} already exists. Add --overwrite to replace it.")
