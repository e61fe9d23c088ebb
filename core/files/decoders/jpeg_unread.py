"""Names the segments of a JPEG that are not read, and whatever follows its first picture."""

import io
import re
import struct
from collections.abc import Iterator

from core.files.metadata import exif, part_names, photoshop, xmp
from core.files.metadata.ifd import Directories

ICC_PREFIX = b"ICC_PROFILE\0"
_APPLICATIONS = range(0xE0, 0xF0)
_MPF_PREFIX = b"MPF\0"
_ISO_GAIN_MAP = b"urn:iso:std:iso:ts:21496"
_ACCOUNTED = {
    0xE0: (b"JFIF\0", b"JFXX\0", b"AVI1"),
    0xE1: (exif.JPEG_PREFIX, xmp.JPEG_PREFIX, xmp.JPEG_EXTENSION_PREFIX),
    0xE2: (ICC_PREFIX, _MPF_PREFIX),
    0xE8: (b"SPIFF\0", b"mrfx", b"\0\0\0\1"),
    0xED: (photoshop.JPEG_PREFIX,),
    0xEE: (b"Adobe",),
}
"""The beginnings of the segments that are read, hold a thumbnail, or say how pixels are coded."""
_QUALITY_ONLY = re.compile(rb"Ducky\0\x01\0\x04....\0*", re.DOTALL)
"""The segment of Photoshop's Save for Web, where it has no comment and no copyright."""
_MP_ENTRIES = 0xB002
_MP_PREVIEW = 1
"""The class of MPF's large thumbnails, which most cameras append."""
_GAIN_MAP_MARKS = re.compile(rb"hdrgainmap|hdr-gain-map|" + _ISO_GAIN_MAP, re.IGNORECASE)
_MOST_PICTURES = 256


def unread_parts(data: bytes, segments: list[tuple[int, bytes]], end: int) -> Iterator[str]:
    """Yields a name for each part. `end` is the offset at which the first picture ends."""
    for marker, body in segments:
        if marker in _APPLICATIONS:
            yield from _segment(marker, body)
    if sum(marker == 0xE1 and body.startswith(xmp.JPEG_PREFIX) for marker, body in segments) > 1:
        yield "a second XMP packet"
    for kind, start, size in _further_pictures(data, segments):
        if end <= start < len(data):
            yield from part_names.trailer(data[end:start])
            end = start + size
            if _GAIN_MAP_MARKS.search(data, start, min(end, start + (1 << 16))):
                yield part_names.GAIN_MAP
            elif kind != _MP_PREVIEW:
                yield part_names.FURTHER_PICTURES
    yield from part_names.trailer(data[end:])


def _segment(marker: int, body: bytes) -> Iterator[str]:
    if marker == 0xE0 and body.startswith(b"JFIF\0"):
        # Without a unit, the two densities state only their ratio.
        if body[7:8] == b"\0" and body[8:10] != body[10:12]:
            yield part_names.ASPECT_RATIO
    elif body.startswith(_ACCOUNTED.get(marker, ())) or _QUALITY_ONLY.fullmatch(body):
        return
    elif body.startswith(_ISO_GAIN_MAP):
        yield part_names.GAIN_MAP
    elif marker == 0xEB and body.startswith(b"JP") and body[12:16] == b"jumb":
        # A long box continues in further segments, which are numbered from 2.
        if int.from_bytes(body[4:8]) < 2:
            yield part_names.C2PA if b"c2pa" in body[:64] else "JPEG segment APP11 (JUMBF)"
    elif any(body):
        # By custom, a segment begins with the name of its kind.
        named = re.match(rb"[A-Za-z][ -~]{2,39}", body)
        kind = f" ({part_names.printable(named[0])})" if named else ""
        yield f"JPEG segment APP{marker - 0xE0}{kind}"


def _further_pictures(data: bytes, segments: list[tuple[int, bytes]]) -> list[tuple[int, int, int]]:
    """Returns the class, offset and size of each further picture in the index of CIPA DC-007."""
    for marker, body in segments:
        if marker == 0xE2 and body.startswith(_MPF_PREFIX):
            index = Directories(io.BytesIO(body[len(_MPF_PREFIX) :]))
            entry = index.at(index.first, (_MP_ENTRIES,)).get(_MP_ENTRIES)
            table = entry.data[: 16 * min(len(entry.data) // 16, _MOST_PICTURES)] if entry else b""
            origin = data.find(body) + len(_MPF_PREFIX)
            rows = struct.iter_unpack(f"{index.dialect.order}III4x", table)
            found = [(flags >> 16 & 0xFF, origin + at, size) for flags, size, at in rows if at]
            return sorted(found, key=lambda picture: picture[1])
    return []
