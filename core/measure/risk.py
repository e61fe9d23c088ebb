"""Estimates a denoiser's error without a clean reference."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from core.engine.evaluation import region
from core.engine.node import Node
from core.engine.nodes.frequency import middle
from core.engine.noise_level import is_too_small, noise_of
from core.engine.sampling import used_range
from core.image import Array

_SIDE = 768
_SEED = 914_270_583
"""A seed that nobody is likely to have used for the noise itself, which would spoil the probe."""
_NUDGE = 0.1
"""The strength of the probing noise, relative to the image's."""


class Risk(NamedTuple):
    """A denoiser's estimated error."""

    squared_error: float
    """A slight error in the noise shifts it alike for all denoisers, and may make it negative."""
    psnr: float | None
    """None if the error is less than the noise that gets through, and so cannot be true."""


def estimated_risk(noisy: Node, frame: int, denoise: Callable[[Array], Array]) -> Risk | None:
    """Returns a denoiser's error in the middle of an image, or None if that has no noise.

    It is Stein's unbiased risk estimate, in the form of Ramani, Blu and Unser, "Monte-Carlo SURE"
    (2008): what was removed, less the noise, plus twice the noise that gets through.
    """
    import cv2

    model = noise_of(noisy, frame)
    if is_too_small(noisy) or not model.deviation:
        return None
    pixels = region(noisy, frame, middle(noisy.layout.bounds, _SIDE))[..., : noisy.layout.colours]
    pixels = pixels.astype(noisy.layout.real)
    local = cv2.blur(np.nan_to_num(pixels), (9, 9)).reshape(pixels.shape)
    probe = model.drawn(local, np.random.default_rng(_SEED))
    result = denoise(pixels).astype(np.float64)
    passed = (denoise((pixels + _NUDGE * probe).astype(pixels.dtype)) - result) / _NUDGE
    errors = (pixels - result) ** 2 - probe**2 + 2 * probe * passed
    # Where noise is clipped it has a bias, which the estimate cannot see.
    floor, ceiling = model.clipping.levels
    usable = np.isfinite(errors)
    unclipped = usable & (np.minimum(local - floor, ceiling - local) > 2.5 * model.deviation)
    counted = unclipped if unclipped.mean() > 0.02 else usable
    if not counted.any():
        return None
    lo, hi = used_range(noisy)
    error = float(errors[counted].mean())
    is_possible = error > (probe * passed)[counted].mean() ** 2 / np.square(probe[counted]).mean()
    return Risk(error, 10 * math.log10((hi - lo or 1) ** 2 / error) if is_possible else None)
