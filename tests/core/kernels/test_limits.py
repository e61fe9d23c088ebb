"""Kernels hold with all their parameters drawn up to their limits together.

A window this large is too slow for a naive filter, so some of its places are checked one by one.
"""

import math
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage

import core
from core.engine.nodes import volumes
from core.kernels.linear.correlation import Correlation
from core.kernels.lookup import count_levels
from core.kernels.morphology import objects
from core.kernels.morphology.distances import distances
from core.kernels.rank import statistics as rank
from core.masks.parts import MAX_SIZE
from core.measure.quality import figure_of_merit
from tests.core.kernels.conftest import KINDS, make_pixels
from tests.depth import examples

TYPES = [np.uint8, np.uint16, np.float32, np.float64]
LONG = 66_000
"""A side that 16 bits cannot count."""
generators = st.integers(0, 2**32).map(np.random.default_rng)
pytestmark = pytest.mark.filterwarnings("ignore:invalid value")


def up_to(rng, most):
    """The limit itself, or any whole number up to it, or more likely a small one."""
    return int(rng.choice([most, rng.integers(1, most + 1), round(most ** rng.random())]))


def draw_footprint(rng, deep=False):
    """Solid, round, scattered or nearly empty. With depth, each row comes once for every frame."""
    rows, columns, depth = up_to(rng, MAX_SIZE), up_to(rng, MAX_SIZE), 1
    if deep:
        depth = up_to(rng, MAX_SIZE)
        first = up_to(rng, min(MAX_SIZE, MAX_SIZE**2 // depth))
        second = up_to(rng, min(MAX_SIZE, MAX_SIZE**2 // depth // first))
        rows, columns = rng.permutation([first, second])
    y, x = np.ogrid[-1 : 1 : rows * 1j, -1 : 1 : columns * 1j]
    chances = rng.random((rows, columns))
    shapes = [chances < 1, chances < 1, y * y + x * x <= 1, chances < 0.5, chances < 0.004]
    footprint = shapes[rng.integers(len(shapes))]
    footprint.flat[rng.integers(footprint.size)] = True
    return footprint.repeat(depth, 0)


def draw_input(rng, window, samples=300_000):
    """The input and a result's shape: from one pixel to several tiles, or a very long strip."""
    while True:
        sides = up_to(rng, rng.choice([9, 900, LONG])), up_to(rng, rng.choice([3, 300]))
        height, width = rng.permutation(sides)
        shape = height + window[0] - 1, width + window[1] - 1, rng.choice([1, 1, 2, 3, 4])
        if math.prod(shape) <= samples and height * width * math.prod(window) <= 2000 * samples:
            padded = make_pixels(rng, shape, rng.choice(TYPES), rng.choice(KINDS))
            return padded, (height, width, shape[2])


def some_windows(rng, padded, shape, count=12):
    """The first place of a result, the last and some others, each with its window's rectangle."""
    rows, columns = np.subtract(padded.shape[:2], shape[:2]) + 1
    for y, x, channel in [(0, 0, 0), np.subtract(shape, 1), *rng.integers(0, shape, (count, 3))]:
        yield (y, x, channel), padded[y : y + rows, x : x + columns, channel].astype(np.float64)


def in_order(window, footprint):
    """The values that are not NaN; if there are none, one NaN."""
    values = np.sort(window[footprint & (window == window)])
    return values if values.size else np.array([np.nan])


def real(padded):
    return np.promote_types(padded.dtype, np.float32)


@examples(40)
@given(rng=generators)
def test_the_median_of_any_window_and_depth(rng):
    footprint = draw_footprint(rng, deep=True)
    padded, shape = draw_input(rng, footprint.shape)
    out = np.empty(shape, padded.dtype if footprint.sum() % 2 else real(padded))
    rank.median(padded, footprint, out)
    for place, window in some_windows(rng, padded, shape):
        assert_array_equal(out[place], out.dtype.type(np.median(in_order(window, footprint))))


@examples(20)
@given(rng=generators)
def test_any_percentile_of_any_window(rng):
    footprint = draw_footprint(rng)
    padded, shape = draw_input(rng, footprint.shape)
    percent = rng.choice([0, 0.001, 100 * rng.random(), 99.999, 100])
    out = np.empty(shape, padded.dtype)
    rank.percentile(padded, footprint, percent, out)
    for place, window in some_windows(rng, padded, shape):
        values = in_order(window, footprint)
        assert_array_equal(out[place], values[math.floor(percent / 100 * (len(values) - 1) + 0.5)])


@examples(20)
@given(rng=generators)
def test_any_trim_of_any_window(rng):
    footprint = draw_footprint(rng)
    padded, shape = draw_input(rng, footprint.shape)
    trim = up_to(rng, (footprint.sum() + 1) // 2) - 1
    out = np.empty(shape, real(padded))
    rank.trimmed_mean(padded, footprint, trim, out)
    for place, window in some_windows(rng, padded, shape):
        values = in_order(window, footprint)
        cut = min(trim, (len(values) - 1) // 2)
        assert_allclose(out[place], values[cut : len(values) - cut].mean(), rtol=1e-6, atol=1e-5)


@examples(15)
@given(rng=generators)
def test_the_share_of_any_rectangle(rng):
    rows, columns = up_to(rng, MAX_SIZE), up_to(rng, MAX_SIZE)
    padded, shape = draw_input(rng, (rows, columns))
    out = np.empty(shape, real(padded))
    rank.share_at_most(padded, (rows, columns), out)
    for place, window in some_windows(rng, padded, shape):
        origin = window[(rows - 1) // 2, (columns - 1) // 2]
        want = np.mean(window[window == window] <= origin) if origin == origin else np.nan
        assert_allclose(out[place], want, rtol=1e-6)


@examples(10)
@given(rng=generators)
def test_the_adaptive_median_of_any_size(rng):
    reach = up_to(rng, MAX_SIZE // 2)
    padded, shape = draw_input(rng, (2 * reach + 1,) * 2, samples=70_000)
    out = np.empty(shape, padded.dtype)
    rank.adaptive_median(padded, 2 * reach + 1, out)
    for place, window in some_windows(rng, padded, shape, count=2):
        for skip in reversed(range(reach)):
            values = in_order(window[skip : len(window) - skip, skip : len(window) - skip], True)
            want = np.median(values)
            if values[0] < values[len(values) // 2] and values[(len(values) - 1) // 2] < values[-1]:
                if values[0] < window[reach, reach] < values[-1]:
                    want = window[reach, reach]
                break
        assert_array_equal(out[place], out.dtype.type(want))


@examples(25)
@given(rng=generators)
def test_the_weighted_sum_under_any_mask(rng):
    cells = draw_footprint(rng)
    column, row = (rng.integers(1, 9, side) for side in cells.shape)
    kinds = [np.ones(cells.shape), np.outer(column, row), rng.integers(-9, 10, cells.shape)]
    weights = cells * kinds[rng.integers(len(kinds))] * rng.choice([1, 0.3])
    padded, shape = draw_input(rng, cells.shape)
    plan = Correlation(weights, padded.dtype)
    out = np.empty(shape, plan.result_type)
    plan(padded, out)
    span = np.iinfo(padded.dtype).max if padded.dtype.kind == "u" else 100
    for place, window in some_windows(rng, padded, shape):
        want = (weights * window)[weights != 0].sum()
        assert_allclose(out[place], want, rtol=0, atol=1e-5 * span * np.abs(weights).sum())


@pytest.mark.parametrize(
    ("dtype", "size", "depth"),
    [
        *((dtype, (19, 19), 15) for dtype in TYPES),
        (np.uint8, (16, 2), 16),
        (np.uint8, (15, 17), 255),
        (np.uint16, (255, 1), 255),
    ],
)
def test_a_window_with_more_rows_in_all_its_frames_than_a_byte_counts(dtype, size, depth):
    stack = np.random.default_rng(0).integers(0, 200, (3, 5, 6)).astype(dtype)
    found = core.apply(core.Image(stack, axes="ZYX"), "median", size=size, depth=depth)
    window = (depth, *size)
    padded = np.pad(stack, [((side - 1) // 2, side // 2) for side in window], "edge")
    windows = np.lib.stride_tricks.sliding_window_view(padded, window)
    assert_array_equal(found, np.median(windows, (3, 4, 5)))


def test_a_deep_window_takes_its_frames_a_piece_at_a_time(monkeypatch):
    stack = np.random.default_rng(0).integers(0, 256, (2, 150, 400), np.uint8)
    image = core.Image(stack, axes="ZYX")
    whole = core.apply(image, "median", size=[1, 3], depth=51)
    monkeypatch.setattr(volumes, "_VOLUME_SAMPLES", 100_000)
    tracemalloc.start()
    try:
        in_pieces = core.apply(image, "median", size=[1, 3], depth=51)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert_array_equal(in_pieces, whole)
    assert peak < 51 * stack[0].nbytes


@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize("side", [65_532, 65_533, LONG])
def test_holes_and_areas_in_a_very_long_plane(side, turned):
    plane = (np.random.default_rng(0).random((5, side)) < 0.4).view(np.uint8)
    plane = plane.T.copy() if turned else plane
    assert_array_equal(objects.filled(plane), ndimage.binary_fill_holes(plane))
    labels, _ = ndimage.label(plane, np.ones((3, 3)))
    assert_array_equal(objects.areas(plane, int), np.bincount(labels.ravel())[labels] * plane)


def test_more_objects_than_16_bits_count():
    plane = np.tile(np.uint8([[1, 0, 1, 1, 0], [0, 0, 0, 0, 0]]), (200, 200))
    assert_array_equal(objects.areas(plane, int), plane * np.tile([1, 0, 2, 2, 0], 200))


@given(rng=generators)
def test_distances_are_exact_in_a_plane_of_any_shape(rng):
    shape = up_to(rng, 60), up_to(rng, 60)
    if rng.random() < 0.3:
        shape = rng.permutation([up_to(rng, 3), LONG])
    plane = (rng.random(shape) > rng.choice([0, 1e-4, 0.02, 0.5, 1])).view(np.uint8)
    plane.flat[rng.choice([0, -1, rng.integers(plane.size)])] = 0
    want = ndimage.distance_transform_edt(plane)
    for dtype in np.float32, np.float64:
        assert_array_equal(distances(plane, dtype), want.astype(dtype))


def test_the_figure_of_merit_of_an_edge_very_far_from_its_place():
    found, ideal = np.zeros((2, 1, LONG), bool)
    found[0, -1] = ideal[0, 0] = True
    assert figure_of_merit(found, ideal, 1) == 1 / (1 + (LONG - 1) ** 2)


def test_a_level_is_counted_past_what_float32_holds():
    assert count_levels(np.zeros((2**24 + 3, 1), np.uint8))[0, 0] == 2**24 + 3
