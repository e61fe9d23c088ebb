"""The sub-blocks and attachments of a CZI file, from either generation of czifile.

Python 3.11 has only czifile 2019, and later Pythons have a rewrite with another interface.
"""

import logging
import math
import os
import warnings
from typing import Any, BinaryIO, NamedTuple

import imagecodecs
import numpy as np

from core.errors import MaskwrightError
from core.files.decoders.assembly import cut_short, unsupported
from core.files.extras import extra
from core.image import Array

logging.getLogger("czifile").addHandler(logging.NullHandler())
warnings.filterwarnings("ignore", module=r"czifile\.")

_JPEG, _LZW, _JPEG_XR, _ZSTD, _ZSTD_WITH_HEADER = 1, 2, 4, 5, 6
_SPLIT_BYTES = b"\3\1\1"
"""The header of a Zstandard block in which all the low bytes come before the high ones."""
_ADVICE = "Save it uncompressed in ZEN, or convert it to OME-TIFF with Bio-Formats' bfconvert"


class Block(NamedTuple):
    """One sub-block: a rectangle of pixels, and its place along each dimension."""

    entry: Any
    scene: int
    tile: int
    """The index in a mosaic. A higher one covers a lower one."""
    start: dict[str, int]
    sizes: dict[str, int]
    """The stored length of each dimension, the slowest-varying first, without the samples."""
    scale: tuple[float, float]
    """The width and height of a stored pixel, in the pixels that `start` counts."""
    dtype: np.dtype[Any]
    samples: int


class Container:
    """An open CZI file. Other files of a set are never opened."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._size = file.seek(0, os.SEEK_END)
        file.seek(0)
        self._czi = extra("czi").CziFile(file)
        self._is_2019 = not hasattr(type(self._czi), "scenes")

    def _has_segment(self, position: int, name: bytes) -> bool:
        """Returns whether a segment is where the header says.

        Without it czifile would search the file, and on a damaged one might never finish.
        """
        if not 0 < position < self._size:
            return False
        self._file.seek(position)
        return self._file.read(16).rstrip(b"\0") == name

    def _segment(self, entry: Any) -> Any:
        segment = entry.data_segment() if self._is_2019 else entry.read_segment_data(self._czi)
        if not 0 <= segment.data_size <= self._size - segment.data_offset:
            raise cut_short()
        return segment

    def blocks(self) -> list[Block]:
        """Returns every sub-block, without reading its pixels."""
        header = self._czi.header
        if not self._has_segment(header.directory_position, b"ZISRAWDIRECTORY"):
            raise MaskwrightError("this CZI file is damaged or cut short: it has no directory")
        entries = self._czi.subblock_directory
        if header.file_part or any(entry.file_part for entry in entries):
            raise unsupported("a CZI that is split into several files", "Save it as one in ZEN")
        return [self._block(entry) for entry in entries]

    def _block(self, entry: Any) -> Block:
        names = (entry.axes if self._is_2019 else entry.dims)[:-1]
        start, covered, sizes = (
            dict(zip(names, each[:-1], strict=True))
            for each in (entry.start, entry.shape, entry.stored_shape)
        )
        if "X" not in sizes or "Y" not in sizes or min(*sizes.values(), *covered.values()) < 1:
            raise MaskwrightError("this CZI file is damaged: a block's size makes no sense")
        sizes.pop("S", None)
        return Block(
            entry,
            start.pop("S", 0) if self._is_2019 else max(entry.scene_index, 0),
            entry.mosaic_index or 0,
            start,
            sizes,
            (covered["X"] / sizes["X"], covered["Y"] / sizes["Y"]),
            _sample_type(entry.dtype),
            entry.stored_shape[-1],
        )

    def pixels(self, block: Block) -> Array:
        """Decodes a sub-block to the shape of its `sizes` and samples, with colours as RGB."""
        compression = int(block.entry.compression)
        if compression == _JPEG_XR:  # Its codec ends the whole process on some damaged files.
            raise unsupported("a CZI that is compressed with JPEG XR", _ADVICE)
        segment = self._segment(block.entry)
        shape = (*block.sizes.values(), block.samples)
        if self._is_2019:
            return _decoded(segment.data(raw=True), compression, block.dtype, shape)
        return np.asarray(segment.data()).reshape(shape)

    def xml(self) -> str:
        """Returns the file's description, which is empty if it has none."""
        position = self._czi.header.metadata_position
        if position and not self._has_segment(position, b"ZISRAWMETADATA"):
            raise cut_short()
        return str(self._czi.metadata()) if position else ""

    def attachments(self) -> dict[str, Any]:
        """Returns the entry of each attachment, by its name."""
        if not self._has_segment(self._czi.header.attachment_directory_position, b"ZISRAWATTDIR"):
            return {}
        return {entry.name: entry for entry in self._czi.attachment_directory}

    def times(self, entry: Any) -> Array:
        """Returns the seconds in an attachment of time stamps, which follow two counts."""
        data = self._segment(entry).data(raw=True)
        return np.frombuffer(data, "<f8", int.from_bytes(data[4:8], "little"), 8)


def _sample_type(stated: Any) -> np.dtype[Any]:
    # czifile 2019 names its complex types with an F, which NumPy does not know.
    dtype: np.dtype[Any] = np.dtype(complex if "F" in str(stated) else stated).base
    if dtype.kind == "c":
        raise unsupported("a CZI of complex numbers")
    return dtype


def _decoded(data: bytes, compression: int, dtype: np.dtype[Any], shape: tuple[int, ...]) -> Array:
    """Decodes a sub-block for czifile 2019, which has no Zstandard and whose LZW fails."""
    count = math.prod(shape)
    size = count * dtype.itemsize
    if compression == _JPEG:
        return np.asarray(imagecodecs.jpeg8_decode(data, out=size)).reshape(shape)
    if compression == _LZW:
        data = imagecodecs.lzw_decode(data, out=size)
    elif compression == _ZSTD:
        data = imagecodecs.zstd_decode(data, out=size)
    elif compression == _ZSTD_WITH_HEADER:
        is_split = data.startswith(_SPLIT_BYTES) and dtype.itemsize == 2
        data = imagecodecs.zstd_decode(data[data[0] :], out=size)
        if is_split:
            data = np.frombuffer(data, np.uint8).reshape(2, -1).T.tobytes()
    elif compression and len(data) != size:
        raise unsupported(f"CZI's compression {compression}", _ADVICE)
    values = np.frombuffer(data, dtype, count).reshape(shape)
    return values[..., 2::-1] if shape[-1] > 1 else values
