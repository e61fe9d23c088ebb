import errno
import io
import tracemalloc

import imagecodecs
import numpy as np
import PIL.Image
import pytest
import tifffile
from numpy.testing import assert_array_equal
from PIL.ExifTags import GPS, IFD, Base

from core.engine.node import ImageSource, Node
from core.errors import MaskwrightError
from core.files import streaming
from core.files.export import conversion
from core.files.export.conversion import Conversion
from core.files.export.dry_run import DryRun
from core.files.export.writing import ExportOptions, export, write_image
from core.files.formats import FORMATS
from core.files.reading import open_source, read_image
from core.image import Image
from core.jobs import Cancelled, Job
from core.metadata import Metadata

CHANNELS = [(), (2,), (3,), (4,)]
SUFFIXES = [format.suffixes[0] for format in FORMATS.values()]


class Mapped(Node):
    def __init__(self, pixels, function):
        super().__init__(ImageSource(Image(pixels)), dtype=np.float32)
        self.function = function

    def produce(self, frame, rect):
        return self.function(self.inputs[0].read(frame, rect).astype(np.float32))


@pytest.mark.parametrize("compression", ["fast", "small", "none"])
@pytest.mark.parametrize("dtype", ["u1", "u2"])
@pytest.mark.parametrize("channels", CHANNELS)
def test_libpng_reads_back_every_png(tmp_path, noise, compression, dtype, channels):
    pixels = noise((1030, 9, *channels), dtype) // 8
    write_image(tmp_path / "a.png", pixels, compression=compression)
    assert_array_equal(
        imagecodecs.png_decode((tmp_path / "a.png").read_bytes()), pixels, strict=True
    )


def test_a_pngs_checksums_are_right(tmp_path, noise):
    write_image(tmp_path / "a.png", noise((1100, 700)))
    PIL.Image.open(tmp_path / "a.png").verify()
    data = (tmp_path / "a.png").read_bytes()
    stream = b""
    start = 8
    while start < len(data):
        length = int.from_bytes(data[start : start + 4])
        stream += (
            data[start + 8 : start + 8 + length] if data[start + 4 : start + 8] == b"IDAT" else b""
        )
        start += length + 12
    assert len(imagecodecs.zlib_decode(stream)) == 1100 * 701


@pytest.mark.parametrize("dtype", ["u1", "u2", "i1", "i2", "u4", "i4", "i8", "f4", "f8"])
@pytest.mark.parametrize("shape", [(530, 7), (6, 7, 2), (6, 7, 4), (3, 6, 7), (2, 6, 7, 3)])
def test_tiff_and_npy_hold_everything(tmp_path, noise, dtype, shape):
    pixels = noise(shape, dtype)
    if shape[-1] in (2, 4):
        pixels[..., -1] = 1
    for name, peer in (("a.tif", tifffile.imread), ("a.npy", np.load)):
        assert write_image(tmp_path / name, pixels) == 0
        assert_array_equal(peer(tmp_path / name), pixels, strict=True)
        assert_array_equal(read_image(tmp_path / name).pixels, pixels, strict=True)


@pytest.mark.parametrize("name", ["a.tif", "a.npy"])
def test_a_narrow_grey_stack_stays_a_stack(tmp_path, noise, name):
    write_image(tmp_path / name, Image(noise((2, 5, 3)), stack=True))
    assert read_image(tmp_path / name).planes.shape == (2, 5, 3, 1)


@pytest.mark.parametrize(
    ("name", "channels"),
    [("a.bmp", ()), ("a.bmp", (3,)), ("a.pgm", ()), ("a.PPM", (3,)), ("a.webp", (4,))],
)
def test_pillow_reads_back_the_lossless_formats(tmp_path, noise, name, channels):
    pixels = noise((520, 9, *channels))
    write_image(tmp_path / name, pixels)
    assert_array_equal(np.asarray(PIL.Image.open(tmp_path / name)), pixels)


