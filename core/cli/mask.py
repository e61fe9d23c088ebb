"""maskwright mask: analyses a mask, or converts it."""

import argparse
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from core.errors import MaskwrightError
from core.masks.analysis.advice import advise
from core.masks.analysis.properties import analyse
from core.masks.analysis.separable import approximate
from core.masks.design.inverse import USUAL_NOISE, inverse, lost
from core.masks.expression import brief, real
from core.masks.formats.found import BORDERS, MODES, Reading, Use
from core.masks.formats.writers.files import aligned
from core.masks.hardware.rounding import to_integers
from core.masks.library import entries
from core.masks.mask import Mask
from core.masks.reading import MAX_TEXT, certain, readings_of, text_readings
from core.masks.writing import FILE_FORMATS, LANGUAGES, save_mask, written
from core.operations.synonyms import option_called
from core.storage import decode_text

_MOST_SHOWN = 15
"""The longest side of a mask whose weights the report prints."""


class _ListLibrary(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        for entry in entries().values():
            print(f"{entry.name:<30}{entry.family:<18}{entry.title}")
        parser.exit()


def configure(parser: argparse.ArgumentParser) -> None:
    parser.description = "Analyse a mask, or convert it to another program's format or to code."
    # argparse would take a mask that starts with a minus sign, such as -1;1, for an option.
    parser._negative_number_matcher = re.compile(r"-[\d.(\[√]")
    parser.add_argument(
        "mask", metavar="FILE|TEXT", help="a file, a text, a library name, or - for standard input"
    )
    parser.add_argument("--library", action=_ListLibrary, nargs=0, help="list the library's names")
    parser.add_argument(
        "--to",
        metavar="FORMAT",
        help=f"files: {', '.join(FILE_FORMATS)}; code: {', '.join(LANGUAGES)}",
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="FILE",
        help="write here; its ending stands in for --to",
    )
    parser.add_argument("--overwrite", action="store_true", help="replace the output if it exists")
    parser.add_argument(
        "--reading", type=int, metavar="N", help="which reading to take of a text that has several"
    )
    parser.add_argument(
        "--bits", type=int, help="round to whole weights of this width over a power of two"
    )
    parser.add_argument(
        "--cell-by-cell", action="store_true", help="let --bits make a separable mask inseparable"
    )
    parser.add_argument(
        "--inverse", type=int, metavar="SIZE", help="give the mask of this size that undoes it"
    )
    parser.add_argument(
        "--noise",
        type=_finite,
        metavar="K",
        help=f"the noise that the inverse allows for, as Wiener's K; by default {USUAL_NOISE}",
    )
    parser.add_argument(
        "--terms", type=int, metavar="N", help="give its nearest sum of N separable masks"
    )
    use = parser.add_argument_group("how the mask is applied, if its file does not say")
    use.add_argument("--mode", type=_one_of(MODES), choices=MODES)
    use.add_argument(
        "--border",
        type=_one_of(BORDERS),
        choices=BORDERS,
        metavar="BORDER",
        help=", ".join(BORDERS),
    )
    use.add_argument(
        "--border-value", type=_finite, metavar="VALUE", help="for the constant border"
    )


def _derived(mask: Mask, arguments: argparse.Namespace) -> Mask:
    """Applies --inverse, --terms and --bits to a mask, in that order."""
    if arguments.inverse is not None:
        noise = USUAL_NOISE if arguments.noise is None else arguments.noise
        undoing = inverse(mask, arguments.inverse, noise)
        if share := lost(mask, noise).mean():
            _tell(f"{share:.0%} of the frequencies are lost for good.")
        mask = undoing
    elif arguments.noise is not None:
        raise MaskwrightError("--noise is for an inverse. Add --inverse SIZE.")
    if arguments.terms is not None:
        approximation = approximate(mask, arguments.terms)
        mask = approximation.mask
        _tell(approximation.summary)
    if arguments.bits is not None:
        rounding = to_integers(mask, arguments.bits, separable=not arguments.cell_by_cell)
        mask = rounding.mask
        _tell(f"Rounding changes a result by at most {rounding.worst_case:.3%} of the range.")
    return mask


def run(arguments: argparse.Namespace) -> int:
    reading = _chosen(arguments.mask, arguments.reading)
    _tell(reading.note)
    mask = _derived(reading.mask, arguments)
    stated: dict[str, Any] = reading.use if reading.mode else {}
    given = {name: getattr(arguments, name) for name in Use().parameters}
    use = Use(**stated | {name: value for name, value in given.items() if value is not None})
    if arguments.output:
        if arguments.output.exists() and not arguments.overwrite:
            raise MaskwrightError(
                f"{arguments.output} already exists. Choose another name, or add --overwrite."
            )
        _tell(save_mask(arguments.output, mask, arguments.to, use))
    elif arguments.to:
        result = written(mask, arguments.to, use)
        if isinstance(result.data, bytes):
            raise MaskwrightError(f"{arguments.to} is a binary format. Name a file with -o.")
        print(result.data, end="")
        _tell(result.note)
    else:
        print(_report(mask, reading.format, use.mode))
    return 0


def _tell(note: str) -> None:
    if note:
        print(note, file=sys.stderr)


def _chosen(source: str, choice: int | None) -> Reading:
    """Reads a mask, and returns reading number `choice` (from 1), or else the default one."""
    if source == "-":
        readings = text_readings(decode_text(sys.stdin.buffer.read(4 * MAX_TEXT)))
    else:
        readings = readings_of(source)
    if choice is None:
        reading = certain(readings)
        for index, other in enumerate(readings[1:]):
            _tell(f"Read as: {reading.format}. --reading {index + 2} gives: {other.format}.")
        return reading
    if not 1 <= choice <= len(readings):
        raise MaskwrightError(f"There is no reading {choice}: this mask has {len(readings)}.")
    return readings[choice - 1]


def _report(mask: Mask, recognised: str, mode: str) -> str:
    analysis = analyse(mask, mode)
    facts = {
        "Format": recognised,
        "Size": f"{mask.shape[0]} × {mask.shape[1]}",
        "Origin": f"row {mask.origin[0]}, column {mask.origin[1]}, counted from 0",
        "Divisor": brief(mask.divisor),
        "Offset": mask.offset_text,
        **{f"Knob {name}": brief(value) for name, value in mask.knobs.items()},
        **analysis.facts(),
    }
    lines = []
    if max(mask.shape) <= _MOST_SHOWN:
        rows = zip(mask.cells, mask.weights.tolist(), strict=True)
        cells = [
            [text if len(text) <= 10 else brief(value, 4) for text, value in zip(*row, strict=True)]
            for row in rows
        ]
        lines += [*aligned(cells, "  "), ""]
    lines += [
        f"{analysis.verdict}.",
        "",
        *([analysis.computed.sentence, ""] if analysis.computed.sentence else []),
        *(f"{title:<12}{value}" for title, value in facts.items()),
    ]
    if advice := advise(mask):
        lines += ["", f"{advice.warning} Remedy: {advice.remedy.lower()}."]
    return "\n".join(lines)


def _one_of(options: tuple[str, ...]) -> Callable[[str], str]:
    """Returns an argparse type that accepts any synonym of one of the `options`."""

    def option(text: str) -> str:
        try:
            return option_called(text, {each: each for each in options}) or text
        except MaskwrightError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return option


def _finite(text: str) -> float:
    try:
        return real(text)
    except MaskwrightError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
