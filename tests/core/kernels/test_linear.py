import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from core.kernels import pieces
from core.kernels.linear import correlation as linear
from core.kernels.linear import fourier
from core.kernels.linear.correlation import Correlation, gradient
from tests.depth import examples

TYPES = [np.uint8, np.uint16, np.float32, np.float64]
SOBEL = np.array([[-1.0, 0, 1], [-2, 0, 2], [-1, 0, 1]])
OPERATORS = [
    (SOBEL, SOBEL.T),
    (np.array([[-1.0, 1], [0, 0]]), np.array([[-1.0, 0], [1, 0]])),
    (np.array([[-1.0, 0], [0, 1]]), np.array([[0.0, -1], [1, 0]])),
    (
        np.array([[5.0, 5, 5], [-3, 0, -3], [-3, -3, -3]]),
        np.array([[-3.0, 0, 3], [-10, 0, 10], [-3, 0, 3]]),
    ),
]
generators = st.integers(0, 2**32).map(np.random.default_rng)
pytestmark = pytest.mark.filterwarnings("ignore:invalid value")


@pytest.fixture(params=["passes", "fourier"])
def path(request, monkeypatch):
    monkeypatch.setattr(fourier, "cost", lambda *_: 0 if request.param == "fourier" else np.inf)
    monkeypatch.setattr(linear, "_plan", linear._plan.__wrapped__)
    return request.param


def naive(padded, weights):
    height = len(padded) - len(weights) + 1
    width = padded.shape[1] - weights.shape[1] + 1
    total = np.zeros((height, width, padded.shape[2]))
    for y, x in np.argwhere(weights):
        total += weights[y, x] * padded[y : y + height, x : x + width].astype(np.float64)
    return total


def correlate(padded, weights, **options):
    plan = Correlation(weights, padded.dtype, **options)
    shape = len(padded) - len(weights) + 1, padded.shape[1] - weights.shape[1] + 1, padded.shape[2]
    out = np.empty(shape, plan.result_type)
    plan(padded, out)
    return out


def gaussian(size):
    weights = np.exp(-(np.linspace(-3, 3, size) ** 2) / 2)
    return weights / weights.sum()


def laplacian_of_gaussian(size):
    squares = np.linspace(-3, 3, size) ** 2
    weights = np.outer(gaussian(size), gaussian(size)) * (squares + squares[:, None] - 2)
    return weights - weights.mean()


def draw_mask(rng, whole):
    """Dense, sparse, box, separable or of rank two, with zero cells among them."""
    rows, columns = rng.integers(1, rng.choice([6, 22]), 2)

    def cells(*shape):
        return rng.integers(-4, 5, shape) * (1.0 if whole else rng.random(shape))

    kinds = [
        cells(rows, columns),
        cells(rows, columns) * (rng.random((rows, columns)) < 0.1),
        np.full((rows, columns), 1.0 if whole else 0.3),
        np.outer(cells(rows), cells(columns)),
        np.outer(cells(rows), cells(columns)) + np.outer(cells(rows), cells(columns)),
    ]
    return kinds[rng.integers(len(kinds))]


@pytest.mark.parametrize("dtype", TYPES)
@examples(100)
@given(rng=generators, whole=st.booleans())
def test_correlation_is_the_weighted_sum(path, padded_for, dtype, rng, whole):
    weights = draw_mask(rng, whole)
    padded = padded_for(rng, weights.shape, dtype)
    out = correlate(padded, weights, divisor=-3, offset=0.5)
    span = np.iinfo(dtype).max if padded.dtype.kind == "u" else 100
    tolerance = (1e-12 if dtype == np.float64 else 1e-6) * (span * np.abs(weights).sum() + 1)
    np.testing.assert_allclose(out, naive(padded, weights) / -3 + 0.5, rtol=0, atol=tolerance)


@examples(150)
@given(
    rng=generators,
    scale=st.sampled_from([1, 7, 100_003]),
    divisor=st.sampled_from([1, 6, 16, 49, 0.4]),
)
def test_whole_weights_on_8_bits_give_the_exact_sum_rounded_once(
    path, padded_for, rng, scale, divisor
):
    weights = draw_mask(rng, whole=True) * scale
    padded = padded_for(rng, weights.shape, np.uint8)
    out = correlate(padded, weights, divisor=divisor)
    np.testing.assert_array_equal(out, (naive(padded, weights) / divisor).astype(out.dtype))
    assert (out.dtype == np.float64) == (255 * np.abs(weights).sum() > 2**24)


