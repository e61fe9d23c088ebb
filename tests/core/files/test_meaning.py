"""Axes, channels and calibration, as TIFF and DICOM files state them and as exports keep them."""

from pathlib import Path

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose, assert_array_equal

import core
from core.cli.dispatch import run
from core.files import streaming
from tests.core.files.test_reading import dicom, dicom_bytes

HYPERSTACK = np.random.default_rng(0).integers(0, 4096, (2, 3, 2, 8, 10), np.uint16)
SPACING = {"X": 0.2, "Y": 0.2, "Z": 0.5, "T": 2.0}
GEO_TAGS = [
    (33550, "d", 3, (30, 30, 0), True),
    (33922, "d", 6, (0, 0, 0, 500_000, 4_000_000, 0), True),
    (34735, "H", 4, (1, 1, 0, 0), True),
]


@pytest.fixture(autouse=True)
def in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def apply(*words):
    assert run(["apply", *words], pytest.fail) == 0


def write_imagej(name):
    facts = {"axes": "TZCYX", "unit": "um", "spacing": 0.5, "finterval": 2.0}
    facts["Labels"] = ["DAPI", "GFP"] * 6
    tifffile.imwrite(name, HYPERSTACK, imagej=True, resolution=(5, 5), metadata=facts)


def write_ome(name):
    """With the channels slowest, which is not the order that is written back."""
    facts = {"axes": "CTZYX", "Channel": {"Name": ["DAPI", "GFP"]}, "TimeIncrement": 2.0}
    facts |= {f"PhysicalSize{axis}": SPACING[axis] for axis in "XYZ"}
    tifffile.imwrite(
        name, np.moveaxis(HYPERSTACK, 2, 0), ome=True, photometric="minisblack", metadata=facts
    )


@pytest.mark.parametrize(("write", "axes"), [(write_imagej, "TZCYX"), (write_ome, "CTZYX")])
def test_a_hyperstack_opens_with_its_axes_names_and_spacing(write, axes):
    write("a.tif")
    image = core.read_image("a.tif")
    assert (image.axes, image.channel_names, image.spacing) == (axes, ("DAPI", "GFP"), SPACING)
    assert image.units == {"X": "µm", "Y": "µm", "Z": "µm", "T": "s"}
    assert image.pixels.shape == (12, 8, 10)
    assert_array_equal(image.array, tifffile.imread("a.tif"))


@pytest.mark.parametrize("streamed", [False, True])
@pytest.mark.parametrize("name", ["b.tif", "b.ome.tif"])
@pytest.mark.parametrize("write", [write_imagej, write_ome])
def test_tifffile_reads_all_of_that_back_from_an_export(write, name, streamed, monkeypatch):
    write("a.tif")
    if streamed:
        monkeypatch.setattr(streaming, "STREAM_ABOVE", 0)
    apply("a.tif", "-o", name, "--bits", "12", "--step", "negative")
    with tifffile.TiffFile(name) as tiff:
        assert tiff.series[0].axes == "TZCYX"
        assert_array_equal(tiff.asarray(), 4095 - HYPERSTACK)
        page = tiff.pages.first
        assert not page.is_tiled and page.predictor == 1, "ImageJ reads neither"
        facts = tiff.imagej_metadata
        assert (facts["spacing"], facts["finterval"], facts["unit"]) == (0.5, 2, "micron")
        assert (facts["Labels"][:2], page.resolution) == (["DAPI", "GFP"], (5, 5))
        if name == "b.ome.tif":
            facts = tifffile.xml2dict(tiff.ome_metadata)["OME"]["Image"]["Pixels"]
            assert [facts[f"PhysicalSize{axis}"] for axis in "XYZ"] == [0.2, 0.2, 0.5]
            assert [channel["Name"] for channel in facts["Channel"]] == ["DAPI", "GFP"]
    again = core.read_image(name)
    assert (again.range, again.spacing) == ((0, 4095), SPACING)


@pytest.mark.parametrize(
    "description",
    [
        "ImageJ=1.54f\nimages=12\nchannels=5\nslices=7\n",
        "ImageJ=1.54f\nimages=12\nchannels=many\n",
        '<?xml version="1.0"?><OME><Image><Pixels</OME>',
        '<?xml version="1.0"?><!DOCTYPE a [<!ENTITY b "c">]><OME></OME>',
    ],
)
def test_an_unreadable_description_still_opens_the_pixels(description):
    pages = HYPERSTACK.reshape(12, 8, 10)
    tifffile.imwrite("a.tif", pages, description=description, metadata=None)
    image = core.read_image("a.tif")
    assert_array_equal(image.pixels, pages)
    assert image.axes == "IYX" and "cannot be read" in image.metadata.remarks[0]


