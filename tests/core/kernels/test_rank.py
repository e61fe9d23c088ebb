import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view

from core.kernels import pieces
from core.kernels.rank import statistics as rank
from tests.depth import examples

TYPES = [np.uint8, np.uint16, np.float32, np.float64]
NEVER = 10**9
PATHS = {
    "network": {"_CUMULATIVE_EFFORT": NEVER, "_BUCKETS_EFFORT": NEVER, "_SLIDING_EFFORT": NEVER},
    "rectangles": {"_CUMULATIVE_EFFORT": 0, "_BUCKETS_EFFORT": 0, "_SLIDING_EFFORT": NEVER},
    "sliding": {"_CUMULATIVE_EFFORT": NEVER, "_BUCKETS_EFFORT": NEVER, "_SLIDING_EFFORT": 0},
    "walking": {
        "_CUMULATIVE_EFFORT": NEVER,
        "_BUCKETS_EFFORT": NEVER,
        "_NETWORK_CELLS": 0,
        "_WALKING_OUTLINE": 0,
    },
    "summing": {"_CUMULATIVE_EFFORT": NEVER, "_SUMMED_CELLS": 0, "_SUMMED_OUTLINES": 0},
}
generators = st.integers(0, 2**32).map(np.random.default_rng)
pytestmark = pytest.mark.filterwarnings("ignore:invalid value")


@pytest.fixture(params=PATHS)
def path(request, monkeypatch):
    for name, value in PATHS[request.param].items():
        monkeypatch.setattr(rank, name, value)
    return request.param


def draw_footprint(rng, solid=False):
    footprint = rng.random(rng.integers(1, 9, 2)) < (1 if solid else rng.choice([0.2, 0.7, 1]))
    footprint.flat[rng.integers(footprint.size)] = True
    return footprint


def in_order(padded, footprint):
    """Each window's values, sorted with NaN last, and how many are not NaN."""
    values = np.sort(
        sliding_window_view(padded, footprint.shape, (0, 1))[..., footprint].astype(np.float64)
    )
    return values, (values == values).sum(-1)


def at_rank(values, ranks):
    return np.take_along_axis(values, ranks[..., None], -1)[..., 0]


