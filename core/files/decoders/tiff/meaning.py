"""What the pages of a TIFF mean, gathered from all the conventions that it may follow."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
from tifffile import PHOTOMETRIC, TiffFile, TiffPage

from core.axes import FrameAxes, Roles
from core.calibration import Calibration
from core.engine.node import engine_type
from core.errors import MaskwrightError
from core.files.decoders.assembly import calibration_of, resolution
from core.files.decoders.tiff.page import Raster
from core.files.descriptions import gdal, geotiff, imagej, instruments, ome, own
from core.files.descriptions.description import Description
from core.image import Array, Range, range_bits
from core.metadata import GeoPlace, Metadata

T = TypeVar("T")
_INTERLEAVED = 1
_X_RESOLUTION = 282
_MAX_SAMPLE_VALUE = 281
_UNITS_PER_INCH = {2: 1.0, 3: 2.54}
_DAMAGE = (
    MaskwrightError, ValueError, TypeError, KeyError, IndexError, AttributeError, ArithmeticError,
)  # fmt: skip
_RGB = {"Red": "#ff0000", "Green": "#00ff00", "Blue": "#0000ff"}


@dataclass(frozen=True)
class Recoding:
    """The conversion of stored numbers to values: a linear calibration, and NaN for no data."""

    stored: np.dtype[Any]
    lines: tuple[tuple[float, float], ...] = ()
    """The gain and the offset of any linear calibration: one pair, or one for each band."""
    no_data: float | None = None

    @property
    def depth(self) -> np.dtype[Any]:
        """The type that holds the values, leaving aside any NaN for missing data."""
        # ImageJ stores signed 16-bit values as unsigned ones with this offset.
        if self.lines == ((1, -32768),) and self.stored == np.uint16:
            return np.dtype(np.int16)
        return np.promote_types(engine_type(self.stored), np.float32) if self.lines else self.stored

    @property
    def dtype(self) -> np.dtype[Any]:
        """The type that holds the values, including any NaN for missing data."""
        if self.no_data is None:
            return self.depth
        return np.promote_types(engine_type(self.depth), np.float32)

    def missing(self, stored: Array) -> Array:
        """Returns a boolean array that is true where the stored numbers stand for no data."""
        # GDAL prints the value as a double, which a float32 holds only when rounded.
        with np.errstate(over="ignore"):
            mark = self.stored.type(self.no_data) if self.stored.kind == "f" else self.no_data
        return np.asarray(stored == mark)

    def __call__(self, stored: Array, frame: int) -> Array:
        """Returns the values of a block. Bands are its samples, or else consecutive frames."""
        values = stored
        if self.lines:
            by_sample = stored.shape[2] == len(self.lines)
            gain, offset = np.transpose(
                self.lines if by_sample else self.lines[frame % len(self.lines)]
            )
            values = stored.astype(np.float64) * gain + offset
        if self.no_data is None:
            return values.astype(self.dtype, copy=False)
        values = values.astype(self.dtype)
        values[self.missing(stored)] = np.nan
        return values


@dataclass(frozen=True)
class Meaning:
    """Everything about a run of TIFF pages except their pixels."""

    frames: list[tuple[Raster, int]]
    """The page of each frame, and the frame's index within that page."""
    axes: FrameAxes
    calibration: Calibration
    stated_range: Range | None
    recoding: Recoding
    metadata: Metadata

    @property
    def depth(self) -> np.dtype[Any]:
        """The type that an export at the same depth writes."""
        first, _ = self.frames[0]
        return self.recoding.depth if self.recoding.lines else first.depth


