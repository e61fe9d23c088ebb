"""What a TIFF says of its pages, whichever program's convention says it."""

from dataclasses import dataclass, field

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
    line: tuple[float, float] | None = None
    """The gain and the offset that turn stored numbers into values."""
    remarks: tuple[str, ...] = ()


def check_pages(described: int, pages: int) -> None:
    """Raises ValueError if a description covers a different number of pages than the file has."""
    if described != pages:
        raise ValueError(f"it describes {described:,} pictures, and the file holds {pages:,}")
