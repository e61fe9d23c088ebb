"""Dispatches the command line to a sub-command, or to the main window."""

import argparse
import os
import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import NoReturn

from core.cli.console import alert, drop_output, has_streams, prepare_streams, reader_has_gone
from core.cli.usage import Parser, tidied
from core.errors import MaskwrightError, unknown
from core.home import NO_PLUGINS
from core.version import VERSION

COMMANDS = {
    "apply": ("apply", "filter image files or folders"),
    "measure": ("measure", "count and measure the objects in image files or folders"),
    "script": ("script", "print a recipe as a Python program"),
    "list": ("listing", "show the operations and their parameters"),
    "mask": ("mask", "analyse or convert a mask"),
    "compare": ("compare", "measure an image against a reference"),
    "match": ("match", "find the settings under which a step gives an answer"),
    "hardware": ("hardware", "write an integer mask as C and Verilog, with a test bench"),
    "compile": ("compiling", "compile all the filters now, so that none waits at its first use"),
}
"""The module in `core.cli` and the one-line summary of each sub-command."""
_WITHOUT_PLUGINS = "--no-plugins"


def run(words: Sequence[str], window: Callable[[list[str]], int]) -> int:
    """Runs a sub-command, or else hands the named images to `window`. Returns the exit status."""
    prepare_streams()
    if _WITHOUT_PLUGINS in words:
        os.environ[NO_PLUGINS] = "1"
        words = [word for word in words if word != _WITHOUT_PLUGINS]
    try:
        command = words[0].lower() if words else ""
        if command in COMMANDS and (command == words[0] or not os.path.lexists(words[0])):
            name, summary = COMMANDS[command]
            module = import_module(f"core.cli.{name}")
            parser = Parser(f"maskwright {command}", description=f"{summary.capitalize()}.")
            parser.set_defaults(parser=parser)
            module.configure(parser)
            status = int(module.run(parser.parse_intermixed_args(tidied(words[1:]))))
            sys.stdout.flush()
            return status
        return window(_images(words))
    except MaskwrightError as error:
        print(f"maskwright: {error}", file=sys.stderr)
        return 1
    except MemoryError:
        print("maskwright: There is not enough memory for this.", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("maskwright: Interrupted.", file=sys.stderr)
        return 130  # 128 + SIGINT, as shells report it.
    except OSError as error:
        if not reader_has_gone(error):
            raise
        drop_output()
        return 0


class _WindowParser(Parser):
    def error(self, message: str) -> NoReturn:
        if not has_streams():
            alert(message)
        super().error(message)


def _images(words: Sequence[str]) -> list[str]:
    """Parses a command line that has no sub-command, and returns the images to open."""
    listed = "".join(f"  {name:<10}{summary}\n" for name, (_, summary) in COMMANDS.items())
    parser = _WindowParser(
        "maskwright",
        usage="%(prog)s [IMAGE ...]\n       %(prog)s COMMAND ...",
        description=(
            "An image editor for spatial filtering. Without a command, it opens the window."
        ),
        epilog=f"commands (each has its own --help):\n{listed}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("images", nargs="*", metavar="IMAGE", help="images to open")
    parser.add_argument(
        _WITHOUT_PLUGINS, action="store_true", help="use no plug-in, here or in a command"
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {VERSION}")
    if words and words[0].isalpha() and not os.path.lexists(words[0]):
        parser.error(str(unknown("command or image", words[0], COMMANDS)))
    if {"-o", "--output", "--step", "--recipe"} & set(words):
        parser.error("To filter files, begin with the command: maskwright apply INPUT -o OUTPUT …")
    return list(parser.parse_args(words).images)
