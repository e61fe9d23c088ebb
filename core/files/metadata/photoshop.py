"""Photoshop's image resources, in which PSD, JPEG and some TIFF and PNG files hold their IPTC."""

import struct
from collections.abc import Container, Iterator, Mapping

from core.files.metadata.part_names import ASPECT_RATIO

RESOLUTION = 1005
IPTC = 1028
ICC = 1039
EXIF = 1058
XMP = 1060
JPEG_PREFIX = b"Photoshop 3.0\0"

_ROUTINE = frozenset((
    RESOLUTION, IPTC, ICC, EXIF, XMP, *range(1000, 1008), *range(1009, 1020), 1021, 1022, 1024,
    1026, 1030, 1033, 1036, 1037, *range(1040, 1048), *range(1049, 1055), 1057, 1059, 1061, 1062,
    1066, 1067, *range(1069, 1073), *range(1075, 1079), *range(1082, 1089), 1092, 1097, 3000,
    *range(7002, 7007), 10000,
))  # fmt: skip
"""The resources that are read, and Photoshop's own thumbnails, print settings and state."""
_ROUTINE_PLUGINS = (b"mani", b"mfri", b"mopt", b"mset", b"ms4w", b"msre")
"""The beginnings of the resources in which Save for Web and the timeline keep their settings."""
_TITLES = {
    **dict.fromkeys((1025, *range(2000, 3000)), "paths"),
    1008: "caption",
    1032: "guides",
    1034: "copyright flag",
    1035: "URL",
    1065: "layer comps",
    1073: "colour samplers",
    1074: "measurement scale",
    1080: "counts",
}
_ASPECT_RATIO = 1064
_EMPTY_START = {1032: 12, 1073: 4}
"""The length of the version and settings that precede the count, in resources that are lists."""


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


def unread(found: Mapping[int, bytes]) -> Iterator[str]:
    """Yields a name for each resource that says something of the picture and is not read."""
    for number, body in found.items():
        is_routine = number in _ROUTINE or body.startswith(_ROUTINE_PLUGINS)
        if number == _ASPECT_RATIO:
            if body[4:12] != struct.pack(">d", 1):
                yield ASPECT_RATIO
        elif not is_routine and any(body[_EMPTY_START.get(number, 0) :]):
            yield f"Photoshop {_TITLES.get(number, f'resource {number}')}"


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


def without_records(iptc: bytes, numbers: Container[int]) -> bytes:
    """Returns IPTC records without those of the application record that have these numbers."""
    kept = []
    at = 0
    while iptc[at : at + 1] == b"\x1c" and at + 5 <= len(iptc):
        size = int.from_bytes(iptc[at + 3 : at + 5])
        if size & 0x8000:  # The length is itself so many bytes long.
            digits = size & 0x7FFF
            size = digits + int.from_bytes(iptc[at + 5 : at + 5 + digits])
        is_unwanted = iptc[at + 1] == 2 and iptc[at + 2] in numbers
        kept.append(b"" if is_unwanted else iptc[at : at + 5 + size])
        at += 5 + size
    return iptc if all(kept) else b"".join(kept)
