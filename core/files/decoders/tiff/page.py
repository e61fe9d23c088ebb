"""Reads any rectangle of one TIFF page, and interprets its samples as grey, colour or bands.

tifffile decodes the samples, but leaves their photometric interpretation to its caller.
"""

import math
import threading
from contextlib import suppress
from typing import Any, BinaryIO

import numpy as np
from tifffile import EXTRASAMPLE, PHOTOMETRIC, TIFF, TiffPage

from core.engine.regions import Rect
from core.errors import MaskwrightError
from core.files.decoders.assembly import cut_short, unsupported
from core.files.decoders.lab import from_lab
from core.files.descriptions import geotiff
from core.files.metadata.icc import from_inks
from core.image import Array, Range

_JPEG = (6, 7, 33007, 34892)
"""The compression codes that stand for JPEG."""
_GREY = (PHOTOMETRIC.MINISWHITE, PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.CFA, PHOTOMETRIC.MASK)
_LAB = (PHOTOMETRIC.CIELAB, PHOTOMETRIC.ICCLAB)
NOT_AS_RGB: dict[int, str] = {PHOTOMETRIC.SEPARATED: "CMYK", **dict.fromkeys(_LAB, "Lab")}
"""The names of the colour spaces that become RGB, after which their profile no longer applies."""
_CONVERTED = (PHOTOMETRIC.MINISWHITE, PHOTOMETRIC.PALETTE, *NOT_AS_RGB)
_BY_LIBTIFF = (32771, 32809)
"""The compressions that only Pillow reads: word-aligned CCITT and ThunderScan."""
_COLOURS: dict[int, int] = {
    **dict.fromkeys(_GREY, 1),
    PHOTOMETRIC.PALETTE: 1,
    **dict.fromkeys(_LAB, 3),
    PHOTOMETRIC.RGB: 3,
    PHOTOMETRIC.YCBCR: 3,
    PHOTOMETRIC.SEPARATED: 4,
}
_CELL_ROWS = 128
_CELL_COLUMNS = 512
"""The least width of a cell, as _CELL_ROWS is its least height.

Strips and tiles are read in cells of at least this size, which dwarfs the cost of a call.
"""


