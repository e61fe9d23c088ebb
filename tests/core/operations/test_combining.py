import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage, stats
from skimage import data

import core
from core.engine.evaluation import evaluate
from core.kernels.frequency.registration import shift_between
from core.measure.automatic import remarks
from core.recipes.step import Step
from tests.core.operations.naive import noise
from tests.core.operations.variants import pipeline

SHIFTS = [(0, 0), (0.3, -0.6), (-2.25, 1.5), (7.8, -11.4), (-0.5, 0.1)]


def shifted_frames(sigma):
    photo = ndimage.gaussian_filter(data.camera()[60:260, 150:370].astype(float), 0.8)
    rng = np.random.default_rng(0)
    frames = np.array([ndimage.shift(photo, shift)[20:-20, 20:-20] for shift in SHIFTS])
    return frames[0], frames + rng.normal(0, sigma, frames.shape)


def test_arithmetic_neither_wraps_nor_clips(tmp_path):
    f = noise((5, 6, 3))
    other = noise((5, 6), seed=1)
    h = 1.5 * other[..., None]
    core.write_image(tmp_path / "other.png", other)
    for op, wanted in {
        "add": f + h,
        "subtract": f - h,
        "difference": abs(f - h),
        "multiply": f * h / 255,
    }.items():
        for given in (other, tmp_path / "other.png"):
            assert_allclose(core.apply(f, op, other=given, weight=1.5), wanted, atol=1e-4)


@pytest.mark.parametrize("dtype", ["uint16", "int16"])
def test_multiplying_by_white_changes_nothing(dtype):
    pixels = noise((40, 40), dtype)
    white = np.full_like(pixels, core.Image(pixels).range[1])
    assert_array_equal(core.apply(pixels, "multiply", other=white), pixels)


def test_unequal_sizes_are_both_named():
    with pytest.raises(core.MaskwrightError, match=r"is 6 × 5, but .* is 7 × 4"):
        core.apply(noise((5, 6)), "add", other=noise((4, 7)))
    with pytest.raises(core.MaskwrightError, match=r"2 frames, but .* 3"):
        core.apply(noise((2, 5, 6)), "add", other=noise((3, 5, 6)))


def test_one_frame_serves_every_frame_of_a_stack():
    stack = noise((3, 5, 6))
    dark = noise((5, 6), seed=1)
    assert_array_equal(core.apply(stack, "subtract", other=dark), stack.astype(int) - dark)


@pytest.mark.parametrize("shape", [(4, 5, 6), (5, 6, 3), (3, 5, 6, 3)])
def test_averaging_frames(shape):
    stack = noise(shape)
    assert_allclose(core.apply(stack, "average-frames"), stack.mean(0), atol=1e-4)
    assert_array_equal(core.apply(stack, "average-frames", method="median"), np.median(stack, 0))


@pytest.mark.parametrize(("sigma", "tolerance"), [(0, 0.04), (15, 0.1)])
def test_alignment_recovers_known_shifts(sigma, tolerance):
    _, frames = shifted_frames(sigma)
    assert_allclose([shift_between(frames[0], frame) for frame in frames], SHIFTS, atol=tolerance)


@pytest.mark.parametrize("method", ["mean", "median"])
def test_aligned_frames_average_to_the_clean_picture(method):
    clean, frames = shifted_frames(10)
    aligned, plain = (
        (core.apply(frames, "average-frames", method=method, align=on) - clean).std()
        for on in (1, 0)
    )
    assert aligned < 5.5 and aligned < 0.7 * plain


def test_gaussian_noise_is_normal_and_independent():
    added = core.apply(np.full((2, 100, 100, 3), 100, np.uint8), "gaussian-noise", sigma=20) - 100
    assert stats.kstest(added.ravel(), stats.norm(0, 20).cdf).pvalue > 0.01
    for axis in range(4):
        turned = np.moveaxis(added, axis, 0)
        assert abs(np.corrcoef(turned[1:].ravel(), turned[:-1].ravel())[0, 1]) < 0.02


