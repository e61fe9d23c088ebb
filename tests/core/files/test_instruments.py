"""CZI, LIF, MRC and NIfTI open with their axes, channels and voxel size.

nibabel and mrcfile write their own formats. The CZI and LIF files are put together here, and the
real libraries read them.
"""

import gzip
import struct
import sys
import tempfile
from pathlib import Path

import imagecodecs
import mrcfile
import nibabel
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from core.batch.plan import plan
from core.errors import MaskwrightError
from core.files import limits
from core.files.facts import facts
from core.files.reading import decode_image, is_image, pages, read_image
from tests.depth import THOROUGH

VALUES = np.random.default_rng(0).integers(0, 4096, (2, 3, 2, 9, 14), np.uint16)
"""Two times, three slices and two channels."""
VOLUME = VALUES[0, :, 0]
PLANE = VOLUME[0]
RGB = np.moveaxis(VOLUME >> 4, 0, -1).astype(np.uint8)


def opened(data, page=None):
    return decode_image(bytes(data), "test", page)


def segment(name, body):
    return struct.pack("<16sqq", name, len(body), len(body)) + body


def block(pixels, data=None, compression=0, zoom=1, **start):
    return pixels, pixels.tobytes() if data is None else data, compression, zoom, start


def czi(blocks, xml="", times=()):
    body, entries = b"", b""
    first = 32 + 512
    for pixels, data, compression, zoom, start in blocks:
        sizes = {"X": pixels.shape[1], "Y": pixels.shape[0]}
        dimensions = sizes | dict.fromkeys(sorted(start.keys() - sizes.keys()), 1)
        kind = 3 if pixels.ndim == 3 else pixels.itemsize - 1
        place = first + len(body)
        entry = struct.pack(
            "<2siqiiB5xi", b"DV", kind, place, 0, compression, zoom > 1, len(dimensions)
        )
        for name, size in dimensions.items():
            covered = size * zoom if name in sizes else size
            entry += struct.pack("<4siifi", name.encode(), start.get(name, 0), covered, 0, size)
        entries += entry
        counts = struct.pack("<iiq", 0, 0, len(data))
        body += segment(b"ZISRAWSUBBLOCK", counts + entry.ljust(240, b"\0") + data)
    text = f"<ImageDocument><Metadata>{xml}</Metadata></ImageDocument>".encode()
    stamps = struct.pack(f"<ii{len(times)}d", 8 + 8 * len(times), len(times), *times)
    attachment = struct.pack("<2s10xq20x8s80s", b"A1", first + len(body), b"CZTIMS", b"TimeStamps")
    body += segment(b"ZISRAWATTACH", struct.pack("<i12x240s", len(stamps), attachment) + stamps)
    places = []
    for name, content in (
        (b"ZISRAWDIRECTORY", struct.pack("<i124x", len(blocks)) + entries),
        (b"ZISRAWMETADATA", struct.pack("<i252x", len(text)) + text),
        (b"ZISRAWATTDIR", struct.pack("<i252x", 1) + attachment),
    ):
        places.append(first + len(body))
        body += segment(name, content)
    return segment(b"ZISRAWFILE", struct.pack("<i48xqq4xq432x", 1, *places)) + body


ZEISS = """
<Information><Image><ComponentBitCount>12</ComponentBitCount><Dimensions>
<Channels><Channel Name="DAPI"><Color>#FF0000FF</Color></Channel><Channel Name="GFP"/></Channels>
<S><Scenes><Scene Index="0" Name="A1"/><Scene Index="1" Name="B2"/></Scenes></S>
</Dimensions></Image></Information>
<DisplaySetting><Channels><Channel/><Channel><Color>#00FF5B</Color></Channel></Channels>
</DisplaySetting>
<Scaling><Items><Distance Id="X"><Value>2e-7</Value></Distance>
<Distance Id="Y"><Value>2.5e-7</Value></Distance><Distance Id="Z"><Value>1e-6</Value></Distance>
</Items></Scaling>"""


def two_scenes(xml=ZEISS):
    blocks = [block(VALUES[t, z, c], S=0, T=t, Z=z, C=c) for t, z, c in np.ndindex(2, 3, 2)]
    return czi([*blocks[::-1], block(PLANE[:4], S=1, T=0, Z=0, C=1, X=-70)], xml, (10, 12.5))


