"""Reads the metadata in a PNG's ancillary chunks. An unknown or damaged one is listed as unread."""

import struct
import zlib
from collections.abc import Iterable
from dataclasses import replace

from core.files.decoders.assembly import resolution
from core.files.formats import PNG_RECIPE_KEY
from core.files.limits import MAX_METADATA_BYTES
from core.files.metadata import part_names, photoshop, xmp
from core.metadata import COLOUR_CHUNKS, TEXT_CHUNKS, Metadata

_MAX_SHOWN = 50
_MAX_TEXTS = 2000
_SHOWN_LENGTH = 2000
_RAW_PROFILE = b"Raw profile type "
"""The prefix of the text keys under which ImageMagick stores metadata that had no PNG chunk."""
_STALE_KEYS = (b"exif:Orientation", b"tiff:Orientation")
"""The keys of texts that state an orientation, which are dropped."""
_ROUTINE = (
    b"IHDR", b"PLTE", b"IDAT", b"IEND", b"tRNS", b"acTL", b"fcTL", b"fdAT", b"bKGD", b"hIST",
    b"sPLT", b"tIME", b"iDOT", b"vpAg",
)  # fmt: skip
"""The chunks that hold the pixels, give hints for showing or decoding them, or date the file."""


def metadata_of(chunks: Iterable[tuple[bytes, memoryview]]) -> Metadata:
    """Builds the Metadata of a PNG from its chunks, each given as its name and its body."""
    metadata = Metadata("PNG")
    room = MAX_METADATA_BYTES
    texts = 0
    bits = 8
    unread = []
    for name, body in chunks:
        try:
            if name in TEXT_CHUNKS and texts < _MAX_TEXTS:
                texts += 1
                key, text = _text(name, bytes(body), room)
                room = max(_SHOWN_LENGTH, room - len(text))
                metadata = _with_text(metadata, (name, bytes(body)), key, text)
            elif name == b"pHYs" and body[8] == 0 and body[:4] != body[4:8]:
                unread.append(part_names.ASPECT_RATIO)
            elif name in (b"iCCP", b"eXIf", b"pHYs", *COLOUR_CHUNKS):
                metadata = _with_chunk(metadata, name, bytes(body))
            elif name == b"IHDR":
                bits = body[8]
            elif name == b"sBIT" and min(body) >= bits:
                continue  # It says that every bit is significant.
            elif name not in _ROUTINE:
                unread.append(_title(name))
        except (ValueError, IndexError, struct.error, zlib.error):
            unread.append(_title(name))
    return replace(metadata, unread=part_names.listed(unread))


def _title(name: bytes) -> str:
    return part_names.C2PA if name == b"caBX" else f"PNG chunk {part_names.printable(name)}"


def _with_chunk(metadata: Metadata, name: bytes, body: bytes) -> Metadata:
    if name == b"iCCP":
        packed = body.partition(b"\0")[2][1:]
        return replace(metadata, icc=metadata.icc or _inflated(packed, MAX_METADATA_BYTES))
    if name == b"eXIf":
        return replace(metadata, exif=body)
    if name == b"pHYs" and body[8] == 1:
        # Whole dots per metre store 300 dpi as 299.9994. Half a dot per metre is 0.0127 dpi.
        dpi = (dots * 0.0254 for dots in struct.unpack(">II", body[:8]))
        return replace(
            metadata, dpi=resolution(*(round(d) if abs(d - round(d)) < 0.013 else d for d in dpi))
        )
    if name in COLOUR_CHUNKS and name not in dict(metadata.png_colour):
        return replace(metadata, png_colour=(*metadata.png_colour, (name, body)))
    return metadata


def _text(name: bytes, body: bytes, limit: int) -> tuple[bytes, bytes]:
    """Returns a text chunk's key, and up to `limit` bytes of its text."""
    key, _, rest = body.partition(b"\0")
    if name == b"iTXt":
        packed = rest[2:].split(b"\0", 2)[2]
        return key, _inflated(packed, limit) if rest[0] else packed[:limit]
    return key, _inflated(rest[1:], limit) if name == b"zTXt" else rest[:limit]


def _with_text(metadata: Metadata, chunk: tuple[bytes, bytes], key: bytes, text: bytes) -> Metadata:
    encoding = "utf-8" if chunk[0] == b"iTXt" else "latin-1"
    if key == PNG_RECIPE_KEY:
        return replace(metadata, recipe=metadata.recipe or text.decode(encoding, "replace"))
    if key == xmp.PNG_KEY:
        return replace(metadata, xmp=text)
    if key in _STALE_KEYS:
        return metadata
    if key.startswith(_RAW_PROFILE):
        # The text is an empty line, a line each for the name and the length, and then the bytes in
        # hexadecimal.
        profile = bytes.fromhex(text.split(b"\n", 3)[3].decode())
        if found := _with_profile(metadata, key.removeprefix(_RAW_PROFILE).lower(), profile):
            return found
    details = metadata.details
    if len(details) < _MAX_SHOWN:
        shown = text[:_SHOWN_LENGTH].decode(encoding, "replace").replace("\0", " ")
        details = (*details, (key[:79].decode("latin-1"), shown))
    return replace(metadata, details=details, png_texts=(*metadata.png_texts, chunk))


def _with_profile(metadata: Metadata, kind: bytes, profile: bytes) -> Metadata | None:
    """Adds one of ImageMagick's raw profiles to the metadata. Returns None for an unknown kind."""
    if kind == b"xmp" or profile.startswith(xmp.JPEG_PREFIX):
        return replace(metadata, xmp=metadata.xmp or profile.removeprefix(xmp.JPEG_PREFIX))
    if kind in (b"exif", b"app1"):
        return replace(metadata, exif=metadata.exif or profile)
    if kind in (b"iptc", b"8bim"):
        return replace(metadata, iptc=metadata.iptc or photoshop.records(profile))
    if kind in (b"icc", b"icm"):
        return replace(metadata, icc=metadata.icc or profile)
    return None


def _inflated(packed: bytes, limit: int) -> bytes:
    return zlib.decompressobj().decompress(packed, limit)
