"""FITS, with the `fits` extra. Its rows run upwards, so the last one stored is on top."""

import io
import math
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

from core.axes import FrameAxes
from core.calibration import Calibration
from core.errors import MaskwrightError
from core.files.decoders.assembly import UPSIDE_DOWN, assemble, cut_short
from core.files.extras import extra
from core.files.limits import admit
from core.files.page import Page
from core.image import Image
from core.metadata import Metadata

# astropy warns of departures from the standard, which many files have.
warnings.filterwarnings("ignore", module=r"astropy\.io\.fits")

_STRUCTURE = re.compile(
    r"SIMPLE|XTENSION|BITPIX|NAXIS\d*|EXTEND|[PG]COUNT|GROUPS|BSCALE|BZERO|BLANK|BUNIT|END"
    r"|CHECKSUM|DATASUM|DATAM(IN|AX)|ROWORDER|EXTNAME|EXTVER|INHERIT|NEXTEND"
)
"""The keywords that describe how the old values were stored."""
# FITS is written in blocks of 2880 bytes, and its header in cards of 80.
_BLOCK = 2880
_CARD = 80
_MOST_AXES = 999
_MOST_CARDS = 5000


def pages(file: BinaryIO) -> list[Page]:
    """Returns a Page for each image in the file."""
    with _images(file) as (images, _):
        titles = [f"{unit.name} {' × '.join(map(str, unit.shape[::-1]))}" for unit in images]
    return [Page.of(range(at, at + 1), title.strip()) for at, title in enumerate(titles)]


def decode(file: BinaryIO, page: Page | None) -> Image:
    """Decodes the image that `page` names, or the file's first image if `page` is None."""
    with _images(file) as (images, size):
        unit = images[page.numbers[0] if page else 0]
        header = unit.header.copy()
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
    if leading == [3] and header.get("CTYPE3") == "RGB":
        planes = planes.transpose(3, 1, 2, 0).copy()
        del header["CTYPE3"]
    remark = f"It holds {len(images)} images, and this is the first. Use --page for another."
    metadata = Metadata(
        "FITS",
        fits_cards=_cards(header),
        remarks=(remark,) if len(images) > 1 and not page else (),
    )
    return assemble(
        planes,
        metadata,
        1 if header.get("ROWORDER") == "TOP-DOWN" else UPSIDE_DOWN,
        axes=axes,
        calibration=Calibration.of({}, {}, str(header.get("BUNIT", "")).strip()[:40]),
    )


@contextmanager
def _images(file: BinaryIO) -> Iterator[tuple[list[Any], int]]:
    """Yields the HDUs that hold an image, with only their headers read, and the file's size."""
    fits = extra("fits")
    file.seek(0)
    data = file.read()  # astropy would close a file that it was given.
    for count in re.findall(rb"NAXIS   = +(\d+)", data):
        if int(count) > _MOST_AXES:
            raise MaskwrightError("its FITS header is damaged: it lists too many axes")
    with fits.open(io.BytesIO(data), memmap=False, ignore_missing_simple=True) as units:
        images = [unit for unit in units if _is_image(unit)]
        if not images and len(data) % _BLOCK:
            raise cut_short()
        if not images:
            raise MaskwrightError("this FITS file holds only headers or tables, and no image")
        yield images, len(data)


def _is_image(unit: Any) -> bool:
    return bool(unit.is_image and unit.shape and all(unit.shape) and not unit.header.get("GROUPS"))


def _cards(header: Any) -> tuple[str, ...]:
    """Returns the header cards that stay true after filtering, as lines of up to 80 characters."""
    lines = []
    for card in header.cards[:_MOST_CARDS]:
        if _STRUCTURE.fullmatch(card.keyword):
            continue
        try:
            card.verify("silentfix")
            text = card.image
        except Exception:
            continue  # The card is beyond repair, and says nothing of the pixels.
        if text.strip() and text.isascii() and text.isprintable():
            lines += [text[at : at + _CARD].rstrip() for at in range(0, len(text), _CARD)]
    return tuple(lines)
