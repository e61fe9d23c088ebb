"""What a file says about its image besides the pixels, their axes and their size."""

from dataclasses import dataclass, replace

from core.axes import FrameAxes
from core.calibration import Affine

Tag = tuple[int, int, object]
"""A TIFF tag's code, the code of its type, and its value."""
Chunk = tuple[bytes, bytes]
"""A PNG chunk's name and its body."""
TEXT_CHUNKS = (b"tEXt", b"zTXt", b"iTXt")
COLOUR_CHUNKS = (b"gAMA", b"cHRM", b"sRGB", b"cICP", b"mDCV", b"cLLI", b"mDCv", b"cLLi")


@dataclass(frozen=True)
class FitsGrid:
    """The pixels that a FITS header describes, and where an image's own lie among them.

    The cards stay as they were read. An export changes them to suit, since that takes astropy.
    """

    sides: tuple[int, ...] = ()
    """The length of each of the header's axes, from NAXIS1. It is 0 once a step has merged it."""
    placement: Affine = Affine()  # noqa: RUF009  It is immutable.
    """The transform from the image's pixels to those that were opened."""

    def along(self, old: FrameAxes, new: FrameAxes) -> "FitsGrid":
        """Returns the grid after steps that have changed the axes of frames from `old` to `new`."""
        if old.lengths == new.lengths:
            return self
        long = [at for at, side in enumerate(self.sides) if at >= 2 and side > 1][::-1]
        are_own = [self.sides[at] for at in long] == list(old.lengths.values())
        if are_own and new.lengths.items() <= old.lengths.items():
            long = [at for at, name in zip(long, old.lengths, strict=True) if new.size(name) == 1]
        sides = tuple(0 if at in long else side for at, side in enumerate(self.sides))
        return replace(self, sides=sides)

    def placed(self, placement: Affine) -> "FitsGrid":
        """Returns the grid of a derived image, whose pixels `placement` maps to this one's."""
        return replace(self, placement=self.placement.after(placement))


@dataclass(frozen=True)
class GeoPlace:
    """The georeferencing of a GeoTIFF: where it lies on the Earth."""

    to_map: Affine | None
    """The transform from pixels to map coordinates, or None if there are only tie points."""
    tags: tuple[Tag, ...]
    """The tags that name the map's coordinate system, and any scattered tie points."""
    by_centres: bool = False
    """Whether the file counts from the centre of the first pixel, and not from its corner."""


@dataclass(frozen=True)
class Rois:
    """ImageJ's regions of interest, each as the bytes of a .roi file."""

    overlay: tuple[bytes, ...] = ()
    active: bytes | None = None
    """The selection that was active when the image was saved."""
    placement: Affine = Affine()  # noqa: RUF009  It is immutable.
    """The transform from the image's pixels to those that the ROIs were drawn on."""

    @property
    def all(self) -> tuple[bytes, ...]:
        """The overlay, and then the active selection."""
        return (*self.overlay, self.active) if self.active else self.overlay


@dataclass(frozen=True)
class Metadata:
    """The format, colour profile, EXIF, resolution and recipe that came with an image."""

    format: str = ""
    icc: bytes | None = None
    exif: bytes | None = None
    dpi: tuple[float, float] | None = None
    recipe: str | None = None
    """The JSON text of the recipe that an exported file carries."""
    details: tuple[tuple[str, str], ...] = ()
    """Further (name, value) pairs, for display."""
    limits: tuple[tuple[float, float], ...] = ()
    """The values that the file asks to be shown as black and white, for each channel.

    DICOM calls them the window.
    """
    channel_colours: tuple[str, ...] = ()
    """The colour map that the file gives each channel, as `core.lookup_tables` writes it."""
    window_curve: tuple[float, ...] = ()
    """The greys, from 0 to 1, at evenly spaced values between the `limits`, if the way is curved.

    It shapes an export's stretch through the window, and counts only while there are `limits`.
    """
    bands_interleaved: bool = False
    """Whether the file stored its bands interleaved by pixel, rather than in separate planes."""
    bands: str = ""
    """The kind of TIFF page, `rgb` or `grey`, whose samples became the channels, if any did."""
    geo: GeoPlace | None = None
    no_data: float | None = None
    """The stored value that stands for a missing one. In memory it is NaN."""
    opaque: float | None = None
    """The alpha of an opaque pixel, where that is not the greatest value of its type."""
    remarks: tuple[str, ...] = ()
    """Notes for the user about how the file was read."""
    xmp: bytes | None = None
    xmp_extension: tuple[bytes, ...] = ()
    """The parts of a JPEG's XMP that did not fit into one segment."""
    iptc: bytes | None = None
    """The bare IPTC records, without any container round them."""
    comment: bytes | None = None
    png_texts: tuple[Chunk, ...] = ()
    png_colour: tuple[Chunk, ...] = ()
    """The chunks that give a PNG's gamma, primaries and the like."""
    fits_cards: tuple[str, ...] = ()
    """The cards of a FITS header, except those that describe how the values were stored."""
    fits_grid: FitsGrid = FitsGrid()
    opened_dpi: tuple[float, float] | None = None
    """The `dpi` that the file had. While `dpi` equals it, the EXIF resolution is left alone."""
    imagej_info: str = ""
    """The text that ImageJ shows under Image > Show Info."""
    rois: Rois | None = None
    unread: tuple[str, ...] = ()
    """The name of each tag, box, chunk or segment that the reader neither used nor carries.

    Those that only give the file its structure are not among them. An export says that these are
    left out, and Image Info lists them.
    """
    bilevel: bool = False
    """Whether the file stored one bit a pixel."""

    def placed(self, placement: Affine) -> "Metadata":
        """Returns the metadata of a derived image, whose pixels `placement` maps to this one's.

        The resolution and the georeferencing are transformed.
        """
        if placement == Affine():
            return self
        rois = self.rois and replace(self.rois, placement=self.rois.placement.after(placement))
        dpi = self.dpi
        if dpi:
            across, down = Affine(a=1 / dpi[0], e=1 / dpi[1]).after(placement).steps
            dpi = (round(1 / across, 5), round(1 / down, 5))
        geo = None
        if self.geo and self.geo.to_map:
            geo = replace(self.geo, to_map=self.geo.to_map.after(placement))
        return replace(self, dpi=dpi, rois=rois, geo=geo)
