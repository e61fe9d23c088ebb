"""TIFF and BigTIFF: which pages make an image, and their pixels."""

import logging
import os
import threading
from dataclasses import replace
from itertools import groupby, pairwise
from typing import BinaryIO

from tifffile import TiffFile, TiffPage

from core.engine.regions import Rect
from core.errors import MaskwrightError
from core.files.decoders.assembly import assemble, cut_short, unsupported
from core.files.decoders.tiff.meaning import Conventions, Meaning, Recoding
from core.files.decoders.tiff.page import NOT_AS_RGB, Raster
from core.files.decoders.tiff.tags import unread_tags
from core.files.descriptions import gdal, geotiff
from core.files.descriptions.imagej import COLOUR_MAP_TAG
from core.files.descriptions.ome import Series
from core.files.formats import TIFF_IPTC_TAG, TIFF_RECIPE_TAG, TIFF_XMP_TAG
from core.files.limits import allocate, check_frames
from core.files.metadata import colour_spaces, exif, photoshop, xmp
from core.files.metadata.ifd import Directories
from core.files.page import Page, PlainIndex, describe
from core.image import Array, Image
from core.jobs import checkpoint, spread
from core.metadata import Metadata

# tifffile's log is silenced. The faults that matter are refused by this module.
logging.getLogger("tifffile").addHandler(logging.NullHandler())

_EXIF_TAGS = (271, 272, 306, 315, 33432, 34665, 34853)
"""The tags that show a page has EXIF: make, model, date, artist, copyright, EXIF IFD and GPS IFD.
"""
_ORIENTATION = 274
_PAGES_EXAMINED = 100
"""The number of pages whose tags are searched for any that are not read."""
_METAMORPH_PLANES = 33629
_PHOTOSHOP = 34377


