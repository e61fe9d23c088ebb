"""The operations for photographs, against hand arithmetic and peers."""

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage
from scipy.interpolate import PchipInterpolator
from skimage import data, transform

import core
from core.engine.selection import Selection
from core.engine.shapes import Shape
from core.measure.automatic import remarks
from core.recipes.following import with_selections_following
from core.recipes.step import Step
from tests.core.operations.naive import noise
from tests.core.operations.variants import built, pipeline
from tests.depth import examples

RAMP = np.arange(256, dtype=np.uint8)[None]
CORNERS = [[30, 10], [90, 14], [110, 90], [22, 80]]


def at_every_depth(pixels):
    """Yields the picture in each type, with the factor that brings its values back to 0..255."""
    yield pixels, 1
    yield pixels * np.uint16(257), 1 / 257
    yield (pixels / 255).astype(np.float32), 255
    yield pixels / 255, 255


def light(values):
    u = values / 255
    return np.where(u <= 0.04045, u / 12.92, ((u + 0.055) / 1.055) ** 2.4)


@pytest.mark.parametrize("dtype", ["uint8", "float32", "float64"])
def test_a_colour_s_own_curve_comes_before_the_common_one(dtype):
    common = PchipInterpolator([0, 60, 90, 255], [0, 30, 200, 255])
    red = PchipInterpolator([0, 128, 255], [20, 150, 255])
    image = core.Image(np.dstack([RAMP] * 3).astype(dtype), stated_range=(0, 255))
    found = core.apply(image, "curves", points=[[60, 30], [90, 200]], red=[[0, 20], [128, 150]])
    assert_allclose(found[..., 1], common(RAMP), atol=1e-3)
    assert_allclose(found[..., 0], common(red(RAMP)), atol=1e-3)


@examples(20)
@given(st.lists(st.tuples(st.integers(0, 255), st.integers(0, 255)), max_size=8))
def test_a_curve_never_overshoots_and_goes_on_beyond_its_ends(points):
    image = core.Image(np.float32([[-10, *range(256), 300, np.nan]]), stated_range=(0, 255))
    found = core.apply(image, "curves", points=points)[0]
    assert -1e-3 <= found[1:-2].min() <= found[1:-2].max() <= 255.001 and np.isnan(found[-1])
    assert_allclose([found[1] - found[0], found[-2] - found[-3]], [10, 45], atol=1e-3)


@pytest.mark.parametrize("stops", [-6, -1, 0.3, 1, 4])
def test_exposure_multiplies_the_light(stops):
    for pixels, back in at_every_depth(RAMP):
        found = core.apply(pixels, "tone", exposure=stops) * back
        assert_allclose(light(found), light(RAMP) * 2.0**stops, rtol=1e-4, atol=1e-7)


def test_tone_with_nothing_set_changes_nothing():
    assert_array_equal(core.apply(data.coffee(), "tone"), data.coffee())


def test_contrast_keeps_black_grey_and_white():
    found = core.apply([[0, 0.25, 0.5, 0.75, 1]], "tone", contrast=100)
    assert_allclose(found, [[0, 0.25 - 3 / 32, 0.5, 0.75 + 3 / 32, 1]])


def test_vibrance_strengthens_a_pale_colour_more_than_a_strong_one():
    pixels = np.uint8([[[200, 100, 100], [200, 0, 0], [90, 90, 90]]])
    y = 0.299 * 200 + 0.701 * 100
    wanted = [[y + 1.25 * (pixels[0, 0] - y), [200, 0, 0], [90, 90, 90]]]
    assert_allclose(core.apply(pixels, "tone", vibrance=100), wanted, atol=1e-3)


