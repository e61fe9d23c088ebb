"""The parts of a file that can be opened, and the words for an image's size and type."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from core.errors import MaskwrightError
from core.image import Range, range_bits

SAMPLE_TITLES = {1: "grey", 2: "grey with alpha", 3: "RGB", 4: "RGBA"}
"""The name of a pixel's kind, for each number of samples."""


@dataclass(frozen=True)
class Page:
    """One page of a file, or a run of like pages that opens as a stack."""

    title: str
    numbers: range = range(1)

    @classmethod
    def of(cls, numbers: range, description: str) -> "Page":
        """Builds the choice of the pages with these `numbers`. Its title counts them from 1."""
        if len(numbers) > 1:
            which = f"Pages {numbers[0] + 1}–{numbers[-1] + 1} as a stack"
        else:
            which = f"Page {numbers[0] + 1}"
        return cls(f"{which}: {description}", numbers)


class NoSuchPage(MaskwrightError):
    """The refusal of a page that a file does not have."""


class PlainIndex(int):
    """The index of a choice among a TIFF's plain pages, whatever series its description lists.

    Release 1.1 counted so, and the projects and exports that it stored still do.
    """


def type_title(dtype: np.dtype[Any]) -> str:
    """Returns a type's name for the user, such as "8-bit", "signed 16-bit" or "32-bit float"."""
    bits = 1 if dtype.kind == "b" else 8 * dtype.itemsize
    return {"i": "signed {}-bit", "f": "{}-bit float"}.get(dtype.kind, "{}-bit").format(bits)


def describe(
    height: int, width: int, samples: int, dtype: np.dtype[Any], stated: Range | None = None
) -> str:
    """Formats an image's size and type, as in "640 × 480, 8-bit RGB".

    If the `stated` range is that of a whole number of bits, that depth is named in place of the
    type.
    """
    bits = range_bits(stated) if stated and dtype.kind == "u" else None
    depth = f"{bits}-bit" if bits else type_title(dtype)
    return f"{width} × {height}, {depth} {SAMPLE_TITLES[samples]}"
