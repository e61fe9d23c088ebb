"""The tags in which an exported TIFF says what its pages mean."""

from dataclasses import replace
from typing import Any

from core.axes import FrameAxes, Roles
from core.calibration import Calibration
from core.errors import shorten
from core.files.descriptions import gdal, geotiff, imagej, ome, own
from core.files.descriptions.description import Description
from core.files.export.carrying import has_lookup_table
from core.files.export.conversion import Conversion
from core.files.formats import FORMATS
from core.lookup_tables import GREY_RAMP

OME_STAND_IN = 269
"""The tag under which the OME-XML is first written.

tifffile writes only one description (tag 270), so OME's goes under 269 and is then renumbered.
"""
_CLASSIC_LIMIT = 3_900_000_000
"""The most bytes of pixels for a classic TIFF, which ends at 4 GiB. Deflate can add a little."""
_RATIONAL_LIMIT = 2**32 - 1


def is_huge(conversion: Conversion) -> bool:
    """Returns whether the pixels are too many for a classic TIFF."""
    samples = len(conversion.frames) * conversion.height * conversion.width * conversion.samples
    return samples * conversion.dtype.itemsize > _CLASSIC_LIMIT


def for_imagej(conversion: Conversion) -> bool:
    """Returns whether the file has something to record that only ImageJ's description can hold."""
    if conversion.as_bands:
        return False
    node = conversion.node
    metadata = conversion.metadata
    is_lone = conversion.axes.frames == 1
    if metadata.imagej_info or metadata.rois or has_lookup_table(node):
        return True
    if node.layout.taken_channel is not None and set(metadata.channel_colours) - {GREY_RAMP}:
        return True
    if metadata.geo and is_lone and conversion.format is FORMATS["tiff"]:
        return False  # GDAL's tag has the name and the unit.
    if conversion.calibration.value_unit:
        return True
    # Where the source gave pixels per inch, or a place on Earth, the same tags say it again.
    own_unit = conversion.calibration.spacings and not (node.metadata.dpi or node.metadata.geo)
    return bool(conversion.axes.named or own_unit or conversion.format is FORMATS["ome-tiff"])


def describe(conversion: Conversion) -> tuple[dict[str, Any], list[Any]]:
    """Returns tifffile's arguments for the description and the resolution, and the extra tags."""
    metadata = conversion.metadata
    found = Description(
        conversion.axes,
        conversion.calibration,
        conversion.stated_range,
        metadata.limits,
        metadata.channel_colours,
    )
    tags: list[Any] = []
    if note := own.write(found, conversion.height, conversion.width):
        tags.append((own.TAG, 7, None, note, True))
    if metadata.geo:
        tags += geotiff.write(metadata.geo)
    if conversion.no_data is not None:
        tags.append((geotiff.NO_DATA_TAG, "s", 0, f"{conversion.no_data:.17g}", True))
    bands = len(conversion.frames) if conversion.as_bands else Roles(conversion.samples).colours
    if (metadata.geo or conversion.as_bands) and (text := gdal.write(found, bands)):
        tags.append((gdal.TAG, "s", 0, text.encode(), True))
    settings: dict[str, Any] = {}
    if metadata.dpi and max(metadata.dpi) < _RATIONAL_LIMIT:
        settings |= {"resolution": metadata.dpi, "resolutionunit": "INCH"}
    comment = (metadata.comment or b"").replace(b"\0", b" ").strip()
    if not for_imagej(conversion):
        if comment:
            settings["description"] = comment
        return settings, tags

    found = replace(found, axes=_without_pages(conversion.axes))
    if conversion.samples > 1:
        found = replace(found, channel_colours=())
    # A single picture that came with pixels per inch keeps them, for readers of the plain tags.
    is_plain = conversion.format is FORMATS["tiff"] and not conversion.axes.named
    if is_plain and metadata.dpi and (dpi := found.calibration.dpi):
        sizes = {axis: 1 / dots for axis, dots in zip("XY", dpi, strict=True)}
        inches = Calibration.of(sizes, {"X": "inch"}, found.calibration.value_unit)
        found = replace(found, calibration=inches)
    # ImageJ's description takes the place of a comment, which goes under its Show Info instead.
    info = "\n".join(filter(None, (metadata.imagej_info, comment.decode("utf-8", "replace"))))
    text, extras = imagej.write(found, conversion.dtype, replace(metadata, imagej_info=info))
    tags += extras
    if found.calibration.unit:
        per_unit = [min(1 / found.calibration.spacing[axis], _RATIONAL_LIMIT) for axis in "XY"]
        unit = "INCH" if found.calibration.unit == "inch" else "NONE"
        settings |= {"resolution": tuple(per_unit), "resolutionunit": unit}
    if conversion.format is FORMATS["ome-tiff"]:
        # OME readers take the first description, and ImageJ the last.
        shape = (conversion.height, conversion.width, conversion.samples)
        tags.append((OME_STAND_IN, "s", 0, ome.write(found, shape, conversion.dtype), True))
    return settings | {"description": text}, tags


def shortcomings(conversion: Conversion) -> list[str]:
    """Returns a sentence for each thing that ImageJ, or a reader of OME, will miss in the file."""
    found = []
    if conversion.as_bands and conversion.metadata.rois:
        found.append("A TIFF of bands has no place for the regions. Save them for ImageJ apart.")
    if conversion.format is FORMATS["ome-tiff"]:
        spacings = conversion.calibration.spacings
        units = {unit or "none" for axis, _, unit in spacings if not ome.has_unit(axis, unit)}
        found += [
            f"OME has no unit {shorten(unit)}, so only ImageJ's description has that spacing."
            for unit in sorted(units)
        ]
    if for_imagej(conversion):
        compressed = conversion.options.compression != "none"
        pages = len(conversion.frames)
        found.append(
            imagej.unreadable(
                conversion.dtype, conversion.samples, pages, compressed, is_huge(conversion)
            )
        )
    return [sentence for sentence in found if sentence]


def _without_pages(axes: FrameAxes) -> FrameAxes:
    """Merges the axis I into Z or T, since neither ImageJ nor OME has an axis for plain pages."""
    sizes = {axis: axes.size(axis) for axis in "TZC"}
    spare = "T" if sizes["T"] > 1 or sizes["Z"] > 1 else "Z"
    sizes[spare] *= axes.size("I")
    return FrameAxes.of(sizes, axes.channel_names)