class Conventions:
    """The descriptions that a TIFF carries, read while it is open."""

    def __init__(self, tiff: TiffFile, first: TiffPage) -> None:
        self._imagej = tiff.imagej_metadata
        self._ome = tiff.ome_metadata
        self._shaped = first.shaped_description
        self._own = first.tags.valueof(own.TAG)
        self._instrument = {
            code: first.tags.valueof(code) for code in instruments.TAGS if code in first.tags
        }
        self.series: list[ome.Series] = []
        """The images that an OME description has in this file, if it can be read."""
        if self._ome is not None:
            with suppress(*_DAMAGE):
                self.series = ome.series_in(self._ome, first.dtype)

    @property
    def read_description(self) -> bool:
        """Whether the text in the tag ImageDescription follows a convention that is read."""
        return any(each is not None for each in (self._imagej, self._ome, self._shaped))

    def meaning(
        self, frames: list[tuple[Raster, int]], numbers: range, metadata: Metadata
    ) -> Meaning:
        """Interprets the frames of the pages with the given `numbers`.

        A description that cannot be read becomes a remark in the metadata.
        """
        first, _ = frames[0]
        page = first.page
        pictures = len(frames) // first.bands
        remarks: list[str] = []

        def attempt(what: str, read: Callable[[], T], otherwise: T) -> T:
            try:
                return read()
            except _DAMAGE as error:
                cause = str(error) if isinstance(error, MaskwrightError | ValueError) else ""
                detail = f" ({cause[:150].rstrip('.')})" if cause else ""
                remarks.append(f"Its {what} cannot be read{detail}. The pixels are as stored.")
                return otherwise

        found = Description()
        if (text := self._ome) is not None:
            found = attempt(
                "OME description",
                lambda: ome.describe(ome.series_in(text, first.depth), numbers),
                found,
            )
        elif (stated_facts := self._imagej) is not None:
            found = attempt(
                "ImageJ description",
                lambda: imagej.read(
                    stated_facts, pictures, _per_unit(page), first.depth, first.samples
                ),
                found,
            )
        elif (shaped := self._shaped) is not None:
            found = attempt("description", lambda: own.read_shaped(shaped, pictures), found)
        if len(found.order) == len(frames):
            frames = [frames[number] for number in found.order]
        if tags := self._instrument:
            found = attempt(
                "microscope's tag",
                lambda: instruments.read(tags, found, pictures, first.width),
                found,
            )
        found = _with_bands(found, first, pictures)
        if isinstance(note := page.tags.valueof(gdal.TAG), str | bytes):
            found = attempt("GDAL metadata", lambda: _with_gdal(found, first, note), found)
        if isinstance(self._own, bytes):
            size = (len(frames), first.height, first.width)
            found = attempt("note of its range", lambda: own.read(self._own, found, *size), found)

        nowhere: tuple[GeoPlace | None, Calibration] = (None, Calibration())
        place, on_ground = attempt("GeoTIFF place", lambda: geotiff.read(page), nowhere)
        no_data = attempt("no-data value", lambda: geotiff.no_data(page), None)
        dpi = _dpi(page)
        calibration = found.calibration
        if not calibration.spacings:
            # A camera's resolution is for printing, and says nothing of its subject.
            printed = calibration_of(None if metadata.exif else dpi)
            calibration = replace(calibration, spacings=on_ground.spacings or printed.spacings)
        axes = found.axes or FrameAxes()
        channels = axes.size("C")
        if (facts := self._imagej) is not None:
            if first.samples == 1:
                inverted = page.photometric == PHOTOMETRIC.MINISWHITE and page.bitspersample >= 8
                tables = imagej.lookup_tables(facts, channels, page.colormap, inverted)
                found = replace(found, channel_colours=tables or found.channel_colours)
            metadata = replace(
                metadata, imagej_info=imagej.info_of(facts), rois=imagej.rois_of(facts)
            )
        missing = None if no_data is None or math.isnan(no_data) else no_data
        if page.photometric == PHOTOMETRIC.PALETTE and first.has_gaps:
            missing = None
        if first.has_gaps and missing is None:
            no_data = first.spare_level
        metadata = replace(
            metadata,
            dpi=dpi,
            limits=found.limits if len(found.limits) == channels else (),
            channel_colours=found.channel_colours if len(found.channel_colours) == channels else (),
            bands=first.bands_kind,
            bands_interleaved=first.bands > 1 and page.planarconfig == _INTERLEAVED,
            geo=place,
            no_data=no_data,
            opaque=first.stated_range[1] if first.stated_range else None,
            remarks=(*found.remarks, *remarks),
            unread=(*found.unread, *metadata.unread),
        )
        lines = found.lines if set(found.lines) - {(1, 0)} else ()
        stated = None if lines else found.stated_range or first.stated_range or _sample_range(first)
        if lines and missing is not None and page.tags.valueof(gdal.TAG):
            # The stored number may be a true value once the others are scaled.
            metadata = replace(metadata, no_data=math.nan)
        recoding = Recoding(first.dtype, lines, missing)
        return Meaning(frames, axes, calibration, stated, recoding, metadata)


def _with_bands(found: Description, raster: Raster, pictures: int) -> Description:
    """Returns the description with axes that cover every frame. A page's bands become channels."""
    axes = found.axes
    if axes is None or axes.frames != pictures or (raster.bands > 1 and "C" in axes.names):
        axes = FrameAxes.of({"Z" if raster.page.imagedepth > 1 else "I": pictures})
    if raster.bands == 1:
        return replace(found, axes=axes)
    names: tuple[str, ...] = ()
    colours: tuple[str, ...] = ()
    if raster.bands_kind == "rgb":
        further = range(len(_RGB) + 1, raster.bands + 1)
        names = (*_RGB, *(f"Band {number}" for number in further))
        colours = (*_RGB.values(), *("#ffffff" for _ in further))
    axes = FrameAxes(axes.names + "C", (*axes.sizes, raster.bands), names)
    return replace(found, axes=axes, channel_colours=colours)


def _with_gdal(found: Description, raster: Raster, note: str | bytes) -> Description:
    """Returns the description with each band's scale, offset, unit and name."""
    text = note if isinstance(note, str) else note.decode("utf-8", "replace")
    described = gdal.read(text, found, max(raster.bands, raster.samples))
    has_colours = raster.page.photometric == PHOTOMETRIC.PALETTE or Roles(raster.samples).has_alpha
    if has_colours and set(described.lines) != {(1, 0)}:
        raise ValueError("it scales the values of an image that has a palette or transparency")
    return described


def _per_unit(page: TiffPage) -> tuple[float, float] | None:
    """Returns the pixels per unit, across and down, whatever the unit is."""
    return page.resolution if _X_RESOLUTION in page.tags and min(page.resolution) > 0 else None


def _dpi(page: TiffPage) -> tuple[float, float] | None:
    try:
        per_unit = _per_unit(page)
        return resolution(*per_unit, _UNITS_PER_INCH[page.resolutionunit]) if per_unit else None
    except _DAMAGE:
        return None


def _sample_range(raster: Raster) -> Range | None:
    """Returns the range that MaxSampleValue states, if it is that of 9 to 15 bits.

    Cameras state their bit depth in that tag, but other writers put the image's maximum there.
    """
    top = raster.page.tags.valueof(_MAX_SAMPLE_VALUE)
    if raster.dtype != np.uint16 or not isinstance(top, int):
        return None
    return (0.0, float(top)) if range_bits((0, top)) in range(9, 16) else None
