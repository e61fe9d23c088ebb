"""A mask as a sum of separable terms, each of which takes only two short passes."""

from dataclasses import dataclass

import numpy as np

from core.errors import MaskwrightError
from core.image import Array
from core.masks.expression import spell
from core.masks.making import Making
from core.masks.mask import Mask

_NEGLIGIBLE = 1e-9


def terms_of(weights: Array) -> list[tuple[Array, Array]]:
    """Returns (column, row) pairs whose outer products add up to the weights.

    They come from the singular value decomposition, with the largest singular value first.
    """
    left, singular_values, right = np.linalg.svd(weights, full_matrices=False)
    terms = []
    for column, singular_value, row in zip(left.T, singular_values, right, strict=True):
        if singular_value > _NEGLIGIBLE * singular_values[0]:
            scale = np.sqrt(singular_value) * np.sign(row[abs(row).argmax()])
            terms.append((_cleaned(column * scale), _cleaned(row * scale)))
    return terms


def _with_total(terms: list[tuple[Array, Array]], total: float) -> list[tuple[Array, Array]]:
    """Returns the terms, changed a little so that their weights have that sum."""
    found = sum(float(column.sum() * row.sum()) for column, row in terms)
    if found and 0.5 < total / found < 2:
        return [(column * (total / found), row) for column, row in terms]
    # Scaling cannot reach a sum of 0, so one factor is raised: the one for which that is least.
    choices = [(index, side) for index in range(len(terms)) for side in (0, 1)]
    index, side = max(choices, key=lambda at: abs(terms[at[0]][1 - at[1]].sum()))
    pair = list(terms[index])
    if abs(other := pair[1 - side].sum()) > _NEGLIGIBLE * abs(pair[1 - side]).sum():
        pair[side] = pair[side] + (total - found) / other / len(pair[side])
    return [*terms[:index], (pair[0], pair[1]), *terms[index + 1 :]]


def _cleaned(values: Array) -> Array:
    """Sets to 0 the values that are only rounding error, relative to the largest."""
    return np.where(abs(values) < 1e-13 * abs(values).max(), 0.0, values)


@dataclass(frozen=True)
class Approximation:
    """The nearest sum of a few separable terms, with what it saves and what it costs."""

    mask: Mask
    terms: int
    rank: int
    """The number of terms that reproduces the mask exactly."""
    multiplications: int
    """The number of multiplications that the terms take for each pixel."""
    direct: int
    """The multiplications of the exact mask, applied cell by cell."""
    error: float
    """The root mean square of the change in the weights, as a share of that of the weights."""
    worst_case: float
    """The most by which a result can change, as a share of the image's range."""

    @property
    def summary(self) -> str:
        """The saving and the error, in sentences for the user."""
        counts = f"{self.multiplications:,} multiplications a pixel, against {self.direct:,}."
        if self.multiplications >= self.direct:
            counts += " That saves nothing."
        if self.terms == self.rank:
            return f"Exact, with {counts}"
        return (
            f"{counts} The weights are off by {self.error * 100:.2g} %, "
            f"and a result by at most {self.worst_case * 100:.2g} % of the range."
        )


def approximate(mask: Mask, count: int) -> Approximation:
    """Returns a mask's largest `count` separable terms, adjusted so that they keep its gain."""
    if count < 1:
        raise MaskwrightError(f"The number of terms must be at least 1, not {count}.")
    terms = terms_of(mask.weights)
    kept = terms[:count]
    weights = mask.weights
    if len(kept) < len(terms):
        kept = _with_total(kept, mask.total)
        weights = _cleaned(np.sum([np.outer(*term) for term in kept], axis=0))
    title = mask.made.name if mask.made else "Mask"
    noun = "term" if len(kept) == 1 else "terms"
    made = Making.of(
        "terms", f"{title[:150]} in {len(kept)} {noun}", of=mask.to_json(), terms=count
    )
    change = (weights - mask.weights) / mask.divisor
    return Approximation(
        Mask(weights, spell(mask.divisor), mask.offset_text, mask.origin, made=made),
        len(kept),
        len(terms),
        sum(int(np.count_nonzero(factor)) for term in kept for factor in term),
        int(np.count_nonzero(mask.weights)),
        float(np.linalg.norm(weights - mask.weights) / (np.linalg.norm(mask.weights) or 1)),
        float(max(change[change > 0].sum(), -change[change < 0].sum())),
    )
