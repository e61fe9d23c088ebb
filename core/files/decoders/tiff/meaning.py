"""What the pages of a TIFF mean, gathered from all the conventions that it may follow."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
from tifffile import TiffFile, TiffPage

from core.axes import FrameAxes
from core.calibration import Calibration
from core.engine.node import engine_type
from core.errors import MaskwrightError
from core.files.decoders.assembly import calibration_of, resolution
from core.files.decoders.tiff.page import Raster
from core.files.descriptions import geotiff, imagej, ome, own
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
    line: tuple[float, float] | None = None
    """The gain and the offset of the linear calibration, if there is one."""
    no_data: float | None = None

    @property
    def depth(self) -> np.dtype[Any]:
        """The type that holds the values, leaving aside any NaN for missing data."""
        # ImageJ stores signed 16-bit values as unsigned ones with this offset.
        if self.line == (1, -32768) and self.stored == np.uint16:
            return np.dtype(np.int16)
        return np.promote_types(engine_type(self.stored), np.float32) if self.line else self.stored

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

    def __call__(self, stored: Array) -> Array:
        values = stored
        if self.line:
            gain, offset = self.line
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


class Conventions:
    """The descriptions that a TIFF carries, read while it is open."""

    def __init__(self, tiff: TiffFile, first: TiffPage) -> None:
        self._imagej = tiff.imagej_metadata
        self._ome = tiff.ome_metadata
        self._shaped = first.shaped_description
        self._own = first.tags.valueof(own.TAG)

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
            found = attempt("OME description", lambda: ome.read(text, numbers, first.dtype), found)
        elif (facts := self._imagej) is not None:
            found = attempt(
                "ImageJ description",
                lambda: imagej.read(facts, pictures, _per_unit(page), first.dtype),
                found,
            )
        elif (shaped := self._shaped) is not None:
            found = attempt("description", lambda: own.read_shaped(shaped, pictures), found)
        if len(found.order) == len(frames):
            frames = [frames[number] for number in found.order]
        found = _with_bands(found, first, pictures)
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
        )
        line = None if found.line == (1, 0) else found.line
        stated = None if line else found.stated_range or first.stated_range or _sample_range(first)
        missing = None if no_data is None or math.isnan(no_data) else no_data
        recoding = Recoding(first.dtype, line, missing)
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
