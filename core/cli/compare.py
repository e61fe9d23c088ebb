"""`maskwright compare`: the figures of the Measures panel."""

import argparse
import json
import sys
from dataclasses import asdict

from core.cli.range_options import add_range_options, stated_range
from core.engine.node import Source
from core.engine.pairing import unit_conversion
from core.files.reading import open_source
from core.image import Range, type_range
from core.measure.quality import pratt, quality


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("image", metavar="IMAGE")
    parser.add_argument("reference", metavar="REFERENCE")
    parser.add_argument(
        "--edges",
        action="store_true",
        help="take both as edge maps, and add Pratt's figure of merit",
    )
    add_range_options(parser, "each image whose type can hold it")
    parser.add_argument("--json", action="store_true", help="as JSON, for programs")


def _opened(path: str, stated: Range | None) -> Source:
    """Opens an image with the `stated` range, unless that exceeds what its type can hold.

    An 8-bit reference therefore keeps its own range beside a 12-bit image.
    """
    source = open_source(path)
    own = type_range(source.depth)
    if stated and not (own and stated[1] > own[1]):
        source.stated_range = stated
    return source


def run(arguments: argparse.Namespace) -> int:
    stated = stated_range(arguments)
    image = _opened(arguments.image, stated)
    reference = _opened(arguments.reference, stated)
    if remark := unit_conversion(image, reference).remark:
        advice = "" if stated else " --bits or --range states another."
        print(f"maskwright: {remark}{advice}", file=sys.stderr)
    figures = asdict(quality(image, reference))
    if arguments.edges:
        frames = max(image.layout.frames, reference.layout.frames)
        figures["pratt"] = sum(pratt(image, reference, frame) for frame in range(frames)) / frames
    if arguments.json:
        # JSON has no word for infinity, but readers take this number as it.
        print(json.dumps(figures).replace("Infinity", "1e999").replace("NaN", "null"))
    else:
        for name, value in figures.items():
            unit = " dB" if name == "psnr" else ""
            print(f"{name:<6}{value:.6g}{unit}")
    return 0
