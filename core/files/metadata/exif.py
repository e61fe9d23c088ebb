"""Reads EXIF for the orientation, the resolution and display, and adapts it to an export.

The tags that are kept keep their types and their bytes. A damaged block counts as none.
"""

import io
from fractions import Fraction

from PIL.ExifTags import GPS, GPSTAGS, IFD, TAGS, Base

from core.files.metadata import xmp
from core.files.metadata.ifd import (
    ASCII,
    BYTE,
    LONG,
    RATIONAL,
    SHORT,
    UNDEFINED,
    Dialect,
    Directories,
    Directory,
    Entry,
    whole_number,
)
from core.metadata import Metadata

JPEG_PREFIX = b"Exif\0\0"
MAIN = 0
Tags = dict[int, Directory]
"""The entries of each IFD, keyed by MAIN or by the number of the tag that points to the IFD."""

_PARENTS: dict[int, int] = {IFD.Interop: IFD.Exif, IFD.Exif: MAIN, IFD.GPSInfo: MAIN}
"""The IFD that holds the pointer to each sub-IFD. Children come before their parents."""
_RESOLUTION = (Base.XResolution, Base.YResolution, Base.ResolutionUnit)
_WINDOWS_TEXTS = range(Base.XPTitle, Base.XPSubject + 1)
_DESCRIPTIVE = (
    Base.ProcessingSoftware, Base.DocumentName, Base.ImageDescription, Base.Make, Base.Model,
    Base.PageName, Base.Software, Base.DateTime, Base.Artist, Base.HostComputer, Base.WhitePoint,
    Base.PrimaryChromaticities, Base.Rating, Base.RatingPercent, Base.Copyright, *_WINDOWS_TEXTS,
)  # fmt: skip
"""The main tags that are copied into or out of a TIFF. Any other might describe its pixels."""
_STALE = frozenset((
    *range(254, 267), 273, Base.Orientation, *range(277, 282), 284, 288, 289, 292, 293, 317, 320,
    *range(322, 326), 330, *range(338, 342), 347, 400, *range(512, 522), Base.YCbCrSubSampling,
    Base.MakerNote, 50740, 59932, 59933, *_PARENTS,
))  # fmt: skip
"""The tags that describe how the old pixels were stored, or point to places in the old file."""
_OF_JPEG = (Base.ComponentsConfiguration, Base.CompressedBitsPerPixel)
_SIZE = (Base.ExifImageWidth, Base.ExifImageHeight)
_NEEDED_IN_JPEG: Directory = {
    Base.ComponentsConfiguration: Entry(UNDEFINED, b"\1\2\3\0"),
    **dict.fromkeys(_SIZE, Entry.of(LONG, 0)),
}
_NEEDED: Directory = {
    Base.ExifVersion: Entry(UNDEFINED, b"0232"),
    Base.FlashPixVersion: Entry(UNDEFINED, b"0100"),
    Base.ColorSpace: Entry.of(SHORT, 0xFFFF),  # Uncalibrated: no colour space is stated.
}
_NO_UNIT = 1
_INCH = 2
_UNITS_PER_INCH = {_INCH: 1.0, 3: 2.54}
_UTF16 = b"UNICODE\0"


def orientation(block: bytes | None, packet: bytes | None = None) -> int:
    """Returns the orientation that an EXIF block states, or else an XMP packet, or 1 (upright)."""
    return whole_number(_main(block), Base.Orientation) or xmp.orientation(packet)


def orientation_in_xmp_alone(block: bytes | None, packet: bytes | None) -> int:
    """Returns an XMP packet's orientation, or 1 (upright) if the EXIF block states one too.

    This suits the formats whose writers copy a camera's EXIF beside pixels that are upright.
    """
    return 1 if Base.Orientation in _main(block) else xmp.orientation(packet)


def is_adobe_rgb(block: bytes | None) -> bool:
    """Returns whether an EXIF block marks its picture as Adobe RGB.

    DCF's mark is an uncalibrated colour space with the interoperability index R03. Some cameras
    write the colour space 2 instead.
    """
    source = _directories(block)
    pointer = whole_number(source.at(source.first, (IFD.Exif,)), IFD.Exif)
    private = source.at(pointer, (Base.ColorSpace, IFD.Interop))
    index = source.at(whole_number(private, IFD.Interop)).get(Base.InteropIndex)
    space = whole_number(private, Base.ColorSpace)
    return space == 2 or (space != 1 and index is not None and index.data.startswith(b"R03"))


