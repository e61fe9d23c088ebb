"""FITS, with the `fits` extra. The last stored row is on top, unless ROWORDER says otherwise."""

import io
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

from core.axes import FrameAxes
from core.calibration import Calibration
from core.errors import MaskwrightError
from core.files.decoders.assembly import UPSIDE_DOWN, assemble, cut_short
from core.files.extras import extra
from core.files.limits import admit
from core.files.metadata import fits_world
from core.files.metadata.fits_header import card_lines, is_top_down
from core.files.page import Page
from core.image import Image
from core.metadata import FitsGrid, Metadata

_STRUCTURE = re.compile(
    r"SIMPLE|XTENSION|BITPIX|NAXIS\d*|EXTEND|[PG]COUNT|GROUPS|BSCALE|BZERO|BLANK|BUNIT|END"
    r"|CHECKSUM|DATASUM|DATAM(IN|AX)|EXTNAME|EXTVER|INHERIT|NEXTEND"
)
"""The keywords that describe how the old values were stored."""
_NOT_INHERITED = ("", "COMMENT", "HISTORY", "BSCALE", "BZERO", "BLANK")
_BLOCK = 2880
"""The size in bytes to whose multiples each header and its data are padded."""
_MOST_UNREAD = 200
_MOST_AXES = 999
_MOST_CARDS = 5000


def pages(file: BinaryIO) -> list[Page]:
    """Returns a Page for each image in the file."""
    with _units(file) as (units, _):
        images = filter(_is_image, units)
        titles = [f"{unit.name} {' × '.join(map(str, unit.shape[::-1]))}" for unit in images]
    return [Page.of(range(at, at + 1), title.strip()) for at, title in enumerate(titles)]


def decode(file: BinaryIO, page: Page) -> Image:
    """Decodes the image that `page` names."""
    with _units(file) as (units, size):
        unit = list(filter(_is_image, units))[page.numbers[0]]
        header = unit.header.copy()
        sides = tuple(int(side) for side in reversed(unit.shape))
        inherits = unit is not units[0] and header.get("INHERIT") is True
        if inherits:
            _inherit(header, units[0].header)
        unread = [
            _title(each, at)
            for at, each in enumerate(units)
            if each is not unit and (at or _is_unread_primary(each, inherits))
        ]
        *leading, height, width = unit.shape if len(unit.shape) > 1 else (1, *unit.shape)
        frames = math.prod(leading)
        stored_bytes = abs(header["BITPIX"]) // 8
        scaled = header.get("BSCALE", 1) != 1 or header.get("BZERO") or "BLANK" in header
        admit(frames, height, width, 1, f"u{max(stored_bytes, 4 if scaled else 1)}")
        compressed = isinstance(unit, extra("fits").CompImageHDU)
        data_bytes = frames * height * width * stored_bytes
        if not compressed and unit.fileinfo()["datLoc"] + data_bytes > size:
            raise cut_short()
        values = unit.data
    planes = values.astype(values.dtype.newbyteorder("=")).reshape(frames, height, width, 1)
    sizes = [size for size in leading if size > 1]
    axes = FrameAxes("TZ", tuple(sizes)) if len(sizes) == 2 else None
    cards, broken = _cards(header)
    if leading == [3] and header.get("CTYPE3") == "RGB":
        planes = planes.transpose(3, 1, 2, 0).copy()
        sides = sides[:2]
        cards = _without_third_axis(cards)
    metadata = Metadata(
        "FITS",
        fits_cards=cards,
        fits_grid=FitsGrid(sides),
        unread=tuple(dict.fromkeys(unread + broken))[:_MOST_UNREAD],
    )
    return assemble(
        planes,
        metadata,
        1 if is_top_down(header) else UPSIDE_DOWN,
        axes=axes,
        calibration=Calibration.of({}, {}, str(header.get("BUNIT", "")).strip()[:40]),
    )


@contextmanager
def _units(file: BinaryIO) -> Iterator[tuple[list[Any], int]]:
    """Yields the HDUs, with only their headers read, and the file's size."""
    fits = extra("fits")
    file.seek(0)
    data = file.read()  # astropy would close a file that it was given.
    for count in re.findall(rb"NAXIS   = +(\d+)", data):
        if int(count) > _MOST_AXES:
            raise MaskwrightError("its FITS header is damaged: it lists too many axes")
    with fits.open(io.BytesIO(data), memmap=False, ignore_missing_simple=True) as units:
        has_image = any(_is_image(unit) for unit in list(units))
        if not has_image and len(data) % _BLOCK:
            raise cut_short()
        if not has_image:
            raise MaskwrightError("this FITS file holds only headers or tables, and no image")
        yield list(units), len(data)


def _is_image(unit: Any) -> bool:
    return bool(unit.is_image and unit.shape and all(unit.shape) and not unit.header.get("GROUPS"))


def _inherit(header: Any, primary: Any) -> None:
    """Adds the primary header's keywords to an extension's, which overrule them."""
    for card in primary.cards[:_MOST_CARDS]:
        if card.keyword not in _NOT_INHERITED and card.keyword not in header:
            header.append(card, end=True)


def _is_unread_primary(primary: Any, inherited: bool) -> bool:
    """Returns whether the primary HDU holds anything that an extension does not carry."""
    said = (name for name in primary.header if name not in ("", "COMMENT"))
    return bool(primary.size) or not (inherited or all(map(_STRUCTURE.fullmatch, said)))


def _title(unit: Any, number: int) -> str:
    if not number:
        return "FITS primary HDU"
    name = "".join(filter(str.isprintable, str(unit.name)))
    return f"FITS extension {number} ({name})" if name else f"FITS extension {number}"


def _without_third_axis(cards: tuple[str, ...]) -> tuple[str, ...]:
    header = extra("fits").Header.fromstring("\n".join(cards), sep="\n")
    for system in fits_world.systems(header):
        fits_world.remove_axes(header, system, (3,))
    return _cards(header)[0]


def _cards(header: Any) -> tuple[tuple[str, ...], list[str]]:
    """Returns the cards that stay true after filtering, and names for those that were not read."""
    lines = []
    unread = [f"FITS cards after the first {_MOST_CARDS:,}"] if len(header) > _MOST_CARDS else []
    for card in header.cards[:_MOST_CARDS]:
        if _STRUCTURE.fullmatch(card.keyword):
            continue
        try:
            card.verify("silentfix")
            text = card.image
        except Exception:
            text = "\0"  # The card is beyond repair, and says nothing of the pixels.
        if not (text.isascii() and text.isprintable()):
            unread.append(f"FITS card {''.join(filter(str.isprintable, card.keyword))}")
        elif text.strip():
            lines += card_lines(text)
    return tuple(lines), unread
