"""FITS, with the `fits` extra. Its rows run upwards, and each colour is a plane of its own."""

import math
from typing import BinaryIO

import numpy as np

from core.files.extras import extra
from core.files.rendering import Rendering
from core.image import Array

_BLOCK = 2880


def encode(rendering: Rendering, file: BinaryIO) -> None:
    height = rendering.height
    channels = rendering.channels
    row_bytes = rendering.width * rendering.dtype.itemsize
    start = file.write(_header(rendering))
    frame = -1
    for top, band in rendering.bands():
        frame += top == 0
        for channel in range(channels):
            plane = frame * channels + channel
            file.seek(start + ((plane + 1) * height - top - len(band)) * row_bytes)
            file.write(_stored(band[::-1, :, channel]).tobytes())
    end = start + len(rendering.frames) * channels * height * row_bytes
    file.seek(end)
    file.write(bytes(-end % _BLOCK))


def _header(rendering: Rendering) -> bytes:
    fits = extra("fits")
    dtype = rendering.dtype
    sides = [rendering.width, rendering.height]
    if rendering.channels > 1:
        sides.append(rendering.channels)
    if len(rendering.frames) > 1:
        sides += reversed(rendering.axes.sizes)
    header = fits.Header()
    header["SIMPLE"] = True
    header["BITPIX"] = 8 * dtype.itemsize * (-1 if dtype.kind == "f" else 1)
    header["NAXIS"] = len(sides)
    for number, side in enumerate(sides, 1):
        header[f"NAXIS{number}"] = side
    if zero := _zero(dtype):
        header["BSCALE"] = 1
        header["BZERO"] = zero
    if rendering.channels > 1:
        header["CTYPE3"] = "RGB"
    unit = rendering.calibration.value_unit
    if unit and unit.isascii() and unit.isprintable():
        header["BUNIT"] = unit
    cards = [*(card.image for card in header.cards), *rendering.metadata.fits_cards, "END"]
    text = "".join(card.ljust(80 * math.ceil(len(card) / 80)) for card in cards).encode("ascii")
    return text + b" " * (-len(text) % _BLOCK)


def _zero(dtype: np.dtype[np.generic]) -> int:
    """FITS has only unsigned bytes and signed wider types. The others are offset by half."""
    if dtype.kind == "f" or (dtype.kind == "u") == (dtype.itemsize == 1):
        return 0
    return (1 if dtype.kind == "u" else -1) << (8 * dtype.itemsize - 1)


def _stored(levels: Array) -> Array:
    if zero := _zero(levels.dtype):
        levels = levels ^ levels.dtype.type(zero)
    return levels.astype(levels.dtype.newbyteorder(">"))
