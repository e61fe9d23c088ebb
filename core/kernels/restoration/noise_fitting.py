"""Fits a model of the noise to square blocks of an image.

Noise is what remains in the calmest blocks. These are chosen by some of their DCT coefficients and
measured by others, so that the choice does not bias the measure. That is the method of Ponomarenko,
Lukin and others, "An automatic approach to lossy compression of AVIRIS images" (2007), with bins of
brightness as in Colom and Buades's analysis of it (2013).
"""

from dataclasses import replace
from functools import cache
from itertools import combinations, product

import numpy as np

from core.image import Array
from core.kernels.restoration.noise_model import (
    Clipping,
    Grain,
    Growth,
    NoiseModel,
    components_of,
    cosines,
    spectrum_of,
)

BLOCK = 16
"""The side of the blocks that show the grain. Their quarters show the strength."""
_CALMEST = 0.1
"""The share of the blocks that is taken to hold nothing but noise."""
_FEWEST = 40
_BINS = 8
_WIDTHS = [0, *np.geomspace(0.45, 2.4, 20).round(2).tolist()]
"""The widths of grain that are tried."""


def fit_noise(blocks: Array) -> NoiseModel:
    """Returns the noise in finite blocks of the shape (colours, count, side, side)."""
    colours = len(blocks)
    typical = float(np.median(blocks[..., 0, 0])) if blocks.size else 0.0
    every, blocks = blocks, _telling(blocks)
    if not blocks.size:
        return NoiseModel.white(0, colours, typical)
    # The unit keeps squares within range, whatever the values are.
    typical, unit = float(np.median(blocks.mean((2, 3)))), float(np.ptp(blocks))
    values = ((blocks - typical) / unit).astype(np.float32)
    grain = _grain_of(components_of(values)[0])
    growth = _growth_of(_quarters(values.reshape(-1, *values.shape[2:])), grain)
    stable = growth.stabilised(values)
    components = tuple(
        _measured(each, _grain_of(each) if index or growth.slope else grain, unit)
        for index, each in enumerate(components_of(stable))
    )
    ends = (typical + unit * end for end in (growth.darkest, growth.brightest))
    model = NoiseModel(components, Growth(typical, growth.slope / unit, *ends))
    if growth.slope or not model.deviation:
        return model
    floor, ceiling = (_clipping_level(sign * every, model.deviation) for sign in (1, -1))
    return replace(model, clipping=Clipping((floor, -ceiling), model.deviation))


def _clipping_level(blocks: Array, deviation: float) -> float:
    """Returns the least value if the noise is cut off there, and otherwise −∞.

    Samples then pile up on it, among others that lie just above. A mask has no such neighbours, and
    small counts of photons have none so near.
    """
    least = blocks.min()
    at_least = (blocks == least).mean((2, 3))
    is_near = (blocks > least) & (blocks < least + deviation / 3)
    is_cut = (at_least > 0.05) & (is_near.mean((2, 3)) > 0.02)
    return float(least) if is_cut.mean() > 0.01 else -np.inf


def _telling(blocks: Array) -> Array:
    """Drops the blocks in which noise is masked or clipped. In a drawing, that leaves none."""
    if min(blocks.shape[1:]) < 1 or blocks.shape[2] < 2:
        return blocks[:, :0]
    repeated = (blocks[..., 1:] == blocks[..., :-1]).all(0).mean((1, 2))
    extreme = (blocks == blocks.min()) | (blocks == blocks.max())
    # A colour that is clipped everywhere, as in a red and green picture, disqualifies nothing.
    clipped = extreme.mean((2, 3))[extreme.mean((1, 2, 3)) < 0.9].max(0, initial=0)
    varied = (repeated < 0.5) & (clipped < 0.8)
    if varied.mean() < 0.02:
        return blocks[:, :0]
    return blocks[:, varied & (clipped <= max(np.quantile(clipped[varied], 0.25), 0.02))]


