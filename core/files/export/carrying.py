"""Which of an image's metadata an export carries, and which it must leave behind."""

from collections.abc import Sequence
from typing import Any

from core.engine.node import Node
from core.files.formats import ExportOptions, Format
from core.files.metadata import privacy, xmp
from core.files.metadata.icc import fits
from core.lookup_tables import GREY_RAMP

TITLES = {
    "icc": "colour profile",
    "exif": "EXIF",
    "dpi": "resolution",
    "recipe": "recipe",
    "xmp": "XMP",
    "xmp_extension": "extended XMP",
    "iptc": "IPTC",
    "comment": "comment",
    "png_texts": "PNG texts",
    "png_colour": "PNG colour chunks",
    "fits_cards": "FITS header",
    "imagej_info": "Info from ImageJ",
    "rois": "ROIs",
}
"""The name that the user sees for each field of Metadata."""
_MOST_NAMED = 3
_JPEG_SEGMENT = 65_500
"""The most bytes of metadata that one JPEG segment takes, after its length and its identifier."""
_ONE_SEGMENT = ("exif", "xmp", "iptc")
"""The fields that must each fit into a single JPEG segment."""


def offered(node: Node, format: Format, options: ExportOptions) -> dict[str, Any]:
    """Returns the fields of Metadata that a file would carry if its format could hold them all."""
    if not options.metadata:
        return {}
    own = node.metadata if options.location else privacy.without_location(node.metadata)
    own = privacy.without_old_pictures(own)
    layout = node.layout
    found = {name: getattr(own, name) for name in (*TITLES, "geo")}
    found["recipe"] = options.recipe
    if own.icc and not fits(own.icc, layout.roles):
        found["icc"] = None
    dpi = own.dpi or node.calibration.dpi
    least, most = format.dpi_limits
    found["dpi"] = dpi if dpi and least <= min(dpi) <= max(dpi) <= most else None
    if own.exif:
        from core.files.metadata.exif import for_export

        found["exif"] = for_export(own, format.encoder, layout.height, layout.width)
    regions = options.regions if format.encoder == "tiff" else None
    if format.encoder == "tiff" and (own.rois or regions):
        from core.files.descriptions.rois import for_export as rois_for_export

        found["rois"] = rois_for_export(own.rois, regions, layout.bounds)
    if own.xmp:
        is_new = format.encoder in ("jpeg", "tiff") and not own.format.endswith(("JPEG", "TIFF"))
        found["xmp"] = xmp.for_export(own.xmp, wrap=is_new)
    return {name: value for name, value in found.items() if value}


def holds(format: Format, name: str, value: Any) -> bool:
    """Returns whether a format has a place for this value of the Metadata field `name`."""
    if format.encoder == "jpeg" and name in _ONE_SEGMENT and len(value) > _JPEG_SEGMENT:
        return False
    return name in format.metadata


def has_lookup_table(node: Node) -> bool:
    """Returns whether a node is one channel, which its file shows in other colours than grey."""
    colours = node.metadata.channel_colours
    return node.layout.samples == len(colours) == 1 and colours != (GREY_RAMP,)


def left_out(unread: Sequence[str]) -> str:
    """Returns a short sentence on the parts of a file that were not read, or none if all were."""
    if not unread:
        return ""
    names = [name if len(name) <= 60 else f"{name[:59]}…" for name in unread[:_MOST_NAMED]]
    if len(unread) > _MOST_NAMED:
        names.append(f"{len(unread) - _MOST_NAMED:,} more, which Image Info lists")
    listed = f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else names[0]
    return f"What was not read of the original is left out: {listed}."
