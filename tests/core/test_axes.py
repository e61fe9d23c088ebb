"""Images whose axes are named: how they are given, and what operations make of them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import core
from core.axes import FrameAxes
from core.recipes.step import Step

HYPERSTACK = np.arange(2 * 3 * 2 * 4 * 5, dtype=np.uint16).reshape(2, 3, 2, 4, 5)


def applied(image, *steps):
    return core.Recipe(tuple(map(Step.parse, steps))).apply(image)


@pytest.mark.parametrize(
    ("shape", "axes"), [((4, 5), "YX"), ((4, 5, 3), "YXS"), ((6, 4, 5), "IYX")]
)
def test_axes_that_are_not_given_are_the_plain_ones(shape, axes):
    image = core.Image(np.zeros(shape))
    assert (image.axes, image.array.shape) == (axes, shape)


def test_pixels_are_flat_and_the_array_is_a_view_of_them():
    image = core.Image(HYPERSTACK, axes="TZCYX")
    assert image.pixels.shape == (12, 4, 5)
    assert np.shares_memory(image.array, image.pixels)
    assert_array_equal(image.array, HYPERSTACK)


@pytest.mark.parametrize("channels", [2, 3, 4, 7])
def test_the_last_channel_of_data_is_filtered_like_the_others(channels):
    pixels = np.zeros((5, 5, channels), np.uint8)
    pixels[2, 2] = 90
    found = core.apply(core.Image(pixels, axes="YXC"), "average")
    assert found.shape == pixels.shape
    assert_allclose(found[1, 1], 10)


@pytest.mark.parametrize(("axis", "along"), [("T", 0), ("Z", 1)])
def test_frames_are_averaged_along_one_axis_within_each_channel(axis, along):
    spacing = {"X": 0.2, "Z": 0.5, "T": 2}
    image = core.Image(HYPERSTACK, axes="TZCYX", spacing=spacing, units={"X": "um"})
    result = applied(image, f"average-frames axis={axis}")
    assert result.axes == "TZCYX".replace(axis, "")
    assert axis not in result.spacing
    assert_allclose(result.array, HYPERSTACK.mean(along))


@pytest.mark.parametrize(
    ("steps", "spacing"),
    [
        (["crop x=1 y=1 width=2 height=2"], (0.2, 0.5)),
        (["resize scale=2"], (0.1, 0.25)),
        (["rotate"], (0.5, 0.2)),
        (["flip", "rotate", "resize scale=2", "median"], (0.25, 0.1)),
    ],
)
def test_the_size_of_a_pixel_follows_the_geometry(steps, spacing):
    image = core.Image(np.zeros((4, 6)), spacing={"X": 0.2, "Y": 0.5}, units={"X": "µm"})
    result = applied(image, *steps)
    assert (result.spacing["X"], result.spacing["Y"]) == spacing


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"axes": "ZYX"}, r"for an array of 3 axes, but this one has the shape \(2, 3, 2, 4, 5\)"),
        ({"axes": "TZZYX"}, "no letter twice"),
        ({"axes": "TZQYX"}, "must be letters among"),
        ({"axes": "TZCYX", "channel_names": ["one"]}, "2 channels along the axis C, but 1"),
        ({"axes": "TZCYX", "spacing": {"X": 0}}, "above 0"),
        ({"axes": "TZCYX", "spacing": {"C": 1}}, "axes X, Y, Z and T"),
    ],
)
def test_what_does_not_fit_the_array_is_refused(given, words):
    with pytest.raises(core.MaskwrightError, match=words):
        core.Image(HYPERSTACK, **given)


def test_a_position_beyond_an_axis_gives_its_last_frame():
    assert FrameAxes("ZC", (2, 3)).frame_at({"Z": 0, "C": 7, "T": 4}) == 2
