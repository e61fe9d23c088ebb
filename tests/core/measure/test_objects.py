"""Tables of objects, against scikit-image and geometry, and from the command line."""

import csv
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist
from skimage.measure import perimeter_crofton, regionprops

import core
from core.cli.dispatch import run
from core.engine.node import ImageSource
from core.measure.lengths import PixelSize
from core.measure.profile import profile


@given(arrays(np.uint8, st.tuples(*[st.integers(1, 12)] * 2), elements=st.integers(0, 3)))
def test_every_column_agrees_with_scikit_image_or_a_naive_loop(labels):
    values = np.random.default_rng(0).normal(size=labels.shape)
    table = core.measure_objects(core.Image(labels, kind="labels"), intensity=values)
    regions = regionprops(labels, values)
    assert table["object"].tolist() == [each.label for each in regions]
    for at, each in enumerate(regions):
        corners = [each.coords + way for way in ((0, 0), (0, 1), (1, 0), (1, 1))]
        wanted = {
            "area": each.area,
            "x": each.centroid[1] + 0.5,
            "y": each.centroid[0] + 0.5,
            "perimeter": perimeter_crofton(np.pad(each.image, 1)),
            "feret": pdist(np.concatenate(corners)).max(),
            "major": np.sqrt(each.axis_major_length**2 + 16 / 12),
            "minor": np.sqrt(each.axis_minor_length**2 + 16 / 12),
            "mean": each.intensity_mean,
            "sum": values[labels == each.label].sum(),
            "min": each.intensity_min,
            "max": each.intensity_max,
        }
        assert_allclose([table[name][at] for name in wanted], list(wanted.values()), atol=1e-6)


def test_a_disc_and_a_ball_in_oblong_pixels_have_their_true_measures():
    z, y, x = np.ogrid[-25:26, -50:51, -100:101]
    ball = np.hypot(np.hypot(0.1 * x, 0.2 * y), 0.4 * z) <= 9
    known = {"spacing": {"X": 0.1, "Y": 0.2, "Z": 0.4}, "units": dict.fromkeys("XZ", "µm")}
    flat = core.measure_objects(core.Image(ball[25], **known))
    found = [flat[name][0] for name in ("area", "perimeter", "feret", "minor", "circularity")]
    assert_allclose(found, [np.pi * 81, np.pi * 18, 18, 18, 1], 0.02)
    deep = core.measure_objects(core.Image(ball, axes="ZYX", **known), volume=True)
    found = [deep[name][0] for name in ("volume", "surface", "feret", "middle", "sphericity", "z")]
    assert_allclose(found, [972 * np.pi, 324 * np.pi, 18.3, 18, 1, 10.2], 0.02)
    assert flat["unit"].tolist() == deep["unit"].tolist() == ["µm"]


def test_channels_name_their_columns_and_frames_have_their_times():
    values = np.arange(24.0).reshape(2, 2, 2, 3)
    values[0, 0, 0, 0] = np.nan
    known = {"channel_names": ("DAPI", "GFP"), "spacing": {"T": 0.5}, "units": {"T": "s"}}
    labels = core.Image([[[1, 1, 0], [0, 0, 0]]] * 2, axes="TYX")
    table = core.measure_objects(labels, core.Image(values, axes="TCYX", **known))
    assert table["time (s)"].tolist() == [0, 0.5] and table["time"].tolist() == [1, 2]
    assert table["mean DAPI"].tolist() == [1, 12.5] and table["sum GFP"].tolist() == [13, 37]
    with pytest.raises(core.MaskwrightError, match="the intensities have 5 × 4"):
        core.measure_objects(labels, np.zeros((4, 5)))
    with pytest.raises(core.MaskwrightError, match="needs a threshold"):
        core.measure_objects(values[1, 0] / 7)


def rows_of(name):
    return list(csv.DictReader(Path(name).read_text("utf-8").splitlines()))


def plate():
    Path("plate").mkdir()
    picture = np.zeros((3, 20, 30), np.uint8)
    picture[1, 2:6, 12:15], picture[2, 10:12, 20:22] = 200, 180
    for name, pixels in (("=cmd", picture), ("empty", 0 * picture)):
        image = core.Image(pixels, axes="ZYX", spacing={"X": 2}, units={"X": "mm"})
        core.write_image(f"plate/{name}.tif", image)
    Path("plate/broken.tif").write_text("no image")


def test_a_folder_gives_one_table_and_a_summary_whatever_fails(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    plate()
    steps = ["--step", "crop x=10", "--step", "project", "--step", "threshold level=9"]
    words = ["measure", "plate", *steps, "--step", "separate", "-o", "o.csv", "--summary", "s.csv"]
    assert run(words, None) == 1 and "2 measured, 1 failed" in capsys.readouterr().err
    found = [(row["file"], row["area"], row["x"], row["mean"]) for row in rows_of("o.csv")]
    assert found == [("'=cmd.tif", "48.0", "7.0", "200.0"), ("'=cmd.tif", "16.0", "22.0", "180.0")]
    good, broken, empty = rows_of("s.csv")
    assert (good["count"], good["step 4 separate tolerance"], empty["count"]) == ("2", "0.5", "0")
    assert broken["count"] == "" and "broken.tif" in broken["problem"]
    with pytest.raises(SystemExit):
        run(words, None)
    assert "--overwrite" in capsys.readouterr().err
    run([*words, "--overwrite", "--intensity", "3"], None)
    assert {row["mean"] for row in rows_of("o.csv")} == {"255.0"}


def test_a_peak_has_the_width_and_area_of_its_gaussian_and_a_band_averages():
    bump = 10 + 50 * np.exp(-((np.arange(101) - 50) ** 2) / 72)
    pixels = bump + np.array([[3], [0], [-3], [8]])
    for sign in (1, -1):
        node = ImageSource(core.Image(sign * pixels, spacing={"X": 0.5}, units={"X": "mm"}))
        line = profile(node, 0, (0, 1), (100, 1), width=3)
        assert_allclose(line.values, sign * bump)
        peak = line.peak
        assert_allclose([peak.end - peak.start, peak.area], [2.3548 * 3, 150 * 2.5066], 0.002)
        assert peak.is_dip == (sign < 0)
    assert_allclose(profile(node, 0, (0, 0), (100, 0), width=3).values, -bump - 1.5)


def test_a_ripple_on_a_slope_is_no_peak():
    assert profile(ImageSource(core.Image([[90, 60, 62, 30, 0]])), 0, (0, 0), (4, 0)).peak is None


def test_a_size_is_read_in_any_unit_of_length():
    area = PixelSize(0.25, "µm", 2)
    assert area.split("3um2") == ("3", 4) and area.split("1 mm²") == ("1", 4e6)
    assert area.split("3 s") is area.split("3 um3") is area.split("1e3") is None
