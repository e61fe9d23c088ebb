"""Exports for sharing: a longest side, a greatest size, no location, no old pixels, and PDF."""

import base64
import io
import re
import warnings
from dataclasses import replace

import numpy as np
import PIL.Image
import PIL.PdfParser
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from skimage import data

import core
from core.cli.dispatch import run
from core.files.metadata.privacy import holds_location, without_location
from core.metadata import Metadata

PHOTO = data.astronaut()[:, :400]
PACKET = """<?xpacket begin="" id="W5M0MpCehiHzreSzNTczkc9d"?>
<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="urn:rdf"><rdf:Description
 xmlns:exif="urn:exif" xmlns:dji="urn:dji" xmlns:photoshop="urn:ps" xmlns:dc="urn:dc"
 xmlns:ext="urn:ext" xmlns:GImage="urn:image" exif:GPSLatitude="12,34.5N" dji:GpsLongtitude="+56.78"
 dc:format="kept">{}<photoshop:City>Atlantis</photoshop:City><dc:title>A capacity crowd</dc:title>
<ext:LocationCreated><rdf:Bag><rdf:li ext:Sublocation="Harbour"/></rdf:Bag></ext:LocationCreated>
</rdf:Description></rdf:RDF></x:xmpmeta><?xpacket end="w"?>"""
PLACES = (b"12,34.5N", b"+56.78", b"Atlantis", b"Harbour", b"Lemuria")


def record(number, body):
    return bytes([0x1C, 2, number]) + len(body).to_bytes(2) + body


def located(inside=""):
    exif = PIL.Image.Exif()
    exif[271], exif[34853] = "Maker", {1: "N", 2: (12.0, 30.0, 0.0)}
    iptc = record(5, b"A title") + record(90, b"Lemuria")
    return Metadata("JPEG", exif=exif.tobytes()[6:], xmp=PACKET.format(inside).encode(), iptc=iptc)


def written(path, image, **options):
    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always")
        core.write_image(path, image, **options)
    return " ".join(str(each.message) for each in told)


def test_a_longest_side_averages_a_larger_picture_and_leaves_a_smaller_one(tmp_path):
    core.write_image(tmp_path / "small.png", PHOTO, max_side=128)
    means = PHOTO.reshape(128, 4, 100, 4, 3).mean((1, 3))
    assert_allclose(
        PIL.Image.open(io.BytesIO((tmp_path / "small.png").read_bytes())), means, atol=0.5
    )
    core.write_image(tmp_path / "same.png", PHOTO, max_side=4000)
    assert_array_equal(core.read_image(tmp_path / "same.png").pixels, PHOTO)


def test_shrinking_keeps_the_size_of_the_subject(tmp_path):
    image = core.Image(PHOTO[..., 0], spacing={"X": 0.5}, units={"X": "µm"})
    core.write_image(tmp_path / "small.tif", image, max_side=256)
    assert core.read_image(tmp_path / "small.tif").spacing == {"X": 1, "Y": 1}


@pytest.mark.parametrize("suffix", ["jpg", "webp", "pdf"])
def test_a_greatest_size_is_met_at_the_best_quality_that_fits(tmp_path, suffix):
    path = tmp_path / f"photo.{suffix}"
    told = written(path, PHOTO, max_size=20_000)
    quality = int(re.search(r"The quality is (\d+), which is the best that fits in 20 kB", told)[1])
    fitted = path.read_bytes()
    core.write_image(path, PHOTO, quality=quality)
    assert path.read_bytes() == fitted and len(fitted) <= 20_000
    core.write_image(path, PHOTO, quality=quality + 1)
    assert path.stat().st_size > 20_000
    assert not written(path, PHOTO, quality=quality - 5, max_size=20_000)


@pytest.mark.parametrize(("suffix", "cause"), [("jpg", "lowest quality"), ("png", "no quality")])
def test_a_size_that_cannot_be_met_is_refused_and_leaves_the_old_file(tmp_path, suffix, cause):
    path = tmp_path / f"photo.{suffix}"
    path.write_bytes(b"old")
    with pytest.raises(core.MaskwrightError, match=f"{cause}.* does not fit in 500 bytes"):
        core.write_image(path, PHOTO, max_size=500)
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"old"]


@pytest.mark.parametrize("suffix", ["png", "tif"])
def test_a_lossless_format_is_compressed_harder_to_fit(tmp_path, suffix):
    path = tmp_path / f"photo.{suffix}"
    core.write_image(path, PHOTO, compression="none", max_size=PHOTO.nbytes - 1)
    assert path.stat().st_size < PHOTO.nbytes
    assert_array_equal(core.read_image(path).pixels, PHOTO)


