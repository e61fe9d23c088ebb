"""Decodes NumPy's .npy files. Pickled objects are never loaded."""

import math
import os
from typing import BinaryIO

import numpy as np
from numpy.lib import format as npy

from core.errors import MaskwrightError
from core.files.decoders.assembly import assemble, cut_short
from core.files.limits import admit
from core.image import Image
from core.metadata import Metadata


def decode(file: BinaryIO) -> Image:
    if npy.read_magic(file) == (1, 0):
        shape, _, dtype = npy.read_array_header_1_0(file)
    else:
        shape, _, dtype = npy.read_array_header_2_0(file)
    if dtype.kind not in "buif":
        raise MaskwrightError(
            f"it holds values of type {dtype.name}, and an image must hold real numbers"
        )
    # A broadcast array takes no memory, and lets Image validate and interpret the shape.
    frames, height, width, samples = Image(np.broadcast_to(np.uint8(0), shape)).planes.shape
    admit(frames, height, width, samples, dtype)
    if file.tell() + math.prod(shape) * dtype.itemsize > file.seek(0, os.SEEK_END):
        raise cut_short()
    file.seek(0)
    array = npy.read_array(file, allow_pickle=False)
    pixels = np.ascontiguousarray(
        array, np.float64 if dtype.itemsize > 8 else dtype.newbyteorder("=")
    )
    return assemble(Image(pixels).planes, Metadata("NumPy"))
