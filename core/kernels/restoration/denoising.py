"""Anisotropic diffusion and non-local means, on tiles that stay in the cache.

NaN is left out of the window.
"""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from core.image import Array
from core.jobs import checkpoint
from core.kernels.linear.sums import window_means
from core.kernels.pieces import tiles

_TILE_SAMPLES = 50_000
_GREATEST = 1e15
"""The magnitude below which squared differences add up without overflow."""
_FAINTEST = -60
"""Weights below e to this power count as 0. They are negligible, and would be slow as denormals."""
SOFTNESS = 0.8
"""The ratio h/σ of non-local means. It sets how slowly a weight falls as two patches differ by more
than noise would explain.
"""


def _cached_tiles(padded: Array, out: Array) -> Iterator[tuple[Array, Array]]:
    side = max(int((_TILE_SAMPLES / out.shape[2]) ** 0.5), 2 * (len(padded) - len(out)))
    for source, target in tiles(padded, out, side, side):
        yield source.astype(out.dtype), target


def flow(differences: Array, sigma_range: float) -> Array:
    """Returns the Perona–Malik flux d·exp(−(d/K)²), with K = `sigma_range`, and 0 where d is not
    finite.
    """
    ratio = differences * (1 / sigma_range)
    flowing = differences * np.exp(-ratio * ratio)
    return np.where(flowing == flowing, flowing, 0)


def diffused(values: Array, times: int, sigma_range: float, rate: float) -> Array:
    """Returns the values after `times` iterations of Perona and Malik's diffusion.

    Each iteration loses one pixel on every side.
    """
    for _ in range(times):
        checkpoint()
        down = flow(values[1:, 1:-1] - values[:-1, 1:-1], sigma_range)
        across = flow(values[1:-1, 1:] - values[1:-1, :-1], sigma_range)
        gained = (down[1:] - down[:-1]) + (across[:, 1:] - across[:, :-1])
        values = values[1:-1, 1:-1] + rate * gained
    return values


def diffuse(padded: Array, times: int, sigma_range: float, rate: float, out: Array) -> None:
    """Fills `out` with the diffusion of an input that is padded by `times` pixels on every side."""
    for source, target in _cached_tiles(padded, out):
        target[...] = diffused(source, times, sigma_range, rate)


def likeness(first: Array, second: Array, patch: int, noise: Array, joint: bool) -> Array:
    """Returns the weight of each pair of corresponding patches in two arrays (rows, columns,
    colours).

    Buades, Coll and Morel, "Non-local means denoising" (2011): exp(−max(d² − 2σ², 0) / h²), where
    d² is the patches' mean squared difference and σ is the noise.
    """
    squares = np.square(first - second)
    if joint:
        squares = (squares[..., :1] + squares[..., 1:2] + squares[..., 2:]) / 3
        noise = np.sqrt(np.square(noise).mean(keepdims=True))
    variance = np.maximum(np.square(noise), 1e-30).astype(first.dtype)
    exponent = (2 * variance - window_means(squares, patch, patch)) / (SOFTNESS**2 * variance)
    return np.where(exponent > _FAINTEST, np.exp(exponent.clip(_FAINTEST, 0)), 0)


def non_local_means(
    padded: Array, patch: int, search: int, noise: Array, joint: bool, out: Array
) -> None:
    """Fills `out` with each search window's mean, weighted by `likeness`.

    `noise` holds each colour's σ. With `joint`, the colours share their weights.
    """
    for source, target in _cached_tiles(padded, out):
        if joint:
            target[...] = _non_local(source, patch, search // 2, noise, joint)
            continue
        for colour in range(out.shape[2]):
            one = slice(colour, colour + 1)
            plane = np.ascontiguousarray(source[..., one])
            target[..., one] = _non_local(plane, patch, search // 2, noise[one], joint)


def _non_local(block: Array, patch: int, reach: int, noise: Array, joint: bool) -> Array:
    """Returns the non-local means of a block, by the compiled kernel if its values allow that."""
    # The weight between two pixels is symmetric, so half of the offsets serve their opposites too.
    places = product(range(reach + 1), range(-reach, reach + 1))
    offsets = [offset for offset in places if offset > (0, 0)]
    if np.abs(block).max() < _GREATEST:
        return _non_local_compiled(block, offsets, patch, reach, noise)
    return _non_local_numpy(block, offsets, patch, reach, noise, joint)


def _non_local_compiled(
    block: Array, offsets: list[tuple[int, int]], patch: int, reach: int, noise: Array
) -> Array:
    """Computes non-local means with the compiled kernel, for finite values below `_GREATEST`."""
    from core.kernels.restoration.patches import SPARE, add_offsets
    from core.kernels.simd.exponential import series_for

    height, width, colours = block.shape
    planes = np.zeros((colours, height, width + SPARE), block.dtype)
    planes[..., :width] = np.moveaxis(block, 2, 0)
    sums = np.zeros((colours + 1, *planes.shape[1:]), block.dtype)
    variance = max(float(np.square(noise).mean()), 1e-30)
    slope = 1 / (SOFTNESS**2 * variance * patch**2 * colours)
    # The exponent of `likeness` is linear in Σd². Dividing by ln 2 makes it an exponent of 2.
    terms = (np.array([2 / SOFTNESS**2, slope, _FAINTEST]) / math.log(2)).astype(block.dtype)
    for start in range(0, len(offsets), 32):
        checkpoint()
        some = np.array(offsets[start : start + 32])
        add_offsets(planes, some, patch, reach, terms, series_for(block.dtype), sums)
    margin = reach + patch // 2
    inner = np.s_[:, margin : height - margin, margin : width - margin]
    means: Array = planes[inner] + sums[inner][:-1] / (1 + sums[inner][-1])
    return np.moveaxis(means, 0, 2)


def _non_local_numpy(
    block: Array, offsets: list[tuple[int, int]], patch: int, reach: int, noise: Array, joint: bool
) -> Array:
    """Computes non-local means with NumPy, for a block with NaN, infinity or huge values."""
    rim = patch // 2
    height = len(block) - 2 * (reach + rim)
    width = block.shape[1] - 2 * (reach + rim)

    def moved(down: int, across: int) -> Array:
        return block[reach + rim + down :, reach + rim + across :][:height, :width]

    centre = moved(0, 0)
    total = np.zeros_like(centre)
    weights = np.ones_like(centre[..., :1])
    for down, across in offsets:
        checkpoint()
        # The patches round the pixels, and round those that lie one offset before them.
        top = reach - down
        left = reach - max(across, 0)
        cut = slice(height + down + 2 * rim), slice(width + abs(across) + 2 * rim)
        pairs = block[top:, left:][cut], block[top + down :, left + across :][cut]
        alike = likeness(*pairs, patch, noise, joint)
        ahead = alike[down:, max(across, 0) :][:height, :width]
        behind = alike[:, max(-across, 0) :][:height, :width]
        for weight, other in ((ahead, moved(down, across)), (behind, moved(-down, -across))):
            step = other - centre
            usable = np.isfinite(step).all(2, keepdims=True)
            weight = np.where(usable, weight, 0)
            total += weight * np.where(usable, step, 0)
            weights += weight
    return np.asarray(centre + total / weights)
