"""What OME, GDAL and microscopes say in a TIFF, and the tags that nothing reads."""

from xml.etree import ElementTree

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose, assert_array_equal

import core
from core.engine.evaluation import evaluate
from core.fields import Fields
from core.files import streaming
from core.files.facts import facts
from core.files.reading import open_source, pages
from core.projects.origin import Origin, page_to_json, read_origin, stored_page
from tests.depth import THOROUGH


def place(code=32633):
    keys = (1, 1, 1, 3, 1024, 0, 1, 1, 1025, 0, 1, 1, 3072, 0, 1, code)
    return [
        (33550, "d", 3, (10, 10, 0), True),
        (33922, "d", 6, (0, 0, 0, 500000, 4000000, 0), True),
        (34735, "H", len(keys), keys, True),
    ]


def written(path, pixels, *tags, **options):
    options.setdefault("photometric", "minisblack")
    tifffile.imwrite(path, pixels, metadata=None, extratags=tags, **options)
    return core.read_image(path)


def gdal(*items):
    body = "".join(
        f'<Item name="X" sample="{at}" role="{role}">{x}</Item>' for at, role, x in items
    )
    return 42112, "s", 0, f"<GDALMetadata>{body}</GDALMetadata>", True


def ome(*images, uuid="urn:uuid:1"):
    schema = "http://www.openmicroscopy.org/Schemas/OME/2016-06"
    return f'<?xml version="1.0"?><OME xmlns="{schema}" UUID="{uuid}">{"".join(images)}</OME>'


def ome_image(inside, size=0.2, t=1):
    sizes = f'SizeX="5" SizeY="4" SizeC="2" SizeZ="3" SizeT="{t}" PhysicalSizeX="{size}"'
    channels = '<Channel Name="DAPI"/><Channel Name="GFP"/>'
    return f'<Image><Pixels DimensionOrder="XYZCT" {sizes}>{channels}{inside}</Pixels></Image>'


def planes_in(uuid, count, first=""):
    return f'<TiffData {first} IFD="0" PlaneCount="{count}"><UUID>urn:uuid:{uuid}</UUID></TiffData>'


def test_a_position_in_its_own_file_has_its_own_axes(tmp_path):
    text = ome(ome_image(planes_in(0, 6), 0.5), ome_image(planes_in(1, 6)))
    image = written(tmp_path / "a.tif", np.zeros((6, 4, 5), "u1"), description=text)
    assert (image.axes, image.spacing["X"], image.metadata.remarks) == ("CZYX", 0.2, ())


def test_a_file_that_holds_one_channel_says_so(tmp_path):
    text = ome(ome_image(planes_in(0, 3) + planes_in(1, 3, 'FirstC="1"')))
    image = written(tmp_path / "a.tif", np.zeros((3, 4, 5), "u1"), description=text)
    assert (image.axes, image.channel_names) == ("ZYX", ("GFP",))
    assert "3 slices of an image of 2 channels × 3 slices" in image.metadata.remarks[0]


def test_the_planes_times_give_the_interval_and_the_rest_is_named(tmp_path):
    times = "".join(f'<Plane TheT="{at}" DeltaT="{2.5 * at}" ExposureTime="1"/>' for at in (0, 1))
    text = ome('<Instrument ID="I"/>', ome_image(times, t=2))
    image = written(tmp_path / "a.tif", np.zeros((12, 4, 5), "u1"), description=text)
    assert image.spacing["T"] == 2.5
    assert image.metadata.unread == ("OME's Instrument", "OME's DeltaT", "OME's ExposureTime")


@pytest.mark.parametrize("second", [(2, 4, 5), (3, 6, 7)])
def test_series_of_unlike_size_or_spacing_are_chosen_among(tmp_path, second):
    path = tmp_path / "a.ome.tif"
    with tifffile.TiffWriter(path) as writer:
        for shape, size in (((2, 4, 5), 1.3), (second, 0.1)):
            stated = {"axes": "ZYX", "PhysicalSizeX": size}
            writer.write(np.zeros(shape, "u1"), metadata=stated, photometric="minisblack")
    assert [page.title[:8] for page in pages(path)] == ["Series 1", "Series 2"]
    image = core.read_image(path, page=1)
    assert (image.axes, image.array.shape, image.spacing["X"]) == ("ZYX", second, 0.1)

    def reopened(stored):
        return read_origin(Origin("a", (path,), stored_page(Fields(stored)))).array.shape

    assert reopened(page_to_json(1)) == second
    if second == (2, 4, 5):  # Release 1.1 opened these as one stack, and had no page 1.
        whole = core.read_image(path)
        assert whole.array.shape == reopened({"page": 0}) == reopened({"page": 1}) == (2, 2, 4, 5)
        assert "Choose one series" in whole.metadata.remarks[0]
    else:  # Release 1.1 counted single pages first.
        assert reopened({"page": 1}) == (4, 5)
        assert page_to_json(stored_page(Fields({"page": 1}))) == {"page": 1}


