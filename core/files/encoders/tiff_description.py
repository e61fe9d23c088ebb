"""The tags in which an exported TIFF says what its pages mean."""

from dataclasses import replace
from typing import Any

from core.axes import FrameAxes
from core.files.descriptions import geotiff, imagej, ome, own
from core.files.descriptions.description import Description
from core.files.export.conversion import Conversion
from core.files.formats import FORMATS

OME_STAND_IN = 269
"""The tag under which the OME-XML is first written.

tifffile writes only one description (tag 270), so OME's goes under 269 and is then renumbered.
"""
_RATIONAL_LIMIT = 2**32 - 1


def for_imagej(conversion: Conversion) -> bool:
    """Returns whether the file has something to record that only ImageJ's description can hold."""
    if conversion.as_bands:
        return False
    node = conversion.node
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
    settings: dict[str, Any] = {}
    if metadata.dpi and max(metadata.dpi) < _RATIONAL_LIMIT:
        settings |= {"resolution": metadata.dpi, "resolutionunit": "INCH"}
    if not for_imagej(conversion):
        return settings, tags

    found = replace(found, axes=_without_pages(conversion.axes))
    text, extras = imagej.write(found, conversion.dtype)
    tags += extras
    if found.calibration.unit:
        per_unit = [min(1 / found.calibration.spacing[axis], _RATIONAL_LIMIT) for axis in "XY"]
        settings |= {"resolution": tuple(per_unit), "resolutionunit": "NONE"}
    if conversion.format is FORMATS["ome-tiff"]:
        # OME readers take the first description, and ImageJ the last.
        shape = (conversion.height, conversion.width, conversion.samples)
        tags.append((OME_STAND_IN, "s", 0, ome.write(found, shape, conversion.dtype), True))
    return settings | {"description": text}, tags


def _without_pages(axes: FrameAxes) -> FrameAxes:
    """Merges the axis I into Z or T, since neither ImageJ nor OME has an axis for plain pages."""
    sizes = {axis: axes.size(axis) for axis in "TZC"}
    spare = "T" if sizes["T"] > 1 or sizes["Z"] > 1 else "Z"
    sizes[spare] *= axes.size("I")
    return FrameAxes.of(sizes, axes.channel_names)