@pytest.mark.parametrize("suffix", ["jpg", "png", "tif", "webp"])
def test_removing_the_location_leaves_the_other_metadata(tmp_path, suffix):
    path = tmp_path / f"photo.{suffix}"
    image = core.Image(PHOTO[:32, :32], metadata=located())
    written(path, image)
    assert holds_location(core.read_image(path).metadata)
    written(path, image, location=False)
    kept = core.read_image(path).metadata
    assert not any(place in path.read_bytes() + (kept.iptc or b"") for place in PLACES)
    assert b"A capacity crowd" in kept.xmp and b'"kept"' in kept.xmp and not holds_location(kept)
    assert suffix == "webp" or kept.iptc == record(5, b"A title")
    with PIL.Image.open(path) as peer:
        assert peer.getexif()[271] == "Maker" and not peer.getexif().get_ifd(34853)


@pytest.mark.parametrize(
    "packet", [b"<a exif:GPSLatitude='1'", b"<!DOCTYPE a [<!ENTITY b 'c'>]><a:GPS xmlns:a='a'/>"]
)
def test_xmp_that_names_a_place_and_cannot_be_read_goes_whole(packet):
    assert without_location(Metadata(xmp=packet)).xmp is None


@pytest.mark.parametrize("suffix", ["jpg", "png", "tif", "webp"])
def test_no_picture_of_the_original_survives_in_the_metadata(tmp_path, suffix):
    small = io.BytesIO()
    PIL.Image.fromarray(PHOTO[::16, ::16]).save(small, "JPEG")
    coded = base64.b64encode(small.getvalue())
    inside = f"<GImage:Data>{coded.decode()}</GImage:Data>"
    metadata = replace(
        located(inside),
        iptc=record(202, small.getvalue()),
        xmp_extension=(bytes(40) + inside.encode(),),
        png_texts=((b"tEXt", b"Thumb\0" + coded),),
    )
    covered = core.Recipe([{"op": "fill"}]).apply(core.Image(PHOTO[:32, :32], metadata=metadata))
    path = tmp_path / f"covered.{suffix}"
    written(path, covered)
    assert coded[-60:] not in path.read_bytes() and small.getvalue()[-60:] not in path.read_bytes()
    again = core.read_image(path)
    assert not again.metadata.iptc and not again.pixels.any()


def pages_of(path):
    """Returns the size in millimetres and the picture of each page."""
    with PIL.PdfParser.PdfParser(buf=path.read_bytes()) as pdf:
        pages = [pdf.read_indirect(page) for page in pdf.pages]
        streams = [pdf.read_indirect(page.Resources.XObject.image).buf for page in pages]
        sizes = [np.round(np.array(page.MediaBox[2:]) / 72 * 25.4, 1).tolist() for page in pages]
        return sizes, [np.asarray(PIL.Image.open(io.BytesIO(each))) for each in streams]


def test_a_picture_lies_upright_in_the_middle_of_its_paper(tmp_path):
    core.write_image(tmp_path / "page.pdf", PHOTO)
    sizes, (page,) = pages_of(tmp_path / "page.pdf")
    assert sizes == [[210, 297]] and page.shape == (566, 400, 3) and page[:16].min() == 255
    assert abs(page[27:539].astype(int) - PHOTO).mean() < 3


def test_a_stack_gives_a_page_for_each_frame(tmp_path):
    stack = np.uint8([40, 120, 200]).reshape(3, 1, 1).repeat(60, 1).repeat(90, 2)
    core.write_image(tmp_path / "pages.pdf", core.Image(stack, stack=True), paper="letter")
    sizes, pages = pages_of(tmp_path / "pages.pdf")
    assert sizes == [[279.4, 215.9]] * 3 and [page[35, 45] for page in pages] == [40, 120, 200]


def test_the_command_line_shares_a_folder(tmp_path, capsys):
    (tmp_path / "in").mkdir()
    for name in ("a", "b"):
        written(tmp_path / "in" / f"{name}.jpg", core.Image(PHOTO, metadata=located()))
    limits = "--max-side", "256", "--max-size", "12 kB", "--strip-location"
    assert run(["apply", str(tmp_path / "in"), "-o", str(tmp_path / "out"), *limits], None) == 0
    for path in (tmp_path / "out" / name for name in ("a.jpg", "b.jpg")):
        image = core.read_image(path)
        assert image.pixels.shape == (256, 200, 3) and not holds_location(image.metadata)
        assert 11_000 < path.stat().st_size <= 12_000
    assert "best that fits in 12 kB" in capsys.readouterr().err


@pytest.mark.parametrize("limit", [0, -3, 2.5, "big", True])
def test_a_bad_limit_is_refused(tmp_path, limit):
    with pytest.raises(core.MaskwrightError, match="max_side must be a whole number"):
        core.write_image(tmp_path / "a.png", PHOTO, max_side=limit)
