"""What the downloads' build and their copy of the program rely on. No download is built here."""

import os
import sys
import tomllib
from pathlib import Path

import llvmlite.binding
import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import core
from core import home
from core.files.extras import extra
from core.kernels.processor import target_common_processor

ROOT = Path(__file__).parents[1]


def test_the_pinned_wheels_meet_every_requirement_for_users():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    lines = (ROOT / "scripts/downloads/wheels.txt").read_text("utf-8").splitlines()
    pinned = dict(line.split("==") for line in lines if not line.startswith("#"))
    pinned["pillow-heif"] = pinned.pop("pi-heif")
    extras = project["optional-dependencies"]
    wanted = [line for name in extras.keys() - {"test", "benchmark"} for line in extras[name]]
    for each in map(Requirement, [*project["dependencies"], *wanted]):
        assert each.marker or pinned[canonicalize_name(each.name)] in each.specifier


@pytest.mark.parametrize(("lacking", "target"), [("avx512f", "x86-64-v3"), ("avx2", None)])
def test_ready_made_kernels_are_used_only_where_they_can_run(lacking, target, monkeypatch):
    class Features(dict):
        def get(self, name):
            return name != lacking

    monkeypatch.setattr(llvmlite.binding, "get_host_cpu_features", Features)
    monkeypatch.setattr(os, "environ", {})
    target_common_processor()
    assert os.environ.get("NUMBA_CPU_NAME") == target


def test_a_download_reads_heic_with_pi_heif_and_never_advises_pip(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pillow_heif", None)
    monkeypatch.setitem(sys.modules, "pi_heif", core)
    assert extra("heif") is core
    monkeypatch.setitem(sys.modules, "pi_heif", None)
    monkeypatch.setattr(home, "ROOT", tmp_path)
    (tmp_path / home.DOWNLOAD_MARK).touch()
    with pytest.raises(core.MaskwrightError, match=r"damaged\. Install Maskwright again\.$"):
        extra("heif")


@pytest.mark.skipif(sys.platform == "win32", reason="There Qt asks the shell, and not a variable.")
@pytest.mark.parametrize("stated", [None, "relative", "/somewhere/else"])
def test_the_data_folder_is_where_qt_has_it(stated, monkeypatch):
    from PySide6.QtCore import QStandardPaths

    monkeypatch.delenv("MASKWRIGHT_HOME")
    monkeypatch.setenv("XDG_DATA_HOME", stated or "")
    usual = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.GenericDataLocation)
    assert home.home() == Path(usual, "maskwright")
