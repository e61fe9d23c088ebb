"""The soft shapes, the shapes that read pixels, and the blend modes."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage

import core
from core.calibration import Affine
from core.engine.evaluation import evaluate, region
from core.engine.node import ImageSource
from core.engine.nodes.blending import BLEND_MODES
from core.engine.nodes.coverage import Coverage
from core.engine.regions import Rect
from core.engine.selection import PlacedSelection, Selection
from core.engine.shapes import Shape, rectangle
from core.projects.marks import as_one_shape, with_regions
from core.recipes import editing
from core.recipes.areas import added_within
from core.recipes.pipeline import Pipeline
from core.recipes.step import Step

RANDOM = np.random.default_rng(3)
GREY = RANDOM.integers(0, 256, (24, 30), np.uint8)
COLOUR = RANDOM.integers(0, 256, (6, 7, 3), np.uint8)
Y, X = np.mgrid[:24, :30] + 0.5


def source(pixels=GREY):
    return ImageSource(core.Image(pixels))


def covered(*shapes, pixels=GREY, **keys):
    selection = Selection.from_json({"shapes": list(shapes), **keys})
    assert Selection.from_json(selection.to_json()) == selection
    return evaluate(Coverage(source(pixels), selection))


def run(pixels, *steps):
    recipe = core.Recipe.from_json(core.Recipe(steps).to_json())
    return recipe.apply(pixels if isinstance(pixels, core.Image) else core.Image(pixels)).pixels


def within(op, *shapes, **keys):
    return {"op": op, "selection": {"shapes": list(shapes)}, **keys}


def test_gradients_fall_evenly_and_combine_by_their_extremes():
    slanted = {"shape": "gradient", "points": [[2, 3], [14, 19]]}
    radial = {"shape": "radial", "points": [[20, 10], [23, 14]]}
    ramp = np.clip(1 - ((X - 2) * 12 + (Y - 3) * 16) / 400, 0, 1)
    cone = np.clip(1 - np.hypot(X - 20, Y - 10) / 5, 0, 1)
    assert_allclose(covered(slanted, radial), np.maximum(ramp, cone), atol=1e-6)
    cut = covered(slanted, radial | {"subtract": True}, invert=True)
    assert_allclose(cut, 1 - np.minimum(ramp, 1 - cone), atol=1e-6)


def test_a_slanted_gradient_stays_on_its_subject_under_a_stretch():
    gradient = Shape("gradient", ((2, 3), (14, 19)))
    stretched = gradient.transformed(Affine(a=3)).covers(Rect(0, 0, 24, 90))
    assert_allclose(stretched[:, 1::3], gradient.covers(Rect(0, 0, 24, 30)), atol=1e-5)


def test_a_soft_brush_is_whole_in_its_core_and_half_midway_to_its_rim():
    row = covered({"shape": "brush", "points": [[0.5, 0.5]], "radius": 8, "hardness": 0.5})[0]
    assert_allclose(row[:10], [1, 1, 1, 1, 1, 27 / 32, 0.5, 5 / 32, 0, 0])


@given(st.integers(0, 29), st.integers(0, 255), st.booleans())
def test_the_wand_takes_what_is_alike_and_joined_by_sides(x, tolerance, contiguous):
    wand = {"shape": "wand", "points": [[x + 0.9, 4.1]], "tolerance": tolerance}
    alike = abs(GREY.astype(int) - GREY[4, x]) <= tolerance
    labels, _ = ndimage.label(alike)
    wanted = labels == labels[4, x] if contiguous else alike
    assert_array_equal(covered(wand | {"contiguous": contiguous}), wanted)


def test_the_wand_compares_every_colour_and_ignores_a_point_outside():
    pixels = np.uint8([[[9, 9, 9], [9, 14, 9], [9, 9, 15], [9, 9, 9]]])
    wand = {"shape": "wand", "points": [[0, 0], [70, 0]], "tolerance": 5}
    assert covered(wand, pixels=pixels).tolist() == [[1, 1, 0, 0]]
    gaps = np.float32([[math.nan, math.nan, 1, math.nan]])
    assert covered(wand, pixels=gaps).tolist() == [[1, 1, 0, 0]]


@given(st.floats(0, 40), st.booleans())
def test_growing_goes_by_euclidean_distance_in_any_region(radius, shrinks):
    ellipse = Shape("ellipse", ((4, 3), (40, 20)))
    inside = ellipse.covers(Rect(0, 0, 24, 30))
    cover = Coverage(source(), Selection((ellipse,)).grown(-radius if shrinks else radius))
    near = ndimage.distance_transform_edt(inside == shrinks) <= radius + 1e-4
    assert_array_equal(evaluate(cover), near != shrinks)
    assert_array_equal(region(cover, 0, Rect(2, 1, 9, 7))[..., 0], (near != shrinks)[2:9, 1:7])


def test_an_earlier_result_limits_a_step_even_after_a_crop_and_a_turn():
    marks = {"op": "threshold", "params": {"level": 120}, "id": "bright"}
    crop = {"op": "crop", "params": {"x": 3, "y": 5}, "input": "source"}
    negative = within("negative", {"shape": "step", "step": "bright"})
    found = run(GREY, marks, crop, {"op": "rotate", "params": {"angle": 90}}, negative)
    assert_array_equal(found, np.rot90(np.where(GREY >= 120, 255 - GREY, GREY)[5:, 3:], -1))


def test_a_picture_covers_by_its_luminance_and_one_channel_serves_all():
    share = (COLOUR @ [0.299, 0.587, 0.114] / 255)[..., None]
    found = run(COLOUR, within("negative", {"shape": "step", "step": "source"}))
    assert_allclose(found, COLOUR + share * (255 - 2.0 * COLOUR), atol=1e-3)
    stack = np.stack([GREY, GREY // 2])
    flat = {"op": "project", "params": {"method": "max"}, "id": "flat"}
    negative = within("negative", {"shape": "step", "step": "flat"}, input="source")
    found = run(core.Image(stack, stack=True), flat, negative)
    assert_allclose(found, stack + GREY / 255 * (255 - 2.0 * stack), atol=1e-3)
    with pytest.raises(core.MaskwrightError, match="comes from a result with"):
        run(
            core.Image(stack, stack=True),
            flat,
            within("negative", {"shape": "step", "step": "source"}),
        )


def test_an_area_follows_an_edit_of_the_step_that_it_reads():
    pipeline = Pipeline(source())
    for level in (50, 200):
        marks = {"op": "threshold", "params": {"level": level}, "id": "t"}
        recipe = core.Recipe(
            [marks, within("negative", {"shape": "step", "step": "t"}, input="source")]
        )
        found = evaluate(pipeline.build(recipe.steps))
        assert_array_equal(found, np.where(level <= GREY, 255 - GREY, GREY))
    off = editing.replaced(recipe, replace(recipe.steps[0], enabled=False))
    assert_array_equal(evaluate(pipeline.build(off.steps)), 255 - GREY)
    left, note = editing.removed(recipe, 0)
    assert left.steps[0].selection is None and "gave the area of step 1" in note
    hole = Shape("rectangle", ((0, 0), (20, 24)), subtract=True)
    rest = recipe.steps[1].selection.followed_by(hole).without_results({"t"})
    assert_array_equal(evaluate(Coverage(source(), rest)), X > 20)


@pytest.mark.parametrize(
    ("shape", "message"),
    [
        ({"shape": "step"}, "needs the id"),
        ({"shape": "step", "step": "5"}, "step id"),
        ({"shape": "gradient", "points": [[1, 1], [1, 1]]}, "must differ"),
        ({"shape": "wand", "points": [[1, 1]] * 51}, "50 clicks"),
        ({"shape": "wand", "points": [[1, 1]], "tolerance": -1}, "tolerance"),
        ({"shape": "ellipse", "points": [[1, 1], [4, 4]], "hardness": 0}, "hardness"),
        ({"shape": "grow", "radius": 501}, "radius"),
        ({"shape": ["wand"]}, "shape"),
    ],
)
def test_a_shape_that_makes_no_sense_is_refused(shape, message):
    with pytest.raises(core.MaskwrightError, match=message):
        core.Recipe([within("negative", shape)])


def w3c(mode, a, b):
    """Blends one pixel as Compositing and Blending Level 1 words it."""

    def lum(colour):
        return colour @ [0.3, 0.59, 0.11]

    def with_lum(colour, wanted):
        colour = colour + wanted - lum(colour)
        least, most = colour.min(), colour.max()
        if least < 0:
            colour = wanted + (colour - wanted) * wanted / (wanted - least)
        if most > 1:
            colour = wanted + (colour - wanted) * (1 - wanted) / (most - wanted)
        return colour

    def one(a, b):
        lifted = ((16 * a - 12) * a + 4) * a if a <= 0.25 else math.sqrt(a)
        return {
            "normal": b,
            "multiply": a * b,
            "screen": a + b - a * b,
            "overlay": b * 2 * a if a <= 0.5 else b + (2 * a - 1) - b * (2 * a - 1),
            "soft-light": a + (2 * b - 1) * (a * (1 - a) if b <= 0.5 else lifted - a),
            "darken": min(a, b),
            "lighten": max(a, b),
            "difference": abs(a - b),
        }[mode]

    if mode in ("color", "luminosity"):
        return with_lum(b, lum(a)) if mode == "color" else with_lum(a, lum(b))
    return list(map(one, a, b))


@pytest.mark.parametrize("mode", BLEND_MODES)
def test_each_blend_mode_follows_the_w3c_on_any_range_and_keeps_alpha(mode):
    a = COLOUR / 255
    b = 1 - a**2
    blended = np.reshape(
        [w3c(mode, *pair) for pair in zip(a.reshape(-1, 3), b.reshape(-1, 3), strict=True)], a.shape
    )
    wanted = a + 0.75 * (blended - a)
    step = {"op": "formula", "blend": mode, "opacity": 0.75}
    rgba = np.dstack([COLOUR, GREY[:6, :7] | 1])
    found = run(rgba, step | {"params": {"expression": "255 - f^2 / 255"}})
    assert_allclose(found, np.dstack([255 * wanted, GREY[:6, :7] | 1]), atol=2e-3)
    signed = core.Image(a * 4 - 1, stated_range=(-1, 3))
    found = run(signed, step | {"params": {"expression": "3 - (f + 1)^2 / 4"}})
    assert_allclose(found, wanted * 4 - 1, atol=1e-5)


def test_the_blend_is_part_of_a_step_s_identity_and_of_its_words():
    pipeline = Pipeline(source())
    plain, darker = (
        pipeline.build([Step.parse(f"negative {words}")]) for words in ("", "blend=darken")
    )
    assert plain is not darker
    assert_array_equal(evaluate(darker), np.minimum(GREY, 255 - GREY))
    assert Step.parse("clahe blend=false").params["blend"] is False
    with pytest.raises(core.MaskwrightError, match="multiply"):
        Step("negative", blend="multipy")


def test_several_steps_are_computed_whole_and_laid_into_the_selection():
    steps = core.Recipe([{"op": "laplacian"}, {"op": "add"}]).steps
    before = core.Recipe([{"op": "negative"}])
    placed = PlacedSelection(Selection((rectangle(Rect(2, 3, 9, 12)),)), Affine())
    recipe, _ = added_within(
        before, 1, lambda at: editing.spliced(before, at, steps), placed, Pipeline(source())
    )
    wanted = 255.0 - GREY
    wanted[2:9, 3:12] = run(255 - GREY, *steps)[2:9, 3:12]
    assert_array_equal(recipe.apply(core.Image(GREY)).pixels, wanted)


def test_any_selection_is_kept_as_one_region_of_the_same_pixels():
    wand = Shape("wand", ((3, 3),), tolerance=90, contiguous=False)
    cover = Coverage(source(), Selection((wand,)))
    shape = as_one_shape(Selection((wand,)), cover, 0)
    assert_array_equal(shape.covers(cover.layout.bounds), evaluate(cover))
    hole = Rect(0, 0, 24, 20)
    inverted = PlacedSelection(Selection((rectangle(hole),), invert=True), None)
    both = with_regions(inverted, (shape,), Affine(), cover.layout.bounds).selection
    assert_array_equal(evaluate(Coverage(source(), both)), (X > 20) | evaluate(cover))
