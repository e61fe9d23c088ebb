import io

import numpy as np
import PIL.Image
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from core.engine.evaluation import evaluate
from core.engine.node import ImageSource
from core.engine.regions import Rect
from core.errors import MaskwrightError
from core.files import streaming
from core.files.decoders.tiff.page import Raster
from core.files.export.writing import ExportOptions, export
from core.files.reading import decode_image, open_source, pages, read_image

LAYOUTS = {
    "one plain strip": {},
    "big-endian": {"byteorder": ">"},
    "deflated strips": {"compression": "zlib", "rowsperstrip": 7},
    "plain tiles": {"tile": (64, 48)},
    "LZW tiles in a BigTIFF": {"tile": (256, 256), "compression": "lzw", "bigtiff": True},
}


def through(stored, **settings):
    file = io.BytesIO()
    tifffile.imwrite(file, stored, **settings)
    return decode_image(file.getvalue(), "test")


@pytest.fixture
def stream_all(monkeypatch):
    monkeypatch.setattr(streaming, "STREAM_ABOVE", 0)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("dtype", ["u1", "u2", "i2", "u4", "f4", "f8"])
def test_values_and_types_are_as_stored(noise, layout, dtype):
    pixels = noise((140, 70, 3), dtype)
    assert_array_equal(
        through(pixels, photometric="rgb", **LAYOUTS[layout]).pixels, pixels, strict=True
    )


@pytest.mark.parametrize("layout", LAYOUTS)
def test_planar_colour_is_one_picture_and_three_pages_are_a_stack(noise, layout):
    stored = noise((3, 140, 9))
    planar = through(stored, photometric="rgb", planarconfig="separate", **LAYOUTS[layout])
    assert_array_equal(planar.pixels, np.moveaxis(stored, 0, -1))
    assert_array_equal(
        through(stored, photometric="minisblack", **LAYOUTS[layout]).planes[..., 0], stored
    )


@pytest.mark.parametrize(
    ("stored", "settings", "want"),
    [
        ([[0, 55]], {"photometric": "miniswhite"}, [[255, 200]]),
        ([[0, 1, 15]], {"bitspersample": 4}, [[0, 17, 255]]),
        ([[[255, 0, 0, 51]]], {"photometric": "separated"}, [[[0, 204, 204]]]),
        (
            [[[51, 20, 0, 51]]],
            {"photometric": "rgb", "extrasamples": ["assocalpha"]},
            [[[255, 100, 0, 51]]],
        ),
        (
            [[1, 2]],
            {"colormap": np.outer([257, 514, 0], range(256)).astype("u2")},
            [[[1, 2, 0], [2, 4, 0]]],
        ),
    ],
)
def test_samples_get_their_meaning(stored, settings, want):
    assert through(np.array(stored, np.uint8), **settings).pixels.tolist() == want


def test_twelve_bits_stay_as_stored_and_state_their_range():
    image = through(np.array([[5, 4095]], np.uint16), bitspersample=12)
    assert (image.pixels.tolist(), image.range) == ([[5, 4095]], (0, 4095))


@pytest.mark.parametrize("orientation", [1, 6, 7])
def test_ycbcr_becomes_upright_rgb(smooth, orientation):
    stored = np.asarray(PIL.Image.fromarray(smooth).convert("YCbCr"))
    tags = [(274, "H", 1, orientation)]
    got = through(
        stored, photometric="ycbcr", subsampling=(1, 1), compression="lzw", extratags=tags
    ).pixels
    want = {1: smooth, 6: np.rot90(smooth, -1), 7: np.rot90(smooth, -1)[::-1]}[orientation]
    assert np.abs(got.astype(int) - want).max() <= 3


@pytest.mark.parametrize(
    "settings",
    [
        {"photometric": "minisblack", "planarconfig": "separate"},
        {"photometric": "minisblack", "volumetric": True, "tile": (2, 16, 16)},
        {"imagej": True, "truncate": True},
    ],
    ids=["bands", "volume", "ImageJ with one page"],
)
def test_frames_within_one_page_are_a_stack(noise, settings):
    stored = noise((5, 20, 30))
    assert_array_equal(through(stored, **settings).pixels, stored)


