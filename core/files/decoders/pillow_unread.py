"""Names what is not read of the files that Pillow opens, and finds a GIF's XMP, which it skips."""

from collections.abc import Iterator, Mapping
from typing import Any

from core.files.metadata import part_names
from core.files.metadata.part_names import printable
from core.jobs import checkpoint

_ACCOUNTED_INFO = (
    "exif", "xmp", "icc_profile", "comment", "dpi", "transparency", "compression", "orientation",
    "background", "duration", "loop", "timestamp", "version", "extension", "sizes", "Image type",
    "Image size (x*y)", "File size (no of images)", "Scale (x,y)", "Lut", "Name",
)  # fmt: skip
"""The keys of Pillow's `info` that are read, or that say only how pixels are stored or played."""
_WEBP_CHUNKS = (b"VP8 ", b"VP8L", b"VP8X", b"ALPH", b"ANIM", b"ANMF", b"ICCP", b"EXIF", b"XMP ")
_GIF_EXTENSION = b"!"
_GIF_IMAGE = b","
_GIF_CONTROL = 0xF9
_GIF_COMMENT = 0xFE
_GIF_APPLICATION = 0xFF
_GIF_PLAYING = (b"NETSCAPE2.0", b"ANIMEXTS1.0", b"ImageMagick")
"""The applications whose blocks say how to play a GIF. ImageMagick's holds its default gamma."""
_GIF_XMP = b"XMP DataXMP"
_GIF_XMP_END = b"\x01\xff\xfe"
"""The start of the ramp of bytes that lets a reader skip XMP as if it were in sub-blocks."""
_TGA_FOOTER = b"TRUEVISION-XFILE.\0"


def unread_info(format: str, info: Mapping[Any, Any]) -> Iterator[str]:
    """Yields a name for each thing that Pillow reports of a file and that is not read."""
    for key, value in info.items():
        is_text_comment = key == "comment" and not isinstance(value, bytes)
        if (key not in _ACCOUNTED_INFO or is_text_comment) and value not in (b"", "", None):
            yield f"{format} {printable(str(key).replace('_', ' '))}"
    if len(info.get("sizes", ())) > 1:
        yield "the icon's other sizes"


def unread_of_webp(data: bytes) -> Iterator[str]:
    """Yields a name for each chunk of a WebP that is not read, and for what follows them."""
    end = 8 + int.from_bytes(data[4:8], "little")
    at = 12
    while at + 8 <= min(end, len(data)):
        checkpoint()
        name = data[at : at + 4]
        if name not in _WEBP_CHUNKS:
            yield part_names.C2PA if name == b"C2PA" else f"WebP chunk {printable(name)}"
        size = int.from_bytes(data[at + 4 : at + 8], "little")
        at += 8 + size + size % 2
    yield from part_names.trailer(data[end:])


def unread_of_tga(data: bytes) -> Iterator[str]:
    """Yields a name for each of the two areas that a TGA's footer points to, if it has content."""
    if data.endswith(_TGA_FOOTER):
        start = int.from_bytes(data[-26:-22], "little")
        # The area's length is followed by the author's name and the comments.
        if start and data[start + 2 : start + 367].strip(b"\0 "):
            yield "TGA author and comments"
        if any(data[-22:-18]):
            yield "TGA developer area"


def unread_of_dds(data: bytes) -> Iterator[str]:
    """Yields a name for the faces of a cube map, or the slices of a volume or of an array."""
    is_array = data[84:88] == b"DX10" and int.from_bytes(data[140:144], "little") > 1
    if is_array or int.from_bytes(data[112:116], "little") & 0x200200:
        yield part_names.FURTHER_PICTURES


def gif_extensions(data: bytes) -> tuple[bytes | None, list[str]]:
    """Returns a GIF's XMP, and a name for each extension that is not read."""
    packet = None
    # The header's last byte is 64 × the aspect ratio − 15, or else 0.
    unread = [] if data[12] in (0, 49) else [part_names.ASPECT_RATIO]
    at = 13 + _palette_size(data[10])
    has_image = False
    while (kind := data[at : at + 1]) in (_GIF_EXTENSION, _GIF_IMAGE) and at + 10 < len(data):
        checkpoint()
        if kind == _GIF_IMAGE:
            has_image = True
            at = _after_blocks(data, at + 11 + _palette_size(data[at + 9]))
            continue
        label, application = data[at + 1], data[at + 3 : at + 14]
        start, at = at, _after_blocks(data, at + 2)
        if label == _GIF_COMMENT:
            if has_image:  # Pillow reports only those before the first frame.
                unread.append("GIF comments after the first frame")
        elif label != _GIF_APPLICATION:
            if label != _GIF_CONTROL:
                unread.append("GIF plain text" if label == 1 else f"GIF extension {label}")
        elif application == _GIF_XMP and _GIF_XMP_END in data[start:at] and not packet:
            packet = data[start + 14 : at].partition(_GIF_XMP_END)[0]
        elif application not in _GIF_PLAYING:
            name = f"GIF extension {printable(application)}"
            unread.append(part_names.C2PA if application.startswith(b"C2PA") else name)
    if kind == b";":
        unread += part_names.trailer(data[at + 1 :])
    return packet or None, unread


def _palette_size(flags: int) -> int:
    return 6 << (flags & 7) if flags & 0x80 else 0


def _after_blocks(data: bytes, at: int) -> int:
    """Returns the offset after a run of GIF sub-blocks, each of which begins with its length."""
    while at < len(data) and data[at]:
        at += 1 + data[at]
    return at + 1
