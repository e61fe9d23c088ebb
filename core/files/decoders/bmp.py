"""Decodes BMP. Pillow reads the usual kinds, and this module the bit fields that Pillow lacks."""

import io
import struct
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from core.errors import MaskwrightError
from core.files.decoders import jpeg, pillow, png
from core.files.decoders.assembly import METRES_PER_INCH, assemble, filled, resolution
from core.files.limits import allocate
from core.image import Image
from core.metadata import Metadata

# Values of the header's compression field.
_FIELDS = 3
_JPEG = 4
_PNG = 5
_FIELDS_WITH_ALPHA = 6
_USUAL_16_BITS = ([0xF800, 0x07E0, 0x001F], [0x7C00, 0x03E0, 0x001F])
"""The bit masks of 5-6-5 and 5-5-5 pixels, which Pillow reads."""
_WINDOWS_HEADERS = (40, 52, 56, 108, 124)
"""The length in bytes of each version of the Windows header."""


def stored_bits(file: BinaryIO) -> int:
    """Returns 8, or 16 if the file's compression method allows deeper samples."""
    return 16 if int.from_bytes(file.read(34)[30:], "little") >= _FIELDS else 8


def decode(file: BinaryIO) -> Image:
    header = file.read(74)
    file.seek(0)
    image = _picture(file)
    # The two longest headers name the kind of colour space, with its letters in reverse.
    if int.from_bytes(header[14:18], "little") >= 108 and header[70:] in (b"DEBM", b"KNIL"):
        unread = (*image.metadata.unread, "BMP colour profile")
        return replace(image, metadata=replace(image.metadata, unread=unread))
    return image


def _picture(file: BinaryIO) -> Image:
    header = file.read(70).ljust(70, b"\0")
    start, length, width, height, bits, method, across, down, *masks = struct.unpack(
        "<10xIIii2xHI4xii8x4I", header
    )
    if length in _WINDOWS_HEADERS and method in (_JPEG, _PNG):
        file.seek(start)
        inner = io.BytesIO(file.read())
        return jpeg.decode(inner) if method == _JPEG else png.decode(inner)
    if not masks[3] or (length < 56 and method != _FIELDS_WITH_ALPHA):
        masks.pop()
    has_fields = length in _WINDOWS_HEADERS and method in (_FIELDS, _FIELDS_WITH_ALPHA)
    if not has_fields or bits not in (16, 32) or masks in _USUAL_16_BITS or not any(masks):
        return pillow.decode(file)

    # `mask & -mask` isolates a mask's lowest set bit.
    shifts = [max(0, (mask & -mask).bit_length() - 1) for mask in masks]
    tops = [mask >> shift for mask, shift in zip(masks, shifts, strict=True)]
    # A field's bits must be contiguous, so that its greatest value is 2^n − 1.
    if any(top & (top + 1) for top in tops) or max(masks) >> bits:
        raise MaskwrightError("its BMP header is damaged: a bit field is broken or too long")
    dtype = np.uint8 if max(tops) <= 255 else np.uint16
    planes = allocate(1, abs(height), width, len(masks), dtype)
    file.seek(start)
    # Rows are padded to four bytes, and run from the bottom up if the height is positive.
    words = filled(
        file, np.empty((abs(height), width + width % 2 * (bits == 16)), f"<u{bits // 8}")
    )
    rows = words[:: -1 if height > 0 else 1, :width]
    for sample, (shift, top) in enumerate(zip(shifts, tops, strict=True)):
        field = (rows >> shift) & top
        white = np.iinfo(dtype).max
        planes[0, ..., sample] = field if top in (0, white) else field * (white / top) + 0.5
    return assemble(planes, Metadata("BMP", dpi=resolution(across, down, METRES_PER_INCH)))
