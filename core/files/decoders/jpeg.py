"""Decodes JPEG of any precision, lossless JPEG and JPEG-LS.

A phone's multi-picture file (MPO) opens as its first picture.
"""

import re
import struct
from collections.abc import Iterator
from dataclasses import replace
from typing import BinaryIO

import imagecodecs

from core.errors import MaskwrightError
from core.files.decoders.assembly import (
    as_planes,
    assemble,
    cut_short,
    resolution,
    unsupported,
    with_bits,
)
from core.files.decoders.jpeg_unread import ICC_PREFIX, unread_parts
from core.files.limits import admit, check_size
from core.files.metadata import exif, photoshop, xmp
from core.files.metadata.colour_spaces import with_exif_colours
from core.files.metadata.part_names import listed
from core.image import Array, Image
from core.jobs import checkpoint
from core.metadata import Metadata

# The start-of-frame markers, each of which names a coding process.
_LOSSY = (0xC0, 0xC1, 0xC2, 0xC9, 0xCA)
_LOSSLESS = 0xC3
_JPEG_LS = 0xF7
_UNREAD = {
    **dict.fromkeys((0xC5, 0xC6, 0xC7, 0xCD, 0xCE, 0xCF, 0xDE), "hierarchical JPEG"),
    0xCB: "lossless JPEG with arithmetic coding",
}
_SCAN = 0xDA
_COMMENT = 0xFE
_MARKER = re.compile(rb"\xff[\xc0-\xcf\xda-\xfe]")
_UNITS_PER_INCH = {1: 1.0, 2: 2.54}

Segments = list[tuple[int, bytes]]


def decode(file: BinaryIO) -> Image:
    data = file.read()
    segments = list(_segments(data))
    process, frame = _frame(segments)
    if process in _UNREAD:
        raise unsupported(_UNREAD[process])
    bits, height, width, samples = struct.unpack(">BHHB", frame[:6])
    if width and not height:
        raise unsupported("a JPEG that states its height after its pixels")
    admit(1, height, width, samples, "u2" if bits > 8 else "u1")

    metadata = _metadata(segments)
    header_size = sum(len(body) + 4 for _, body in segments)
    end = data.find(b"\xff\xd9", header_size)
    has_end = end >= 0
    unread = unread_parts(data, segments, end + 2 if has_end else len(data))
    metadata = replace(metadata, unread=listed((*unread, *metadata.unread)))
    if samples == 3:
        metadata = with_exif_colours(metadata, samples)
    if process in _LOSSY and bits == 8 and (samples == 4 or not has_end):
        # A file with no end marker may be truncated. libjpeg would fill the rest with grey, whereas
        # Pillow reports it. Pillow also serves for CMYK.
        from core.files.decoders.pillow import pixels_in

        pixels = pixels_in(file, "JPEG")
        if samples == 4:
            metadata = replace(metadata, icc=None, details=(("Stored as", "CMYK"),))
    elif not has_end:
        raise cut_short()
    elif process == _JPEG_LS:
        pixels = decode_jpeg_ls(data, (height, width, samples))
        metadata = replace(metadata, format="JPEG-LS")
    elif process == _LOSSLESS:
        pixels = imagecodecs.jpeg_decode(data)
        metadata = replace(metadata, format="Lossless JPEG")
    else:
        pixels = imagecodecs.jpeg8_decode(data)
    planes, stated_range = with_bits(as_planes(pixels), bits)
    return assemble(planes, metadata, exif.orientation(metadata.exif, metadata.xmp), stated_range)


def stored_bits(file: BinaryIO) -> int:
    """Returns 8 or 16, the number of bits in the type that the file opens in."""
    _, frame = _frame(list(_segments(file.read())))
    return 16 if frame[0] > 8 else 8


def check_stream(data: bytes) -> None:
    """Refuses a JPEG stream that is embedded in another file, if its image is too large."""
    bits, height, width, samples = struct.unpack_from(">BHHB", _frame(list(_segments(data)))[1])
    check_size(1, height, width, samples, "u2" if bits > 8 else "u1")


def _frame(segments: Segments) -> tuple[int, bytes]:
    """Returns the marker and the body of the start-of-frame segment.

    The body gives the image's size, and the marker names the coding process.
    """
    for marker, body in segments:
        if marker in (*_LOSSY, _LOSSLESS, _JPEG_LS, *_UNREAD) and len(body) >= 6:
            return marker, body
    raise MaskwrightError("its JPEG header is damaged: it states no size")


def decode_jpeg_ls(data: bytes, shape: tuple[int, ...]) -> Array:
    """Decodes a JPEG-LS stream as (H, W, samples), however its samples are interleaved."""
    pixels: Array = imagecodecs.jpegls_decode(data)
    return pixels.transpose(1, 2, 0) if pixels.ndim == 3 and pixels.shape != shape else pixels


def _segments(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Yields the marker and body of each segment before the first scan, skipping stray bytes."""
    at = 2
    while found := _MARKER.search(data, at):
        checkpoint()
        start = found.end()
        if found[0][1] == _SCAN:
            return
        at = start + int.from_bytes(data[start : start + 2])
        yield found[0][1], data[start + 2 : at]
    raise cut_short()


def _metadata(segments: Segments) -> Metadata:
    def bodies(marker: int, prefix: bytes = b"") -> list[bytes]:
        return [
            body[len(prefix) :]
            for each, body in segments
            if each == marker and body.startswith(prefix)
        ]

    block = b"".join(bodies(0xE1, exif.JPEG_PREFIX)) or None
    dpi = exif.stated_dpi(block)
    for jfif in bodies(0xE0, b"JFIF\0")[:1]:
        unit, across, down = struct.unpack_from(">2xBHH", jfif.ljust(7, b"\0"))
        dpi = resolution(across, down, _UNITS_PER_INCH.get(unit, 0)) or dpi
    resources = photoshop.resources(b"".join(bodies(0xED, photoshop.JPEG_PREFIX)))
    return Metadata(
        "JPEG",
        # Each part of a profile begins with its number, and the number of parts.
        b"".join(part[2:] for part in sorted(bodies(0xE2, ICC_PREFIX))) or None,
        block,
        dpi,
        xmp=next(iter(bodies(0xE1, xmp.JPEG_PREFIX)), None),
        xmp_extension=tuple(bodies(0xE1, xmp.JPEG_EXTENSION_PREFIX)),
        iptc=resources.get(photoshop.IPTC) or None,
        comment=b"\n".join(bodies(_COMMENT)) or None,
        unread=listed(photoshop.unread(resources)),
    )
