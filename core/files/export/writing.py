"""Exports images.

A file appears whole or not at all, and a result is never held whole as floats.
"""

import os
import warnings
from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from typing import BinaryIO

from numpy.typing import ArrayLike

from core.engine.node import ImageSource, Node
from core.errors import MaskwrightError
from core.files.export.conversion import Conversion
from core.files.export.sharing import best_quality
from core.files.formats import ExportOptions, format_of
from core.image import Image
from core.storage import PathLike, atomic_path, size_text

__all__ = ["ExportOptions", "encode", "export", "write", "write_image"]


def write_image(
    path: PathLike,
    image: Image | ArrayLike,
    *,
    depth: str | int = "same",
    mapping: str | None = None,
    quality: int | None = None,
    compression: str = "fast",
    metadata: bool = True,
    frame: int | None = None,
    overwrite: bool = True,
    max_side: int | None = None,
    max_size: int | None = None,
    location: bool = True,
    paper: str = "a4",
) -> int:
    """Writes the format that the extension names, and returns how many pixels clipped.

    `depth` is "same", 1, 8, 16 or "float". Whole numbers follow `mapping`, else the image's own.
    With neither, the values are kept if the file can hold them, except that a depth deeper than
    the range is filled by it. What the format cannot hold is told in a warning.

    A larger image is shrunk to `max_side` pixels. `max_size` bytes are met by the best quality that
    fits, or else refused. `location=False` leaves out where the picture was taken.

    >>> maskwright.write_image("levels.png", np.array([[0, 100, 255]], np.uint8))
    0
    >>> maskwright.write_image("clipped.png", [[-20.0, 100.0, 300.0]], depth=8, mapping="keep")
    2
    >>> maskwright.read_image("clipped.png").pixels
    array([[  0, 100, 255]], dtype=uint8)
    """
    whole = image if isinstance(image, Image) else Image(image)
    options = ExportOptions(
        str(depth), mapping, whole.mapping, quality, compression, metadata, None, frame, overwrite
    )
    options = replace(options, max_side=max_side, max_size=max_size, location=location, paper=paper)
    conversion = write(ImageSource(whole), path, options)
    for loss in conversion.losses():
        warnings.warn(loss, stacklevel=2)
    return conversion.clipped


def export(node: Node, path: PathLike, options: ExportOptions) -> int:
    """Writes any node, and returns how many pixels clipped."""
    return write(node, path, options).clipped


def write(
    node: Node,
    path: PathLike,
    options: ExportOptions,
    announce: Callable[[Conversion], object] | None = None,
) -> Conversion:
    """Writes any node, and returns the Conversion, from which callers can tell what was lost.

    `announce` is called before any of the file is written, and again before the finished file is
    renamed into place.
    """
    conversion = Conversion(node, format_of(path), options)
    if announce:
        announce(conversion)
    with atomic_path(path, overwrite=options.overwrite) as temporary, temporary.open("rb+") as file:
        if options.max_size:
            conversion = _encode_within(options.max_size, conversion, file)
        else:
            encode(conversion, file)
        if announce:
            announce(conversion)
    return conversion


def _encode_within(limit: int, conversion: Conversion, file: BinaryIO) -> Conversion:
    """Writes a file of at most `limit` bytes, and returns the Conversion that made it."""
    format = conversion.format

    def size_of(tried: Conversion) -> int:
        file.seek(0)
        file.truncate()
        encode(tried, file)
        return file.seek(0, os.SEEK_END)

    def fits(quality: int) -> bool:
        conversion.try_quality(quality)
        return size_of(conversion) <= limit

    if format.has_quality:
        quality = best_quality(format, conversion.options, fits)
        if quality and (quality == conversion.options.quality or fits(quality)):
            return conversion
    elif size_of(conversion) <= limit:
        return conversion
    elif format.has_compression and conversion.options.compression != "small":
        smallest = replace(conversion.options, compression="small")
        return _encode_within(limit, Conversion(conversion.source_node, format, smallest), file)
    size = size_text(file.seek(0, os.SEEK_END))
    cause = f"Even at the lowest quality, the {format.title} takes {size}"
    remedy = "Set a shorter longest side" + ", or leave out the metadata" * bool(format.metadata)
    if not format.has_quality:
        cause = f"The {format.title} takes {size} and has no quality to lower"
        remedy = "Set a shorter longest side, or use JPEG or WebP"
    raise MaskwrightError(f"{cause}, so it does not fit in {size_text(limit)}. {remedy}.")


def encode(conversion: Conversion, file: BinaryIO) -> None:
    """Writes a conversion to an open file, with the encoder of its format."""
    import_module(f"core.files.encoders.{conversion.format.encoder}").encode(conversion, file)
