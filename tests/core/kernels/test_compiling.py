"""Kernels compile in any thread, and no state of their cache gives a wrong answer or a failure."""

import runpy
import subprocess
import sys
import threading
from pathlib import Path

import numba
import pytest
from numba.extending import overload

from core.kernels import code_cache, compiling

ROOT = Path(compiling.__file__).parents[2]
SOURCE = """
from core.kernels.compiling import kernel

@kernel
def double(value):
    return 2 * value
"""


@pytest.fixture
def source(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(code_cache, "user_cache_dir", lambda *_, **__: tmp_path / "user")
    path = tmp_path / "doubling.py"
    path.write_text(SOURCE)
    return path


def call(source, value):
    """What a new process would get, and whether it would have to compile."""
    code_cache._stamp.cache_clear()
    double = runpy.run_path(str(source))["double"]
    return double(value), "compiled" if double.stats.cache_misses else "loaded"


def test_code_is_loaded_until_its_source_changes(source):
    assert [call(source, 4), call(source, 4)] == [(8, "compiled"), (8, "loaded")]
    source.write_text(SOURCE.replace("2 *", "3 *"))
    assert [call(source, 4), call(source, 4)] == [(12, "compiled"), (12, "loaded")]
    assert len(list(source.parent.rglob("*.nbc"))) == 1


@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[:-9], lambda data: data[:500] + bytes(99) + data[599:]],
    ids=["empty", "cut short", "zeroed within"],
)
def test_a_damaged_file_is_compiled_again_and_replaced(source, damage):
    call(source, 4)
    [file] = source.parent.rglob("*.nbc")
    file.write_bytes(damage(file.read_bytes()))
    assert [call(source, 4), call(source, 4)] == [(8, "compiled"), (8, "loaded")]


def test_the_code_for_one_type_is_never_run_on_another(source):
    call(source, 4)
    [for_whole_numbers] = source.parent.rglob("*.nbc")
    call(source, 0.25)
    [for_floats] = set(source.parent.rglob("*.nbc")) - {for_whole_numbers}
    for_floats.write_bytes(for_whole_numbers.read_bytes())
    assert [call(source, 0.25), call(source, 4)] == [(0.5, "compiled"), (8, "loaded")]


def test_an_installation_that_cannot_be_written_uses_the_user_s_folder(source):
    source.with_name("__pycache__").touch()
    assert [call(source, 4), call(source, 4)] == [(8, "compiled"), (8, "loaded")]
    assert list(source.with_name("user").rglob("*.nbc"))


def test_a_kernel_works_where_nothing_can_be_cached(source):
    source.with_name("__pycache__").touch()
    source.with_name("user").touch()
    assert [call(source, 4), call(source, 4)] == [(8, "compiled"), (8, "compiled")]


def test_compiling_leaves_the_caller_s_thread(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))  # So that it must compile.
    threads = []

    def probe():
        pass

    @overload(probe)
    def _():
        threads.append(threading.current_thread().name)
        return lambda: 1

    assert compiling.kernel(lambda: probe() + 1)() == 2
    assert threads and all(name.startswith("maskwright-compiler") for name in threads)


def test_a_thread_that_outlives_the_main_one_can_compile():
    script = """
import threading
from core.kernels.compiling import kernel

def work():
    threading.main_thread().join()
    print(kernel(lambda value: value + 2)(1))

threading.Thread(target=work).start()
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True)
    assert done.stdout.split() == [b"3"], done.stderr
