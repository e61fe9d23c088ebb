"""What ImageJ's files mean: lookup tables, units, Info and ROIs."""

import numpy as np
import pytest
import roifile
import tifffile
from numpy.testing import assert_array_equal
from roifile import ROI_TYPE, ImagejRoi

import core
from core.calibration import Affine
from core.display.picture import whole_picture
from core.engine.regions import Rect
from core.engine.selection import Selection
from core.engine.shapes import Shape
from core.files.descriptions.rois import as_regions, as_zip, for_export, read_file
from core.files.facts import facts
from core.metadata import Rois
from core.projects.archive import read_project, write_project
from core.projects.origin import Origin
from core.projects.project import Project
from tests.depth import THOROUGH

VALUES = np.uint8([[0, 10, 255]])
FIRE = np.random.default_rng(0).integers(0, 256, (3, 256), np.uint16)
BOUNDS = Rect(0, 0, 20, 30)
BOX = ImagejRoi(roitype=ROI_TYPE.RECT, left=2, top=3, right=6, bottom=8, name="cell", group=4)
LINE = ImagejRoi(roitype=ROI_TYPE.LINE, x1=1, y1=2, x2=9, y2=2, right=10, bottom=3, name="axis")
PATH = [0, 10, 0, 1, 20, 0, 1, 20, 10, 1, 10, 10, 4, 0, 12, 2, 1, 15, 2, 1, 15, 4, 1, 12, 4, 4]
RING = ImagejRoi(
    roitype=ROI_TYPE.RECT, left=10, right=20, bottom=10, shape_roi_size=len(PATH), name="ring",
    multi_coordinates=np.float32(PATH),
)  # fmt: skip


def saved(path, pixels, text="", **options):
    tifffile.imwrite(path, pixels, description=f"ImageJ=1.54f\n{text}", metadata=None, **options)
    return core.read_image(path)


def with_marks(path, **marks):
    tifffile.imwrite(path, np.zeros((20, 30), np.uint8), imagej=True, metadata=marks)
    return core.read_image(path)


def marks_in(path):
    with tifffile.TiffFile(path) as tiff:
        return tiff.imagej_metadata


def area(selection):
    inside = np.zeros((BOUNDS.height, BOUNDS.width), bool)
    for shape in selection.shapes:
        inside[shape.covers(BOUNDS)] = not shape.subtract
    return inside != selection.invert


def test_a_lookup_table_shows_the_values_and_is_written_back(tmp_path):
    image = saved(tmp_path / "a.tif", VALUES, photometric="palette", colormap=FIRE * 256)
    assert_array_equal(image.pixels, VALUES)
    assert_array_equal(whole_picture(image).pixels[0], FIRE.T[[0, 10, 255]])
    negative = core.Recipe([{"op": "negative"}]).apply(image)
    assert_array_equal(whole_picture(negative).pixels[0], FIRE.T[[255, 245, 0]])
    core.write_image(tmp_path / "b.tif", image)
    with tifffile.TiffFile(tmp_path / "b.tif") as tiff:
        assert_array_equal(tiff.asarray(), VALUES)
        assert_array_equal(tiff.pages[0].colormap >> 8, FIRE)
    with pytest.warns(UserWarning, match="no place for its lookup table"):
        core.write_image(tmp_path / "b.png", image)


@pytest.mark.parametrize("dtype", ["u1", "u2"])
def test_an_inverted_mask_keeps_its_object(tmp_path, dtype):
    image = saved(tmp_path / "a.tif", np.array([[0, 255]], dtype), photometric="miniswhite")
    assert image.pixels.tolist() == [[0, 255]]
    assert whole_picture(image).pixels[0, :, 0].tolist() == [255, 0]


def test_a_result_of_another_kind_leaves_the_table_behind(tmp_path):
    image = saved(tmp_path / "a.tif", VALUES, photometric="palette", colormap=FIRE * 256)
    assert not core.Recipe([{"op": "threshold"}]).apply(image).metadata.channel_colours


def test_48_bit_colour_has_its_pixel_size(tmp_path):
    text = "channels=3\nmode=composite\nunit=um\n"
    pixels = np.zeros((2, 4, 3), np.uint16)
    image = saved(tmp_path / "a.tif", pixels, text, photometric="rgb", resolution=(20, 20))
    assert (image.axes, image.spacing["X"], image.metadata.remarks) == ("YXS", 0.05, ())


@pytest.mark.parametrize("dtype", ["u2", "f4"])
def test_the_unit_of_values_and_the_info_are_kept(tmp_path, dtype):
    stated = {"vunit": "kPa", "Info": "objective = 63× oil"}
    tifffile.imwrite(tmp_path / "a.tif", np.ones((4, 4), dtype), imagej=True, metadata=stated)
    image = core.read_image(tmp_path / "a.tif")
    assert facts(image)["ImageJ's Info"] == [("objective", "63× oil")]
    core.write_image(tmp_path / "b.tif", image)
    assert stated.items() <= marks_in(tmp_path / "b.tif").items()
    assert core.read_image(tmp_path / "b.tif").pixels.dtype == dtype


