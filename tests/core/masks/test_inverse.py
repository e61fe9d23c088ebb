import numpy as np
import pytest
from scipy import ndimage
from skimage import data, metrics

from core.errors import MaskwrightError
from core.masks.analysis.advice import advise
from core.masks.analysis.separable import approximate
from core.masks.design.generators import disk
from core.masks.design.inverse import inverse, lost
from core.masks.library import LIBRARY
from core.masks.mask import Mask
from core.masks.operators import grid


def applied(pixels, mask):
    origin = [at - side // 2 for at, side in zip(mask.origin, mask.shape, strict=True)]
    return ndimage.correlate(pixels, mask.weights / mask.divisor, origin=origin) + mask.offset_in(
        255
    )


@pytest.mark.parametrize("mask", [LIBRARY["weighted-average"], grid("1 2 1", 4)])
@pytest.mark.parametrize("size", [5, 9, 15])
def test_an_inverse_takes_a_blurred_and_rounded_photograph_3_db_closer(mask, size):
    sharp = data.camera().astype(float)
    blurred = np.rint(applied(sharp, mask))
    before, after = (
        metrics.peak_signal_noise_ratio(sharp, each, data_range=255)
        for each in (blurred, applied(blurred, inverse(mask, size)))
    )
    assert after > before + 3


def test_a_lopsided_mask_is_undone_with_its_gain_and_offset():
    mask = Mask([[8, 2], [1, 0]], 2, 5)
    pixels = np.random.default_rng(0).uniform(0, 100, (40, 40))
    back = applied(applied(pixels, mask), inverse(mask, 15, 0))
    np.testing.assert_allclose(back[10:-10, 10:-10], pixels[10:-10, 10:-10], atol=0.05)


def test_the_frequencies_that_a_blur_wipes_out_are_lost():
    row = lost(grid("1 1 1", 3), 0)[64]
    assert np.allclose(abs(np.linspace(-0.5, 0.5, 129)[row]), 1 / 3, atol=0.01) and row.any()
    with pytest.raises(MaskwrightError, match="erases"):
        inverse(grid("0"), 3)


def test_terms_are_the_nearest_of_their_rank_and_are_counted():
    mask = disk(7)
    sizes = np.linalg.svd(mask.weights, compute_uv=False)
    cheap = approximate(mask, 2)
    assert np.linalg.matrix_rank(cheap.mask.weights, 1e-9) == 2
    assert np.linalg.norm(cheap.mask.weights - mask.weights) == pytest.approx(
        np.linalg.norm(sizes[2:]), 1e-3
    )
    assert (cheap.multiplications, cheap.direct) == (60, np.count_nonzero(mask.weights))
    assert approximate(LIBRARY["sobel-x"], 3).summary.startswith("Exact, with 5 multiplications")


def test_the_inverse_of_a_brightening_mask_is_not_warned_of_darkening():
    found = inverse(Mask([[1, 4, 1]]), 5)
    assert found.total == pytest.approx(1 / 6) and advise(found) is None
    assert "darken" in advise(found.made_by(None)).warning


def test_terms_that_cost_more_than_the_mask_say_so():
    laplacian = Mask([[0, 1, 0], [1, -4, 1], [0, 1, 0]])
    assert "saves nothing" in approximate(laplacian, 2).summary
    assert "saves nothing" not in approximate(Mask(np.ones((5, 5))), 1).summary
