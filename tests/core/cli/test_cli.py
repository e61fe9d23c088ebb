import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import core
from core.cli.dispatch import run

ROOT = Path(__file__).parents[3]


def maskwright(*words):
    """With no display, and with every import logged to standard error."""
    screens = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    environment = {name: value for name, value in os.environ.items() if name not in screens}
    command = [sys.executable, "-X", "importtime", ROOT / "main.py", *words]
    return subprocess.run(
        command, env=environment, capture_output=True, encoding="utf-8", errors="replace"
    )


def test_list_and_apply_import_no_qt(tmp_path):
    core.write_image(tmp_path / "in.png", np.uint8([[0, 55]]))
    for words in (
        ["list"],
        ["apply", tmp_path / "in.png", "-o", tmp_path / "out.png", "--step", "negative"],
    ):
        done = maskwright(*words)
        assert done.returncode == 0 and "numpy" in done.stderr
        assert "PySide6" not in done.stderr and "pyqtgraph" not in done.stderr
    assert core.read_image(tmp_path / "out.png").pixels.tolist() == [[255, 200]]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_without_a_display_the_window_points_to_apply():
    done = maskwright()
    assert (
        done.returncode == 1
        and "`maskwright apply`" in done.stderr
        and "Traceback" not in done.stderr
    )


def test_images_go_to_the_window():
    opened = []
    assert run(["a.png", "b.tif"], lambda images: opened.extend(images) or 0) == 0
    assert opened == ["a.png", "b.tif"]


@pytest.mark.parametrize(
    ("words", "status", "told"),
    [
        (["--help"], 0, "compare"),
        (["--version"], 0, "maskwright "),
        (["compare", "one.png"], 2, "REFERENCE"),
        (["aply", "in.png", "-o", "out.png"], 2, "Did you mean 'apply'"),
        (["lsit"], 2, "Did you mean 'list'"),
    ],
)
def test_usage(capsys, words, status, told):
    with pytest.raises(SystemExit) as stopped:
        run(words, pytest.fail)
    assert stopped.value.code == status and told in "".join(capsys.readouterr())
