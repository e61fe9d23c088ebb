"""The estimate of the noise, Reduce noise, and the filters that follow the noise."""

import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.fft import dctn, idctn
from skimage import data

import core
from core.engine.evaluation import evaluate, region
from core.engine.node import ImageSource
from core.engine.noise_level import described, noise_of
from core.engine.regions import Rect
from core.kernels.restoration import sliding_dct
from core.measure.automatic import found_values, remarks
from core.measure.risk import estimated_risk
from core.recipes.step import Step
from tests.core.operations.variants import built, pipeline

CAMERA = data.camera()[60:316, 150:406]
CAT = data.chelsea()[:200, 100:340]


def psnr(found, clean):
    return 10 * np.log10(255**2 / np.mean((np.clip(found, 0, 255) - clean.astype(float)) ** 2))


def normal(shape, deviation, width=0):
    values = np.random.default_rng(0).normal(size=shape)
    values = cv2.GaussianBlur(values, (0, 0), width) if width else values
    return values * deviation / values.std()


def noisy(clean, deviation, width=0):
    return (clean + normal(clean.shape, deviation, width)).clip(0, 255).round().astype(np.uint8)


def model_of(pixels, **image):
    return noise_of(ImageSource(core.Image(pixels, **image)), 0)


@pytest.mark.parametrize("deviation", [5, 25, 50])
@pytest.mark.parametrize("clean", [CAMERA, CAT], ids=["grey", "colour"])
def test_white_noise_is_found_even_where_it_clips(clean, deviation):
    model = model_of(noisy(clean, deviation))
    assert model.deviation == pytest.approx(deviation, rel=0.13)
    assert not model.growth.slope and not model.components[0].share


@pytest.mark.parametrize("outside", [0, 120, -3000, np.nan])
def test_a_masked_background_does_not_count(outside):
    pixels = np.full((256, 256), outside, np.float32)
    pixels[90:170, 70:150] = np.linspace(80, 160, 80) + normal((80, 80), 15)
    assert model_of(pixels).deviation == pytest.approx(15, rel=0.1)
    for op in ("denoise", "non-local-means"):
        result = core.apply(pixels, op)
        assert (result[98:162, 78:142] - np.linspace(80, 160, 80)[8:-8]).std() < 5
        assert_allclose(result[:20], pixels[:20], atol=1e-3)


@pytest.mark.parametrize("width", [0.6, 1, 1.4])
def test_grain_is_found_and_removed(width):
    pixels = noisy(data.camera(), 15, width)
    model = model_of(pixels)
    assert model.deviation == pytest.approx(15, rel=0.2) and "grain" in described(
        model, ImageSource(core.Image(pixels))
    )
    assert model.components[0].width == pytest.approx(width, rel=0.25)
    assert psnr(core.apply(pixels, "denoise"), data.camera()) > psnr(pixels, data.camera()) + 2.5


def test_shot_noise_is_found_and_removed_without_changing_the_mean():
    clean = np.geomspace(20, 3000, 300) * np.ones((300, 1))
    counts = np.random.default_rng(0).poisson(clean).astype(np.uint16)
    model = model_of(counts)
    for value in (100, 2000):
        found = model.deviation * model.growth.gain(value)
        assert found == pytest.approx(np.sqrt(value), rel=0.12)
    errors = (core.apply(counts, "denoise") - clean) / np.sqrt(clean)
    assert max(errors[:, :80].std(), errors[:, -80:].std()) < 0.25 and abs(errors.mean()) < 0.02


def test_a_few_photons_are_not_taken_for_clipped_noise():
    counts = np.random.default_rng(0).poisson(1.5, (128, 128)).astype(np.uint8)
    assert core.apply(counts, "denoise").mean() == pytest.approx(counts.mean(), rel=0.02)


def test_black_under_clipped_noise_becomes_black_again():
    clean = np.repeat([[4.0, 120]], 128, 0).repeat(100, 1)
    pixels = noisy(clean, 30)
    assert pixels[:, :90].mean() > 13 > 7 > core.apply(pixels, "denoise")[:, :90].mean()


@pytest.mark.parametrize("name", ["camera", "chelsea", "page", "shepp_logan_phantom", "moon"])
def test_a_clean_picture_stays_as_it_is(name):
    clean = getattr(data, name)()[:256, :256]
    clean = clean if clean.dtype == np.uint8 else (clean * 255).astype(np.uint8)
    assert psnr(core.apply(clean, "denoise") + 1e-6, clean) > 45


@pytest.mark.parametrize(("clean", "gain"), [(CAMERA, 0.6), (CAT, 1.2)], ids=["grey", "colour"])
def test_reduce_noise_beats_non_local_means(clean, gain):
    pixels = noisy(clean, 25)
    ours, other = (psnr(core.apply(pixels, op), clean) for op in ("denoise", "non-local-means"))
    assert ours > other + gain


