"""Writes a mask for a document, in LaTeX or Markdown."""

import numpy as np

from core.masks.expression import spell
from core.masks.formats.latex import typeset
from core.masks.formats.writers.files import aligned, centred
from core.masks.formats.writers.listing import Listing


def latex_code(listing: Listing) -> str:
    """Writes the mask as a bmatrix, with its border, knobs and offset in comments."""
    mask = listing.mask.replace()
    cells = np.array([[typeset(cell) for cell in row] for row in mask.cells], object)
    cells = centred(cells, mask.origin, "0")
    lines = [f"% Correlated about its middle cell, with the '{listing.border}' border."]
    lines += [f"% {name} = {spell(value)}" for name, value in mask.knobs.items()]
    if mask.offset_in(1):
        lines.append(f"% Then {mask.offset_text} is added.")
    if cells.shape[1] > 10:
        lines.append(f"% The preamble needs \\setcounter{{MaxMatrixCols}}{{{cells.shape[1]}}}")
    divisor = typeset(spell(mask.divisor) if mask.divisor_text == "sum" else mask.divisor_text)
    lines.append(("" if divisor == "1" else f"\\frac{{1}}{{{divisor}}} ") + "\\begin{bmatrix}")
    lines += [
        " \\\\\n".join(f"  {row}" for row in aligned(cells.tolist(), " & ")),
        "\\end{bmatrix}",
    ]
    return "\n".join(lines) + "\n"


def markdown_code(listing: Listing) -> str:
    """Writes the mask as a Markdown table, followed by its knobs, divisor and offset.

    Markdown requires a heading row, which holds each column's distance from the origin.
    """
    mask = listing.mask
    _, columns = mask.shape
    head = [str(column - mask.origin[1]) for column in range(columns)]
    cells = [[cell.replace("*", r"\*") for cell in row] for row in mask.cells]
    lines = [f"| {row} |" for row in aligned([head, ["--:"] * columns, *cells], " | ")]
    divisor = spell(mask.divisor) if mask.divisor_text == "sum" else mask.divisor_text
    notes = [f"{name} = {spell(value)}" for name, value in mask.knobs.items()]
    notes += [f"Divided by {divisor}."] if divisor != "1" else []
    notes += [f"Then {mask.offset_text} is added."] if mask.offset_in(1) else []
    return "\n".join([*lines, *(f"\n{note}" for note in notes)]) + "\n"
