import json
import pickle
import random
import shutil
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage
from skimage import data

import core
from core import MaskwrightError, Recipe
from core.recipes.recipe import ready_recipes
from core.recipes.step import Step
from tests.core.operations import naive

SAMPLE = Path(__file__).with_name("format-1.json")
PIXELS = naive.noise((7, 8))
DARK = naive.noise((7, 8), seed=1)
ODD_VALUES = [
    *(
        None,
        True,
        -1,
        0,
        0.5,
        1e308,
        1e-320,
        10**30,
        float("nan"),
        "",
        "x",
        "a.png",
        "source",
        "\0",
        "\ud800.png",
    ),
    *(
        [],
        [[]],
        [1, 2],
        [[1, 2], [3]],
        [[1e308, -1e308]],
        [None],
        [[{}]],
        {},
        {"file": 3},
        {"file": ""},
    ),
    *(
        {"region": "x"},
        {"points": 1},
        {"points": []},
        {"weights": None},
        {"weights": [[1]], "origin": 1},
    ),
]


@pytest.fixture
def sample(tmp_path):
    (tmp_path / "frames").mkdir()
    core.write_image(tmp_path / "frames" / "dark.png", DARK)
    return Path(shutil.copy(SAMPLE, tmp_path))


def test_a_format_1_recipe_keeps_its_meaning(sample):
    typed = naive.correlate(PIXELS, [[0.5, 1], [0, -2]], "constant", 9, (1, 0), 2, 25.5)
    ranked = ndimage.median_filter(PIXELS, (1, 3), mode="wrap")
    ranked = ndimage.maximum_filter(ranked, footprint=[[1], [0], [1]], mode="mirror")
    share = np.searchsorted(np.sort(PIXELS, None), PIXELS, "right") / PIXELS.size
    matched = 1 + (share > 0.25) + (share > 0.5)
    found = naive.slide(
        PIXELS, (3, 3), lambda window, _: np.corrcoef(window.flat, PIXELS[2:5, 1:4].flat)[0, 1]
    )
    cover = np.full(PIXELS.shape, 0.5)
    cover[1:5, 1:6] = 0
    cover[2, 2] = 0.5
    blended = ranked + cover * (np.interp(ranked, [0, 100, 150, 255], [0, 20, 220, 255]) - ranked)

    result = Recipe.load(sample).apply(core.Image(PIXELS))
    assert_allclose(
        result.pixels, 10 + blended * 245 / 255 - 2 * typed + matched + 10 * found - DARK, atol=1e-3
    )
    assert (result.mapping, result.range, result.depth) == ("scale", (0, 255), np.uint8)


def test_saving_writes_what_was_loaded_and_keeps_files_relative(sample):
    recipe = Recipe.load(sample)
    copy = sample.with_name("copy.json")
    recipe.save(copy)
    written = json.loads(copy.read_text())
    old = json.loads(SAMPLE.read_text())
    for step, old_step in zip(written["steps"], old["steps"], strict=True):
        # Operations have gained parameters since.
        step["params"] = {name: step["params"][name] for name in old_step["params"]}
    assert written == old
    assert recipe.files == [sample.parent / "frames" / "dark.png"]
    assert '{"file": "dark.png"}' in recipe.without_folders().to_json()
    assert pickle.loads(pickle.dumps(recipe)) == recipe