@pytest.mark.parametrize(
    ("offset", "gain", "values"), [(-32768, 1, [-1000, 0, 1000]), (10, 0.5, [20, 15.5, 10])]
)
def test_imagej_s_straight_line_gives_the_values(offset, gain, values):
    stored = ((np.array([values]) - offset) / gain).astype(np.uint16)
    description = f"ImageJ=1.54f\ncf=0\nc0={offset}\nc1={gain}\n"
    tifffile.imwrite("a.tif", stored, description=description, metadata=None)
    assert core.read_image("a.tif").pixels.tolist() == [values]


@pytest.mark.parametrize("streamed", [False, True])
@pytest.mark.parametrize(("planar", "axis"), [("contig", 2), ("separate", 0)])
def test_a_fourth_band_that_is_not_alpha_is_data(planar, axis, streamed, monkeypatch):
    if streamed:
        monkeypatch.setattr(streaming, "STREAM_ABOVE", 0)
    bands = np.moveaxis(np.random.default_rng(0).integers(0, 256, (600, 7, 4), np.uint8), 2, axis)
    tifffile.imwrite("a.tif", bands, photometric="rgb", planarconfig=planar, extrasamples=[0])
    apply("a.tif", "-o", "b.tif", "--step", "negative")
    with tifffile.TiffFile("b.tif") as tiff:
        assert tiff.pages.first.extrasamples == (0,)
        assert_array_equal(tiff.asarray(), 255 - bands)


def test_a_geotiff_s_place_follows_a_crop_and_a_resize():
    tifffile.imwrite("a.tif", np.zeros((20, 20), np.uint8), extratags=GEO_TAGS)
    crop = "crop x=4 y=2 width=10 height=10"
    apply("a.tif", "-o", "b.tif", "--step", crop, "--step", "resize scale=0.5")
    with tifffile.TiffFile("b.tif") as tiff:
        tags = tiff.pages.first.tags
        assert_allclose(tags[33550].value[:2], [60, 60])
        assert_allclose(tags[33922].value, [0, 0, 0, 500_120, 3_999_940, 0])


def test_a_geotiff_is_told_that_it_loses_its_place(capsys):
    tifffile.imwrite("a.tif", np.zeros((20, 20), np.uint8), extratags=GEO_TAGS)
    apply("a.tif", "-o", "b.png")
    assert "loses its place" in capsys.readouterr().err


@pytest.mark.parametrize("dtype", [np.float32, np.int16])
def test_no_data_is_not_averaged_in(dtype):
    heights = np.full((9, 9), 100, dtype)
    heights[4, 4] = -9999
    tifffile.imwrite("a.tif", heights, extratags=[(42113, "s", 0, "-9999", True)])
    apply("a.tif", "-o", "b.tif", "--step", "average")
    with tifffile.TiffFile("b.tif") as tiff:
        assert float(tiff.pages.first.tags[42113].value) == -9999
        assert tiff.asarray().dtype == dtype
        assert set(tiff.asarray().flat) == {100, -9999}


def test_the_corners_of_a_turned_map_have_no_data_and_a_threshold_says_what_it_does(capsys):
    tifffile.imwrite(
        "a.tif", np.full((9, 9), 100, np.int16), extratags=[(42113, "s", 0, "-9", True)]
    )
    apply("a.tif", "-o", "b.tif", "--step", "rotate angle=30")
    assert set(tifffile.imread("b.tif").flat) == {100, -9}
    apply("b.tif", "-o", "c.tif", "--step", "threshold level=50")
    assert "no data, nothing is marked" in capsys.readouterr().err


def test_a_dicom_folder_is_one_volume_in_the_order_of_its_positions_and_in_one_type():
    Path("ct").mkdir()
    for name, depth, slope in (("IM1", 5, 1), ("IM2.dcm", -2.5, 0.5), ("IM3", 2.5, 1), ("X", 0, 1)):
        slice = dicom(
            np.full((4, 6), 101 + 2 * depth, np.uint16),
            ImagePositionPatient=[0, 0, depth],
            PixelSpacing=[0.5, 0.5],
            RescaleSlope=slope,
            RescaleIntercept=0,
            SeriesInstanceUID="1.2.3",
        )
        Path("ct", name).write_bytes(dicom_bytes(slice))
    Path("ct", "notes.txt").write_text("Not a slice.")
    volume = core.read_image("ct")
    assert (volume.axes, volume.spacing) == ("ZYX", {"X": 0.5, "Y": 0.5, "Z": 2.5})
    assert volume.pixels[:, 0, 0].tolist() == [48, 101, 106, 111]
    apply("ct", "-o", "ct.tif", "--step", "resize scale=0.5")
    assert core.read_image("ct.tif").spacing == {"X": 1, "Y": 1, "Z": 2.5}
