"""Alpha, colour spaces, orientation and unread parts, in the formats of cameras and editors."""

import io
import struct
import zlib

import imagecodecs
import numpy as np
import OpenEXR
import PIL.Image
import pillow_heif
import pytest
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from PIL.ExifTags import IFD, Base

from core import MaskwrightError, read_image, write_image
from core.files import limits
from core.files.decoders.jpegxl_header import Header
from core.files.facts import facts
from core.files.metadata import xmp
from core.files.metadata.icc import display_transform
from core.files.reading import decode_image
from tests.depth import THOROUGH

RGB = np.arange(16 * 24 * 3).reshape(16, 24, 3).astype(np.uint8)
TURNED = b'<x:xmpmeta><rdf:Description tiff:Orientation="6"/></x:xmpmeta>'
GEOJP2 = bytes.fromhex("b14bf8bd083d4b43a5ae8cd7d5a6ce03")
XMP_UUID = bytes.fromhex("be7acfcb97a942e89c71999491e3afac")


def opened(data):
    return decode_image(bytes(data), "sample")


def flat(*samples, dtype="u1"):
    return np.full((16, 16, len(samples)), samples, dtype)


def by_pillow(format, pixels=RGB, **settings):
    PIL.Image.fromarray(pixels).save(file := io.BytesIO(), format, **settings)
    return file.getvalue()


def heic(pixels=RGB, mode="RGB", pictures=1, **settings):
    made = pillow_heif.HeifFile()
    for _ in range(pictures):
        made.add_frombytes(mode, pixels.shape[1::-1], pixels.tobytes())
    made.save(file := io.BytesIO(), quality=-1, chroma=444, matrix_coefficients=0, **settings)
    return file.getvalue()


def avif(pixels, **settings):
    return imagecodecs.avif_encode(pixels, level=100, speed=10, **settings)


def box(name, body):
    return (8 + len(body)).to_bytes(4) + name + body


def jp2(values, space=16, header=b"", further=b"", **settings):
    """A JP2 file whose `space` is an enumerated colour space or a profile."""
    colr = b"\2\0\0" + space if isinstance(space, bytes) else b"\1\0\0" + space.to_bytes(4)
    head = box(b"ihdr", struct.pack(">IIH4B", *values.shape, 7, 7, 0, 0)) + box(b"colr", colr)
    stream = imagecodecs.jpeg2k_encode(values, level=0, codecformat="j2k", mct=False, **settings)
    start = box(b"jP  ", b"\r\n\x87\n") + box(b"ftyp", b"jp2 \0\0\0\0jp2 ")
    return start + box(b"jp2h", head + header) + further + box(b"jp2c", stream)


def cdef(*roles):
    """Each role is a channel's type and the colour that it belongs to."""
    rows = b"".join(struct.pack(">3H", at, *role) for at, role in enumerate(roles))
    return box(b"cdef", len(roles).to_bytes(2) + rows)


def palette_jp2():
    """Index 1 is (10, 20, 30), stored in reverse, and a second component is the opacity."""
    table = box(b"pclr", b"\0\2\3\7\7\7" + bytes([0, 0, 0, 30, 20, 10]))
    mapping = box(b"cmap", struct.pack(">" + "HBB" * 4, 0, 1, 2, 0, 1, 1, 0, 1, 0, 1, 0, 0))
    return jp2(flat(1, 99), header=table + mapping + cdef((0, 1), (0, 2), (0, 3), (1, 0)))


def geojp2():
    keys = (1, 1, 0, 3, 1024, 0, 1, 1, 3072, 0, 1, 32633, 3076, 0, 1, 9001)
    tags = [
        (33550, "d", 3, (10, 10, 0)),
        (33922, "d", 6, (0, 0, 0, 500000, 4000000, 0)),
        (34735, "H", len(keys), keys),
    ]
    tifffile.imwrite(file := io.BytesIO(), np.zeros((1, 1), "u1"), metadata=None, extratags=tags)
    return jp2(flat(5), 17, further=box(b"uuid", GEOJP2 + file.getvalue()))