def stated_dpi(block: bytes | None) -> tuple[float, float] | None:
    """Returns the dots per inch, across and down, if an EXIF block states plausible ones."""
    main = _main(block)
    per_inch = _UNITS_PER_INCH.get(whole_number(main, Base.ResolutionUnit, _INCH), 0)
    dots = [_values(main[code])[0] * per_inch for code in _RESOLUTION[:2] if code in main]
    return (dots[0], dots[-1]) if dots and all(0.01 < each < 1e8 for each in dots) else None


def from_tiff(directories: Directories, offset: int, described: bool) -> bytes | None:
    """Builds an EXIF block from the tags of the TIFF page whose IFD is at `offset`.

    The page's description is kept only if `described` says that it is prose, and not for a program.
    """
    tags = _kept(directories, offset, (*_DESCRIPTIVE, *_PARENTS))
    if not described:
        tags[MAIN].pop(Base.ImageDescription, None)
    return _packed(tags, directories.dialect.order)


def for_export(metadata: Metadata, encoder: str, height: int, width: int) -> bytes | None:
    """Builds the EXIF block for an upright image of the given size.

    The block begins with its TIFF header. It has no orientation, no thumbnail of the old picture
    and no maker's notes.
    """
    source = _directories(metadata.exif)
    tags = _kept(source, source.first)
    private = tags[IFD.Exif]
    if any(code in tags[MAIN] for code in _RESOLUTION) and metadata.dpi != metadata.opened_dpi:
        tags[MAIN] |= _resolution(metadata.dpi)
    if any(tags.values()) and metadata.format:
        _complete(tags, metadata, encoder)
    for code, side in zip(_SIZE, (width, height), strict=True):
        if code in private and whole_number(private, code) != side:
            fits_short = private[code].type == SHORT and side < 1 << 16
            private[code] = Entry.of(SHORT if fits_short else LONG, side)
    return _packed(tags, source.dialect.order)


def without_location(block: bytes) -> bytes | None:
    """Returns an EXIF block without its GPS tags, or the block itself if those state no place."""
    source = _directories(block)
    tags = _kept(source, source.first)
    if not tags.pop(IFD.GPSInfo).keys() - {GPS.GPSVersionID}:
        return block
    return _packed(tags, source.dialect.order)


def _complete(tags: Tags, metadata: Metadata, encoder: str) -> None:
    """Adds what the standard requires in a JPEG or a TIFF, where its source required less."""
    if encoder not in ("jpeg", "tiff") or metadata.format.endswith(encoder.upper()):
        return
    version: Directory = {GPS.GPSVersionID: Entry(BYTE, b"\2\3\0\0")}
    needed: Tags = {MAIN: {}, IFD.Exif: _NEEDED, IFD.GPSInfo: version}
    if encoder == "jpeg":
        needed[MAIN] = _resolution(metadata.dpi) | {Base.YCbCrPositioning: Entry.of(SHORT, 1)}
        needed[IFD.Exif] = _NEEDED | _NEEDED_IN_JPEG
    for directory, entries in needed.items():
        if directory == MAIN or tags[directory]:
            tags[directory] |= entries | tags[directory]


def for_tiff(block: bytes, order: str) -> Tags:
    """Returns the tags of an EXIF block that belong in a TIFF, ready for the byte order `order`."""
    source = _directories(block)
    tags = _kept(source, source.first, (*_DESCRIPTIVE, *_PARENTS))
    tags.pop(IFD.Interop, None)
    private = tags[IFD.Exif]
    for code in (*_OF_JPEG, *_SIZE):
        private.pop(code, None)
    comment = private.get(Base.UserComment)
    if comment and comment.data.startswith(_UTF16) and len(comment.data) % 2 == 0:
        # The tag's type says bytes, but its characters follow the file's byte order.
        text = Entry(SHORT, comment.data[len(_UTF16) :], comment.order).bytes_in(order)
        private[Base.UserComment] = Entry(comment.type, _UTF16 + text)
    return {directory: entries for directory, entries in tags.items() if entries}