def test_a_saved_recipe_holds_its_masks(tmp_path):
    (tmp_path / "w.txt").write_text("1 2 3")
    (tmp_path / "r.json").write_text('{"steps": [{"op": "mask", "params": {"mask": "w.txt"}}]}')
    assert '"weights": [[1, 2, 3]]' in Recipe.load(tmp_path / "r.json").to_json()
    with pytest.raises(MaskwrightError, match="not read here"):
        Recipe.from_json((tmp_path / "r.json").read_text(), tmp_path, files=False)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_files_as_windows_saves_them(tmp_path, encoding):
    text = '{"steps": [\r\n{"op": "median", "name": "Glätten"}\r\n]}\r\n'
    (tmp_path / "r.json").write_bytes(text.encode(encoding))
    assert Recipe.load(tmp_path / "r.json") == Recipe((Step("median", name="Glätten"),))
    assert Recipe.from_json("\ufeff" + text) == Recipe.load(tmp_path / "r.json")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("[]", "not a recipe"),
        ('{"steps": [\n{"op": "median"},]}', "line 2.* remove the comma"),
        ('// mine\n{"steps": []}', "remove the comment"),
        ("{“steps”: []}", "straight double quotes"),
        ('{"steps": ["C:\\scans"]}', "backslash twice"),
        ('{"steps": [', "ends too early"),
        ("```json\n{}", "at '```json'"),
        ('{"format": 0.5}', "format must be a whole number"),
        ('{"format": 3, "layers": []}', "format 3, from a newer Maskwright"),
        ('{"steps": [], "range": [5, 5]}', "has no width"),
        ('{"steps": [], "range": [0, "a"]}', "two finite numbers"),
        ('{"steps": [], "maping": "clip"}', "Did you mean 'mapping'"),
        ('{"steps": [{"op": "median", "size": 5}]}', 'size belongs inside "params"'),
        (
            '{"steps": [{"op": "median", "params": {"size": 3, "size": 5}}]}',
            "'size' is given twice",
        ),
        ('{"steps": [{"op": "abs"}, {"op": "medain"}]}', "Step 2: .* Did you mean 'median'"),
        (
            '{"steps": [{"op": "abs", "id": "a"}, {"op": "abs", "id": "a"}]}',
            "an earlier step has too",
        ),
        (
            '{"steps": [{"op": "abs", "input": "a"}, {"op": "abs", "id": "a"}]}',
            "does not come before",
        ),
        (
            '{"steps": [{"op": "abs", "id": "sharp"}, {"op": "add", "params": {"other": '
            '"shrap"}}]}',
            "mean 'sharp'",
        ),
        ('{"steps": [{"op": "abs", "id": "v1.2"}]}', "dot or a slash"),
        (json.dumps({"steps": [{"op": "abs"}] * 201}), "at most 200 steps"),
        ("[" * 100_000, "nest at most"),
    ],
    ids=lambda value: value[:30],
)
def test_refusals_name_the_cause(text, message):
    with pytest.raises(MaskwrightError, match=message):
        Recipe.from_json(text)


def places(value):
    if not isinstance(value, dict | list):
        return
    for key in value if isinstance(value, dict) else range(len(value)):
        yield value, key
        yield from places(value[key])


def test_a_mangled_recipe_runs_or_is_refused(sample):
    rng = random.Random(0)
    text = SAMPLE.read_text()
    ran = 0
    for turn in range(900):
        if turn % 4:
            mangled = json.loads(text)
            holder, key = rng.choice(list(places(mangled)))
            holder[key] = rng.choice(ODD_VALUES)
            mangled = json.dumps(mangled)
        else:
            at = rng.randrange(len(text))
            mangled = (
                text[:at]
                + rng.choice(["", "0", "-", '"', "]", "\\", "e9"])
                + text[at + rng.randrange(3) :]
            )
        with suppress(MaskwrightError):
            recipe = Recipe.from_json(mangled, sample.parent)
            recipe.apply(core.Image(PIXELS))
            ran += 1
    assert 50 < ran < 600


@pytest.mark.parametrize("name", ready_recipes())
def test_every_ready_recipe_runs_by_name(name):
    for pixels in (data.camera()[100:164, 200:264], data.astronaut()[100:164, 200:264]):
        result = Recipe.load(name).apply(core.Image(pixels))
        least = 0 if result.kind == "labels" else 100
        assert result.pixels.shape[:2] == (64, 64) and np.ptp(result.pixels) > least
        if name.endswith(("edges", "hildreth", "objects")):
            assert result.kind == "binary" and set(result.pixels.flat) == {0, 255}


def test_the_bone_scan_method():
    f = PIXELS.astype(float)
    sharp = naive.correlate(f, naive.rows("-1 -1 -1; -1 9 -1; -1 -1 -1"))
    gradient = sum(abs(ndimage.sobel(f, axis, mode="nearest")) for axis in (0, 1))
    total = f + sharp * ndimage.uniform_filter(gradient, 5, mode="nearest") / 255
    result = Recipe.load("combined-enhancement").apply(core.Image(PIXELS))
    assert_allclose(result.pixels, 255 * np.sqrt(np.maximum(total, 0) / 255), atol=1e-2)


def test_an_unknown_ready_recipe_is_refused_with_the_nearest():
    with pytest.raises(MaskwrightError, match="Did you mean 'sobel-edges'"):
        Recipe.load("sobel-edge")


def test_a_script_may_give_steps_as_the_file_does():
    steps = [
        {
            "op": "median",
            "selection": {"shapes": [{"shape": "ellipse", "points": [[0, 0], [4, 4]]}]},
        }
    ]
    assert Recipe(steps) == Recipe.from_json(json.dumps({"format": 1.0, "steps": steps}))


def test_nothing_is_lost_between_steps():
    steps = map(Step.parse, ["mask mask=-1000", "mask mask=-1/1000"])
    assert_array_equal(Recipe(tuple(steps)).apply(core.Image(PIXELS)).pixels, PIXELS)


def test_a_result_is_never_the_input_s_own_memory():
    assert not np.shares_memory(Recipe().apply(core.Image(PIXELS)).pixels, PIXELS)
    assert not np.shares_memory(core.apply(PIXELS, "crop"), PIXELS)
