"""What pyproject.toml promises an installer."""

import tomllib
from pathlib import Path

from packaging.requirements import Requirement

ROOT = Path(__file__).parents[1]
DECLARED = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))


def test_every_resource_and_page_is_packaged():
    for package, patterns in DECLARED["tool"]["setuptools"]["package-data"].items():
        folder = ROOT / package
        files = {path for path in folder.rglob("[!.]*.*") if path.suffix not in (".py", ".pyc")}
        assert files == {path for pattern in patterns for path in folder.glob(pattern)}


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
