"""`maskwright match`: the settings under which a step gives an answer."""

import argparse

from core.cli.range_options import add_range_options, stated_range
from core.files.reading import open_source, read_image
from core.recipes.pipeline import Pipeline
from core.recipes.step import Step
from core.study.answers import trace

_MOST_LISTED = 10


def configure(parser: argparse.ArgumentParser) -> None:
    parser.description = (
        "Tries borders, correlation against convolution, transposing, origins, rounding and "
        "clipping, and names what gives an answer. The exit status is 1 if nothing does."
    )
    parser.add_argument("input", metavar="INPUT", help="an image, or a table of numbers")
    parser.add_argument("answer", metavar="ANSWER", help="what the step should make of it")
    parser.add_argument("--step", required=True, help='such as "mask mask=sobel-x"')
    add_range_options(parser, "the input")


def run(arguments: argparse.Namespace) -> int:
    step = Step.parse(arguments.step)
    source = open_source(arguments.input)
    source.stated_range = stated_range(arguments) or source.stated_range
    finding = trace(step, source, 0, read_image(arguments.answer), Pipeline(source))
    print(finding.summary)
    for change in finding.changes:
        print(f"  {change}")
    if finding.words:
        print(f"\n{' '.join(finding.words)}")
    if finding.finish:
        values = finding.finish.params
        words = (
            f"{name}={str(values[name]).lower()}" for name in ("rounding", "absolute", "overflow")
        )
        print(f"\nThen the step: round {' '.join(words)}")
    if not finding.fits:
        print("", *finding.differences(_MOST_LISTED), sep="\n")
    return 0 if finding.fits else 1
