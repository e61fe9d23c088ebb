"""PFM, whose rows run upwards. Pillow reads only the grey kind, and OpenCV scales the values."""

import re
from typing import BinaryIO

import numpy as np

from core.errors import MaskwrightError
from core.files.decoders.assembly import UPSIDE_DOWN, assemble, filled
from core.files.limits import allocate
from core.image import Image
from core.metadata import Metadata


def decode(file: BinaryIO) -> Image:
    header = re.match(rb"P([Ff])\s+(\d+)\s+(\d+)\s+(-?)\+?[\d.]\S*(?:\r\n|\s)", file.read(256))
    if not header:
        raise MaskwrightError("its PFM header is damaged or cut short")
    samples = 3 if header[1] == b"F" else 1
    # The sign of the scale gives the byte order.
    stored = allocate(1, int(header[3]), int(header[2]), samples, "<f4" if header[4] else ">f4")
    file.seek(header.end())
    planes = filled(file, stored).astype(np.float32, copy=False)
    return assemble(planes, Metadata("PFM"), UPSIDE_DOWN)
