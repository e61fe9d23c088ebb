"""What pyproject.toml promises an installer."""

import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder
from packaging.requirements import Requirement

import core
import maskwright
from core.version import VERSION

ROOT = Path(__file__).parents[1]
DECLARED = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))


def python(folder, *words):
    settings = os.environ | {"PYTHONPATH": str(ROOT)}
    return subprocess.run(
        [sys.executable, *words], cwd=folder, env=settings, capture_output=True, text=True
    )


def test_the_wheel_has_every_resource_and_page_and_no_other_top_level_name():
    packed = {each.distribution_path for each in WheelBuilder(str(ROOT)).recurse_included_files()}
    packed = {Path(name).as_posix() for name in packed}
    tops = {name.partition("/")[0] for name in packed}
    assert tops == {"main.py", "maskwright", "core", "gui", "resources"}
    for folder, place in (("resources", "resources"), ("docs", "resources/manual")):
        files = (path for path in (ROOT / folder).rglob("[!.]*.*") if path.suffix != ".pyc")
        assert {f"{place}/{path.relative_to(ROOT / folder).as_posix()}" for path in files} <= packed
    assert "maskwright/py.typed" in packed


def test_the_package_offers_the_public_interface():
    assert maskwright.__version__ == VERSION and maskwright.__all__ == core.__all__
    assert all(getattr(maskwright, name) is getattr(core, name) for name in core.__all__)
    assert not hasattr(maskwright, "engine")


def test_the_command_ignores_the_modules_of_the_working_folder(tmp_path):
    for name in ("main", "core", "resources"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('not ours')")
    assert python(tmp_path, "-m", "maskwright", "--version").stdout == f"maskwright {VERSION}\n"


@pytest.mark.parametrize(
    ("name", "program"),
    [
        ("core", "import maskwright"),
        ("resources", "import maskwright"),
        ("resources", "import core; core.Recipe"),
    ],
)
def test_a_module_that_hides_ours_is_named(tmp_path, name, program):
    (tmp_path / f"{name}.py").touch()
    assert f"{name}.py hides the package '{name}'" in python(tmp_path, "-c", program).stderr


def test_all_that_is_tested_has_a_lowest_version():
    extras = dict(DECLARED["project"]["optional-dependencies"], benchmark=[])
    lines = [*DECLARED["project"]["dependencies"], *(x for each in extras.values() for x in each)]
    requirements = [Requirement(line) for line in lines]
    bounded = {
        each.name
        for each in requirements
        if any(clause.operator in (">=", "~=") for clause in each.specifier)
    }
    assert {each.name for each in requirements} - bounded == {"maskwright"}
