import argparse

import pytest

from core.cli import mask as command
from core.errors import MaskwrightError
from core.masks.mask import Mask
from core.masks.reading import read_mask


def run(*words):
    parser = argparse.ArgumentParser()
    command.configure(parser)
    return command.run(parser.parse_intermixed_args([str(word) for word in words]))


def test_a_text_is_analysed(capsys):
    assert run("-1,0,1;-2,0,2;-1,0,1") == 0
    report = capsys.readouterr().out
    assert "Finds vertical edges; flat areas go to 0." in report
    assert "[1 2 1]ᵀ × [-1 0 1]" in report


def test_a_loss_is_told_apart_from_the_output(capsys):
    run("relief", "--to", "gmic")
    printed = capsys.readouterr()
    assert printed.out == "(-1,-1,0;-1,0,1;0,1,1)\n"
    assert "offset of 50%" in printed.err


def test_a_file_is_written_in_the_format_of_its_name_and_never_replaced_unasked(tmp_path):
    path = tmp_path / "out.con"
    run("0.25 0.5 0.25", "--bits", 8, "-o", path)
    assert path.read_text() == "3 1 4 0\n1 2 1\n"
    with pytest.raises(MaskwrightError, match="--overwrite"):
        run("7", "-o", path)
    run("7", "-o", path, "--overwrite")
    assert read_mask(path) == Mask([[7]])


def test_an_ambiguous_text_needs_a_choice(capsys):
    with pytest.raises(MaskwrightError, match="--reading"):
        run("0,25;0,5;0,25")
    run("0,25;0,5;0,25", "--reading", 2, "--to", "csv")
    assert capsys.readouterr().out == "0.25,0.5,0.25\n"


def test_the_library_is_listed(capsys):
    with pytest.raises(SystemExit, match="0"):
        run("--library")
    assert "sobel-x" in capsys.readouterr().out
