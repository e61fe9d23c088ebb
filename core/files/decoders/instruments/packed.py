"""Reads the plain values of a file that may be packed with gzip, as NIfTI and MRC often are."""

import gzip
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO, cast

import numpy as np

from core.files.decoders.assembly import cut_short, filled
from core.image import Array
from core.jobs import checkpoint, report

_CHUNK = 1 << 22


@contextmanager
def unpacked(file: BinaryIO) -> Iterator[BinaryIO]:
    """Yields a file's content from its start, unpacked as it is read if it is packed."""
    file.seek(0)
    is_packed = file.read(3) == b"\x1f\x8b\x08"
    file.seek(0)
    if not is_packed:
        yield file
        return
    with gzip.GzipFile(fileobj=file, mode="rb") as content:
        yield cast(BinaryIO, content)


def read_values(content: BinaryIO, offset: int, values: Array) -> Array:
    """Fills `values` from an offset, and returns them in the machine's byte order."""
    is_packed = isinstance(content, gzip.GzipFile)
    if not is_packed and offset + values.nbytes > content.seek(0, os.SEEK_END):
        raise cut_short()
    content.seek(offset)
    room = values.reshape(-1).view(np.uint8)
    for start in range(0, room.size, _CHUNK):
        checkpoint()
        filled(content, room[start : start + _CHUNK])
        report(start / room.size)
    content.read(1)  # gzip verifies its checksum on reaching the end.
    if values.dtype.isnative:
        return values
    return values.byteswap(inplace=True).view(values.dtype.newbyteorder("="))
