"""Metadata comes back as it went in, or its loss is told."""

import io
import json
import struct
import warnings
import zlib

import numpy as np
import PIL.Image
import pytest
import tifffile
from PIL import IptcImagePlugin
from PIL.ExifTags import IFD, Base
from PIL.PngImagePlugin import PngInfo

from core.calibration import Affine
from core.fields import Fields
from core.files.export.writing import write_image
from core.files.reading import decode_image, read_image
from core.image import Image
from core.metadata import Metadata
from core.projects.stored_image import facts_to_json, read_held, write_values

PIXELS = np.arange(144, dtype=np.uint8).reshape(6, 8, 3)
RIGHTS = "© Zürich\0".encode()
XMP = b'<?xpacket begin=""?><x:xmpmeta><r tiff:Orientation="%d">Mine</r>%b</x:xmpmeta>'
IPTC = b"\x1c\2\x19\0\4lake"
GAMMA = (b"gAMA", struct.pack(">I", 100_000))


def saved(format, **settings):
    PIL.Image.fromarray(PIXELS).save(file := io.BytesIO(), format, **settings)
    return file.getvalue()


def exif_block():
    """Big-endian, with types that Pillow would change: UTF-8 text, and -2/6 unreduced."""
    main = struct.pack(">H HHII HHII I", 2, 0x8298, 2, len(RIGHTS), 76, 0x8769, 4, 1, 38, 0)
    private = struct.pack(">H HHII HHIH2x I", 2, 0x9204, 10, 1, 68, 0xA002, 3, 1, 4000, 0)
    return b"MM\0*\0\0\0\x08" + main + private + struct.pack(">ii", -2, 6) + RIGHTS


def chunk(name, body):
    return len(body).to_bytes(4) + name + body + zlib.crc32(name + body).to_bytes(4)


def laden():
    metadata = Metadata(
        "JPEG",
        exif=exif_block(),
        xmp=XMP % (6, b"<xmp:Thumbnails>old</xmp:Thumbnails>"),
        xmp_extension=(b"more",),
        iptc=IPTC,
        comment=b"A remark",
        png_texts=((b"tEXt", b"Author\0Z\xfc"),),
        png_colour=(GAMMA,),
        fits_cards=("OBJECT  = 'M 31'",),
        opened_dpi=(72.0, 72.0),
        bilevel=True,
    )
    return Image(PIXELS, metadata=metadata)


