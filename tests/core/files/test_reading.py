import io
import shutil
import struct
import sys
import zlib

import imagecodecs
import numpy as np
import PIL.Image
import pydicom
import pytest
import tifffile
from numpy.testing import assert_array_equal
from PIL import ImageOps

from core.errors import MaskwrightError
from core.files import limits
from core.files.export.writing import write_image
from core.files.facts import facts
from core.files.metadata.icc import display_transform
from core.files.reading import decode_image, pages, read_image, read_stack
from core.image import Image
from core.jobs import Cancelled, Job
from core.metadata import Metadata


def saved(picture, format, **settings):
    file = io.BytesIO()
    (picture if isinstance(picture, PIL.Image.Image) else PIL.Image.fromarray(picture)).save(
        file, format, **settings
    )
    return file.getvalue()


def dicom(pixels, photometric="MONOCHROME2", bits=12, **tags):
    dataset = pydicom.Dataset()
    dataset.SOPClassUID = pydicom.uid.SecondaryCaptureImageStorage
    dataset.set_pixel_data(pixels, photometric, bits)
    dataset.update(tags)
    return dataset


def dicom_bytes(dataset):
    file = io.BytesIO()
    dataset.save_as(file, enforce_file_format=True)
    return file.getvalue()


def pixels_of(data):
    return decode_image(data, "test").pixels


@pytest.mark.parametrize("dtype", ["u1", "u2"])
@pytest.mark.parametrize("channels", [(), (2,), (3,), (4,)])
def test_png_keeps_its_depth_and_channels(noise, dtype, channels):
    pixels = noise((7, 9, *channels), dtype)
    assert_array_equal(pixels_of(imagecodecs.png_encode(pixels)), pixels, strict=True)


@pytest.mark.parametrize("format", ["PNG", "GIF"])
def test_a_palette_is_expanded_with_its_transparency(format):
    picture = PIL.Image.frombytes("P", (2, 1), bytes([0, 1]))
    picture.putpalette([9, 8, 7, 200, 100, 0])
    got = pixels_of(saved(picture, format, transparency=0))
    assert (got[0, 0, 3], got[0, 1].tolist()) == (0, [200, 100, 0, 255])


@pytest.mark.parametrize("format", ["PNG", "BMP", "PPM", "TIFF", "GIF"])
def test_one_bit_is_black_and_white(format):
    bits = np.arange(22).reshape(2, 11) % 3 == 0
    assert_array_equal(pixels_of(saved(bits, format)), bits * np.uint8(255), strict=True)