def test_salt_and_pepper_set_their_shares_of_whole_pixels():
    result = core.apply(np.full((200, 200, 3), 100, np.uint16), "salt-pepper", salt=0.1, pepper=0.3)
    assert [(result == level).all(2).mean() for level in (65535, 0, 100)] == pytest.approx(
        [0.1, 0.3, 0.6], abs=0.01
    )
    with pytest.raises(core.MaskwrightError, match=r"nearest valid pepper is 0\.3"):
        core.apply(result, "salt-pepper", salt=0.7, pepper=0.4)


@pytest.mark.parametrize("op", ["gaussian-noise", "salt-pepper"])
def test_noise_depends_on_seed_and_position_alone(op):
    pixels = noise((30, 40))
    assert_array_equal(
        core.apply(pixels, op, seed=5)[:20, :25], core.apply(pixels[:20, :25], op, seed=5)
    )
    assert (core.apply(pixels, op, seed=5) != core.apply(pixels, op, seed=6)).any()


def test_a_picture_less_its_laplacian_is_exported_as_a_picture(tmp_path):
    pixels = np.uint8([[100, 100, 120, 120]])
    steps = ("laplacian id=detail", "subtract input=source other=detail")
    result = core.Recipe(tuple(map(Step.parse, steps))).apply(core.Image(pixels))
    core.write_image(tmp_path / "sharp.png", result)
    assert result.kind == "picture"
    assert core.read_image(tmp_path / "sharp.png").pixels.tolist() == [[100, 80, 140, 120]]


def test_a_number_can_be_the_other_image():
    row = np.uint8([[0, 7, 250]])
    for op, wanted in {
        "add": [10, 17, 260],
        "subtract": [-10, -3, 240],
        "difference": [10, 3, 240],
        "multiply": [0, 70, 2500],
        "divide": [0, 0.7, 25],
        "combine": [10, 10, 250],
    }.items():
        assert_allclose(core.apply(row, op, other=10), [wanted], rtol=1e-6)


def test_typed_text_is_an_earlier_step_s_id_before_it_is_a_number():
    def result(*texts):
        recipe = core.Recipe([Step.parse(text) for text in texts])
        assert core.Recipe.from_json(recipe.to_json()) == recipe
        return recipe.apply(core.Image(np.uint8([[5]]))).pixels.item()

    assert result("add other=10", "add other=-2.5") == 12.5
    assert result("negative id=10", "add other=10") == 500


def test_dividing_by_zero_gives_zero_and_a_flat_field_keeps_the_mean():
    f, g = np.uint8([[10, 20, 30]]), np.uint8([[0, 2, 10]])
    assert core.apply(f, "divide", other=g).tolist() == [[0, 10, 3]]
    assert core.apply(f, "divide", other=g, flat_field=True).tolist() == [[0, 40, 12]]


def test_minimum_maximum_and_logic_equal_numpy_s():
    f, g = (noise((5, 6), "int16", seed) for seed in (0, 1))
    for by, wanted in {
        "min": np.minimum(f, g),
        "max": np.maximum(f, g),
        "and": f & g,
        "or": f | g,
        "xor": f ^ g,
    }.items():
        assert_allclose(core.apply(f, "combine", other=g, by=by), wanted)


def test_a_formula_knows_the_pixel_its_place_and_the_range():
    f, g = (noise((5, 6), seed=seed) for seed in (0, 1))
    y, x = np.indices(f.shape)
    found = core.apply(f, "formula", expression="2f − g² / hi + x*y + (f > 99) + lo", other=g)
    assert_allclose(found, 2.0 * f - g / 255 * g + x * y + (f > 99), atol=1e-4)
    row = np.float32([[0, 1, -1, np.nan]])
    assert_allclose(core.apply(row, "formula", expression="ln(f) + 2"), [[0, 2, 0, np.nan]])
    assert core.apply(f, "formula", expression=3).tolist() == [[3] * 6] * 5


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("f + z", "uses z"),
        ("open(f)", "unknown name"),
        ("f +", "incomplete"),
        ("{f}", "unexpected"),
    ],
)
def test_a_bad_formula_is_refused(text, cause):
    with pytest.raises(core.MaskwrightError, match=cause):
        Step("formula", {"expression": text})


