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
from typing import TYPE_CHECKING, BinaryIO

from core.axes import FrameAxes
from core.engine.node import ImageSource, Source
from core.errors import MaskwrightError, shorten
from core.files.decoders.assembly import assemble
from core.files.limits import MAX_TABLE_BYTES, allocate
from core.files.page import Page, describe
from core.files.tables import parse_table, starts_like_table
from core.image import Image, Range
from core.jobs import Cancelled, checkpoint, portion, report
from core.storage import PathLike, decode_text, opened, refusal

if TYPE_CHECKING:
    from core.files.decoders.dicom_series import Slice

__all__ = [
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
    ".dcm", ".dicom", ".npy",
)  # fmt: skip
"""For file dialogs and folders.

Text tables open too, but a folder's text files are seldom images.
"""

_SIGNATURES = (
    (rb".{128}DICM", "DICOM", "dicom"),  # First, because its preamble may be a TIFF header.
    (rb"\x89PNG\r\n\x1a\n", "PNG", "png"),
    (rb"\xff\xd8\xff", "JPEG", "pillow"),
    (rb"II[*+]\0|MM\0[*+]", "TIFF", "tiff"),
    (rb"GIF8[79]a", "GIF", "pillow"),
    (rb"BM.{13}\0\0\0", "BMP", "pillow"),
    (rb"RIFF....WEBP", "WebP", "pillow"),
    (rb"....ftyp(?:....){0,8}avi[fs]", "AVIF", "pillow"),
    (rb"....ftyp(?:hei[cxms]|hev[cxms]|m[is]f1)", "HEIF", "heif"),
    (rb"P[1-6][\s#]", "PNM", "pnm"),
    (rb"\x93NUMPY", "NumPy", "npy"),
)


def read_image(path: PathLike, *, page: int | Page | None = None) -> Image:
    """The picture as a viewer shows it, in the file's own type. Pages of one size open as a stack.

    A folder of DICOM slices opens as one volume. A TIFF whose pages differ in size, or a folder
    of several series, needs `page`, counted from 0.
    """
    if _is_folder(path):
        return _read_folder(Path(path), page)
    with _reading(path) as file:
        return _decode(file, page)


def decode_image(data: bytes, name: str, page: int | None = None) -> Image:
    """An image from a file's bytes. `name` is for messages."""
    file = io.BytesIO(data)
    with _blaming(name, file):
        return _decode(file, page)


def pages(path: PathLike) -> list[Page]:
    """What `read_image` can be asked for: one entry, unless the file's pages differ in size."""
    if _is_folder(path):
        return _series_choices(_series_in(Path(path)))
    with _reading(path) as file:
        if _identify(file)[1] != "tiff":
            return [Page(Path(path).name)]
        from core.files.decoders.tiff import Tiff

        return Tiff(file).pages()


def open_source(
    path: PathLike, *, page: int | None = None, stated_range: Range | None = None
) -> Source:
    """A source that streams, for a large tiled or stripped TIFF; else the image in memory.

    `stated_range` overrules the file's nominal range.
    """
    if _is_folder(path):
        return ImageSource(_read_folder(Path(path), page), stated_range)
    with _reading(path) as file:
        if _identify(file)[1] != "tiff":
            return ImageSource(_decode(file, page), stated_range)
        from core.files.decoders.tiff import Tiff
        from core.files.streaming import TiffSource, worth_streaming

        tiff = Tiff(file)
        chosen = _choose(tiff.pages(), page)
        if not worth_streaming(tiff.rasters(chosen)):
            return ImageSource(tiff.decode(file, chosen), stated_range)
        reopen = partial(_reading, Path(path).absolute())
        return TiffSource(tiff.meaning(file, chosen), stated_range, reopen)


def stored_bits(path: PathLike) -> int | None:
    """8 or 16, if a file's header shows that it holds plain whole numbers of so many bits."""
    with suppress(MaskwrightError), _reading(path) as file:
        name, _ = _identify(file)
        if name in ("JPEG", "GIF", "BMP", "WebP"):
            return 8
        if name == "PNG":
            return max(file.read(25)[24], 8)
        if name in ("AVIF", "HEIF", "PNM"):
            return 16
        if name == "TIFF":
            from core.files.decoders.tiff import Tiff

            tiff = Tiff(file)
            depth = tiff.meaning(file, tiff.pages()[0]).recoding.depth
            return {"uint8": 8, "uint16": 16}.get(depth.name)
    return None


def _is_folder(path: object) -> bool:
    return isinstance(path, str | os.PathLike) and os.path.isdir(path)  # noqa: PTH112  It never raises.


def _is_dicom(path: PathLike) -> bool:
    with suppress(MaskwrightError), opened(path) as file:
        return _identify(file)[1] == "dicom"
    return False


def is_image(path: PathLike) -> bool:
    """Whether a file's first bytes are those of an image format that is read. Tables are not."""
    with suppress(MaskwrightError), opened(path) as file:
        return _identify(file)[1] is not None
    return False


