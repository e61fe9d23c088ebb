"""Opens images. The format comes from a file's first bytes, never from its name."""

import errno
import io
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, Protocol, runtime_checkable

from core.axes import FrameAxes
from core.engine.node import ImageSource, Source
from core.errors import MaskwrightError, shorten
from core.files.decoders.assembly import assemble, unsupported
from core.files.limits import MAX_TABLE_BYTES, allocate
from core.files.page import NoSuchPage, Page, describe
from core.files.signatures import identify
from core.files.tables import parse_table, read_table, read_workbook, starts_like_table
from core.image import Image, Range
from core.jobs import Cancelled, checkpoint, portion, report
from core.storage import PathLike, decode_text, opened, refusal

if TYPE_CHECKING:
    from core.files.decoders.dicom.series import Slice

__all__ = [
    "DIALOG_SUFFIXES",
    "IMAGE_SUFFIXES",
    "Page",
    "decode_image",
    "open_source",
    "pages",
    "parse_table",
    "read_image",
    "read_stack",
]

IMAGE_SUFFIXES = (
    ".png", ".apng", ".jpg", ".jpeg", ".jpe", ".jfif", ".mpo", ".tif", ".tiff", ".btf",
    ".bmp", ".gif", ".webp", ".avif", ".heic", ".heif", ".pbm", ".pgm", ".ppm", ".pnm",
    ".dcm", ".dicom", ".npy", ".jls", ".jp2", ".j2k", ".j2c", ".jpc", ".jpf", ".jpx", ".jph",
    ".jxl", ".stk", ".lsm", ".fits", ".fit", ".fts", ".pam", ".pfm", ".hdr", ".exr", ".psd",
    ".psb", ".tga", ".pcx", ".dcx", ".ico", ".cur", ".icns", ".sgi", ".rgb", ".rgba", ".bw",
    ".dds", ".qoi", ".xbm", ".xpm", ".ras", ".dib", ".msp", ".blp", ".ftc", ".ftu", ".gbr",
    ".pxr", ".im", ".spi", ".fli", ".flc", ".pcd",
    ".czi", ".lif", ".mrc", ".mrcs", ".nii", ".mrc.gz", ".map.gz", ".nii.gz",
)  # fmt: skip
"""The extensions that count as images in file dialogs and in folders.

Text tables open too, but a folder's text files are seldom images.
"""
DIALOG_SUFFIXES = (*IMAGE_SUFFIXES, ".map", ".rec", ".st", ".ali", ".ccp4")
"""The extensions that file dialogs list. In a folder, MRC's other ones count only by content."""

_UNSUPPORTED = re.compile(
    r"unsupported|not (yet )?(supported|implemented)|unimplemented|cannot (handle|decode|read this)"
    r"|unknown \w+ (mode|format|compression)|requires? the|missing dependencies",
    re.IGNORECASE,
)
"""The phrases with which codecs report a kind of file that they do not read."""


@runtime_checkable
class _Paged(Protocol):
    """The decoder of a format that holds several images. The first opens unless one is chosen."""

    def pages(self, file: BinaryIO) -> list[Page]: ...

    def decode(self, file: BinaryIO, page: Page) -> Image: ...


def read_image(path: PathLike, *, page: int | Page | None = None) -> Image:
    """Reads an image as a viewer shows it, in the file's own type.

    Pages of one size open as a stack, and a folder of DICOM slices opens as one volume. A TIFF
    whose pages differ in size, or a folder of several series, needs `page`, counted from 0. Of
    the images in a FITS, CZI or LIF file, the first opens unless `page` names another.

    >>> _ = maskwright.write_image("deep.png", np.array([[0, 1000], [2000, 65535]], np.uint16))
    >>> maskwright.read_image("deep.png").pixels
    array([[    0,  1000],
           [ 2000, 65535]], dtype=uint16)
    """
    if _is_folder(path):
        return _read_folder(Path(path), page)
    with _reading(path) as file:
        return _decode(file, page)


def decode_image(data: bytes, name: str, page: int | None = None) -> Image:
    """Decodes an image from a file's bytes. `name` is the file's name in error messages."""
    file = io.BytesIO(data)
    with _naming_errors(name, file):
        return _decode(file, page)


def pages(path: PathLike) -> list[Page]:
    """Returns the choices for the `page` of `read_image`.

    There is only one, unless the file or folder holds images that cannot form one stack.
    """
    if _is_folder(path):
        return _series_choices(_series_in(Path(path)))
    with _reading(path) as file:
        decoder = identify(file).decoder
        if decoder != "tiff":
            module = decoder and import_module(f"core.files.decoders.{decoder}")
            return module.pages(file) if isinstance(module, _Paged) else [Page(Path(path).name)]
        from core.files.decoders.tiff.file import Tiff

        return Tiff(file).pages()


