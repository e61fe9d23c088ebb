"""Reads XMP's orientation, and adapts packets to an export by changing only what is untrue."""

import re

JPEG_PREFIX = b"http://ns.adobe.com/xap/1.0/\0"
JPEG_EXTENSION_PREFIX = b"http://ns.adobe.com/xmp/extension/\0"
PNG_KEY = b"XML:com.adobe.xmp"

_BEGIN = '<?xpacket begin="\ufeff" id="W5M0MpCehiHzreSzNTczkc9d"?>\n'.encode()
_END = b'\n<?xpacket end="w"?>'
_ORIENTATION = re.compile(rb"""(tiff:Orientation(?:\s*=\s*["']|>)\s*)([1-8])""")


def orientation(packet: bytes | None) -> int:
    """Returns the orientation that a packet states, or 1 (upright) if it states none."""
    # The pantry holds the metadata of other pictures, which went into this one.
    before, _, rest = (packet or b"").partition(b"<xmpMM:Pantry>")
    found = _ORIENTATION.search(before + rest.rpartition(b"</xmpMM:Pantry>")[2])
    return int(found[2]) if found else 1


def for_export(packet: bytes, wrap: bool) -> bytes:
    """Returns the packet with an upright orientation, and with no thumbnail of the old picture.

    If `wrap` is true, a bare packet gets the wrapper that JPEG and TIFF expect.
    """
    if wrap and packet.lstrip().startswith((b"<x:", b"<rdf:")):
        packet = _BEGIN + packet + _END
    for prefix in (b"xmp", b"xap"):
        before, _, rest = packet.partition(b"<%b:Thumbnails>" % prefix)
        _, end, after = rest.partition(b"</%b:Thumbnails>" % prefix)
        if end:
            packet = before + after
    return _ORIENTATION.sub(rb"\g<1>1", packet)
