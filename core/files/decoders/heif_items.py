"""The items of a HEIF or AVIF file (ISO/IEC 23008-12), of which the codecs tell too little."""

import struct
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from core.errors import MaskwrightError
from core.files.decoders.boxes import boxes, unread_box
from core.files.metadata import part_names
from core.files.metadata.part_names import listed, printable
from core.jobs import checkpoint

_STRUCTURE = (
    b"ftyp", b"meta", b"mdat", b"hdlr", b"dinf", b"pitm", b"iloc", b"iinf", b"iref", b"iprp",
    b"idat", b"grpl", b"mini",
)  # fmt: skip
_TURNS = (b"irot", b"imir")
_USED_PROPERTIES = (
    b"ispe", b"pixi", b"colr", b"av1C", b"hvcC", b"avcC", b"vvcC", b"jpgC", b"j2kH", b"uncC",
    b"cmpd", b"a1op", b"a1lx", b"lsel", b"rloc", b"free", *_TURNS,
)  # fmt: skip
_PICTURES = (
    b"av01", b"hvc1", b"avc1", b"vvc1", b"jpeg", b"j2k1", b"unci", b"grid", b"iovl", b"iden",
)  # fmt: skip
_XMP_TYPE = b"application/rdf+xml"
_AUXILIARY = {
    b"auxiliary:alpha": "",
    b"auxid:1": "",
    b"auxiliary:depth": part_names.DEPTH_MAP,
    b"auxid:2": part_names.DEPTH_MAP,
    b"hdrgainmap": part_names.GAIN_MAP,
}
"""The name for each ending of an auxiliary image's type. Alpha is read, and so has none."""


@dataclass(frozen=True)
class Items:
    """What a file's boxes say of its primary picture, and what else they hold."""

    colour_codes: tuple[int, int] = (2, 2)
    """H.273's codes for the primaries and the transfer. The code 2 means unspecified."""
    states_orientation: bool = False
    unread: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()


def items_of(data: bytes, format: str) -> Items:
    """Reads the boxes of a file whose `format` is HEIF or AVIF. Damage gives only a remark."""
    try:
        return _Contents(boxes(memoryview(data)), format).items()
    except (MaskwrightError, struct.error, IndexError):
        return Items(remarks=("Some of its boxes are damaged, so its metadata may be incomplete.",))


class _Contents:
    """The items that a file's `meta` box lists, with their properties and references."""

    def __init__(self, outer: list[tuple[bytes, memoryview]], format: str) -> None:
        self._format = format
        empty = memoryview(bytes(8))
        self._boxes = outer + boxes(dict(reversed(outer)).get(b"meta", empty[:0])[4:])
        self._first = dict(reversed(self._boxes))
        self._primary = int.from_bytes(self._first.get(b"pitm", empty)[4:8])
        self._kinds = dict(_kinds(self._first[b"iinf"])) if b"iinf" in self._first else {}
        self._references = list(_references(self._first.get(b"iref", empty[:4])))
        self._properties = _properties(self._first.get(b"iprp", empty[:0]))

    def items(self) -> Items:
        """Returns what the boxes say."""
        turned = any(name in _TURNS for name, _ in self._properties[self._primary])
        return Items(self._colour_codes(), turned, listed(filter(None, self._unread())))

    def _colour_codes(self) -> tuple[int, int]:
        # Some programs state the colours only for the tiles of a grid.
        tiles = [
            target
            for kind, source, target in self._references
            if (kind, source) == (b"dimg", self._primary)
        ]
        for item in (self._primary, *tiles[:1]):
            for name, body in self._properties[item]:
                if name == b"colr" and bytes(body[:4]) == b"nclx":
                    return struct.unpack_from(">HH", body, 4)
        # An animation with no still picture states them in the description of its track.
        _, found, rest = bytes(self._first.get(b"moov", b"")).partition(b"colrnclx")
        return struct.unpack_from(">HH", rest) if found else Items.colour_codes

    def _unread(self) -> Iterator[str]:
        """Yields a name for each box, property and item, which is empty if it is accounted for."""
        is_avif = self._format == "AVIF"
        for name, body in self._boxes:
            if name == b"moov":
                yield "" if is_avif else "an image sequence"
            elif name not in _STRUCTURE:
                yield unread_box(self._format, name, body)
        for name, body in self._properties[self._primary]:
            if name == b"pasp":
                yield "" if body[:4] == body[4:8] else part_names.ASPECT_RATIO
            elif name == b"clap":  # libheif crops the picture, and libavif does not.
                yield "AVIF's crop (clap)" if is_avif else ""
            elif name not in _USED_PROPERTIES:
                yield f"{self._format} property {printable(name)}"
        tiles = {target for kind, _, target in self._references if kind == b"dimg"}
        thumbnails = {source for kind, source, _ in self._references if kind == b"thmb"}
        accounted = {self._primary, *tiles, *thumbnails}
        for item, (kind, content) in self._kinds.items():
            if item not in accounted:
                yield self._item_name(item, kind, content)

    def _item_name(self, item: int, kind: bytes, content: bytes) -> str:
        if kind == b"Exif" or content == _XMP_TYPE:
            return ""
        if kind == b"tmap":
            return part_names.GAIN_MAP
        for name, body in self._properties[item]:
            if name == b"auxC":
                urn = bytes(body[4:260]).partition(b"\0")[0]
                known = (title for ending, title in _AUXILIARY.items() if urn.endswith(ending))
                return next(known, f"auxiliary image {printable(urn)}")
        if kind in _PICTURES:
            return part_names.FURTHER_PICTURES
        return f"{self._format} item {printable(content or kind)}"


def _kinds(iinf: memoryview) -> Iterator[tuple[int, tuple[bytes, bytes]]]:
    """Yields each item's number, with its type and the MIME type or URI of its content, if any."""
    for name, body in boxes(iinf[8 if iinf[0] else 6 :]):
        if name == b"infe" and body[0] >= 2:
            end = 6 if body[0] == 2 else 8
            _name, content, *_ = *bytes(body[end + 6 :]).split(b"\0", 2), b""
            yield int.from_bytes(body[4:end]), (bytes(body[end + 2 : end + 6]), content)


def _references(iref: memoryview) -> Iterator[tuple[bytes, int, int]]:
    """Yields the type of each reference, the item that makes it, and the item that it points to."""
    number = "I" if iref[0] else "H"
    head = struct.Struct(f">{number}H")
    for kind, body in boxes(iref[4:]):
        source, count = head.unpack_from(body)
        for target in struct.unpack_from(f">{count}{number}", body, head.size):
            yield kind, source, target


def _properties(iprp: memoryview) -> dict[int, list[tuple[bytes, memoryview]]]:
    """Returns the name and the body of each item's properties. Any other item has none."""
    found: dict[int, list[tuple[bytes, memoryview]]] = defaultdict(list)
    inner = boxes(iprp)
    shared = boxes(dict(inner).get(b"ipco", iprp[:0]))
    for body in (body for name, body in inner if name == b"ipma"):
        head = struct.Struct(">IB" if body[0] else ">HB")
        # An index counts from 1. Its top bit says whether the property is essential.
        form, mask = ("H", 0x7FFF) if body[3] & 1 else ("B", 0x7F)
        at = 8
        for _ in range(int.from_bytes(body[4:8])):
            checkpoint()
            item, count = head.unpack_from(body, at)
            indices = struct.unpack_from(f">{count}{form}", body, at + head.size)
            found[item] += [shared[(index & mask) - 1] for index in indices if index & mask]
            at += head.size + count * struct.calcsize(form)
    return found
