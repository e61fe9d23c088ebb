"""Decodes PNG with libpng. Pillow cuts 16-bit colour to 8 bits and misses some transparent keys."""

import logging
import struct
from collections.abc import Iterator
from dataclasses import replace
from typing import BinaryIO

import imagecodecs

from core.errors import MaskwrightError
from core.files.decoders.assembly import (
    FINEST_PRINT,
    as_planes,
    assemble,
    calibration_of,
    cut_short,
    unsupported,
)
from core.files.decoders.png_metadata import metadata_of
from core.files.formats import FORMATS
from core.files.limits import admit
from core.files.metadata import xmp
from core.files.metadata.part_names import listed, trailer
from core.image import Array, Image

# libpng logs warnings about harmless faults.
logging.getLogger("imagecodecs").addHandler(logging.NullHandler())

_SAMPLES = {0: 1, 2: 3, 3: 3, 4: 2, 6: 4}
"""The number of samples per pixel for each PNG colour type, once a palette is expanded."""


def decode(file: BinaryIO) -> Image:
    header = file.read(26)
    if len(header) < 26:
        raise cut_short()
    if header[12:16] == b"CgBI":
        raise unsupported("Apple's variant of PNG for iOS")
    width, height, bits, colour_type = struct.unpack(">IIBB", header[16:])
    if colour_type not in _SAMPLES:
        raise MaskwrightError("its PNG header is damaged")
    admit(1, height, width, _SAMPLES[colour_type], "u2" if bits == 16 else "u1")
    if max(height, width) > (most := FORMATS["png"].max_side):
        raise unsupported(
            f"a PNG of more than {most:,} pixels a side",
            "Save it as TIFF in the program that made it",
        )
    file.seek(0)
    data = file.read()

    chunks = list(_chunks(memoryview(data)))
    names = [name for name, _ in chunks]
    metadata = metadata_of(chunks)
    end = 8 + sum(12 + len(body) for _, body in chunks)
    unread = listed((*metadata.unread, *trailer(data[end:])))
    metadata = replace(metadata, bilevel=(bits, colour_type) == (1, 0), unread=unread)
    frames = int.from_bytes(dict(chunks).get(b"acTL", b"")[:4])
    # Unless an fcTL chunk precedes it, IDAT holds a still for viewers that cannot play animations.
    has_still = b"fdAT" in names and b"fcTL" not in names[: names.index(b"IDAT")]
    if frames > 1 or (frames and has_still):
        admit(frames + has_still, height, width, 4, "u2" if bits == 16 else "u1")
        if bits == 16:
            planes = imagecodecs.apng_decode(data)
            planes = planes.reshape(len(planes), height, width, -1)[-frames:]
        else:
            planes = _animation(file, frames)
    else:
        planes = as_planes(imagecodecs.png_decode(data))
    del data, chunks
    # Most PNGs state a resolution for the screen or for printing.
    measured = metadata.dpi and metadata.dpi[0] > FINEST_PRINT and not metadata.exif
    calibration = calibration_of(metadata.dpi if measured else None)
    if not metadata.exif:
        return assemble(planes, metadata, xmp.orientation(metadata.xmp), calibration=calibration)
    # These import Pillow, which a plain PNG does not need.
    from core.files.metadata.colour_spaces import with_exif_colours
    from core.files.metadata.exif import orientation

    turn = orientation(metadata.exif, metadata.xmp)
    metadata = with_exif_colours(metadata, planes.shape[3])
    return assemble(planes, metadata, turn, calibration=calibration)


def _animation(file: BinaryIO, frames: int) -> Array:
    from core.files.decoders.pillow import animation, pixels_of
    from core.files.decoders.pillow_guard import picture_in

    with picture_in(file, "PNG") as picture:
        if frames > 1:
            return animation(file, frames, picture.height, picture.width)
        picture.seek(1)
        return as_planes(pixels_of(picture))


def _chunks(data: memoryview) -> Iterator[tuple[bytes, memoryview]]:
    """Yields the name and the body of each chunk, up to and including IEND."""
    start = 8
    name = b""
    while name != b"IEND":
        end = start + 8 + int.from_bytes(data[start : start + 4])
        if end + 4 > len(data):
            raise cut_short()
        name = bytes(data[start + 4 : start + 8])
        yield name, data[start + 8 : end]
        start = end + 4
