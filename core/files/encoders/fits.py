"""FITS, with the `fits` extra. Each colour is a plane of its own.

The rows run upwards, unless the header that is carried says that they run downwards.
"""

import math
from typing import BinaryIO

import numpy as np

from core.files.export.conversion import Conversion
from core.files.extras import extra
from core.image import Array

_BLOCK = 2880
"""The size in bytes to whose multiples the header and the data are padded."""


def encode(conversion: Conversion, file: BinaryIO) -> None:
    height = conversion.height
    samples = conversion.samples
    row_bytes = conversion.width * conversion.dtype.itemsize
    start = file.write(_header(conversion))
    frame = -1
    for top, band in conversion.bands():
        frame += top == 0
        for sample in range(samples):
            plane = frame * samples + sample
            if conversion.fits_header.top_down:
                first, rows = plane * height + top, band
            else:
                first, rows = (plane + 1) * height - top - len(band), band[::-1]
            file.seek(start + first * row_bytes)
            file.write(_stored(rows[..., sample]).tobytes())
    end = start + len(conversion.frames) * samples * height * row_bytes
    file.seek(end)
    file.write(bytes(-end % _BLOCK))


def _header(conversion: Conversion) -> bytes:
    fits = extra("fits")
    dtype = conversion.dtype
    sides = conversion.fits_header.sides
    header = fits.Header()
    header["SIMPLE"] = True
    header["BITPIX"] = 8 * dtype.itemsize * (-1 if dtype.kind == "f" else 1)
    header["NAXIS"] = len(sides)
    for number, side in enumerate(sides, 1):
        header[f"NAXIS{number}"] = side
    if zero := _zero(dtype):
        header["BSCALE"] = 1
        header["BZERO"] = zero
    if conversion.samples > 1:
        header["CTYPE3"] = "RGB"
    unit = conversion.calibration.value_unit
    if unit and unit.isascii() and unit.isprintable():
        header["BUNIT"] = unit
    cards = [*(card.image for card in header.cards), *conversion.fits_header.cards, "END"]
    text = "".join(card.ljust(80 * math.ceil(len(card) / 80)) for card in cards).encode("ascii")
    return text + b" " * (-len(text) % _BLOCK)


def _zero(dtype: np.dtype[np.generic]) -> int:
    """Returns the BZERO offset with which FITS stores a type.

    FITS has only unsigned bytes and signed wider integers. The others are offset by half their
    range.
    """
    if dtype.kind == "f" or (dtype.kind == "u") == (dtype.itemsize == 1):
        return 0
    return (1 if dtype.kind == "u" else -1) << (8 * dtype.itemsize - 1)


def _stored(levels: Array) -> Array:
    """Returns levels as FITS stores them: big-endian, and with BZERO subtracted."""
    if zero := _zero(levels.dtype):
        # Flipping the top bit offsets an integer by half its range.
        levels = levels ^ levels.dtype.type(zero)
    return levels.astype(levels.dtype.newbyteorder(">"))
