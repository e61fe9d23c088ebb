import numpy as np
import PIL.Image
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage

import core
from tests.core.operations.naive import noise

PIXELS = noise((12, 18, 4))
PLANE = noise((12, 18), "float32")


def test_crop_keeps_what_lies_in_the_image():
    assert_array_equal(core.apply(PIXELS, "crop", x=3, y=2, width=5, height=99), PIXELS[2:, 3:8])
    with pytest.raises(core.MaskwrightError, match="outside the image, which is 18 × 12"):
        core.apply(PIXELS, "crop", x=18)


def test_flips_and_quarter_turns_are_exact():
    for direction, axes in {"horizontal": 1, "vertical": 0, "both": (0, 1)}.items():
        assert_array_equal(core.apply(PIXELS, "flip", direction=direction), np.flip(PIXELS, axes))
    for quarters in range(-4, 5):
        assert_array_equal(
            core.apply(PIXELS, "rotate", angle=90 * quarters), np.rot90(PIXELS, -quarters)
        )


@pytest.mark.parametrize(("method", "order"), [("nearest", 0), ("linear", 1)])
@pytest.mark.parametrize("angle", [17, -125, 90])
def test_rotation_agrees_with_scipy(angle, method, order):
    wanted = ndimage.rotate(PLANE, -angle, reshape=False, order=order, mode="grid-constant")
    assert_allclose(
        core.apply(PLANE, "rotate", angle=angle, expand=False, method=method), wanted, atol=1e-5
    )


def test_an_expanded_rotation_loses_nothing():
    assert core.apply(np.ones((40, 60)), "rotate", angle=33).sum() == pytest.approx(2400, rel=1e-3)


@pytest.mark.parametrize(
    ("method", "peer"), [("nearest", "NEAREST"), ("linear", "BILINEAR"), ("cubic", "BICUBIC")]
)
@pytest.mark.parametrize("size", [(7, 5), (40, 32), (2, 700)])
def test_resizing_agrees_with_pillow(size, method, peer):
    wanted = PIL.Image.fromarray(PLANE).resize(size, PIL.Image.Resampling[peer])
    result = core.apply(PLANE, "resize", width=size[0], height=size[1], method=method)
    assert (abs(result - wanted) > 1e-5).mean() <= (
        0.15 if method == "nearest" and size == (7, 5) else 0
    )


def test_resizing_by_area_takes_block_means():
    wanted = PLANE.reshape(4, 3, 6, 3).mean((1, 3))
    assert_allclose(core.apply(PLANE, "resize", width=6, method="area"), wanted, atol=1e-6)


def test_an_absurd_size_is_refused():
    with pytest.raises(core.MaskwrightError, match="Choose a smaller size"):
        core.apply(PLANE, "resize", width=1_000_000)


@pytest.mark.parametrize(
    ("border", "mode"),
    [("replicate", "edge"), ("zero", "constant"), ("mirror", "reflect"), ("wrap", "wrap")],
)
def test_padding_equals_numpy_s(border, mode):
    pixels = noise((4, 5))
    found = core.apply(pixels, "pad", top=1, left=7, bottom=2, border=border)
    assert_array_equal(found, np.pad(pixels, ((1, 2), (7, 0)), mode))


def test_a_constant_margin_is_opaque_and_one_of_zeros_is_transparent():
    pixel = np.uint8([[[1, 2, 3, 99]]])
    found = core.apply(pixel, "pad", left=1, border="constant", border_value=200)
    assert found.tolist() == [[[200, 200, 200, 255], [1, 2, 3, 99]]]
    assert not core.apply(pixel, "pad", left=1, border="zero")[0, 0].any()


@pytest.mark.parametrize(("border", "mode"), [("replicate", "nearest"), ("wrap", "grid-wrap")])
def test_shifting_equals_scipy_s(border, mode):
    pixels = noise((7, 8), "float64")
    found = core.apply(pixels, "shift", x=1.25, y=-2.5, border=border)
    assert_allclose(found, ndimage.shift(pixels, (-2.5, 1.25), order=1, mode=mode))


def test_cubic_interpolation_is_exact_on_a_parabola():
    y, x = np.indices((21, 21)) - 10.0
    bowl = x * x + y * y
    turned = core.apply(bowl, "rotate", angle=25, expand=False, method="cubic")
    assert_allclose(turned[6:15, 6:15], bowl[6:15, 6:15], atol=1e-6)
    moved = core.apply(bowl, "shift", x=0.3, method="cubic")
    assert_allclose(moved[:, 2:-2], ((x - 0.3) ** 2 + y * y)[:, 2:-2], atol=1e-9)


@pytest.mark.parametrize("shape", [(40, 40), (30, 90), (90, 30)])
@pytest.mark.parametrize("angle", [3, 30, 45, -100])
def test_trimming_leaves_no_empty_corner_and_little_more_than_that(shape, angle):
    flat = np.full(shape, 200, np.uint8)
    whole = core.apply(flat, "rotate", angle=angle, fill=50)
    trimmed = core.apply(flat, "rotate", angle=angle, fill=50, trim=True)
    assert whole.min() == pytest.approx(50)
    assert_allclose(trimmed, 200, rtol=1e-6)
    top, left = np.subtract(whole.shape, trimmed.shape) // 2
    height, width = trimmed.shape
    assert whole[top + 2 : top + height - 1, left + 2 : left + width - 1].min() > 199
    assert (
        whole[max(top - 2, 0) : top + height + 3, max(left - 2, 0) : left + width + 3].min() < 100
    )


@pytest.mark.parametrize("dtype", ["uint8", "uint16"])
def test_whole_numbers_of_grey_turn_as_scipy_turns_them(dtype):
    pixels = noise((40, 55), dtype)
    wanted = ndimage.rotate(pixels.astype(float), -17, reshape=False, order=1, mode="grid-constant")
    found = core.apply(pixels, "rotate", angle=17, expand=False)
    assert_allclose(found, wanted, rtol=1e-6, atol=1e-4)
