"""--bits and --range, which state an input's nominal range."""

import argparse

from core.errors import MaskwrightError


def add_range_options(parser: argparse.ArgumentParser, of: str) -> None:
    """Adds --bits and --range to a parser. `of` names, in the help, the images they apply to."""
    options = parser.add_argument_group(f"the nominal range of {of}").add_mutually_exclusive_group()
    options.add_argument("--bits", type=int, metavar="N", help="0 to 2^N - 1, as in --bits 12")
    options.add_argument("--range", type=float, nargs=2, metavar=("LO", "HI"), help="any other")


def stated_range(arguments: argparse.Namespace) -> tuple[float, float] | None:
    """Returns the range that the options give, if any. An invalid one exits with a usage error."""
    from core.image import bits_range, checked_range

    try:
        if arguments.bits is not None:
            return bits_range(arguments.bits)
        return None if arguments.range is None else checked_range(arguments.range)
    except MaskwrightError as error:
        arguments.parser.error(str(error))
        raise
