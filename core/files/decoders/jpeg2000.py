"""JPEG 2000, as a JP2 file or a bare codestream. Pillow would cut 16-bit colour to 8 bits."""

import math
import struct
from typing import BinaryIO

import imagecodecs
import numpy as np

from core.errors import MaskwrightError
from core.files.decoders.assembly import (
    METRES_PER_INCH,
    as_planes,
    assemble,
    assemble_bands,
    cut_short,
    resolution,
    unsupported,
    with_bits,
)
from core.files.decoders.boxes import boxes
from core.files.limits import admit, check_size
from core.files.metadata.icc import from_inks
from core.image import Image
from core.metadata import Metadata

CODESTREAM = b"\xff\x4f\xff\x51"
_XMP_UUID = bytes.fromhex("be7acfcb97a942e89c71999491e3afac")
_EXIF_UUID = b"JpgTiffExif->JP2"
_CMYK = b"\0\0\0\x0c"
"""The number of CMYK among the enumerated colour spaces of the `colr` box."""


def decode(file: BinaryIO) -> Image:
    data = file.read()
    stream = memoryview(data)
    outer = [(b"jp2c", stream)] if data.startswith(CODESTREAM) else boxes(stream)
    # Reversing makes the first box of each name the one that is kept.
    first = dict(reversed(outer))
    header = dict(reversed(boxes(first.get(b"jp2h", stream[:0]))))
    height, width, samples, bits = check_stream(first.get(b"jp2c", b""))
    admit(1, height, width, samples, "u2" if bits > 8 else "u1")
    try:
        pixels = imagecodecs.jpeg2k_decode(data, planar=False)
    except NotImplementedError:
        if bits > 8:
            raise unsupported("deep JPEG 2000 whose channels differ in size or depth") from None
        from core.files.decoders.pillow import pixels_in

        # Pillow enlarges colour that is stored at a lower resolution.
        pixels = pixels_in(file, "JPEG2000")
        bits = 8
    if b"pclr" in header:  # The bits were those of an index into this palette.
        bits = 8 * pixels.itemsize
    planes, stated_range = with_bits(as_planes(pixels), bits)
    colour = bytes(header.get(b"colr", b"\1"))
    icc = colour[3:] if colour[0] in (2, 3) else None
    if planes.shape[3] == 4 and (icc[16:20] == b"CMYK" if icc else colour[3:7] == _CMYK):
        planes = as_planes(from_inks(planes[0], icc))
        icc = None
    by_uuid = {bytes(body[:16]): bytes(body[16:]) for name, body in outer if name == b"uuid"}
    metadata = Metadata(
        "JPEG 2000", icc, by_uuid.get(_EXIF_UUID), _dpi(header), xmp=by_uuid.get(_XMP_UUID)
    )
    if planes.shape[3] > 4:
        return assemble_bands(np.moveaxis(planes[0], 2, 0), metadata, stated_range)
    return assemble(planes, metadata, stated_range=stated_range)


def check_stream(stream: bytes | memoryview) -> tuple[int, int, int, int]:
    """Returns a codestream's height, width, samples and bits, or refuses it if it is too large."""
    if len(stream) < 45:
        raise cut_short()
    right, bottom, left, top, tile_width, tile_height, samples, depth = struct.unpack_from(
        ">8x6I8xHB", stream
    )
    height = bottom - top
    width = right - left
    check_size(1, height, width, samples, "i4")  # OpenJPEG holds every sample in 32 bits.
    tiles = math.ceil(width / tile_width) * math.ceil(height / tile_height)
    if tiles * samples > len(stream):
        raise MaskwrightError("it is damaged or cut short: it lists more tiles than it holds")
    return height, width, samples, (depth & 0x7F) + 1


def _dpi(header: dict[bytes, memoryview]) -> tuple[float, float] | None:
    for _, body in boxes(header[b"res "]) if b"res " in header else ():
        if len(body) == 10:
            down, down_over, across, across_over, *powers = struct.unpack(">4Hbb", body)
            if down_over and across_over:
                down *= 10.0 ** powers[0] / down_over
                across *= 10.0 ** powers[1] / across_over
                return resolution(across, down, METRES_PER_INCH)
    return None
