"""SGI's images. Pillow cuts those of 16 bits to 8."""

import struct
from typing import BinaryIO

import numpy as np

from core.files.decoders import pillow
from core.files.decoders.assembly import UPSIDE_DOWN, assemble, cut_short, filled, unsupported
from core.files.limits import allocate
from core.image import Array, Image
from core.jobs import checkpoint
from core.metadata import Metadata

_HEADER_BYTES = 512


def decode(file: BinaryIO) -> Image:
    header = file.read(_HEADER_BYTES)
    if len(header) < _HEADER_BYTES:
        raise cut_short()
    packed, size, dimensions, width, height, samples = struct.unpack_from(">2xBBHHHH", header)
    samples = samples if dimensions == 3 else 1
    if samples > 4:
        raise unsupported(f"SGI with {samples} channels")
    if size == 1 and samples != 2:
        return pillow.decode(file)
    stored = allocate(samples, height if dimensions > 1 else 1, width, 1, f">u{size}")
    if packed:
        rows = stored.reshape(-1, width)
        starts, lengths = filled(file, np.empty((2, len(rows)), ">u4")).tolist()
        for row, start, length in zip(rows, starts, lengths, strict=True):
            checkpoint()
            file.seek(start)
            _unpack(np.frombuffer(file.read(min(length, 4 * width + 4)), stored.dtype), row)
    else:
        filled(file, stored)
    planes = stored.transpose(3, 1, 2, 0).astype(f"u{size}")
    return assemble(planes, Metadata("SGI"), UPSIDE_DOWN)


def _unpack(words: Array, row: Array) -> None:
    """Decodes one run-length encoded row into `row`.

    Each run begins with a count. If the count's bit 0x80 is set, that many literal values follow.
    Otherwise one value follows, to be repeated.
    """
    at = done = 0
    while done < len(row):
        count = int(words[at]) & 0x7F
        taken = count if words[at] & 0x80 else 1
        if not count:
            raise cut_short()
        row[done : done + count] = words[at + 1 : at + 1 + taken]
        at += 1 + taken
        done += count
