"""The example on the contributors' page works as it is printed."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import ndimage

from tests.depth import thorough_only

ROOT = Path(__file__).parents[3]


@pytest.fixture
def example(tmp_path):
    page = (ROOT / "docs" / "contributing.md").read_text("utf-8")
    [code] = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    path = tmp_path / "local_range.py"
    path.write_text(code, "utf-8")
    return path


def python(*words):
    done = subprocess.run([sys.executable, *words], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@thorough_only
def test_the_example_passes_mypy(example):
    """Old releases of NumPy have stubs that fault the core, so only the example's lines count."""
    command = [sys.executable, "-m", "mypy", example]
    said = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    assert "1 source file" in said and example.name not in said, said


def test_the_example_filters_from_the_command_line(example, tmp_path):
    pixels = np.random.default_rng(0).integers(0, 256, (20, 30), np.uint8)
    np.save(tmp_path / "in.npy", pixels)
    # In a process of its own, so that the other tests never see the operation.
    script = "import runpy, sys, main; runpy.run_path(sys.argv.pop(1)); sys.exit(main.main())"
    files = [tmp_path / "in.npy", "-o", tmp_path / "out.npy"]
    python("-c", script, example, "apply", *files, "--step", "local-range size=3x5 border=wrap")
    expected = ndimage.morphological_gradient(pixels, (3, 5), mode="wrap")
    np.testing.assert_array_equal(np.load(tmp_path / "out.npy"), expected)
