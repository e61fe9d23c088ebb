"""Takes out of metadata what a picture should not give away: its location, and its old pixels."""

import re
from dataclasses import replace
from xml.dom import minidom
from xml.parsers.expat import ExpatError

from core.files.metadata import photoshop
from core.metadata import Chunk, Metadata

_PLACE = re.compile(
    "gps|latitude|longitude|altitude|location|^(city|state|provincestate|country.*)$", re.IGNORECASE
)
"""The names of XMP's properties and of PNG's texts that say where a picture was taken."""
_IPTC_PLACE = {26, 27, 90, 92, 95, 100, 101}
_IPTC_PREVIEW = {200, 201, 202}
_EMBEDDED = re.compile(rb"(?:/9j/|iVBORw0KGgo)(?:[A-Za-z0-9+/=\s]|&#x[AD];){40,}")
"""A JPEG or a PNG in base 64, as XMP holds thumbnails, depth maps and unedited originals."""
_EXTENSION_HEADER = 40
"""The bytes before the text in each part of a JPEG's extended XMP."""


def holds_location(metadata: Metadata) -> bool:
    """Returns whether the metadata say where the picture was taken."""
    return without_location(metadata) != metadata


def without_location(metadata: Metadata) -> Metadata:
    """Returns the metadata without coordinates or names of places."""
    from core.files.metadata import exif

    extension = _extension_text(metadata)
    return replace(
        metadata,
        exif=metadata.exif and exif.without_location(metadata.exif),
        xmp=metadata.xmp and _without_places(metadata.xmp),
        xmp_extension=metadata.xmp_extension if _without_places(extension) == extension else (),
        iptc=metadata.iptc and photoshop.without_records(metadata.iptc, _IPTC_PLACE),
        png_texts=tuple(each for each in metadata.png_texts if not _names_place(_keyword(each))),
        geo=None,
    )


def without_old_pictures(metadata: Metadata) -> Metadata:
    """Returns the metadata without the pictures inside them, which would show what steps hide."""
    is_plain = not _EMBEDDED.search(_extension_text(metadata))
    return replace(
        metadata,
        xmp=metadata.xmp and _EMBEDDED.sub(b"", metadata.xmp),
        xmp_extension=metadata.xmp_extension if is_plain else (),
        iptc=metadata.iptc and photoshop.without_records(metadata.iptc, _IPTC_PREVIEW),
        png_texts=tuple(each for each in metadata.png_texts if not _may_hold_picture(each)),
    )


def _extension_text(metadata: Metadata) -> bytes:
    return b"".join(part[_EXTENSION_HEADER:] for part in metadata.xmp_extension)


def _keyword(chunk: Chunk) -> str:
    return chunk[1].partition(b"\0")[0].decode("latin-1")


def _may_hold_picture(chunk: Chunk) -> bool:
    is_named_so = re.search("raw profile|thumbnail|preview", _keyword(chunk), re.IGNORECASE)
    return bool(is_named_so or _EMBEDDED.search(chunk[1]))


def _names_place(name: str) -> bool:
    return not name.startswith("xmlns") and bool(_PLACE.search(name.rpartition(":")[2]))


def _without_places(packet: bytes) -> bytes | None:
    """Returns an XMP packet without its places, or None if it names any and is damaged."""
    names = re.findall(rb"[\w.-]+:[\w.-]+", packet.replace(b"\0", b""))
    if not any(_names_place(name.decode()) for name in set(names)):
        return packet
    if b"<!DOCTYPE" in packet.replace(b"\0", b""):
        return None
    try:
        document = minidom.parseString(packet.strip(b"\0 \t\r\n"))
        removed = [_remove_places(element) for element in document.getElementsByTagName("*")]
        parts = (each.toxml() for each in document.childNodes)
        return "\n".join(parts).encode() if any(removed) else packet
    except (ExpatError, RecursionError, LookupError, ValueError):
        return None


def _remove_places(element: minidom.Element) -> bool:
    """Removes an element, or its attributes, if they name a place. Returns whether any did."""
    if _names_place(element.tagName) and element.parentNode:
        element.parentNode.removeChild(element)
        return True
    names = list(filter(_names_place, element.attributes.keys()))
    for name in names:
        element.removeAttribute(name)
    return bool(names)
