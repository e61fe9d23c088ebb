"""The formats beyond the everyday ones, and those that are only named."""

import io
import struct
import sys
import threading
import zlib

import cv2
import imagecodecs
import numpy as np
import OpenEXR
import PIL.Image
import pydicom
import pytest
import tifffile
from astropy.io import fits
from numpy.testing import assert_allclose, assert_array_equal
from pydicom import uid

from core.errors import MaskwrightError
from core.files import limits
from core.files.decoders.pillow_guard import own_limit
from core.files.export.writing import write_image
from core.files.facts import facts
from core.files.reading import decode_image, is_image, pages, read_image, stored_bits
from core.image import Image

RGB = np.random.default_rng(0).integers(0, 256, (16, 16, 3), np.uint8)
GREY = np.ascontiguousarray(RGB[:9, :14, 0])
DEEP = np.random.default_rng(1).integers(0, 65536, (9, 14, 3), np.uint16)
TWELVE = np.ascontiguousarray(DEEP[..., 0] >> 4)
BITS = (GREY > 127) * np.uint8(255)
REAL = (GREY / 4).astype(np.float32)
BRIGHT = np.dstack([REAL, REAL, REAL])


def opened(data):
    return decode_image(bytes(data), "test")


def by_pillow(pixels, format, **settings):
    PIL.Image.fromarray(pixels).save(file := io.BytesIO(), format, **settings)
    return file.getvalue()


def by_opencv(pixels, suffix):
    return cv2.imencode(suffix, pixels[..., ::-1] if pixels.ndim == 3 else pixels)[1].tobytes()


def by_tifffile(pixels, **settings):
    tifffile.imwrite(file := io.BytesIO(), pixels, metadata=None, **settings)
    return file.getvalue()


def by_astropy(*units):
    fits.HDUList(list(units)).writeto(file := io.BytesIO())
    return file.getvalue()


def exr(channels):
    OpenEXR.File({}, channels).write(file := io.BytesIO())
    return file.getvalue()


def psd(pixels, mode=3, packed=False, layers=b""):
    height, width, channels = pixels.shape
    rows = pixels.transpose(2, 0, 1).astype(pixels.dtype.newbyteorder(">")).reshape(-1, width)
    body = b"\0\0" + rows.tobytes()
    if packed:
        runs = [imagecodecs.packbits_encode(row.tobytes()) for row in rows]
        body = b"\0\1" + b"".join([*(len(run).to_bytes(2) for run in runs), *runs])
    header = struct.pack(
        ">4sH6xHIIHH", b"8BPS", 1, channels, height, width, 8 * rows.itemsize, mode
    )
    return header + bytes(8) + len(layers).to_bytes(4) + layers + body


def sgi_in_runs(grey):
    height, width = grey.shape
    rows = [np.array([0x80 | width, *row, 0], ">u2").tobytes() for row in grey[::-1]]
    starts = 512 + 8 * height + len(rows[0]) * np.arange(height)
    tables = np.array([starts, [len(rows[0])] * height], ">u4").tobytes()
    header = struct.pack(">HBBHHHH", 474, 1, 2, 2, width, height, 1).ljust(512, b"\0")
    return header + tables + b"".join(rows)


def bmp_in_fields(words, masks):
    height, width = words.shape
    header = struct.pack("<2s8xIIiiHHI20x3I", b"BM", 66, 40, width, height, 1, 32, 3, *masks)
    return header + words[::-1].astype("<u4").tobytes()


def dicom(pixels, photometric, syntax=None, stream=None, preamble=True):
    dataset = pydicom.Dataset()
    dataset.SOPClassUID = uid.SecondaryCaptureImageStorage
    dataset.set_pixel_data(pixels, photometric, 8 * pixels.itemsize)
    if stream:
        dataset.PixelData = pydicom.encaps.encapsulate([bytes(stream)])
        dataset.file_meta.TransferSyntaxUID = syntax
    file = io.BytesIO()
    if preamble:
        dataset.save_as(file, enforce_file_format=True)
    else:
        del dataset.file_meta
        dataset.save_as(file, implicit_vr=True, little_endian=True)
    return file.getvalue()


