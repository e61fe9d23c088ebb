"""Captions, methods, typed counts and the text of LaTeX."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from skimage.filters import threshold_otsu

import core
from core.display.composition import SOLUTION, Composition, Panel
from core.display.scene import SceneRequest
from core.display.settings import Display
from core.engine.node import ImageSource
from core.figures.captions import letter
from core.figures.composing import Composer
from core.figures.methods import methods_text
from core.figures.subjects import Screen
from core.files.counts import image_from_counts
from core.files.latex_text import escaped
from core.operations.registry import operations
from core.recipes.pipeline import Pipeline
from core.recipes.step import Step
from core.version import VERSION
from tests.depth import THOROUGH, sample

GREY = np.random.default_rng(0).integers(0, 256, (30, 40), np.uint8)


def request_of(image, *steps):
    recipe = core.Recipe([Step.parse(each) if isinstance(each, str) else each for each in steps])
    image = image if isinstance(image, core.Image) else core.Image(image)
    return SceneRequest(Pipeline(ImageSource(image)), recipe, None, Display())


def composer_of(image, *steps, key="edit"):
    return Composer(Screen(request_of(image, *steps).build()), key)


def caption_of_last(*steps):
    composer = composer_of(GREY, *steps)
    return composer.compose(Composition(panels=composer.start[-1:])).parts[0].caption


def test_a_chain_is_joined_by_arrows_without_the_steps_that_play_no_part():
    off = Step("gamma", enabled=False)
    said = caption_of_last("negative", "median input=source", off, "average opacity=0.5")
    assert said == "Median 3×3 → Average 3×3, at 50 % opacity"


def test_a_branching_recipe_is_not_printed_as_a_chain():
    said = caption_of_last("median id=m", "average input=source", "subtract other=m")
    assert said == (
        "1. Median 3×3, applied to the source. 2. Average 3×3, applied to the source. "
        "3. Subtract step 1, applied to step 2."
    )


def test_an_automatic_value_is_stated():
    assert f"level {threshold_otsu(GREY) + 1} (automatic)" in caption_of_last("threshold")


def test_a_panel_whose_step_has_gone_is_left_out():
    panels = Panel(), Panel(of="gone"), Panel(channel=2), Panel("mask"), Panel(frame=("T", 1))
    assert composer_of(GREY).panels(Composition(panels=panels)) == (Panel(),)


def test_letters_go_on_past_z():
    assert [letter(at, "a") for at in (0, 25, 26, 27)] == ["(a)", "(z)", "(aa)", "(ab)"]


def test_a_scan_line_has_rows_for_its_derivatives():
    line = np.uint8([[6, 6, 5, 4, 1, 1]])
    table = composer_of(line, key=SOLUTION).compose(Composition()).parts[0].content.tables[0]
    assert table.rows == [
        ["f", "6", "6", "5", "4", "1", "1"],
        ["f′", "0", "−1", "−1", "−3", "0", ""],
        ["f″", "", "−1", "0", "−2", "3", ""],
    ]


@pytest.mark.parametrize("op", sample(list(operations()), 6))
def test_every_panel_of_any_operation_can_be_made_and_described(op):
    images = [GREY[:7, :8], core.Image(np.stack([GREY] * 3), axes="ZYX")]
    made = 0
    for image in images if THOROUGH else images[:1]:
        try:
            composer = composer_of(image, op, key=SOLUTION)
        except core.MaskwrightError:
            continue
        panels = tuple(each.panel for each in composer.material.offers)
        parts = composer.compose(Composition(panels=panels)).parts
        assert all(part.caption and "{}" not in part.caption for part in parts)
        assert set(composer.start) <= set(panels)
        assert operations()[op].title in methods_text(request_of(image, op))
        made += 1
    if not made:
        pytest.skip("The operation needs more than a grey image and its defaults.")


def test_the_methods_give_the_version_the_real_values_the_units_and_the_sources():
    image = core.Image(GREY, spacing={"X": 0.25, "Y": 0.25}, units={"X": "µm", "Y": "µm"})
    steps = "negative", "gaussian sigma=2 input=source", "mask '1 2 1'", "threshold"
    said = methods_text(request_of(image, *steps))
    assert f"Maskwright {VERSION}." in said and "pixel size 0.25 µm" in said
    assert "Negative" not in said and "sigma 0.5 µm = 2 px" in said and "[1 2 1]" in said
    result = core.Recipe([Step.parse(each) for each in steps[1:3]]).apply(image).pixels
    marked = core.apply(result, "threshold") > 0
    assert f"level {result[marked].min():.4g}, automatic" in said
    assert "border replicate" in said and operations()["threshold"].source in said


def test_the_methods_give_the_span_of_a_value_that_differs_between_frames():
    frames = np.uint8([[[0, 10]], [[0, 30]]])
    said = methods_text(request_of(core.Image(frames, axes="TYX"), "threshold"))
    assert "level 10 to 30 over the frames" in said


@given(st.lists(st.integers(0, 300), min_size=2, max_size=300).filter(any))
def test_an_image_from_counts_has_exactly_those_counts(counts):
    image = image_from_counts(", ".join(map(str, counts)))
    assert np.bincount(image.pixels.ravel(), minlength=len(counts)).tolist() == counts
    assert image.range == (0, len(counts) - 1)


def test_levels_with_gaps_get_the_fewest_bits():
    image = image_from_counts("2\t1\t3", "9 1 4")
    assert image.pixels.tolist() == [[9, 9, 1], [4, 4, 4]] and image.range == (0, 15)


@pytest.mark.parametrize(
    ("counts", "levels", "cause"),
    [
        ("5, -2", "", "Count 2 is -2, but a count cannot be negative"),
        ("5 0.5", "", "Count 2 is 0.5, but a count is a whole number"),
        ("790, 1,023", "", "one number or two"),
        ("5 x", "", "Count 2 is 'x'"),
        ("0 0", "", "add up to 0"),
        ("1e12", "", "add up to 1,000,000,000,000"),
        ("1 2", "3", "1 level, but 2 counts"),
        ("1 2", "3 3", "3 is listed twice"),
        ("1", "70000", "does not fit in 16 bits"),
        ("", "", "Type from 1"),
    ],
)
def test_counts_that_make_no_image_are_refused_with_the_cause(counts, levels, cause):
    with pytest.raises(core.MaskwrightError, match=cause):
        image_from_counts(counts, levels)


def test_latex_gets_no_command_from_a_text():
    assert escaped("a_b & 5% \\x{σ}\n") == r"a\_b \& 5\% \textbackslash{}x\{$\sigma$\} "
