"""A node as the levels that one format will hold, produced a band of rows at a time."""

import math
import threading
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from core.axes import FrameAxes
from core.calibration import Affine, Calibration
from core.engine.evaluation import visit
from core.engine.levels import Levels, stored_type, type_limits
from core.engine.node import Node
from core.engine.nodes.colour import Composed
from core.engine.regions import TILE, Rect
from core.engine.statistics import stack_extent
from core.engine.working import figure
from core.errors import MaskwrightError, counted, shorten
from core.files.export import carrying
from core.files.export.sharing import within_side
from core.files.export.stretch import (
    depth_for,
    export_levels,
    fallback_limits,
    nearest_depth,
    stretch_text,
)
from core.files.extras import extra
from core.files.formats import FORMATS, ExportOptions, Format
from core.files.metadata import fits_header
from core.files.page import type_title
from core.image import Array, Range, type_range
from core.jobs import CORES, portion, spread
from core.metadata import Metadata
from core.storage import size_text

_STRIP_BYTES = 1 << 19
_LUMA = np.array([299, 587, 114], np.int32)
"""The weights of red, green and blue in luma, in thousandths."""
_DROPPED_SILENTLY = ("dpi", "recipe")
"""The metadata whose loss gets no warning, because nearly every export is offered it."""


class Counts(NamedTuple):
    """How many pixels of a block clipped, were NaN, and were greys that became black or white."""

    clipped: int
    undefined: int
    greys: int