def open_source(
    path: PathLike, *, page: int | None = None, stated_range: Range | None = None
) -> Source:
    """Opens an image as a source, which streams if it is a large tiled or stripped TIFF.

    `stated_range` overrules the file's nominal range.
    """
    if _is_folder(path):
        return ImageSource(_read_folder(Path(path), page), stated_range)
    with _reading(path) as file:
        if identify(file).decoder != "tiff":
            return ImageSource(_decode(file, page), stated_range)
        from core.files.decoders.tiff.file import Tiff
        from core.files.streaming import TiffSource, worth_streaming

        tiff = Tiff(file)
        chosen = _choose(tiff.pages(page), page)
        if not worth_streaming(tiff.rasters(chosen)):
            return ImageSource(tiff.decode(file, chosen), stated_range)
        reopen = partial(_reading, Path(path).absolute())
        return TiffSource(tiff.meaning(file, chosen), stated_range, reopen)


def stored_bits(path: PathLike) -> int | None:
    """Returns 8 or 16 if a file's header shows unsigned integers of that depth, or else None."""
    with suppress(MaskwrightError), _reading(path) as file:
        name = identify(file).name
        if name in ("GIF", "WebP"):
            return 8
        if name in ("JPEG", "BMP"):
            return int(import_module(f"core.files.decoders.{name.lower()}").stored_bits(file))
        if name == "PNG":
            return max(file.read(25)[24], 8)  # Byte 24 is the bit depth in IHDR.
        if name in ("AVIF", "HEIF", "PNM"):
            return 16
        if name == "TIFF":
            from core.files.decoders.tiff.file import Tiff

            tiff = Tiff(file)
            depth = tiff.meaning(file, tiff.pages(None)[0]).depth
            return {"uint8": 8, "uint16": 16}.get(depth.name)
    return None


def _is_folder(path: object) -> bool:
    return isinstance(path, str | os.PathLike) and os.path.isdir(path)  # noqa: PTH112  It never raises.


def is_dicom(path: PathLike) -> bool:
    with suppress(MaskwrightError), opened(path) as file:
        return identify(file).decoder == "dicom.file"
    return False


def is_image(path: PathLike) -> bool:
    """Returns whether a file's content is in an image format that is read. Tables do not count."""
    with suppress(MaskwrightError), opened(path) as file:
        return identify(file).decoder is not None
    return False


def dicom_files(folder: Path) -> list[Path]:
    """Returns the DICOM files in a folder, whatever their extensions, except hidden ones."""
    try:
        paths = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    except OSError as error:
        raise refusal(folder, error, writing=False) from error
    return [path for path in paths if is_dicom(path)]


def _series_of(paths: Sequence[Path]) -> list[list["Slice"]]:
    from core.files.decoders.dicom.series import group, slice_of

    slices = []
    for path in paths:
        checkpoint()
        with _reading(path) as file:
            slices.append(slice_of(path, file))
    return group([each for each in slices if each])


def _series_in(folder: Path) -> list[list["Slice"]]:
    paths = dicom_files(folder)
    series = _series_of(paths) if paths else []
    if not series:
        raise MaskwrightError(
            f"Cannot open {folder.name or folder}: it is a folder, and holds no DICOM slices. "
            "Give a file's name."
        )
    return series


def _series_choices(series: list[list["Slice"]]) -> list[Page]:
    from core.files.decoders.dicom.series import title

    return [Page(title(at + 1, each), range(at, at + 1)) for at, each in enumerate(series)]


def _read_folder(folder: Path, page: int | Page | None) -> Image:
    from core.files.decoders.dicom.series import volume

    series = _series_in(folder)
    with _naming_errors(folder.name, io.BytesIO()):
        chosen = _choose(_series_choices(series), page, "it holds several series")
        return volume(series[chosen.numbers[0]], _reading)


def read_stack(paths: Sequence[PathLike]) -> Image:
    """Reads files of one size and type as a stack, with the first file's metadata.

    The files keep the order given, unless they are the slices of one DICOM series.
    """
    if len(paths) > 1 and all(map(is_dicom, paths)):
        from core.files.decoders.dicom.series import volume

        series = _series_of([Path(path) for path in paths])
        if len(series) == 1:
            with _naming_errors(f"{len(paths)} files as a stack", io.BytesIO()):
                return volume(series[0], _reading)
    if not paths:
        raise MaskwrightError("A stack needs at least one file.")
    first = read_image(paths[0])
    count, height, width, samples = first.planes.shape
    with _naming_errors(f"{len(paths)} files as a stack", io.BytesIO()):
        planes = allocate(count * len(paths), height, width, samples, first.pixels.dtype)
    ranges = set()
    for index, path in enumerate(paths):
        checkpoint()
        with portion(index / len(paths), (index + 1) / len(paths)):
            image = read_image(path) if index else first
        if _size(image) != _size(first):
            raise MaskwrightError(
                f"{Path(path).name} is {_size(image)}, but {Path(paths[0]).name} is "
                f"{_size(first)}. "
                "The files of a stack must have one size and type."
            )
        planes[index * count : (index + 1) * count] = image.planes
        ranges.add(image.stated_range)
        report((index + 1) / len(paths))
    metadata = replace(first.metadata, recipe=None)
    axes = first.frame_axes
    if "I" not in axes.names:
        axes = FrameAxes("I" + axes.names, (len(paths), *axes.sizes), axes.channel_names)
    return assemble(
        planes,
        metadata,
        stated_range=ranges.pop() if len(ranges) == 1 else None,
        axes=axes,
        calibration=first.calibration,
        depth=first.stated_depth,
    )