@pytest.mark.parametrize(("length", "time"), [("pm", "ps"), ("Mm", "d"), ("thou", "das")])
def test_every_unit_of_the_schema_is_written(tmp_path, length, time):
    known = {"spacing": {"X": 80, "T": 2}, "units": {"X": length, "T": time}}
    core.write_image(
        tmp_path / "a.ome.tif", core.Image(np.zeros((2, 4, 5), "u1"), axes="TYX", **known)
    )
    with tifffile.TiffFile(tmp_path / "a.ome.tif") as tiff:
        pixels = ElementTree.fromstring(tiff.ome_metadata).find(".//{*}Pixels")
    assert (pixels.get("PhysicalSizeXUnit"), pixels.get("TimeIncrementUnit")) == (length, time)


def test_a_unit_that_ome_lacks_is_named(tmp_path):
    image = core.Image(np.zeros((4, 5), "u1"), spacing={"X": 2}, units={"X": "arcsec"})
    with pytest.warns(UserWarning, match="OME has no unit 'arcsec'"):
        core.write_image(tmp_path / "a.ome.tif", image)


@pytest.mark.parametrize("planar", ["contig", "separate"])
def test_each_band_has_its_scale_offset_name_and_unit(tmp_path, planar):
    note = gdal(
        (0, "scale", 0.02), (0, "offset", -273.15), (1, "scale", 2),
        (0, "description", "Day &amp;amp; dusk"), (1, "description", "Night"),
        (0, "unittype", "K"), (1, "unittype", "K"),
    )  # fmt: skip
    stored = np.full((2, 4, 5) if planar == "separate" else (4, 5, 2), 15000, np.uint16)
    image = written(tmp_path / "a.tif", stored, *place(), note, planarconfig=planar)
    assert image.channel_names == ("Day & dusk", "Night")
    assert_allclose(image.pixels[:, 0, 0], [26.85, 30000], rtol=1e-6)
    core.write_image(tmp_path / "b.tif", image)
    with tifffile.TiffFile(tmp_path / "b.tif") as tiff:
        items = ElementTree.fromstring(tiff.pages[0].tags[42112].value)
    assert [item.text for item in items] == ["Day &amp; dusk", "K", "Night", "K"]


def test_no_data_is_found_before_the_scale(tmp_path):
    tags = gdal((0, "offset", -5)), (42113, "s", 0, "0", True)
    image = written(tmp_path / "a.tif", np.uint8([[0, 5]]), *tags)
    core.write_image(tmp_path / "b.tif", image)
    assert_array_equal(core.read_image(tmp_path / "b.tif").pixels, [[np.nan, 0]])


def test_a_palette_s_no_data_is_an_index(tmp_path):
    table = np.zeros((3, 256), np.uint16)
    table[:, 1] = np.array([255, 187, 34]) * 257
    options = {"photometric": "palette", "colormap": table}
    image = written(
        tmp_path / "a.tif", np.uint8([[1, 255]]), (42113, "s", 0, "255", True), **options
    )
    assert_array_equal(image.pixels, [[[255, 187, 34], [np.nan] * 3]])
    core.write_image(tmp_path / "b.tif", image)
    assert tifffile.imread(tmp_path / "b.tif").dtype == np.uint8
    assert_array_equal(core.read_image(tmp_path / "b.tif").pixels, image.pixels)


@pytest.mark.parametrize("dtype", ["u1", "i2", "f4"])
def test_a_mask_becomes_alpha_or_nan_also_when_streaming(tmp_path, monkeypatch, dtype):
    valid = np.random.default_rng(0).random((600, 40)) < 0.5
    with tifffile.TiffWriter(tmp_path / "a.tif") as writer:
        writer.write(np.full(valid.shape, 7, dtype), metadata=None, rowsperstrip=9)
        mask = {"photometric": "mask", "subfiletype": 4, "tile": (48, 16)}
        writer.write(valid, metadata=None, **mask)
    alpha = np.dstack([np.full(valid.shape, 7), valid * 255])
    wanted = alpha if dtype == "u1" else np.where(valid, 7, np.nan)
    assert_array_equal(core.read_image(tmp_path / "a.tif").pixels, wanted)
    monkeypatch.setattr(streaming, "STREAM_ABOVE", 1)
    source = open_source(tmp_path / "a.tif")
    assert source.streams and source.depth == dtype
    assert_array_equal(evaluate(source), wanted)


