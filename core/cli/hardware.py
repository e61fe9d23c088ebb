"""`maskwright hardware`: an integer mask as C and Verilog, with a test bench and its vectors."""

import argparse
import sys
from pathlib import Path

from core.cli.range_options import add_range_options, stated_range
from core.errors import MaskwrightError
from core.files.reading import open_source
from core.operations.integers import arithmetic_of
from core.recipes.pipeline import Pipeline
from core.recipes.recipe import Recipe
from core.recipes.step import Step
from core.study.hardware import SIMULATION, existing, hardware_files, write_files


def configure(parser: argparse.ArgumentParser) -> None:
    parser.description = (
        "Writes filter.c, filter.v, testbench.v, input.hex and expected.hex. In that folder, "
        f"`{SIMULATION}` prints PASS or FAIL."
    )
    parser.add_argument("image", metavar="IMAGE", help="the image that the vectors come from")
    parser.add_argument(
        "--step",
        action="append",
        required=True,
        help='such as "integer-mask mask=[1 2 1]/4"; any steps before that prepare the image',
    )
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FOLDER")
    parser.add_argument("--overwrite", action="store_true", help="replace files that exist")
    add_range_options(parser, "the image")


def run(arguments: argparse.Namespace) -> int:
    *earlier, step = Recipe(tuple(map(Step.parse, arguments.step))).steps
    source = open_source(arguments.image)
    source.stated_range = stated_range(arguments) or source.stated_range
    pipeline = Pipeline(source)
    image = pipeline.step_nodes([*earlier, step])[-1].input
    files = hardware_files(step, image, 0, image.layout.bounds)
    if not arguments.overwrite and (names := existing(arguments.output)):
        raise MaskwrightError(
            f"{arguments.output / names[0]} exists. Choose another folder, or add --overwrite."
        )
    write_files(arguments.output, files)
    if image.layout.colours > 1 or image.layout.frames > 1:
        print("The vectors are of one plane, in the first frame.", file=sys.stderr)
    print(arithmetic_of(step.params, image).cost)
    print(f"To check it, run this in {arguments.output}: {SIMULATION}")
    return 0
