"""Estimates a denoiser's error without a clean reference."""

import math
from collections.abc import Callable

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


def estimated_psnr(noisy: Node, frame: int, denoise: Callable[[Array], Array]) -> float | None:
    """Returns the PSNR that a denoiser reaches in the middle of an image, or None without noise.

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
    unclipped = usable & (np.minimum(local - floor, ceiling - local) > 1.5 * model.deviation)
    counted = errors[unclipped if unclipped.mean() > 0.05 else usable]
    if not counted.size:
        return None
    lo, hi = used_range(noisy)
    error = max(float(counted.mean()), model.deviation**2 / 1000)
    return 10 * math.log10((hi - lo or 1) ** 2 / error)
