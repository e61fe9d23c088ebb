"""JPEG XL, which libjxl turns upright."""

import math
import re
from contextlib import suppress
from typing import Any, BinaryIO

import imagecodecs
import numpy as np

from core.files.decoders.assembly import as_planes, assemble, assemble_bands, unsupported, with_bits
from core.files.decoders.boxes import boxes
from core.files.limits import admit, check_size
from core.image import Array, Image
from core.metadata import Metadata

_TYPES = ("u1", "u2", "f2", "f4")
_LONGEST_BOX = 4_000_000


def decode(file: BinaryIO) -> Image:
    data = file.read()
    found = [(b"jxlc", memoryview(data))] if data[0] == 0xFF else boxes(memoryview(data))
    first = {name: bytes(body[:_LONGEST_BOX]) for name, body in reversed(found)}
    header = _Header(first.get(b"jxlc") or first.get(b"jxlp", b"")[4:])
    check_size(1, header.height, header.width, 1, "u1")
    pixels, stated_range = with_bits(stored_values(data), header.bits)
    shape = pixels.shape

    for name, body in found:
        if name == b"brob" and bytes(body[:4]) in {b"Exif", b"xml "} - first.keys():
            # A `brob` box holds another box, compressed with Brotli.
            with suppress(imagecodecs.BrotliError):
                plain = imagecodecs.brotli_decode(bytes(body[4:]), out=_LONGEST_BOX)
                first.setdefault(bytes(body[:4]), bytes(plain))
    # An Exif box begins with four bytes that give the offset of the EXIF block after them.
    exif = first.get(b"Exif", b"")
    block = exif[4 + int.from_bytes(exif[:4]) :]
    metadata = Metadata("JPEG XL", exif=block or None, xmp=first.get(b"xml "))
    sides = sorted((header.height, header.width))
    if sorted(shape[:2]) == sides and len(shape) < 4 and shape[2:] <= (4,):
        return assemble(as_planes(pixels), metadata, stated_range=stated_range)
    if header.animated:
        planes = pixels.reshape(*shape[:3], -1)
        if planes.shape[3] > 4 or sorted(shape[1:3]) != sides:
            raise unsupported("an animated JPEG XL with channels of data")
        return assemble(planes, metadata, stated_range=stated_range)
    bands = np.moveaxis(pixels, 2, 0) if sorted(shape[:2]) == sides else pixels
    return assemble_bands(bands, metadata, stated_range)


def stored_values(data: bytes) -> Array:
    """Decodes all the frames of a stream, or refuses them if they exceed the size limit."""
    shape, dtype = _shape_and_type(data)
    samples = shape[-1] if len(shape) > 2 and shape[-1] <= 4 else 1
    *leading, height, width = shape[:-1] if samples > 1 else shape
    admit(math.prod(leading), height, width, samples, dtype)
    pixels: Array = imagecodecs.jpegxl_decode(data)
    return pixels


def _shape_and_type(data: bytes) -> tuple[tuple[int, ...], np.dtype[Any]]:
    """Returns the shape and the type of all the frames, without decoding any.

    imagecodecs reveals them only in the error that it raises for an output array that is too small.
    """
    for dtype in _TYPES:
        try:
            imagecodecs.jpegxl_decode(data, out=np.empty(0, dtype))
        except ValueError as error:
            if told := re.search(r", shape=\(([\d, ]+)\)", str(error)):
                return tuple(map(int, re.findall(r"\d+", told[1]))), np.dtype(dtype)
            if "out.dtype" not in str(error):
                raise
    raise unsupported("JPEG XL of this type")


class _Header:
    """The size and the depth, from the start of a codestream (ISO/IEC 18181-1, annex D)."""

    _RATIOS = ((1, 1), (12, 10), (4, 3), (3, 2), (16, 9), (5, 4), (2, 1))

    def __init__(self, stream: bytes) -> None:
        self._rest = int.from_bytes(stream[2:80], "little")
        self.height, self.width = self._size()
        self.animated = False
        self.bits = 8
        if self._take(1):  # Everything else has its default.
            return
        if self._take(1):
            self._take(3)  # The orientation.
            if self._take(1):
                self._size()
            if self._take(1):
                self._skip_preview()
            self.animated = bool(self._take(1))
            if self.animated:
                for widths in ((0, 0, 10, 30), (0, 0, 8, 10), (0, 3, 16, 32)):
                    self._take(widths[self._take(2)])
                self._take(1)
        is_float = self._take(1)
        choice = self._take(2)
        self.bits = 32 if is_float else (8, 10, 12, 1 + self._take(6))[choice]

    def _take(self, count: int) -> int:
        """Consumes the next `count` bits of the header, and returns them as a number."""
        value = self._rest & ((1 << count) - 1)
        self._rest >>= count
        return value

    def _size(self) -> tuple[int, int]:
        small = self._take(1)

        def side() -> int:
            if small:
                return 8 * (1 + self._take(5))
            return 1 + self._take((9, 13, 18, 30)[self._take(2)])

        height = side()
        if ratio := self._take(3):
            across, down = self._RATIOS[ratio - 1]
            return height, height * across // down
        return height, side()

    def _skip_preview(self) -> None:
        widths = (0, 0, 5, 9) if self._take(1) else (6, 8, 10, 12)
        self._take(widths[self._take(2)])
        if not self._take(3):
            self._take(widths[self._take(2)])