def metamorph(stack):
    """Its tag 33629 has six numbers for each plane, but counts only the planes."""
    planes = len(stack)
    tags = [(33628, 5, 1, (0, 0)), (33629, 5, 3 * planes, (1, 1, 2451545, 0, 2451545, 0) * planes)]
    data = by_tifffile(stack[0], extratags=tags, byteorder="<")
    entry = struct.pack("<HHI", 33629, 5, 3 * planes)
    return data.replace(entry, struct.pack("<HHI", 33629, 5, planes)) + stack[1:].tobytes()


def thunderscan(nibbles):
    """The code 0xC0 leads a value that is not packed."""
    data = by_tifffile(nibbles | 0xC0, byteorder="<")
    for code, old, new in ((258, 8, 4), (259, 1, 32809)):
        data = data.replace(*(struct.pack("<HHIH", code, 3, 1, each) for each in (old, new)))
    return data


def jpeg_2000(pixels, **settings):
    return imagecodecs.jpeg2k_encode(pixels, level=0, **settings)


def lossless_jpeg(pixels, **settings):
    bits = 8 * pixels.itemsize
    return imagecodecs.jpeg8_encode(pixels, lossless=True, bitspersample=bits, **settings)


STACK = np.ascontiguousarray(DEEP.transpose(2, 0, 1))
WIDE = RGB.astype(np.uint32)
SAMPLES = {
    "JPEG 2000": (lambda: jpeg_2000(DEEP, codecformat="jp2"), DEEP),
    "JPEG 2000 codestream": (lambda: jpeg_2000(GREY, codecformat="j2k"), GREY),
    "JPEG XL": (lambda: imagecodecs.jpegxl_encode(DEEP, lossless=True), DEEP),
    "JPEG XL floats": (lambda: imagecodecs.jpegxl_encode(REAL, lossless=True), REAL),
    "JPEG XL frames": (lambda: imagecodecs.jpegxl_encode(np.stack([RGB] * 2)), np.stack([RGB] * 2)),
    "lossless JPEG": (lambda: lossless_jpeg(TWELVE), TWELVE),
    "JPEG-LS": (lambda: imagecodecs.jpegls_encode(DEEP), DEEP),
    "16-bit APNG": (lambda: imagecodecs.apng_encode(np.stack([DEEP, ~DEEP])), [DEEP, ~DEEP]),
    "TGA": (lambda: by_pillow(RGB, "TGA"), RGB),
    "TGA in runs": (lambda: by_pillow(GREY, "TGA", compression="tga_rle"), GREY),
    "PCX": (lambda: by_pillow(RGB, "PCX"), RGB),
    "ICO": (lambda: by_pillow(RGB, "ICO"), RGB),
    "SGI": (lambda: by_pillow(RGB, "SGI"), RGB),
    "16-bit SGI": (lambda: sgi_in_runs(TWELVE), TWELVE),
    "DDS": (lambda: by_pillow(RGB, "DDS"), RGB),
    "DIB": (lambda: by_pillow(RGB, "DIB"), RGB),
    "QOI": (lambda: imagecodecs.qoi_encode(RGB), RGB),
    "XBM": (lambda: by_pillow(BITS > 0, "XBM"), BITS),
    "MSP": (lambda: by_pillow(BITS > 0, "MSP"), BITS),
    "IM": (lambda: by_pillow(REAL, "IM"), REAL),
    "SPIDER": (lambda: by_pillow(REAL, "SPIDER"), REAL),
    "Sun raster": (lambda: by_opencv(RGB, ".ras"), RGB),
    "PAM": (lambda: b"P7\nWIDTH 14\nHEIGHT 9\nDEPTH 3\nMAXVAL 65535\nENDHDR\n" + big(DEEP), DEEP),
    "PFM": (lambda: by_opencv(DEEP.astype("f4"), ".pfm"), DEEP.astype("f4")),
    "Radiance": (lambda: by_opencv(BRIGHT, ".hdr"), BRIGHT),
    "OpenEXR": (lambda: exr({"RGB": RGB.astype("f2")}), RGB.astype("f2")),
    "PSD": (lambda: psd(RGB, packed=True), RGB),
    "16-bit PSD": (lambda: psd(DEEP), DEEP),
    "BMP fields": (
        lambda: bmp_in_fields(WIDE @ [1 << 24, 1 << 4, 1 << 16], (255 << 24, 255 << 4, 255 << 16)),
        RGB,
    ),
    "ThunderScan": (lambda: thunderscan(GREY >> 4), (GREY >> 4) * 17),
    "MetaMorph": (lambda: metamorph(STACK), STACK),
    "bare DICOM": (lambda: dicom(TWELVE, "MONOCHROME2", preamble=False), TWELVE),
    "DICOM in JPEG 2000": (
        lambda: dicom(DEEP, "RGB", uid.JPEG2000Lossless, jpeg_2000(DEEP, codecformat="j2k")),
        DEEP,
    ),
    "FITS": (lambda: by_astropy(fits.PrimaryHDU(TWELVE[::-1])), TWELVE),
    "packed FITS": (lambda: by_astropy(fits.PrimaryHDU(), fits.CompImageHDU(GREY[::-1])), GREY),
}


