"""In the checked mode, which the tests run in, a kernel raises where it would leave an array."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from core.kernels import code_cache
from core.kernels.compiling import inlined, kernel
from core.kernels.rank import unrolled
from core.kernels.simd.vectors import REGISTER, load, load_some, store, store_some, zeros
from tests.depth import thorough_only

pytestmark = pytest.mark.skipif(os.environ["MASKWRIGHT_CHECKED"] == "0", reason="it is turned off")
LOAD, LOAD_SOME, STORE, STORE_TWO, READ, WRITE = range(6)


@inlined
def write(array, at):
    array[at] = 1


@kernel
def touch(array, at, way):
    """Vectors have four lanes. What is read goes to the array's start, so that it must be read."""
    zero = zeros(array, 32)
    if way == LOAD:
        store(array, 0, load(array, at, zero))
    elif way == LOAD_SOME:
        store(array, 0, load_some(array, at, zero))
    elif way == STORE:
        store(array, at, zero + 1)
    elif way == STORE_TWO:
        store_some(array, at, zero + 1, 2)
    elif way == READ:
        array[0] = array[at]
    else:
        write(array, at)


@pytest.mark.parametrize(
    ("way", "inside", "outside"),
    [
        (LOAD, 6, 7),
        (LOAD, 0, -1),
        (LOAD_SOME, 12, -1),
        (STORE, 6, 7),
        (STORE, 0, -1),
        (STORE_TWO, 8, 9),
        (STORE_TWO, 0, -1),
        (READ, 9, 10),
        (WRITE, 9, 10),
    ],
)
def test_a_step_outside_an_array_raises_and_changes_nothing(way, inside, outside):
    memory = np.zeros(30)
    with pytest.raises(IndexError):
        touch(memory[10:20], outside, way)
    assert not memory.any()
    touch(memory[10:20], inside, way)
    assert not memory[:10].any() and not memory[20:].any()


def test_the_compiled_networks_are_checked_too():
    one_row_short = np.zeros((9, REGISTER + 4, 1), np.uint8)
    with pytest.raises(IndexError):
        unrolled.median(one_row_short, np.empty((6, REGISTER, 1), np.uint8))


@thorough_only
def test_each_mode_has_its_own_machine_code(tmp_path):
    (tmp_path / "peeking.py").write_text("""
import numpy as np
from core.kernels.compiling import kernel

@kernel
def peek(array, at):
    return array[at]

try:
    print(peek(np.arange(9)[:2], 5))
except IndexError:
    print("refused")
""")
    root = str(Path(code_cache.__file__).parents[2])
    settings = {"PYTHONPATH": root, "NUMBA_CACHE_DIR": str(tmp_path)}
    printed = [
        subprocess.check_output(
            [sys.executable, tmp_path / "peeking.py"],
            env=os.environ | settings | {"MASKWRIGHT_CHECKED": checked},
            text=True,
        ).strip()
        for checked in "01"
    ]
    assert printed == ["5", "refused"]
    assert len(list(tmp_path.rglob("*.nbc"))) == 2
