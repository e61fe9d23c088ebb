"""Denoising by Wiener shrinkage of sliding DCTs, at three scales.

The method is that of Pierazzo, Morel and Facciolo, "Multi-scale DCT denoising" (2017). At the
finest scale of the brightness, non-local means joins hard thresholding in the guide.
"""

import numpy as np

from core.image import Array
from core.kernels.pieces import flat_rows, tiles
from core.kernels.restoration.denoising import non_local_means
from core.kernels.restoration.noise_model import (
    Grain,
    NoiseModel,
    colours_of,
    components_of,
    cosines,
)
from core.kernels.restoration.shrinkage import SIDE, SPARE, shrink

COARSEST = 4
"""The binning of the coarsest scale. Blocks start and end on its multiples."""
MARGIN = 76
"""How far the coarsest scale, and its merging into the others, reads round a block."""
_REACH = SIDE - 1
_MERGING = 3
"""The coarse pixels that `_merged` loses on each side."""
_PATCH, _SEARCH = 5, 13
_GUIDE_REACH = _PATCH // 2 + _SEARCH // 2
PATCH_RIM = _GUIDE_REACH
"""How far round a patch its guide reads."""
_THRESHOLD = 2.7
"""The multiple of the noise's deviation from which hard thresholding keeps a coefficient."""
_CAUTION = 0.8
"""The share of the noise's variance that Wiener's gain allows for, as the guide has lost detail."""
_TAPER = np.kaiser(SIDE, 2)
_GREATEST = 1e15
"""The magnitude, in deviations of the noise, up to which squares stay finite."""


def _inside(plane: Array, rim: int) -> Array:
    return plane[rim : len(plane) - rim, rim : plane.shape[1] - rim]


def _shrunk(plane: Array, guide: Array | None, variances: Array) -> Array:
    """Returns a plane, less `_REACH` on each side, after hard thresholds or Wiener's gains."""
    out = np.empty_like(_inside(plane, _REACH))
    noise = (variances * (_THRESHOLD**2 if guide is None else _CAUTION)).astype(plane.dtype)
    taper = _TAPER.astype(plane.dtype)
    guides = tiles(plane if guide is None else guide, out, 160, 1024)
    for (source, target), (likely, _) in zip(tiles(plane, out, 160, 1024), guides, strict=True):
        height, width = source.shape
        own, other, sums, weights = np.zeros((4, height, width + SPARE), plane.dtype)
        own[:, :width], other[:, :width] = source, likely
        shrink(flat_rows(own), flat_rows(other), noise, guide is None, taper, sums, weights)
        target[...] = _inside(sums[:, :width], _REACH) / _inside(weights[:, :width], _REACH)
    return out


def _guide_of(plane: Array, grain: Grain, is_brightness: bool) -> Array:
    """Returns the first estimate of a plane whose noise has a deviation of 1. It loses a rim."""
    guide = _shrunk(_inside(plane, _GUIDE_REACH - _REACH), None, grain.spectrum(SIDE))
    if not is_brightness:
        return guide
    means = np.empty_like(guide)[..., None]
    non_local_means(plane[..., None], _PATCH, _SEARCH, np.ones(1), False, means)
    # Patches of coarse grain resemble one another by chance, so their mean is trusted less.
    trust = 0.6 - 0.4 * grain.share
    return np.asarray(guide + trust * (means[..., 0] - guide))


def _binned(plane: Array) -> Array:
    rows = plane[::2] + plane[1::2]
    return np.asarray((rows[:, ::2] + rows[:, 1::2]) * 0.25)


def _doubled(rows: Array) -> Array:
    """Returns twice the rows, by [1 2 1] / 4 and linear interpolation. Two go at each end."""
    smooth = (rows[:-2] + rows[2:] + 2 * rows[1:-1]) / 16
    out = np.empty((2 * len(smooth) - 4, rows.shape[1]), rows.dtype)
    middle = 3 * smooth[1:-1]
    out[::2], out[1::2] = middle + smooth[:-2], middle + smooth[2:]
    return out


