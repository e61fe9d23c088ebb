"""The files that take an integer mask into hardware, with vectors from the user's own image."""

import os
from pathlib import Path

import numpy as np

from core.engine.evaluation import region
from core.engine.node import ImageSource, Node
from core.engine.nodes.colour import colour_of, luminance
from core.engine.regions import Rect
from core.errors import MaskwrightError
from core.image import Array, Image
from core.masks.hardware import verilog
from core.masks.hardware.arithmetic import Word
from core.masks.hardware.c_code import c_source
from core.operations.integers import arithmetic_of, as_word
from core.operations.parameters.channels import COLOURS
from core.recipes.pipeline import Pipeline
from core.recipes.step import Step
from core.storage import refusal, write_text

NAMES = ("filter.c", "filter.v", "testbench.v", "input.hex", "expected.hex")
SIMULATION = "iverilog -g2012 -o bench filter.v testbench.v && vvp bench"
_MOST_PIXELS = 2**24


def _outside(step: Step, word: Word) -> int:
    is_constant = step.params["border"] == "constant"
    return int(as_word(np.array(float(step.params["border_value"] * is_constant)), word))


def integer_c(step: Step, image: Node) -> str:
    """Returns the C for an `integer-mask` step that reads an image."""
    rules = arithmetic_of(step.params, image)
    return c_source(rules, step.params["border"], _outside(step, rules.given))


def _hex(values: Array, word: Word) -> str:
    digits, mask = -(-word.bits // 4), (1 << word.bits) - 1
    return "".join(f"{value & mask:0{digits}x}\n" for value in values.ravel().tolist())


def hardware_files(step: Step, image: Node, frame: int, rect: Rect) -> dict[str, str]:
    """Returns the text of each file, for a step and a rectangle of the image that it reads.

    The vectors are of one plane: the colour that the step filters, or else the luminance. Runs on
    the worker thread.
    """
    if step.op != "integer-mask":
        raise MaskwrightError(
            f"Only an integer-mask step goes into hardware, and this is {step.op}. "
            "`maskwright mask MASK --bits 8` rounds a mask for it."
        )
    if rect.height * rect.width > _MOST_PIXELS:
        raise MaskwrightError(
            f"Vectors have at most {_MOST_PIXELS:,} pixels. Crop the image first."
        )
    rules, border = arithmetic_of(step.params, image), step.params["border"]
    module = verilog.module(rules, border, _outside(step, rules.given), rect.height, rect.width)
    colour = step.params["channels"] if image.layout.colours == 3 else ""
    plane = colour_of(image) if colour in COLOURS else luminance(colour_of(image))
    sample = COLOURS.index(colour) if colour in COLOURS else 0
    given = as_word(region(plane, frame, rect)[..., sample], rules.given)
    source = ImageSource(Image(given.astype(np.float64)), image.source.nominal_range)
    source.depth = image.source.depth
    result = Pipeline(source).build([Step(step.op, {**step.params, "channels": "each"})])
    expected = region(result, 0, result.layout.bounds).astype(np.int64)
    bench = verilog.bench(rules, rect.height, rect.width, expected.size)
    texts = (
        integer_c(step, image),
        module,
        bench,
        _hex(given, rules.given),
        _hex(expected, rules.made),
    )
    return dict(zip(NAMES, texts, strict=True))


def existing(folder: Path) -> list[str]:
    """Returns the names of the files that writing into a folder would replace."""
    return [name for name in NAMES if os.path.lexists(folder / name)]


def write_files(folder: Path, files: dict[str, str]) -> None:
    """Writes the files into a folder, which is made if need be."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise refusal(folder, error, writing=True) from error
    for name, text in files.items():
        write_text(folder / name, text)
