"""The edge-preserving mean."""

import math

import numpy as np

from core.image import Array
from core.jobs import checkpoint


def bilateral(padded: Array, sigma: float, sigma_range: float, out: Array) -> None:
    height, width, reach = *out.shape[:2], math.ceil(3 * sigma)
    values = padded.astype(np.float64)
    centre = values[reach : reach + height, reach : reach + width]
    total, weights = np.zeros((2, *out.shape))
    for y, x in np.ndindex(2 * reach + 1, 2 * reach + 1):
        checkpoint()
        step = values[y : y + height, x : x + width] - centre
        weight = np.exp(-((y - reach) ** 2 + (x - reach) ** 2) / (2 * sigma**2) - step**2 / (2 * sigma_range**2))
        total += np.where(weight > 0, weight * step, 0)
        weights += np.where(weight > 0, weight, 0)
    out[...] = centre + np.where(weights > 0, total / weights, 0)
