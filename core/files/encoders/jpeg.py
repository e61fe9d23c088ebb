"""JPEG, encoded on every core.

With a restart marker after each row of blocks, strips that are encoded apart join into one file.
"""

import io
import math
from typing import BinaryIO

import cv2
import numpy as np

from core.files.encoders.pillow import carried, to_picture
from core.files.export.conversion import Conversion
from core.files.formats import JPEG_QUALITY
from core.files.metadata import photoshop, xmp
from core.image import Array
from core.metadata import Metadata

_FULL_CHROMA_FROM = 90
"""The quality from which colour keeps its full resolution."""
_STRIP_ROWS = 128
"""The height of a strip.

Restart markers count from 0 to 7, and a row of blocks is 8 or 16 pixels high, so every strip ends
just before marker 7.
"""
_LAST_RESTART = b"\xff\xd7"
_END = b"\xff\xd9"
_FRAME = 0xC0
_SCAN = 0xDA
_TABLES = 0xDB
_LONGEST_BODY = 65533
"""The most bytes in a segment's body. The 16-bit length also counts its own two bytes."""


def encode(conversion: Conversion, file: BinaryIO) -> None:
    quality = conversion.options.quality or JPEG_QUALITY
    full_chroma = quality >= _FULL_CHROMA_FROM or conversion.samples == 1
    settings = [
        cv2.IMWRITE_JPEG_QUALITY,
        quality,
        cv2.IMWRITE_JPEG_SAMPLING_FACTOR,
        # The sampling factors of Y, Cb and Cr: 4:4:4, or else 4:2:0.
        0x111111 if full_chroma else 0x221111,
        cv2.IMWRITE_JPEG_RST_INTERVAL,
        math.ceil(conversion.width / (8 if full_chroma else 16)),
    ]

    def whole(levels: Array) -> bytes:
        """Encodes levels as a complete JPEG file. OpenCV is used, as Pillow would hold the GIL."""
        pixels = cv2.cvtColor(levels, cv2.COLOR_RGB2BGR) if levels.shape[2] == 3 else levels
        return cv2.imencode(".jpg", pixels, settings)[1].tobytes()

    def blocks(levels: Array) -> bytes:
        """Encodes a strip, and returns only its entropy-coded data."""
        data = whole(levels)
        return data[_segment(data, _SCAN).stop : -len(_END)]

    # The tables and headers are taken from a one-row image, with the true height patched in.
    one_row = whole(np.zeros((1, conversion.width, conversion.samples), np.uint8))
    height_at = _segment(one_row, _FRAME).start + 5
    file.write(
        _file_start(conversion)
        + _further_segments(conversion.metadata)
        + one_row[_segment(one_row, _TABLES).start : height_at]
        + conversion.height.to_bytes(2)
        + one_row[height_at + 2 : _segment(one_row, _SCAN).stop]
    )
    for index, strip in enumerate(conversion.pieces(_STRIP_ROWS, conversion.width, blocks)):
        file.writelines([_LAST_RESTART if index else b"", strip])
    file.write(_END)


def _file_start(conversion: Conversion) -> bytes:
    """Returns the start of the file, with the metadata that Pillow writes."""
    out = io.BytesIO()
    pixel = np.zeros((1, 1, conversion.samples), np.uint8)
    to_picture(pixel).save(out, "JPEG", **carried(conversion.metadata))
    data = out.getvalue()
    return data[: _segment(data, _TABLES).start]


def _further_segments(metadata: Metadata) -> bytes:
    """Returns the segments for the metadata that Pillow does not write."""
    segments = [(0xE1, xmp.JPEG_EXTENSION_PREFIX + part) for part in metadata.xmp_extension]
    if metadata.iptc:
        segments.append((0xED, photoshop.JPEG_PREFIX + photoshop.iptc_block(metadata.iptc)))
    comment = metadata.comment or b""
    segments += [
        (0xFE, comment[at : at + _LONGEST_BODY]) for at in range(0, len(comment), _LONGEST_BODY)
    ]
    return b"".join(
        bytes([0xFF, marker]) + (len(body) + 2).to_bytes(2) + body
        for marker, body in segments
        if len(body) <= _LONGEST_BODY
    )


def _segment(data: bytes, marker: int) -> range:
    """Returns the range of bytes that the first header segment with `marker` occupies."""
    segment = range(2)
    while data[segment.start + 1] != marker:
        start = segment.stop
        segment = range(start, start + 2 + int.from_bytes(data[start + 2 : start + 4]))
    return segment
