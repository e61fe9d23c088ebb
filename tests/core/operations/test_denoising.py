import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage, signal, stats
from skimage import data, restoration

import core
from core.measure.automatic import found_values, remarks
from core.recipes.step import Step
from tests.core.operations.naive import gaussian, noise, ranked, slide
from tests.core.operations.variants import pipeline

CELLS = np.ones((3, 4), bool)
MODES = {"replicate": "nearest", "mirror": "mirror", "wrap": "wrap", "constant": "constant"}


def psnr(found, clean):
    return 10 * np.log10(255**2 / np.mean((found - clean) ** 2))


@pytest.mark.parametrize("border", ["replicate", "partial", "wrap"])
def test_other_means_equal_their_formulas_and_leave_nan_out(border):
    pixels = noise((8, 9), "float64") + 0.01
    pixels[2, 3] = np.nan
    for op, values, mean in (
        ("geometric-mean", {}, stats.gmean),
        ("harmonic-mean", {}, stats.hmean),
        ("contraharmonic-mean", {"order": -1.5}, lambda f: (f**-0.5).sum() / (f**-1.5).sum()),
        ("contraharmonic-mean", {"order": 0}, np.mean),
    ):
        found = core.apply(pixels, op, size=[3, 4], border=border, **values)
        assert_allclose(found, ranked(pixels, CELLS, mean, border), rtol=1e-12)


@pytest.mark.parametrize(
    ("op", "values"),
    [("geometric-mean", {}), ("harmonic-mean", {}), ("contraharmonic-mean", {"order": -0.5})],
)
def test_a_zero_or_a_negative_value_gives_zero_nearby_and_a_remark(op, values):
    row = np.float32([[4, 4, 0, 4, 4, 4, -3, 4, 4]])
    assert_allclose(core.apply(row, op, **values), [[4, 0, 0, 0, 4, 0, 0, 0, 4]], rtol=1e-6)
    (step,) = pipeline(row).step_nodes([Step(op, values)])
    assert "negative values" in remarks(step, 0)[0]


def test_kuwahara_is_the_mean_of_the_calmest_quadrant():
    def calmest(window, _):
        quadrants = [window[y : y + 3, x : x + 4] for y in (0, 2) for x in (0, 3)]
        return min(quadrants, key=lambda each: round(each.var(), 6)).mean()

    pixels = noise((10, 11))
    assert_allclose(
        core.apply(pixels, "kuwahara", size=[5, 7]), slide(pixels, (5, 7), calmest), rtol=1e-6
    )


def test_local_deviation_wiener_and_guided_equal_their_formulas():
    pixels = noise((12, 13)).astype(float)
    deviation = ndimage.generic_filter(pixels, np.std, 5, mode="nearest")
    assert_allclose(core.apply(pixels, "local-deviation", size=5), deviation)
    assert_allclose(core.apply(pixels, "adaptive-wiener", border="zero"), signal.wiener(pixels, 5))
    found = core.apply(pixels, "adaptive-wiener", noise=60, border="zero")
    assert_allclose(found, signal.wiener(pixels, 5, 3600))

    def box(values):
        return ndimage.uniform_filter(values, 5, mode="nearest")

    gain = deviation**2 / (deviation**2 + 40**2)
    wanted = box(gain) * pixels + box(box(pixels) * (1 - gain))
    assert_allclose(core.apply(pixels, "guided", sigma_range=40), wanted)


@pytest.mark.parametrize(
    ("border", "mode"), [("replicate", "edge"), ("partial", "edge"), ("wrap", "wrap")]
)
def test_diffusion_equals_a_loop(border, mode):
    wanted = pixels = noise((5, 9)).astype(float)
    for _ in range(7):
        wide = np.pad(wanted, 1, mode)
        d = np.array([wide[:-2, 1:-1], wide[2:, 1:-1], wide[1:-1, :-2], wide[1:-1, 2:]]) - wanted
        wanted = wanted + 0.15 * (d * np.exp(-((d / 70) ** 2))).sum(0)
    found = core.apply(pixels, "diffusion", iterations=7, sigma_range=70, rate=0.15, border=border)
    assert_allclose(found, wanted)


@pytest.mark.parametrize("channels", ["each", "joint"])
def test_non_local_means_equals_a_loop(channels):
    pixels = noise((6, 7, 3), "float64")
    wide = np.pad(pixels, ((3, 3), (3, 3), (0, 0)), "edge")
    wanted = np.empty(pixels.shape)
    for y, x in np.ndindex(6, 7):
        own = wide[y + 2 : y + 5, x + 2 : x + 5]
        patches = np.array([wide[y + v :, x + u :][:3, :3] for v, u in np.ndindex(5, 5)])
        apart = ((patches - own) ** 2).mean((1, 2))
        apart = apart.mean(1, keepdims=True) if channels == "joint" else apart
        weights = np.exp(-np.maximum(apart - 2 * 0.25**2, 0) / 0.2**2)
        wanted[y, x] = (weights * patches[:, 1, 1]).sum(0) / weights.sum(0)
    found = core.apply(
        pixels, "non-local-means", strength=0.25, patch=3, search=5, channels=channels
    )
    assert_allclose(found, wanted)


