import json
from pathlib import Path

import pytest

from core.cli.dispatch import run
from core.operations.registry import operations
from core.recipes.recipe import ready_recipes
from core.recipes.step import Step


def listed(capsys, *options):
    assert run(["list", *options], pytest.fail) == 0
    return capsys.readouterr().out


def test_the_plain_list_has_every_operation_and_ready_recipe(capsys):
    text = listed(capsys)
    assert all(f"  {name}: " in text for name in (*operations(), *ready_recipes()))
    assert "max_size [7]: an odd number from 3 to 255" in text


def test_the_json_s_defaults_make_the_default_step(capsys):
    records = json.loads(listed(capsys, "--json"))
    assert [record["id"] for record in records] == list(operations())
    for record in records:
        assert record["help"] and all(each["help"] for each in record["parameters"])
        assert Step(
            record["id"], {each["name"]: each["default"] for each in record["parameters"]}
        ) == Step(record["id"])


def test_the_manual_s_reference_is_current(capsys):
    page = Path(__file__).parents[3] / "docs" / "operations.md"
    assert page.read_text("utf-8") == listed(capsys, "--markdown"), (
        "Run: maskwright list --markdown > docs/operations.md"
    )
