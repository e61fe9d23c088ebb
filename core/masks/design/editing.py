"""Edits of some of a mask's cells, under a symmetry lock.

The chosen cells are given as a boolean array, `where`, of the mask's shape.
"""

import re
from collections.abc import Callable, Collection
from string import ascii_uppercase

import numpy as np

from core.errors import MaskwrightError
from core.image import Array
from core.masks.design.algebra import EXACT_CELLS, negated_text, with_weights
from core.masks.design.transforms import raised
from core.masks.expression import FUNCTIONS, knobs_in, number, spell
from core.masks.mask import Mask
from core.masks.operators import axis
from core.masks.parts import Cell

LOCKS = {
    "none": "No symmetry lock",
    "horizontal": "Mirror left and right",
    "vertical": "Mirror top and bottom",
    "both": "Mirror both ways",
    "radial": "Radial",
    "anti-horizontal": "Opposite left and right",
    "anti-vertical": "Opposite top and bottom",
    "anti-point": "Opposite through the middle",
}
_MIRRORS: dict[str, list[tuple[int, ...]]] = {
    "horizontal": [(1,)],
    "vertical": [(0,)],
    "point": [(0, 1)],
    "both": [(0,), (1,), (0, 1)],
}
"""The flips, each a tuple of axes, by which a lock finds the cells that are tied to a cell."""


def block(shape: Cell, corner: Cell, opposite: Cell) -> Array:
    """Returns a boolean array that is true in the rectangle between two cells, inclusive."""
    (top, bottom), (left, right) = (sorted(pair) for pair in zip(corner, opposite, strict=True))
    where = np.zeros(shape, bool)
    where[top : bottom + 1, left : right + 1] = True
    return where


def stroke(shape: Cell, start: Cell, end: Cell, width: int) -> Array:
    """Returns a boolean array of the cells that a round brush covers from one cell to another."""
    y, x = np.ogrid[-start[0] : shape[0] - start[0], -start[1] : shape[1] - start[1]]
    down = end[0] - start[0]
    across = end[1] - start[1]
    along = np.clip((y * down + x * across) / max(1, down**2 + across**2), 0, 1)
    covered: Array = np.hypot(y - along * down, x - along * across) <= width / 2
    return covered


def tied(where: Array, lock: str) -> tuple[Array, Array]:
    """Returns the cells that take a value written at `where`, and those that take its negative."""
    same = where.copy()
    opposite = np.zeros_like(where)
    if lock == "radial":
        squares = np.add.outer(*(axis(side) ** 2 for side in where.shape))
        return np.isin(squares, squares[where]), opposite
    for axes in _MIRRORS.get(lock.removeprefix("anti-"), ()):
        if lock.startswith("anti-"):
            # Of two opposite cells that are both chosen, the first leads. A cell that is its own
            # opposite stays 0.
            places = np.arange(where.size).reshape(where.shape)
            same &= ~np.flip(where, axes) | (places < np.flip(places, axes))
            opposite = np.flip(same, axes)
        else:
            same |= np.flip(where, axes)
    return same, opposite


def filled(mask: Mask, where: Array, text: str, lock: str = "none") -> Mask:
    """Sets the chosen cells, and those tied to them, to one text. A new letter becomes a knob."""
    same, opposite = tied(where, lock)
    if not knobs_in(text) and not number(text):
        return mask.filled(where | same | opposite, text)
    if not same.any():
        raise MaskwrightError("This cell is its own opposite, so the symmetry lock holds it at 0.")

    def fill(knobs: dict[str, float]) -> Mask:
        made = mask.filled(same, text, knobs)
        return made.filled(opposite, negated_text(text)) if opposite.any() else made

    return with_new_knobs(text, mask.knobs, fill)


