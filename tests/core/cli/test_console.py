"""Streams as Windows gives them: missing, closed, or in a code page."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import core
from core.cli import dispatch as cli
from core.cli import progress_bar

PROGRAM = Path(cli.__file__).parents[2] / "main.py"


def without_streams(monkeypatch):
    monkeypatch.setattr(sys, "stdout", None)
    monkeypatch.setattr(sys, "stderr", None)


def test_apply_needs_no_streams(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(progress_bar, "_QUIET_SECONDS", 0)
    core.write_image("in.png", np.uint8([[0, 55]]))
    without_streams(monkeypatch)
    assert cli.run(["apply", "in.png", "-o", "out.png", "--step", "negative"], pytest.fail) == 0
    assert core.read_image("out.png").pixels.tolist() == [[255, 200]]


def test_without_streams_a_wrong_word_for_the_window_is_shown(monkeypatch):
    shown = []
    monkeypatch.setattr(cli, "alert", shown.append)
    without_streams(monkeypatch)
    with pytest.raises(SystemExit):
        cli.run(["--fast"], pytest.fail)
    assert shown == ["unrecognized arguments: --fast"]


def test_a_reader_that_has_gone_is_no_failure():
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing, "wb") as pipe:
        command = [sys.executable, PROGRAM, "list", "--markdown"]
        done = subprocess.run(command, stdout=pipe, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (0, b"")


def test_redirected_output_is_utf_8_whatever_the_code_page():
    command = [sys.executable, PROGRAM, "mask", "1 √2 1", "--to", "text"]
    printed = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert "√2" in printed.decode()
