"""`maskwright compile` leaves nothing for a first use to compile."""

import importlib
import pkgutil

import numba
import numpy as np
import pytest
from numba.extending import is_jitted

import core
from core import kernels
from core.cli.rehearsal import rehearsals
from core.kernels import code_cache


def every_kernel():
    for found in pkgutil.walk_packages(kernels.__path__, "core.kernels."):
        module = importlib.import_module(found.name)
        yield from filter(is_jitted, vars(module).values())


def test_the_rehearsals_reach_every_kernel(monkeypatch):
    """Of the four types of pixel, the two commonest are enough to reach them all."""
    monkeypatch.setattr("core.cli.rehearsal._TYPES", (np.uint8, np.float32))
    for rehearse in rehearsals():
        rehearse()
    unreached = {each.__name__ for each in every_kernel() if not each.signatures}
    assert unreached <= {"_bin", "_mixed"}  # Only other kernels call these.

    compiled = [len(each.signatures) for each in every_kernel()]
    pixels = np.random.default_rng(0).integers(0, 256, (70, 300, 3), np.uint8)
    pixels.flags.writeable = False
    for operation, settings in (
        ("median", {"size": 11}),
        ("gaussian", {"sigma": 30}),
        ("canny", {"channels": "joint"}),
        ("resize", {"scale": 1.7, "method": "cubic"}),
    ):
        core.apply(pixels, operation, **settings)
    assert [len(each.signatures) for each in every_kernel()] == compiled


@pytest.mark.parametrize("writable", [True, False])
def test_a_cache_is_filled_once_and_only_where_it_can_be(writable, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    folder = tmp_path / ("cache" if writable else "file")
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(folder))
    assert code_cache.wants_filling() is writable
    code_cache.mark_complete()
    assert not code_cache.wants_filling()