def big(values):
    return values.astype(">u2").tobytes()


@pytest.mark.parametrize("kind", SAMPLES)
def test_a_format_opens_with_its_values_and_counts_as_an_image(tmp_path, kind):
    make, want = SAMPLES[kind]
    (path := tmp_path / "no extension").write_bytes(make())
    assert is_image(path)
    assert_array_equal(read_image(path).pixels, want, strict=True)


@pytest.mark.parametrize("kind", SAMPLES)
def test_every_format_is_held_to_the_limit(kind, monkeypatch):
    data = SAMPLES[kind][0]()
    monkeypatch.setattr(limits, "ALWAYS_FITS", 0)
    monkeypatch.setattr(limits, "available_memory", lambda: 200)
    with pytest.raises(MaskwrightError, match="half of the available memory"):
        opened(data)


@pytest.mark.parametrize("kind", SAMPLES)
@pytest.mark.filterwarnings("ignore")
def test_mangled_files_give_only_images_or_refusals(kind, monkeypatch):
    data = bytes(SAMPLES[kind][0]())
    monkeypatch.setattr(limits, "ALWAYS_FITS", 1_000_000)
    monkeypatch.setattr(limits, "available_memory", lambda: 0)
    random = np.random.default_rng(5)
    for trial in range(30):
        mangled = np.frombuffer(data, np.uint8).copy()
        mangled[random.integers(0, min(len(data), 40 << trial % 5), 2)] = random.integers(0, 256, 2)
        try:
            image = opened(mangled if trial % 6 else data[: random.integers(len(data))])
        except MaskwrightError:
            continue
        assert facts(image)["Image"]


def test_twelve_bits_keep_their_values_and_state_their_range(tmp_path):
    level = np.full((8, 8), 3000, np.uint16)
    for data in (
        jpeg_2000(level, bitspersample=12),
        imagecodecs.jpegxl_encode(level, bitspersample=12, lossless=True),
        imagecodecs.jpeg8_encode(level, level=100, bitspersample=12),
    ):
        image = opened(data)
        assert (image.pixels.tolist(), image.range) == (level.tolist(), (0, 4095))
    (tmp_path / "a.jpg").write_bytes(data)
    assert stored_bits(tmp_path / "a.jpg") == 16


def test_ten_bit_fields_of_a_bmp_fill_sixteen_bits():
    data = bmp_in_fields(np.array([[1023 << 20 | 341]]), (1023 << 20, 1023 << 10, 1023))
    assert opened(data).pixels.tolist() == [[[65535, 0, 21845]]]


def test_a_fourth_channel_of_a_psd_is_alpha_only_if_its_layers_say_so():
    pixels = np.dstack([RGB, RGB[..., 0]])
    assert_array_equal(opened(psd(pixels)).pixels, RGB)
    assert_array_equal(opened(psd(pixels, layers=b"\0\0\0\2\xff\xff")).pixels, pixels)


def test_openexr_alpha_is_made_straight_and_other_channels_are_data():
    assert opened(exr({"RGBA": np.full((1, 1, 4), 0.5, "f4")})).pixels.tolist() == [
        [[1, 1, 1, 0.5]]
    ]
    image = opened(exr({"U": REAL, "Z": 2 * REAL}))
    assert image.channel_names == ("U", "Z")
    assert_array_equal(image.pixels, [REAL, 2 * REAL])


