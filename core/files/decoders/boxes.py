"""The boxes in which JPEG 2000, JPEG XL, HEIF and AVIF files hold their pixels and metadata."""

from core.files.decoders.assembly import cut_short
from core.files.metadata.part_names import C2PA, GAIN_MAP, printable

_C2PA_UUID = bytes.fromhex("d8fec3d61b0e483c92975828877ec481")
_KNOWN = {b"free": "", b"skip": "", b"jhgm": GAIN_MAP, b"mpvd": "a video after the image"}


def boxes(data: memoryview) -> list[tuple[bytes, memoryview]]:
    """Returns the name and the body of each top-level box in `data`."""
    found = []
    at = 0
    while at + 8 <= len(data):
        start = at + 8
        # A size of 0 means that the box runs to the end, and 1 that a 64-bit size follows.
        size = int.from_bytes(data[at : at + 4]) or len(data) - at
        if size == 1:
            size = int.from_bytes(data[start : start + 8])
            start += 8
        name = bytes(data[at + 4 : at + 8])
        if not name.isascii() or at + size < start:
            break  # Some programs leave stray bytes after the last box.
        if at + size > len(data):
            raise cut_short()
        found.append((name, data[start : at + size]))
        at += size
    return found


def unread_box(format: str, name: bytes, body: memoryview) -> str:
    """Returns the name under which a box is listed as unread, which is empty for mere padding."""
    start = bytes(body[:64])
    if name == b"uuid":
        return C2PA if start[:16] == _C2PA_UUID else f"{format} box uuid {start[:16].hex()}"
    if name == b"jumb" and b"c2pa" in start:
        return C2PA
    return _KNOWN.get(name, f"{format} box {printable(name)}") if any(name) else ""
