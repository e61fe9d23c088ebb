"""Encodes WebP with imagecodecs, which unlike Pillow lets other threads run all the while."""

import io
from typing import BinaryIO

import imagecodecs
import numpy as np

from core.errors import MaskwrightError
from core.files.encoders.pillow import to_picture
from core.files.encoders.whole import whole_levels
from core.files.export.conversion import Conversion
from core.image import Array
from core.jobs import checkpoint, report

_LOSSLESS_EFFORT = 25
# The bits of the VP8X header that announce alpha and each kind of metadata.
_ALPHA = 0x10
_FLAGS = {b"ICCP": 0x20, b"EXIF": 0x08, b"XMP ": 0x04}


def encode(conversion: Conversion, file: BinaryIO) -> None:
    levels = whole_levels(conversion)
    is_grey = conversion.samples < 3
    if is_grey:  # WebP has no grey, so a grey profile would be wrong too.
        levels = np.take(levels, [0, 0, 0, 1][: conversion.samples + 2], 2)
    data = _compressed(levels, conversion)
    checkpoint()
    metadata = conversion.metadata
    parts = {
        b"ICCP": None if is_grey else metadata.icc,
        b"EXIF": metadata.exif,
        b"XMP ": metadata.xmp,
    }
    chunks = {name: _chunk(name, body) for name, body in parts.items() if body}
    file.write(_extended(data, chunks, conversion) if chunks else data)
    report(1)


def _compressed(levels: Array, conversion: Conversion) -> bytes:
    """Returns the encoded file, without metadata."""
    quality = conversion.options.quality
    lossless = quality in (None, 100)
    level = _LOSSLESS_EFFORT if lossless else quality
    try:
        if max(levels.shape[:2]) < conversion.format.max_side:
            return bytes(imagecodecs.webp_encode(levels, level, lossless=lossless, method=2))
        # imagecodecs stops one pixel short of the format's limit.
        out = io.BytesIO()
        to_picture(levels).save(
            out, "WEBP", quality=level, lossless=lossless, method=2, exact=lossless
        )
        return out.getvalue()
    except (imagecodecs.WebpError, ValueError) as error:
        # A lossy file has only 512 KB for the headers of all its blocks.
        raise MaskwrightError(
            f"WebP cannot hold so much detail in {conversion.width} × {conversion.height} pixels "
            f"({error}). Use PNG, JPEG or TIFF."
        ) from None


def _extended(data: bytes, chunks: dict[bytes, bytes], conversion: Conversion) -> bytes:
    """Adds metadata chunks to an encoded file, with the VP8X header that must announce them."""
    pixels = data[12:]
    flags = sum(_FLAGS[name] for name in chunks)
    if pixels.startswith(b"VP8X"):
        flags |= pixels[8] & _ALPHA
        pixels = pixels[18:]
    elif pixels.startswith(b"VP8L"):
        flags |= pixels[12] & _ALPHA  # The bit has the same place in both headers.
    sides = (conversion.width - 1).to_bytes(3, "little") + (conversion.height - 1).to_bytes(
        3, "little"
    )
    header = _chunk(b"VP8X", flags.to_bytes(4, "little") + sides)
    before = chunks.get(b"ICCP", b"")
    after = chunks.get(b"EXIF", b"") + chunks.get(b"XMP ", b"")
    return _chunk(b"RIFF", b"".join([b"WEBP", header, before, pixels, after]))


def _chunk(name: bytes, body: bytes) -> bytes:
    return b"".join([name, len(body).to_bytes(4, "little"), body, bytes(len(body) % 2)])
