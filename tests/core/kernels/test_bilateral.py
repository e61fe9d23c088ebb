import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.kernels.restoration.bilateral import bilateral
from tests.depth import examples


def naive(padded, sigma, sigma_range):
    reach = math.ceil(3 * sigma)
    values = padded.astype(np.float64)
    centre = values[reach:-reach, reach:-reach]
    total, weights = np.zeros((2, *centre.shape))
    with np.errstate(invalid="ignore"):
        for y, x in np.ndindex(2 * reach + 1, 2 * reach + 1):
            near = values[y : y + centre.shape[0], x : x + centre.shape[1]]
            distance = math.hypot(y - reach, x - reach)
            weight = np.exp(-((distance / sigma) ** 2 + ((near - centre) / sigma_range) ** 2) / 2)
            total += np.where(weight > 0, weight * near, 0)
            weights += np.where(weight > 0, weight, 0)
        return np.where(np.isfinite(centre), total / weights, centre)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32, np.float64])
@examples(30)
@given(
    seed=st.integers(0, 2**32),
    sigma=st.sampled_from([0.1, 0.7, 2]),
    share=st.sampled_from([1e-9, 0.1, 50]),
)
def test_bilateral_is_the_doubly_weighted_mean(padded_for, dtype, seed, sigma, share):
    side = 2 * math.ceil(3 * sigma) + 1
    span = 65535 if dtype == np.uint16 else 255
    padded = padded_for(np.random.default_rng(seed), (side, side), dtype)
    want = naive(padded, sigma, share * span)
    out = np.empty(want.shape, np.promote_types(dtype, np.float32))
    bilateral(padded, sigma, share * span, out)
    np.testing.assert_allclose(
        out, want, rtol=0, atol=span * (1e-13 if dtype == np.float64 else 2e-6)
    )