def jxl(further):
    stream = imagecodecs.jpegxl_encode(RGB, lossless=True, effort=1)
    start = box(b"JXL ", b"\r\n\x87\n") + box(b"ftyp", b"jxl \0\0\0\0jxl ")
    return start + further + box(b"jxlc", stream)


def resource(number, body):
    return struct.pack(">4sH2xI", b"8BIM", number, len(body)) + body + bytes(len(body) % 2)


def psd(pixels, mode=3, layers=0, resources=b"", palette=b""):
    height, width, count = pixels.shape
    head = struct.pack(">4sH6xHIIHH", b"8BPS", 1, count, height, width, 8 * pixels.itemsize, mode)
    sections = (palette, resources, struct.pack(">Ih", 2, layers) if layers else b"")
    planes = pixels.transpose(2, 0, 1).astype(pixels.dtype.newbyteorder(">")).tobytes()
    return head + b"".join(len(each).to_bytes(4) + each for each in sections) + b"\0\0" + planes


def jpeg(marker, body):
    data = by_pillow("JPEG")
    return data[:2] + bytes([0xFF, marker]) + (len(body) + 2).to_bytes(2) + body + data[2:]


def mpo(second=b"", kind=0):
    """A JPEG that MPF's index joins to a second one of the given type, with the XMP `second`."""
    other = jpeg(0xE1, xmp.JPEG_PREFIX + second)
    head = b"MPF\0MM\0*" + struct.pack(">IHHHIII", 8, 1, 0xB002, 7, 32, 26, 0)
    size = len(jpeg(0xE2, head + bytes(32)))
    rows = struct.pack(">III4xIII4x", 0x030000, size, 0, kind, len(other), size - 10)
    return jpeg(0xE2, head + rows) + other


def png(name, body):
    data = by_pillow("PNG")
    chunk = len(body).to_bytes(4) + name + body + zlib.crc32(name + body).to_bytes(4)
    return data[:33] + chunk + data[33:]


def webp(name):
    body = by_pillow("WEBP", xmp=b"<x/>")[8:] + name + b"\2\0\0\0ab"
    return b"RIFF" + len(body).to_bytes(4, "little") + body


def gif(extension):
    return by_pillow("GIF")[:-1] + b"!" + extension + b";"


def exr(parts=1, **attributes):
    channels = {"Y": np.ones((4, 4), "f4")}
    made = [OpenEXR.Part(dict(attributes), dict(channels), f"p{at}") for at in range(parts)]
    OpenEXR.File(made).write(file := io.BytesIO())
    return file.getvalue()


def shown(image, colour):
    return display_transform(image.metadata)(np.array([[colour]], np.uint8))[0, 0]


# With an alpha of 0.2, a stored value is 0.2 × the straight one + 0.8 × white.
@pytest.mark.parametrize(
    ("mode", "stored", "straight"),
    [
        (3, flat(244, 204, 224, 51), (200, 0, 100, 51)),
        (3, flat(60428, 52428, 65535, 13107, dtype="u2"), (40000, 0, 65535, 13107)),
        (3, flat(0.9, 0.8, 1.2, 0.2, dtype="f4"), (0.5, 0, 2, 0.2)),
        (1, flat(224, 51), (100, 51)),
        (4, flat(255, 204, 204, 255, 51), (255, 0, 0, 51)),
        (9, flat(204, 128, 128, 51), (0, 0, 0, 51)),
    ],
)
def test_white_is_taken_out_of_a_psd_composite(mode, stored, straight):
    assert_allclose(opened(psd(stored, mode, layers=-1)).pixels[0, 0], straight, atol=1e-6)


def test_a_psd_composite_too_dark_to_be_blended_is_left_alone():
    assert opened(psd(flat(200, 0, 0, 51), layers=-1)).pixels[0, 0].tolist() == [200, 0, 0, 51]


