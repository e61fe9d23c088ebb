"""Finding, parting and choosing objects, against SciPy and by hand."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_array_equal
from scipy import ndimage

import core
from core.engine import objects
from core.measure.automatic import remarks
from core.operations.morphology.objects import NOT_BINARY
from core.recipes.step import Step
from tests.core.operations.variants import pipeline


def discs(shape, *circles):
    y, x = np.indices(shape)
    return np.any([np.hypot(x - at, y - down) <= r for at, down, r in circles], 0) * np.uint8(255)


def nuclei(scale=1, seed=0):
    """Twelve blobs, faint and bright, on a sloping and noisy ground. The last two touch."""
    y, x = np.indices((round(120 * scale), round(160 * scale))) / scale
    places = [(20 + 30 * (at % 5), 22 + 35 * (at // 5)) for at in range(10)] + [(60, 95), (75, 95)]
    heights = [40, 200, 70, 120, 45] * 2 + [90, 90]
    blobs = [h * (np.hypot(x - a, y - b) < 9) for (a, b), h in zip(places, heights, strict=True)]
    smooth = ndimage.gaussian_filter(np.max(blobs, 0).astype(float), scale)
    noise = np.random.default_rng(seed).normal(0, 3, x.shape)
    return (smooth + 12 + x / 6 + noise).clip(0, 255).astype(np.uint8)


@given(arrays(bool, st.tuples(*[st.integers(1, 6)] * 3)), st.sampled_from([4, 8]), st.booleans())
def test_labels_are_those_of_scipy(mask, connectivity, volume):
    image = core.Image(mask * np.uint8(9), axes="ZYX")
    found = core.apply(image, "label", connectivity=connectivity, volume=volume)
    joins = ndimage.generate_binary_structure(3, 3 if connectivity == 8 else 1)
    apart = [ndimage.label(plane, joins[1])[0] for plane in mask]
    assert_array_equal(found, ndimage.label(mask, joins)[0] if volume else apart)


def prominences(row):
    """Each strict peak's height above its key saddle, by walking each way to higher ground."""
    found = {}
    for at, height in enumerate(row):
        saddles = []
        for side in (row[:at][::-1], row[at + 1 :]):
            higher = [index for index, each in enumerate(side) if each > height]
            saddles += [min([height, *side[: higher[0]]])] if higher else []
        found[at] = height - max(saddles, default=min(row))
    return found


@given(st.lists(st.integers(-50, 50), min_size=2, max_size=15, unique=True), st.integers(1, 101))
def test_maxima_are_the_peaks_with_that_prominence(row, least):
    found = core.apply(np.float32([row]), "find-maxima", prominence=least)
    wanted = [at for at, each in prominences(row).items() if each >= least]
    assert np.flatnonzero(found).tolist() == wanted


def test_a_flat_top_or_twin_peaks_give_one_mark_and_a_flat_image_none():
    row = np.uint8([[0, 9, 9, 9, 0, 7, 6, 7, 0]])
    assert np.flatnonzero(core.apply(row, "find-maxima", prominence=2)).tolist() == [2, 5]
    assert not core.apply(np.full((4, 5), 3), "find-maxima", prominence=0).any()


@pytest.mark.parametrize("scale", [1, 3, 8])
def test_touching_discs_part_at_any_size_and_a_long_object_does_not(scale):
    circles = np.array([(14, 14, 9), (29, 14, 9), (60, 10, 1)]) * scale
    picture = discs((50 * scale, 70 * scale), *circles)
    y, x = np.indices(picture.shape) / scale
    picture[((x - 35 + y - 38) / 30) ** 2 + ((y - 38) / 6) ** 2 <= 1] = 255
    found = core.apply(picture, "separate")
    assert found.max() == 4 and np.array_equal(found > 0, picture > 0)
    assert core.apply(picture, "separate", tolerance=9 * scale).max() == 3


