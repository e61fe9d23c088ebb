"""`maskwright apply`: filters files from the command line.

NumPy is not imported until there is work.
"""

import argparse
import os
import re
import sys
import threading
from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from core.cli.batches import (
    add_job_options,
    add_step_options,
    expanded,
    positive,
    run_files,
    stored_recipe,
)
from core.cli.range_options import stated_range
from core.cli.usage import depth_named
from core.errors import MaskwrightError, shorten
from core.spelling import normalised

if TYPE_CHECKING:
    from core.batch.plan import Pair
    from core.batch.running import Runner
    from core.batch.treatment import Outcome, Treatment
    from core.cli.batches import Finished


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "inputs", nargs="+", metavar="INPUT", help="image files, folders or projects"
    )
    parser.add_argument(
        "-o", "--output", required=True, help="a file; with several inputs or a folder, a folder"
    )

    add_step_options(parser)

    files = parser.add_argument_group("results")
    files.add_argument(
        "--depth",
        type=depth_named,
        default="same",
        metavar="same|1|8|16|float",
        help="default: same",
    )
    files.add_argument(
        "--mapping",
        type=normalised,
        metavar="keep|clip|scale|abs|center",
        help="from values to levels; default: the recipe's, else keep them if they fit",
    )
    files.add_argument(
        "--quality",
        type=positive,
        metavar="1..100",
        help="for JPEG and PDF (95), and WebP (100, lossless)",
    )
    files.add_argument(
        "--compression",
        type=normalised,
        default="fast",
        metavar="fast|small|none",
        help="for PNG and TIFF; default: fast",
    )
    files.add_argument(
        "--strip-metadata",
        action="store_true",
        help="leave out profile, resolution, EXIF and recipe",
    )
    files.add_argument(
        "--strip-location", action="store_true", help="leave out where the picture was taken"
    )
    files.add_argument(
        "--max-side", type=positive, metavar="N", help="shrink a larger result to N pixels a side"
    )
    files.add_argument(
        "--max-size",
        type=_bytes,
        metavar="SIZE",
        help="such as 300kB or 2MB; met by the best quality that fits",
    )
    files.add_argument(
        "--paper",
        type=normalised,
        default="a4",
        metavar="a4|letter|legal|a3|a5",
        help="for PDF; default: a4",
    )
    existing = files.add_mutually_exclusive_group()
    existing.add_argument("--overwrite", action="store_true", help="replace results that exist")
    existing.add_argument(
        "--skip-existing", action="store_true", help="keep results that exist, to resume a run"
    )

    many = parser.add_argument_group("many files")
    many.add_argument(
        "-r", "--recursive", action="store_true", help="include sub-folders, and mirror them"
    )
    many.add_argument(
        "--name", metavar="PATTERN", help='such as "{name}-sharp" or "frame-{n}"; default: {name}'
    )
    many.add_argument(
        "--format",
        help="png, tiff, ome-tiff, jpeg, webp, bmp, pnm, pbm, fits, npy, csv or pdf; "
        "default: each input's own",
    )
    add_job_options(many)


def run(arguments: argparse.Namespace) -> int:
    from core.batch.plan import passing_over
    from core.batch.resuming import check_numbering
    from core.batch.running import run_batch

    passed_over: list[Path] = []
    pairs, treatment = _batch_from(arguments, passed_over)
    if passed_over:
        print(f"maskwright: {passing_over(passed_over)}", file=sys.stderr)
    if arguments.skip_existing and arguments.name:
        check_numbering(pairs, arguments.name)
    if not pairs:
        advice = "" if arguments.recursive else " Add --recursive to look in sub-folders."
        raise MaskwrightError(f"There are no images in {', '.join(arguments.inputs)}.{advice}")
    if (arguments.step or arguments.recipe) and arguments.scheduler is None:
        # Loading numba takes as long as decoding a large photograph, and can go on beside it.
        threading.Thread(target=import_module, args=["core.kernels.levels"]).start()

    def work(
        runner: "Runner", finished: "Finished", tell: Callable[[str], object]
    ) -> list["Outcome"]:
        skip = arguments.skip_existing
        return run_batch(
            pairs, treatment, finished, skip_existing=skip, runner=runner, announce=tell
        )

    return run_files(arguments, pairs, work)


