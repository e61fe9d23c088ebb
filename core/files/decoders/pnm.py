"""PBM, PGM, PPM and PAM.

Pillow cuts 16-bit colour to 8 bits, and stretches values whose maxval is not 255 or 65535.
"""

import math
import re
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from core.errors import MaskwrightError
from core.files.decoders.assembly import assemble, assemble_bands, cut_short, filled
from core.files.limits import allocate
from core.files.metadata.icc import from_inks
from core.files.metadata.part_names import FURTHER_PICTURES, trailer
from core.image import Array, Image
from core.jobs import checkpoint
from core.metadata import Metadata

_NUMBER = rb"(?:\s|#[^\r\n]*+)++(\d{1,10}+)"
"""A pattern for one number of the header, with the white space and comments before it."""
_PIECE = 1 << 17
_COMMENT = re.compile(rb"#(?![ \t]*(?:creat|generat|written))[ \t]*\S", re.IGNORECASE)
"""The start of a comment that does more than name the program that wrote the file."""


def decode(file: BinaryIO) -> Image:
    head = file.read(1 << 16)
    kind = int(head[1:2])
    bilevel = kind in (1, 4)
    read_header = _pam_header if kind == 7 else _header
    height, width, samples, top, start = read_header(head)
    if not 0 < top < 65536:
        raise MaskwrightError(f"its greatest level is {top}, and PNM allows 1 to 65535")
    planes = allocate(1, height, width, samples, "u2" if top > 255 else "u1")
    values = planes.reshape(-1)
    file.seek(start)
    if kind < 4:
        _read_text(file, values, top, bilevel)
    elif bilevel:
        packed = filled(file, np.empty((height, math.ceil(width / 8)), np.uint8))
        planes[0, ..., 0] = np.unpackbits(packed, axis=1, count=width)
    else:
        filled(file, values)
        if top > 255:
            # The file is big-endian. Swapping the bytes piece by piece needs no second copy.
            for at in range(0, values.size, _PIECE):
                piece = values[at : at + _PIECE]
                piece[:] = piece.view(">u2").astype(np.uint16)
    if bilevel:
        values -= 1  # One is black, and zero wraps round to white.
    elif kind == 7 and top == 1:
        values *= 255
        bilevel = True
    stated_range = None if bilevel else (0.0, float(top))
    rest = file.read(_PIECE) if kind >= 4 else b""
    unread = [FURTHER_PICTURES] if re.match(rb"\s*P[1-7]\s", rest) else trailer(rest)
    if _COMMENT.search(head, 0, start):
        unread.append("the header's comments")
    metadata = Metadata("PAM" if kind == 7 else "PNM", bilevel=bilevel, unread=tuple(unread))
    if samples > 4:
        return assemble_bands(np.moveaxis(planes[0], 2, 0), metadata, stated_range)
    if samples == 4 and b"TUPLTYPE CMYK" in head[:start]:
        planes = np.round(from_inks(planes / top, None) * top).astype(planes.dtype)
    elif samples in (2, 4) and stated_range:
        metadata = replace(metadata, opaque=stated_range[1])
    return assemble(planes, metadata, stated_range=stated_range)


def _header(head: bytes) -> tuple[int, int, int, int, int]:
    """Returns the height, width, samples per pixel, maxval, and the offset of the first value."""
    kind = int(head[1:2])
    bilevel = kind in (1, 4)
    header = re.match(rb"P\d" + _NUMBER * (2 if bilevel else 3) + rb"(?:#[^\r\n]*+)?\s", head)
    if not header:
        raise MaskwrightError("its PNM header is damaged or cut short")
    top = 1 if bilevel else int(header[3])
    return int(header[2]), int(header[1]), 3 if kind in (3, 6) else 1, top, header.end()


def _pam_header(head: bytes) -> tuple[int, int, int, int, int]:
    """Parses a PAM header, and returns the same five numbers as `_header`."""
    text, end, _ = head.partition(b"ENDHDR\n")
    found = dict(re.findall(rb"(?m)^\s*([A-Z]+)[ \t]+(\d{1,10})\b", text))
    keys = (b"HEIGHT", b"WIDTH", b"DEPTH", b"MAXVAL")
    if not end or not all(key in found for key in keys):
        raise MaskwrightError("its PAM header is damaged or cut short")
    height, width, samples, top = (int(found[key]) for key in keys)
    return height, width, samples, top, len(text) + len(end)


def _read_text(file: BinaryIO, values: Array, top: int, bilevel: bool) -> None:
    """Fills `values` from the ASCII numbers of a plain PBM, PGM or PPM file."""
    done = 0
    while done < values.size:
        checkpoint()
        piece = file.read(_PIECE) + file.readline()
        if not piece:
            raise cut_short()
        piece = re.sub(rb"#[^\r\n]*", b"", piece)
        words = re.findall(rb"\S", piece) if bilevel else piece.split()
        numbers = np.array([int(word) for word in words[: values.size - done]], np.int64)
        if numbers.size and not 0 <= numbers.min() <= numbers.max() <= top:
            raise MaskwrightError(f"it holds a value outside its own range of 0 to {top}")
        values[done : done + numbers.size] = numbers
        done += numbers.size