@pytest.mark.parametrize(("photometric", "offset"), [("cielab", 0), ("icclab", 128)])
def test_lab_becomes_srgb(photometric, offset):
    """White, mid-grey, and the L*a*b* of sRGB's (70, 130, 180) under D50."""
    lab = np.array([[[255, 0, 0], [128, 0, 0], [133, -8, -33]]])
    stored = ((lab + np.array([0, offset, offset])) % 256).astype(np.uint8)
    got = opened(by_tifffile(stored, photometric=photometric)).pixels
    assert_allclose(got, [[[255, 255, 255], [119, 119, 119], [70, 130, 180]]], atol=2)


@pytest.mark.parametrize("syntax", [uid.JPEGLSLossless, uid.JPEGLosslessSV1, uid.JPEG2000Lossless])
def test_ybr_in_a_lossless_dicom_becomes_rgb(syntax):
    stored = np.full((8, 8, 3), (82, 104, 212), np.uint8)
    stream = {
        uid.JPEGLSLossless: imagecodecs.jpegls_encode(stored),
        uid.JPEGLosslessSV1: lossless_jpeg(stored, colorspace="rgb", outcolorspace="rgb"),
        uid.JPEG2000Lossless: jpeg_2000(stored, codecformat="j2k", mct=False),
    }[syntax]
    assert opened(dicom(stored, "YBR_FULL", syntax, stream)).pixels[0, 0].tolist() == [200, 30, 39]


def test_the_one_frame_after_a_still_is_the_picture():
    frame = PIL.Image.fromarray(RGB)
    data = by_pillow(~RGB, "PNG", save_all=True, append_images=[frame], default_image=True)
    assert_array_equal(opened(data).pixels, RGB)


def test_the_orientation_in_imagemagicks_text_is_applied(exif):
    block = exif.tobytes()
    body = f"tEXtRaw profile type exif\0\nexif\n{len(block):8}\n{block.hex()}\n".encode()
    chunk = (len(body) - 4).to_bytes(4) + body + zlib.crc32(body).to_bytes(4)
    data = by_pillow(GREY, "PNG")
    assert_array_equal(opened(data[:33] + chunk + data[33:]).pixels, np.rot90(GREY, -1))


@pytest.mark.parametrize("dtype", ["u1", "i1", "u2", "i2", "f4"])
def test_astropy_reads_an_export_back(tmp_path, noise, dtype):
    stack = noise((2, 5, 7), dtype)
    write_image(tmp_path / "a.fits", stack)
    with fits.open(tmp_path / "a.fits", memmap=False) as units:
        units.verify("exception")
        assert_array_equal(units[0].data[:, ::-1], stack)
    assert_array_equal(read_image(tmp_path / "a.fits").pixels, stack, strict=True)


def test_fits_keeps_colour_and_its_header(tmp_path):
    write_image(tmp_path / "a.fits", RGB)
    assert_array_equal(read_image(tmp_path / "a.fits").pixels, RGB)
    header = fits.Header({"OBJECT": "M 31 " * 20 + "end", "CRPIX1": 4.5, "BUNIT": "Jy"})
    write_image(tmp_path / "a.fits", opened(by_astropy(fits.PrimaryHDU(REAL, header))))
    written = fits.getheader(tmp_path / "a.fits")
    assert [written[key] for key in header] == list(header.values())


def test_each_image_of_a_fits_file_is_a_page(tmp_path):
    path = tmp_path / "a.fits"
    path.write_bytes(by_astropy(fits.PrimaryHDU(GREY), fits.ImageHDU(REAL[:2], name="ERR")))
    assert [page.title for page in pages(path)] == ["Page 1: PRIMARY 14 × 9", "Page 2: ERR 14 × 2"]
    assert "2 images" in read_image(path).metadata.remarks[0]
    assert_array_equal(read_image(path, page=1).pixels, REAL[1::-1])


def test_an_extra_that_is_missing_is_named(tmp_path, monkeypatch):
    sky, render = SAMPLES["FITS"][0](), SAMPLES["OpenEXR"][0]()
    monkeypatch.setitem(sys.modules, "astropy.io.fits", None)
    monkeypatch.setitem(sys.modules, "OpenEXR", None)
    with pytest.raises(MaskwrightError, match=r"maskwright\[fits\].*pip install astropy"):
        opened(sky)
    with pytest.raises(MaskwrightError, match="pip install astropy"):
        write_image(tmp_path / "a.fits", Image(GREY))
    with pytest.raises(MaskwrightError, match="pip install OpenEXR"):
        opened(render)


