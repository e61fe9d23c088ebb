"""Tells a file's format from its content."""

import os
import re
import struct
import zlib
from contextlib import suppress
from typing import BinaryIO, NamedTuple

from core.files.unread import unread_format

_HEAD_BYTES = 2052
"""The bytes that are read to identify a file. Photo CD's signature begins at byte 2048."""


class Signature(NamedTuple):
    """A format's name, with the module in `decoders` that reads it or else advice for the user."""

    name: str = "image"
    decoder: str | None = None
    advice: str = ""


_SIGNATURES = (
    (rb"\x89PNG\r\n\x1a\n", "PNG", "png"),
    (rb"\xff\xd8\xff", "JPEG", "jpeg"),
    (rb"II[*+]\0|MM\0[*+]", "TIFF", "tiff"),
    (rb"GIF8[79]a", "GIF", "pillow"),
    (rb"BM.{13}\0\0\0", "BMP", "bmp"),
    (rb"RIFF....WEBP", "WebP", "pillow"),
    (rb"....ftyp(?:....){0,8}avi[fs]", "AVIF", "pillow"),
    (rb"....ftyp(?:hei[cxms]|hev[cxms]|m[is]f1)", "HEIF", "heif"),
    (rb"P[1-6][\s#]", "PNM", "pnm"),
    (rb"P7\s+(?:#|WIDTH|HEIGHT|DEPTH|MAXVAL|TUPLTYPE)", "PAM", "pnm"),
    (rb"P[Ff]\s+\d+\s+\d+\s", "PFM", "pfm"),
    (rb"\x93NUMPY", "NumPy", "npy"),
    (rb"\0\0\0\x0cjP  \r\n\x87\n|\xff\x4f\xff\x51", "JPEG 2000", "jpeg2000"),
    (rb"\0\0\0\x0cJXL \r\n\x87\n|\xff\x0a", "JPEG XL", "jpegxl"),
    (rb"SIMPLE  = ", "FITS", "fits"),
    (rb"ZISRAWFILE", "CZI", "instruments.czi"),
    (rb"\x70\0\0\0....\x2a", "LIF", "instruments.lif"),
    (rb"#\?(?:RADIANCE|RGBE)", "Radiance", "radiance"),
    (rb"v/1\x01", "OpenEXR", "exr"),
    (rb"8BPS\0[\x01\x02]", "Photoshop", "psd"),
    (rb"\x01\xda[\0\x01][\x01\x02]\0[\x01-\x03]", "SGI", "sgi"),
    # Without its preamble, a DICOM file begins with an early element of group 2 or 8.
    (
        rb"(?:DICM)?[\x02\x08]\0[\0-\x20]\0(?:UL|UI|OB|CS|DA|SH|LO|.\0\0\0)"
        rb"|\0\x08\0[\0-\x20](?:UL|UI|CS)",
        "DICOM",
        "dicom.file",
    ),
    (rb"qoif\0...\0...[\x03\x04]", "QOI", "pillow"),
    (rb"DDS \x7c\0\0\0", "DDS", "pillow"),
    (rb"\x59\xa6\x6a\x95", "Sun raster", "pillow"),
    (rb"\x0a[\0\x02-\x05][\0\x01][\x01\x02\x04\x08]", "PCX", "pillow"),
    (rb"\xb1\x68\xde\x3a", "DCX", "pillow"),
    (rb"\0\0\x01\0[^\0]\0.{8}(?!\0{4})...\0(?!\0\0)..\0\0", "ICO", "pillow"),
    (rb"\0\0\x02\0[^\0]\0.{8}(?!\0{4})...\0(?!\0\0)..\0\0", "CUR", "pillow"),
    (rb"icns\0", "ICNS", "pillow"),
    (rb"\s*(?:/\*.*?\*/\s*)?#define[ \t]+\S*width[ \t]+\d+\s.*?_bits\[\]", "XBM", "pillow"),
    (rb"/\* XPM \*/", "XPM", "pillow"),
    (
        rb"[\x0c\x28\x34\x38\x40\x6c\x7c]\0\0\0(?:....){1,2}\x01\0[\x01\x04\x08\x10\x18\x20]\0",
        "DIB",
        "pillow",
    ),
    (rb"(?:DanM|LinS).{8}\x01\0\x01\0", "MSP", "pillow"),
    (rb"BLP[12][\0\x01]\0\0\0", "BLP", "pillow"),
    (rb"FTEX.\0\0\0", "FTEX", "pillow"),
    (rb"\0\0..\0\0\0\x02.{8}\0\0\0[\x01\x04]GIMP", "GIMP brush", "pillow"),
    (rb"\x80\xe8\0\0", "Pixar", "pillow"),
    (rb"P7 332", "XV thumbnail", "pillow"),
    (rb"Image type: [^\n]* image\r?\n", "IM", "pillow"),
    (rb"\0\0\0\0\0\0\0\x04.{32}\0\0\0[\x01\x02\x04]", "McIdas", "pillow"),
    (rb"....[\x11\x12]\xaf.{6}\x08\0[\0\x03]\0", "FLI", "pillow"),
    (rb".{2048}PCD_", "Photo CD", "pillow"),
)
_VOLUMES = (
    (rb"(?:\x5c\x01\0\0|\0\0\x01\x5c).{340}n\+1\0|.{4}n\+2\0\r\n", "NIfTI", "instruments.nifti"),
    (rb".{12}(?:.\0\0\0|\0\0\0.).{192}MAP[ \0]", "MRC", "instruments.mrc"),
)
"""The formats that may be packed with gzip. They begin with numbers that can match any format."""


