"""Reads the metadata in a JP2 file's boxes, with GeoJP2's place, and names what is not read."""

import io
import logging
import re
import struct
from collections.abc import Iterator
from dataclasses import replace
from html import unescape

from core.calibration import Calibration
from core.errors import MaskwrightError
from core.files.decoders.assembly import METRES_PER_INCH, resolution
from core.files.decoders.boxes import boxes, unread_box
from core.files.metadata import exif, photoshop
from core.files.metadata.part_names import FURTHER_PICTURES, listed
from core.metadata import Metadata

# tifffile logs each fault of a damaged GeoJP2 box.
logging.getLogger("tifffile").addHandler(logging.NullHandler())

Boxes = list[tuple[bytes, memoryview]]

_XMP = bytes.fromhex("be7acfcb97a942e89c71999491e3afac")
_EXIF = b"JpgTiffExif->JP2"
_ADOBE_EXIF = bytes.fromhex("0537cdab9d0c4431a72afa561f2a113e")
_IPTC = bytes.fromhex("33c7a4d2b81d4723a0baf1a3e097ad38")
_GEOJP2 = bytes.fromhex("b14bf8bd083d4b43a5ae8cd7d5a6ce03")
_ACCOUNTED = (
    b"jP  ", b"ftyp", b"rreq", b"jp2h", b"jp2c", b"jpch", b"jplh", b"ihdr", b"bpcc", b"colr",
    b"pclr", b"cmap", b"cdef", b"res ",
)  # fmt: skip
_GDAL_ROOT = b"<GDALMultiDomainMetadata"
_GDAL_ITEM = re.compile(rb'<MDI key="([^"<]{1,80})">([^<]{1,2000})</MDI>')
_MOST_SHOWN = 50
_FIRST_FOREIGN_TAG = 42112
"""GDAL's first tag. Those before it are GeoTIFF's, or describe the box's stand-in of one pixel."""


def metadata_of(outer: Boxes, header: Boxes) -> tuple[Metadata, Calibration]:
    """Reads the top-level boxes and those of the header. The calibration is that of GeoJP2."""
    by_uuid = {bytes(body[:16]): body[16:] for name, body in reversed(outer) if name == b"uuid"}

    def content(uuid: bytes) -> bytes | None:
        return bytes(by_uuid.get(uuid, b"")) or None

    metadata = Metadata(
        "JPEG 2000",
        exif=content(_EXIF) or content(_ADOBE_EXIF),
        dpi=_dpi(dict(reversed(header)).get(b"res ")),
        xmp=content(_XMP),
        iptc=photoshop.records(content(_IPTC)),
        details=tuple(_gdal_items(outer))[:_MOST_SHOWN],
    )
    calibration = Calibration()
    if geotiff := content(_GEOJP2):
        metadata, calibration = _placed(metadata, geotiff)
    unread = filter(None, _unread(outer + header, is_placed=bool(metadata.geo)))
    return replace(metadata, unread=listed((*metadata.unread, *unread))), calibration


def orientation_of(metadata: Metadata) -> int:
    """Returns the EXIF orientation to apply. A place on Earth holds for the pixels as stored."""
    return 1 if metadata.geo else exif.orientation(metadata.exif, metadata.xmp)


def _placed(metadata: Metadata, data: bytes) -> tuple[Metadata, Calibration]:
    """Adds the place that a GeoJP2 box states. The box holds a GeoTIFF of one pixel."""
    import tifffile

    from core.files.descriptions import geotiff

    try:
        with tifffile.TiffFile(io.BytesIO(data)) as tiff:
            page = tiff.pages.first
            place, calibration = geotiff.read(page)
            foreign = [tag.name for tag in page.tags if tag.code >= _FIRST_FOREIGN_TAG]
    except Exception:  # tifffile raises all manner of errors on a damaged file.
        remark = "Its GeoJP2 place cannot be read. The pixels are as stored."
        return replace(metadata, remarks=(remark,), unread=("GeoJP2 place",)), Calibration()
    unread = tuple(f"GeoJP2 tag {name}" for name in foreign)
    return replace(metadata, geo=place, unread=unread), calibration


def _gdal_items(outer: Boxes) -> Iterator[tuple[str, str]]:
    """Yields the names and values that GDAL keeps in an XML box, for display."""
    for name, body in outer:
        if name == b"xml " and bytes(body[: len(_GDAL_ROOT)]) == _GDAL_ROOT:
            for item in _GDAL_ITEM.finditer(body[: 1 << 20]):
                key, value = (unescape(each.decode("utf-8", "replace")) for each in item.groups())
                yield key, value


def _unread(found: Boxes, is_placed: bool) -> Iterator[str]:
    """Yields a name for each box, which is empty if the box is accounted for."""
    if sum(name == b"jp2c" for name, _ in found) > 1:
        yield FURTHER_PICTURES
    for name, body in found:
        start = bytes(body[:64])
        if name == b"asoc" and b"gml.data" in start:
            # Writers state one place in both ways.
            yield "" if is_placed else "its place on Earth (GMLJP2)"
        elif name == b"xml " and start.startswith(_GDAL_ROOT):
            yield "GDAL's metadata"
        elif name == b"uuid" and start[:16] in (_XMP, _EXIF, _ADOBE_EXIF, _IPTC, _GEOJP2):
            continue
        elif name not in _ACCOUNTED:
            yield unread_box("JPEG 2000", name, body)


def _dpi(res: memoryview | None) -> tuple[float, float] | None:
    try:
        inner = boxes(res) if res else []
    except MaskwrightError:
        return None
    for _, body in inner:
        if len(body) == 10:
            down, down_over, across, across_over, *powers = struct.unpack(">4Hbb", body)
            if down_over and across_over:
                down *= 10.0 ** powers[0] / down_over
                across *= 10.0 ** powers[1] / across_over
                return resolution(across, down, METRES_PER_INCH)
    return None
