"""The formats that can be exported, what each can hold, and the choices that an export takes."""

from dataclasses import dataclass, replace
from numbers import Integral
from pathlib import Path
from typing import NamedTuple

from core.engine.levels import DEPTHS, KEEP, MAPPINGS
from core.engine.selection import Selection
from core.errors import MaskwrightError, shorten, unknown
from core.storage import PathLike

PNG_RECIPE_KEY = b"maskwright:recipe"
TIFF_XMP_TAG = 700
TIFF_IPTC_TAG = 33723
TIFF_RECIPE_TAG = 65113
"""The tag that holds the recipe, in the range that TIFF leaves to private use."""

COMPRESSIONS = {"fast": "Fast", "small": "Smallest file", "none": "None"}
JPEG_QUALITY = 95
PAPERS = {
    "a4": ("A4", 210, 297),
    "letter": ("US Letter", 215.9, 279.4),
    "legal": ("US Legal", 215.9, 355.6),
    "a3": ("A3", 297, 420),
    "a5": ("A5", 148, 210),
}
"""Each paper's title, and its short and long side in millimetres."""


@dataclass(frozen=True)
class Format:
    """A file format that can be exported, and what it can hold."""

    title: str
    suffixes: tuple[str, ...]
    encoder: str
    """The name of the module in `encoders` that writes the format."""
    depths: tuple[str, ...]
    """The depths that the format holds, shallowest first. With float, it holds every integer type.
    """
    alpha: bool = False
    frames: bool = False
    metadata: tuple[str, ...] = ()
    """The fields of Metadata that the format keeps."""
    max_side: int = 2**31 - 1
    dpi_limits: tuple[float, float] = (0.1, 5e7)
    has_quality: bool = False
    has_compression: bool = False
    for_values: bool = False
    """Whether the format is read for its numbers or records their range, and is not just viewed."""

    @property
    def for_photographs(self) -> bool:
        """Whether the format is a lossy one of 8 bits, which is chosen for a picture's look."""
        return self.has_quality and self.depths == ("8",)

    @property
    def holds_channels(self) -> bool:
        """Whether each channel of data is written as a frame of its own."""
        return self.frames and self.for_values

    @property
    def usual_quality(self) -> int:
        """The quality that the format takes unless another is asked for."""
        return 100 if self.encoder == "webp" else JPEG_QUALITY

    def check_depth(self, depth: str) -> None:
        """Refuses a depth that the format cannot hold."""
        if depth not in ("same", *self.depths):
            wanted = "float" if depth == "float" else f"{depth}-bit"
            *others, last = self.depths
            held = f"{', '.join(others)} or {last}" if others else last
            raise MaskwrightError(
                f"{self.title} cannot hold {wanted} values. Choose a depth of {held}, or TIFF."
            )


_ALL_DEPTHS = ("8", "16", "float")
_ALL_METADATA = ("icc", "exif", "dpi", "recipe", "xmp", "iptc")
_TIFF = Format(
    "TIFF",
    (".tif", ".tiff", ".btf"),
    "tiff",
    ("1", *_ALL_DEPTHS),
    alpha=True,
    frames=True,
    metadata=(*_ALL_METADATA, "geo", "comment", "imagej_info", "rois"),
    has_compression=True,
    for_values=True,
)
FORMATS = {
    "png": Format(
        "PNG",
        (".png",),
        "png",
        ("1", "8", "16"),
        alpha=True,
        metadata=(*_ALL_METADATA, "comment", "png_texts", "png_colour"),
        max_side=1_000_000,  # libpng, which most programs read with, takes no more.
        has_compression=True,
    ),
    "tiff": _TIFF,
    "ome-tiff": replace(
        _TIFF, title="OME-TIFF", suffixes=(".ome.tif", ".ome.tiff", ".ome.btf"), depths=_ALL_DEPTHS
    ),
    "jpeg": Format(
        "JPEG",
        (".jpg", ".jpeg", ".jpe", ".jfif"),
        "jpeg",
        ("8",),
        metadata=("icc", "exif", "dpi", "xmp", "xmp_extension", "iptc", "comment"),
        max_side=65500,
        dpi_limits=(1, 65535),
        has_quality=True,
    ),
    "webp": Format(
        "WebP",
        (".webp",),
        "webp",
        ("8",),
        alpha=True,
        metadata=("icc", "exif", "xmp"),
        max_side=16383,
        has_quality=True,
    ),
    "bmp": Format("BMP", (".bmp",), "bmp", ("8",), metadata=("dpi",), max_side=32767),
    "pnm": Format("PNM", (".pnm", ".pgm", ".ppm"), "pnm", ("1", "8", "16"), for_values=True),
    "pbm": Format("PBM", (".pbm",), "pnm", ("1",)),
    "fits": Format(
        "FITS",
        (".fits", ".fit", ".fts"),
        "fits",
        _ALL_DEPTHS,
        frames=True,
        metadata=("fits_cards",),
        for_values=True,
    ),
    "npy": Format("NumPy", (".npy",), "npy", _ALL_DEPTHS, alpha=True, frames=True, for_values=True),
    "csv": Format("CSV", (".csv",), "csv", _ALL_DEPTHS, alpha=True, frames=True, for_values=True),
    "pdf": Format("PDF", (".pdf",), "pdf", ("8",), frames=True, max_side=40_000, has_quality=True),
}
WRITTEN = {suffix: format for format in FORMATS.values() for suffix in format.suffixes}
"""The format that each extension asks for."""
BY_SUFFIX = {suffix: format for suffix, format in WRITTEN.items() if format.depths != ("1",)}
"""The formats that a result can inherit from its source, by extension.

One-bit formats are left out, since they would lose the greys that a step makes.
"""


