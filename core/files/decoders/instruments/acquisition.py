"""What an instrument's file says of its pixels, and the Image that the two make."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field

from core.axes import FrameAxes
from core.calibration import Calibration
from core.errors import MaskwrightError
from core.files.decoders.assembly import assemble
from core.image import Array, Image, Range, bits_range
from core.jobs import Cancelled
from core.lookup_tables import GREY_RAMP
from core.metadata import Metadata

_MOST_UNREAD = 200
_LONGEST_TEXT = 200


@dataclass
class Acquisition:
    """The description of one image, which a decoder fills part by part."""

    format: str
    sizes: Mapping[str, int]
    """The length of each axis of frames, the slowest-varying first."""
    spacing: dict[str, float] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    channel_names: list[str] = field(default_factory=list)
    channel_colours: list[str] = field(default_factory=list)
    limits: Range | None = None
    bits: int = 0
    """The number of bits that the detector fills, or 0 if that is not stated."""
    details: list[tuple[str, str]] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)

    @contextmanager
    def reading(self, part: str) -> Iterator[None]:
        """Turns an error in one part of the description into a remark, so that the pixels open."""
        try:
            yield
        except Cancelled:
            raise
        except Exception:  # Each library has errors of its own.
            self.remarks.append(f"The description of its {part} is damaged, and was not used.")

    def set_spacing(self, axis: str, size: float, unit: str, digits: int = 9) -> None:
        """Records the spacing along an axis that the image has. A size of 0 means unknown."""
        if size == 0 or (axis not in "XY" and self.sizes.get(axis, 1) == 1):
            return
        size = float(f"{abs(size):.{digits}g}")
        try:
            Calibration.of({axis: size}, {axis: unit})
        except MaskwrightError:
            self.remarks.append(f"Its spacing along {axis} makes no sense, and was not used.")
        else:
            self.spacing[axis] = size
            self.units[axis] = unit

    def image(self, planes: Array) -> Image:
        """Builds the Image of `planes` (frames, height, width, samples)."""
        channels = self.sizes.get("C", 1)
        is_grey = planes.shape[3] == 1
        names = tuple(map(plain, self.channel_names))
        if not (is_grey and len(names) == channels and any(names)):
            names = ()
        colours = tuple(self.channel_colours)
        if not (is_grey and len(colours) == channels and all(colours)) or colours == (GREY_RAMP,):
            colours = ()
        calibration = Calibration()
        with self.reading("voxel size"):
            calibration = Calibration.of(self.spacing, self.units)
        metadata = Metadata(
            self.format,
            details=tuple((name, plain(text)) for name, text in self.details if plain(text)),
            limits=(self.limits,) * channels if self.limits and is_grey else (),
            channel_colours=colours,
            remarks=tuple(dict.fromkeys(self.remarks)),
            unread=tuple(dict.fromkeys(map(plain, self.unread)))[:_MOST_UNREAD],
        )
        axes = FrameAxes.of(self.sizes, names)
        return assemble(
            planes, metadata, 1, self._range(planes), axes=axes, calibration=calibration
        )

    def _range(self, planes: Array) -> Range | None:
        """Returns the detector's range, unless processing has taken the values beyond it."""
        if planes.dtype.kind != "u" or not 0 < self.bits < 8 * planes.itemsize:
            return None
        return bits_range(self.bits) if planes.max() < 2**self.bits else None


def plain(text: str) -> str:
    """Returns a text from a file, shortened and without control characters."""
    return "".join(filter(str.isprintable, text[:_LONGEST_TEXT])).strip()