@pytest.mark.parametrize("format", ["JPEG", "PNG", "WEBP", "TIFF", "AVIF"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_orientation_is_applied_as_pillow_does(smooth, exif, format, orientation):
    exif[274] = orientation
    data = saved(smooth, format, exif=exif.tobytes())
    want = np.asarray(ImageOps.exif_transpose(PIL.Image.open(io.BytesIO(data))))
    assert np.abs(pixels_of(data).astype(int) - want).max() <= 2


def test_cmyk_becomes_rgb():
    got = pixels_of(saved(PIL.Image.new("CMYK", (8, 8), (255, 0, 0, 51)), "JPEG", quality=100))
    assert np.abs(got.astype(int) - [0, 204, 204]).max() <= 1


@pytest.mark.parametrize("format", ["JPEG", "TIFF"])
def test_cmyk_follows_its_profile_which_is_then_spent(format):
    """On this press only black ink shows, and half of it prints L* = 50, which is sRGB's 119."""
    ramp = bytes(range(256))
    identity = struct.pack(">9i", *(np.eye(3, dtype=int).ravel() << 16))
    table = (
        b"mft1\0\0\0\0\4\3\2\0"
        + identity
        + ramp * 4
        + bytes([255, 128, 128, 0, 128, 128] * 8)
        + ramp * 3
    )
    header = struct.pack(
        ">I4x4s12s12x4s88x", 144 + len(table), b"\2\0\0\0", b"prtrCMYKLab ", b"acsp"
    )
    icc = header + struct.pack(">I4sII", 1, b"A2B0", 144, len(table)) + table
    image = decode_image(
        saved(PIL.Image.new("CMYK", (8, 8), (255, 0, 0, 127)), format, icc_profile=icc), "test"
    )
    assert np.abs(image.pixels.astype(int) - 119).max() <= 1 and image.metadata.icc is None


@pytest.mark.parametrize("format", ["GIF", "PNG", "WEBP"])
def test_an_animation_is_a_stack(format):
    frames = [PIL.Image.new("RGB", (6, 5), (level, 0, 9)) for level in (10, 120, 250)]
    image = decode_image(
        saved(frames[0], format, save_all=True, append_images=frames[1:], lossless=True), "film"
    )
    assert image.stack
    assert_array_equal(image.pixels, np.stack(frames))


def test_the_still_before_an_animated_png_is_no_frame():
    frames = [PIL.Image.new("RGB", (6, 5), (level, 0, 9)) for level in (10, 120, 250)]
    data = saved(frames[0], "PNG", save_all=True, append_images=frames[1:], default_image=True)
    assert_array_equal(pixels_of(data), np.stack(frames[1:]))


def test_a_phone_mpo_is_its_first_picture(smooth):
    data = saved(smooth, "MPO", save_all=True, append_images=[PIL.Image.new("RGB", (4, 4))])
    assert pixels_of(data).shape == smooth.shape


def test_ten_bit_avif_fills_sixteen_bits():
    got = pixels_of(
        imagecodecs.avif_encode(np.full((8, 8, 3), 1023, np.uint16), level=100, bitspersample=10)
    )
    assert_array_equal(got, np.full((8, 8, 3), 65535, np.uint16), strict=True)


def test_heic_opens_with_the_extra_and_names_it_without(smooth, monkeypatch):
    file = io.BytesIO()
    pytest.importorskip("pillow_heif").from_pillow(PIL.Image.fromarray(smooth)).save(
        file, quality=95
    )
    assert np.abs(pixels_of(file.getvalue()).astype(int) - smooth).mean() < 3
    for module in ("pillow_heif", "pi_heif"):
        monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(MaskwrightError, match=r"maskwright\[heif\].*pip install pillow-heif"):
        pixels_of(file.getvalue())


@pytest.mark.parametrize(
    ("data", "want", "top"),
    [
        (b"P1 3 1 010", [[255, 0, 255]], 255),
        (b"P2\n# note\n2 1\n1023\n1006 # more\n 3", [[1006, 3]], 1023),
        (b"P3 1 1 15 1 2 3", [[[1, 2, 3]]], 15),
        (b"P5 2 1 255\n\n ", [[10, 32]], 255),
        (b"P6 1 1 65535\n\x01\x02\x00\x03\xff\xfe", [[[258, 3, 65534]]], 65535),
    ],
)
def test_pnm_values_are_as_stored(data, want, top):
    image = decode_image(data, "test")
    assert (image.pixels.tolist(), image.range) == (want, (0, top))


def test_dicom_is_rescaled_and_inverted():
    stored = np.array([[0, 1000], [2000, 4095]], np.uint16)
    ct = pixels_of(dicom_bytes(dicom(stored, RescaleSlope=1, RescaleIntercept=-1024)))
    assert_array_equal(ct, np.array([[-1024, -24], [976, 3071]], np.int16), strict=True)
    negative = decode_image(
        dicom_bytes(dicom(stored, "MONOCHROME1", PixelSpacing=[0.5, 0.25])), "test"
    )
    assert (negative.pixels.tolist(), negative.range) == ([[4095, 3095], [2095, 0]], (0, 4095))
    assert negative.metadata.dpi == pytest.approx((101.6, 50.8))


def test_dicom_frames_take_their_own_slopes():
    dataset = dicom(np.full((2, 2, 2), 10, np.uint16), PerFrameFunctionalGroupsSequence=[])
    for slope in (0.25, 2):
        rule = pydicom.Dataset()
        group = pydicom.Dataset()
        rule.RescaleSlope = slope
        rule.RescaleIntercept = 1
        group.PixelValueTransformationSequence = [rule]
        dataset.PerFrameFunctionalGroupsSequence.append(group)
    assert pixels_of(dicom_bytes(dataset))[:, 0, 0].tolist() == [3.5, 21]


def test_dicom_in_lossless_jpeg_keeps_its_signs():
    values = np.array([[-2000, -1], [0, 2000]], np.int16)
    dataset = dicom(values)
    coded = imagecodecs.jpeg8_encode(
        values.view(np.uint16) & 0xFFF, lossless=True, bitspersample=12
    )
    dataset.PixelData = pydicom.encaps.encapsulate([coded])
    dataset.file_meta.TransferSyntaxUID = pydicom.uid.JPEGLosslessSV1
    assert_array_equal(pixels_of(dicom_bytes(dataset)), values, strict=True)


def test_npy_of_any_order_opens_and_a_pickle_never_does(tmp_path, noise):
    path = tmp_path / "a.npy"
    values = noise((6, 7), "f4")
    np.save(path, np.asfortranarray(values.astype(">f4")))
    assert_array_equal(read_image(path).pixels, values, strict=True)
    np.save(path, np.array([[{}]], object))
    with pytest.raises(MaskwrightError, match="real numbers"):
        read_image(path)
    np.save(path, np.arange(4))
    with pytest.raises(MaskwrightError, match=r"a\.npy.*not an image"):
        read_image(path)


@pytest.mark.parametrize(
    "name", ["wrong.JPG", "né 画像 ü.PNG", "imageio%3Achelsea.png", "no extension", "a.zip.png"]
)
def test_the_format_comes_from_the_content(tmp_path, noise, name):
    pixels = noise((5, 6, 3), "u2")
    tifffile.imwrite(tmp_path / "plain.tif", pixels)
    assert_array_equal(
        read_image(shutil.copy(tmp_path / "plain.tif", tmp_path / name)).pixels, pixels, strict=True
    )
    assert len(pages(tmp_path / name)) == 1


@pytest.mark.parametrize("name", ["imageio:chelsea.png", "<screen>", "file://a.png"])
def test_a_name_is_only_ever_a_file(name):
    with pytest.raises(MaskwrightError, match="Cannot read"):
        read_image(name)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"Dear reader,\nthis is a letter", "not an image"),
        (b"1 2\n3", "Row 2 has 1 cell,"),
    ],
)
def test_other_files_are_refused_by_name_and_cause(tmp_path, data, cause):
    (tmp_path / "odd.png").write_bytes(data)
    with pytest.raises(MaskwrightError, match=f"odd.png.*{cause}"):
        read_image(tmp_path / "odd.png")


