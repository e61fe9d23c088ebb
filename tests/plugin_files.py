"""Installs plug-ins in a test's own data folder."""

import textwrap

from core.operations.plugins.finding import folder

HEAD = "import maskwright, numpy as np; from typing import Annotated, Literal\n"
SCALE_UP = """
@maskwright.plugin
def scale_up(image, gain: Annotated[float, 0, 10, "The factor."] = 2.0):
    'Multiplies.'
    return image * gain
"""


def install(text, name="lab"):
    """Writes a file whose first line is the imports, and whose second is the first of `text`."""
    folder().mkdir(exist_ok=True)
    path = folder() / f"{name}.py"
    fresh = folder() / f".{name}"
    fresh.write_text(HEAD + textwrap.dedent(text).lstrip("\n"), "utf-8")
    return fresh.replace(path)