def _batch_from(
    arguments: argparse.Namespace, passed_over: list[Path]
) -> tuple[list["Pair"], "Treatment"]:
    """Turns the arguments into the pairs of input and result, and the treatment for them all."""
    from core.batch.plan import SAME_NAME, Pair, plan
    from core.batch.protecting import check_second_images
    from core.batch.treatment import Treatment
    from core.files.formats import ExportOptions, format_named, format_of
    from core.recipes.step import Step

    recipe = stored_recipe(arguments)
    inputs = [path for text in arguments.inputs for path in expanded(text)]
    output = Path(arguments.output)
    to_folder = output.is_dir() or arguments.output.endswith(("/", os.sep))
    if not output.suffix and inputs != list(map(Path, arguments.inputs)):
        to_folder = True  # Wildcards ask for many files, even where only one matches.
    single = len(inputs) == 1 and not to_folder and _is_one_image(inputs[0], output)
    recipe = replace(recipe, range=stated_range(arguments) or recipe.range)
    try:
        _refuse_stray_words(inputs, output, to_folder)
        recipe = recipe.extended([Step.parse(text) for text in arguments.step])
        options = ExportOptions(
            arguments.depth,
            arguments.mapping,
            quality=arguments.quality,
            compression=arguments.compression,
            metadata=not arguments.strip_metadata,
            overwrite=arguments.overwrite,
            max_side=arguments.max_side,
            max_size=arguments.max_size,
            location=not arguments.strip_location,
            paper=arguments.paper,
        )
        format = None if arguments.format is None else format_named(arguments.format)
        if single and format is None and arguments.name is None:
            pairs = [Pair(inputs[0], output)]
            format = format_of(output)
        elif single and output.suffix:
            raise MaskwrightError(
                "--format and --name are for a folder of results. A file's name says its format."
            )
        else:
            pattern = SAME_NAME if arguments.name is None else arguments.name
            single = False
            pairs = plan(
                inputs,
                output,
                recursive=arguments.recursive,
                pattern=pattern,
                format=format,
                passed_over=passed_over,
            )
        # A lone result may replace a second image, as a running sum does.
        if len(pairs) > 1:
            fresh = (pair for pair in pairs if not os.path.lexists(pair.target))
            check_second_images(pairs, recipe, pairs if arguments.overwrite else fresh)
        if format:
            format.check_depth(options.depth)
    except MaskwrightError as error:
        arguments.parser.error(str(error))
    page = None if arguments.page is None else arguments.page - 1
    return pairs, Treatment.of(recipe, options, page, make_folders=not single)


def _refuse_stray_words(inputs: list[Path], output: Path, to_folder: bool) -> None:
    """Refuses inputs that look like the unquoted words of a step.

    They would be taken for input files, and the output for a folder. Several inputs with an output
    that is named as an image are refused too.
    """
    from core.files.formats import BY_SUFFIX

    missing = [str(path) for path in inputs if not os.path.lexists(path)]
    named_as_file = not to_folder and output.suffix.lower() in BY_SUFFIX
    stray = [word for word in missing if "=" in word or (named_as_file and "." not in word)]
    if stray and len(inputs) > 1:
        raise MaskwrightError(
            f"There is no file {shorten(stray[0])}. If it is part of a step, put the whole step in "
            'double quotes, as in --step "median size=5".'
        )
    if named_as_file and len(inputs) > 1:
        raise MaskwrightError(
            f"{len(inputs)} inputs need a folder for their results, but {output.name} is named as "
            f"an image. If it is to be a folder, end it with {os.sep}."
        )


def _is_one_image(source: Path, output: Path) -> bool:
    """Returns whether an input is one image, and not a folder of them.

    A folder of DICOM slices is one volume, if the output is named as an image.
    """
    from core.files.formats import BY_SUFFIX
    from core.files.reading import dicom_files

    if not source.is_dir():
        return True
    return output.suffix.lower() in BY_SUFFIX and bool(dicom_files(source))


def _bytes(text: str) -> int:
    found = re.fullmatch(
        r"([0-9]{1,12}(?:\.[0-9]{1,9})?) ?(?:([kmg])(i?))?b?", text.strip().lower()
    )
    if found:
        unit = (1024 if found[3] else 1000) ** " kmg".index(found[2] or " ")
        if size := round(float(found[1]) * unit):
            return int(size)
    raise argparse.ArgumentTypeError(f"give a size such as 300kB or 2MB, not {text[:20]!r}")
