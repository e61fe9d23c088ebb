import pytest
from numpy.testing import assert_allclose, assert_array_equal

from core import Image, MaskwrightError, Recipe
from core.recipes import editing
from core.recipes.step import Step
from tests.core.operations.naive import noise

IMAGE = Image(noise((14, 15)))


def recipe(*texts):
    return Recipe(tuple(map(Step.parse, texts)))


def pixels(steps):
    return steps.apply(IMAGE).pixels


BRANCHED = recipe(
    "median id=a", "sharpen id=b", "gradient id=c input=a", "average id=d", "add id=e other=b"
)


def test_the_readers_of_a_removed_step_read_what_it_read():
    result, told = editing.removed(BRANCHED, 1)
    assert result == recipe(
        "median id=a", "gradient id=c input=a", "average id=d", "add id=e other=a"
    )
    assert told == "Sharpen was read by step 4 (Add), which now reads step 1 (Median)."
    assert editing.removed(BRANCHED, 0)[0].steps[1].input == "source"


def test_a_branch_outlives_its_first_step():
    result, told = editing.removed(BRANCHED, 2)
    assert (result.steps[2].input, told) == ("a", "")


def test_a_step_moves_unless_it_would_pass_what_it_reads():
    assert [step.id for step in editing.moved(BRANCHED, 1, 3).steps] == list("acdbe")
    with pytest.raises(MaskwrightError, match=r"step 5 \(Add\) reads step 2 \(Sharpen\)"):
        editing.moved(BRANCHED, 1, 4)


def test_inserted_steps_are_renamed_and_keep_their_own_links():
    result = editing.inserted(BRANCHED, 0, BRANCHED.steps[1:])
    sharpen, gradient, _, add = result.steps[:4]
    assert len({step.id for step in result.steps}) == 9 and result.steps[4:] == BRANCHED.steps
    assert (gradient.input, add.params["other"]) == ("source", sharpen.id)


def test_an_appended_recipe_takes_the_result_so_far_as_its_source():
    other = Recipe.load("combined-enhancement")
    twice = editing.appended(editing.appended(Recipe(), other), other)
    assert_array_equal(pixels(twice), other.apply(other.apply(IMAGE)).pixels)


def test_replacing_keeps_the_place_and_the_mapping():
    result = editing.replaced(Recipe(BRANCHED.steps, "abs"), Step("negative", id="b"))
    assert (result.steps[1].op, result.mapping) == ("negative", "abs")


@pytest.mark.parametrize("border", ["replicate", "wrap", "crop", "full"])
def test_merging_changes_only_pixels_near_the_border(border):
    mask = '{"weights": [[1, 2], [3, -4]], "divisor": 3, "origin": [1, 0]}'
    first = f"mask mask='{mask}' mode=convolve"
    two = recipe(f"{first} border={border}", f"mask mask='1 0 -2' id=last border={border}")
    one = editing.merged(two, 1)
    inner = (slice(2, -2) if border == "replicate" else slice(None),) * 2
    assert [step.id for step in one.steps] == ["last"]
    assert_allclose(pixels(one)[inner], pixels(two)[inner], atol=1e-3)


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        (["median", "sharpen"], "Median is not one linear mask"),
        (["average", "sharpen input=source"], "reads the step before it"),
        (["average opacity=0.5", "sharpen"], "no area, opacity or blend"),
        (["average channels=luminance", "sharpen"], "different channels"),
        (["average", "sharpen border=crop"], "same border"),
        (["average id=a", "sharpen", "add other=a"], "which Add reads"),
    ],
)
def test_a_merge_that_would_change_the_result_is_refused(texts, message):
    with pytest.raises(MaskwrightError, match=message):
        editing.merged(recipe(*texts), 1)


@pytest.mark.parametrize("text", ["median", "gradient", "unsharp threshold=3", "gaussian sigma=60"])
def test_only_a_linear_step_opens_as_a_mask(text):
    with pytest.raises(MaskwrightError, match="not one mask"):
        editing.opened_as_mask(recipe(text), 0)