def test_projections_equal_numpy_s_within_each_channel():
    array = noise((2, 5, 2, 4, 6), "uint16")
    image = core.Image(array, axes="TZCYX")
    for method in ("max", "min", "sum", "mean", "median", "deviation"):
        peer = getattr(np, method.replace("deviation", "std"))
        assert_allclose(core.apply(image, "project", method=method), peer(array, axis=1), rtol=1e-6)
    assert_allclose(core.apply(image, "project", axis="T"), array.max(0))


@pytest.mark.parametrize("shift", [(0, 0), (-66, 60), (40, 3)])
def test_alignment_reaches_a_third_of_the_frame_past_stuck_pixels_and_nan(shift):
    scene = data.camera().astype(np.float32)
    frames = np.array([scene[150 - y :, 150 - x :][:200, :200] for y, x in ((0, 0), shift)])
    frames += np.random.default_rng(0).normal(0, 4, frames.shape)
    frames[:, 20::37, 11::41] = 60000
    frames[:, 90:120, 30:50] = np.nan
    assert_allclose(shift_between(*frames), shift, atol=0.1)


def test_alignment_finds_a_little_detail_in_the_corner_of_a_large_frame():
    frames = np.random.default_rng(0).normal(20, 2, (2, 900, 1700))
    frames[0, 20:100, 1600:1680] += data.camera()[100:180, 200:280]
    frames[1, 31:111, 1593:1673] += data.camera()[100:180, 200:280]
    assert_allclose(shift_between(*frames), (11, -7), atol=0.1)


def test_a_frame_without_a_sure_match_is_not_moved_and_is_reported():
    first = data.camera()[100:260, 150:330]
    frames = np.array([first, np.roll(first, (2, -3), (0, 1)), noise(first.shape), first * 0])
    (step,) = pipeline(frames).step_nodes([Step("average-frames", {"align": True})])
    lost, found = remarks(step, 0)
    assert lost.endswith("not moved: frames 3, 4.") and found.endswith("frame 2 (-3, 2).")
    wanted = (2.0 * first + frames[2]) / 4
    assert_allclose(evaluate(step.output)[5:-5, 5:-5], wanted[5:-5, 5:-5], atol=0.01)


@pytest.mark.parametrize("mean", [0.3, 12, 190, 5000])
def test_poisson_noise_has_poisson_s_distribution(mean):
    counts = core.apply(np.full((200, 200), 2.0 * mean), "poisson-noise", gain=2).ravel() / 2
    levels, found = np.unique(counts, return_counts=True)
    assert not (levels % 1).any()
    assert abs(found.cumsum() / counts.size - stats.poisson.cdf(levels, mean)).max() < 0.01


def test_uniform_speckle_and_periodic_noise_follow_their_formulas():
    flat = np.full((100, 100), 50, np.uint8)
    added = core.apply(flat, "uniform-noise", amplitude=6).ravel() - 50
    assert stats.kstest(added, "uniform", (-6, 12)).pvalue > 0.01
    shares = core.apply(flat, "speckle-noise", sigma=0.2).ravel() / 50 - 1
    assert stats.kstest(shares, stats.norm(0, 0.2).cdf).pvalue > 0.01
    y, x = np.indices(flat.shape)
    found = core.apply(flat, "periodic-noise", amplitude=3, frequency="0.25, -0.1")
    assert_allclose(found, 50 + 3 * np.cos(2 * np.pi * (0.25 * x - 0.1 * y)), atol=1e-4)


@pytest.mark.parametrize(
    "step",
    ["add", "subtract", "difference", "multiply", "divide", "combine by=min", "combine by=max"],
)
def test_every_pair_of_8_bit_values_gives_what_the_same_floats_give(step):
    first, second = np.indices((256, 256), np.uint8)
    parsed = Step.parse(step)
    found = core.apply(first, parsed.op, **{**parsed.params, "other": second})
    floats = core.Image(first.astype(np.float32), stated_range=(0, 255))
    other = core.Image(second.astype(np.float32), stated_range=(0, 255))
    assert_array_equal(found, core.apply(floats, parsed.op, **{**parsed.params, "other": other}))