def dicom_files(folder: Path) -> list[Path]:
    """The DICOM files in a folder, whatever their names."""
    try:
        paths = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    except OSError as error:
        raise refusal(folder, error, writing=False) from error
    return [path for path in paths if _is_dicom(path)]


def _series_of(paths: Sequence[Path]) -> list[list["Slice"]]:
    from core.files.decoders.dicom_series import group, slice_of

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
    from core.files.decoders.dicom_series import title

    return [Page(title(at + 1, each), range(at, at + 1)) for at, each in enumerate(series)]


def _read_folder(folder: Path, page: int | Page | None) -> Image:
    from core.files.decoders.dicom_series import volume

    series = _series_in(folder)
    with _blaming(folder.name, io.BytesIO()):
        chosen = _choose(_series_choices(series), page, "it holds several series")
        return volume(series[chosen.numbers[0]], read_image)


def read_stack(paths: Sequence[PathLike]) -> Image:
    """Files of one size and type as a stack, with the first one's metadata.

    They keep the order given, unless they are the slices of one DICOM series.
    """
    if len(paths) > 1 and all(map(_is_dicom, paths)):
        from core.files.decoders.dicom_series import volume

        series = _series_of([Path(path) for path in paths])
        if len(series) == 1:
            with _blaming(f"{len(paths)} files as a stack", io.BytesIO()):
                return volume(series[0], read_image)
    if not paths:
        raise MaskwrightError("A stack needs at least one file.")
    first = read_image(paths[0])
    count, height, width, channels = first.planes.shape
    with _blaming(f"{len(paths)} files as a stack", io.BytesIO()):
        planes = allocate(count * len(paths), height, width, channels, first.pixels.dtype)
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
    frames, height, width, channels = image.planes.shape
    size = describe(height, width, channels, image.pixels.dtype)
    return f"{size} in {image.frame_axes.summary}" if frames > 1 else size


def _identify(file: BinaryIO) -> tuple[str, str | None]:
    """The format's name, and its decoder's."""
    file.seek(0)
    head = file.read(132)
    file.seek(0)
    known = (
        (name, decoder)
        for signature, name, decoder in _SIGNATURES
        if re.match(signature, head, re.DOTALL)
    )
    return next(known, ("image", None))


def _decode(file: BinaryIO, page: int | Page | None) -> Image:
    decoder = _identify(file)[1]
    if decoder == "tiff":
        from core.files.decoders.tiff import Tiff

        tiff = Tiff(file)
        return tiff.decode(file, _choose(tiff.pages(), page))
    _choose([Page("")], page)  # Other formats have one page, and any other is refused.
    if decoder:
        image: Image = import_module(f"core.files.decoders.{decoder}").decode(file)
        return image
    head = file.read(4000)
    if not head:
        raise MaskwrightError("the file is empty")
    if not starts_like_table(decode_text(head)):
        raise MaskwrightError(
            "it is not an image. Maskwright opens PNG, JPEG, TIFF, BMP, GIF, WebP, AVIF, HEIC, "
            "PNM, DICOM, .npy and tables of numbers"
        )
    # Four bytes make a character at most, so a longer file is refused as too long and never read in
    # part.
    return parse_table(decode_text(head + file.read(4 * MAX_TABLE_BYTES + 4)))


def _choose(
    choices: list[Page], page: int | Page | None, why: str = "its pages differ in size or type"
) -> Page:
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
        raise MaskwrightError(f"it has no such page, only {len(choices)} to choose from")
    return choices[page if isinstance(page, int) else 0]


@contextmanager
def _reading(path: PathLike) -> Iterator[BinaryIO]:
    if not isinstance(path, str | os.PathLike):
        raise MaskwrightError(f"An image is opened by its path, not by {shorten(path)}.")
    with opened(path) as file, _blaming(Path(path).name, file):
        yield file


@contextmanager
def _blaming(name: str, file: BinaryIO) -> Iterator[None]:
    """Codecs raise all manner of errors on a damaged file. Each becomes a refusal that names it."""
    kind = _identify(file)[0]
    try:
        yield
    except Cancelled:
        raise
    except MaskwrightError as error:
        raise MaskwrightError(f"Cannot open {name}: {str(error).rstrip('.')}.") from error
    except MemoryError as error:
        raise MaskwrightError(
            f"Cannot open {name}: there is not enough memory. Close other programs."
        ) from error
    except Exception as error:
        if isinstance(error, OSError) and error.errno == errno.EIO:
            raise
        detail = re.sub(r" ?<[^>]*>", "", str(error)).strip().partition("\n")[0][:120].rstrip(".")
        raise MaskwrightError(
            f"Cannot open {name}: this {kind} file is damaged, cut short or of an unsupported kind"
            f"{f' ({detail})' if detail else ''}."
        ) from error
