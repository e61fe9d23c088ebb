"""A recipe as a Python program, and an Image as an array."""

import ast
import io
import runpy
import sys
from unittest import mock

import numpy as np
import PIL.Image
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy import ndimage

import core
from core.cli.dispatch import run
from core.operations.parameters.images import File
from core.operations.registry import operations
from core.recipes.recipe import ready_recipes
from core.recipes.script import script_of
from core.recipes.step import Step

PIXELS = np.random.default_rng(0).integers(0, 256, (30, 40, 3), np.uint8)


def recipe_in(program):
    names = {"__name__": "steps"}
    exec(program, names)
    with mock.patch.object(core.Recipe, "apply", lambda recipe, image: recipe):
        return names["filtered"](None)


def without_ids(recipe):
    return [step.to_json() | {"id": ""} for step in recipe.steps], recipe.mapping, recipe.range


@pytest.mark.parametrize("name", ["combined-enhancement", "sobel-edges", "own.json"])
def test_the_program_makes_the_pixels_that_apply_does(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    core.write_image("in.png", PIXELS)
    core.write_image("dark.png", PIXELS // 9)
    area = {"feather": 2, "shapes": [{"shape": "ellipse", "points": [[3, 3], [30, 20]]}]}
    steps = [
        {"op": "subtract", "params": {"other": "dark.png"}, "selection": area, "opacity": 0.7},
        {"op": "flip", "enabled": False},
        {"op": "mask", "params": {"mask": "[1 2; 3 -4]/3", "mode": "convolve"}, "blend": "screen"},
    ]
    core.Recipe(steps, "scale", (0, 300)).save("own.json")
    assert run(["script", name, "-o", "steps.py"], None) == 0
    assert run(["apply", "in.png", "-o", "ours.png", "--recipe", name], None) == 0
    monkeypatch.setattr(sys, "argv", ["steps.py", "in.png", "theirs.png"])
    runpy.run_path("steps.py", run_name="__main__")
    assert_array_equal(PIL.Image.open("theirs.png"), PIL.Image.open("ours.png"))
    with pytest.raises(SystemExit, match=r"theirs\.png"):
        runpy.run_path("steps.py", run_name="__main__")


def test_every_operation_and_ready_recipe_comes_back_from_its_program():
    fresh = [core.Recipe([Step(id, each.fresh)]) for id, each in operations().items()]
    for recipe in (*fresh, *map(core.Recipe.load, ready_recipes()), core.Recipe()):
        assert without_ids(recipe_in(script_of(recipe))) == without_ids(recipe)


def test_the_program_says_only_what_was_chosen():
    program = script_of(core.Recipe([Step.parse("median 5"), Step.parse("negative")]))
    assert '{"op": "median", "params": {"size": 5}},\n    {"op": "negative"},' in program


@given(st.text(max_size=40) | st.sampled_from(['"""\nimport os', "\\", "{steps}'\"", "\ud800"]))
def test_a_name_stays_text(name):
    program = script_of(core.Recipe([Step("negative", name=name)]))
    assert recipe_in(program.encode()).steps[0].name == name
    assert len(ast.parse(program).body) == 6


def test_a_second_image_that_only_a_project_holds_is_refused(tmp_path):
    step = Step("add", {"other": File(tmp_path / "gone.png", b"held")})
    with pytest.raises(core.MaskwrightError, match="only the project holds"):
        script_of(core.Recipe([step]))


def test_an_image_serves_as_its_array():
    values = np.arange(120, dtype=np.uint16).reshape(4, 5, 6)
    image = core.Image(values, axes="YXC")
    assert (image.shape, image.ndim, image.dtype) == ((4, 5, 6), 3, np.uint16)
    assert np.shares_memory(np.asarray(image), values)
    assert not np.shares_memory(np.array(image), values)
    assert image[1, 2, 3] == 45 and np.asarray(image, float).dtype == float
    assert_array_equal(ndimage.maximum_filter(image, 3), ndimage.maximum_filter(values, 3))


def test_a_notebook_gets_the_picture_at_a_size_that_can_be_seen():
    def shown(pixels):
        return np.asarray(PIL.Image.open(io.BytesIO(core.Image(pixels)._repr_png_())))

    assert_array_equal(shown(PIXELS), PIXELS.repeat(3, 0).repeat(3, 1))
    assert shown(np.zeros((100, 2048), np.uint8)).shape == (50, 1024)
    assert shown(np.array([[0, 0.5, 1]]))[0, ::42].tolist() == [0, 128, 255]
