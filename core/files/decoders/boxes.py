"""The boxes in which JPEG 2000 and JPEG XL files hold their pixels and their metadata."""

from core.files.decoders.assembly import cut_short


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
