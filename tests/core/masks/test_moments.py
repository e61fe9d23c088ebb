import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage, signal

from core.masks.analysis.advice import advise
from core.masks.analysis.moments import computed, in_true_units
from core.masks.analysis.properties import analyse
from core.masks.design.derivatives import DERIVATIVES, derivative
from core.masks.library import LIBRARY
from core.masks.mask import Mask
from core.masks.operators import grid
from tests.depth import examples


@pytest.mark.parametrize(
    ("mask", "sentence"),
    [
        (LIBRARY["sobel-x"], "Computes 8·∂/∂x, accurate to order 2."),
        (LIBRARY["sobel-y"].turned(), "Computes −8·∂/∂y, accurate to order 2."),
        (LIBRARY["laplacian-square"], "Computes 3·∇², accurate to order 2."),
        (grid("1 -8 0 8 -1", 12), "Computes ∂/∂x, accurate to order 4."),
        (
            grid("-1 1"),
            "Computes ∂/∂x, half a pixel right of the origin; accurate to order 2 there.",
        ),
        (grid("1 0 -1; 0 0 0; -1 0 1"), "Computes 4·∂²/∂x∂y, accurate to order 2."),
        (LIBRARY["sharpen-5"], "Computes f − ∇²f."),
        (grid("-1 0 3 0 -1"), "In smooth parts, about f − 4·∂²f/∂x²."),
        (LIBRARY["weighted-average"], "Blurs as much as a Gaussian of σ 0.707."),
        (
            grid("1 1", 2),
            "Blurs as much as a Gaussian of σ 0.5 across and 0 down, "
            "moves the picture half a pixel left.",
        ),
    ],
)
def test_what_a_mask_computes(mask, sentence):
    assert computed(mask).sentence == sentence


def test_true_units_give_the_slope_of_a_ramp():
    mask = in_true_units(LIBRARY["scharr-x"])
    ramp = np.tile(np.arange(5.0) * 3, (5, 1))
    assert ndimage.correlate(ramp, mask.weights / mask.divisor)[2, 2] == 3


@pytest.mark.parametrize("quiet", [False, True])
@pytest.mark.parametrize("name", DERIVATIVES)
def test_a_derivative_s_mask_computes_it(name, quiet):
    mask = derivative(name, 7, quiet)
    assert computed(mask).formula == name and not (mask.weights % 1).any()
    y, x = np.mgrid[-3:4, -3:4]
    in_x, in_y = DERIVATIVES[name][0]
    value = (mask.weights * x**in_x * y**in_y).sum() / mask.divisor
    assert value == math.factorial(in_x) * math.factorial(in_y)


def test_derivatives_agree_with_savitzky_and_golay():
    mask = derivative("∂²/∂x²", 9)
    wanted = signal.savgol_coeffs(9, 8, 2, use="dot")
    np.testing.assert_allclose(mask.weights[4] / mask.divisor, wanted, atol=1e-9)


def test_the_sign_mistake_is_named_and_mended():
    mistake = grid("0 1 0; 1 -3 1; 0 1 0")
    assert analyse(mistake).verdict == "Reverses edges; keeps brightness"
    assert advise(mistake).mended == LIBRARY["sharpen-5"]


def test_a_convolution_shifts_the_other_way():
    assert analyse(grid("1 0 0"), "convolve").verdict.startswith("Shifts the picture 1 px left")


def check_verdict(mask):
    """Holds the verdict to what SciPy makes of flat ground and of two step edges."""
    effect, brightness = analyse(mask).verdict.split("; ")
    weights = mask.weights / mask.divisor
    side = 2 * max(mask.shape) + 4
    step = np.tile(np.arange(side) >= side // 2, (side, 1)).astype(float)
    vertical = signal.correlate(step, weights, "valid")[0]
    horizontal = signal.correlate(step.T, weights, "valid")[:, 0]
    flat = round(vertical[-1], 9)
    word = {0: "flat", 1: "keeps"}.get(flat) or (
        "inverts" if flat < 0 else "brightens" if flat > 1 else "darkens"
    )
    assert brightness.startswith(word) or mask.offset_in(1)

    if effect.startswith("Finds"):
        strengths = [((each - flat * (each != 0)) ** 2).sum() for each in (vertical, horizontal)]
        assert abs(flat) <= 0.011 * abs(weights).sum()
        assert "vertical" not in effect or strengths[0] > strengths[1]
        assert "horizontal" not in effect or strengths[1] > strengths[0]
        return
    if not flat:
        assert effect == "Erases the picture"
        return
    slopes = {"vertical": np.diff(vertical) / flat, "horizontal": np.diff(horizontal) / flat}
    claims = effect.lower().split(" and ")
    for claim in claims:
        named = [each for lie, each in slopes.items() if f"{lie} " in claim] or slopes.values()
        if claim.startswith(("sharpens", "embosses")):
            assert max(each.max() for each in named) > 1, effect
        elif claim.startswith("smooths"):
            assert all(each.max() <= 1.005 for each in named), effect
            assert min(each.max() for each in named) < 1, effect
        elif claim.startswith("reverses"):
            assert min(each.min() for each in named) < 0, effect
        else:
            assert all(each.max() == pytest.approx(1, abs=0.006) for each in named), effect


@pytest.mark.parametrize("name", LIBRARY)
def test_the_verdicts_on_the_library_are_true(name):
    check_verdict(LIBRARY[name])


@examples(300)
@given(st.lists(st.integers(-4, 6), min_size=9, max_size=9), st.booleans(), st.booleans())
def test_every_verdict_is_true_of_a_step_edge_and_of_flat_ground(cells, mirrored, cancelling):
    weights = np.reshape(cells, (3, 3))
    if mirrored:
        weights = weights + weights[::-1, ::-1]
    if cancelling:
        weights[1, 1] -= weights.sum()
    check_verdict(Mask(weights))
