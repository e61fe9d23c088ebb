"""Works out what an export will look like and what it will lose, without writing it.

All of this work can be paused, and resumes where it stopped.
"""

import io
import math
import operator
from dataclasses import replace
from functools import partial

import numpy as np

from core.engine.evaluation import region
from core.engine.node import ImageSource, Node
from core.engine.regions import TILE, Rect
from core.engine.statistics import fold
from core.files.encoders.pillow import to_picture
from core.files.export.conversion import Conversion, Counts
from core.files.export.sharing import best_quality
from core.files.export.writing import encode
from core.files.formats import FORMATS, ExportOptions, Stretch
from core.files.metadata.icc import display_transform
from core.files.reading import decode_image
from core.image import Array, Image, type_range

_DARK_LEVEL = 64
"""The screen level below which 99.9 % of the samples must lie for a picture to count as dark."""
_PATCH = 64
_PATCHES = 6
"""The number of patches each way, of _PATCH pixels a side, from which a file's size is estimated.
"""


class DryRun(Node):
    """Tries exports of a node without writing them, and remembers what it found."""

    def produce(self, frame: int, rect: Rect) -> Array:
        return self.inputs[0].read(frame, rect)

    def counted(self, conversion: Conversion) -> Conversion:
        """Returns a copy of a conversion, with the counts of pixels that writing it would give."""
        name = ("counts", conversion.levels, conversion.bilevel)
        total = np.zeros(len(Counts._fields), int)

        def counts(frame: int, rect: Rect, block: Array) -> Array:
            _, own = conversion.convert(block)
            clipped = own.clipped + conversion.node.clipped_in(frame, rect)
            return np.array(own._replace(clipped=clipped))

        for frame in conversion.frames:
            total += fold(self, frame, name, partial(counts, frame), operator.add)
        counted = Conversion(conversion.node, conversion.format, conversion.options)
        counted.count(Counts(*map(int, total)))
        return counted

    def whole(self, conversion: Conversion, frame: int, side: int) -> Array:
        """Returns a frame's screen levels, reduced by area averaging.

        The reduction leaves at least `side` pixels on the longer edge.
        """
        shown = _for_screen(conversion)
        # A power of two, so that it divides the side of a tile.
        factor = min(TILE, 1 << max(0, (max(shown.height, shown.width) // side).bit_length() - 1))
        if factor == 1:
            return self._seen(shown, frame, self.layout.bounds)

        def reduced(rect: Rect, block: Array) -> list[tuple[Rect, Array]]:
            picture = to_picture(shown.convert(block)[0])
            return [(rect, np.atleast_3d(np.asarray(picture.reduce(factor))))]

        height = math.ceil(shown.height / factor)
        width = math.ceil(shown.width / factor)
        out = np.empty((height, width, shown.samples), np.uint8)
        name = (shown.levels, shown.samples, shown.bilevel, factor)
        for rect, part in fold(self, frame, name, reduced, operator.add):
            top = rect.top // factor
            left = rect.left // factor
            out[top : top + part.shape[0], left : left + part.shape[1]] = part
        return _in_srgb(shown, out)

    def centre(self, conversion: Conversion, frame: int, height: int, width: int) -> Array:
        """Returns the screen levels of the middle of a frame, at full resolution."""
        # JPEG works in blocks of up to 16 pixels, so a crop that starts on their grid gets the
        # file's own artefacts.
        top, left = (
            max(0, spare) // 32 * 16
            for spare in (conversion.height - height, conversion.width - width)
        )
        rect = Rect(top, left, top + height, left + width).overlap(self.layout.bounds)
        return self._seen(_for_screen(conversion), frame, rect)

    def size(self, conversion: Conversion, frame: int) -> int:
        """Estimates the file's size in bytes, by encoding a mosaic of patches from one frame."""
        rows = [
            np.hstack(
                [
                    region(self, frame, Rect(top, left, bottom, right))
                    for left, right in _spans(conversion.width)
                ]
            )
            for top, bottom in _spans(conversion.height)
        ]
        sample = conversion.convert(np.vstack(rows))[0]
        scale: float = (
            len(conversion.frames)
            * conversion.height
            * conversion.width
            / (sample.shape[0] * sample.shape[1])
        )
        carried = conversion.metadata
        blocks = (carried.icc, carried.exif, carried.recipe, carried.xmp, carried.iptc)
        extras = sum(len(each or "") for each in (*blocks, *carried.xmp_extension))
        return round(len(_encoded(conversion, sample)) * scale) + extras

    def within_size(self, conversion: Conversion, frame: int) -> Conversion:
        """Returns the conversion at about the quality that its greatest size of file will allow."""
        limit = conversion.options.max_size
        if not (limit and conversion.format.has_quality):
            return conversion

        def at(quality: int) -> Conversion:
            options = replace(conversion.options, quality=quality)
            return Conversion(conversion.source_node, conversion.format, options)

        def fits(quality: int) -> bool:
            return self.size(at(quality), frame) <= limit

        return at(best_quality(conversion.format, conversion.options, fits) or 1)

    def _seen(self, shown: Conversion, frame: int, rect: Rect) -> Array:
        """Returns a rectangle's sRGB levels, with the artefacts of any lossy compression."""
        levels = shown.convert(region(self, frame, rect))[0]
        if shown.format.has_quality:
            levels = decode_image(_encoded(shown, levels), "the preview").planes[0]
        return _in_srgb(shown, levels)


def looks_dark(conversion: Conversion, seen: Array) -> bool:
    """Returns whether kept values use so little of a deep type that a viewer shows them dark."""
    if not conversion.levels.keeps_values or conversion.dtype.itemsize == 1:
        return False
    return bool(np.percentile(seen[..., : conversion.node.layout.colours], 99.9) < _DARK_LEVEL)


def _for_screen(conversion: Conversion) -> Conversion:
    """Returns an 8-bit conversion that shows the file as a viewer would.

    The file's nominal range runs from black to white.
    """
    if conversion.bilevel:
        return conversion
    levels = conversion.levels
    shown = levels.shown
    if levels.keeps_values:
        recorded = conversion.stated_range if conversion.format.for_values else None
        shown = recorded or type_range(levels.dtype) or conversion.node.range
    mapping = "abs" if levels.absolute else "clip"
    stretch = Stretch(shown, (0, 255), levels.curve)
    options = replace(conversion.options, depth="8", mapping=mapping, stretch=stretch)
    return Conversion(conversion.node, conversion.format, options)


def _in_srgb(shown: Conversion, levels: Array) -> Array:
    transform = display_transform(shown.metadata)
    return transform(levels) if transform else levels


def _encoded(conversion: Conversion, levels: Array) -> bytes:
    options = ExportOptions(
        "1" if conversion.bilevel else "same",
        quality=conversion.options.quality,
        compression=conversion.options.compression,
    )
    file = io.BytesIO()
    format = FORMATS["jpeg"] if conversion.format is FORMATS["pdf"] else conversion.format
    encode(Conversion(ImageSource(Image(levels)), format, options), file)
    return file.getvalue()


def _spans(length: int) -> list[tuple[int, int]]:
    """Returns the start and the end of each patch along a side of `length` pixels."""
    if length <= _PATCH * _PATCHES:
        return [(0, length)]
    starts = ((2 * index + 1) * length // (2 * _PATCHES) - _PATCH // 2 for index in range(_PATCHES))
    return [(start, start + _PATCH) for start in starts]