class Tiff:
    """The structure of a TIFF file. It does not keep the file, so methods that read take one."""

    def __init__(self, file: BinaryIO) -> None:
        size = file.seek(0, os.SEEK_END)
        _check_chain(file)
        file.seek(0)
        # Each page is taken as it stands, without the shortcuts that tifffile has for some
        # microscopes.
        with TiffFile(
            file, name="image.tif", is_lsm=False, is_ndpi=False, is_scanimage=False
        ) as tiff:
            pages = _pages(tiff, file, size)
            images = _images_of(tiff, pages[0]) if len(pages) == 1 else 1
            full = [page for page in pages if not page.is_reduced and not page.is_mask] or pages
            lock = threading.Lock()
            masks = {
                page.index: Raster(mask, size, lock)
                for page, mask in pairwise(pages)
                if mask.is_mask and not (page.is_mask or page.is_reduced or mask.is_reduced)
                if mask.shaped[1:4] == page.shaped[1:4]
            }
            from_imagej = tiff.imagej_metadata is not None
            self._rasters = [
                Raster(page, size, lock, images, from_imagej, masks.get(page.index))
                for page in full
            ]
            self._format = "BigTIFF" if tiff.is_bigtiff else "TIFF"
            if tiff.is_ome:
                self._format = "OME-TIFF"
            self._previews = len(pages) - len(full) - len(masks)
            self._conventions = Conventions(tiff, pages[0])
            for page in (*full, *(mask.page for mask in masks.values())):
                page.init_decode()
                for code in (
                    TIFF_RECIPE_TAG,
                    TIFF_XMP_TAG,
                    COLOUR_MAP_TAG,
                    gdal.TAG,
                    *geotiff.TAGS,
                ):
                    page.tags.valueof(code)  # Long values are read on first use.

    def pages(self, asked: object = 0) -> list[Page]:
        """Returns the choices of what to open: OME's series if they differ, or else plain pages.

        `asked` is the `page` that the caller was given. The choices are the plain pages if that
        counts them, or if it is None and they all form one stack.
        """
        series = self._conventions.series
        plain = self._plain_pages()
        if isinstance(asked, PlainIndex) or (asked is None and len(plain) == 1):
            return plain
        whole = all(
            each.pages.stop <= len(self._rasters)
            and len(each.pages) == len(each.description.order)
            and len({self._rasters[number].signature for number in each.pages}) == 1
            for each in series
        )
        alike = len(plain) == 1 and all(series[0].is_like(each) for each in series)
        if len(series) < 2 or alike or not whole:
            return plain
        return [
            Page(
                _title(number, each, describe(*self._rasters[each.pages[0]].signature)), each.pages
            )
            for number, each in enumerate(series, 1)
        ]

    def _plain_pages(self) -> list[Page]:
        """Returns the choices of what to open, whatever a description says.

        If all the pages have one size and type, the whole file is the only choice. Otherwise the
        choices are each single page, and then each run of like pages.
        """
        signatures = [raster.signature for raster in self._rasters]
        runs = [list(run) for _, run in groupby(range(len(signatures)), signatures.__getitem__)]
        choices = runs
        if len(runs) > 1:
            singles = [[number] for number in range(len(signatures))]
            choices = singles + [run for run in runs if len(run) > 1]
        return [
            Page.of(range(run[0], run[-1] + 1), describe(*signatures[run[0]])) for run in choices
        ]

    def rasters(self, page: Page) -> list[Raster]:
        """Returns the Raster of each TIFF page in the choice `page`."""
        return [self._rasters[number] for number in page.numbers]

    def meaning(self, file: BinaryIO, page: Page) -> Meaning:
        """Returns everything about a page, or a run of pages, except the pixels themselves."""
        rasters = self.rasters(page)
        check_frames(sum(raster.frames for raster in rasters))
        frames = [(raster, frame) for raster in rasters for frame in range(raster.frames)]
        return self._conventions.meaning(frames, page.numbers, self._metadata(file, rasters))

    def decode(self, file: BinaryIO, page: Page) -> Image:
        """Decodes a page, or a run of pages, into an Image in memory, using every core."""
        meaning = self.meaning(file, page)
        frames = meaning.frames
        first, _ = frames[0]
        planes = allocate(len(frames), *first.signature)
        bounds = Rect(0, 0, first.height, first.width)

        def fill(piece: tuple[int, Rect]) -> None:
            index, rect = piece
            raster, frame = frames[index]
            planes[index][rect.slices] = raster.read(file, frame, rect)

        pieces = []
        for index, (raster, _) in enumerate(frames):
            if raster.needs_pillow:
                from core.files.decoders.pillow import tiff_page

                pixels = tiff_page(file, raster.page.index)[..., : raster.own_samples]
                planes[index] = raster.masked(file, bounds, pixels)
            else:
                pieces += [(index, rect) for rect in bounds.tiles(*raster.cell)]
        spread(fill, pieces)
        values = _recoded(planes, meaning.recoding)
        depth = meaning.depth
        return assemble(
            values,
            meaning.metadata,
            orientation(first),
            meaning.stated_range,
            axes=meaning.axes,
            calibration=meaning.calibration,
            depth=None if depth == values.dtype else depth,
        )

    def _metadata(self, file: BinaryIO, rasters: list[Raster]) -> Metadata:
        raster = rasters[0]
        page = raster.page
        directories = Directories(file)
        block = None
        if any(code in page.tags for code in _EXIF_TAGS):
            block = exif.from_tiff(directories, page.offset, _is_prose(page.description))
        found = directories.at(page.offset, (TIFF_XMP_TAG, TIFF_IPTC_TAG, _PHOTOSHOP))
        held = {code: entry.data for code, entry in found.items()}
        resources = photoshop.resources(held.get(_PHOTOSHOP, b""))
        unread = unread_tags((each.page for each in rasters[:_PAGES_EXAMINED]), bool(block))
        unread += tuple(dict.fromkeys(photoshop.unread(resources)))
        comment = None
        if page.description.strip() and not self._conventions.read_description:
            if not _is_prose(page.description):
                unread = ("TIFF tag 270 (another program's description)", *unread)
            elif not block:
                comment = page.description.encode("utf-8", "replace")
        icc = page.iccprofile
        recipe = page.tags.valueof(TIFF_RECIPE_TAG)
        storage = f"Tiles of {page.tilewidth} × {page.tilelength}" if page.is_tiled else "Strips"
        details = {
            "Compression": getattr(page.compression, "name", "").replace("ADOBE_", "").capitalize(),
            "Layout": storage,
            "Stored as": NOT_AS_RGB.get(page.photometric, ""),
            "Thumbnails and masks, not opened": str(self._previews or ""),
            "Description": "" if comment else page.description[:2000],
            "Software": page.software,
        }
        metadata = Metadata(
            self._format,
            icc if isinstance(icc, bytes) and page.photometric not in NOT_AS_RGB else None,
            block,
            recipe=recipe.decode("utf-8", "replace") if isinstance(recipe, bytes) else None,
            details=tuple((name, str(value)) for name, value in details.items() if value),
            xmp=held.get(TIFF_XMP_TAG, b"").rstrip(b"\0") or None,
            iptc=photoshop.records(held.get(TIFF_IPTC_TAG) or resources.get(photoshop.IPTC)),
            comment=comment,
            unread=unread,
            bilevel=page.bitspersample == 1 and raster.samples == 1,
        )
        if page.photometric in NOT_AS_RGB:
            return metadata
        return colour_spaces.with_exif_colours(metadata, raster.samples)