def identify(file: BinaryIO) -> Signature:
    """Identifies a file's format from its content, and leaves the file positioned at its start."""
    file.seek(0)
    try:
        return _kind(file, file.read(_HEAD_BYTES))
    finally:
        file.seek(0)


def _kind(file: BinaryIO, head: bytes) -> Signature:
    if head[128:132] == b"DICM":  # DICOM is tried first, as its preamble may be a TIFF header.
        return Signature("DICOM", "dicom.file")
    content = _unpacked(head)
    for signature, name, decoder in _VOLUMES:
        if re.match(signature, content, re.DOTALL):
            return Signature(name, decoder)
    if unread := unread_format(file, head):
        return Signature(unread[0], advice=unread[1])
    size = file.seek(0, os.SEEK_END)
    if _is_tga(head, size):  # Some TGA headers happen to match the weaker signatures.
        return Signature("TGA", "pillow")
    for signature, name, decoder in _SIGNATURES:
        if re.match(signature, head, re.DOTALL):
            return Signature(name, decoder)
    if _is_spider(head, size):
        return Signature("SPIDER", "pillow")
    return Signature()


def _unpacked(head: bytes) -> bytes:
    """Returns the start of a file's content, which is `head` itself unless gzip has packed it."""
    if head.startswith(b"\x1f\x8b\x08"):
        with suppress(zlib.error):
            return zlib.decompressobj(zlib.MAX_WBITS | 16).decompress(head, _HEAD_BYTES)
    return head


def _is_tga(head: bytes, size: int) -> bool:
    """Returns whether a file is a TGA.

    TGA has no signature, so its header must agree with itself and with the file's size.
    """
    if len(head) < 18:
        return False
    note, mapped, kind, _, colours, colour_bits, width, height, bits, flags = struct.unpack(
        "<BBBHHB4xHHBB", head[:18]
    )
    depths = {1: (8,), 2: (15, 16, 24, 32), 3: (1, 8, 16)}.get(kind & ~8, ())
    if bits not in depths or mapped > 1 or not width * height or flags >> 6 or flags & 15 > 8:
        return False
    if (mapped and colour_bits not in (15, 16, 24, 32)) or (kind & 7 == 1 and not mapped):
        return False
    stored = size - 18 - note - mapped * colours * ((colour_bits + 7) // 8)
    plain = width * height * bits // 8
    # A run holds up to 128 pixels. A thumbnail and notes may follow the pixels.
    least = plain // 128 if kind & 8 else plain
    return bool(least <= stored <= 2 * plain + (1 << 18))


def _is_spider(head: bytes, size: int) -> bool:
    """Returns whether a file is a SPIDER image.

    SPIDER has no signature. Its header consists of floats, which state the header's length twice.
    """
    for order in "<>" if len(head) >= 92 else "":
        words = struct.unpack_from(f"{order}23f", head)
        rows, form, columns, records, length, record = (words[at] for at in (1, 4, 11, 12, 21, 22))
        if form == 1 and record == 4 * columns and 92 <= records * record == length < size:
            return bool(rows >= 1)
    return False