def test_pnm_records_a_stated_range(tmp_path):
    write_image(
        tmp_path / "a.pgm", Image(np.array([[258, 1023]], np.uint16), stated_range=(0, 1023))
    )
    assert (tmp_path / "a.pgm").read_bytes() == b"P5\n2 1\n1023\n\x01\x02\x03\xff"


@pytest.mark.parametrize("name", ["a.jpg", "a.webp"])
def test_quality_trades_size_for_error(tmp_path, smooth, name):
    found = []
    for quality in (10, 98):
        write_image(tmp_path / name, smooth, quality=quality)
        found.append(
            (
                np.abs(read_image(tmp_path / name).pixels - smooth.astype(int)).mean(),
                (tmp_path / name).stat().st_size,
            )
        )
    assert found[1][0] < 2 < found[0][0] and found[0][1] < found[1][1]


@pytest.mark.parametrize(("quality", "subsampling"), [(95, "4:4:4"), (60, "4:2:0")])
@pytest.mark.parametrize("shape", [(1, 1), (128, 16, 3), (645, 37, 3), (300, 21)])
def test_a_jpeg_made_in_strips_equals_one_made_whole(tmp_path, noise, quality, subsampling, shape):
    write_image(tmp_path / "strips.jpg", noise(shape), quality=quality)
    PIL.Image.fromarray(noise(shape)).save(
        tmp_path / "whole.jpg", quality=quality, subsampling=subsampling
    )
    assert_array_equal(
        *(np.asarray(PIL.Image.open(tmp_path / name)) for name in ("strips.jpg", "whole.jpg"))
    )


def test_csv_holds_the_values(tmp_path):
    export(
        Mapped(np.array([[1, 2], [3, 30]], np.uint8), lambda v: v / 10 - 1),
        tmp_path / "a.csv",
        ExportOptions(),
    )
    assert (tmp_path / "a.csv").read_text() == "-0.9,-0.8\n-0.7,2\n"
    write_image(tmp_path / "a.csv", np.arange(12, dtype=np.uint8).reshape(2, 1, 2, 3))
    lines = [
        "frame,y,x,red,green,blue",
        "0,0,0,0,1,2",
        "0,0,1,3,4,5",
        "1,0,0,6,7,8",
        "1,0,1,9,10,11",
    ]
    assert (tmp_path / "a.csv").read_text().split() == lines


@pytest.mark.parametrize(
    ("depth", "mapping", "saved", "want", "clipped"),
    [
        ("same", None, None, [0, 0, 101, 255], 2),
        ("same", None, "abs", [100, 0, 101, 255], 1),
        ("8", "scale", "abs", [0, 64, 128, 255], 0),
        ("8", "center", None, [85, 128, 170, 255], 0),
        ("16", None, None, [0, 0, 25829, 65535], 2),
        ("float", None, "scale", [-100, 0, 100.5, 300], 0),
        ("float", "clip", None, [0, 0, 100.5, 255], 2),
    ],
)
def test_depth_and_mapping_give_the_levels(tmp_path, depth, mapping, saved, want, clipped):
    values = np.array([[-100, 0, 100.5, 300]], np.float32)
    image = Image(values, stated_range=(0, 255), stated_depth=np.dtype("u1"), mapping=saved)
    assert write_image(tmp_path / "a.tif", image, depth=depth, mapping=mapping) == clipped
    assert tifffile.imread(tmp_path / "a.tif").tolist() == [want]


@pytest.mark.parametrize(
    ("name", "pixels", "warning", "want"),
    [
        ("a.bmp", np.array([[[0, 51], [9, 255]]], np.uint8), "transparency", [[204, 9]]),
        ("a.bmp", np.array([[257, 65535]], np.uint16), "cannot hold 16-bit values", [[1, 255]]),
        (
            "a.png",
            np.array([[np.nan, 1]]),
            "NaN, so it becomes black in 1 pixel|64-bit float",
            [[0, 65535]],
        ),
    ],
)
def test_what_a_format_cannot_hold_is_told(tmp_path, name, pixels, warning, want):
    with pytest.warns(UserWarning, match=warning):
        write_image(tmp_path / name, pixels)
    assert read_image(tmp_path / name).pixels.tolist() == want


