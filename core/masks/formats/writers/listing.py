"""Prepares a mask and its mode and border for the writers of code."""

from functools import cached_property

import numpy as np

from core.image import Array
from core.masks.analysis.separable import terms_of
from core.masks.expression import spell
from core.masks.formats.found import Use
from core.masks.formats.writers.files import Rows, centred
from core.masks.formats.writers.symbols import Dialect, in_language
from core.masks.making import coordinates
from core.masks.mask import Mask

_MOST_EXPRESSIONS = 1024
"""A larger mask is written as numbers, even if it has knobs."""


class Listing:
    """The input of every writer of code. Its `mask` is always correlated.

    A mask that is to be convolved has been rotated by 180°.
    """

    def __init__(self, given: Mask, use: Use) -> None:
        self._given = given
        self._turned = use.mode == "convolve"
        self.mask = given.turned() if self._turned else given
        self.use = use
        self.border = use.border
        self.offset = given.offset_in(use.span)
        self.knobs = dict(given.knobs) if given.weights.size <= _MOST_EXPRESSIONS else {}
        """The knobs that the code keeps as variables."""

    @property
    def margins(self) -> tuple[int, int, int, int]:
        """The numbers of cells above, below, left and right of the origin."""
        rows, columns = self.mask.shape
        row, column = self.mask.origin
        return row, rows - 1 - row, column, columns - 1 - column

    @property
    def rescales(self) -> bool:
        """Whether a window that overhangs the edge is scaled up to make good its lost weights."""
        weights = self.mask.weights
        return self.border == "partial" and weights.min() >= 0 and bool(weights.any())

    def definitions(self, dialect: Dialect, template: str) -> list[str]:
        """Returns a line that defines each knob. The template takes its name and its value."""
        knobs = self.knobs.items()
        return [template.format(dialect.name(name), dialect.number(value)) for name, value in knobs]

    def cells(self, dialect: Dialect) -> Rows:
        """Returns the code for each weight, before the divisor.

        Without knobs, the weights are whole numbers where they can be.
        """
        if not self.knobs:
            return [list(map(dialect.number, row)) for row in self.mask.whole()[0].tolist()]
        given = self._given
        formula = given.made.formula if given.made else ""
        places = coordinates(given.shape) if formula else {}
        cells = np.empty(given.shape, object)
        for cell in np.ndindex(given.shape):
            place = {name: float(values[cell]) for name, values in places.items()}
            cells[cell] = in_language(formula or given.cell(*cell), dialect, place)
        rows: Rows = (cells[::-1, ::-1] if self._turned else cells).tolist()
        return rows

    def centred_cells(self, dialect: Dialect) -> Rows:
        """Returns `cells`, padded with zeros so that the origin is in the middle."""
        cells = np.array(self.cells(dialect), object)
        rows: Rows = centred(cells, self.mask.origin, dialect.number(0)).tolist()
        return rows

    def divisor(self, dialect: Dialect, total: str) -> str:
        """Returns the divisor's code, or "" for 1. `total` is the code for the weights' sum."""
        mask = self.mask
        if not self.knobs:
            divisor = mask.whole()[1]
            return "" if divisor == 1 else dialect.number(divisor)
        if mask.divisor_text == "sum":
            return total if mask.total else ""
        text = in_language(mask.divisor_text, dialect)
        return "" if mask.divisor_text == "1" else text if text.isalnum() else f"({text})"

    @cached_property
    def terms(self) -> list[tuple[Array, Array]]:
        """The column and row of each separable term, padded so that the origin is in the middle.

        The list is empty unless the mask was made as a sum of such terms.
        """
        made = self._given.made
        if not made or made.method != "terms" or made.edited or self.knobs:
            return []
        return terms_of(centred(self.mask.weights / self.mask.divisor, self.mask.origin))

    def plus_offset(self) -> str:
        """Returns the code that adds the offset, such as " + 128", or "" if it is 0."""
        value = self.offset
        return f" {'-' if value < 0 else '+'} {spell(abs(value))}" if value else ""

    def cannot(self, target: str, comment: str) -> str:
        """Returns a comment, opened by `comment`, that the program `target` lacks the border."""
        return (
            f"{comment} {target} has no '{self.border}' border. "
            "This replicates the edge, so pixels near the edge differ."
        )