class Conversion:
    """A node's values as the levels that one format and one set of options will write.

    Making one refuses what the format cannot take at all. It computes no pixels, unless the depth
    depends on them, as that of labels or of a sum does.
    """

    def __init__(self, node: Node, format: Format, options: ExportOptions) -> None:
        node, options = within_side(node, options)
        self.source_node = node
        """The node at its final size. `node` differs if only some of its channels are written."""
        if options.frame is None and not format.holds_channels and _has_colour_bands(node):
            node = Composed(node)
        layout = node.layout
        self.node = node
        self.format = format
        self.options = options
        self.height = layout.height
        self.width = layout.width
        self.depth = depth_for(node, format, options)
        self.bilevel = self.depth == "1"
        """Whether the levels are 0 and 255, for the encoder to pack into bits."""
        self._keeps_alpha = format.alpha and not self.bilevel
        self.samples = layout.samples if self._keeps_alpha else layout.colours
        if self.bilevel:
            self.samples = 1
        self.axes = layout.axes if options.frame is None else FrameAxes()
        """The axes of the frames that are written."""
        self.frames = list(range(layout.frames)) if options.frame is None else [options.frame]
        if format.encoder == "tiff" and self.axes.named:
            # The order that ImageJ needs.
            sizes = {axis: self.axes.size(axis) for axis in "ITZC"}
            self.axes = FrameAxes.of(sizes, self.axes.channel_names)
            self.frames = [layout.axes.frame_at(self.axes.position(at)) for at in self.frames]
        self.dtype = stored_type(node, self.depth)
        self.is_float = self.dtype.kind == "f"
        self.clipped = 0
        self.greys = 0
        self.undefined = 0
        """How many pixels were NaN and had to become levels.

        All three counts grow as pixels are converted.
        """
        self._lock = threading.Lock()
        self._bands: dict[tuple[int, Rect], Array] | None = None
        """The levels so far, once the file is to be encoded more than once."""
        self._asked_quality = options.quality or format.usual_quality
        if options.frame is not None and options.frame not in range(layout.frames):
            raise MaskwrightError(
                f"There is no frame {shorten(options.frame)}: they are 0 to {layout.frames - 1}."
            )
        if len(self.frames) > 1 and not format.frames:
            raise MaskwrightError(
                f"{format.title} cannot hold a stack of {layout.axes.summary}. Use TIFF or .npy."
            )
        if format is FORMATS["ome-tiff"] and not self.is_float and self.dtype.itemsize > 4:
            raise MaskwrightError("OME-TIFF cannot hold 64-bit whole numbers. Use float, or TIFF.")
        if format.encoder == "fits":
            extra("fits")
        if (side := max(self.height, self.width)) > format.max_side:
            others = "PNG or TIFF" if side <= FORMATS["png"].max_side else "TIFF"
            raise MaskwrightError(
                f"{format.title} holds up to {format.max_side} pixels a side, "
                f"and this image is {self.width} × {self.height}. Use {others}."
            )

    def try_quality(self, quality: int) -> None:
        """Sets the quality. The levels are kept from now on, for the tries that follow."""
        self.options = replace(self.options, quality=quality)
        self._bands = self._bands or {}

    @cached_property
    def levels(self) -> Levels:
        """The rule from values to levels. Finding it may take a pass, for the result's extremes."""
        levels = export_levels(self.node, self.format, self.options)
        return replace(levels, missing=self._no_data(levels))

    def _no_data(self, levels: Levels) -> float | None:
        """Returns the source's no-data value, if the file can record it and no result collides."""
        mark = self.node.metadata.no_data
        if mark is None or self.format.encoder != "tiff" or not levels.keeps_values:
            return None
        least, most = type_limits(self.dtype)
        if math.isnan(mark) or not least <= mark <= most:
            return None
        if not self.node.layout.like_source:
            low, high = stack_extent(self.node) or (math.inf, math.inf)
            if max(low, least) - 0.5 <= mark <= min(high, most) + 0.5:
                return None
        return mark

    @property
    def no_data(self) -> float | None:
        """The value that the file is to name as missing data."""
        if self.levels.missing is None and self.is_float:
            return None if self.node.metadata.no_data is None else math.nan
        return self.levels.missing

    @property
    def calibration(self) -> Calibration:
        """The pixel size and the unit of the values that the file is to record."""
        if not self.options.metadata:
            return Calibration()
        calibration = self.node.calibration.placed(Affine(), self.axes.names)
        return calibration if self.levels.keeps_values else replace(calibration, value_unit="")

    @property
    def stated_range(self) -> Range | None:
        """The nominal range of the file's values, if its type does not imply that."""
        levels = self.levels
        node = self.node
        if not levels.keeps_values:
            nominal = levels.onto
        elif node.layout.kind.outgrows_range:
            return None
        elif node.source.knows_range or node.layout.own_range:
            nominal = node.range
        else:
            return None
        return None if nominal == type_range(self.dtype) or nominal[0] >= nominal[1] else nominal

    @property
    def as_bands(self) -> bool:
        """Whether the channels go back into one page of a TIFF, where the source had them."""
        from_bands = bool(self.node.metadata.bands) and self.axes.names == "C"
        is_plain = self.format is FORMATS["tiff"] and not self.bilevel
        return from_bands and is_plain and self.samples == 1

    @property
    def interleaves(self) -> bool:
        """Whether the bands are interleaved within each pixel, as the source had them."""
        return self.as_bands and self.node.metadata.bands_interleaved

    @property
    def strip_rows(self) -> int:
        """The rows of a strip, a power of two: quick to compress, yet long enough to do it well."""
        rows = _STRIP_BYTES // (self.width * self.samples * self.dtype.itemsize)
        return min(TILE, 1 << max(0, rows.bit_length() - 1))

    @cached_property
    def metadata(self) -> Metadata:
        """The metadata that the file will carry."""
        kept = {name: value for name, value in self._offered.items() if self._holds(name)}
        own = self.node.metadata
        if self.options.frame is None or self.node.layout.axes.size("C") == 1:
            kept["channel_colours"] = self.options.channel_colours or own.channel_colours
            kept["limits"] = own.limits if self.levels.keeps_values else ()
            if own.window_curve and not self.levels.keeps_values:
                # The file's table is its window's curve, and would bend the levels a second time.
                kept["channel_colours"] = self.options.channel_colours
        return Metadata(**kept)

    @cached_property
    def fits_header(self) -> fits_header.Written:
        """The axes and the cards that a FITS file will have."""
        metadata = self.node.metadata if self.options.metadata else Metadata()
        return fits_header.for_export(metadata, self.node.layout, self.samples, self.options.frame)

    def stretching(self, verb: str = "are") -> str:
        """Returns a sentence on how the values change, or an empty string if they are kept."""
        levels = self.levels
        if (
            levels.keeps_values
            or self.bilevel
            or self.node.layout.kind.is_binary
            or self.node.source.depth.kind == "b"
        ):
            return ""
        subject = "The absolute values" if levels.absolute else "The values"
        if levels.shown == levels.onto and not levels.curve:
            return f"{subject} {verb} written."
        stretch = stretch_text(levels.shown, levels.onto, levels.curve)
        sentence = f"{subject} {verb} stretched {stretch}"
        if self.node.metadata.limits and levels.shown == fallback_limits(self.node):
            sentence += ", which is the window that the file states"
        return f"{sentence}."

    def clipping(self, verb: str = "clipped") -> str:
        """Returns a sentence on the pixels that clipped, or an empty string if none did."""
        if not self.clipped:
            return ""
        share = self.clipped / (len(self.frames) * self.height * self.width)
        if share < 0.0001:
            percent = "under 0.01"
        elif share < 0.01:
            percent = f"{100 * share:.2f}"
        else:
            percent = f"{100 * share:.1f}"
        return f"{counted(self.clipped, 'pixel')} {verb} ({percent} %)."

    def losses(self) -> list[str]:
        """Returns a sentence for each thing that the file cannot hold.

        No pixels are computed, except any that finding `levels` needs.
        """
        source = self.node.source
        title = self.format.title
        layout = self.node.layout
        losses = []
        if self.options.depth == "same" and self.depth != nearest_depth(self.node, self.format):
            if not layout.kind.is_categorical:
                losses.append(
                    f"The values outgrow {type_title(source.depth)}, "
                    f"so they are written as {type_title(self.dtype)}."
                )
        elif (
            self.options.depth == "same"
            and self.depth in ("8", "16")
            and source.depth.kind != "b"
            and source.depth != f"uint{self.depth}"
        ):
            losses.append(
                f"{title} cannot hold {type_title(source.depth)} values, "
                f"so they become {self.depth}-bit."
            )
        if not self.format.for_values and self.levels.keeps_values and self.stated_range:
            low, high = map(figure, self.stated_range)
            losses.append(
                f"The values keep their range of {low} to {high}, which {title} does not record."
            )
        losses += self._lost_meaning()
        if layout.has_alpha and not self._keeps_alpha:
            holder = "One bit" if self.bilevel else title
            losses.append(f"{holder} cannot hold transparency, so the image is laid on white.")
        if self.greys:
            losses.append(
                f"One bit cannot hold greys or colours, so in {counted(self.greys, 'pixel')} "
                "they become black, or white from mid-grey up."
            )
        if layout.kind.is_binary and source.stated_metadata.no_data is not None:
            losses.append("Where there was no data, nothing is marked, so the result is 0 there.")
        if self.undefined:
            pixels = counted(self.undefined, "pixel")
            losses.append(f"Whole numbers cannot hold NaN, so it becomes black in {pixels}.")
        # Nobody looks for a camera's tags in a PDF.
        if self.format.encoder != "pdf" and (
            told := self.dropping(
                *(name for name in carrying.TITLES if name not in _DROPPED_SILENTLY)
            )
        ):
            losses.append(told)
        if self.options.metadata and (told := carrying.left_out(source.stated_metadata.unread)):
            losses.append(told)
        quality = self.options.quality
        if self.options.max_size and quality and quality < self._asked_quality:
            limit = size_text(self.options.max_size)
            losses.append(f"The quality is {quality}, which is the best that fits in {limit}.")
        return losses

    def _lost_meaning(self) -> list[str]:
        """Returns a sentence for each loss of channels, axes, georeferencing or pixel size."""
        title = self.format.title
        is_tiff = self.format.encoder == "tiff"
        is_fits = self.format.encoder == "fits"
        node = self.source_node
        losses = []
        if node is not self.node:
            losses.append(f"{title} holds red, green and blue, so the other channels are left out.")
        elif self.axes.named and not is_tiff and not (is_fits and self.fits_header.keeps_axes):
            losses.append(f"{title} does not record the axes, so the frames become one run.")
        follows_curve = node.metadata.window_curve and not self.levels.keeps_values
        if carrying.has_lookup_table(node) and not (is_tiff or follows_curve):
            losses.append(f"{title} has no place for its lookup table, so the values show as grey.")
        if self.format.encoder == "tiff":
            from core.files.encoders.tiff_description import shortcomings

            losses += shortcomings(self)
        if not self.options.metadata:
            return losses
        if is_fits and self.fits_header.loss:
            losses.append(self.fits_header.loss)
        is_placed = node.source.stated_metadata.geo and self.options.location
        if is_placed and node.layout.is_warped:
            losses.append("A change of perspective loses its place on Earth.")
        elif is_placed and not node.metadata.geo:
            losses.append("Its tie points do not follow the steps, so it loses its place on Earth.")
        elif is_placed and not is_tiff:
            losses.append(
                f"{title} has no place for GeoTIFF's tags, so it loses its place on Earth."
            )
        elif node.calibration.unit and not is_tiff and not self.metadata.dpi:
            losses.append(f"{title} cannot hold this size of a pixel, so it is lost.")
        elif node.calibration.unit and node.to_world.skewed and not node.metadata.geo:
            losses.append("Turning has skewed its oblong pixels. Only their sides are recorded.")
        return losses

    def dropping(self, *names: str) -> str:
        """Returns a sentence that lists which of the named Metadata fields the file cannot hold.

        The string is empty if none of them is dropped.
        """
        dropped = [name for name in names if name in self._offered and not self._holds(name)]
        if not dropped:
            return ""
        *others, last = (carrying.TITLES[name] for name in dropped)
        titles = f"{', '.join(others)} or {last}" if others else last
        return f"{self.format.title} has no place for the {titles}."

    def convert(self, block: Array) -> tuple[Array, Counts]:
        """Converts a block of values, and returns its levels with the Counts of its pixels."""
        levels, clipped = self.levels.convert(block)
        undefined = 0
        if (
            block.dtype.kind == "f"
            and not self.is_float
            and self.levels.missing is None
            and np.isnan(block.min())
        ):
            undefined = int(np.isnan(block).any(axis=2).sum())
        if self.node.layout.has_alpha and not self._keeps_alpha:
            white = np.float32(self._white)
            opaque = 1 if self.is_float else np.iinfo(levels.dtype).max
            cover = levels[..., -1:] / np.float32(opaque)
            half = 0 if self.is_float else 0.5
            levels = (white + half - (white - levels[..., :-1]) * cover).astype(levels.dtype)
        greys = 0
        if self.bilevel:
            shade = levels if levels.shape[2] == 1 else (levels @ _LUMA)[..., None] // 1000
            bits = (shade >= 128) * np.uint8(255)
            greys = int((levels != bits).any(axis=2).sum())
            levels = bits
        return levels, Counts(clipped, undefined, greys)

    def count(self, counts: Counts) -> None:
        """Adds a block's counts to the totals. Any thread may call it."""
        with self._lock:
            self.clipped += counts.clipped
            self.undefined += counts.undefined
            self.greys += counts.greys

    def bands(self) -> Iterator[tuple[int, Array]]:
        """Yields (first row, levels) for full-width bands of tiles, down each frame in turn."""
        for frame, rect, start, end in self._plan():
            with portion(start, end):
                band = self._band(frame, rect)
            yield rect.top, band

    def pieces(self, rows: int, columns: int, encode: Callable[[Array], bytes]) -> Iterator[bytes]:
        """Yields each rectangle of a `rows` × `columns` grid in order, encoded by `encode`.

        The encoding runs on every core. `rows` must divide the side of a tile.
        """

        def work(band: Array, rect: Rect, encoded: dict[Rect, bytes], part: Rect) -> None:
            encoded[part] = encode(band[part.within(rect)])

        for frame, rect, start, end in self._plan():
            encoded = dict.fromkeys(rect.tiles(rows, columns), b"")
            with portion(start, (start + end) / 2):
                if self.interleaves:
                    band = np.concatenate([self._band(each, rect) for each in self.frames], 2)
                else:
                    band = self._band(frame, rect)
            with portion((start + end) / 2, end):
                spread(partial(work, band, rect, encoded), list(encoded))
            del band
            yield from encoded.values()

    def _plan(self) -> list[tuple[int, Rect, float, float]]:
        """Returns the frame, the rectangle and the span of the progress bar for each band.

        A band is tall enough to have tiles for every core.
        """
        rows = TILE * math.ceil(2 * CORES * TILE / self.width)
        bands = [
            (frame, rect)
            for frame in (self.frames[:1] if self.interleaves else self.frames)
            for rect in self.node.layout.bounds.tiles(rows, self.width)
        ]
        return [
            (*band, index / len(bands), (index + 1) / len(bands))
            for index, band in enumerate(bands)
        ]

    def _band(self, frame: int, rect: Rect) -> Array:
        if self._bands and (frame, rect) in self._bands:
            return self._bands[frame, rect]
        band = np.empty((rect.height, rect.width, self.samples), self.dtype)

        def take(tile: Rect, block: Array) -> None:
            band[tile.within(rect)], counts = self.convert(block)
            self.count(counts._replace(clipped=counts.clipped + self.node.clipped_in(frame, tile)))

        visit(self.node, frame, rect.tiles(), take)
        if self._bands is not None:
            self._bands[frame, rect] = band
        return band

    @property
    def _white(self) -> float:
        """The level that stands for white, over which a transparent image is composited."""
        levels = self.levels
        if not self.is_float:
            return levels.limits[1]
        return self.node.range[1] if levels.keeps_values else levels.onto[1]

    @cached_property
    def _offered(self) -> dict[str, Any]:
        return carrying.offered(self.node, self.format, self.options)

    def _holds(self, name: str) -> bool:
        value = self._offered[name]
        if name == "icc" and self.bilevel and self.node.layout.colours > 1:
            return False
        return carrying.holds(self.format, name, value)


def _has_colour_bands(node: Node) -> bool:
    layout = node.layout
    return node.metadata.bands == "rgb" and layout.axes.names == "C" and layout.samples == 1
