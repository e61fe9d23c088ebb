"""What a TIFF says of its pages, whichever program's convention says it."""

from dataclasses import dataclass, field
from xml.etree import ElementTree

from core.axes import FrameAxes
from core.calibration import Calibration
from core.image import Range


@dataclass(frozen=True)
class Description:
    """The meaning of a TIFF's pages. Each part may be missing."""

    axes: FrameAxes | None = None
    calibration: Calibration = field(default_factory=Calibration)
    stated_range: Range | None = None
    limits: tuple[Range, ...] = ()
    """The values to show as black and white in each channel."""
    channel_colours: tuple[str, ...] = ()
    order: tuple[int, ...] = ()
    """The page of each frame, if that is not simply the frame's number."""
    lines: tuple[tuple[float, float], ...] = ()
    """The gain and the offset that turn stored numbers into values: one pair, or one a band."""
    remarks: tuple[str, ...] = ()
    unread: tuple[str, ...] = ()
    """The name of each part of the description that is neither used nor carried."""


def check_pages(described: int, pages: int) -> None:
    """Raises ValueError if a description covers a different number of pages than the file has."""
    if described != pages:
        raise ValueError(f"it describes {described:,} pictures, and the file holds {pages:,}")


def parse_xml(text: str) -> ElementTree.Element:
    """Parses XML that declares no entities. Raises ValueError for any other text."""
    if "<!DOCTYPE" in text or "<!ENTITY" in text:
        raise ValueError("it declares entities")
    try:
        return ElementTree.fromstring(text)
    except (ElementTree.ParseError, LookupError) as error:
        raise ValueError(f"its XML is damaged: {error}") from None


def printable(text: str) -> str:
    """Returns a name without the characters that XML forbids, and of at most 200 of the others."""
    return "".join(filter(str.isprintable, text))[:200]