def test_labels_that_touch_stay_apart_in_every_operation():
    labels = np.zeros((12, 20), np.uint8)
    labels[2:10, 2:9], labels[2:10, 9:12] = 7, 3
    wanted = (labels == 7) + 2 * (labels == 3)
    for op in ("label", "separate", "keep-objects"):
        assert_array_equal(core.apply(labels, op), wanted)


def test_balls_in_thick_slices_are_parted_in_three_dimensions_and_stay_joined():
    z, y, x = np.indices((12, 30, 30))
    balls = np.any([np.hypot(np.hypot(x - 15, y - 15), 3 * z - at) <= 9 for at in (9, 24)], 0)
    units = dict.fromkeys("XYZ", "µm")
    image = core.Image(balls, axes="ZYX", spacing={"X": 1, "Z": 3}, units=units)
    steps = [Step("separate", {"volume": True}), Step("keep-objects", {"min_area": 500})]
    table = core.measure_objects(core.Recipe(steps).apply(image))
    assert table["z"].round().tolist() == [10, 26] and table["volume"].sum() == 3 * balls.sum()


def test_objects_are_kept_by_area_roundness_and_the_edge():
    picture = discs((40, 90), (10, 20, 3), (40, 20, 8), (89, 20, 8))
    picture[35:37, 10:70] = 255

    def kept(**limits):
        labels = core.apply(picture, "keep-objects", **limits)
        return [labels[place] for place in ((20, 10), (20, 40), (20, 88), (35, 20))]

    assert kept() == [3, 1, 2, 4]
    assert kept(min_area=29, max_area=29) == [1, 0, 0, 0]
    assert kept(min_circularity=0.5) == [3, 1, 2, 0]
    assert kept(touching_edge=False, min_area=30) == [0, 1, 0, 2]


@pytest.mark.parametrize("scale", [0.5, 1, 4])
@pytest.mark.parametrize("gain", [np.uint8(1), np.uint16(13), np.float32(1e-4)])
def test_nuclei_are_counted_at_any_size_and_depth_with_nothing_set(scale, gain):
    labels = core.Recipe.load("count-nuclei").apply(core.Image(nuclei(scale) * gain))
    areas = core.measure_objects(labels)["area"] / scale**2
    assert len(areas) == 12 and np.allclose(areas, np.pi * 81, 0.2)


def test_a_background_that_rises_by_far_more_than_the_blobs_is_followed_to_the_edge():
    sloping = nuclei() + np.linspace(0, 300, 160) + np.linspace(0, 100, 120)[:, None]
    assert core.Recipe.load("count-nuclei").apply(core.Image(sloping)).pixels.max() == 12


def test_dark_blobs_are_found_as_bright_ones_are_and_noise_has_none():
    dark = core.apply(255 - nuclei(), "find-blobs", dark=True)
    assert (dark != core.apply(nuclei(), "find-blobs")).mean() < 0.001
    noise = np.random.default_rng(0).poisson(20, (200, 200)).astype(np.uint8)
    assert not core.apply(noise, "find-blobs").any()


def test_a_grey_image_is_told_that_it_needs_a_threshold_and_too_many_objects_are_refused(
    monkeypatch,
):
    for pixels, told in ((nuclei(), [NOT_BINARY]), (discs((9, 9), (4, 4, 2)), [])):
        assert remarks(pipeline(pixels).step_nodes([Step("label")])[0], 0) == told
    monkeypatch.setattr(objects, "MOST_OBJECTS", 3)
    with pytest.raises(core.MaskwrightError, match="4 objects, and the limit is 3"):
        core.apply(np.eye(4), "label", connectivity=4)


def test_distances_follow_oblong_pixels():
    mask = discs((20, 30), (15, 10, 8))
    image = core.Image(mask, spacing={"X": 2, "Y": 5}, units={"X": "mm"})
    assert np.allclose(
        core.apply(image, "distance"), ndimage.distance_transform_edt(mask, (2.5, 1))
    )
