"""TIFF, which holds everything.

It is written in strips, which every program reads, or as a tiled BigTIFF if huge or streamed.
"""

import os
import sys
from typing import Any, BinaryIO

import imagecodecs
import numpy as np
from tifffile import TiffFile, TiffWriter

from core.axes import Roles
from core.engine.regions import TILE
from core.files.encoders.tiff_description import OME_STAND_IN, describe, for_imagej, is_huge
from core.files.export.conversion import Conversion
from core.files.formats import FORMATS, TIFF_IPTC_TAG, TIFF_RECIPE_TAG, TIFF_XMP_TAG
from core.files.metadata.ifd import BYTE, LONG, Dialect, Directory
from core.image import Array
from core.version import VERSION

_DEFLATE_LEVELS = {"none": 0, "fast": 1, "small": 8}
_ORDER = "<" if sys.byteorder == "little" else ">"
_DESCRIPTION = 270
_SOFTWARE = 305


def encode(conversion: Conversion, file: BinaryIO) -> None:
    dtype = conversion.dtype
    samples = conversion.samples
    metadata = conversion.metadata
    shape = [len(conversion.frames), conversion.height, conversion.width, samples]
    # ImageJ reads neither tiles nor BigTIFF, so a streamed file for it stays in strips.
    streamed = conversion.node.source.streams and not for_imagej(conversion)
    big = streamed or is_huge(conversion)
    if samples == 1:
        shape.pop()
    if conversion.interleaves:
        shape.append(shape.pop(0))
    elif len(conversion.frames) == 1:
        shape.pop(0)
    level = _DEFLATE_LEVELS[conversion.options.compression]
    # ImageJ 1.52 ignores a predictor under deflate, and shows the differences as the values.
    predictor = bool(big and level) and dtype.kind != "f" and dtype.itemsize < 8
    predictor = predictor and not conversion.bilevel
    grid = (TILE, TILE) if big else (conversion.strip_rows, conversion.width)

    def segment(levels: Array) -> bytes:
        if big and levels.shape[:2] != grid:
            levels = np.pad(
                levels, ((0, TILE - levels.shape[0]), (0, TILE - levels.shape[1]), (0, 0))
            )
        if conversion.bilevel:
            levels = np.packbits(levels, axis=1)
        if not level:
            return levels.tobytes()
        levels = np.ascontiguousarray(levels)
        return bytes(
            imagecodecs.deflate_encode(_differences(levels) if predictor else levels, level)
        )

    directories = {}
    if metadata.exif:
        from core.files.metadata.exif import for_tiff

        directories = for_tiff(metadata.exif, _ORDER)
    main = directories.pop(0, {})
    settings, tags = describe(conversion)
    if "description" in settings:
        main.pop(_DESCRIPTION, None)
    tags += [
        (code, entry.type, entry.length, entry.bytes_in(_ORDER), True)
        for code, entry in main.items()
    ]
    tags += [(code - 1, "Q" if big else "I", 1, 0, True) for code in directories]
    if metadata.xmp:
        tags.append((TIFF_XMP_TAG, BYTE, None, metadata.xmp, True))
    if metadata.iptc:
        # By custom the IPTC tag has the type LONG, though its bytes are never swapped.
        words = metadata.iptc + bytes(-len(metadata.iptc) % 4)
        tags.append((TIFF_IPTC_TAG, LONG, len(words) // 4, words, True))
    names_software = conversion.options.metadata and _SOFTWARE not in main
    if metadata.recipe:
        tags.append((TIFF_RECIPE_TAG, 7, None, metadata.recipe.encode(), True))
    with TiffWriter(file, bigtiff=bool(big)) as writer:
        writer.write(
            conversion.pieces(*grid, segment),
            shape=tuple(shape),
            dtype=bool if conversion.bilevel else dtype,
            **_samples(conversion),
            tile=grid if big else None,
            rowsperstrip=None if big else grid[0],
            compression="zlib" if level else None,
            predictor=predictor,
            iccprofile=metadata.icc,
            **settings,
            software=f"Maskwright {VERSION}" if names_software else False,
            metadata=None,
            extratags=tags,
        )
    if directories:
        _append_directories(file, directories, Dialect(_ORDER, bool(big)))
    if conversion.format is FORMATS["ome-tiff"]:
        _renumber(file, OME_STAND_IN)


def _samples(conversion: Conversion) -> dict[str, Any]:
    """Returns the arguments that tell tifffile what the samples of a page are."""
    if conversion.as_bands:
        colours = 3 if conversion.node.metadata.bands == "rgb" else 1
        extras = ["unspecified"] * (len(conversion.frames) - colours)
        arrangement: str | None = "contig" if conversion.interleaves else "separate"
    else:
        roles = Roles(conversion.samples)
        colours = roles.colours
        extras = ["unassalpha"] if roles.has_alpha else []
        arrangement = None if roles is Roles.GREY else "contig"
    photometric = "rgb" if colours == 3 else "minisblack"
    return {"photometric": photometric, "planarconfig": arrangement, "extrasamples": extras or None}


def _differences(levels: Array) -> Array:
    """Applies TIFF's horizontal predictor, which stores each sample less its left neighbour."""
    out = np.empty_like(levels)
    out[:, 0] = levels[:, 0]
    np.subtract(levels[:, 1:], levels[:, :-1], out=out[:, 1:])
    return out


def _renumber(file: BinaryIO, stand_in: int) -> None:
    """Adds one to the number of the tag `stand_in`, on the first page of a finished file."""
    file.seek(0)
    with TiffFile(file, name="image.tif") as tiff:
        place = tiff.pages.first.tags[stand_in].offset
    file.seek(place)
    file.write((stand_in + 1).to_bytes(2, sys.byteorder))


def _append_directories(
    file: BinaryIO, directories: dict[int, Directory], dialect: Dialect
) -> None:
    """Appends the EXIF and GPS IFDs to a finished file.

    tifffile writes neither, so each has a stand-in tag whose number is one too low. That tag is
    renumbered here, and pointed at the new IFD.
    """
    file.seek(0)
    with TiffFile(file, name="image.tif") as tiff:
        stand_ins = {code: tiff.pages.first.tags[code - 1] for code in directories}
    for code, tags in directories.items():
        file.write(bytes(file.seek(0, os.SEEK_END) % 2))
        start = file.tell()
        file.write(dialect.packed(tags, start))
        file.seek(stand_ins[code].offset)
        file.write(code.to_bytes(2, sys.byteorder))
        file.seek(stand_ins[code].valueoffset)
        file.write(dialect.offset.pack(start))
