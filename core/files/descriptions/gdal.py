"""GDAL's own tag: an XML list of each band's scale, offset, unit and name."""

import math
from dataclasses import replace
from xml.etree.ElementTree import Element, SubElement, tostring
from xml.sax.saxutils import escape, unescape

from core.files.descriptions.description import Description, parse_xml, printable

TAG = 42112
_USED = ("scale", "offset", "unittype", "description", "colorinterp")
_DERIVED = ("STATISTICS_", "OVR_", "AREA_OR_POINT")
"""Items that GDAL works out again, or that say what other tags say too."""
_STORAGE = "IMAGE_STRUCTURE"


def read(text: str, known: Description, bands: int) -> Description:
    """Returns the description `known`, with what the tag says of a page that has so many bands."""
    stated: dict[str, dict[int, str]] = {role: {} for role in _USED}
    unread = []
    for item in parse_xml(text).iterfind("Item"):
        name = item.get("name", "")
        band = int(item.get("sample", -1))
        if item.get("role") in _USED and band in range(bands):
            # GDAL escapes each text once more than XML asks.
            stated[item.attrib["role"]][band] = unescape(item.text or "", {"&quot;": '"'}).strip()
        elif not name.startswith(_DERIVED) and item.get("domain") != _STORAGE:
            unread.append(f"GDAL's item {name}")
    lines = tuple(
        (float(stated["scale"].get(band, 1)), float(stated["offset"].get(band, 0)))
        for band in range(bands)
    )
    if not all(gain and math.isfinite(gain + offset) for gain, offset in lines):
        raise ValueError("a band's scale is 0, or is no number")
    units = {printable(stated["unittype"].get(band, "")) for band in range(bands)}
    if len(units) > 1:
        unread.insert(0, "the bands' differing units")
    elif any(units):
        known = replace(known, calibration=replace(known.calibration, value_unit=units.pop()))
    axes = known.axes
    if stated["description"] and axes and axes.size("C") == bands:
        names = (
            printable(stated["description"].get(band, "")) or axes.channel_title(band)
            for band in range(bands)
        )
        axes = replace(axes, channel_names=tuple(names))
    elif stated["description"]:
        unread.insert(0, "the bands' names")
    return replace(known, axes=axes, lines=lines, unread=(*known.unread, *unread))


def write(description: Description, bands: int) -> str | None:
    """Returns the tag's text for a page of so many bands, or None if there is nothing to say."""
    root = Element("GDALMetadata")
    names = description.axes.channel_names if description.axes else ()
    for band in range(bands):
        name = names[band] if len(names) == bands else ""
        for role, text in (("description", name), ("unittype", description.calibration.value_unit)):
            if text:
                item = SubElement(root, "Item", name=role.upper(), sample=str(band), role=role)
                item.text = escape(printable(text))
    return tostring(root, "unicode") if len(root) else None
