"""Reads and writes the image file directories (IFDs) of TIFF files and EXIF blocks.

Values are left as bytes. Pillow and tifffile decode them, and cannot give back the bytes and types
that they read.
"""

import os
import struct
from collections.abc import Container, Iterator, Mapping
from typing import BinaryIO, NamedTuple

BYTE = 1
ASCII = 2
SHORT = 3
LONG = 4
RATIONAL = 5
UNDEFINED = 7
_PARTS = {
    1: "B", 2: "B", 3: "H", 4: "I", 5: "II", 6: "b", 7: "B", 8: "h", 9: "i", 10: "ii", 11: "f",
    12: "d", 13: "I", 16: "Q", 17: "q", 18: "Q", 129: "B",
}  # fmt: skip
"""The `struct` format of one value of each TIFF field type."""
_MOST_ENTRIES = 4096
_MOST_BYTES = 16_000_000
"""The most bytes that are read for all the values of one IFD.

Entries may share their bytes, so the file's size does not bound the total.
"""


class Entry(NamedTuple):
    """A tag's type, and its values as they are stored."""

    type: int
    data: bytes
    order: str = "<"

    @classmethod
    def of(cls, type: int, *numbers: int) -> "Entry":
        """Builds a little-endian entry from numbers. A rational takes two of them."""
        return cls(type, struct.pack(f"<{len(numbers)}{_PARTS[type][0]}", *numbers))

    @property
    def length(self) -> int:
        """The number of values in the entry."""
        return len(self.data) // struct.calcsize("<" + _PARTS[self.type])

    @property
    def numbers(self) -> tuple[int, ...]:
        """The entry's values. A rational gives its numerator, then its denominator."""
        return struct.unpack(self.order + _PARTS[self.type] * self.length, self.data)

    def bytes_in(self, order: str) -> bytes:
        """Returns the values as a file of the byte order `order` stores them."""
        size = struct.calcsize("<" + _PARTS[self.type][0])
        if order == self.order or size == 1:
            return self.data
        return b"".join(self.data[at : at + size][::-1] for at in range(0, len(self.data), size))


Directory = dict[int, Entry]


class Dialect(NamedTuple):
    """The byte order of a file, and whether it is a BigTIFF."""

    order: str = "<"
    big: bool = False

    @property
    def offset(self) -> struct.Struct:
        """The binary format of an offset into the file."""
        return struct.Struct(self.order + ("Q" if self.big else "I"))

    @property
    def tally(self) -> struct.Struct:
        """The binary format of the entry count, with which an IFD begins."""
        return struct.Struct(self.order + ("Q" if self.big else "H"))

    @property
    def entry(self) -> struct.Struct:
        """The binary format of an entry: its tag, type, count, and value or offset."""
        return struct.Struct(self.order + ("HHQ8s" if self.big else "HHI4s"))

    def packed(self, directory: Mapping[int, Entry], start: int) -> bytes:
        """Serialises an IFD and its values, for writing at the offset `start`."""
        table = [self.tally.pack(len(directory))]
        values = bytearray()
        values_start = start + self.tally.size + len(directory) * self.entry.size + self.offset.size
        for code, entry in sorted(directory.items()):
            data = field = entry.bytes_in(self.order)
            if len(data) > self.offset.size:
                field = self.offset.pack(values_start + len(values))
                values += data + bytes(len(data) % 2)
            table.append(self.entry.pack(code, entry.type, entry.length, field))
        return b"".join((*table, self.offset.pack(0), values))


class Directories:
    """A reader of the IFDs of a file or block. Whatever lies beyond its end is skipped."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._size = file.seek(0, os.SEEK_END)
        header = self._bytes(0, 4)
        # A BigTIFF's version number is 43, which is the byte "+".
        self.dialect = Dialect("<" if header.startswith(b"II") else ">", b"+" in header)
        self.first = 0
        """The offset of the first directory, or 0 if there is no TIFF header."""
        if header[:2] in (b"II", b"MM"):
            self.first = self._number(self.dialect.offset.size, self.dialect.offset)

    def at(self, offset: int, wanted: Container[int] | None = None) -> Directory:
        """Reads the entries of the IFD at `offset`, or only the `wanted` ones if that is given."""
        dialect = self.dialect
        count = min(self._number(offset, dialect.tally), _MOST_ENTRIES) if offset else 0
        table = self._bytes(offset + dialect.tally.size, count * dialect.entry.size)
        found: Directory = {}
        room = _MOST_BYTES
        for code, type, length, field in dialect.entry.iter_unpack(table):
            if type not in _PARTS or (wanted is not None and code not in wanted):
                continue
            size = length * struct.calcsize("<" + _PARTS[type])
            data = field[:size]
            if len(field) < size <= room:
                data = self._bytes(dialect.offset.unpack(field)[0], size)
                room -= len(data)
            if size and len(data) == size:
                found.setdefault(code, Entry(type, data, dialect.order))
        return found

    def chain(self) -> Iterator[int]:
        """Yields the offset of each page's IFD. In a damaged file the chain may be circular."""
        tally = self.dialect.tally
        link = self.dialect.offset
        entry_size = self.dialect.entry.size
        offset = self.first
        while offset:
            yield offset
            offset = self._number(
                offset + tally.size + self._number(offset, tally) * entry_size, link
            )

    def _number(self, offset: int, form: struct.Struct) -> int:
        data = self._bytes(offset, form.size)
        return int(form.unpack(data)[0]) if data else 0

    def _bytes(self, offset: int, size: int) -> bytes:
        if offset < 0 or offset + size > self._size:
            return b""
        self._file.seek(offset)
        return self._file.read(size)


def whole_number(directory: Mapping[int, Entry], code: int, default: int = 0) -> int:
    """Returns a tag's first value, or `default` if the tag is absent or not an unsigned integer."""
    entry = directory.get(code)
    if entry is None or _PARTS[entry.type] not in "BHIQ":
        return default
    return int(struct.unpack_from(entry.order + _PARTS[entry.type], entry.data)[0])