def _size(image: Image) -> str:
    frames, height, width, samples = image.planes.shape
    size = describe(height, width, samples, image.pixels.dtype)
    return f"{size} in {image.frame_axes.summary}" if frames > 1 else size


def _decode(file: BinaryIO, page: int | Page | None) -> Image:
    name, decoder, advice = identify(file)
    if advice:
        raise MaskwrightError(f"it is {name}, which Maskwright does not read. {advice}")
    if decoder == "tiff":
        from core.files.decoders.tiff.file import Tiff

        tiff = Tiff(file)
        return tiff.decode(file, _choose(tiff.pages(page), page))
    module = import_module(f"core.files.decoders.{decoder}") if decoder else None
    if isinstance(module, _Paged):
        return _decode_page(module, file, page)
    _choose([Page("")], page)  # Other formats have one page, and any other is refused.
    if module:
        image: Image = module.decode(file)
        return image
    head = file.read(4000)
    if not head:
        raise MaskwrightError("the file is empty")
    if head.startswith(b"PK\3\4"):
        from core.masks.formats.readers.workbook import is_workbook

        if is_workbook(data := head + file.read(MAX_TABLE_BYTES)):
            return read_workbook(data)
    if not starts_like_table(decode_text(head)):
        raise MaskwrightError(
            "it is not an image. Maskwright opens PNG, JPEG, TIFF, BMP, GIF, WebP, AVIF, HEIC, "
            "DICOM, FITS and many other image formats, .npy, and tables of numbers"
        )
    # A character takes at most four bytes, so a longer file is refused as too long and never read
    # in part.
    return read_table(decode_text(head + file.read(4 * MAX_TABLE_BYTES + 4)))


def _decode_page(decoder: _Paged, file: BinaryIO, page: int | Page | None) -> Image:
    choices = decoder.pages(file)
    image = decoder.decode(file, _choose(choices, 0 if page is None else page))
    if page is not None or len(choices) == 1:
        return image
    remark = f"It holds {len(choices)} images, and this is the first. Use --page for another."
    remarks = (remark, *image.metadata.remarks)
    return replace(image, metadata=replace(image.metadata, remarks=remarks))


def _choose(
    choices: list[Page], page: int | Page | None, why: str = "its pages differ in size or type"
) -> Page:
    """Returns the choice that `page` names. If none is named among several, `why` is the cause."""
    if page is None and len(choices) > 1:
        listed = "; ".join(choice.title for choice in choices[:4])
        if len(choices) > 4:
            listed += "; …"
        raise MaskwrightError(
            f"{why} ({listed}). "
            "Choose one: --page 1 on the command line, or page=0 in Python, is the first"
        )
    if isinstance(page, Page) and page.numbers[-1] <= max(choice.numbers[-1] for choice in choices):
        return page
    if page is not None and page not in range(len(choices)):
        raise NoSuchPage(f"it has no such page, only {len(choices)} to choose from")
    return choices[page if isinstance(page, int) else 0]


@contextmanager
def _reading(path: PathLike) -> Iterator[BinaryIO]:
    if not isinstance(path, str | os.PathLike):
        raise MaskwrightError(f"An image is opened by its path, not by {shorten(path)}.")
    with opened(path) as file, _naming_errors(Path(path).name, file):
        yield file


@contextmanager
def _naming_errors(name: str, file: BinaryIO) -> Iterator[None]:
    """Turns the errors raised while a file is decoded into a MaskwrightError that names the file.

    Codecs raise all manner of errors on a damaged file.
    """
    kind = identify(file).name
    try:
        yield
    except Cancelled:
        raise
    except MaskwrightError as error:
        refused = NoSuchPage if isinstance(error, NoSuchPage) else MaskwrightError
        raise refused(f"Cannot open {name}: {str(error).rstrip('.')}.") from error
    except MemoryError as error:
        raise MaskwrightError(
            f"Cannot open {name}: there is not enough memory. Close other programs."
        ) from error
    except Exception as error:
        if isinstance(error, OSError) and error.errno == errno.EIO:
            raise
        detail = re.sub(r" ?<[^>]*>", "", str(error)).strip().partition("\n")[0][:120].rstrip(".")
        cause = f" ({detail})" if detail else ""
        if isinstance(error, NotImplementedError) or _UNSUPPORTED.search(str(error)):
            fault = unsupported(f"this kind of {kind} file{cause}")
            raise MaskwrightError(f"Cannot open {name}: {fault}.") from error
        raise MaskwrightError(
            f"Cannot open {name}: this {kind} file is damaged or cut short{cause}."
        ) from error