def test_pages_of_unequal_size_are_offered_and_never_dropped(tmp_path):
    path = tmp_path / "scan.tif"
    with tifffile.TiffWriter(path) as writer:
        for level, shape in enumerate([(8, 9), (8, 9), (5, 6)]):
            writer.write(np.full(shape, level, np.uint8))
        writer.write(np.zeros((2, 2), np.uint8), subfiletype=1)
    offered = pages(path)
    assert [page.title for page in offered][2:] == [
        "Page 3: 6 × 5, 8-bit grey",
        "Pages 1–2 as a stack: 9 × 8, 8-bit grey",
    ]
    assert read_image(path, page=2).pixels.tolist() == [[2] * 6] * 5
    assert read_image(path, page=offered[3]).pixels[:, 0, 0].tolist() == [0, 1]
    with pytest.raises(MaskwrightError, match=r"pages differ.*9 × 8.*6 × 5"):
        read_image(path)
    with pytest.raises(MaskwrightError, match="no such page"):
        read_image(path, page=4)


def test_a_stack_that_lost_its_last_pages_is_refused(noise):
    file = io.BytesIO()
    tifffile.imwrite(file, noise((6, 20, 20)), compression="zlib")
    end_of_third = tifffile.TiffFile(io.BytesIO(file.getvalue())).pages[3].offset
    with pytest.raises(MaskwrightError, match="cut short"):
        decode_image(file.getvalue()[:end_of_third], "test")


@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_streamed_rectangle_equals_that_crop(tmp_path, noise, stream_all, layout):
    stored = noise((2, 600, 620), "i2")
    tifffile.imwrite(tmp_path / "a.tif", stored, **LAYOUTS[layout])
    source = open_source(tmp_path / "a.tif")
    assert isinstance(source, streaming.TiffSource)
    assert source.nominal_range == (stored.min(), stored.max())
    span = st.lists(st.integers(0, 600), min_size=2, max_size=2, unique=True).map(sorted)

    @given(st.integers(0, 1), span, span)
    def check(frame, rows, columns):
        rect = Rect(rows[0], columns[0], rows[1], columns[1])
        assert_array_equal(source.read(frame, rect)[..., 0], stored[frame][rect.slices])

    check()


def test_a_pass_decodes_each_cell_once_and_keeps_few(tmp_path, stream_all, monkeypatch):
    tifffile.imwrite(tmp_path / "a.tif", np.ones((6000, 1100), np.uint8), tile=(256, 256))
    monkeypatch.setattr(streaming, "_LEAST_CACHE", 0)
    source = open_source(tmp_path / "a.tif")
    decoded = []
    read = Raster.read
    monkeypatch.setattr(Raster, "read", lambda *call: decoded.append(call[3]) or read(*call))
    bounds = source.layout.bounds
    for tile in bounds.tiles():
        source.read(
            0, Rect(tile.top - 2, tile.left - 2, tile.bottom + 2, tile.right + 2).overlap(bounds)
        )
    assert sorted(decoded) == bounds.tiles(256, 512)
    source.read(0, Rect.pixel(0, 0))
    assert decoded[-1] == decoded[0]


@pytest.mark.parametrize("compression", ["none", "fast"])
@pytest.mark.parametrize("frames", [(), (2,)])
def test_a_stream_becomes_a_tiled_bigtiff_even_over_itself(
    tmp_path, noise, stream_all, compression, frames
):
    path = tmp_path / "a.tif"
    stored = noise((*frames, 700, 530, 3))
    tifffile.imwrite(path, stored, rowsperstrip=16, compression="zlib")
    export(open_source(path), path, ExportOptions(compression=compression))
    with tifffile.TiffFile(path) as tiff:
        assert tiff.is_bigtiff and tiff.pages[0].is_tiled
        assert_array_equal(tiff.asarray(), stored)


def test_a_turned_tiff_is_read_whole(tmp_path, noise, stream_all):
    stored = noise((600, 20))
    tifffile.imwrite(tmp_path / "a.tif", stored, extratags=[(274, "H", 1, 3)])
    source = open_source(tmp_path / "a.tif")
    assert isinstance(source, ImageSource)
    assert_array_equal(evaluate(source), stored[::-1, ::-1])