def test_an_indexed_psd_has_its_transparent_index():
    data = psd(RGB[..., :1], 2, resources=resource(1047, b"\0\3"), palette=bytes(768))
    assert_array_equal(opened(data).pixels[..., 3] == 0, RGB[..., 0] == 3)


def test_premultiplied_heic_becomes_straight():
    assert opened(heic(flat(40, 0, 20, 51), "RGBa")).pixels[0, 0].tolist() == [200, 0, 100, 51]
    deep = opened(heic(flat(100, 0, 300, 341, dtype="u2") << 6, "RGBa;16"))
    assert (deep.pixels[0, 0] >> 6).tolist() == [300, 0, 900, 341]


@pytest.mark.parametrize("frames", [1, 2])
@pytest.mark.parametrize("subsampling", ["4:4:4", "4:0:0"])
def test_premultiplied_avif_is_made_straight_once(frames, subsampling):
    more = [PIL.Image.fromarray(flat(9, 9, 9, 9))] * (frames - 1)
    settings = {"quality": 100, "speed": 10, "subsampling": subsampling, "append_images": more}
    data = by_pillow("AVIF", flat(200, 200, 200, 51), alpha_premultiplied=True, **settings)
    assert_allclose(opened(data).planes[0, 0, 0, [0, -1]], [200, 51], atol=3)


@pytest.mark.parametrize(
    "make",
    [
        lambda: avif(RGB, primaries=12, transfer=13, matrix=0),
        lambda: heic(color_primaries=12, transfer_characteristics=13),
    ],
)
def test_display_p3_codes_become_a_profile_that_exports_keep(make, tmp_path):
    image = opened(make())
    assert_array_equal(image.pixels, RGB)
    # In linear light, sRGB is (1.2249 R − 0.2249 G, 1.0421 G − 0.0421 R, …) of Display P3.
    assert_allclose(shown(image, (200, 100, 50)), (215, 93, 31), atol=1)
    write_image(tmp_path / "a.jpg", image)
    assert read_image(tmp_path / "a.jpg").metadata.icc == image.metadata.icc


def test_a_jpeg_xl_header_gives_colour_codes_and_premultiplied_alpha():
    fields = [
        (1, 1), (0, 5), (1, 3),  # 8 × 8 pixels.
        (0, 2), (0, 3), (1, 1),  # No further fields, and whole numbers of 8 bits.
        (1, 2), (0, 1), (0, 2), (0, 3), (0, 4), (1, 1),  # One channel of premultiplied alpha.
        (0, 3), (0, 2), (1, 2),  # No XYB and no profile; RGB; D65.
        (2, 2), (11 - 2, 4), (0, 1), (2, 2), (16 - 2, 4),  # P3 and PQ.
    ]  # fmt: skip
    bits = "".join(f"{value:0{count}b}" for value, count in reversed(fields))
    header = Header(b"\xff\x0a" + int(bits, 2).to_bytes(8, "little"))
    assert (header.bits, header.premultiplied, header.colour_codes) == (8, True, (12, 16))


def test_a_grey_avif_gets_a_grey_profile():
    """Linear light of 0.2 is level 124 in sRGB."""
    assert_allclose(shown(opened(avif(RGB[..., 0].copy(), transfer=8)), (51,)), [124], atol=1)


def test_hdr_codes_go_into_a_png_and_are_named_otherwise(tmp_path):
    image = opened(avif(RGB, primaries=9, transfer=16, matrix=0))
    assert "BT.2020 primaries, PQ transfer" in image.metadata.remarks[0]
    write_image(tmp_path / "a.png", image)
    assert b"cICP\x09\x10\0\1" in (tmp_path / "a.png").read_bytes()
    with pytest.warns(UserWarning, match="no place for the .*colour"):
        write_image(tmp_path / "a.jpg", image)


