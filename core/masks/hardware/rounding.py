"""Rounds a mask to whole weights over a power of two."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

import numpy as np

from core.errors import MaskwrightError
from core.image import Array
from core.masks.analysis.properties import factors
from core.masks.design.algebra import divisor_text, gain
from core.masks.expression import knobs_in
from core.masks.making import Making
from core.masks.mask import Mask
from core.masks.operators import axis


@dataclass(frozen=True)
class Rounding:
    """A mask that was rounded to whole weights, and what the rounding costs."""

    mask: Mask
    shift: int
    """The power of 2 that is the divisor."""
    weight_error: float
    """The largest change of a weight, after the divisor."""
    worst_case: float
    """The most by which a result can change, as a share of the image's range."""


def to_integers(
    mask: Mask, bits: int, shift: int | None = None, separable: bool = True
) -> Rounding:
    """Rounds a mask to signed `bits`-bit whole weights over a power of two, or over 2^`shift`.

    The rounding keeps the sum, the symmetry, the name and the knobs. With `separable`, a mask that
    is a column times a row becomes a whole column times a whole row.
    """
    if not 2 <= bits <= 32:
        raise MaskwrightError(f"The bit width is from 2 to 32, not {bits}.")
    weights = mask.weights / mask.divisor
    limit = 2 ** (bits - 1)
    peak = float(abs(weights).max())
    first = min(62, math.floor(math.log2(limit + 1) - math.log2(peak))) if peak else 0
    shifts = range(first, -1, -1) if shift is None else [shift] * (shift <= first)

    is_symmetric = len(set(mask.shape)) == 1 and np.allclose(weights, weights.T, 1e-9, 0)

    def fits(found: tuple[Array, int]) -> bool:
        return bool(-limit <= found[0].min() and found[0].max() < limit)

    def misfit(found: tuple[Array, int]) -> tuple[bool, float]:
        loses_symmetry = is_symmetric and not np.array_equal(found[0], found[0].T)
        return loses_symmetry, abs(found[0] / 2.0 ** found[1] - weights).sum()

    plain = ((_rounded_to_sum(weights * 2.0**by, round(gain(mask) * 2.0**by)), by) for by in shifts)
    # A smaller shift may suit whole factors better, so a few are tried.
    fitting = list(islice(filter(fits, plain), 4))
    if not fitting:
        remedy = "Allow more bits" + ", or shift by less" * bool(shift)
        raise MaskwrightError(f"A weight of {peak:g} does not fit in {bits} bits. {remedy}.")
    whole, used = fitting[0]
    if separable and min(mask.shape) > 1 and (pair := factors(mask)):
        products = (
            (product, by)
            for cells, by in fitting
            for product in _in_factors(pair, mask.divisor, by, cells)
        )
        whole, used = min(filter(fits, products), key=misfit, default=fitting[0])
    while shift is None and used and not mask.knobs and not (whole % 2).any():
        whole, used = whole / 2, used - 1
    error = whole / 2.0**used - weights
    worst = max(error[error > 0].sum(), -error[error < 0].sum())
    rounded = _with_knobs(mask, whole, used) or Mask(whole, 2**used, mask.offset_text, mask.origin)
    if mask.made:
        rounded = rounded.made_by(Making("typed", mask.made.title))
    return Rounding(rounded, used, float(abs(error).max()), float(worst) + 0.0)


def _in_factors(
    pair: tuple[Array, Array], divisor: float, shift: int, plain: Array
) -> Iterator[Array]:
    """Yields whole products of a column and a row, with the shift shared out in every way.

    `plain` is the mask with each cell rounded by itself, whose sum they must have.
    """
    exact = plain.astype(np.int64).astype(object)
    y, x = np.unravel_index(abs(plain).argmax(), plain.shape)
    if np.array_equal(np.outer(exact[:, x], exact[y]), exact * exact[y, x]):
        yield plain
    for is_turned, (first, second) in enumerate((pair, pair[::-1])):
        # One factor is scaled to a sum of 1, or failing that to a peak of 1.
        total = first.sum() if abs(first.sum()) > 1e-9 * abs(first).sum() else 0
        unit = total or abs(first).max()
        for share in range(shift + 1):
            scaled = first / unit * 2.0**share, second * unit / divisor * 2.0 ** (shift - share)
            column, row = (_rounded_to_sum(each[None], round(each.sum()))[0] for each in scaled)
            product = np.outer(row, column) if is_turned else np.outer(column, row)
            if product.any() and product.sum() == plain.sum():
                yield product + 0.0


def _with_knobs(mask: Mask, whole: Array, shift: int) -> Mask | None:
    """Returns whole weights as cells that go on following the mask's knobs, if they can."""
    if not mask.knobs or (mask.made and mask.made.formula):
        return None
    with suppress(MaskwrightError):
        divisor = divisor_text(mask)
        texts = [[f"round({2**shift}*({cell})/({divisor}))" for cell in row] for row in mask.cells]
        rough = Mask(texts, 2**shift, mask.offset_text, mask.origin, mask.knobs)
        cells: dict[tuple[int, int], float | str] = {}
        for (y, x), text in np.ndenumerate(texts):
            lift = int(whole[y, x] - rough.weights[y, x])
            is_fixed = not knobs_in(text.removeprefix("round"))
            cells[y, x] = float(whole[y, x]) if is_fixed else text + f"{lift:+}" * bool(lift)
        return rough.replace(cells=cells)
    return None


def _rounded_to_sum(weights: Array, total: int) -> Array:
    """Rounds weights to whole numbers that sum to `total`, by the largest remainder method.

    Equal weights at one distance from the middle are rounded together, since an asymmetric mask
    shifts the picture.
    """
    rings = np.add.outer(*(axis(side) ** 2 for side in weights.shape))
    # A complex number pairs each weight with its ring, so that one call groups by both.
    kinds, groups, counts = np.unique(
        (np.round(weights, 5) + 1j * rings).ravel(), return_inverse=True, return_counts=True
    )
    values = kinds.real
    whole = np.rint(values)
    missing = total - int(whole @ counts)
    step = 1 if missing > 0 else -1
    for group in np.argsort(step * (whole - values), kind="stable"):
        if counts[group] <= abs(missing) and step * (values[group] - whole[group]) > 0:
            whole[group] += step
            missing -= step * int(counts[group])
    cells: Array = whole[groups]
    alone = np.flatnonzero(counts[groups] == 1)
    if len(alone) and abs(missing) < 8:
        cells[alone[abs(cells[alone]).argmax()]] += missing
    else:
        cells[np.argsort(step * (cells - weights.ravel()), kind="stable")[: abs(missing)]] += step
    return cells.reshape(weights.shape)
