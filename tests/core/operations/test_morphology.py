import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage
from skimage import measure, morphology

import core
from core.measure.automatic import remarks
from core.recipes.step import Step
from tests.core.operations.naive import noise
from tests.core.operations.variants import pipeline

PEERS = {
    "erode": ndimage.grey_erosion,
    "dilate": ndimage.grey_dilation,
    "open": ndimage.grey_opening,
    "close": ndimage.grey_closing,
    "top-hat": ndimage.white_tophat,
    "bottom-hat": ndimage.black_tophat,
    "morphological-gradient": ndimage.morphological_gradient,
}
HOOK = np.array([[1, 1, 0, 0, 0], [0, 1, 1, 1, 0], [0, 0, 0, 1, 0]])


def blobs(seed=0, shape=(60, 70)):
    return np.uint8(ndimage.gaussian_filter(noise(shape, "float64", seed), 1.5) > 0.5) * 255


@pytest.mark.parametrize("op", PEERS)
@pytest.mark.parametrize("dtype", ["uint8", "uint16", "float32"])
def test_grey_morphology_equals_scipy_s(op, dtype):
    pixels = noise((14, 17), dtype)
    wide = pixels.astype(float)
    assert_allclose(
        core.apply(pixels, op, size=[3, 5]), PEERS[op](wide, (3, 5), mode="nearest"), atol=1e-6
    )
    found = core.apply(pixels, op, shape=HOOK, border="wrap")
    assert_allclose(found, PEERS[op](wide, footprint=HOOK, mode="wrap"), atol=1e-6)


def test_one_bright_pixel_dilates_into_the_element():
    dot = np.pad(np.uint8([[1]]), ((1, 1), (2, 2)))
    assert_array_equal(core.apply(dot, "dilate", shape=HOOK, border="zero"), HOOK)


@pytest.mark.parametrize("size", [2, 4, [2, 5]])
def test_opening_and_closing_move_nothing_and_a_second_changes_nothing(size):
    pixels = noise((15, 16))
    opened, closed = (core.apply(pixels, op, size=size) for op in ("open", "close"))
    assert (opened <= pixels).all() and (closed >= pixels).all()
    assert_array_equal(core.apply(opened, "open", size=size), opened)


@pytest.mark.parametrize("radius", [1, 4.5, 20])
def test_the_background_is_the_opening_by_a_ball(radius):
    pixels = noise((23, 45))
    y, x = np.ogrid[-int(radius) : int(radius) + 1, -int(radius) : int(radius) + 1]
    squares = radius**2 - y * y - x * x
    ball = {"footprint": squares >= 0, "structure": np.sqrt(squares.clip(0)), "mode": "nearest"}
    wanted = pixels - ndimage.grey_opening(pixels * 1.0, **ball)
    assert_allclose(core.apply(pixels, "subtract-background", radius=radius), wanted, atol=1e-4)
    deep = core.apply(pixels * np.uint16(257), "subtract-background", radius=radius)
    assert_allclose(deep / 257, wanted, atol=1e-3)
    light = core.apply(255 - pixels, "subtract-background", radius=radius, light_background=True)
    assert_allclose(light, 255 - wanted, atol=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_binary_operations_equal_their_peers(seed):
    pixels = blobs(seed)
    assert_array_equal(core.apply(pixels, "fill-holes"), 255 * ndimage.binary_fill_holes(pixels))
    labels = measure.label(pixels, connectivity=2)
    large = np.bincount(labels.ravel())[labels] >= 30
    assert_array_equal(core.apply(pixels, "remove-small", area=30), pixels * large)
    distances = ndimage.distance_transform_edt(pixels)
    assert_allclose(core.apply(pixels, "distance"), distances, rtol=1e-6)
    assert_array_equal(core.apply(pixels / 255, "distance"), distances)
    assert_array_equal(core.apply(pixels, "skeleton") > 0, morphology.thin(pixels))
    pattern = np.array([[0, -1, -1], [1, 1, -1], [0, 1, 0]])
    hits = ndimage.binary_hit_or_miss(np.pad(pixels, 1), pattern == 1, pattern == -1)[1:-1, 1:-1]
    assert_array_equal(core.apply(pixels, "hit-or-miss", mask=pattern, border="zero"), 255 * hits)


def test_without_a_zero_distances_are_to_the_outside():
    assert core.apply(np.ones((3, 3), np.uint8), "distance").tolist() == [
        [1, 1, 1],
        [1, 2, 1],
        [1, 1, 1],
    ]


def test_nan_and_what_is_transparent_are_background():
    assert core.apply(np.float32([[1, np.nan, 1, 1]]), "distance").tolist() == [[1, 0, 1, 2]]
    cutout = np.uint8([[[9, 255], [9, 0], [9, 255], [9, 255]]])
    assert core.apply(cutout, "remove-small", area=2)[..., 0].tolist() == [[0, 0, 255, 255]]


def test_a_binary_operation_says_when_its_input_is_not_black_and_white():
    def told(pixels):
        return remarks(pipeline(pixels).step_nodes([Step("fill-holes")])[0], 0)

    assert "Add a Threshold" in told(noise((9, 9)))[0]
    assert told(blobs()) == []


def test_a_distance_that_is_a_whole_number_is_exact():
    pixels = np.full((3, 200), 255, np.uint8)
    pixels[:, 0] = 0
    assert core.apply(pixels, "distance").tolist() == [list(range(200))] * 3