@pytest.mark.parametrize("side", [300, 1500])
def test_shadows_and_highlights_keep_detail_and_make_no_halo(side):
    picture = np.full((side // 3, side), 230, np.uint8)
    picture[:, : side // 2] = 30
    row = core.apply(picture, "tone", shadows=70, highlights=-70)[20]
    dark, bright = row[: side // 2 - 4], row[side // 2 + 4 :]
    assert dark.min() > 45 and bright.max() < 205 and np.ptp(dark) < 3 and np.ptp(bright) < 3
    picture[::2] += 4
    column = core.apply(picture, "tone", shadows=70)[20:22, 10]
    assert column[0] / column[1] == pytest.approx(34 / 30, rel=0.01)


@pytest.mark.parametrize(("shadows", "highlights"), [(100, -100), (-100, 100), (100, 100)])
def test_a_brighter_area_stays_brighter(shadows, highlights):
    ramp = np.tile(np.linspace(0, 1, 600), (9, 1))
    assert (np.diff(core.apply(ramp, "tone", shadows=shadows, highlights=highlights)) > 0).all()


@pytest.mark.parametrize(
    "step",
    [
        "tone exposure=0.5 shadows=60 highlights=-40 contrast=30 vibrance=40",
        "heal spots=[[60,40,6]]",
        "clean-page",
        "vignette amount=-40",
        "lens-blur",
        "fill #ff8000",
    ],
)
def test_a_picture_comes_out_alike_at_every_depth(step):
    recipe = core.Recipe((Step.parse(step),))
    pixels = data.coffee()[::4, ::4]
    wanted = recipe.apply(core.Image(pixels)).pixels
    for deeper, back in at_every_depth(pixels):
        assert_allclose(recipe.apply(core.Image(deeper)).pixels * back, wanted, atol=0.02)


@pytest.mark.parametrize("spot", [(540.5, 120.5, 10), (3, 200, 8), (500, 330, 40), (599, 0, 1)])
def test_healing_removes_a_spot_and_changes_nothing_beyond_twice_its_radius(spot):
    clean = data.coffee()
    y, x = np.indices(clean.shape[:2]) + 0.5
    way = np.hypot(x - spot[0], y - spot[1]) / spot[2]
    dusty = np.where(way[..., None] < 0.9, 0, clean).astype(np.uint8)
    found = core.apply(dusty, "heal", spots=[spot])
    assert_array_equal(found[way > 2], clean[way > 2])
    assert abs(found - clean)[way < 0.9].mean() < 24
    whitened = np.where(way[..., None] < 0.9, 255, clean).astype(np.uint8)
    assert_array_equal(core.apply(whitened, "heal", spots=[spot]), found)


def test_healing_continues_a_pattern_under_a_change_of_light():
    y, x = np.indices((120, 120))
    clean = 100 + 30 * np.sin(x * np.pi / 4) + 0.4 * y
    dusty = np.where(np.hypot(x - 60, y - 60) < 6, np.nan, clean)
    assert_allclose(core.apply(dusty, "heal", spots=[[60.5, 60.5, 8]]), clean, atol=0.01)


def test_no_spot_is_healed_from_another_and_overlapping_ones_remove_a_scratch():
    clean = np.random.default_rng(0).normal(150, 3, (90, 160))
    scratched = clean.copy()
    scratched[44:47, 30:130] = scratched[20:23, 78:81] = 0
    spots = [[x, 45.5, 5] for x in range(30, 135, 5)] + [[79.5, 21.5, 4]]
    found = core.apply(scratched, "heal", spots=spots)
    assert found.min() > 130 and 2 < found[44:47, 30:130].std() < 4


def test_a_spot_outside_the_picture_is_refused_or_else_named():
    spots = [[5, 5, 2], [70, 5, 3]]
    with pytest.raises(core.MaskwrightError, match=r"Spot 2, at x 70, y 5, lies outside.*30 × 20"):
        core.apply(noise((20, 30)), "heal", spots=spots)
    step = Step("heal", {"spots": spots, "outside": "skip"})
    assert "1 spot outside" in remarks(pipeline(noise((20, 30))).step_nodes([step])[0], 0)[0]


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        ("heal spots=[[1,2]]", r"\[x, y, radius\]"),
        ("heal spots=[[1,2,0]]", "Spot 1 has a radius of 0"),
        ("perspective corners=[[0,0],[9,0],[0,9],[9,9]]", "crossed"),
        ("perspective corners=[[0,0],[0,9],[9,9],[9,0]]", "anticlockwise"),
        ("perspective corners=[[0,0],[9,0],[2,2],[0,9]]", "dent"),
        ("perspective corners=[[0,0],[5,0],[9,0],[0,9]]", "one line"),
        ("perspective corners=[[0,0],[9,0],[9,9]]", "four"),
        ("perspective corners=[[0,0],[9,0],[9000,9000],[0,9]]", "Corner 3.* far outside"),
        ("fill mauve", "#ff8000"),
    ],
)
def test_bad_places_and_colours_are_refused_with_their_cause(step, cause):
    with pytest.raises(core.MaskwrightError, match=cause):
        core.Recipe((Step.parse(step),)).apply(core.Image(noise((20, 30))))


@pytest.mark.parametrize("shape", [(100, 120), (100, 120, 3)])
@pytest.mark.parametrize("dtype", ["uint8", "float32"])
def test_perspective_agrees_with_scikit_image(shape, dtype):
    pixels = noise(shape, dtype)
    square = np.float32([[0, 0], [90, 0], [90, 70], [0, 70]])
    matrix = cv2.getPerspectiveTransform(square - 0.5, np.float32(CORNERS) - 0.5)
    wanted = transform.warp(pixels.astype(float), matrix, output_shape=(70, 90), order=1)
    found = core.apply(pixels, "perspective", corners=CORNERS, width=90, height=70)
    assert_allclose(found, wanted, atol=1e-3)


def test_perspective_takes_its_size_from_the_sides_and_is_a_crop_on_a_rectangle():
    pixels = noise((100, 120))
    assert core.apply(pixels, "perspective", corners=CORNERS).shape == (75, 74)
    assert core.apply(pixels, "perspective", corners=CORNERS, width=148).shape == (148, 148)
    assert_array_equal(core.apply(pixels, "perspective"), pixels)
    box = [[5, 7], [45, 7], [45, 37], [5, 37]]
    assert_array_equal(core.apply(pixels, "perspective", corners=box), pixels[7:37, 5:45])
    small = core.apply(pixels, "perspective", width=12)
    assert_allclose(small, pixels.reshape(10, 10, 12, 10).mean((1, 3)), atol=1e-3)


def test_a_change_of_perspective_voids_the_size_of_a_pixel():
    image = core.Image(noise((100, 120)), spacing={"X": 2}, units={"X": "mm"})
    slanted, upright = (
        core.Recipe((Step("perspective", {"corners": corners}),)).apply(image)
        for corners in (CORNERS, [[5, 7], [45, 7], [45, 37], [5, 37]])
    )
    assert not slanted.spacing and upright.spacing == {"X": 2, "Y": 2}


@pytest.mark.parametrize("earlier", ["crop x=12 y=4", "flip", "rotate angle=90"])
def test_spots_and_corners_stay_on_their_subject(earlier):
    pixels = np.full((100, 120), 200, np.uint8)
    pixels[48:52, 58:62] = pixels[:, :15] = 0
    heal = Step("heal", {"spots": [[60, 50, 4]]}, "heal")
    old = core.Recipe((heal, Step("perspective", {"corners": CORNERS}, "page")))
    new = core.Recipe((Step.parse(f"{earlier} id=move"), *old.steps))
    moved = with_selections_following(old, new, built(pixels).layout)
    result = moved.apply(core.Image(pixels)).pixels
    assert sorted(result.shape) == [74, 75]
    assert_allclose(result, 200, atol=0.01)


def test_a_page_becomes_white_under_a_shadow_and_keeps_its_inks_and_figures():
    sheet = np.full((700, 500, 3), 255.0)
    inks = [(20, 20, 20), (120, 20, 20), (20, 40, 120)]
    for line, top in enumerate(range(40, 660, 20)):
        sheet[top : top + 4, 40:460] = inks[line % 3]
    sheet[300:420, 100:260] = 30, 90, 120
    y, x = np.indices(sheet.shape[:2])
    shadow = 1 - 0.4 * ndimage.gaussian_filter(1.0 * (x + y > 900), 6)
    photo = sheet * (shadow * (0.9 - x / 2500))[..., None] * (1, 0.9, 0.7)
    found = core.apply(photo.round().astype(np.uint8), "clean-page")
    is_paper = ndimage.binary_erosion(sheet[..., 0] == 255)
    assert np.percentile(found[is_paper], 0.5) == 255
    assert np.percentile(abs(found - sheet)[sheet[..., 0] < 255], 99) < 8


def test_a_real_page_is_white_and_readable():
    page = data.page()
    paper = ndimage.grey_closing(page, 15).astype(float)
    found = core.apply(page, "clean-page")
    assert np.percentile(found[page > 0.95 * paper], 5) > 245
    assert np.median(found[page < 0.4 * paper]) < 80


@pytest.mark.parametrize("size", [1, 4, 7, 50])
def test_pixelate_gives_the_mean_of_each_block(size):
    pixels = noise((18, 23, 3))
    found = core.apply(pixels, "pixelate", size=size)
    for y, x in np.ndindex(18, 23):
        top, left = y - y % size, x - x % size
        assert_allclose(
            found[y, x], pixels[top : top + size, left : left + size].mean((0, 1)), 1e-6
        )


@pytest.mark.parametrize(
    ("value", "wanted"),
    [("white", [255] * 3), ("#FF8000", [255, 128, 0]), (7, [7] * 3), ([1, 2, 3], [1, 2, 3])],
)
def test_fill_takes_a_name_a_code_or_values(value, wanted):
    assert core.apply(noise((2, 2, 3)), "fill", colour=value)[1, 1].tolist() == wanted


def test_nothing_of_the_input_remains_under_a_fill_not_even_in_alpha_or_under_it():
    area = Selection((Shape("rectangle", ((2, 3), (12, 9))),))
    recipe = core.Recipe((Step("fill", selection=area),))
    pixels = noise((12, 16, 4), "float32").copy()
    pixels[4, 4, 3], pixels[5, 5] = 0, np.nan
    assert (recipe.apply(core.Image(pixels)).pixels[3:9, 2:12] == (0, 0, 0, 1)).all()


def test_a_lens_spreads_the_light_of_a_point_evenly_over_a_disk():
    pixels = np.zeros((31, 31), np.uint8)
    pixels[15, 15] = 255
    found = light(core.apply(pixels, "lens-blur", radius=6).astype(float))
    way = np.hypot(*np.mgrid[-15:16, -15:16])
    assert found.sum() == pytest.approx(1, abs=1e-4) and not found[way >= 6.5].any()
    assert_allclose(found[way <= 5.5], 1 / (np.pi * 36), rtol=0.01)


@pytest.mark.parametrize(("amount", "corner"), [(60, 40), (-60, 193)])
def test_a_vignette_leaves_the_middle_and_moves_the_corners_by_its_amount(amount, corner):
    found = core.apply(np.full((200, 300), 100, np.uint8), "vignette", amount=amount, size=50)
    assert (found[60:140, 90:210] == 100).all()
    assert_allclose(found[::199, ::299], corner, atol=0.1)
    assert_allclose(found[0, 150], found[100, 0], atol=0.5)