def test_non_local_means_finds_the_noise_and_denoises_as_well_as_its_peer():
    clean = data.camera()[60:220, 150:310].astype(float)
    noisy = clean + np.random.default_rng(0).normal(0, 15, clean.shape)
    (step,) = pipeline(noisy).step_nodes([Step("non-local-means")])
    assert found_values(step, 0)["strength"] == pytest.approx(15, rel=0.1)
    peer = restoration.denoise_nl_means(noisy, 5, 6, h=12, sigma=15)
    assert psnr(core.apply(noisy, "non-local-means"), clean) > psnr(peer, clean) - 0.3


def test_only_outliers_and_nan_are_replaced():
    row = np.float32([[1, 2, 90, 4, 6, np.nan, 8, 7]])
    found = core.apply(row, "remove-outliers", size=[1, 3], threshold=5)
    assert found.tolist() == [[1, 2, 4, 4, 6, 7, 8, 7]]


@pytest.mark.parametrize("border", MODES)
@pytest.mark.parametrize("dtype", ["uint8", "float32"])
def test_a_window_with_depth_equals_scipy_s_on_a_volume(border, dtype):
    volume = noise((5, 8, 9), dtype)
    wide = volume.astype(float)
    ours = {"depth": 3, "border": border, "border_value": 0.5}
    theirs = {"mode": MODES[border], "cval": 0.5}
    for op, peer in {
        "average": ndimage.uniform_filter,
        "median": ndimage.median_filter,
        "minimum": ndimage.minimum_filter,
        "maximum": ndimage.maximum_filter,
    }.items():
        found = core.apply(volume, op, size=[3, 5], **ours)
        assert_allclose(found, peer(wide, (3, 3, 5), **theirs), rtol=1e-5, err_msg=op)
    wanted = ndimage.gaussian_filter(wide, (1, 1, 2), radius=(1, 3, 6), **theirs)
    assert_allclose(core.apply(volume, "gaussian", sigma=[1, 2], **ours), wanted, rtol=1e-5)


def test_depth_under_the_borders_that_leave_something_out():
    line = np.float32([1, 2, 6, 20]).reshape(4, 1, 1)
    for op, border, wanted in (
        ("average", "partial", [1.5, 3, 28 / 3, 13]),
        ("median", "partial", [1.5, 2, 6, 13]),
        ("minimum", "partial", [1, 1, 2, 6]),
        ("maximum", "crop", [6, 20]),
        ("average", "keep", [1, 3, 28 / 3, 20]),
    ):
        assert_allclose(core.apply(line, op, size=1, depth=3, border=border).ravel(), wanted, 1e-6)


def test_depth_lies_along_z_and_never_along_time_or_channels():
    array = noise((2, 4, 2, 5, 6))
    found = core.apply(core.Image(array, axes="TZCYX"), "median", depth=3)
    assert_array_equal(found, ndimage.median_filter(array, (1, 3, 1, 3, 3), mode="nearest"))
    with pytest.raises(core.MaskwrightError, match="no slices for a depth of 3"):
        core.apply(core.Image(array[:, 0, 0], axes="TYX"), "median", depth=3)


def test_the_joint_bilateral_weighs_by_the_distance_between_colours():
    pixels = noise((7, 40, 3), "float64")
    wide = np.pad(pixels, ((3, 3), (3, 3), (0, 0)), "edge")
    wanted = np.empty(pixels.shape)
    for y, x in np.ndindex(7, 40):
        window = wide[y : y + 7, x : x + 7]
        weights = gaussian(1) * np.exp(-((window - pixels[y, x]) ** 2).sum(2) / (2 * 0.3**2))
        wanted[y, x] = np.average(window.reshape(-1, 3), 0, weights.ravel())
    assert_allclose(
        core.apply(pixels, "bilateral", sigma=1, sigma_range=0.3, channels="joint"), wanted
    )


def test_joint_canny_finds_an_edge_between_colours_of_one_luminance():
    pixels = np.zeros((12, 12, 3))
    pixels[:, :6, 0] = 0.587
    pixels[:, 6:, 1] = 0.299
    assert not core.apply(pixels, "canny", high=0.2).any()
    wanted = core.apply(core.Image(pixels[..., 0]), "canny", high=0.2)
    assert wanted.any(1).all()
    assert_array_equal(core.apply(pixels, "canny", high=0.2, channels="joint"), wanted)


def test_in_linear_light_black_and_white_mix_to_188():
    stripes = np.tile(np.uint8([0, 255]), (4, 4))
    mixed = 255 * (1.055 * 0.5 ** (1 / 2.4) - 0.055)
    blurred = core.apply(stripes, "average", size=2, border="wrap", light="linear")
    assert_allclose(blurred, mixed, atol=1e-3)
    assert_allclose(core.apply(stripes, "resize", method="area", light="linear"), mixed, atol=1e-3)
    ramp = np.arange(256, dtype=np.uint8)[None]
    assert_allclose(core.apply(ramp, "average", size=1, light="linear"), ramp, atol=1e-3)