def describe(block: bytes) -> list[tuple[str, str]]:
    """Returns (name, value) pairs for the tags that a person can read."""
    source = _directories(block)
    pairs = []
    for directory, entries in _kept(source, source.first).items():
        names = GPSTAGS if directory == IFD.GPSInfo else TAGS
        pairs += [
            (names[code], _text(code, entry).strip("\0 ")[:2000])
            for code, entry in entries.items()
            if code in names and code not in (*_SIZE, *_RESOLUTION)
        ]
    return [pair for pair in pairs if pair[1]]


def _directories(block: bytes | None) -> Directories:
    plain = (block or b"").removeprefix(JPEG_PREFIX).removeprefix(JPEG_PREFIX)
    return Directories(io.BytesIO(plain))


def _main(block: bytes | None) -> Directory:
    source = _directories(block)
    return source.at(source.first, (Base.Orientation, *_RESOLUTION))


def _kept(source: Directories, offset: int, wanted: tuple[int, ...] | None = None) -> Tags:
    """Reads the tags that stay true of a filtered image. `wanted` limits those of the main IFD."""
    tags = {MAIN: source.at(offset, wanted)}
    for child, parent in reversed(_PARENTS.items()):
        tags[child] = source.at(whole_number(tags[parent], child))
    return {
        directory: {
            code: entry
            for code, entry in entries.items()
            if code not in _STALE and entry.type not in (13, 16, 17, 18)  # IFD and 64-bit types.
        }
        for directory, entries in tags.items()
    }


def _packed(tags: Tags, order: str) -> bytes | None:
    """Serialises tags as an EXIF block in a given byte order. Returns None if there are none."""
    if not any(tags.values()):
        return None
    dialect = Dialect(order)
    present = {directory: dict(entries) for directory, entries in tags.items() if entries}
    for child, parent in _PARENTS.items():
        if child in present:
            present.setdefault(parent, {})[child] = Entry.of(LONG, 0)
    # The IFDs follow the 8-byte header. Their offsets are found first, with the pointers still 0.
    starts = {}
    end = 8
    for directory in sorted(present):
        starts[directory] = end
        end += len(dialect.packed(present[directory], end))
    for child in present.keys() & _PARENTS.keys():
        present[_PARENTS[child]][child] = Entry.of(LONG, starts[child])
    header = (b"II*\0" if order == "<" else b"MM\0*") + dialect.offset.pack(8)
    return header + b"".join(dialect.packed(present[each], at) for each, at in starts.items())


def _resolution(dpi: tuple[float, float] | None) -> Directory:
    """Returns the tags that state a resolution, or square pixels of no size if `dpi` is None."""
    unit = Entry.of(SHORT, _INCH if dpi else _NO_UNIT)
    dpi = dpi or (1, 1)
    # The numerator and the denominator must each fit in 32 bits.
    ratios = (
        Fraction(min(dots, 4e9)).limit_denominator(int(4e9 / (dots + 1)) or 1) for dots in dpi
    )
    entries = [Entry.of(RATIONAL, *ratio.as_integer_ratio()) for ratio in ratios]
    return dict(zip(_RESOLUTION, (*entries, unit), strict=True))


def _values(entry: Entry) -> list[float]:
    """Returns the first few of a tag's numbers. A rational whose denominator is 0 counts as 0."""
    numbers = entry._replace(data=entry.data[:512]).numbers
    # Type 10 is a signed rational.
    if entry.type not in (RATIONAL, 10):
        return list(numbers)
    pairs = zip(numbers[::2], numbers[1::2], strict=True)
    return [above / below if below else 0 for above, below in pairs]


def _text(code: int, entry: Entry) -> str:
    if code in _WINDOWS_TEXTS:
        return entry.data.decode("utf-16-le", "replace")
    # Type 129 is UTF-8 text.
    if entry.type in (ASCII, 129):
        try:
            return entry.data.decode()
        except UnicodeError:
            return entry.data.decode("latin-1")
    if entry.type in (BYTE, UNDEFINED):
        return ""
    return ", ".join(f"{value:.6g}" if value % 1 else f"{value:.0f}" for value in _values(entry))
