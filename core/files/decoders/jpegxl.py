"""JPEG XL, which libjxl turns upright."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, BinaryIO

import imagecodecs
import numpy as np

from core.files.decoders.alpha import unblend
from core.files.decoders.assembly import as_planes, assemble, assemble_bands, unsupported, with_bits
from core.files.decoders.boxes import boxes, unread_box
from core.files.decoders.jpegxl_header import Header
from core.files.limits import admit, check_size
from core.files.metadata.part_names import listed
from core.image import Array, Image, Range
from core.metadata import Metadata

_TYPES = ("u1", "u2", "f2", "f4")
_LINEAR_SRGB = (1, 8)
_LONGEST_BOX = 4_000_000
_ACCOUNTED = (b"JXL ", b"ftyp", b"jxlc", b"jxlp", b"jxll", b"jxli", b"jbrd", b"Exif", b"xml ")


def decode(file: BinaryIO) -> Image:
    data = file.read()
    found = [(b"jxlc", memoryview(data))] if data[0] == 0xFF else boxes(memoryview(data))
    first = {name: bytes(body[:_LONGEST_BOX]) for name, body in reversed(found)}
    header = Header(first.get(b"jxlc") or first.get(b"jxlp", b"")[4:])
    check_size(1, header.height, header.width, 1, "u1")
    pixels, stated_range = with_bits(stored_values(data), header.bits)
    shape = pixels.shape

    for name, body in found:
        if name == b"brob" and bytes(body[:4]) in {b"Exif", b"xml "} - first.keys():
            # A `brob` box holds another box, compressed with Brotli.
            with suppress(imagecodecs.BrotliError):
                plain = imagecodecs.brotli_decode(bytes(body[4:]), out=_LONGEST_BOX)
                first.setdefault(bytes(body[:4]), bytes(plain))
    # An Exif box begins with four bytes that give the offset of the EXIF block after them.
    exif = first.get(b"Exif", b"")
    block = exif[4 + int.from_bytes(exif[:4]) :]
    unread = listed(filter(None, _unread(found, header)))
    metadata = Metadata("JPEG XL", exif=block or None, xmp=first.get(b"xml "), unread=unread)
    sides = sorted((header.height, header.width))
    if sorted(shape[:2]) == sides and len(shape) < 4 and shape[2:] <= (4,):
        return _picture(as_planes(pixels), metadata, stated_range, header)
    if header.animated:
        planes = pixels.reshape(*shape[:3], -1)
        if planes.shape[3] > 4 or sorted(shape[1:3]) != sides:
            raise unsupported("an animated JPEG XL with channels of data")
        return _picture(planes, metadata, stated_range, header)
    bands = np.moveaxis(pixels, 2, 0) if sorted(shape[:2]) == sides else pixels
    return assemble_bands(bands, metadata, stated_range)


def _picture(planes: Array, metadata: Metadata, stated: Range | None, header: Header) -> Image:
    """Builds the Image of frames that hold colours, with straight alpha."""
    # These import Pillow, which a DICOM file's stream does not need.
    from core.files.metadata.colour_spaces import with_codes
    from core.files.metadata.exif import orientation_in_xmp_alone

    samples = planes.shape[3]
    is_float = planes.dtype.kind == "f"
    if header.premultiplied and samples in (2, 4):
        opaque = 1 if is_float else stated[1] if stated else np.iinfo(planes.dtype).max
        for frame in planes:
            unblend(frame[..., :-1], frame[..., -1], opaque)
    # Linear floats have no profile in the other formats either.
    if header.colour_codes and not (is_float and header.colour_codes == _LINEAR_SRGB):
        metadata = with_codes(metadata, *header.colour_codes, samples)
    turn = 1 if header.is_turned else orientation_in_xmp_alone(metadata.exif, metadata.xmp)
    return assemble(planes, metadata, turn, stated)


def _unread(found: list[tuple[bytes, memoryview]], header: Header) -> Iterator[str]:
    """Yields a name for each part that is not read, or an empty one for padding."""
    if not header.colour_codes:
        yield "JPEG XL colour profile"
    for name, body in found:
        inner = bytes(body[:4]) if name == b"brob" else name
        if inner not in _ACCOUNTED:
            yield unread_box("JPEG XL", inner, body)


def stored_values(data: bytes) -> Array:
    """Decodes all the frames of a stream, or refuses them if they exceed the size limit."""
    shape, dtype = _shape_and_type(data)
    samples = shape[-1] if len(shape) > 2 and shape[-1] <= 4 else 1
    *leading, height, width = shape[:-1] if samples > 1 else shape
    admit(math.prod(leading), height, width, samples, dtype)
    pixels: Array = imagecodecs.jpegxl_decode(data)
    return pixels


def _shape_and_type(data: bytes) -> tuple[tuple[int, ...], np.dtype[Any]]:
    """Returns the shape and the type of all the frames, without decoding any.

    imagecodecs reveals them only in the error that it raises for an output array that is too small.
    """
    for dtype in _TYPES:
        try:
            imagecodecs.jpegxl_decode(data, out=np.empty(0, dtype))
        except ValueError as error:
            if told := re.search(r", shape=\(([\d, ]+)\)", str(error)):
                return tuple(map(int, re.findall(r"\d+", told[1]))), np.dtype(dtype)
            if "out.dtype" not in str(error):
                raise
    raise unsupported("JPEG XL of this type")