def series(name, values, dimensions, channels, notes=""):
    """Describes an array. Each of its axes is a (DimID, length, unit), or None for the channels."""
    values = np.ascontiguousarray(values)
    stride = values.strides[dimensions.index(None)] if None in dimensions else 0
    described = "".join(
        f'<ChannelDescription DataType="0" ChannelTag="0" Resolution="12" Min="0" Max="4095" '
        f'NameOfMeasuredQuantity="" Unit="" LUTName="{table}" IsLUTInverted="0" BitInc="0" '
        f'BytesInc="{at * stride}"><ChannelProperty><Key>DyeName</Key><Value>{dye}</Value>'
        "</ChannelProperty></ChannelDescription>"
        for at, (table, dye) in enumerate(channels)
    )
    axes = "".join(
        f'<DimensionDescription DimID="{each[0]}" NumberOfElements="{size}" Origin="5e-7" '
        f'Length="{each[1]}" Unit="{each[2]}" BitInc="0" BytesInc="{step}"/>'
        for each, size, step in zip(dimensions, values.shape, values.strides, strict=True)
        if each
    )
    description = f"<Channels>{described}</Channels><Dimensions>{axes}</Dimensions>"
    return name, f"<ImageDescription>{description}</ImageDescription>{notes}", values.tobytes()


def lif(*images, others=""):
    elements, memory = "", b""
    for at, (name, description, data) in enumerate(images):
        elements += (
            f'<Element Name="{name}"><Data><Image>{description}</Image></Data>'
            f'<Memory Size="{len(data)}" MemoryBlockID="{at}"/></Element>'
        )
        memory += struct.pack("<IIBQBI", 0x70, 16, 0x2A, len(data), 0x2A, 1)
        memory += str(at).encode("utf-16-le") + data
    text = (
        '<LMSDataContainerHeader Version="2"><Element Name="all">'
        f"<Children>{elements}{others}</Children></Element></LMSDataContainerHeader>"
    )
    head = struct.pack("<IIBI", 0x70, 2 * len(text) + 5, 0x2A, len(text))
    return head + text.encode("utf-16-le") + memory


Y, X, Z, T = (2, 2e-6, "m"), (1, 2.6e-6, "m"), (3, -2e-6, "m"), (4, 2.5, "s")
DYES = [("Blue", "Leica/DAPI"), ("Green", "GFP")]
CELLS = series("Cells", VALUES.transpose(0, 2, 1, 3, 4), [T, None, Z, Y, X], DYES)


def mrc(values, stack=False, **fields):
    with tempfile.TemporaryDirectory() as folder:
        with mrcfile.new(path := Path(folder, "a.mrc"), values) as file:
            if stack:
                file.set_image_stack()
            file.voxel_size = 1.1, 1.2, 3
            for name, value in fields.items():
                file.header[name] = value
        return path.read_bytes()


def nifti(values, kind=nibabel.Nifti1Image, order="<", units=("mm", "msec"), **fields):
    image = kind(values.T, np.diag([-0.7, 0.8, 3, 1]), kind.header_class(endianness=order))
    image.set_data_dtype(values.dtype)
    image.header.set_xyzt_units(*units)
    image.header["pixdim"][4] = 800
    image.header.extensions.append(nibabel.nifti1.Nifti1Extension("comment", b"a note"))
    for name, value in fields.items():
        image.header[name] = value
    return image.to_bytes()


SAMPLES = {
    "CZI": two_scenes,
    "LIF": lambda: lif(CELLS),
    "MRC": lambda: mrc(VOLUME),
    "packed MRC": lambda: gzip.compress(mrc(VOLUME)),
    "NIfTI": lambda: nifti(VOLUME),
    "packed NIfTI": lambda: gzip.compress(nifti(VOLUME, nibabel.Nifti2Image), mtime=0),
}


@pytest.mark.parametrize("kind", ["CZI", "LIF"])
def test_a_microscopes_file_has_its_axes_channels_and_voxel_size(kind):
    image = opened(SAMPLES[kind](), 0)
    assert (image.axes, image.channel_names, image.range) == ("TZCYX", ("DAPI", "GFP"), (0, 4095))
    assert_array_equal(image.array, VALUES, strict=True)
    assert image.spacing == {"X": 0.2, "Y": 0.25, "Z": 1, "T": 2.5}
    assert image.units == {"X": "µm", "Y": "µm", "Z": "µm", "T": "s"}
    green = "#00ff5b" if kind == "CZI" else "#00ff00"
    assert image.metadata.channel_colours == ("#0000ff", green)
    assert not image.metadata.remarks


def test_each_scene_is_a_page_and_the_first_opens_with_a_remark(tmp_path):
    (path := tmp_path / "a.czi").write_bytes(two_scenes())
    assert [page.title for page in pages(path)] == ["Page 1: A1 14 × 9", "Page 2: B2 14 × 4"]
    assert "2 images" in read_image(path).metadata.remarks[0]
    second = read_image(path, page=pages(path)[1])
    assert_array_equal(second.pixels, PLANE[:4])
    assert second.channel_names == ("GFP",)
    assert "CZI attachment TimeStamps" in second.metadata.unread
    with pytest.raises(MaskwrightError, match="only 2 to choose from"):
        read_image(path, page=2)


