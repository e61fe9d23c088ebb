"""Recovers straight colours from those that a file stores blended with black or with white."""

import numpy as np
from numpy.typing import ArrayLike

from core.image import Array
from core.jobs import checkpoint

_BAND_PIXELS = 1 << 18


def unblend(colour: Array, alpha: Array, opaque: float, matte: ArrayLike = 0) -> None:
    """Solves stored = a × straight + (1 − a) × matte in place, where a = alpha / opaque.

    `colour` is (H, W, samples) and `alpha` is (H, W). A matte of 0 undoes premultiplication. Wholly
    transparent pixels have no colour to recover, and stay as they are.
    """
    ground = np.asarray(matte, np.float64)
    rows = max(1, _BAND_PIXELS // colour.shape[1])
    for top in range(0, len(colour), rows):
        checkpoint()
        band, cover = colour[top : top + rows], alpha[top : top + rows]
        partial = (cover > 0) & (cover < opaque)
        with np.errstate(all="ignore"):
            straight = (band[partial] - ground) * opaque / cover[partial][:, None] + ground
            if colour.dtype.kind != "f":
                straight = np.floor(straight + 0.5).clip(0, opaque)
            band[partial] = straight