def _title(number: int, series: Series, size: str) -> str:
    """Returns the words by which the user chooses one of OME's series."""
    axes = series.description.axes
    calibration = series.description.calibration
    parts = [size, axes.summary if axes else ""]
    if calibration.unit:
        parts.append(f"{calibration.spacing['X']:.4g} {calibration.unit} a pixel")
    name = f" ({series.name[:40]})" if series.name else ""
    return f"Series {number}{name}: {', '.join(filter(None, parts))}"


def _is_prose(description: str) -> bool:
    """Returns whether a description is prose, and not a program's record of the page structure."""
    return "=" not in description and not description.lstrip().startswith(("<", "{"))


def _recoded(planes: Array, recoding: Recoding) -> Array:
    """Converts stored planes to values. A no-data value changes the type only if it occurs."""
    if recoding.no_data is not None and not any(recoding.missing(each).any() for each in planes):
        recoding = replace(recoding, no_data=None)
    if not recoding.lines and recoding.no_data is None:
        return planes
    frames, height, width, samples = planes.shape
    values = allocate(frames, height, width, samples, recoding.dtype)
    for frame in range(frames):
        for rect in Rect(0, 0, height, width).tiles():
            checkpoint()
            values[frame][rect.slices] = recoding(planes[frame][rect.slices], frame)
    return values


def orientation(raster: Raster) -> int:
    """Returns the orientation that a page's tag or else its XMP states, or 1 (upright)."""
    tags = raster.page.tags
    packet = tags.valueof(TIFF_XMP_TAG)
    value = tags.valueof(
        _ORIENTATION, xmp.orientation(packet if isinstance(packet, bytes) else None)
    )
    return int(value) if isinstance(value, int) else 1


def _check_chain(file: BinaryIO) -> None:
    """Refuses a chain of IFDs that is circular or too long.

    Following only the links is a hundred times quicker than reading the pages.
    """
    seen = set()
    for offset in Directories(file).chain():
        checkpoint()
        if offset in seen:
            raise MaskwrightError("its list of pages is damaged, and runs in a circle")
        seen.add(offset)
        check_frames(len(seen))


def _images_of(tiff: TiffFile, page: TiffPage) -> int:
    """Returns how many images a file's only page stands for.

    MetaMorph, and ImageJ beyond 4 GB, write the others straight after its pixels.
    """
    if planes := page.tags.get(_METAMORPH_PLANES):
        if planes.count > 1 and not page.is_final:
            raise unsupported("a compressed MetaMorph stack", "Save it as TIFF with Fiji")
        return max(planes.count, 1)
    stated = (tiff.imagej_metadata or {}).get("images")
    return max(stated, 1) if page.is_final and isinstance(stated, int) else 1


def _pages(tiff: TiffFile, file: BinaryIO, size: int) -> list[TiffPage]:
    pages = []
    for page in tiff.pages:
        checkpoint()
        pages.append(page.aspage())
        check_frames(len(pages))
    # tifffile ends the list in silence at a page that lies beyond the end of the file.
    file.seek(tiff.pages.next_page_offset or 0)
    link = file.read(tiff.tiff.offsetsize)
    if not pages or any(link) or file.tell() > size or len(link) < tiff.tiff.offsetsize:
        raise cut_short()
    return pages