def _quarters(blocks: Array) -> Array:
    if blocks.shape[1] < BLOCK:
        return blocks
    half = BLOCK // 2
    return blocks.reshape(-1, 2, half, 2, half).swapaxes(2, 3).reshape(-1, half, half)


def _powers(blocks: Array) -> Array:
    """Returns each block's squared DCT coefficients, as one row."""
    basis = cosines(blocks.shape[1]).astype(blocks.dtype)
    return np.asarray(np.square(basis @ blocks @ basis.T).reshape(len(blocks), -1))


@cache
def _radii(size: int) -> Array:
    """Returns each DCT coefficient's frequency, in radians a pixel."""
    return np.asarray(np.hypot(*np.indices((size, size))).ravel() * np.pi / size)


def _calmest(activity: Array) -> Array:
    return np.argsort(activity, kind="stable")[: max(round(_CALMEST * len(activity)), _FEWEST)]


def _grain_of(blocks: Array) -> Grain:
    """Returns the shape of the noise's spectrum, which is white unless the blocks show otherwise.

    Grain has a spectrum that is level at low frequencies, while a scene's goes on rising as 1/ω².
    """
    if blocks.shape[1] < BLOCK or len(blocks) < _FEWEST:
        return Grain()
    powers, radii = _powers(blocks), _radii(BLOCK)
    places = np.arange(BLOCK**2)
    is_even = (places // BLOCK + places % BLOCK) % 2 == 0
    calm = np.zeros(BLOCK**2)
    for measured in (is_even, ~is_even):
        activity = powers[:, ~measured & (radii > 0.25) & (radii < 2)].sum(1)
        calm[measured] = powers[_calmest(activity)][:, measured].mean(0)
    found = _by_ring(calm)
    if not found.min() > 0:
        return Grain()
    terms = _spectra_by_ring()
    index, factors = _best_fit(terms / found[:, None])
    white, blurred = factors[:2]
    low_ring = factors * terms[index, 1]
    if not index or blurred < 1.5 * white or low_ring[1] < 1.5 * low_ring[2:].sum():
        return Grain()
    return Grain(0, _WIDTHS[index], float(blurred / (white + blurred)))


def _by_ring(powers: Array) -> Array:
    """Returns the means in rings of frequency. The innermost holds gradients of light, and goes."""
    rings = np.digitize(_radii(BLOCK), (0.25, 0.45, 0.65, 0.9, 1.2, 1.5, 1.9, 2.3, 2.8, 3.4))
    return np.asarray(np.bincount(rings, powers.ravel()) / np.bincount(rings))[1:]


@cache
def _spectra_by_ring() -> Array:
    """Returns (width, ring, term) for white noise, grain, a sharp scene and one as soft as that."""
    scene = 1 / np.maximum(_radii(BLOCK), 0.1) ** 2.5
    grains = (spectrum_of(width, BLOCK).ravel() for width in _WIDTHS)
    terms = [list(map(_by_ring, (scene**0, each, scene, scene * each))) for each in grains]
    return np.swapaxes(terms, 1, 2)


def _best_fit(terms: Array) -> tuple[int, Array]:
    """Returns which matrix has the columns that best add up to 1, and their factors, from 0 up.

    Every subset of the columns is tried, for all the matrices at once.
    """
    norms = np.linalg.norm(terms, axis=1, keepdims=True)
    subsets = np.array(list(product((0, 1), repeat=terms.shape[2])))
    columns = (terms / norms)[:, None] * subsets[:, None]
    gram = columns.swapaxes(2, 3) @ columns + 1e-9 * np.eye(terms.shape[2])
    factors = np.linalg.solve(gram, columns.sum(2)[..., None])
    errors = np.square(columns @ factors - 1).sum((2, 3))
    errors[(factors < 0).any((2, 3))] = np.inf
    index, subset = np.unravel_index(errors.argmin(), errors.shape)
    return int(index), factors[index, subset, :, 0] / norms[index, 0]


def _by_brightness(blocks: Array, grain: Grain) -> tuple[Array, Array]:
    """Returns the value and the variance of the noise, in each of some equally full bins."""
    size = blocks.shape[1]
    spectrum, radii = grain.spectrum(size).ravel(), _radii(size)
    powers = _powers(blocks) / spectrum
    # The highest frequencies hold the least of the scene, but coarse grain has nothing there.
    usable = np.flatnonzero((spectrum > 0.08 * spectrum.max()) & (radii > 0))
    usable = usable[np.argsort(radii[usable], kind="stable")]
    choosing, measuring = np.split(usable, [len(usable) * 5 // 9])
    activity = powers[:, choosing] @ (1 / np.sqrt(radii[choosing]))
    energy = powers[:, measuring].mean(1)
    means = blocks.mean((1, 2))
    bins = np.array_split(np.argsort(means, kind="stable"), min(len(blocks) // 200 + 1, _BINS))
    calm = [each[_calmest(activity[each])] for each in bins]
    median_of_chi_squared = (1 - 2 / (9 * len(measuring))) ** 3
    variances = np.array([np.median(energy[each]) for each in calm]) / median_of_chi_squared
    return np.array([np.median(means[each]) for each in calm]), variances


def _lower_line(values: Array, variances: Array, may_slope: bool) -> tuple[float, float]:
    """Returns the intercept and slope of a line under most points, since texture only adds."""

    def misfit(line: tuple[float, float]) -> float:
        fitted = line[0] + line[1] * values
        if fitted.min() <= 0:
            return np.inf
        ratios = np.log(variances / fitted)
        return float(np.where(ratios > 0, np.minimum(ratios, 0.7), -2.5 * ratios).mean())

    level = min(((float(each), 0.0) for each in variances), key=misfit)
    pairs = combinations(zip(values.tolist(), variances.tolist(), strict=True), 2)
    slopes = (((y2 - y1) / (x2 - x1), x1, y1) for (x1, y1), (x2, y2) in pairs if x1 != x2)
    sloped = min(((y - slope * x, slope) for slope, x, y in slopes), key=misfit, default=level)
    slopes_clearly = may_slope and len(values) > 3 and misfit(sloped) < 0.5 * misfit(level) - 0.04
    intercept, slope = sloped if slopes_clearly else level
    ratios = variances / (intercept + slope * values)
    mean = float(ratios[abs(np.log(ratios)) < 0.2].mean())
    return intercept * mean, slope * mean


def _growth_of(blocks: Array, grain: Grain) -> Growth:
    """Returns how the noise grows, in values whose typical one is 0."""
    values, variances = _by_brightness(blocks, grain)
    if not variances.min() > 0:
        return Growth()
    intercept, slope = _lower_line(values, variances, may_slope=True)
    if not slope or intercept <= 0:
        return Growth()
    slope /= intercept
    # The line is trusted up to a little beyond the brightest block, but never down to no noise.
    means = blocks.mean((1, 2))
    spare = np.ptp(means) / 2
    ends = np.array([means.min() - spare, means.max() + spare])
    least = min((1 + slope * values).min() / 3, 1)
    darkest, brightest = ((np.maximum(1 + slope * ends, least) - 1) / slope).tolist()
    return Growth(0, slope, darkest, brightest)


def _measured(blocks: Array, grain: Grain, unit: float) -> Grain:
    """Returns the grain with its deviation, for blocks in which that is the same everywhere."""
    values, variances = _by_brightness(_quarters(blocks), grain)
    variances = np.maximum(variances, 1e-30)
    variance = _lower_line(values, variances, may_slope=False)[0]
    # What lies below this is the rounding of float32, as in the colour of a grey picture.
    return replace(grain, deviation=unit * variance**0.5 if variance > 1e-14 else 0.0)