def format_named(name: str) -> Format:
    """Returns the format that has this name or this extension."""
    format = FORMATS.get(name.lower()) or WRITTEN.get(f".{name.lower().lstrip('.')}")
    if format is None:
        raise unknown("format", name, FORMATS)
    return format


def suffix_of(path: PathLike) -> str:
    """Returns a file name's extension in its own case. Some have two parts: .ome.tif, .nii.gz."""
    double = "".join(Path(path).suffixes[-2:])
    is_double = double.lower() in WRITTEN or double.lower().endswith(".gz")
    return double if is_double else Path(path).suffix


def format_of(path: PathLike) -> Format:
    """Returns the format that a file name's extension asks for."""
    suffix = suffix_of(path).lower()
    if suffix not in WRITTEN:
        if suffix:
            cause = f"{shorten(suffix)} is not a format that can be written"
        else:
            cause = "the name has no extension"
        usual = ", ".join(format.suffixes[0] for format in FORMATS.values())
        raise MaskwrightError(
            f"Cannot write {Path(path).name}: {cause}. End the name with one of {usual}."
        )
    return WRITTEN[suffix]


class Stretch(NamedTuple):
    """A stretch, in which the range of values `shown` becomes the range of levels `onto`."""

    shown: tuple[float, float]
    onto: tuple[float, float]
    curve: tuple[float, ...] = ()
    """The curve of a file's window, as `Levels` takes it. Without one the stretch is linear."""


@dataclass(frozen=True)
class ExportOptions:
    """The choices of one export, as plain values that can be sent to another machine."""

    depth: str = "same"
    mapping: str | None = None
    """The mapping that was asked for, which may be `keep`. Float depths follow it too."""
    saved_mapping: str | None = None
    """The recipe's own mapping, which integer depths follow if none was asked for."""
    quality: int | None = None
    """The quality, from 1 to 100. If it is None, JPEG takes JPEG_QUALITY.

    WebP is lossless if it is None or 100.
    """
    compression: str = "fast"
    metadata: bool = True
    recipe: str | None = None
    """The JSON text that the file is to carry."""
    frame: int | None = None
    """The one frame of a stack to write."""
    overwrite: bool = True
    stretch: Stretch | None = None
    """The stretch that all the files of a batch share, in place of each file's own."""
    regions: Selection | None = None
    """The kept regions, in the result's pixels, which a TIFF holds as ImageJ's overlay."""
    channel_colours: tuple[str, ...] = ()
    """The colour of each channel, as #rrggbb, in place of those that the source states."""
    max_side: int | None = None
    """The most pixels on the longer side. A larger image is shrunk, and a smaller one left."""
    max_size: int | None = None
    """The most bytes in the file, which are met by the best quality that fits."""
    location: bool = True
    """Whether the metadata may say where the picture was taken."""
    paper: str = "a4"
    """The size of a PDF's pages."""

    def __post_init__(self) -> None:
        for what, value, known in (
            ("depth", self.depth, DEPTHS),
            ("mapping", "clip" if self.mapping is None else self.mapping, (*MAPPINGS, KEEP)),
            ("compression", self.compression, COMPRESSIONS),
            ("paper", self.paper, PAPERS),
        ):
            if value not in list(known):
                raise unknown(what, value, known)
        if self.quality is not None and self.quality not in range(1, 101):
            raise MaskwrightError(
                f"Quality must be a whole number from 1 to 100, not {shorten(self.quality)}."
            )
        for name, limit in (("max_side", self.max_side), ("max_size", self.max_size)):
            is_whole = isinstance(limit, Integral) and not isinstance(limit, bool)
            if limit is not None and not (is_whole and limit > 0):
                raise MaskwrightError(
                    f"{name} must be a whole number from 1 up, not {shorten(limit)}."
                )