def marked(space, index):
    block = PIL.Image.Exif()
    block[IFD.Exif] = {Base.ColorSpace: space, IFD.Interop: {Base.InteropIndex: index}}
    return block.tobytes()


@pytest.mark.parametrize("format", ["JPEG", "PNG", "WEBP"])
@pytest.mark.parametrize("marks", [(0xFFFF, "R03"), (2, "R98")])
def test_adobe_rgb_marks_become_a_profile(format, marks):
    image = opened(by_pillow(format, exif=marked(*marks)))
    # In linear light, sRGB is (1.3982 R − 0.3982 G, G, 1.0429 B − 0.0429 G) of Adobe RGB.
    assert_allclose(shown(image, (200, 100, 50)), (227, 100, 42), atol=1)


def test_other_marks_and_a_files_own_profile_are_left_alone(linear_profile):
    assert opened(by_pillow("JPEG", exif=marked(0xFFFF, "R98"))).metadata.icc is None
    own = by_pillow("JPEG", exif=marked(0xFFFF, "R03"), icc_profile=linear_profile)
    assert opened(own).metadata.icc == linear_profile


WITH_XMP = {
    "JPEG": lambda packet: by_pillow("JPEG", xmp=packet),
    "PNG": lambda packet: png(b"iTXt", xmp.PNG_KEY + bytes(5) + packet),
    "WebP": lambda packet: by_pillow("WEBP", xmp=packet),
    "AVIF": lambda packet: by_pillow("AVIF", xmp=packet, speed=10),
    "HEIC": lambda packet: heic(xmp=TURNED.replace(b"ff:", b"xx:")).replace(
        TURNED.replace(b"ff:", b"xx:"), packet
    ),
    "GIF": lambda packet: gif(b"\xff\x0bXMP DataXMP" + packet + bytes([1, *range(255, -1, -1), 0])),
    "PSD": lambda packet: psd(RGB, resources=resource(1060, packet)),
    "JP2": lambda packet: jp2(RGB, further=box(b"uuid", XMP_UUID + packet)),
    "JPEG XL": lambda packet: jxl(box(b"xml ", packet)),
}


@pytest.mark.parametrize("kind", WITH_XMP)
def test_an_orientation_in_xmp_alone_is_applied(kind):
    upright = opened(WITH_XMP[kind](TURNED.replace(b"6", b"1"))).pixels
    assert_array_equal(opened(WITH_XMP[kind](TURNED)).pixels, np.rot90(upright, -1))


def test_xmp_gives_way_to_exif_and_to_the_container():
    block = PIL.Image.Exif()
    block[Base.Orientation] = 1
    assert opened(by_pillow("JPEG", xmp=TURNED, exif=block)).pixels.shape == (16, 24, 3)
    # pillow-heif writes the XMP's orientation as a rotation too.
    assert_array_equal(opened(heic(xmp=TURNED)).pixels, np.rot90(RGB, -1))
    assert xmp.orientation(b"<xmpMM:Pantry>" + TURNED + b"</xmpMM:Pantry>") == 1


@pytest.mark.parametrize(("space", "count"), [(17, 2), (17, 3), (17, 4), (16, 4), (16, 5)])
def test_jpeg_2000_bands_that_are_not_opacity_are_channels(space, count):
    image = opened(jp2(flat(*range(count)), space))
    assert (image.axes, image.pixels[:, 0, 0].tolist()) == ("CYX", list(range(count)))
    assert image.channel_names[:1] == ("Red",) or space == 17