def test_what_is_not_carried_is_named(tmp_path):
    stated = {"axes": "ZYX", "Labels": ["a", "b"], "xorigin": 3}
    tifffile.imwrite(tmp_path / "a.tif", np.ones((2, 4, 5), "u1"), imagej=True, metadata=stated)
    with pytest.warns(UserWarning, match="origin of coordinates and ImageJ's slice labels"):
        core.write_image(tmp_path / "b.tif", core.read_image(tmp_path / "a.tif"))


@pytest.mark.parametrize(
    ("shape", "dtype", "words"),
    [
        ((2, 4, 4, 3), "u2", "a stack of 16-bit colour"),
        ((2, 4, 4, 1), "f8", "64-bit values"),
        ((2, 4, 4, 2), "u1", "grey with transparency"),
        ((2, 4, 4, 3), "f4", "colour of 32 bits"),
    ],
)
def test_what_imagej_cannot_read_is_said(tmp_path, shape, dtype, words):
    with pytest.warns(UserWarning, match=f"ImageJ cannot read {words}"):
        core.write_image(tmp_path / "a.tif", core.Image(np.zeros(shape, dtype), axes="ZYXS"))


def test_rois_become_named_regions_with_their_holes():
    regions, remarks = as_regions([each.tobytes() for each in (BOX, LINE, RING)])
    assert [shape.name for shape in regions.shapes] == ["cell", "ring"]
    assert [shape.covers(BOUNDS).sum() for shape in regions.shapes] == [4 * 5, 10 * 10 - 3 * 2]
    assert remarks == ["ROIs that are lines, points or text are not shown: 1 here."]


def test_rois_are_written_back_as_they_were_also_from_a_project(tmp_path):
    marks = {"ROI": BOX.tobytes(), "Overlays": [LINE.tobytes(), RING.tobytes()]}
    image = with_marks(tmp_path / "a.tif", **marks)
    write_project(tmp_path / "a.maskwright", Project(Origin("a"), held=image))
    core.write_image(tmp_path / "b.tif", read_project(tmp_path / "a.maskwright").held)
    assert marks.items() <= marks_in(tmp_path / "b.tif").items()
    with pytest.warns(UserWarning, match="PNG has no place for the ROIs"):
        core.write_image(tmp_path / "b.png", image)


def test_rois_follow_a_turn(tmp_path):
    image = with_marks(tmp_path / "a.tif", Overlays=[each.tobytes() for each in (BOX, LINE, RING)])
    core.write_image(tmp_path / "b.tif", core.Recipe([{"op": "rotate"}]).apply(image))
    box, line, ring = roifile.roiread(tmp_path / "b.tif")
    assert (box.left, box.top, box.right, box.bottom) == (12, 2, 17, 6)
    assert (box.name, box.group) == ("cell", 4)
    assert line.coordinates().tolist() == [[17, 1], [17, 9]]
    assert len(ring.coordinates(multi=True)) == 2 and (ring.left, ring.top) == (10, 10)


def test_the_regions_take_the_place_of_the_rois_that_enclose_an_area():
    stated = Rois(tuple(each.tobytes() for each in (BOX, LINE, RING)))
    box, _ = as_regions(stated.all)[0].shapes
    drawn = Shape("ellipse", ((1, 1), (8.5, 6)))
    *kept, new = for_export(stated, Selection((box, drawn)), BOUNDS).overlay
    assert kept == [BOX.tobytes(), LINE.tobytes()]
    assert as_regions([new])[0].shapes == (drawn,)


@pytest.mark.parametrize("invert", [False, True])
def test_a_stroke_with_a_hole_is_traced_to_the_pixel(tmp_path, invert):
    stroke = Shape("brush", ((5, 5), (22, 14)), 4.2)
    drawn = Selection((stroke, Shape("ellipse", ((9, 6), (14, 10)), subtract=True)), invert)
    (tmp_path / "a.zip").write_bytes(as_zip(for_export(None, drawn, BOUNDS).all))
    assert_array_equal(area(as_regions(read_file(tmp_path / "a.zip"))[0]), area(drawn))


def test_mangled_rois_give_regions_or_a_refusal(tmp_path):
    rng = np.random.default_rng(0)
    polygon = ImagejRoi.frompoints([[1.5, 1], [9, 2], [4, 8]], name="p")
    sound = [each.tobytes() for each in (BOX, LINE, RING, polygon)]
    outcomes = set()
    for number in range(3000 if THOROUGH else 200):
        data = np.frombuffer([*sound, as_zip(sound)][number % 5], np.uint8).copy()
        data[rng.integers(len(data), size=3)] = rng.integers(256, size=3)
        (tmp_path / "a.roi").write_bytes(data)
        try:
            found = read_file(tmp_path / "a.roi")
        except core.MaskwrightError:
            outcomes.add("refused")
            continue
        regions, _ = as_regions(found)
        assert not regions or Selection.from_json(regions.to_json()) == regions
        for_export(Rois(found, placement=Affine(2, 0, 1, 0, 2, 0)), None, BOUNDS)
        outcomes.add("read")
    assert outcomes == {"read", "refused"}