@pytest.mark.parametrize("kind", ["box", "dense"])
def test_the_largest_mask_is_exact(pixels, kind):
    rng = np.random.default_rng(0)
    weights = (
        np.ones((255, 255)) if kind == "box" else rng.integers(-99, 100, (255, 255)).astype(float)
    )
    padded = 255 - pixels(rng, (258, 257, 3), np.uint8, "noise") // 100
    windows = np.lib.stride_tricks.sliding_window_view(padded, (255, 255), (0, 1))
    np.testing.assert_array_equal(correlate(padded, weights), (windows * weights).sum((-2, -1)))


@pytest.mark.parametrize("dtype", TYPES)
@given(rng=generators, size=st.sampled_from([3, 9, 19]))
def test_flat_ground_is_exactly_zero_under_a_zero_sum_mask(path, pixels, dtype, rng, size):
    dense = rng.normal(size=(size, size))
    line = rng.normal(size=size)
    masks = [
        dense - dense.mean(),
        laplacian_of_gaussian(size),
        np.outer(line - line.mean(), gaussian(size)),
    ]
    padded = pixels(rng, (40, 40, 1), dtype, "patches")
    for weights in [*masks, masks[-1].T]:
        out = correlate(padded, weights, zero_sum=True, offset=2)
        assert (out[: 31 - size, : 31 - size] == 2).all()
        np.testing.assert_allclose(
            out, naive(padded, weights) + 2, atol=1e-6 * padded.max() * np.abs(weights).sum()
        )


@pytest.mark.parametrize("dtype", TYPES)
@pytest.mark.parametrize("size", [3, 7, 35, 101])
def test_smoothing_keeps_flat_ground_exactly(dtype, size):
    padded = np.full((size + 1, size + 2, 2), 255 if np.dtype(dtype).kind == "u" else 0.7, dtype)
    out = correlate(padded, np.ones((size, size)), divisor=size**2)
    np.testing.assert_allclose(out, padded[0, 0, 0], rtol=1e-15)
    Correlation.separable(gaussian(size), gaussian(size), dtype)(padded, out)
    np.testing.assert_allclose(out, padded[0, 0, 0], rtol=1e-15)


@pytest.mark.parametrize("dtype", TYPES[:3])
@pytest.mark.parametrize("shape", [(35, 35), (1, 255), (130, 1), (6, 64)])
@pytest.mark.parametrize("kind", ["patches", "wild"])
def test_a_box_is_the_mean_of_its_window(pixels, dtype, shape, kind):
    padded = pixels(np.random.default_rng(shape), (shape[0] + 50, shape[1] + 400, 3), dtype, kind)
    want = naive(naive(padded, np.ones((shape[0], 1))), np.ones((1, shape[1]))) / np.prod(shape)
    out = correlate(padded, np.ones(shape), divisor=np.prod(shape))
    np.testing.assert_allclose(
        out, want.astype(np.float32), atol=1e-5, rtol=0 if dtype == np.uint8 else 5e-7
    )


def test_a_box_forgets_values_that_die_away():
    padded = np.zeros((60, 9, 1), np.float32)
    padded[:30] = np.logspace(35, -20, 30)[:, None, None]
    np.testing.assert_allclose(
        correlate(padded, np.ones((9, 9))), naive(padded, np.ones((9, 9))), rtol=1e-6
    )


def test_factors_may_be_601_long(pixels):
    padded = pixels(np.random.default_rng(0), (603, 604, 1), np.float32, "noise")
    out = np.empty((3, 4, 1), np.float32)
    column = gaussian(601)
    row = np.linspace(0, 1, 601)
    Correlation.separable(column, row, np.float32)(padded, out)
    np.testing.assert_allclose(out, naive(naive(padded, column[:, None]), row[None]), rtol=1e-5)


