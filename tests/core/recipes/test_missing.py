"""A stored step whose operation is not installed."""

import copy
import json

import pytest

import core
from core.errors import NewerFormat

STEP = {
    "op": "lab:calm",
    "params": {"gain": [1, {"deep": None}], "dark": {"file": "/data/dark.png"}, "auto": None},
    "id": "calm",
    "enabled": True,
    "opacity": 0.5,
    "input": "source",
}


def text(**changes):
    return json.dumps({"steps": [{"op": "negative"}, STEP | changes]})


def test_it_keeps_its_settings_and_names_what_is_missing():
    recipe = core.Recipe.from_json(text(params=STEP["params"] | {"dark": 3}), keep_missing=True)
    assert recipe.to_data()["steps"][1] == STEP | {"params": STEP["params"] | {"dark": 3}}
    assert copy.deepcopy(recipe) == recipe
    with pytest.raises(core.MaskwrightError, match=r"Step 2 .*'lab:calm' is not installed"):
        recipe.apply([[1]])


def test_it_is_named_before_any_of_its_files_is_looked_for():
    with pytest.raises(core.MaskwrightError, match="'lab:calm' is not installed"):
        core.Recipe.from_json(text(), keep_missing=True).apply([[1]])


def test_a_recipe_file_takes_it_only_if_it_is_switched_off():
    with pytest.raises(core.MaskwrightError, match="Unknown operation 'lab:calm'"):
        core.Recipe.from_json(text())
    recipe = core.Recipe.from_json(text(enabled=False, input=None))
    assert recipe.apply([[0.25, 1]]).pixels.tolist() == [[0.75, 0]]


def test_an_export_does_not_tell_where_its_files_are():
    recipe = core.Recipe.from_json(text(enabled=False))
    assert [path.name for path in recipe.files] == ["dark.png"]
    assert "data" not in recipe.without_folders().to_json()


@pytest.mark.parametrize("change", [{"opacity": 2}, {"params": 3}, {"typo": 1}, {"op": "a/b"}])
def test_the_rest_of_it_is_checked_as_any_step_is(change):
    with pytest.raises(core.MaskwrightError, match="Step 2"):
        core.Recipe.from_json(text(**change), keep_missing=True)


@pytest.mark.parametrize(
    ("name", "read"), [("a.json", core.Recipe.load), ("a.mask", core.read_mask)]
)
def test_a_newer_format_is_told_in_one_way(tmp_path, name, read):
    (tmp_path / name).write_text('{"format": 9, "weights": [[1]]}')
    with pytest.raises(core.MaskwrightError, match="has format 9, from a newer Maskwright"):
        read(tmp_path / name)
    with pytest.raises(NewerFormat):
        core.Recipe.from_json('{"format": 9}')
