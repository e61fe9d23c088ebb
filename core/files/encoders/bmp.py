"""Encodes BMP with Pillow."""

import io
from typing import Any, BinaryIO

from core.files.encoders.pillow import to_picture
from core.files.encoders.whole import whole_levels
from core.files.export.conversion import Conversion
from core.jobs import checkpoint, report


def encode(conversion: Conversion, file: BinaryIO) -> None:
    dpi = conversion.metadata.dpi or (0, 0)  # Else Pillow would state 96 dpi.
    picture = to_picture(whole_levels(conversion))
    picture.save(_Cancellable(file), "BMP", dpi=dpi)  # type: ignore[arg-type]
    report(1)


class _Cancellable(io.RawIOBase):
    """A file with no descriptor, so that Pillow calls `write` for each block and Cancel can act."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file

    def write(self, data: Any) -> int:
        checkpoint()
        return self._file.write(data)
