import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import core
from tests.core.operations import naive
from tests.depth import examples

sides = st.tuples(st.integers(1, 6), st.integers(1, 6))
RANKS = {
    "median": ({}, np.median),
    "minimum": ({}, np.min),
    "maximum": ({}, np.max),
    "midpoint": ({}, lambda values: (values[0] + values[-1]) / 2),
    "percentile": ({"percent": 30}, lambda values: values[int(0.3 * (len(values) - 1) + 0.5)]),
    "trimmed-mean": ({"trim": 0}, np.mean),
}


@st.composite
def windows(draw):
    """An image, and the weights and origin of a window that may be even, off-centre or larger than
    it.
    """
    rng = np.random.default_rng(draw(st.integers(0, 999)))
    pixels = naive.noise(draw(sides), draw(st.sampled_from(naive.DEPTHS)), rng.integers(99))
    weights = rng.integers(
        draw(st.sampled_from([0, -3])), 4, (draw(st.integers(1, 9)), draw(st.integers(1, 9)))
    )
    weights.flat[rng.integers(weights.size)] = 2
    return pixels, weights, tuple(int(rng.integers(side)) for side in weights.shape)


def agree(wanted, pixels, op, **params):
    if not wanted.size:
        with pytest.raises(core.MaskwrightError, match="fits nowhere"):
            core.apply(pixels, op, **params)
        return
    assert_allclose(
        core.apply(pixels, op, **params),
        wanted,
        atol=2e-5 * max(float(pixels.max()), 300),
        rtol=1e-6,
    )


@pytest.mark.parametrize(
    ("border", "row"),
    [
        ("replicate", [1, 1, 1, 2, 3, 4, 4, 4]),
        ("zero", [0, 0, 1, 2, 3, 4, 0, 0]),
        ("constant", [9, 9, 1, 2, 3, 4, 9, 9]),
        ("mirror", [3, 2, 1, 2, 3, 4, 3, 2]),
        ("symmetric", [2, 1, 1, 2, 3, 4, 4, 3]),
        ("wrap", [3, 4, 1, 2, 3, 4, 1, 2]),
    ],
)
def test_what_lies_outside_a_row(border, row):
    for weights, seen in (([1, 0, 0, 0, 0], row[:4]), ([0, 0, 0, 0, 1], row[4:])):
        assert core.apply(
            [[1, 2, 3, 4]], "mask", mask=[weights], border=border, border_value=9
        ).tolist() == [seen]


@pytest.mark.parametrize("border", naive.BORDERS)
@examples(25)
@given(windows(), st.sampled_from([7, -2.5, 300]), st.booleans())
def test_masks_agree_with_a_loop(border, window, value, convolve):
    pixels, weights, origin = window
    mask = {"weights": weights, "origin": origin, "divisor": 4, "offset": 3}
    if convolve:
        weights = weights[::-1, ::-1]
        origin = tuple(np.subtract(weights.shape, origin) - 1)
    wanted = naive.correlate(pixels, weights, border, value, origin, 4, 3)
    mode = "convolve" if convolve else "correlate"
    agree(wanted, pixels, "mask", mask=mask, mode=mode, border=border, border_value=value)


@pytest.mark.parametrize("border", naive.BORDERS[:-1])
@examples(25)
@given(windows(), st.sampled_from([7, -2.5, 300]), st.sampled_from(list(RANKS)), st.booleans())
def test_rank_filters_agree_with_a_loop(border, window, value, op, square):
    pixels, weights, origin = window
    params, of = RANKS[op]
    shape = {"size": weights.shape} if square else {"shape": {"weights": weights, "origin": origin}}
    wanted = naive.ranked(
        pixels, (weights != 0) | square, of, border, value, None if square else origin
    )
    if border == "partial":  # A window that lies wholly outside leaves its pixel as it is.
        wanted = np.where(np.isnan(wanted), pixels, wanted)
    agree(wanted, pixels, op, border=border, border_value=value, **shape, **params)


def test_full_is_for_masks_alone():
    with pytest.raises(core.MaskwrightError, match="Unknown border 'full'"):
        core.apply([[1]], "median", border="full")


@pytest.mark.parametrize("size", [3, 16, 41, 255])
def test_an_integer_mask_on_8_bits_gives_the_exact_sum(size):
    pixels = naive.noise((size + 2, size + 3))
    weights = np.random.default_rng(size).integers(-20, 90, (size, size))
    wanted = np.einsum(
        "yxij,ij->yx", np.lib.stride_tricks.sliding_window_view(pixels, weights.shape), weights
    )
    assert_array_equal(core.apply(pixels, "mask", mask=weights, border="crop"), wanted)
