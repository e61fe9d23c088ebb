"""The parts of a file that can be opened, and the words for an image's size and type."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from core.image import Range, range_bits

CHANNEL_TITLES = {1: "grey", 2: "grey with alpha", 3: "RGB", 4: "RGBA"}


@dataclass(frozen=True)
class Page:
    """One page of a file, or a run of like pages that opens as a stack."""

    title: str
    numbers: range = range(1)

    @classmethod
    def of(cls, numbers: range, description: str) -> "Page":
        if len(numbers) > 1:
            which = f"Pages {numbers[0] + 1}–{numbers[-1] + 1} as a stack"
        else:
            which = f"Page {numbers[0] + 1}"
        return cls(f"{which}: {description}", numbers)


def type_title(dtype: np.dtype[Any]) -> str:
    """As in 8-bit, signed 16-bit and 32-bit float."""
    bits = 1 if dtype.kind == "b" else 8 * dtype.itemsize
    return {"i": "signed {}-bit", "f": "{}-bit float"}.get(dtype.kind, "{}-bit").format(bits)


def describe(
    height: int, width: int, channels: int, dtype: np.dtype[Any], stated: Range | None = None
) -> str:
    """A `stated` range of so many bits is named in place of the type."""
    bits = range_bits(stated) if stated and dtype.kind == "u" else None
    depth = f"{bits}-bit" if bits else type_title(dtype)
    return f"{width} × {height}, {depth} {CHANNEL_TITLES[channels]}"