def _merged(fine: Array, coarse: Array) -> Array:
    """Returns a plane with the low frequencies of a coarser one, less `_MERGING` of its pixels."""
    lacking = _inside(coarse - _binned(fine), _MERGING - 2)
    return np.asarray(_inside(fine, 2 * _MERGING) + _doubled(_doubled(lacking.T).T))


def _denoised(plane: Array, grain: Grain, is_brightness: bool) -> Array:
    """Returns a plane whose noise has a deviation of 1 without that noise, and less `MARGIN`."""

    def coarse(binned: Array, binning: int, rim: int) -> Array:
        binned = _inside(binned, MARGIN // binning - rim - 2 * _REACH)
        variances = grain.spectrum(SIDE, binning)
        return _shrunk(_inside(binned, _REACH), _shrunk(binned, None, variances), variances)

    half = _binned(plane)
    # The quarter's rim of 5 leaves the half one of 4, of which the last merging needs 3.
    lower = _merged(coarse(half, 2, 10), coarse(_binned(half), 4, 5))
    plane = _inside(plane, MARGIN - 2 * _MERGING - _REACH - _GUIDE_REACH)
    guide = _guide_of(plane, grain, is_brightness)
    fine = _shrunk(_inside(plane, _GUIDE_REACH), guide, grain.spectrum(SIDE))
    return _merged(fine, _inside(lower, 1))


def _stable_components(block: Array, model: NoiseModel) -> Array:
    """Returns (components, rows, columns) in which the noise has one strength. Gaps are filled."""
    planes = np.moveaxis(block, 2, 0)
    if not (usable := np.isfinite(planes)).all():
        planes = np.array([_filled(*each, model) for each in zip(planes, usable, strict=True)])
    return components_of(model.growth.stabilised(planes))


def _filled(plane: Array, usable: Array, model: NoiseModel) -> Array:
    """Fills gaps with the mean of the values near them, or else with the typical value."""
    from core.kernels.linear.sums import window_means

    known = np.pad(np.dstack([np.where(usable, plane, 0), usable]), ((3, 3), (3, 3), (0, 0)))
    total, count = np.moveaxis(window_means(known.astype(plane.dtype), 7, 7), 2, 0)
    near = np.where(count > 0.01, total / np.maximum(count, 0.01), model.growth.typical)
    return np.where(usable, plane, near).astype(plane.dtype)


def _in_deviations(component: Array, grain: Grain) -> Array:
    """Returns a component in units of its noise's deviation."""
    return np.asarray((component / grain.deviation).clip(-_GREATEST, _GREATEST))


def denoise(block: Array, model: NoiseModel) -> Array:
    """Returns a block of floats without its noise, and less `MARGIN` on each side."""
    given = _inside(block, MARGIN)
    if not model.deviation:
        return given
    components = _stable_components(block, model)
    cleaned = components[:, MARGIN:-MARGIN, MARGIN:-MARGIN].copy()
    for index, (component, grain) in enumerate(zip(components, model.components, strict=True)):
        if grain.deviation:
            plane = _in_deviations(component, grain)
            removed = _inside(plane, MARGIN) - _denoised(plane, grain, index == 0)
            cleaned[index] -= removed * grain.deviation
    means = model.growth.restored(colours_of(cleaned), model.deviation)
    result = np.moveaxis(model.clipping.undone(means), 0, 2)
    return np.where(np.isfinite(result) & np.isfinite(given), result, given)


def shrunk_patch(block: Array, model: NoiseModel) -> tuple[Array, Array, Array, Array]:
    """Returns one patch of the brightness, its DCT, the gains on that, and the patch after them.

    The block is the patch, with `PATCH_RIM` on each side.
    """
    grain, basis = model.components[0], cosines(SIDE)
    plane = _stable_components(block, model)[0]
    guide = basis @ _guide_of(_in_deviations(plane, grain), grain, True) @ basis.T
    gains = guide**2 / (guide**2 + _CAUTION * grain.spectrum(SIDE))
    gains[0, 0] = 1
    patch = _inside(plane, PATCH_RIM) + model.growth.typical * len(model.components) ** 0.5
    coefficients = basis @ patch @ basis.T
    return patch, coefficients, gains, basis.T @ (coefficients * gains) @ basis