def test_a_huge_size_is_refused_from_the_header():
    header = b"IHDR" + struct.pack(">IIBB3x", 2_000_000, 2_000_000, 8, 2)
    data = b"\x89PNG\r\n\x1a\n\0\0\0\r" + header + zlib.crc32(header).to_bytes(4)
    with pytest.raises(MaskwrightError, match="2000000 × 2000000 pixels need 12 TB"):
        pixels_of(data)


def test_too_many_frames_are_refused(tmp_path, monkeypatch):
    write_image(tmp_path / "a.tif", np.zeros((4, 5, 6), np.uint8))
    monkeypatch.setattr(limits, "MAX_FRAMES", 3)
    with pytest.raises(MaskwrightError, match="more than 3 frames"):
        read_image(tmp_path / "a.tif")


def test_cancel_is_not_taken_for_damage(smooth):
    job = Job()
    job.cancelled = True
    with job.running(), pytest.raises(Cancelled):
        pixels_of(saved(smooth, "TIFF"))


def test_files_stack_in_the_order_given_and_unequal_ones_are_refused(tmp_path):
    for name, shape, level in (("a", (2, 3), 1), ("b", (2, 3), 2), ("c", (4, 3), 3)):
        write_image(tmp_path / f"{name}.png", np.full(shape, level, np.uint8))
    stack = read_stack([tmp_path / "b.png", tmp_path / "a.png"])
    assert (stack.planes.shape, stack.pixels[:, 0, 0].tolist()) == ((2, 2, 3, 1), [2, 1])
    with pytest.raises(MaskwrightError, match=r"c\.png is 3 × 4.*a\.png is 3 × 2"):
        read_stack([tmp_path / "a.png", tmp_path / "c.png"])


@pytest.mark.parametrize(
    "kind", ["PNG", "JPEG", "TIFF", "deflate", "BMP", "GIF", "WEBP", "AVIF", "PPM", "npy", "DICOM"]
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_mangled_files_give_only_images_or_refusals(smooth, exif, kind):
    if kind == "npy":
        np.save(file := io.BytesIO(), smooth)
        data = file.getvalue()
    elif kind == "DICOM":
        data = dicom_bytes(dicom(smooth, "RGB", 8))
    else:
        data = (
            saved(smooth, "TIFF", compression="tiff_adobe_deflate")
            if kind == "deflate"
            else saved(smooth, kind, exif=exif.tobytes())
        )
    random = np.random.default_rng(5)
    for length in random.integers(1, len(data) - 24, 25):
        with pytest.raises(MaskwrightError, match="Cannot open test"):
            pixels_of(data[:length])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(limits, "available_memory", lambda: 0)
        for _ in range(80):
            mangled = np.frombuffer(data, np.uint8).copy()
            mangled[random.integers(-min(150, len(data)), min(400, len(data)), 2)] = (
                random.integers(0, 256, 2)
            )
            try:
                image = decode_image(mangled.tobytes(), "test")
            except MaskwrightError:
                continue
            assert facts(image)["Image"]


def test_a_profile_changes_the_display_and_not_the_values(linear_profile):
    image = decode_image(
        saved(np.full((1, 1, 4), 128, np.uint8), "PNG", icc_profile=linear_profile), "test"
    )
    transform = display_transform(image.metadata)
    srgb = round(255 * (1.055 * (128 / 255) ** (1 / 2.4) - 0.055))
    assert image.pixels.tolist() == [[[128] * 4]]
    assert transform(image.pixels).tolist() == [[[srgb, srgb, srgb, 128]]]
    assert transform(image.pixels[..., :1]).tolist() == [[[srgb]]]


@pytest.mark.parametrize(
    "icc", [None, b"rubbish", imagecodecs.cms_profile("srgb")], ids=["none", "damaged", "srgb"]
)
def test_some_profiles_need_no_transform(icc):
    assert display_transform(Metadata(icc=icc)) is None


def test_the_facts_tell_size_range_and_metadata(exif):
    metadata = Metadata("TIFF", exif=exif.tobytes(), dpi=(254, 254))
    found = facts(Image(np.array([[-1.5, np.nan, 7]], np.float32), metadata=metadata))
    told = {name: value for pairs in found.values() for name, value in pairs}
    assert told.items() >= {
        "Size": "3 × 1 pixels", "Type": "32-bit float grey", "Physical size": "0.3 × 0.1 mm",
        "Resolution": "254 dpi", "Least and greatest": "-1.5 to 7", "NaN values": "1",
        "Make": "Pinhole", "ISOSpeedRatings": "400",
    }.items()  # fmt: skip
