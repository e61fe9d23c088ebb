"""What each kind of result does when it is moved, filtered, shown and written."""

import warnings

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal
from PIL import Image as Picture

import core
from core.cli import dispatch as cli
from core.display.picture import whole_picture
from core.engine.table import ResultTable


def labels(count, side=3):
    """Squares numbered from 1, in a row, as a step gives them for an 8-bit source."""
    values = np.arange(1, count + 1, dtype=np.float32).repeat(side)[None].repeat(9, 0)
    return core.Image(values, stated_depth=np.dtype("u1"), kind="labels")


def after(image, step):
    return core.Recipe([{"op": step[0], "params": step[1]}]).apply(image)


@pytest.mark.parametrize(
    "step",
    [
        ("rotate", {"angle": 17}),
        ("rotate", {"angle": 17, "method": "cubic", "trim": True}),
        ("resize", {"scale": 1.7, "light": "linear"}),
        ("resize", {"scale": 0.4, "method": "area"}),
        ("shift", {"x": 0.4, "y": -0.3}),
        ("pad", {"left": 2}),
        ("dilate", {}),
        ("open", {}),
        ("minimum", {}),
    ],
)
def test_labels_that_are_moved_or_chosen_stay_labels(step):
    given = core.Image(np.float32([[0, 10, 1000]]).repeat(9, 0).repeat(5, 1), kind="labels")
    result = after(given, step)
    assert result.kind == "labels" and {10, 1000} <= set(result.pixels.flat) <= {0, 10, 1000}


@pytest.mark.parametrize(
    "step", [{"op": "gaussian"}, {"op": "dilate", "opacity": 0.5}, {"op": "median"}]
)
def test_labels_that_may_be_averaged_are_labels_no_more(step):
    assert core.Recipe([step]).apply(labels(4)).kind == "magnitude"


@pytest.mark.parametrize(
    ("name", "count", "dtype"),
    [("a.tif", 9, "u2"), ("a.png", 300, "u2"), ("a.tif", 66_000, "f4"), ("a.bmp", 255, "u1")],
)
def test_labels_are_written_whole(tmp_path, name, count, dtype):
    image = labels(count, 1)
    assert core.write_image(tmp_path / name, image) == 0
    read = tifffile.imread if name == "a.tif" else Picture.open
    found = np.asarray(read(tmp_path / name))
    assert found.dtype == dtype
    assert_array_equal(found, image.pixels)


@pytest.mark.parametrize(
    ("name", "count", "depth"),
    [("a.png", 66_000, "same"), ("a.tif", 256, 8), ("a.bmp", 256, "same")],
)
def test_labels_that_do_not_fit_are_refused(tmp_path, name, count, depth):
    with pytest.raises(core.MaskwrightError, match=f"The labels go up to {count:,}"):
        core.write_image(tmp_path / name, labels(count, 1), depth=depth)
    assert not list(tmp_path.iterdir())


def test_labels_are_stretched_if_that_is_asked_for(tmp_path):
    core.write_image(tmp_path / "a.png", labels(510, 1), depth=8, mapping="clip")
    assert np.asarray(Picture.open(tmp_path / "a.png"))[0, [1, 255, 509]].tolist() == [1, 128, 255]


def test_each_label_shows_in_its_own_colour_on_black():
    shown = whole_picture(core.Image(np.arange(600.0)[None], kind="labels")).pixels[0].astype(int)
    assert not shown[0].any() and shown[1:].max(1).min() > 150
    assert np.abs(np.diff(shown, axis=0)).sum(1).min() > 60


def test_an_unknown_kind_is_refused():
    with pytest.raises(core.MaskwrightError, match="Did you mean 'labels'"):
        core.Image([[1]], kind="lables")


@pytest.mark.parametrize(
    ("frame", "name", "wanted"),
    [
        (np.uint16([20000, 30000]), "sum.tif", np.float32([120000, 180000])),
        (np.uint16([20000, 30000]), "sum.png", np.uint16([43690, 65535])),
        (np.uint16([2, 3]), "sum.tif", np.uint16([12, 18])),
        (np.uint8([100, 200]), "sum.tif", np.uint16([600, 1200])),
        (np.uint8([100, 200]), "sum.png", np.uint16([600, 1200])),
        (np.uint8([80, 200]), "sum.bmp", np.uint8([102, 255])),
        (np.int16([-30000, 5]), "sum.tif", np.float32([-180000, 30])),
        (np.float32([0.2, 0.5]), "sum.png", np.uint16([26214, 65535])),
    ],
)
def test_a_sum_of_frames_is_never_clipped(tmp_path, frame, name, wanted):
    stack = core.Image(np.tile(frame, (6, 5, 3)), axes="TYX")
    core.write_image(tmp_path / "times.tif", stack)
    words = ["apply", str(tmp_path / "times.tif"), "-o", str(tmp_path / name)]
    assert cli.run([*words, "--step", "project method=sum"], None) == 0
    with warnings.catch_warnings(action="ignore"):
        core.write_image(tmp_path / f"own-{name}", after(stack, ("project", {"method": "sum"})))
    read = tifffile.imread if name == "sum.tif" else Picture.open
    for each in (name, f"own-{name}"):
        assert_array_equal(np.asarray(read(tmp_path / each))[0, :2], wanted, strict=True)


def test_a_table_has_columns_of_one_length():
    assert ResultTable("T", {"a": [1, 2], "b": "xy"}).lines() == [["a", "b"], [1, "x"], [2, "y"]]
    with pytest.raises(ValueError, match="differ in length"):
        ResultTable("T", {"a": [1, 2], "b": [3]})