@pytest.mark.parametrize(
    ("make", "pixel"),
    [
        (lambda: jp2(flat(1, 2), 17, cdef((0, 1), (1, 0))), [1, 2]),
        (lambda: jp2(flat(1, 2, 3), 16, cdef((0, 3), (0, 2), (0, 1))), [3, 2, 1]),
        (lambda: jp2(flat(9, 1, 2, 3), 16, cdef((1, 0), (0, 1), (0, 2), (0, 3))), [1, 2, 3, 9]),
        (lambda: jp2(flat(40, 51), 17, cdef((0, 1), (2, 0))), [200, 51]),
        (lambda: jp2(flat(0, 255, 255, 0), 12), [255, 0, 0]),
        (lambda: jp2(flat(90, 128, 128), 18), [90, 90, 90]),
        (lambda: jp2(flat(200, 50, 20), imagecodecs.cms_profile("adobergb")), [200, 50, 20]),
        (palette_jp2, [10, 20, 30, 99]),
    ],
)
def test_jpeg_2000_channels_mean_what_its_header_says(make, pixel):
    assert opened(make()).pixels[0, 0].tolist() == pixel


def test_a_jpeg_2000_alpha_of_one_bit_is_opaque():
    data = bytearray(jp2(flat(70, 128), 17, cdef((0, 1), (1, 0))))
    # A coded 0 is the middle of the range: 128 in eight bits, and 1 in one.
    data[data.index(b"\xff\x4f\xff\x51") + 45] = 0
    assert opened(data).pixels[0, 0].tolist() == [70, 255]


def test_geojp2s_place_goes_into_a_tiff(tmp_path):
    image = opened(geojp2())
    assert (image.spacing["X"], image.units["X"], image.metadata.unread) == (10, "m", ())
    write_image(tmp_path / "a.tif", image)
    with tifffile.TiffFile(tmp_path / "a.tif") as tiff:
        assert tiff.geotiff_metadata["ModelTiepoint"] == [0, 0, 0, 500000, 4000000, 0]


@pytest.mark.parametrize(
    ("parts", "what"),
    [
        ({"further": box(b"uuid", GEOJP2 + b"II*\0junk")}, "GeoJP2"),
        ({"header": cdef((0, 1), (1, 0))}, "channel definitions"),
        ({"header": box(b"pclr", b"\0\2\3\7\7\7")}, "palette"),
    ],
)
def test_a_damaged_jpeg_2000_box_gives_the_pixels_and_a_remark(parts, what):
    image = opened(jp2(flat(5), 17, **parts))
    assert image.pixels[0, 0] == 5
    assert what in image.metadata.remarks[0]