def losses(path, image, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        write_image(path, image, **options)
    return " ".join(str(each.message) for each in caught)


@pytest.mark.parametrize("name", ["a.jpg", "a.png", "a.tif", "a.webp"])
def test_exif_keeps_its_bytes_and_types_twice_over(tmp_path, name):
    path = tmp_path / name
    write_image(path, decode_image(saved("JPEG", exif=b"Exif\0\0" + exif_block()), "test"))
    write_image(path, read_image(path))
    assert RIGHTS in path.read_bytes()
    assert read_image(path).metadata.dpi is None
    with PIL.Image.open(path) as picture:
        private = picture.getexif().get_ifd(IFD.Exif)
    bias = private[Base.ExposureBiasValue]
    assert (bias.numerator, bias.denominator) == (-2, 6)
    assert private.get(Base.ExifImageWidth) == (None if name == "a.tif" else 8)


@pytest.mark.parametrize(
    ("name", "lost"),
    [
        ("a.jpg", "JPEG has no place for the PNG texts, PNG colour chunks or FITS header."),
        ("a.png", "PNG has no place for the extended XMP or FITS header."),
        ("a.tif", "the extended XMP, PNG texts, PNG colour chunks or FITS header."),
        ("a.webp", "the extended XMP, IPTC, comment, PNG texts,"),
    ],
)
def test_xmp_and_iptc_are_kept_or_named(tmp_path, name, lost):
    assert lost in losses(tmp_path / name, laden())
    with PIL.Image.open(tmp_path / name) as picture:
        assert picture.info["xmp"] == XMP % (1, b"")
        if name == "a.jpg":
            assert IptcImagePlugin.getiptcinfo(picture) == {(2, 25): b"lake"}
            assert picture.info["comment"] == b"A remark"
    back = read_image(tmp_path / name).metadata
    assert (back.xmp, back.iptc) == (XMP % (1, b""), None if name == "a.webp" else IPTC)
    assert back.xmp_extension == ((b"more",) if name == "a.jpg" else ())


def test_xmp_that_is_too_long_for_a_jpeg_is_named(tmp_path):
    image = Image(PIXELS, metadata=Metadata(xmp=XMP % (1, b" " * 70_000)))
    assert losses(tmp_path / "a.jpg", image) == "JPEG has no place for the XMP."


def test_a_pngs_chunks_come_back_byte_for_byte(tmp_path):
    chunks = [
        GAMMA,
        (b"cICP", bytes([9, 16, 0, 1])),
        (b"zTXt", b"Story\0\0" + zlib.compress(b"long " * 1000)),
        (b"iTXt", "Title\0\0\0de\0Titel\0Zürich".encode()),
    ]
    info = PngInfo()
    for each in chunks:
        info.add(*each)
    assert not losses(tmp_path / "a.png", decode_image(saved("PNG", pnginfo=info), "test"))
    assert all(chunk(*each) in (tmp_path / "a.png").read_bytes() for each in chunks)


@pytest.mark.parametrize("name", ["a.jpg", "a.png", "a.tif", "a.webp", "a.bmp", "a.fits"])
def test_stripping_leaves_nothing_and_says_nothing(tmp_path, name):
    assert not losses(tmp_path / name, laden(), metadata=False)
    write_image(tmp_path / f"plain-{name}", PIXELS, metadata=False)
    assert (tmp_path / name).read_bytes() == (tmp_path / f"plain-{name}").read_bytes()
    assert read_image(tmp_path / name).metadata.dpi is None


def test_the_resolution_in_exif_changes_only_with_the_images(tmp_path):
    exif = PIL.Image.Exif()
    exif.update({Base.XResolution: 180, Base.YResolution: 180, Base.ResolutionUnit: 2})
    image = decode_image(saved("JPEG", exif=exif, dpi=(300, 300)), "test")
    halved = Image(PIXELS, metadata=image.metadata.placed(Affine(a=2, e=2)))
    for each, dots in ((image, 180), (halved, 150)):
        write_image(tmp_path / "a.jpg", each)
        with PIL.Image.open(tmp_path / "a.jpg") as picture:
            assert picture.getexif()[Base.XResolution] == dots


def test_a_project_holds_all_of_it_and_an_older_one_still_opens():
    def restored(facts):
        write_values(file := io.BytesIO(), PIXELS)
        file.seek(0)
        return read_held(file, Fields(json.loads(json.dumps(facts)))).metadata

    assert restored(facts_to_json(laden())) == laden().metadata
    assert restored({"format": "PNG"}) == Metadata("PNG")


@pytest.mark.parametrize("name", ["a.png", "a.tif", "a.pbm", "a.pnm"])
@pytest.mark.parametrize("compression", ["none", "fast", "small"])
def test_one_bit_is_written_as_one_bit(tmp_path, noise, name, compression):
    bits = noise((700, 21)) > 99
    assert not losses(tmp_path / name, bits * np.uint8(255), depth=1, compression=compression)
    with PIL.Image.open(tmp_path / name) as picture:
        np.testing.assert_array_equal(np.asarray(picture), bits, strict=True)
    assert read_image(tmp_path / name).metadata.bilevel


def test_a_scan_stays_at_eight_bits_unless_one_is_asked_for(tmp_path):
    write_image(tmp_path / "a.pbm", np.eye(3, dtype=bool))
    write_image(tmp_path / "a.tif", read_image(tmp_path / "a.pbm"))
    np.testing.assert_array_equal(
        tifffile.imread(tmp_path / "a.tif"), np.eye(3, dtype=np.uint8) * 255, strict=True
    )


def test_one_bit_cuts_at_mid_grey_and_counts_what_it_changed(tmp_path):
    told = losses(tmp_path / "a.png", np.array([[0, 32000, 33000, 65535]], np.uint16), depth=1)
    assert "in 2 pixels" in told
    assert read_image(tmp_path / "a.png").pixels.tolist() == [[0, 0, 255, 255]]
    colours = np.array([[[255, 0, 0, 255], [0, 255, 0, 255], [0, 0, 0, 0]]], np.uint8)
    assert "laid on white" in losses(tmp_path / "a.png", colours, depth=1)
    assert read_image(tmp_path / "a.png").pixels.tolist() == [[0, 255, 255]]


@pytest.mark.parametrize("quality", [80, 100])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_a_webp_keeps_its_alpha_beside_its_metadata(tmp_path, noise, channels, quality):
    pixels = noise((9, 11, channels))
    image = Image(pixels, metadata=Metadata(xmp=XMP % (1, b"")))
    write_image(tmp_path / "a.webp", image, quality=quality)
    with PIL.Image.open(tmp_path / "a.webp") as picture:
        assert (picture.size, picture.info["xmp"]) == ((11, 9), XMP % (1, b""))
        assert picture.mode == ("RGB" if channels % 2 else "RGBA")
        if quality == 100 or channels % 2 == 0:
            np.testing.assert_array_equal(np.asarray(picture)[..., -1], pixels[..., -1])