@pytest.mark.parametrize(
    ("dtype", "huge"), [(np.float32, 1e30), (np.float32, -3e38), (np.float64, -1.7e308)]
)
@pytest.mark.parametrize("background", [0, 1])
def test_a_huge_value_spoils_nothing_far_from_it(path, pixels, dtype, huge, background):
    rng = np.random.default_rng(0)
    padded = pixels(rng, (60, 70, 1), dtype, "noise") * background
    for weights in np.full((15, 15), 1 / 225), rng.random((15, 15)) / 225:
        want = naive(padded, weights)
        spiked = padded.copy()
        spiked[20, 20] = huge
        out = correlate(spiked, weights)
        assert out[15, 15, 0] == pytest.approx(weights[5, 5] * huge, rel=1e-5)
        out[6:21, 6:21] = want[6:21, 6:21]
        np.testing.assert_allclose(out, want, atol=1e-4)


@given(rng=generators)
def test_a_result_does_not_depend_on_its_region(path, pixels, monkeypatch, rng):
    weights = draw_mask(rng, whole=False)
    padded = pixels(rng, (rng.choice([45, 150]), rng.choice([40, 600]), 2), np.float32, "noise")
    with monkeypatch.context() as patch:
        patch.setattr(pieces, "CYCLES", rng.choice([100_000, pieces.CYCLES]))
        whole = correlate(padded, weights)
    top, left = rng.integers(0, 19, 2)
    part = correlate(padded[top:, left:].copy(), weights)
    tolerance = {"rtol": 2e-7, "atol": 1e-9} if path == "fourier" else {"rtol": 0}
    np.testing.assert_allclose(part, whole[top:, left:], **tolerance)


@pytest.mark.parametrize("dtype", TYPES)
@examples(30)
@given(rng=generators, operator=st.sampled_from(OPERATORS))
def test_gradient_measures_both_responses(padded_for, dtype, rng, operator):
    padded = padded_for(rng, operator[0].shape, dtype)
    x, y = (naive(padded, weights) for weights in operator)
    out = np.empty(x.shape, np.promote_types(dtype, np.float32))
    wanted = {
        "magnitude": np.sqrt(x * x + y * y),
        "sum": abs(x) + abs(y),
        "max": np.maximum(abs(x), abs(y)),
        "squared": x * x + y * y,
        "x": x,
        "y": y,
    }
    for output, want in wanted.items():
        gradient(padded, *operator, output, out)
        np.testing.assert_allclose(out, want, rtol=1e-5, atol=1e-2 if output == "squared" else 2e-4)
    gradient(padded, *operator, "direction", out)
    clear = ~(np.hypot(x, y) < 1)
    turned = np.radians(out, dtype=np.float64)
    np.testing.assert_allclose(
        np.exp(1j * turned)[clear], np.exp(1j * np.arctan2(y, x))[clear], atol=1e-3
    )


@pytest.mark.parametrize("output", ["magnitude", "direction"])
def test_flat_ground_has_no_gradient(output):
    out = np.empty((2, 2, 1), np.float32)
    gradient(np.full((4, 4, 1), 0.1, np.float32), *OPERATORS[3], output, out)
    assert not out.any()


@pytest.mark.parametrize("scale", [1e-30, 1, 1e30])
def test_a_ramps_gradient_is_right_at_any_scale(scale):
    y, x = np.mgrid[:3, :3]
    out = np.empty((1, 1, 1), np.float32)
    gradient(
        ((3 * x + 4 * y) * scale).astype(np.float32)[..., None], SOBEL, SOBEL.T, "magnitude", out
    )
    assert out.item() / scale == pytest.approx(40)
    for degrees, ramp in {0: x, 45: x + y, 90: y, 180: -x, -135: -x - y}.items():
        gradient((ramp * scale).astype(np.float32)[..., None], SOBEL, SOBEL.T, "direction", out)
        assert out.item() == degrees


@pytest.mark.parametrize(("rows", "columns"), [(17, 17), (40, 130), (255, 3), (200, 255)])
def test_a_large_whole_mask_is_exact_across_many_tiles(rows, columns):
    rng = np.random.default_rng(rows)
    weights = rng.integers(-3, 4, (rows, columns)).astype(float)
    padded = rng.integers(0, 256, (rows + 300, columns + 700, 2), np.uint8)
    want = np.rint(signal.fftconvolve(padded.astype(float), weights[::-1, ::-1, None], "valid"))
    np.testing.assert_array_equal(correlate(padded, weights), want)
