"""Makes a mask from a formula, a frequency response or a pair of images."""

import math
import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from core.errors import MaskwrightError, shorten
from core.image import Array, Image, finite_extent
from core.jobs import checkpoint, report
from core.masks.expression import knobs_in
from core.masks.making import Making
from core.masks.mask import Mask
from core.masks.operators import axis
from core.masks.parts import check_shape

MAX_FIT_SIZE = 31
_FIT_SAMPLES = 250_000
_FIT_BUDGET = 4e10
"""The multiplications allowed for the normal equations. A large mask gets fewer pixels."""


def from_formula(
    formula: str, rows: int, columns: int, knobs: Mapping[str, float] | None = None
) -> Mask:
    """Builds the mask whose weights are a formula in x, y, r, theta and any knobs."""
    check_shape(rows, columns)
    made = Making.of("formula", "Formula", formula=formula)
    used = {name: value for name, value in (knobs or {}).items() if name in knobs_in(formula)}
    return Mask(made.weights((rows, columns), tuple(used.items())), knobs=used, made=made)


def response_curve(points: Sequence[tuple[float, float]], frequencies: Array) -> Array:
    """Returns the gain at each frequency, linearly interpolated from (frequency, gain) points."""
    known, gains = np.array(sorted(points), float).T
    curve: Array = np.interp(frequencies, known, gains)
    return curve


def from_response(points: Sequence[tuple[float, float]], size: int) -> Mask:
    """Builds the odd-sized mask whose response is the least-squares fit to a radial curve.

    The two are equal at frequency 0, so that flat areas get exactly the gain asked for.
    """
    check_shape(size, size)
    if size % 2 == 0:
        raise MaskwrightError("A mask with a radial response has an odd size.")
    frequencies = (np.arange(256) + 0.5) / 512
    wanted = response_curve(points, np.hypot(*np.meshgrid(frequencies, frequencies)))
    # The cosines are orthogonal on this grid, so projecting on them is the least-squares solution.
    waves = np.cos(2 * np.pi * np.outer(axis(size), frequencies))
    weights = waves @ wanted @ waves.T / wanted.size
    weights = np.round((weights + weights.T) / 2, 14)
    shortfall = response_curve(points, np.zeros(1))[0] - math.fsum(weights.ravel())
    made = Making.of("response", "Drawn response", points=points)
    return Mask(weights + shortfall / size**2, made=made)


@dataclass(frozen=True)
class Fit:
    """A mask that was fitted to a pair of images, and how well it fits."""

    mask: Mask
    residual: float
    """The root mean square of what the mask leaves unexplained, in the second image's units."""
    explained: float
    """The share of the second image's variance that the mask explains."""
    used: int
    """The number of values that the mask was fitted to."""
    ignored: int
    """The number of values that were left out as clipped or not finite."""


def fit_mask(before: Any, after: Any, size: int | tuple[int, int] = 5) -> Mask:
    """Fits the mask and offset that turn `before` into `after` by correlation, in least squares.

    Pixels at the least or greatest value of `after` may have been clipped, and are ignored. Where
    whole weights over a small divisor fit as well as any, those are returned.

    >>> before = np.random.default_rng(0).uniform(0, 255, (32, 32))
    >>> after = maskwright.apply(before, "mask", mask=maskwright.Mask([[1, 2, 1]], divisor=4))
    >>> maskwright.fit_mask(before, after, size=(1, 3))
    Mask(weights=[[1, 2, 1]], divisor=4, offset=0, origin=[0, 1])
    """
    return fit(before, after, size).mask


