import numpy as np
import pytest
from scipy import ndimage
from skimage import data

from core.errors import MaskwrightError
from core.masks.design.algebra import gain
from core.masks.design.fitting import fit, fit_mask, from_formula, from_response
from core.masks.design.generators import gaussian, log
from core.masks.hardware.rounding import to_integers
from core.masks.mask import Mask
from core.masks.operators import grid


def test_a_formula_is_sampled_from_the_middle():
    assert from_formula("x + 10y", 3, 2).weights.tolist() == [
        [-10.5, -9.5],
        [-0.5, 0.5],
        [9.5, 10.5],
    ]
    assert from_formula("(r <= 1) * cos(theta)", 3, 3).cells == grid("0 0 0; -1 1 1; 0 0 0").cells
    with pytest.raises(MaskwrightError, match="x = 0, y = 0"):
        from_formula("1/r", 3, 3)


def test_a_response_gives_the_least_squares_mask_with_its_gain_at_zero():
    points = [(0, 1), (0.1, 1), (0.25, 0), (0.5, 0)]
    u, v = (each.ravel() for each in np.meshgrid(*[(np.arange(80) + 0.5) / 80 - 0.5] * 2))
    waves = np.array(
        [np.cos(2 * np.pi * (u * x + v * y)) for y in range(-2, 3) for x in range(-2, 3)]
    ).T
    wanted = np.interp(np.hypot(u, v), *zip(*points, strict=True))
    weights = np.linalg.lstsq(np.vstack([waves, np.full(25, 1e5)]), np.append(wanted, 1e5))[0]
    mask = from_response(points, 5)
    np.testing.assert_allclose(mask.weights.ravel(), weights, atol=1e-4)
    assert mask.total == 1


def exported(photo, weights, offset):
    return (
        np.floor(ndimage.correlate(photo.astype(float), weights) + offset + 0.5)
        .clip(0, 255)
        .astype(np.uint8)
    )


def test_a_hidden_mask_is_recovered_exactly_from_a_clipped_photograph():
    hidden = np.random.default_rng(3).integers(-9, 10, (5, 5))
    hidden[2, 2] += 17 - hidden.sum()
    after = exported(data.camera(), hidden / 13, -20)
    found = fit(data.camera(), after, 5)
    assert found.mask == Mask(hidden, 13, -20)
    assert found.ignored > 10_000
    assert found.residual == pytest.approx(12**-0.5, abs=0.01)


def test_a_mask_of_real_weights_is_recovered_from_a_colour_photograph():
    hidden = np.random.default_rng(4).normal(0.04, 0.2, (3, 3))
    mask = fit_mask(data.astronaut(), exported(data.astronaut(), hidden[..., None], 30), size=3)
    np.testing.assert_allclose(mask.weights / mask.divisor, hidden, atol=2e-3)


@pytest.mark.parametrize(
    ("before", "after", "size", "cause"),
    [
        (np.eye(9), np.eye(8), 3, "must match"),
        (np.ones((20, 20)), np.arange(400).reshape(20, 20), 3, "too little detail"),
        (np.eye(9), np.eye(9), 3, "Too few"),
        (np.eye(9), np.eye(9), 99, "1 to 31"),
    ],
)
def test_a_fit_that_cannot_be_made_is_refused(before, after, size, cause):
    with pytest.raises(MaskwrightError, match=cause):
        fit_mask(before, after, size)


@pytest.mark.parametrize("bits", [4, 8, 16, 32])
@pytest.mark.parametrize(
    "mask", [gaussian(1), log(1.4), Mask(np.ones((3, 3)), 9)], ids=["gaussian", "log", "box"]
)
def test_integers_keep_the_sum_and_the_symmetry(mask, bits):
    rounding = to_integers(mask, bits)
    whole = rounding.mask.weights
    assert gain(rounding.mask) == gain(mask)
    assert rounding.mask.divisor == 2**rounding.shift
    assert not (whole % 1).any()
    assert -(2 ** (bits - 1)) <= whole.min() <= whole.max() < 2 ** (bits - 1)
    assert np.array_equal(whole, whole.T[::-1])
    assert (
        rounding.weight_error == abs(whole / 2**rounding.shift - mask.weights / mask.divisor).max()
    )


def test_a_mask_that_is_whole_already_is_found_again():
    assert to_integers(grid("0.25 0.5 0.25"), 8).mask == grid("1 2 1", 4)
    with pytest.raises(MaskwrightError, match="more bits"):
        to_integers(grid("300"), 8)