@pytest.mark.parametrize("is_hard", [True, False])
def test_the_kernel_equals_a_naive_loop(is_hard):
    plane, guide = normal((2, 19, 40), 3)
    variances = np.random.default_rng(1).uniform(0.5, 2, (8, 8))
    sums, weights = np.zeros((2, *plane.shape))
    for y, x in np.ndindex(12, 33):
        place = np.s_[y : y + 8, x : x + 8]
        own, likely = (dctn(each[place], norm="ortho") for each in (plane, guide))
        gains = likely**2 / (likely**2 + 0.8 * variances)
        gains = 1.0 * (abs(own) > 2.7 * np.sqrt(variances)) if is_hard else gains
        gains[0, 0] = 1
        weight = np.outer(np.kaiser(8, 2), np.kaiser(8, 2)) / np.square(gains).sum() ** 2
        sums[place] += weight * idctn(own * gains, norm="ortho")
        weights[place] += weight
    found = sliding_dct._shrunk(plane, None if is_hard else guide, variances)
    assert_allclose(found, (sums / weights)[7:-7, 7:-7], atol=1e-9)


def test_any_region_equals_that_part_of_the_whole():
    pixels = noisy(data.coffee(), 20)
    whole = evaluate(built(pixels, Step("denoise")))
    for rect in (Rect(101, 203, 102, 204), Rect(3, 490, 333, 599)):
        assert_array_equal(region(built(pixels, Step("denoise")), 0, rect), whole[rect.slices])


@pytest.mark.parametrize(("gain", "offset"), [(257, 0), (1e-9, 0), (1e9, -1e11), (1, 1e7)])
def test_the_result_follows_the_scale_of_the_values(gain, offset):
    pixels = CAMERA[:96, :96] + normal((96, 96), 10)
    scaled = (core.apply(pixels * gain + offset, "denoise") - offset) / gain
    assert_allclose(scaled, core.apply(pixels, "denoise"), atol=0.05)


def test_gaps_stay_and_spoil_nothing():
    pixels = (CAMERA + normal(CAMERA.shape, 15)).astype(np.float32)
    pixels[::37, ::41], pixels[100:130, 100:130] = np.inf, np.nan
    result, known = core.apply(pixels, "denoise"), np.isfinite(pixels)
    assert_array_equal(result[~known], pixels[~known])
    assert psnr(result[known], CAMERA[known]) > 30


def test_strength_and_colour_do_what_they_say():
    pixels = CAT + normal(CAT.shape, 20)
    assert_array_equal(core.apply(pixels, "denoise", strength=0), pixels)
    kept = core.apply(pixels, "denoise", colour=0)
    assert_allclose(kept[..., 0] - kept[..., 2], pixels[..., 0] - 1.0 * pixels[..., 2], atol=1e-6)
    given = core.apply(pixels, "denoise", strength=model_of(pixels).deviation)
    assert_allclose(given, core.apply(pixels, "denoise"), atol=0.01)


@pytest.mark.parametrize("op", ["bilateral", "guided", "diffusion"])
def test_an_edge_preserving_filter_follows_the_noise_and_says_what_it_found(op):
    pixels = noisy(CAMERA, 25)
    [step] = pipeline(pixels).step_nodes([Step(op, {"sigma_range": "noise"})])
    [said] = remarks(step, 0)
    assert said.startswith(f"Found noise of {model_of(pixels).deviation:.3g}")
    found = found_values(step, 0)["sigma_range"]
    assert_allclose(evaluate(step.output), core.apply(pixels, op, sigma_range=found), atol=1e-3)
    assert psnr(evaluate(step.output), CAMERA) > psnr(core.apply(pixels, "gaussian"), CAMERA)


@pytest.mark.parametrize(
    ("op", "values", "name"),
    [
        ("denoise", {}, "strength"),
        ("non-local-means", {}, "strength"),
        ("guided", {"sigma_range": "noise"}, "sigma_range"),
        ("deconvolve", {"balance": None}, "balance"),
    ],
)
def test_a_stack_has_one_estimate_or_one_for_each_frame(op, values, name):
    stack = np.stack([noisy(CAMERA[:64, :64], deviation) for deviation in (5, 20)])

    def found(over):
        [step] = pipeline(stack, axes="ZYX").step_nodes([Step(op, {**values, "over": over})])
        return [found_values(step, frame)[name] for frame in (0, 1)]

    apart, pooled = found("frame"), found("stack")
    assert apart[1] > 3 * apart[0] and pooled[0] == pooled[1]


def test_an_image_that_is_too_small_or_has_no_noise_is_told_so():
    for op, values in (("denoise", {}), ("bilateral", {"sigma_range": "noise"})):
        with pytest.raises(core.MaskwrightError, match="7 × 40 pixels is too small to estimate"):
            core.apply(noisy(CAMERA[:40, :7], 9), op, **values)
    for pixels, words in ((CAMERA[:3, :3], "too small"), (np.ones((20, 20)), "No noise was found")):
        [step] = pipeline(pixels).step_nodes([Step("non-local-means")])
        assert words in remarks(step, 0)[0]


@pytest.mark.parametrize("width", [0, 0.8])
@pytest.mark.parametrize("op", ["gaussian", "median", "denoise"])
def test_sure_comes_near_the_true_psnr(op, width):
    pixels = (data.camera() + normal((512, 512), 20, width)).astype(np.float32)
    source = ImageSource(core.Image(pixels), (0, 255))
    found = estimated_risk(source, 0, lambda each: core.apply(each[..., 0], op)[..., None])
    assert found.psnr == pytest.approx(psnr(core.apply(pixels, op), data.camera()), abs=1.5)
