"""A TIFF as a source that decodes only the parts that are asked for."""

import threading
from collections import OrderedDict
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import BinaryIO

from core.engine.node import Layout, Source, engine_type
from core.engine.regions import TILE, Rect
from core.engine.statistics import stack_extent
from core.files.decoders.tiff.file import orientation
from core.files.decoders.tiff.meaning import Meaning
from core.files.decoders.tiff.page import Raster
from core.files.limits import reserve
from core.image import Array, Range, data_range
from core.jobs import checkpoint
from core.memory import available_memory

STREAM_ABOVE = 256_000_000
"""The decoded size, in bytes, above which a TIFF is not read whole."""

_LEAST_CACHE = 64_000_000


def worth_streaming(rasters: list[Raster]) -> bool:
    """Returns whether the pages are large, and stored upright in comparatively small pieces."""
    first = rasters[0]
    pixel_bytes = first.samples * first.dtype.itemsize
    pixels = sum(raster.frames for raster in rasters) * first.height * first.width
    largest = max(
        min(each.cell[0], each.height) * min(each.cell[1], each.width) for each in rasters
    )
    direct = orientation(first) == 1 and not any(raster.needs_pillow for raster in rasters)
    size = pixels * pixel_bytes
    large = size > STREAM_ABOVE or (size > _LEAST_CACHE and size > available_memory() // 2)
    return direct and large and largest * 4 <= pixels


@dataclass
class _Cell:
    """One cached cell. Its `size` is in bytes, and its `lock` is held while it is decoded."""

    size: int
    pixels: Array | None = None
    lock: threading.Lock = field(default_factory=threading.Lock)


class TiffSource(Source):
    """A large TIFF on disk, decoded a cell at a time: a group of its strips or tiles.

    It keeps enough cells that a pass down the image, row of tiles by row of tiles, decodes each one
    once.
    """

    streams = True

    def __init__(
        self,
        meaning: Meaning,
        stated_range: Range | None,
        open_file: Callable[[], AbstractContextManager[BinaryIO]],
    ) -> None:
        """Sets up the source and the size of its cache, without reading any pixels.

        `open_file` is called for each cell, so that the file is not held open when a result
        replaces it.
        """
        self._frames = meaning.frames
        self._recoding = meaning.recoding
        first, _ = self._frames[0]
        dtype = engine_type(self._recoding.dtype)
        super().__init__(
            Layout(meaning.axes, first.height, first.width, first.samples, dtype),
            meaning.depth,
            meaning.metadata,
            meaning.calibration,
            stated_range or meaning.stated_range,
        )
        self._open_file = open_file
        self._pixel_bytes = first.samples * self._recoding.dtype.itemsize
        rows = 2 * TILE + 2 * max(first.cell[0], TILE // 2) + TILE // 4
        self._room = max(
            _LEAST_CACHE, min(rows * first.width * self._pixel_bytes, available_memory() // 4)
        )
        reserve(3 * self._room)
        self._cells: OrderedDict[tuple[int, Rect], _Cell] = OrderedDict()
        self._lock = threading.Lock()

    def measure_range(self) -> Range:
        return data_range(self.depth, stack_extent(self))

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        raster, within = self._frames[frame]
        rows, columns = raster.cell
        waiting = []
        for part in rect.tiles(rows, columns):
            top = part.top // rows * rows
            left = part.left // columns * columns
            place = Rect(top, left, top + rows, left + columns).overlap(self.layout.bounds)
            waiting.append((part, place, False))
        for part, place, must_wait in waiting:
            checkpoint()
            cell = self._cell(frame, place)
            # While another thread decodes this cell, this one gets on with the next.
            if not cell.lock.acquire(blocking=must_wait):
                waiting.append((part, place, True))
                continue
            try:
                if cell.pixels is None:
                    with self._open_file() as file:
                        cell.pixels = self._recoding(raster.read(file, within, place), frame)
            finally:
                cell.lock.release()
            out[part.within(rect)] = cell.pixels[part.within(place)]

    def _cell(self, frame: int, place: Rect) -> _Cell:
        """Returns a cell's cache entry, evicting the least recently used to make room for it."""
        with self._lock:
            cell = self._cells.get((frame, place))
            if cell is None:
                cell = self._cells[frame, place] = _Cell(
                    place.height * place.width * self._pixel_bytes
                )
                self._room -= cell.size
                while self._room < 0 and len(self._cells) > 2:
                    self._room += self._cells.popitem(last=False)[1].size
            self._cells.move_to_end((frame, place))
            return cell
