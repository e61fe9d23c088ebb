"""The lookup tables of a DICOM file, which map stored values to values, or values to greys."""

from typing import NamedTuple

import numpy as np

from core.files.decoders.dicom.header import Header
from core.image import Array


class Table(NamedTuple):
    """A modality LUT or a VOI LUT."""

    first: int
    """The input that the first entry is for."""
    entries: Array
    top: int
    """The greatest output that its bits can hold."""

    def look_up(self, inputs: Array) -> Array:
        """Returns the entry for each input. Inputs beyond the table take its nearest end."""
        return self.entries.take(inputs.astype(np.int64) - self.first, mode="clip")


def table_at(header: Header, path: str, frame: int, signed: bool) -> Table | None:
    """Returns the first table of the sequence at `path`, whose inputs may be `signed`.

    pydicom's own functions fail on entries of one byte, and on a modality LUT of 12 bits.
    """
    sequence = header.value(path, frame)
    if sequence is None:
        return None
    try:
        item = sequence[0]
        count, first, bits = (int(each) & 0xFFFF for each in header.within(item, "LUTDescriptor"))
        count = count or 2**16
        data = header.within(item, "LUTData")
        if isinstance(data, bytes):
            word = ">u2" if header.dataset.original_encoding[1] is False else "<u2"
            data = np.frombuffer(data, word, len(data) // 2)
        words = np.array(data, np.int64, ndmin=1).astype("<u2")
    except (TypeError, ValueError, OverflowError):
        header.distrust(path)
        return None
    entries = (words.view(np.uint8) if bits == 8 and len(words) < count else words)[:count]
    if len(entries) < count or not 1 <= bits <= 16:
        header.distrust(path)
        return None
    if first >= 2**15 and signed:
        first -= 2**16
    # Some writers state 16 bits for entries of 12 or fewer, and others state too few.
    used = int(entries.max()).bit_length()
    if used > bits or (bits == 16 and 8 <= used <= 12):
        bits = used
    return Table(first, entries, 2**bits - 1)
