"""Writes the values as CSV: a grid for one grey frame, and otherwise a row for each pixel."""

from typing import BinaryIO

import numpy as np

from core.files.export.conversion import Conversion
from core.files.tables import PIXEL_HEADINGS
from core.image import Array
from core.jobs import checkpoint


def encode(conversion: Conversion, file: BinaryIO) -> None:
    stack = len(conversion.frames) > 1
    grid = conversion.samples == 1 and not stack
    if not grid:
        place = "frame,y,x" if stack else "y,x"
        file.write(f"{place},{PIXEL_HEADINGS[conversion.samples]}\n".encode())
    frame = -1
    for top, band in conversion.bands():
        if top == 0:
            frame += 1
        for y, row in enumerate(band, top):
            checkpoint()
            if grid:
                lines = [_cells(row[:, 0])]
                if y == 0 and _looks_like_headings(band[..., 0]):
                    lines[0] = lines[0].replace("0", "0.0", 1)
            else:
                start = f"{frame},{y}" if stack else str(y)
                columns = (_cells(sample).split(",") for sample in row.T)
                lines = [
                    f"{start},{x},{','.join(pixel)}"
                    for x, pixel in enumerate(zip(*columns, strict=True))
                ]
            file.write(("\n".join(lines) + "\n").encode())


def _looks_like_headings(values: Array) -> bool:
    """Returns whether the first row could be mistaken for the column numbers that pandas writes.

    That is so if it counts 0, 1, 2… and there are fractions below it.
    """
    counts = values.shape[1] > 2 and np.array_equal(values[0], np.arange(values.shape[1]))
    return counts and bool((values[np.isfinite(values)] % 1).any())


def _cells(values: Array) -> str:
    """Joins values with commas, each in the fewest digits that read back exactly in its type."""
    texts: list[str] = values.astype(np.str_).tolist()
    return ",".join([text.removesuffix(".0") for text in texts])
