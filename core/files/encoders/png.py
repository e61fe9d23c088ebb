"""PNG, encoded on every core.

libpng and Pillow need the whole image and use one core. Here each piece is deflated apart, as pigz
does.
"""

import struct
import zlib
from functools import partial
from typing import BinaryIO

import numpy as np

from core.files.export.conversion import Conversion
from core.files.formats import PNG_RECIPE_KEY
from core.files.metadata import photoshop, xmp
from core.image import Array
from core.metadata import Metadata

_COLOUR_TYPES = {1: 0, 2: 4, 3: 2, 4: 6}
"""The PNG colour type for each number of samples per pixel."""
_DEFLATE = {
    "none": (0, zlib.Z_DEFAULT_STRATEGY),
    "fast": (1, zlib.Z_RLE),
    "small": (6, zlib.Z_FILTERED),
}
# PNG's filter types.
_SUB = 1
_UP = 2
_PAETH = 4
_ADLER_BASE = 65521


def encode(conversion: Conversion, file: BinaryIO) -> None:
    def chunk(name: bytes, body: bytes) -> None:
        file.writelines(
            [
                struct.pack(">I4s", len(body), name),
                body,
                zlib.crc32(body, zlib.crc32(name)).to_bytes(4),
            ]
        )

    bits = 1 if conversion.bilevel else 8 * conversion.dtype.itemsize
    colour_type = _COLOUR_TYPES[conversion.samples]
    file.write(b"\x89PNG\r\n\x1a\n")
    chunk(b"IHDR", struct.pack(">IIBB3x", conversion.width, conversion.height, bits, colour_type))
    for name, body in _metadata_chunks(conversion.metadata):
        chunk(name, body)
    chunk(b"IDAT", b"\x78\x01")  # The zlib header. The pieces are raw deflate blocks.
    adler = 1
    encode_piece = partial(_piece, conversion.options.compression, conversion.bilevel)
    for piece in conversion.pieces(conversion.strip_rows, conversion.width, encode_piece):
        adler = _joined_adler(adler, *struct.unpack(">IQ", piece[:12]))
        chunk(b"IDAT", piece[12:])
    chunk(b"IDAT", b"\x03\x00" + adler.to_bytes(4))  # An empty last block ends the stream.
    chunk(b"IEND", b"")


def _metadata_chunks(metadata: Metadata) -> list[tuple[bytes, bytes]]:
    chunks = list(metadata.png_colour)
    if metadata.icc:
        chunks.append((b"iCCP", b"ICC profile\0\0" + zlib.compress(metadata.icc)))
    if metadata.dpi:
        chunks.append(
            (b"pHYs", struct.pack(">IIB", *(round(dots / 0.0254) for dots in metadata.dpi), 1))
        )
    if metadata.exif:
        chunks.append((b"eXIf", metadata.exif))
    chunks += metadata.png_texts
    if metadata.comment:
        chunks.append(_comment(metadata.comment))
    if metadata.xmp:
        chunks.append((b"iTXt", xmp.PNG_KEY + b"\0\0\0\0\0" + metadata.xmp))
    if metadata.iptc:
        # PNG has no chunk for IPTC. This is ImageMagick's way, which ExifTool and Exiv2 follow.
        block = photoshop.iptc_block(metadata.iptc)
        digits = block.hex("\n", -36)
        text = f"\nIPTC profile\n{len(block):8}\n{digits}\n".encode()
        chunks.append((b"zTXt", b"Raw profile type iptc\0\0" + zlib.compress(text)))
    if metadata.recipe:
        # Uncompressed, because Pillow refuses a file whose text inflates beyond a megabyte.
        chunks.append((b"iTXt", PNG_RECIPE_KEY + b"\0\0\0\0\0" + metadata.recipe.encode()))
    return chunks


def _comment(comment: bytes) -> tuple[bytes, bytes]:
    """Returns the name and the body of the text chunk for a comment.

    A JPEG's or a GIF's comment states no encoding. It is taken as UTF-8 if it is valid as that, and
    otherwise as Latin-1.
    """
    text = comment.replace(b"\0", b"")
    if not text.isascii() and text.decode("utf-8", "ignore").encode() == text:
        return b"iTXt", b"Comment\0\0\0\0\0" + text
    return b"tEXt", b"Comment\0" + text


def _piece(compression: str, bilevel: bool, levels: Array) -> bytes:
    """Filters and deflates a strip of rows, independently of every other strip.

    Returns 12 bytes with the Adler-32 and the length of the filtered rows, and then the blocks.
    """
    if bilevel:
        levels = np.packbits(levels, axis=1)
    step = levels.shape[2] * levels.itemsize
    rows = (
        levels.astype(levels.dtype.newbyteorder(">"), copy=False)
        .view(np.uint8)
        .reshape(len(levels), -1)
    )
    lines = np.empty((len(rows), 1 + rows.shape[1]), np.uint8)
    lines[:, 0] = _PAETH if compression == "small" else _UP
    body = lines[:, 1:]
    np.subtract(rows[1:], rows[:-1], out=body[1:])
    if compression == "small":
        body[1:, step:] = rows[1:, step:] - _paeth(
            rows[1:, :-step], rows[:-1, step:], rows[:-1, :-step]
        )
    # The first row uses the Sub filter, so that it needs nothing from the piece above.
    lines[0, 0] = _SUB
    body[0, :step] = rows[0, :step]
    body[0, step:] = rows[0, step:] - rows[0, :-step]
    level, strategy = _DEFLATE[compression]
    deflater = zlib.compressobj(level, wbits=-15, strategy=strategy)
    blocks = deflater.compress(lines.data), deflater.flush(zlib.Z_SYNC_FLUSH)
    return b"".join((struct.pack(">IQ", zlib.adler32(lines.data), lines.size), *blocks))


def _paeth(left: Array, above: Array, corner: Array) -> Array:
    """Returns the Paeth predictor (PNG specification, 9.4).

    That is whichever of the three neighbours is nearest to left + above − corner.
    """
    down = above.astype(np.int16) - corner
    across = left.astype(np.int16) - corner
    to_left = abs(down)
    to_above = abs(across)
    to_corner = abs(down + across)
    return np.where(
        (to_left <= to_above) & (to_left <= to_corner),
        left,
        np.where(to_above <= to_corner, above, corner),
    )


def _joined_adler(first: int, second: int, second_length: int) -> int:
    """Returns the Adler-32 of two concatenated runs of bytes, given the checksum of each."""
    low = (first & 0xFFFF) + (second & 0xFFFF) - 1
    high = (first >> 16) + (second >> 16) + second_length * ((first & 0xFFFF) - 1)
    return (high % _ADLER_BASE) << 16 | low % _ADLER_BASE
