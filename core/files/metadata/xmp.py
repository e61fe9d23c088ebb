"""Adapts XMP packets to an export. They are kept unchanged, except for what is no longer true."""

import re

JPEG_PREFIX = b"http://ns.adobe.com/xap/1.0/\0"
JPEG_EXTENSION_PREFIX = b"http://ns.adobe.com/xmp/extension/\0"
PNG_KEY = b"XML:com.adobe.xmp"

_BEGIN = '<?xpacket begin="\ufeff" id="W5M0MpCehiHzreSzNTczkc9d"?>\n'.encode()
_END = b'\n<?xpacket end="w"?>'
_ORIENTATION = re.compile(rb"""(tiff:Orientation(?:\s*=\s*["']|>))[2-8]""")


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