class Raster:
    """One page of a TIFF, of which any thread may read any rectangle.

    It holds one frame, or several if it has depth, or bands that are not colours.
    """

    def __init__(
        self,
        page: TiffPage,
        file_size: int,
        lock: threading.Lock,
        repeats: int = 1,
        from_imagej: bool = False,
        mask: "Raster | None" = None,
    ) -> None:
        """Checks that the page can be read, and works out its geometry and type.

        All the pages of a file share one `lock`. `repeats` is the number of images that the page
        stands for, which exceeds 1 in MetaMorph's stacks and in ImageJ's largest.

        In a file `from_imagej`, a palette or an inversion only says how the values are shown.
        `mask` is the page that says where this one has data.
        """
        self.page = page
        self._planes, self._slices, self.height, self.width, self._interleaved = page.shaped
        self._stored_samples = self._planes * self._interleaved
        # Tag 262 is PhotometricInterpretation.
        self._photometric = page.photometric if 262 in page.tags else PHOTOMETRIC.MINISBLACK
        if self._photometric in _LAB and self._stored_samples < 3:
            self._photometric = PHOTOMETRIC.MINISBLACK  # The page holds only the lightness.
        shows_values = self._photometric in (PHOTOMETRIC.PALETTE, PHOTOMETRIC.MINISWHITE)
        if from_imagej and shows_values and page.bitspersample in (8, 16, 32):
            self._photometric = PHOTOMETRIC.MINISBLACK
        if page.compression not in TIFF.DECOMPRESSORS and page.compression not in _BY_LIBTIFF:
            method = getattr(page.compression, "name", page.compression)
            raise unsupported(f"TIFF with the compression {method}")
        self._stored_colours = _COLOURS.get(self._photometric, 0)
        if (
            page.dtype is None
            or page.dtype.kind not in "buif"
            or not 0 < self._stored_colours <= self._stored_samples
        ):
            kind = getattr(page.photometric, "name", page.photometric)
            raise MaskwrightError(
                f"TIFFs of this kind ({kind}, {page.dtype}) are not supported. "
                "Save it as grey or RGB real numbers"
            )
        if min(page.shaped) < 1:
            raise MaskwrightError("it holds no pixels")
        extra = self._stored_samples - self._stored_colours
        # An extra sample of the unspecified kind (0), such as near infrared, is data.
        is_rgb = self._photometric == PHOTOMETRIC.RGB
        may_be_data = self._photometric in _GREY or (is_rgb and bool(page.extrasamples))
        self._alpha = extra == 1 and (any(page.extrasamples) or not may_be_data)
        self.bands = self._stored_samples if extra and not self._alpha else 1
        self._slices *= repeats
        self.frames = self._slices * self.bands
        self._stored = np.dtype(np.uint8) if page.dtype.kind == "b" else page.dtype
        self._bits = page.bitspersample if isinstance(page.bitspersample, int) else 8
        self._icc = page.iccprofile if isinstance(page.iccprofile, bytes) else None
        self._lock = lock
        self._plain = page.is_final and not page.is_tiled
        if page.is_tiled:
            self._segment = (page.tilelength, page.tilewidth)
        else:
            self._segment = (page.rowsperstrip, self.width)
        if self._plain:
            end = page.dataoffsets[0] + page.nbytes * repeats
            self._segment = (1, self.width)
        else:
            end = max(map(sum, zip(page.dataoffsets, page.databytecounts, strict=True)))
        if end > file_size:
            raise cut_short()
        rows, columns = self._segment
        self.cell = (
            rows * math.ceil(_CELL_ROWS / rows),
            columns * math.ceil(_CELL_COLUMNS / columns),
        )
        """The rows and columns of a cell: whole strips or tiles, so that reading wastes nothing."""
        sample = self._interpreted(np.zeros((1, 1, self._stored_samples), self._stored), 0)
        self._mask = mask
        self._mask_is_alpha = bool(mask) and self.bands == 1 and sample.dtype.kind == "u"
        self._mask_is_alpha &= not self._alpha
        self._missing_index = self._no_data_index()
        self.own_samples: int = sample.shape[2]
        self.samples = self.own_samples + self._mask_is_alpha
        self.depth: np.dtype[Any] = sample.dtype
        """The type of the values, leaving aside any NaN for missing data."""
        self.has_gaps = self._missing_index is not None or bool(mask and not self._mask_is_alpha)
        """Whether `read` gives NaN where a mask or a palette's index says that there is no data."""
        self.dtype = np.promote_types(self.depth, np.float32) if self.has_gaps else self.depth

    def _no_data_index(self) -> int | None:
        """Returns the index of a palette that stands for missing data, if the page names one."""
        with suppress(ValueError, OverflowError):
            index = geotiff.no_data(self.page)
            if self._photometric == PHOTOMETRIC.PALETTE and index is not None:
                return int(index)
        return None

    @property
    def spare_level(self) -> float:
        """A value that can mark the gaps in an export, since no colour has it; or else NaN."""
        if self._missing_index is None or self._bits > 8:
            return math.nan
        used = np.delete(self._palette(), np.s_[self._missing_index : self._missing_index + 1], 0)
        spare = np.setdiff1d(np.arange(256), used)
        return float(spare[-1]) if spare.size else math.nan

    @property
    def signature(self) -> tuple[int, int, int, np.dtype[Any]]:
        """The height, width, samples per pixel and type, which pages must share to be stacked."""
        return self.height, self.width, self.samples, self.dtype

    @property
    def bands_kind(self) -> str:
        """The kind of the bands: `rgb` if they begin with red, green and blue, else `grey`.

        A page without bands has the empty string.
        """
        if self.bands == 1:
            return ""
        return "rgb" if self._photometric == PHOTOMETRIC.RGB else "grey"

    @property
    def needs_pillow(self) -> bool:
        """Whether only Pillow can decode the page.

        tifffile lacks two compressions, and does not convert YCbCr unless it is in JPEG.
        """
        if self.page.compression in _BY_LIBTIFF:
            return True
        return self._photometric == PHOTOMETRIC.YCBCR and self.page.compression not in _JPEG

    @property
    def stated_range(self) -> Range | None:
        """The nominal range of unsigned samples of 9 to 15 bits, or None for any others."""
        partial = (
            self._stored.kind == "u"
            and 8 < self._bits < 16
            and self._photometric != PHOTOMETRIC.PALETTE
        )
        return (0.0, 2.0**self._bits - 1) if partial else None

    def read(self, file: BinaryIO, frame: int, rect: Rect) -> Array:
        """Returns the pixels (height, width, samples) of one rectangle of the `cell` grid."""
        depth, band = divmod(frame, self.bands)
        read = self._rows if self._plain else self._segments
        if self.bands > 1 and self._planes > 1:
            stored, band = read(file, band, depth, rect), 0
        else:
            planes = [read(file, plane, depth, rect) for plane in range(self._planes)]
            stored = planes[0] if len(planes) == 1 else np.concatenate(planes, axis=2)
        pixels = self._interpreted(stored, band)
        if self._missing_index is not None:
            pixels = pixels.astype(self.dtype)
            pixels[stored[..., 0] == self._missing_index] = np.nan
        return self.masked(file, rect, pixels)

    def masked(self, file: BinaryIO, rect: Rect, pixels: Array) -> Array:
        """Returns a rectangle's pixels with the page's mask, as alpha or else as NaN."""
        if not self._mask:
            return pixels
        valid = self._mask.read(file, 0, rect)[..., :1] != 0
        if not self._mask_is_alpha:
            return np.where(valid, pixels, np.array(np.nan, self.dtype))
        opaque = self.stated_range[1] if self.stated_range else np.iinfo(self.depth).max
        return np.concatenate([pixels, (valid * opaque).astype(pixels.dtype)], axis=2)

    def _bytes(self, file: BinaryIO, offset: int, size: int) -> bytes:
        with self._lock:
            file.seek(offset)
            data = file.read(size)
        if len(data) < size:
            raise cut_short()
        return data

    def _rows(self, file: BinaryIO, plane: int, depth: int, rect: Rect) -> Array:
        """Reads a rectangle of an uncompressed, contiguous page straight from the file."""
        row_bytes = self.width * self._interleaved * self._stored.itemsize
        first = (plane * self._slices + depth) * self.height + rect.top
        data = self._bytes(
            file, self.page.dataoffsets[0] + first * row_bytes, rect.height * row_bytes
        )
        stored = np.frombuffer(data, self.page.parent.byteorder + self._stored.char)
        rows = stored.astype(self._stored, copy=False).reshape(rect.height, self.width, -1)
        return rows[:, rect.left : rect.right]

    def _segments(self, file: BinaryIO, plane: int, depth: int, rect: Rect) -> Array:
        """Reads a rectangle by decoding the strips or tiles that it covers."""
        page = self.page
        rows, columns = self._segment
        layers = math.ceil(self._slices / page.tiledepth)
        down = math.ceil(self.height / rows)
        across = math.ceil(self.width / columns)
        layer, within = divmod(depth, page.tiledepth)
        tables = {}
        if page.compression in _JPEG:
            tables = {"jpegtables": page.jpegtables, "jpegheader": page.jpegheader}
        out = np.empty((rect.height, rect.width, self._interleaved), self._stored)
        for part in rect.tiles(rows, columns):
            row = (plane * layers + layer) * down + part.top // rows
            index = row * across + part.left // columns
            if page.dataoffsets[index] and page.databytecounts[index]:
                data = self._bytes(file, page.dataoffsets[index], page.databytecounts[index])
                segment: Any = page.decode(data, index, **tables)[0]
                top, left = part.top % rows, part.left % columns
                out[part.within(rect)] = segment[
                    within, top : top + part.height, left : left + part.width
                ]
            else:
                out[part.within(rect)] = page.nodata
        return out

    def _interpreted(self, samples: Array, band: int) -> Array:
        """Converts stored samples to grey or RGB, with any alpha unassociated and last."""
        if self.bands > 1:
            return samples[..., band : band + 1]
        kind = self._stored.kind
        photometric = self._photometric
        value_bits = self._bits - 1 if kind == "i" else self._bits
        top = 1.0 if kind == "f" else 2**value_bits - 1
        premultiplied = self._alpha and self.page.extrasamples == (EXTRASAMPLE.ASSOCALPHA,)
        colour = samples[..., : self._stored_colours]
        alpha = samples[..., self._stored_colours :]
        if self._bits < 8:
            levels = np.round(np.arange(top + 1) * 255 / top).astype(np.uint8)
            colour = colour if photometric == PHOTOMETRIC.PALETTE else levels[colour]
            alpha = levels[alpha]
            top = 255
        elif photometric not in _CONVERTED and not premultiplied:
            return samples
        if premultiplied:
            straight = np.divide(
                colour * float(top), alpha, out=np.zeros(colour.shape), where=alpha > 0
            )
            if kind != "f":
                straight = np.floor(straight + 0.5).clip(None, top)
            colour = straight.astype(colour.dtype)
        if photometric == PHOTOMETRIC.MINISWHITE:
            colour = (-1 if kind == "i" else top) - colour
        elif photometric == PHOTOMETRIC.SEPARATED:
            colour = from_inks(colour, self._icc)
        elif photometric in _LAB:
            colour = from_lab(colour, signed=photometric == PHOTOMETRIC.CIELAB)
        elif photometric == PHOTOMETRIC.PALETTE:
            colour = self._palette()[colour[..., 0]]
        return np.concatenate([colour, alpha], axis=2) if self._alpha else colour

    def _palette(self) -> Array:
        """Returns the colour map with one row for each index, and one column if it is all grey.

        Some writers fill the 16-bit table with 8-bit values.
        """
        table = np.asarray(self.page.colormap).T
        if self._bits > 8:
            return table
        table = (table >> 8 if table.max() > 255 else table).astype(np.uint8)
        return table[:, :1] if (table == table[:, :1]).all() else table
