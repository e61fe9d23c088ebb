"""Edits of a whole mask, and of cells under a symmetry lock."""

from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from core.errors import MaskwrightError
from core.image import Array
from core.masks.algebra import exact_total, negated_text, scaled
from core.masks.expression import number, real, spell
from core.masks.mask import Cell, Mask, check_shape
from core.masks.operators import axis, eighth_turn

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


def _places(mask: Mask) -> Array:
    return np.arange(mask.weights.size).reshape(mask.shape)


def _moved(mask: Mask, places: Array) -> Mask:
    """The origin goes with its cell."""
    return mask.rearranged(places, np.argwhere(places == _places(mask)[mask.origin])[0])


def rotated(mask: Mask, degrees: int) -> Mask:
    """Turned clockwise by a multiple of 90°, or of 45° if it is 3×3."""
    if degrees % 90 == 0:
        return _moved(mask, np.rot90(_places(mask), -degrees // 90))
    if mask.shape != (3, 3) or degrees % 45:
        raise MaskwrightError("A mask turns by 90°, and only a 3 × 3 one by 45°.")
    return _moved(mask, eighth_turn(degrees // 45))


def flipped(mask: Mask, *, across: bool) -> Mask:
    """Mirrored left to right if `across`, else top to bottom."""
    return _moved(mask, np.flip(_places(mask), int(across)))


def transposed(mask: Mask) -> Mask:
    return _moved(mask, _places(mask).T)


def resized(mask: Mask, rows: int, columns: int) -> Mask:
    """Grown with zeros, or cut, about the origin, which stays as far from the middle as it was."""
    check_shape(rows, columns)
    origin, sources = [], []
    for old, new, at in zip(mask.shape, (rows, columns), mask.origin, strict=True):
        origin.append(min(max(at + (new - 1) // 2 - (old - 1) // 2, 0), new - 1))
        sources.append(np.clip(np.arange(new) - origin[-1] + at, -1, old) + 1)
    return mask.rearranged(np.pad(_places(mask), 1, constant_values=-1)[np.ix_(*sources)], origin)


def trimmed(mask: Mask) -> Mask:
    """Without its outer rows and columns of zeros, as far as the origin allows."""
    used = np.vstack([np.argwhere(mask.weights), mask.origin])
    (top, left), (bottom, right) = used.min(0), used.max(0)
    return _moved(mask, _places(mask)[top : bottom + 1, left : right + 1])


def with_sum_one(mask: Mask) -> Mask:
    """The weights divided by their sum; where that is 0, the origin's weight takes up the difference."""
    if not mask.total:
        return nudged(mask, [mask.origin], real(mask.divisor_text) if mask.divisor_text != "sum" else 1)
    return scaled(mask, 1 / exact_total(mask)).replace(divisor=1)


def with_sum_zero(mask: Mask) -> Mask:
    """The origin's weight takes up the sum."""
    weight = number(mask.cell(*mask.origin)) - exact_total(mask)
    divisor = spell(mask.divisor) if mask.divisor_text == "sum" else None
    return mask.replace(cells={mask.origin: spell(weight)}, divisor=divisor)


def nudge_step(mask: Mask) -> float:
    """One in a mask of whole numbers; otherwise a round step that suits its largest weight."""
    peak = float(abs(mask.weights).max())
    return 1.0 if not (mask.weights % 1).any() else float(f"1e{np.floor(np.log10(peak)) - 1:.0f}")


def nudged(mask: Mask, cells: list[Cell], step: float, lock: str = "none") -> Mask:
    """The cells raised by a step. Those that the lock holds at 0 stay."""
    change = number(spell(step))
    free = (cell for cell in cells if not _is_pinned(mask.shape, cell, lock))
    return edited(mask, {cell: spell(number(mask.cell(*cell)) + change) for cell in free}, lock)


def filled(mask: Mask, cells: list[Cell], text: str, lock: str = "none") -> Mask:
    """The cells set to one text. Among several, those that the lock holds at 0 are passed over."""
    number(text)
    free = [cell for cell in cells if not _is_pinned(mask.shape, cell, lock)] or cells
    return edited(mask, dict.fromkeys(free, text), lock)


def edited(mask: Mask, changes: Mapping[Cell, str], lock: str = "none") -> Mask:
    """The cells changed, and with them those that the lock ties to them."""
    rows, columns = mask.shape
    cells: dict[Cell, str] = {}
    if lock == "radial":
        squares = np.add.outer(axis(rows) ** 2, axis(columns) ** 2)
        rings = {squares[cell]: text for cell, text in changes.items()}
        for row, column in np.argwhere(np.isin(squares, list(rings))).tolist():
            cells[row, column] = rings[squares[row, column]]
        return mask.replace(cells=cells)
    for cell, text in changes.items():
        if _is_pinned(mask.shape, cell, lock) and number(text):
            raise MaskwrightError("This cell is its own opposite, so the symmetry lock holds it at 0.")
        cells |= dict.fromkeys(_partners(mask.shape, cell, lock), negated_text(text) if "anti" in lock else text)
        cells[cell] = text
    return mask.replace(cells=cells)


def _partners(shape: Cell, cell: Cell, lock: str) -> list[Cell]:
    row, column = cell
    across, down = (row, shape[1] - 1 - column), (shape[0] - 1 - row, column)
    through = down[0], across[1]
    ties = {"horizontal": [across], "vertical": [down], "point": [through], "both": [across, down, through]}
    return ties.get(lock.removeprefix("anti-"), [])


def _is_pinned(shape: Cell, cell: Cell, lock: str) -> bool:
    return "anti" in lock and cell in _partners(shape, cell, lock)


def stroke(shape: Cell, start: Cell, end: Cell, width: int) -> list[Cell]:
    """The cells that a round brush covers on its way from one cell to another."""
    y, x = np.ogrid[-start[0] : shape[0] - start[0], -start[1] : shape[1] - start[1]]
    down, across = end[0] - start[0], end[1] - start[1]
    along = np.clip((y * down + x * across) / max(1, down**2 + across**2), 0, 1)
    covered = np.hypot(y - along * down, x - along * across) <= width / 2
    return [(row, column) for row, column in np.argwhere(covered).tolist()]


def pasted(mask: Mask, block: Mask, at: Cell) -> Mask:
    """A block's weights written from a cell rightwards and downwards. The mask grows to hold them."""
    rows, columns = (max(mask.shape[side], at[side] + block.shape[side]) for side in (0, 1))
    grown = np.pad(_places(mask), ((0, rows - mask.shape[0]), (0, columns - mask.shape[1])), constant_values=-1)
    if block.divisor != 1:
        block = scaled(block, 1 / Fraction(block.divisor))
    cells = {(at[0] + y, at[1] + x): text for y, line in enumerate(block.cells) for x, text in enumerate(line)}
    return mask.rearranged(grown, mask.origin).replace(cells=cells)
