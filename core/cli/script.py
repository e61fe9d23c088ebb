"""`maskwright script`: prints a recipe as a Python program."""

import argparse


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "recipe", metavar="RECIPE", help="a recipe, a project, an export, or a ready recipe's name"
    )
    parser.add_argument("-o", "--output", metavar="FILE", help="write a new file, and not print")


def run(arguments: argparse.Namespace) -> int:
    from core.cli.batches import stored_recipe
    from core.recipes.script import script_of
    from core.storage import atomic_path

    program = script_of(stored_recipe(arguments))
    if arguments.output:
        with atomic_path(arguments.output, overwrite=False) as temporary:
            temporary.write_text(program, "utf-8")
    else:
        print(program, end="")
    return 0