@pytest.mark.parametrize(
    ("name", "shape", "options", "message"),
    [
        ("a.png", (2, 5, 5), {}, "stack of 2 frames"),
        ("a.png", (2, 5, 5), {"frame": 2}, "no frame 2"),
        ("a.jpg", (5, 5), {"depth": 16}, "cannot hold 16-bit"),
        ("a.webp", (1, 17000), {}, "16383 pixels a side"),
        ("a.gif", (5, 5), {}, "not a format that can be written"),
        ("a", (5, 5), {}, "no extension"),
        ("a.png", (5, 5), {"mapping": "centre"}, "Did you mean 'center'"),
        ("a.png", (5, 5), {"depth": 12}, "Unknown depth"),
        ("a.jpg", (5, 5), {"quality": 101}, "from 1 to 100"),
    ],
)
def test_impossible_exports_are_refused_before_writing(tmp_path, name, shape, options, message):
    with pytest.raises(MaskwrightError, match=message):
        write_image(tmp_path / name, np.zeros(shape, np.uint8), **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize("name", ["png", "jpeg", "webp", "bmp"])
def test_a_format_holds_its_longest_side_and_refuses_one_pixel_more(tmp_path, name, turned):
    path = tmp_path / f"a.{name}"
    side = FORMATS[name].max_side
    longer = np.tile(np.uint8(np.arange(side + 1) * 255 // side), (2, 1))
    longest = longer[:, :-1].T if turned else longer[:, :-1]
    with pytest.raises(MaskwrightError, match=f"up to {side} pixels a side"):
        write_image(path, longer.T if turned else longer)
    write_image(path, longest)
    found = read_image(path).pixels.reshape(*longest.shape, -1)[..., 0]
    assert np.abs(found - longest.astype(int)).max() <= (name == "jpeg")


def test_a_webp_that_its_encoder_gives_up_on_is_refused(tmp_path, monkeypatch):
    def overflow(*_, **__):
        raise imagecodecs.WebpError("WebPEncode", 6)

    monkeypatch.setattr(imagecodecs, "webp_encode", overflow)
    with pytest.raises(MaskwrightError, match="WebP cannot hold so much detail in 7 × 5"):
        write_image(tmp_path / "a.webp", np.zeros((5, 7), np.uint8), quality=90)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["a.png", "a.tif", "big.tif", "a.jpg", "a.webp"])
def test_metadata_is_kept_upright_or_stripped(
    tmp_path, smooth, exif, linear_profile, name, monkeypatch
):
    path = tmp_path / name
    image = Image(
        np.tile(smooth, (20, 1, 1)),
        metadata=Metadata("JPEG", linear_profile, exif.tobytes(), (300, 150)),
    )
    write_image(path, image)
    if name == "big.tif":
        monkeypatch.setattr(streaming, "STREAM_ABOVE", 0)
        export(open_source(path), path, ExportOptions())
    with PIL.Image.open(path) as picture:
        tags = picture.getexif()
        assert picture.info["icc_profile"] == linear_profile
        assert (tags[Base.Make], tags.get(Base.Orientation)) == ("Pinhole", None)
        private = {Base.ISOSpeedRatings: 400}
        place = {GPS.GPSLatitudeRef: "N"}
        if name.endswith(".tif"):  # What the standard requires there is added.
            private[Base.ExifVersion] = b"0232"
            private[Base.FlashPixVersion] = b"0100"
            private[Base.ColorSpace] = 0xFFFF
            place[GPS.GPSVersionID] = b"\2\3\0\0"
        assert (tags.get_ifd(IFD.Exif), tags.get_ifd(IFD.GPSInfo)) == (private, place)
    assert read_image(path).metadata.dpi == (None if name == "a.webp" else (300, 150))
    write_image(path, image, metadata=False)
    stripped = read_image(path).metadata
    assert (stripped.icc, stripped.exif, stripped.dpi) == (None, None, None)


def test_a_colour_profile_is_not_put_on_a_grey_result(tmp_path, linear_profile):
    write_image(
        tmp_path / "a.png", Image(np.zeros((2, 2), np.uint8), metadata=Metadata(icc=linear_profile))
    )
    assert read_image(tmp_path / "a.png").metadata.icc is None


@pytest.mark.parametrize("name", ["a.png", "a.tif"])
def test_the_recipe_travels_with_the_file(tmp_path, smooth, name):
    recipe = '{"format": 1, "steps": [], "note": "σ"}' + " " * 3000
    export(ImageSource(Image(smooth)), tmp_path / name, ExportOptions(recipe=recipe))
    assert read_image(tmp_path / name).metadata.recipe == recipe


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize(
    "failure", [OSError(errno.ENOSPC, ""), Cancelled()], ids=["full disk", "cancel"]
)
def test_a_failure_in_mid_write_leaves_the_old_file(tmp_path, suffix, failure):
    path = tmp_path / f"a{suffix}"
    path.write_bytes(b"old")
    pixels = np.zeros((16000, 8), np.uint8)
    pixels[-1] = 1

    def fail_at_the_end(values):
        if values.any():
            raise failure
        return values

    with pytest.raises((MaskwrightError, Cancelled), match=r"disk is full|^$"):
        export(Mapped(pixels, fail_at_the_end), path, ExportOptions())
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"old"]


@pytest.mark.parametrize("name", ["a.png", "a.tif", "a.npy"])
def test_export_holds_only_a_band_and_reports_one_pass(tmp_path, name, monkeypatch):
    monkeypatch.setattr(conversion, "CORES", 1)
    node = Mapped(np.zeros((20_000, 1024), np.uint8), lambda values: values)
    shares = []
    tracemalloc.start()
    with Job(shares.append).running():
        export(node, tmp_path / name, ExportOptions("16" if name == "a.png" else "float"))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20_000 * 1024 * 2
    assert np.diff(shares).min() > -0.05 and max(shares) == 1


def test_a_dry_run_foretells_the_export(tmp_path, noise):
    node = Mapped(
        noise((700, 1100, 3)), lambda values: np.where(values == 7, np.nan, 2 * values - 50)
    )
    dry_run = DryRun(node)
    planned = Conversion(node, FORMATS["png"], ExportOptions())
    clipped = export(node, tmp_path / "a.png", ExportOptions())
    written = read_image(tmp_path / "a.png").pixels
    counted = dry_run.counted(planned)
    assert (counted.clipped, counted.undefined) == (
        clipped,
        (noise((700, 1100, 3)) == 7).any(axis=2).sum(),
    )
    assert dry_run.size(planned, 0) == pytest.approx((tmp_path / "a.png").stat().st_size, rel=0.05)
    assert_array_equal(dry_run.centre(planned, 0, 60, 76), written[320:380, 512:588])
    assert (
        np.abs(
            dry_run.whole(planned, 0, 275) - written.reshape(175, 4, 275, 4, 3).mean((1, 3))
        ).max()
        <= 0.51
    )


def test_a_dry_run_shows_the_artefacts_of_jpeg(noise):
    pixels = noise((48, 64))
    file = io.BytesIO()
    node = ImageSource(Image(pixels))
    PIL.Image.fromarray(pixels).save(file, "JPEG", quality=20)
    seen = DryRun(node).centre(
        Conversion(node, FORMATS["jpeg"], ExportOptions(quality=20)), 0, 99, 99
    )
    assert np.abs(seen[..., 0] - np.asarray(PIL.Image.open(file), int)).max() <= 1
