"""Values, shapes and ranges at the edges of what is allowed."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from skimage import data

import core
from tests.core.operations.naive import noise
from tests.core.operations.variants import OPERATIONS, telling


@pytest.mark.parametrize("op", OPERATIONS)
def test_the_largest_floats_give_numbers_or_a_refusal_that_names_them(op):
    for dtype, signs in product(("float32", "float64"), ([-1], [-1, 1])):
        pixels = noise((3, 8, 9), dtype).copy()
        for row, sign in enumerate(signs):
            pixels[:, row, :3] = sign * np.finfo(dtype).max
        try:
            result = core.Recipe([telling(op)]).apply(core.Image(pixels))
        except core.MaskwrightError as error:
            assert {"float32": "3.4e+38", "float64": "1.8e+308"}[dtype] in str(error)
        else:
            assert not np.isnan(result.pixels).any(), (dtype, signs)


def test_the_remedy_that_the_refusal_gives_works():
    heights = noise((8, 9), "float64").copy()
    heights[0, 0] = np.finfo(float).min
    with pytest.raises(core.MaskwrightError, match="a Formula step of") as refusal:
        core.apply(heights, "local-deviation")
    formula = str(refusal.value).partition("step of ")[2].removesuffix(" does.")
    mended = core.apply(heights, "formula", expression=formula)
    assert_array_equal(mended, np.where(heights < -1, 0, heights))


@pytest.mark.parametrize("op", ["frequency-filter", "deconvolve"])
@pytest.mark.parametrize("gap", [np.nan, np.inf, np.finfo(np.float32).max])
def test_a_gap_stays_and_does_not_ring(op, gap):
    picture = np.full((64, 64), 20, np.float32)
    picture[:, 40:] = 220
    wanted = core.apply(picture, op)
    picture[30:34, 12:16] = gap
    found = core.apply(picture, op)
    assert not (np.abs(found[30:34, 12:16]) < 1e30).any()
    found[30:34, 12:16] = wanted[30:34, 12:16]
    assert_allclose(found, wanted, atol=0.01)


@pytest.mark.parametrize("op", ["dilate", "erode", "median", "percentile", "midpoint"])
def test_a_pixel_whose_window_lies_wholly_outside_keeps_its_value(op):
    found = core.apply(np.uint8([[1, 2, 3]]), op, shape=[[0, 0, 1]], border="partial")
    assert found.tolist() == ([[1, 1, 2]] if op == "dilate" else [[2, 3, 3]])


ELEMENTS = [
    {"shape": np.eye(3).tolist()},
    {"shape": [[0, 0, 1], [0, 0, 0], [0, 1, 0]]},
    {"shape": [[1, 0, 0, 0, 1, 1]]},
    {"shape": "disk", "size": [4, 6]},
    {"shape": "cross", "size": 5},
    {"size": 2},
]


@pytest.mark.parametrize("element", ELEMENTS)
def test_an_opening_never_brightens_and_a_closing_never_darkens(element):
    for pixels in (noise((7, 8)), noise((7, 8), "float32") - 0.5):
        for border in ("replicate", "mirror", "symmetric", "wrap", "partial", "keep"):
            assert (core.apply(pixels, "open", border=border, **element) <= pixels).all()
            assert (core.apply(pixels, "close", border=border, **element) >= pixels).all()
        framed = core.apply(pixels, "top-hat", border="constant", border_value=255, **element)
        assert framed.min() >= 0
    assert core.apply(noise((7, 8)), "open", **element).dtype == np.uint8


def sauvola(image, *before):
    step = {"op": "local-threshold", "params": {"method": "sauvola", "size": 31}}
    return core.Recipe([*before, step]).apply(core.Image(image)).pixels > 0


def test_sauvola_marks_a_page_alike_at_any_depth_and_below_zero():
    page = data.page()
    wanted = sauvola(page)
    lowered = {"op": "subtract", "params": {"other": 300}}
    for found in (
        sauvola(page * np.uint16(16)),
        sauvola(page * np.uint16(4)),
        sauvola(page - np.int16(1000)),
        sauvola(page - np.float32(128)),
        sauvola(page, lowered),
    ):
        assert (found != wanted).sum() < 50


@pytest.mark.parametrize(("own", "other"), list(product(["float32", "float64"], repeat=2)))
def test_a_float_target_gives_its_own_values_at_any_precision(own, other):
    target = np.array([[70, 50, 90]], other)
    found = core.apply(np.array([[3, 1, 2]], own), "match-histogram", target=target)
    assert found.tolist() == [[90, 50, 70]]