def fit(before: Any, after: Any, size: int | tuple[int, int] = 5) -> Fit:
    """Fits a mask as `fit_mask` does, and returns it with figures for the quality of fit."""
    shape = _fit_shape(size)
    source, target = (_colour_planes(image) for image in (before, after))
    if source.shape != target.shape:
        sizes = [
            f"{each.shape[2]} × {each.shape[1]} in {'colour' if each.shape[3] > 1 else 'grey'}"
            for each in (source, target)
        ]
        raise MaskwrightError(
            f"The two images must match, but one is {sizes[0]} and the other {sizes[1]}."
        )
    moments, means, used, ignored = _moments(source, target, shape)
    gram = moments[:-1, :-1]
    cross = moments[:-1, -1]
    variance = float(moments[-1, -1])
    weights, _, rank, _ = np.linalg.lstsq(gram, cross, rcond=1e-13)
    if rank < len(weights):
        raise MaskwrightError(
            "The first image has too little detail to tell the weights apart. Try a smaller size."
        )

    def unexplained(tried: Array) -> float:
        """Returns the variance of the residual that some weights leave."""
        return max(0.0, float(variance - 2 * tried @ cross + tried @ gram @ tried))

    # Look for the smallest divisor whose whole weights fit as well. The true mask's squared error
    # exceeds the least-squares one's by about the noise's variance for each weight.
    allowance = unexplained(weights) * (3 * len(weights) + 20) / used + variance * 1e-12
    divisors = np.arange(1, 1025)
    rounded = np.rint(np.outer(divisors, weights))
    misses = rounded / divisors[:, None] - weights
    as_good = ((misses @ gram) * misses).sum(1) <= allowance
    divisor = 1
    if as_good.any():
        first = as_good.argmax()
        weights = rounded[first]
        divisor = int(divisors[first])
    residual = math.sqrt(unexplained(weights / divisor))
    offset = float(means[-1] - means[:-1] @ weights / divisor)
    near = abs(offset - round(offset)) <= 0.25 * residual + 1e-6 * math.sqrt(variance)
    mask = Mask(weights.reshape(shape), divisor, round(offset) if near else float(f"{offset:.8g}"))
    return Fit(mask, residual, 1 - residual**2 / variance if variance else 1.0, used, ignored)


def _fit_shape(size: object) -> tuple[int, int]:
    match (size, size) if isinstance(size, numbers.Integral) else size:
        case [numbers.Integral() as rows, numbers.Integral() as columns]:
            if all(1 <= int(side) <= MAX_FIT_SIZE for side in (rows, columns)):
                return int(rows), int(columns)
    raise MaskwrightError(
        f"A fitted mask has 1 to {MAX_FIT_SIZE} rows and columns, not {shorten(size)}."
    )


def _colour_planes(image: Any) -> Array:
    return (image if isinstance(image, Image) else Image(image)).colour_planes


def _moments(source: Array, target: Array, shape: tuple[int, int]) -> tuple[Array, Array, int, int]:
    """Returns the covariance matrix and the means of the windows' values and their results.

    The result is the last variable of both. The numbers of windows that were used and ignored are
    returned after them.
    """
    unknowns = shape[0] * shape[1]
    too_few = MaskwrightError(
        f"Too few unclipped pixels are left to fit {unknowns} weights. Try a smaller size."
    )
    extent = finite_extent(target)
    if extent is None or source.shape[1] < shape[0] or source.shape[2] < shape[1]:
        raise too_few
    windows = np.lib.stride_tricks.sliding_window_view(source, shape, axis=(1, 2))
    count = math.prod(windows.shape[:4])
    most = int(min(_FIT_SAMPLES, _FIT_BUDGET / unknowns**2))
    if count <= most:
        chosen = np.arange(count)
    else:
        chosen = np.sort(np.random.default_rng(0).integers(0, count, most))
    products = np.zeros((unknowns + 1,) * 2)
    sums = np.zeros(unknowns + 1)
    used = 0
    centre = None
    parts = np.array_split(chosen, math.ceil(len(chosen) * unknowns / 1e6))
    for done, part in enumerate(parts):
        checkpoint()
        report(done / len(parts))
        frame, y, x, sample = np.unravel_index(part, windows.shape[:4])
        results = target[frame, y + (shape[0] - 1) // 2, x + (shape[1] - 1) // 2, sample]
        table = np.column_stack(
            [windows[frame, y, x, sample].reshape(len(part), -1), results]
        ).astype(float)
        table = table[np.isfinite(table).all(1) & (results > extent[0]) & (results < extent[1])]
        if len(table):
            # Centring near the mean keeps a large common level from costing the sums precision.
            centre = table.mean(0) if centre is None else centre
            table -= centre
            products = products + table.T @ table
            sums = sums + table.sum(0)
            used = used + len(table)
    if centre is None or used <= unknowns + 1 or not np.isfinite(products).all():
        raise too_few
    return (
        products / used - np.outer(sums, sums) / used**2,
        centre + sums / used,
        used,
        len(chosen) - used,
    )