def with_knob(mask: Mask, where: Array, lock: str = "none") -> Mask:
    """Rewrites the chosen cells, and those tied to them, as multiples of a new knob.

    No weight changes. The knob's value is the first of their weights that is not 0. If all are 0,
    each cell becomes the knob itself.
    """
    same, opposite = tied(where, lock)
    chosen = where | same | opposite
    name = next(letter for letter in ascii_uppercase if letter not in mask.knobs)
    places = np.argwhere(chosen & (mask.weights != 0)).tolist()
    if not places:
        return filled(mask, where, name, lock).replace(knobs={name: 0})
    if len(places) > EXACT_CELLS:
        raise MaskwrightError(f"A knob can turn up to {EXACT_CELLS:,} cells. Choose fewer.")
    texts = {(y, x): mask.cell(y, x) for y, x in places}
    if used := [knob for text in texts.values() for knob in knobs_in(text)]:
        raise MaskwrightError(f"The knob {used[0]} turns that already.")
    first = number(next(iter(texts.values())))

    def multiple(text: str) -> str:
        factor = spell(number(text) / first)
        return {"1": name, "-1": f"-{name}"}.get(factor, f"{factor}*{name}")

    cells = {place: multiple(text) for place, text in texts.items()}
    return mask.replace(cells=cells, knobs={name: float(first)})


def may_be_unfinished(text: str) -> bool:
    """Returns whether a text ends in a lone letter that could be a knob, or could begin a name.

    For example, a final s may be the start of `sqrt` or `sum`.
    """
    last = re.search(r"(?<![A-Za-z_])[a-z]$", text.strip())
    return last is not None and any(name.startswith(last[0]) for name in (*FUNCTIONS, "pi"))


def with_new_knobs(
    text: str, known: Collection[str], make: Callable[[dict[str, float]], Mask]
) -> Mask:
    """Calls `make` with a starting value for each knob in a text that is not yet `known`.

    The values are 1. If `make` refuses those, they are 2, 3 and so on.
    """
    new = [name for name in knobs_in(text) if name not in known]
    try:
        return make(dict.fromkeys(new, 1.0))
    except MaskwrightError:
        if not new:
            raise
    return make({name: 2.0 + index for index, name in enumerate(new)})


def nudge_step(mask: Mask) -> float:
    """Returns 1 for whole weights, and otherwise a power of ten that suits the largest weight."""
    if not (mask.weights % 1).any():
        return 1.0
    exponent = np.floor(np.log10(abs(mask.weights).max())) - 1
    return float(f"1e{exponent:.0f}")


def nudged(mask: Mask, where: Array, step: float, lock: str = "none") -> Mask:
    """Adds a step to the chosen cells, and changes those tied to them to match."""
    same, opposite = tied(where, lock)
    signs = same.astype(int) - opposite
    if np.count_nonzero(signs) > EXACT_CELLS:
        return with_weights(mask, mask.weights + signs * step)
    change = number(spell(step))
    cells = np.argwhere(signs).tolist()
    return mask.replace(
        cells={(y, x): raised(mask, (y, x), change * int(signs[y, x])) for y, x in cells}
    )


def cut_out(mask: Mask, where: Array) -> Mask:
    """Returns a rectangle of cells as a mask of its own, with no divisor or offset.

    Choosing every cell gives the mask itself, with its divisor and offset.
    """
    if where.all():
        return mask
    places = np.arange(where.size).reshape(where.shape)[where.any(1)][:, where.any(0)]
    return mask.rearranged(places).replace(divisor=1, offset=0)


def pasted(mask: Mask, where: Array, piece: Mask) -> Mask | None:
    """Returns the mask with a piece's cells written into it, from the first chosen cell on.

    A piece of one cell fills all the chosen cells. None means that the piece should replace the
    whole mask instead.
    """
    top, left = np.argwhere(where)[0].tolist()
    fits = top + piece.shape[0] <= mask.shape[0] and left + piece.shape[1] <= mask.shape[1]
    if piece.divisor_text != "1" or piece.offset_text != "0" or not fits:
        return None
    if piece.shape == (1, 1):
        return mask.filled(where, piece.cell(0, 0), piece.knobs)
    if where.all() or piece.shape == mask.shape:
        return None
    return mask.replace(
        cells={(top + y, left + x): piece.cell(y, x) for y, x in np.ndindex(piece.shape)},
        knobs=piece.knobs,
    )