@pytest.mark.parametrize(("code", "unit"), [(2263, "US ft"), (2222, "ft"), (32633, "m")])
def test_the_unit_follows_from_the_system_s_code(tmp_path, code, unit):
    assert written(tmp_path / "a.tif", np.ones((4, 5), "u1"), *place(code)).units["X"] == unit


@pytest.mark.parametrize(
    ("tag", "text", "size", "unit"),
    [
        (34682, "[Scan]\r\nPixelWidth=2.5e-009\r\nPixelHeight=2.5e-009\r\n", 2.5, "nm"),
        (34118, "0\r\nAP_IMAGE_PIXEL_SIZE\r\nImage Pixel Size = 111.6 nm\r\n", 0.1116, "µm"),
        (34118, "0\r\nAP_WIDTH\r\nWidth = 10 um\r\n", 2, "µm"),
    ],
)
def test_an_electron_microscope_states_its_pixel_size(tmp_path, tag, text, size, unit):
    image = written(tmp_path / "a.tif", np.zeros((4, 5), "u1"), (tag, 2, 0, text, True))
    assert (image.spacing["X"], image.units["X"]) == (size, unit)


def test_a_confocal_s_tag_gives_the_axes_and_the_voxel(tmp_path):
    record = np.zeros(1, tifffile.TIFF.CZ_LSMINFO)
    stated = {"MagicNumber": 0x0400494C, "StructureSize": record.nbytes, "DimensionZ": 3}
    stated |= {"DimensionTime": 2, "VoxelSizeX": 2e-7, "VoxelSizeY": 2e-7, "VoxelSizeZ": 1e-6}
    for name, value in stated.items():
        record[name] = value
    tag = (34412, 1, record.nbytes, record.tobytes(), True)
    image = written(tmp_path / "a.tif", np.zeros((6, 4, 5), "u1"), tag)
    assert (image.axes, image.spacing) == ("TZYX", {"X": 0.2, "Y": 0.2, "Z": 1})


def test_tags_that_nothing_reads_are_named_briefly_and_listed_in_full(tmp_path):
    tags = [(50844, "d", 1, 1.0, True), *((code, "H", 1, 1, True) for code in range(60001, 60006))]
    image = written(tmp_path / "a.tif", np.zeros((4, 5), "u1"), *tags)
    assert len(facts(image)["Not read, and left out of exports"]) == 6
    with pytest.warns(UserWarning, match=r"by RPC\), TIFF tag 60001, TIFF tag 60002 and 3 more"):
        core.write_image(tmp_path / "b.tif", image)
    core.write_image(tmp_path / "b.tif", image, metadata=False)


def test_an_ordinary_tiff_raises_nothing_and_keeps_its_description(tmp_path):
    named = (269, "s", 0, "scan", True), (297, "H", 2, (0, 1), True)
    image = written(tmp_path / "a.tif", np.zeros((4, 5), "u1"), *named, description="A letter")
    core.write_image(tmp_path / "b.tif", image)
    with tifffile.TiffFile(tmp_path / "b.tif") as tiff:
        assert tiff.pages[0].description == "A letter"


@pytest.mark.parametrize(
    "tag",
    [
        (270, "s", 0, ome(ome_image(planes_in(1, 3) + '<Plane TheT="0" DeltaT="1"/>'))),
        gdal((0, "scale", 0.5), (0, "offset", 2), (0, "unittype", "K"))[:4],
        (34682, "s", 0, "[Scan]\r\nPixelWidth=2.5e-009\r\nPixelHeight=2.5e-009\r\n"),
        (34118, "s", 0, "0\r\nAP_IMAGE_PIXEL_SIZE\r\nImage Pixel Size = 111.6 nm\r\n"),
    ],
    ids=["OME", "GDAL", "FEI", "Zeiss"],
)
def test_a_mangled_description_still_opens_the_pixels(tmp_path, tag):
    rng = np.random.default_rng(0)
    for _ in range(600 if THOROUGH else 30):
        letters = list(tag[3])
        for at in rng.integers(len(letters), size=2):
            letters[at] = rng.choice(list('0-9e."<x '))
        mangled = "".join(letters)
        options = {"description": mangled} if tag[0] == 270 else {}
        tags = [] if options else [(*tag[:3], mangled, True)]
        assert (
            written(tmp_path / "a.tif", np.ones((3, 4, 5), "u1"), *tags, **options).pixels.size
            == 60
        )


def test_an_orientation_in_xmp_alone_is_applied(tmp_path):
    packet = b'<x:xmpmeta><rdf:Description tiff:Orientation="6"/></x:xmpmeta>'
    image = written(tmp_path / "a.tif", np.uint8([[1, 2]]), (700, 1, len(packet), packet, True))
    assert image.pixels.tolist() == [[1], [2]]
