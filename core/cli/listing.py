"""`maskwright list`: the operations, from their declarations."""

import argparse
import json
import sys
import textwrap
from typing import Any

from core.operations.declaration import Operation
from core.operations.parameters.plain import Choice, Number, Parameter
from core.operations.plugins.finding import installed
from core.operations.registry import families, operations
from core.recipes.recipe import ready_recipes

_SHARED = ("border", "border_value", "channels")
"""The parameters that many operations share, which the manual leaves out of their tables."""


def configure(parser: argparse.ArgumentParser) -> None:
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="as JSON, for programs")
    form.add_argument("--markdown", action="store_true", help="as the manual's reference page")


def run(arguments: argparse.Namespace) -> int:
    if arguments.json:
        print(json.dumps([_record(each) for each in operations().values()], indent=1))
    else:
        print(reference() if arguments.markdown else _plain(), end="")
    for fault in installed().faults.values():
        print(f"maskwright: {fault}", file=sys.stderr)
    return 0


def _default(parameter: Parameter) -> str:
    value = parameter.default
    if value is None:
        return f"auto: {parameter.auto}"
    return value if isinstance(value, str) else json.dumps(value)


def _record(operation: Operation) -> dict[str, Any]:
    parameters = []
    for each in operation.parameters:
        record = {
            "name": each.name,
            "default": each.default,
            "accepts": each.accepts,
            "help": each.help,
        }
        if isinstance(each, Number):
            record |= {"minimum": each.least, "maximum": each.most, "unit": each.unit}
        if isinstance(each, Choice):
            record["choices"] = list(each.options)
        parameters.append(record)
    aliases = [name.strip() for name in operation.aliases.split(",") if name]
    told = {
        name: getattr(operation, name)
        for name in ("id", "title", "family", "purpose", "help", "source")
    }
    return told | {"aliases": aliases, "parameters": parameters}


def _plain() -> str:
    lines = []
    for family, members in families().items():
        lines.append(f"{family.upper()}\n")
        for each in members:
            lines.append(
                textwrap.fill(
                    f"{each.id}: {each.sourced_help}",
                    100,
                    initial_indent="  ",
                    subsequent_indent="    ",
                )
            )
            for parameter in each.parameters:
                lines.append(f"      {parameter.name} [{_default(parameter)}]: {parameter.accepts}")
            lines.append("")
    lines += [
        "READY RECIPES, for --recipe NAME\n",
        *(f"  {name}: {help}" for name, (_, help) in ready_recipes().items()),
    ]
    return "\n".join(lines) + "\n"


def reference() -> str:
    """Returns the manual's page on the operations, as Markdown."""
    lines = [
        "# Operations",
        "",
        "Generated from the declarations by `maskwright list --markdown > docs/operations.md`.",
        "[The rules](rules.md) define `lo`, `hi`, `border` and `channels`, "
        "which hold for all of them.",
    ]
    for family, members in families(plugins=False).items():
        lines += ["", f"## {family}"]
        for each in members:
            lines += ["", f"### `{each.id}`: {each.title}", ""]
            lines += [each.purpose, "", each.sourced_help] if each.purpose else [each.sourced_help]
            own = [parameter for parameter in each.parameters if parameter.name not in _SHARED]
            if own:
                lines += ["", "| parameter | default | values | meaning |", "|---|---|---|---|"]
            for parameter in own:
                cells = (
                    f"`{parameter.name}`",
                    _default(parameter),
                    parameter.accepts,
                    parameter.help,
                )
                lines.append("| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |")
            shared = [
                f"`{p.name}` [{_default(p)}]"
                for p in each.parameters
                if p.name in ("border", "channels")
            ]
            if shared:
                lines += ["", f"Also takes {' and '.join(shared)}."]
    lines += ["", "## Ready recipes", "", "| name | what it does |", "|---|---|"]
    lines += [
        f"| `{name}` | {help.replace('|', '&#124;')} |"
        for name, (_, help) in ready_recipes().items()
    ]
    return "\n".join(lines) + "\n"
