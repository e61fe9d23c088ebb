"""NumPy's .npy, shaped as `Image.pixels` is."""

from typing import BinaryIO

from numpy.lib import format as npy

from core.files.export.conversion import Conversion


def encode(conversion: Conversion, file: BinaryIO) -> None:
    stack = len(conversion.frames) > 1
    shape = [conversion.height, conversion.width]
    if stack:
        shape.insert(0, len(conversion.frames))
    # A grey stack up to four pixels wide keeps its last axis, or it would read back as one colour
    # picture.
    if conversion.samples > 1 or (stack and conversion.width <= 4):
        shape.append(conversion.samples)
    header = {"descr": conversion.dtype.str, "fortran_order": False, "shape": tuple(shape)}
    npy.write_array_header_1_0(file, header)
    for _, band in conversion.bands():
        file.write(band.data)
