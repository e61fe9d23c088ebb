"""Radiance's HDR pictures, as linear floats."""

import re
from typing import BinaryIO

import imagecodecs
import numpy as np

from core.errors import MaskwrightError
from core.files.decoders.assembly import assemble, unsupported
from core.files.limits import allocate
from core.files.metadata.part_names import listed, printable
from core.image import Image
from core.metadata import Metadata

_ORIENTATIONS = {
    b"-Y+X": 1, b"-Y-X": 2, b"+Y-X": 3, b"+Y+X": 4, b"+X-Y": 5, b"-X-Y": 6, b"-X+Y": 7, b"+X+Y": 8,
}  # fmt: skip
"""The EXIF orientation for each order and direction of the axes in the header."""


def decode(file: BinaryIO) -> Image:
    head = file.read(1 << 16)
    size = re.search(rb"\n\r?\n([-+][XY]) +(\d{1,9}) +([-+][XY]) +(\d{1,9})\r?\n", head)
    if not size or size[1] + size[3] not in _ORIENTATIONS:
        raise MaskwrightError("its Radiance header is damaged or cut short")
    if b"32-bit_rle_xyze" in head[: size.start()]:
        raise unsupported("a Radiance picture in XYZ")
    planes = allocate(1, int(size[2]), int(size[4]), 3, np.float32)
    file.seek(size.end())
    # The codec knows only one form of header.
    plain = b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y %b +X %b\n" % (size[2], size[4])
    imagecodecs.rgbe_decode(plain + file.read(), out=planes[0])
    variables = re.findall(rb"(?m)^([A-Z_]+)=[ \t]*(.*)", head[: size.start()])
    # A value of 1 is the default of the exposure, the gamma and the aspect ratio alike.
    unread = listed(
        f"Radiance variable {printable(name)}"
        for name, value in variables
        if name not in (b"FORMAT", b"SOFTWARE") and not re.fullmatch(rb"1(\.0*)?\s*", value)
    )
    metadata = Metadata("Radiance", unread=unread)
    return assemble(planes, metadata, _ORIENTATIONS[size[1] + size[3]])