def naive_median(padded, footprint):
    values, counts = in_order(padded, footprint)
    return at_rank(values, (counts - 1) // 2) / 2 + at_rank(values, counts // 2) / 2


def naive_trimmed_mean(padded, footprint, trim):
    values, counts = in_order(padded, footprint)
    cut = np.clip((counts - 1) // 2, 0, trim)
    ranks = np.arange(values.shape[-1])
    return values.sum(-1, where=(ranks >= cut[..., None]) & (ranks < (counts - cut)[..., None])) / (
        counts - 2 * cut
    )


def naive_share(padded, shape):
    values, counts = in_order(padded, np.ones(shape, bool))
    origins = sliding_window_view(padded, shape, (0, 1))[
        ..., (shape[0] - 1) // 2, (shape[1] - 1) // 2
    ]
    return np.where(origins == origins, (values <= origins[..., None]).sum(-1) / counts, np.nan)


def real(dtype):
    return np.promote_types(dtype, np.float32)


def check_median(padded, footprint):
    want = naive_median(padded, footprint)
    out = np.empty(want.shape, padded.dtype if footprint.sum() % 2 else real(padded.dtype))
    rank.median(padded, footprint, out)
    np.testing.assert_array_equal(out, want.astype(out.dtype))


@pytest.mark.parametrize("dtype", TYPES)
@examples(30)
@given(rng=generators)
def test_median_is_the_middle_of_the_sorted_window(path, padded_for, dtype, rng):
    footprint = draw_footprint(rng, solid=path == "rectangles")
    check_median(padded_for(rng, footprint.shape, dtype), footprint)


@pytest.mark.parametrize("dtype", TYPES)
@pytest.mark.parametrize("size", [3, 5])
@examples(15)
@given(rng=generators, kind=st.sampled_from(["noise", "few levels", "wild"]))
def test_the_commonest_medians_hold_at_any_size_of_region(pixels, dtype, size, rng, kind):
    shape = size + rng.integers(3, 20), size + rng.integers(150), rng.integers(1, 5)
    check_median(pixels(rng, shape, dtype, kind), np.ones((size, size), bool))


@pytest.mark.parametrize("dtype", TYPES)
@examples(30)
@given(rng=generators, percent=st.sampled_from([0, 1, 25, 50, 87.5, 100]))
def test_percentile_is_the_nearest_rank(path, padded_for, dtype, rng, percent):
    footprint = draw_footprint(rng, solid=path == "rectangles")
    padded = padded_for(rng, footprint.shape, dtype)
    values, counts = in_order(padded, footprint)
    out = np.empty(counts.shape, dtype)
    rank.percentile(padded, footprint, percent, out)
    np.testing.assert_array_equal(
        out, at_rank(values, np.floor(percent / 100 * (counts - 1) + 0.5).astype(int))
    )


@pytest.mark.parametrize("dtype", TYPES)
@examples(30)
@given(rng=generators, trim=st.sampled_from([0, 1, 4, 100]))
def test_trimmed_mean_leaves_out_both_ends(path, padded_for, dtype, rng, trim):
    footprint = draw_footprint(rng, solid=path == "rectangles")
    padded = padded_for(rng, footprint.shape, dtype)
    want = naive_trimmed_mean(padded, footprint, trim)
    out = np.empty(want.shape, real(dtype))
    rank.trimmed_mean(padded, footprint, trim, out)
    eps = np.finfo(out.dtype).eps
    drift = 1e-11 if path == "summing" else 0  # Of a float64 sum that is kept up over a tile.
    np.testing.assert_allclose(out, want, rtol=eps, atol=200 * eps + drift)


@pytest.mark.parametrize("trim", [0, 1, 12])
def test_the_largest_floats_neither_overflow_nor_linger(path, pixels, trim):
    padded = pixels(np.random.default_rng(0), (40, 30, 1), np.float64, "noise").copy()
    padded[8:14, 8:14] = np.finfo(np.float64).min
    footprint = np.ones((4, 4), bool)
    out = np.empty((37, 27, 1))
    rank.trimmed_mean(padded, footprint, trim, out)
    np.testing.assert_allclose(
        out / 32, naive_trimmed_mean(padded / 32, footprint, trim), rtol=1e-14, atol=1e-12
    )


@pytest.mark.parametrize("dtype", TYPES)
@pytest.mark.parametrize(
    ("window", "region"), [((255, 255), (2, 3)), ((2, 255), (9, 7)), ((30, 21), (20, 30))]
)
@pytest.mark.parametrize("kind", ["patches", "wild"])
def test_large_windows_are_exact(pixels, dtype, window, region, kind):
    rng = np.random.default_rng(1)
    padded = pixels(rng, (window[0] + region[0] - 1, window[1] + region[1] - 1, 1), dtype, kind)
    ragged = rng.random(window) < 0.9
    out = np.empty((*region, 1), real(dtype))
    for footprint in np.ones(window, bool), ragged:
        check_median(padded, footprint)
        rank.trimmed_mean(padded, footprint, 5, out)
        np.testing.assert_allclose(
            out, naive_trimmed_mean(padded, footprint, 5), rtol=1e-6, atol=1e-5
        )
    rank.share_at_most(padded, window, out)
    np.testing.assert_allclose(out, naive_share(padded, window), rtol=1e-7)
    least = np.empty(out.shape, dtype)
    rank.percentile(padded, ragged, 0, least)
    np.testing.assert_array_equal(least, in_order(padded, ragged)[0][..., 0])


@pytest.mark.parametrize("dtype", [np.uint8, np.float32])
@pytest.mark.parametrize("shape", [(900, 12, 1), (70, 900, 2)])
def test_pieces_of_a_large_region_join_up(path, pixels, monkeypatch, dtype, shape):
    monkeypatch.setattr(pieces, "CYCLES", 20_000)
    padded = pixels(np.random.default_rng(2), shape, dtype, "noise").copy()
    if dtype == np.float32:
        padded[::7, ::5] = np.nan
    check_median(padded, np.ones((3, 5), bool))


@pytest.mark.parametrize("dtype", TYPES)
@pytest.mark.parametrize("compared_bytes", [0, NEVER])
@examples(30)
@given(rng=generators)
def test_share_counts_the_values_up_to_the_origins(
    padded_for, monkeypatch, dtype, compared_bytes, rng
):
    monkeypatch.setattr(rank, "_COMPARED_BYTES", compared_bytes)
    shape = tuple(rng.integers(1, rng.choice([6, 24]), 2).tolist())
    padded = padded_for(rng, shape, dtype)
    want = 3 + 255 * naive_share(padded, shape)
    out = np.empty(want.shape, real(dtype))
    rank.share_at_most(padded, shape, out, low=3, span=255)
    np.testing.assert_allclose(out, want, rtol=2 * np.finfo(out.dtype).eps)


def naive_adaptive_median(padded, max_size):
    reach = max_size // 2
    result = None
    for size in range(max_size, 1, -2):
        skip = reach - size // 2
        footprint = np.ones((size, size), bool)
        part = padded[skip : len(padded) - skip, skip : padded.shape[1] - skip]
        centre = padded[reach:-reach, reach:-reach]
        values, counts = in_order(part, footprint)
        low = values[..., 0]
        high = at_rank(values, counts - 1)
        middle = naive_median(part, footprint)
        # The mean of two middle values is inside the extremes if the upper is above one and the
        # lower below the other.
        found = (low < at_rank(values, counts // 2)) & (at_rank(values, (counts - 1) // 2) < high)
        answer = np.where((low < centre) & (centre < high), centre, middle)
        result = np.where(found, answer, middle if result is None else result)
    return result


@pytest.mark.parametrize("dtype", TYPES)
@given(rng=generators, max_size=st.sampled_from([3, 5, 7, 13]))
def test_adaptive_median_grows_until_the_median_is_no_extreme(padded_for, dtype, rng, max_size):
    padded = padded_for(rng, (max_size, max_size), dtype)
    want = naive_adaptive_median(padded, max_size).astype(dtype)
    out = np.empty_like(want)
    rank.adaptive_median(padded, max_size, out)
    np.testing.assert_array_equal(out, want)


def test_adaptive_median_reaches_the_largest_window():
    padded = np.full((255, 256, 1), 9, np.uint8)
    out = np.empty((1, 2, 1), np.uint8)
    padded[127, 127] = 200
    rank.adaptive_median(padded, 255, out)
    assert out.ravel().tolist() == [9, 9]


@pytest.mark.parametrize("dtype", [np.uint8, np.float32])
def test_a_scattered_footprint_wider_than_a_word_over_several_tiles(dtype):
    rng = np.random.default_rng(0)
    footprint = rng.random((45, 70)) < 0.5
    padded = rng.integers(0, 256, (47, 340, 1)).astype(dtype)
    out = np.empty((3, 271, 1), np.float32)
    rank.median(padded, footprint, out)
    np.testing.assert_array_equal(out, naive_median(padded, footprint))


def test_a_large_trimmed_mean_forgets_the_huge_values_that_it_has_passed():
    padded = np.random.default_rng(0).random((130, 72, 1))
    padded[:20] *= 1e18
    footprint = np.ones((70, 70), bool)
    out = np.empty((61, 3, 1))
    rank.trimmed_mean(padded, footprint, 5, out)
    np.testing.assert_allclose(out, naive_trimmed_mean(padded, footprint, 5), rtol=1e-11)