def test_a_mosaics_later_tile_covers_the_earlier_and_its_pyramid_is_passed_over():
    want = np.zeros((11, 24), np.uint16)
    want[:9, :14], want[2:, 10:] = VOLUME[0], VOLUME[1]
    tiles = [block(VOLUME[1], M=1, X=5, Y=2), block(VOLUME[0], M=0, X=-5)]
    image = opened(czi([*tiles, block(VOLUME[2], zoom=2, M=2, X=-5)]))
    assert_array_equal(image.pixels, want)
    assert not image.metadata.remarks


SPLIT_BYTES = bytes([*(PLANE & 255).ravel(), *(PLANE >> 8).ravel()])


@pytest.mark.parametrize(
    ("want", "compression", "data"),
    [
        (RGB, 0, RGB[..., ::-1].tobytes()),
        (PLANE, 2, imagecodecs.lzw_encode(PLANE.tobytes())),
        (RGB, 5, imagecodecs.zstd_encode(RGB[..., ::-1].tobytes())),
        (PLANE, 6, b"\1" + imagecodecs.zstd_encode(PLANE.tobytes())),
        (PLANE, 6, b"\3\1\1" + imagecodecs.zstd_encode(SPLIT_BYTES)),
    ],
    ids=["BGR", "LZW", "Zstandard", "with a header", "with split bytes"],
)
def test_czi_blocks_are_decoded(want, compression, data):
    assert_array_equal(opened(czi([block(want, data, compression)])).pixels, want, strict=True)


@pytest.mark.parametrize(
    "data",
    [
        two_scenes("<Scaling"),
        two_scenes(ZEISS.replace("2e-7", "wide")),
        lif(series("Cells", VOLUME, [(3, "nan", "m"), Y, X], DYES[:1])),
    ],
    ids=["XML", "number", "NaN"],
)
def test_a_damaged_description_still_opens_the_pixels(data):
    image = opened(data, 0)
    assert_array_equal(image.planes[0, ..., 0], PLANE)
    assert "was not used" in image.metadata.remarks[0] and "Z" not in image.spacing


def test_lif_series_of_one_name_are_all_pages_and_references_are_not_followed():
    sweep = series("Cells", VOLUME, [(5, 2e-8, "m"), Y, X], DYES[:1])
    section = series("Section", PLANE, [Z, X], DYES[:1])
    data = lif(CELLS, sweep, section, others='<Reference File="missing.xlif"/>')
    assert opened(data, 0).axes == "TZCYX"
    assert opened(data, 1).channel_names == ("500 nm", "510 nm", "520 nm")
    assert_array_equal(opened(data, 2).pixels, PLANE)
    assert opened(data, 2).spacing == {"X": 0.2, "Y": 0.25}


def test_an_older_lif_names_its_dyes_by_their_detectors():
    notes = """<Attachment Name="HardwareSetting"><ATLConfocalSettingDefinition>
    <Detector Channel="1" IsActive="0"/><Detector Channel="2" IsActive="1"/>
    <Detector Channel="100" IsActive="1"/><MultiBand Channel="1" DyeName="Leica/DAPI"/>
    <MultiBand Channel="2" DyeName="Leica/FITC"/></ATLConfocalSettingDefinition></Attachment>"""
    image = opened(lif(series("a", VOLUME[:2], [None, Y, X], [("Glow", ""), ("Gray", "")], notes)))
    assert image.channel_names == ("FITC", "")
    assert image.metadata.unread == ("LIF lookup table Glow", "LIF HardwareSetting")


@pytest.mark.parametrize("dtype", ["i1", "<i2", ">u2", "f2", ">f4"])
def test_mrc_has_its_values_and_voxel_size(dtype):
    values = (VOLUME >> 6).astype(dtype)
    image = opened(mrc(values))
    assert_array_equal(image.pixels, values)
    assert (image.axes, image.spacing) == ("ZYX", {"X": 1.1, "Y": 1.2, "Z": 3})
    assert image.units["X"] == "Å"


def test_mrc_tells_stacks_from_volumes_and_follows_the_order_of_its_axes():
    assert opened(mrc(VOLUME, stack=True)).axes == "IYX"
    assert opened(mrc(VALUES[:, :, 0])).axes == "IZYX"
    assert opened(mrc(VOLUME, mapc=3, maps=1)).spacing == {"X": 3, "Y": 1.2, "Z": 1.1}
    assert_array_equal(opened(mrc(VOLUME.astype(">u2"), machst=0)).pixels, VOLUME)


