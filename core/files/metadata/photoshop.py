"""Photoshop's image resources, in which PSD, JPEG and some TIFF and PNG files hold their IPTC."""

import struct

RESOLUTION = 1005
IPTC = 1028
ICC = 1039
EXIF = 1058
XMP = 1060
JPEG_PREFIX = b"Photoshop 3.0\0"


def resources(block: bytes) -> dict[int, bytes]:
    """Returns the resources of a block by their numbers, up to any damage in it."""
    found: dict[int, bytes] = {}
    at = 0
    while block[at : at + 4] == b"8BIM" and at + 12 <= len(block):
        number, name_length = struct.unpack_from(">HB", block, at + 4)
        start = at + 12 + name_length // 2 * 2
        size = int.from_bytes(block[start - 4 : start])
        found.setdefault(number, block[start : start + size])
        at = start + size + size % 2
    return found


def records(stored: bytes | None) -> bytes | None:
    """Returns IPTC records without their zero padding, or the resource that some programs add."""
    stored = resources(stored).get(IPTC) if stored and stored.startswith(b"8BIM") else stored
    end = 0
    while stored and stored[end : end + 1] == b"\x1c":
        size = int.from_bytes(stored[end + 3 : end + 5])
        if size & 0x8000:  # An extended record, whose length is encoded differently.
            return stored
        end += 5 + size
    return (stored or b"")[:end] or None


def iptc_block(iptc: bytes) -> bytes:
    """Builds a block whose only resource holds the given IPTC records."""
    return struct.pack(">4sH2xI", b"8BIM", IPTC, len(iptc)) + iptc + bytes(len(iptc) % 2)
