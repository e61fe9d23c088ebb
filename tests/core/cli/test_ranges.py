"""What the command line makes of an image's range, and what it says before it stretches."""

import json
from pathlib import Path

import numpy as np
import PIL.Image
import pytest
import tifffile
from numpy.testing import assert_allclose

import core
from core.cli.dispatch import run
from tests.core.files.test_reading import dicom, dicom_bytes


@pytest.fixture(autouse=True)
def in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def apply(capsys):
    def told(*words, status=0):
        assert run(["apply", *words], pytest.fail) == status
        return capsys.readouterr().err

    return told


def png(name):
    return np.array(PIL.Image.open(name)).tolist()


def test_the_textbook_s_equalisation_of_three_bits(apply):
    counts = [790, 1023, 850, 656, 329, 245, 122, 81]
    tifffile.imwrite("a.tif", np.repeat(np.arange(8, dtype=np.uint8), counts).reshape(64, 64))
    apply("a.tif", "-o", "b.tif", "--bits", "3", "--step", "equalize")
    levels = tifffile.imread("b.tif").ravel()[np.cumsum(counts) - 1]
    assert levels.tolist() == [1, 3, 5, 6, 6, 7, 7, 7]
    assert core.read_image("b.tif").range == (0, 7)


@pytest.mark.parametrize(
    "stated",
    [
        ["--bits", "12", "--step", "negative"],
        ["--range", "0", "4095", "--step", "negative"],
        ["--recipe", str(Path(__file__).parents[1] / "recipes" / "format-2.json")],
    ],
)
def test_a_stated_range_is_the_one_in_the_formulas(apply, stated):
    tifffile.imwrite("a.tif", np.uint16([[95, 4095]]))
    apply("a.tif", "-o", "b.tif", *stated)
    assert tifffile.imread("b.tif").tolist() == [[4000, 0]]


def test_values_beyond_a_stated_range_are_told(apply):
    tifffile.imwrite("a.tif", np.uint16([[95, 5000]]))
    assert "reach beyond the stated range" in apply("a.tif", "-o", "b.tif", "--bits", "12")
    assert tifffile.imread("b.tif").tolist() == [[95, 5000]]


@pytest.mark.parametrize(
    ("stated", "words"), [(["--range", "5", "5"], "has no width"), (["--bits", "0"], "1 to 32")]
)
def test_a_range_that_is_none_is_refused(stated, words, capsys):
    tifffile.imwrite("a.tif", np.uint16([[1]]))
    try:
        status = run(["apply", "a.tif", "-o", "b.tif", *stated], pytest.fail)
    except SystemExit as usage:
        status = usage.code
    assert status and words in capsys.readouterr().err
    assert not Path("b.tif").exists()


@pytest.mark.parametrize("values", [[-1000, -900, 800, 1000], [-90, -80, -20, -10], [5, 6, 80, 90]])
def test_a_binary_result_is_black_and_white_and_clips_nothing(apply, values):
    tifffile.imwrite("a.tif", np.int16([values]))
    assert "clipped" not in apply("a.tif", "-o", "b.png", "--step", "threshold", "--depth", "8")
    assert png("b.png") == [[0, 0, 255, 255]]


def test_floats_a_last_bit_over_1_still_span_0_to_1():
    core.write_image("a.png", np.array([[0.25, 0.5, np.nextafter(1, 2)]]), depth=8)
    assert png("a.png") == [[64, 128, 255]]


def test_eight_bits_come_back_from_a_float_tiff(apply):
    core.write_image("a.png", np.uint8([[100, 120, 140]]))
    apply("a.png", "-o", "b.tif", "--depth", "float")
    apply("b.tif", "-o", "c.png", "--depth", "8")
    assert png("c.png") == [[100, 120, 140]]


def test_a_ct_slice_goes_to_eight_bits_through_its_stated_window(apply):
    slice = dicom(np.int16([[-1000, -60, 140, 3000]]), bits=16, WindowCenter=40, WindowWidth=400)
    Path("a.dcm").write_bytes(dicom_bytes(slice))
    told = apply("a.dcm", "-o", "a.png", "--depth", "8")
    assert "from -160..240 to 0..255, which is the window that the file states" in told
    assert "2 pixels clipped" in told
    assert png("a.png") == [[0, 64, 191, 255]]


def test_the_flags_that_would_mend_a_dark_or_clipped_result_are_named(apply):
    tifffile.imwrite("a.tif", np.uint16([[95, 4000, 100]]))
    assert "--bits 12 or --mapping scale" in apply("a.tif", "-o", "a.jpg")
    assert "--mapping center" in apply("a.tif", "-o", "b.tif", "--step", "laplacian")


def test_the_files_of_a_folder_share_one_stretch_which_is_said_once(apply):
    Path("in").mkdir()
    tifffile.imwrite("in/a.tif", np.float32([[0, 10.2, 51]]))
    tifffile.imwrite("in/b.tif", np.float32([[0, 10.2, 510]]))
    told = apply("in", "-o", "out", "--format", "png", "--depth", "8")
    assert told.count("stretched") == 1 and "from 0..510 to 0..255" in told
    assert (png("out/a.png"), png("out/b.png")) == ([[0, 5, 26]], [[0, 5, 255]])


def test_compare_brings_twelve_bits_and_sixteen_together(apply, capsys):
    values = np.random.default_rng(0).integers(0, 4096, (16, 16)).astype(">u2")
    Path("a.pgm").write_bytes(b"P5 16 16 4095\n" + values.tobytes())
    assert "stretched" in apply("a.pgm", "-o", "b.png", "--depth", "16")
    run(["compare", "b.png", "a.pgm", "--json"], pytest.fail)
    assert json.loads(capsys.readouterr().out)["psnr"] > 90


def test_matching_an_eight_bit_histogram_gives_levels_of_the_image_s_own_range(apply):
    core.write_image("model.png", np.uint8([[0, 51, 102, 255]]))
    tifffile.imwrite("a.tif", np.uint16([[1000, 2000, 3000, 4000]]))
    apply("a.tif", "-o", "b.tif", "--step", "match-histogram target=model.png")
    assert tifffile.imread("b.tif").tolist() == [[0, 51 * 257, 102 * 257, 65535]]


def test_automatic_values_follow_twelve_bits_in_a_file_of_sixteen():
    edge = np.full((20, 20), 500, np.uint16)
    edge[:, 10:] = 3500
    assert_allclose(core.apply(edge, "bilateral")[10, 9:11], [500, 3500], atol=1)