def raw(tags, photometric):
    with tifffile.TiffWriter(file := io.BytesIO()) as writer:
        writer.write(RGB, subfiletype=1, subifds=1, extratags=tags, metadata=None)
        writer.write(TWELVE, photometric=photometric, metadata=None)
    return file.getvalue()


@pytest.mark.parametrize(
    ("data", "named"),
    [
        (raw([(50706, "B", 4, (1, 4, 0, 0))], "minisblack"), "camera raw.*darktable"),
        (raw([], "cfa"), "camera raw"),
        (b"II*\0\x10\0\0\0CR\2\0", "camera raw"),
        (b"\0\0\0\x18ftypcrx \0\0\0\1", "camera raw"),
        (bytes(344) + b"ni1\0", "NIfTI pair"),
        (b"MATLAB 5.0 MAT-file", "MATLAB.*imwrite"),
        (b"\x89HDF\r\n\x1a\n", "HDF5"),
        (b"%PDF-1.7", "PDF"),
        (b"%!PS-Adobe-3.0 EPSF-3.0\n%%BoundingBox: 0 0 9 9\n", "PostScript"),
        (b'<?xml version="1.0"?>\n<svg width="1">', "SVG"),
        (b"\0\0\0\x18ftypisom\0\0\0\0isommp41", "video"),
        (b"\xda\xce\xbe\x0a", "ND2.*Bio-Formats"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_format_that_is_not_read_is_named(tmp_path, data, named):
    (path := tmp_path / "a.png").write_bytes(data)
    assert not is_image(path)
    with pytest.raises(MaskwrightError, match=named):
        read_image(path)


@pytest.mark.parametrize(
    "data",
    [
        by_pillow(GREY, "JPEG").replace(b"\xff\xc0", b"\xff\xc5", 1),
        by_tifffile(GREY).replace(b"\3\1\3\0\1\0\0\0\1\0", b"\3\1\3\0\1\0\0\0\x09\0"),
        by_pillow(RGB, "DDS", pixel_format="DXT1").replace(b"DXT1", b"ETC1"),
        dicom(GREY, "MONOCHROME2", uid.MPEG2MPML, b"a film"),
    ],
    ids=["JPEG", "TIFF", "DDS", "DICOM"],
)
def test_an_unsupported_variant_is_not_called_damaged(data):
    with pytest.raises(MaskwrightError, match="is not supported") as refusal:
        opened(data)
    assert "damaged" not in str(refusal.value)


def test_text_and_noise_are_no_images(tmp_path):
    random = np.random.default_rng(2)
    others = [
        b"\n\n1 2\n",
        b"#define WIDTH 3\n",
        b"Pf is a word",
        bytes(4000),
        b"PK\3\4" + bytes(99),
    ]
    others += [random.integers(0, top, 3000, np.uint8).tobytes() for top in (256, 40) * 30]
    for data in others:
        (tmp_path / "a.tga").write_bytes(data)
        assert not is_image(tmp_path / "a.tga"), data[:20]


def test_too_many_pages_are_refused_before_any_is_read(monkeypatch):
    links = np.zeros(100_001, "<u2, <u4")
    links["f1"][:-1] = 8 + 6 * np.arange(1, len(links))
    monkeypatch.delattr("core.files.decoders.tiff.file.TiffFile")
    with pytest.raises(MaskwrightError, match="more than 100,000 frames"):
        opened(b"II*\0\x08\0\0\0" + links.tobytes())


def test_pillows_limit_holds_for_other_code_and_not_for_ours(monkeypatch):
    data = by_pillow(RGB, "GIF")
    monkeypatch.setattr(PIL.Image, "MAX_IMAGE_PIXELS", 10)
    assert opened(data).pixels.shape == RGB.shape
    refused = []

    def other():
        try:
            PIL.Image.open(io.BytesIO(data))
        except PIL.Image.DecompressionBombError:
            refused.append(PIL.Image.MAX_IMAGE_PIXELS)

    with own_limit():
        thread = threading.Thread(target=other)
        thread.start()
        thread.join()
    other()
    assert refused == [10, 10]
