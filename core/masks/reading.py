"""Makes a Mask of whatever holds one."""

import os
import re
from collections.abc import Mapping
from pathlib import Path

from core.errors import MaskwrightError, shorten
from core.masks.mask import Mask


def parse_mask(text: str) -> Mask:
    """The mask written in a text."""
    return Mask([row.replace(",", " ").split() for row in re.split("[;\n]", text) if row.strip()])


def read_mask(path: str | os.PathLike[str]) -> Mask:
    """The mask in a file."""
    from core.storage import read_text

    return parse_mask(read_text(Path(path), 2**22))


def as_mask(value: object, *, files: bool = True) -> Mask:
    """A Mask from a Mask, rows, an array, a dict, mask text, a library name or, if `files`, a path."""
    if isinstance(value, Mask):
        return value
    if isinstance(value, Mapping):
        if "weights" not in value or not set(value) <= {"weights", "divisor", "offset", "origin"}:
            raise MaskwrightError(f"A mask has weights, divisor, offset and origin, not {shorten(list(value))}.")
        return Mask(**value)
    if files and isinstance(value, str | os.PathLike) and os.path.isfile(value):  # noqa: PTH113
        return read_mask(value)
    return parse_mask(value) if isinstance(value, str) else Mask(value)