def test_mrc_bytes_are_unsigned_where_the_file_says_so():
    values = np.array([[-56, 3]], np.int8)
    assert opened(mrc(values, dmin=3, dmax=200)).pixels.tolist() == [[200, 3]]
    for flags, want in ((0, 200), (1, -56)):
        data = bytearray(mrc(values))
        data[152:160] = b"IMOD" + struct.pack("<i", flags)
        assert opened(data).pixels[0, 0] == want


@pytest.mark.parametrize(
    ("kind", "order"), [(nibabel.Nifti1Image, ">"), (nibabel.Nifti2Image, "<")]
)
def test_nifti_has_its_axes_and_voxel_size(kind, order):
    values = VALUES.transpose(2, 0, 1, 3, 4)
    image = opened(nifti(values, kind, order, cal_min=10, cal_max=90))
    assert_array_equal(image.array, values, strict=True)
    assert (image.axes, image.spacing) == ("CTZYX", {"X": 0.7, "Y": 0.8, "Z": 3, "T": 800})
    assert (image.units["X"], image.units["T"]) == ("mm", "ms")
    assert image.metadata.limits == ((10, 90), (10, 90))
    assert image.metadata.unread == ("NIfTI extension comment", "NIfTI position and orientation")
    assert image.metadata.details == (("X, Y and Z run towards", "L, A, S"),)


def test_nifti_is_scaled_and_may_be_in_colour():
    assert_array_equal(opened(nifti(VOLUME, scl_slope=0.5, scl_inter=-8)).pixels, VOLUME / 2 - 8)
    triples = np.ascontiguousarray(RGB).view([(name, "u1") for name in "RGB"])[..., 0]
    assert_array_equal(opened(nifti(triples)).pixels, RGB)
    assert "millimetres" in opened(nifti(VOLUME, units=())).metadata.remarks[0]


@pytest.mark.parametrize(
    ("make", "named"),
    [
        (lambda: czi([block(PLANE, compression=4)]), "JPEG XR.*ZEN"),
        (lambda: mrc(VOLUME.astype(np.complex64)), "mode 4"),
        (lambda: nifti(VOLUME.astype(np.complex64)), "complex64"),
        (lambda: gzip.compress(b"1 2 3"), "gzip"),
    ],
)
def test_a_variant_that_is_not_read_is_named(make, named):
    with pytest.raises(MaskwrightError, match=named):
        opened(make())


def test_a_folders_files_count_by_content_and_lose_both_parts_of_an_extension(tmp_path):
    (tmp_path / "brain.nii.gz").write_bytes(SAMPLES["packed NIfTI"]())
    (tmp_path / "tomogram.rec").write_bytes(SAMPLES["MRC"]())
    (tmp_path / "notes.gz").write_bytes(gzip.compress(b"notes"))
    targets = [pair.target.name for pair in plan([tmp_path], tmp_path / "out")]
    assert targets == ["brain.tif", "tomogram.rec.tif"]


@pytest.mark.parametrize("kind", SAMPLES)
def test_a_file_is_known_by_content_and_held_to_the_limit(kind, tmp_path, monkeypatch):
    (path := tmp_path / "no extension").write_bytes(data := SAMPLES[kind]())
    assert is_image(path)
    assert_array_equal(read_image(path).planes[0, ..., 0], PLANE)
    with pytest.raises(MaskwrightError, match="cut short"):
        opened(data[: len(data) * 2 // 3])
    monkeypatch.setattr(limits, "ALWAYS_FITS", 0)
    monkeypatch.setattr(limits, "available_memory", lambda: 200)
    with pytest.raises(MaskwrightError, match="half of the available memory"):
        read_image(path)
    for library in ("czifile", "liffile", "mrcfile", "nibabel"):
        monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(MaskwrightError, match=r"maskwright\[instruments\]"):
        read_image(path)


@pytest.mark.parametrize("kind", SAMPLES)
@pytest.mark.filterwarnings("ignore")
def test_mangled_files_give_only_images_or_refusals(kind, monkeypatch):
    data = np.frombuffer(SAMPLES[kind](), np.uint8)
    monkeypatch.setattr(limits, "ALWAYS_FITS", 1_000_000)
    monkeypatch.setattr(limits, "available_memory", lambda: 0)
    random = np.random.default_rng(5)
    for trial in range(2000 if THOROUGH else 25):
        mangled = data.copy()
        reach = len(data) if trial % 2 else 220
        mangled[random.integers(0, reach, 3)] = random.choice([0, 1, 48, 57, 127, 255], 3)
        try:
            image = opened(mangled)
        except MaskwrightError:
            continue
        assert facts(image)["Image"]