C2PA = "C2PA content credentials"
JUMBF = box(b"jumb", box(b"jumd", b"c2pa" + bytes(13)))
GDAL = b'<GDALMultiDomainMetadata><MDI key="CLOUD">3</MDI></GDALMultiDomainMetadata>'
UNREAD = {
    "plain JPEG": (lambda: by_pillow("JPEG", progressive=True) + bytes(9),),
    "JPEG preview": (lambda: mpo(kind=0x010001),),
    "JPEG gain map": (lambda: mpo(b"http://ns.adobe.com/hdr-gain-map/1.0/"), "an HDR gain map"),
    "MPO": (lambda: mpo(kind=0x020002) + b"more", "further pictures", "data after the image"),
    "motion": (lambda: by_pillow("JPEG") + box(b"ftyp", b"mp42"), "a video after the image"),
    "JPEG C2PA": (lambda: jpeg(0xEB, b"JP\0\1\0\0\0\1" + JUMBF), C2PA),
    "JPEG segment": (lambda: jpeg(0xE1, b"FLIR\0\1"), "JPEG segment APP1 (FLIR)"),
    "JPEG path": (
        lambda: jpeg(0xED, b"Photoshop 3.0\0" + resource(2000, b"a") + resource(1037, b"a")),
        "Photoshop paths",
    ),
    "plain PNG": (lambda: png(b"sBIT", b"\x08\x08\x08"),),
    "PNG": (lambda: png(b"abCd", b"") + b"more", "PNG chunk abCd", "data after the image"),
    "damaged PNG": (lambda: png(b"zTXt", b"a\0\0junk"), "PNG chunk zTXt"),
    "WebP": (lambda: webp(b"PSAI"), "WebP chunk PSAI"),
    "plain GIF": (lambda: by_pillow("GIF", loop=0, comment="a"),),
    "GIF": (lambda: gif(b"\xff\x0bICCRGBG1012\1a\0"), "GIF extension ICCRGBG1012"),
    "plain AVIF": (lambda: avif(flat(1, 2, 3, 4)),),
    "AVIF": (lambda: avif(RGB) + box(b"abcd", b""), "AVIF box abcd"),
    "AVIF depth": (
        lambda: avif(flat(1, 2, 3, 4)).replace(b"auxiliary:alpha", b"auxiliary:depth"),
        "a depth map",
    ),
    "plain HEIC": (lambda: heic(flat(1, 2, 3, 4), "RGBA", thumbnails=[8]),),
    "HEIC": (lambda: heic(pictures=2), "further pictures"),
    "JP2": (lambda: jp2(RGB, further=box(b"xml ", GDAL) + JUMBF), "GDAL's metadata", C2PA),
    "GMLJP2": (
        lambda: jp2(RGB, further=box(b"asoc", box(b"lbl ", b"gml.data"))),
        "its place on Earth (GMLJP2)",
    ),
    "JPEG XL": (lambda: jxl(box(b"jhgm", b"a")), "an HDR gain map"),
    "plain PSD": (lambda: psd(RGB, resources=resource(1032, b"\1" * 12 + bytes(4))),),
    "PSD": (
        lambda: psd(flat(1, 2, 3, 4), layers=2, resources=resource(4321, b"a")),
        "Photoshop layers",
        "Photoshop alpha and spot channels",
        "Photoshop resource 4321",
    ),
    "plain EXR": (exr,),
    "EXR": (lambda: exr(2, owner="me"), "OpenEXR part p1", "OpenEXR attribute owner"),
    "Radiance": (
        lambda: b"#?RADIANCE\nGAMMA=1\nEXPOSURE=2\n\n-Y 1 +X 1\n\x80\x80\x80\x80",
        "Radiance variable EXPOSURE",
    ),
    "PNM": (lambda: b"P5\n# 3 nm\n1 1 255\na" * 2, "further pictures", "the header's comments"),
    "TGA": (lambda: by_pillow("TGA", id_section=b"take 2"), "TGA id section"),
    "ICO": (lambda: by_pillow("ICO", sizes=[(8, 8), (16, 16)]), "the icon's other sizes"),
    **{
        f"plain {format}": (lambda format=format: by_pillow(format),)
        for format in ("BMP", "DDS", "IM", "PCX", "PPM", "SGI", "TGA", "WEBP")
    },
}


@pytest.mark.parametrize("kind", UNREAD)
def test_what_is_not_read_is_named_and_structure_is_not(kind):
    make, *names = UNREAD[kind]
    metadata = opened(make()).metadata
    assert (list(metadata.unread), metadata.remarks) == (names, ())


def test_the_list_of_unread_parts_is_bounded():
    data = jp2(RGB, further=b"".join(box(b"%04d" % at, b"") for at in range(1000)))
    assert len(opened(data).metadata.unread) == 201


MANGLED = {kind: row[0] for kind, row in UNREAD.items() if not kind.startswith("plain")}
MANGLED |= {"palette": palette_jp2, "GeoJP2": geojp2}


@pytest.mark.parametrize("kind", MANGLED)
def test_mangled_files_give_only_images_or_refusals(kind, monkeypatch):
    data = np.frombuffer(MANGLED[kind](), np.uint8)
    monkeypatch.setattr(limits, "ALWAYS_FITS", 1_000_000)
    monkeypatch.setattr(limits, "available_memory", lambda: 0)
    random = np.random.default_rng(7)
    for trial in range(400 if THOROUGH else 12):
        mangled = data.copy()
        mangled[random.integers(0, min(len(data), 100 << trial % 5), 2)] = random.integers(
            0, 256, 2
        )
        try:
            image = opened(mangled)
        except MaskwrightError:
            continue
        assert facts(image)["Image"]
