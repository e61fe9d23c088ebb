"""A batch never replaces a file that the rest of it has to read."""

from pathlib import Path

import numpy as np
import pytest

import core
from core.projects.archive import write_project
from core.projects.origin import Origin
from core.projects.project import Project
from core.recipes.step import Step
from tests.core.cli.test_apply import run

VALUES = {"a": 1000, "dark": 100, "z": 1000}
SUBTRACT = "subtract other=night/dark.tif"


def values():
    return {name: core.read_image(f"night/{name}.tif").pixels[0, 0] for name in VALUES}


@pytest.fixture(autouse=True)
def night(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("night").mkdir()
    for name, value in VALUES.items():
        core.write_image(f"night/{name}.tif", np.full((2, 2), value, np.uint16))


@pytest.mark.parametrize("step", [SUBTRACT, "match-histogram target=night/../night/dark.tif"])
def test_a_run_in_place_over_its_second_image_is_refused_before_any_work(capsys, step):
    with pytest.raises(SystemExit, match="2"):
        run("night", "-o", "night", "--overwrite", "--step", step)
    assert "dark.tif, which step 1 (" in capsys.readouterr().err
    assert values() == VALUES


def test_a_run_in_place_that_leaves_the_second_image_alone_goes_through():
    assert run("night", "-o", "night", "--skip-existing", "--step", SUBTRACT) == 0
    assert run("night/a.tif", "night/z.tif", "-o", "night", "--overwrite", "--step", SUBTRACT) == 0
    assert values() == {"a": 900, "dark": 100, "z": 900}


def test_a_lone_result_may_replace_its_second_image():
    assert run("night/a.tif", "-o", "night/dark.tif", "--overwrite", "--step", SUBTRACT) == 0
    assert values()["dark"] == 900


@pytest.mark.parametrize("other", ["night/dark.tif", "night/a.tif"])
def test_the_files_of_a_project_among_the_inputs_are_safe_too(capsys, other):
    origin = Origin("a.tif", (Path("night/a.tif").absolute(),))
    write_project(Path("p.maskwright"), Project(origin, core.Recipe((Step.parse(SUBTRACT),))))
    with pytest.raises(SystemExit, match="2"):
        run(other, "p.maskwright", "-o", "night", "--overwrite", "--step", "negative")
    assert "p.maskwright reads" in capsys.readouterr().err
    assert values() == VALUES
