"""Decodes the formats that Pillow reads by itself, without starting another program.

Pillow reads the headers. The pixels are decoded by whichever library loses nothing.
"""

from dataclasses import replace
from typing import Any, BinaryIO

import imagecodecs
import numpy as np
import PIL.Image
from PIL.ExifTags import Base

from core.files.decoders import pillow_unread
from core.files.decoders.assembly import as_planes, assemble, resolution
from core.files.decoders.heif_items import items_of
from core.files.decoders.pillow_guard import picture_in
from core.files.limits import admit, allocate
from core.files.metadata.colour_spaces import with_codes, with_exif_colours
from core.files.metadata.exif import orientation
from core.files.metadata.icc import from_inks
from core.files.metadata.part_names import listed
from core.files.signatures import identify
from core.image import Array, Image
from core.jobs import checkpoint, report
from core.metadata import Metadata

_PLUGINS = {"Sun raster": "SUN", "GIMP brush": "GBR", "XV thumbnail": "XVTHUMB", "Photo CD": "PCD"}
"""The names of Pillow's plugins, where they are not simply our format names in capitals."""
_ANIMATED = ("GIF", "WebP", "AVIF")
_PAGED = ("DCX", "FLI", "IM", "SPIDER")
_DEEP_MODES = {"I": "i4", "F": "f4", "I;16": "u2", "I;16L": "u2", "I;16B": "u2"}
_BAND_PIXELS = 1_000_000
_UNREAD_PARTS = {
    "WebP": pillow_unread.unread_of_webp,
    "TGA": pillow_unread.unread_of_tga,
    "DDS": pillow_unread.unread_of_dds,
}


def decode(file: BinaryIO) -> Image:
    name = identify(file).name
    with picture_in(file, _PLUGINS.get(name, name.upper())) as picture:
        info = dict(picture.info)
        bilevel = picture.mode == "1"
        admit(1, picture.height, picture.width, *_samples(picture))
        # This comes first, since imageio closes the file of an animation.
        data = _contents(file) if name in (*_ANIMATED, *_UNREAD_PARTS) else b""
        frames = getattr(picture, "n_frames", 1)
        if frames > 1 and name in _ANIMATED:
            planes = animation(file, frames, picture.height, picture.width)
        elif frames > 1 and name in _PAGED:
            planes = _pages(picture, frames)
        elif name in ("WebP", "AVIF"):
            planes = as_planes(_by_codec(name, data))
        else:
            planes = as_planes(pixels_of(picture))
    exif = info.get("exif") or None
    comment = info.get("comment")
    # PCX's writers put the size of their screen where the resolution belongs.
    dpi = None if name in ("PCX", "DCX") else resolution(*info.get("dpi", (0, 0)))
    metadata = Metadata(
        name,
        info.get("icc_profile") or None,
        exif,
        dpi,
        xmp=info.get("xmp") or None,
        comment=comment if isinstance(comment, bytes) and comment else None,
        bilevel=bilevel,
        unread=listed(pillow_unread.unread_info(name, info)),
    )
    samples = planes.shape[3]
    is_turned = False
    if name == "AVIF":
        items = items_of(data, name)
        is_turned = items.states_orientation  # Pillow has put that orientation into the EXIF.
        metadata = replace(metadata, unread=items.unread, remarks=items.remarks)
        metadata = with_codes(metadata, *items.colour_codes, samples)
    elif name == "GIF":
        packet, unread = pillow_unread.gif_extensions(data)
        metadata = replace(metadata, xmp=packet, unread=listed(unread))
    elif name in _UNREAD_PARTS:
        further = _UNREAD_PARTS[name](data)
        metadata = replace(metadata, unread=listed((*metadata.unread, *further)))
    turn = orientation(exif, None if is_turned else metadata.xmp)
    return assemble(planes, with_exif_colours(metadata, samples), turn)


def tiff_page(file: BinaryIO, index: int) -> Array:
    """Decodes one page of a TIFF as RGB, in the orientation in which it is stored."""
    with picture_in(file, "TIFF") as picture:
        picture.seek(index)
        stored = picture.getexif().get(Base.Orientation)
        pixels = as_planes(np.asarray(picture.convert("RGB")))
    # Pillow has turned the page upright, which is undone here. Each orientation is its own inverse,
    # except for the two quarter turns.
    return assemble(pixels, Metadata(), {6: 8, 8: 6}.get(stored or 1, stored or 1)).pixels


def animation(file: BinaryIO, frames: int, height: int, width: int) -> Array:
    """Returns every frame as it is shown, without alpha if all the frames are opaque.

    Must be called inside `picture_in`, so that our size limit applies.
    """
    import imageio.v3 as iio

    planes = allocate(frames, height, width, 4, np.uint8)
    file.seek(0)
    reader: Any
    with iio.imopen(file, "r", plugin="pillow") as reader:
        # An animated PNG may begin with a still for viewers that cannot play it.
        first = int(bool(reader.metadata(index=0).get("default_image")))
        for index in range(frames):
            checkpoint()
            planes[index] = reader.read(index=first + index, mode="RGBA", writeable_output=False)
            report((index + 1) / frames)
    return planes if planes[..., 3].min() < 255 else np.ascontiguousarray(planes[..., :3])


def pixels_of(picture: PIL.Image.Image) -> Array:
    """Returns a picture's values as (H, W, samples), with palettes expanded and CMYK as RGB."""
    picture.load()
    width, height = picture.size
    out = np.empty((height, width, _samples(picture)[0]), _samples(picture)[1])
    mode = picture.mode if picture.mode in _DEEP_MODES else _mode(picture)
    rows = max(1, _BAND_PIXELS // width)
    for top in range(0, height, rows):
        checkpoint()
        band = picture.crop((0, top, width, min(height, top + rows)))
        if band.mode == "CMYK":
            out[top : top + rows] = from_inks(np.asarray(band), picture.info.get("icc_profile"))
        else:
            out[top : top + rows] = np.atleast_3d(np.asarray(band.convert(mode)))
        report(min(1, (top + rows) / height))
    return out


def pixels_in(file: BinaryIO, plugin: str) -> Array:
    """Decodes a file with the named Pillow plugin, for a decoder whose own codec cannot read it."""
    with picture_in(file, plugin) as picture:
        return pixels_of(picture)


def _pages(picture: PIL.Image.Image, frames: int) -> Array:
    size = picture.size
    samples, dtype = _samples(picture)
    # A later page may bring colours that the first one's palette lacks.
    planes = allocate(frames, size[1], size[0], 3 if picture.mode == "P" else samples, dtype)
    for index in range(frames):
        picture.seek(index)
        if picture.size != size:
            raise NotImplementedError("its pages differ in size")
        planes[index] = pixels_of(picture)
    return planes


def _contents(file: BinaryIO) -> bytes:
    """Returns all the bytes of a file, and leaves its position as it was."""
    position = file.tell()
    file.seek(0)
    data = file.read()
    file.seek(position)
    return data


def _by_codec(name: str, data: bytes) -> Array:
    """Decodes WebP or AVIF with imagecodecs, straight into an array and without holding the GIL.

    Pillow would hold two copies, or cut 10 bits to 8.
    """
    pixels: Array = (imagecodecs.webp_decode if name == "WebP" else imagecodecs.avif_decode)(data)
    return _widened(pixels, data) if pixels.dtype == np.uint16 else pixels


def _samples(picture: PIL.Image.Image) -> tuple[int, str]:
    """Returns the number of samples per pixel, and the type, that a picture opens with."""
    if picture.mode in _DEEP_MODES:
        return 1, _DEEP_MODES[picture.mode]
    return len(_mode(picture)), "u1"


def _mode(picture: PIL.Image.Image) -> str:
    """Returns the 8-bit Pillow mode to convert a picture to. A palette of greys counts as grey."""
    grey = picture.mode in ("1", "L", "LA")
    if picture.mode == "P" and picture.palette:
        _, table = picture.palette.getdata()
        step = len(picture.palette.rawmode or picture.palette.mode)
        grey = table[0::step] == table[1::step] == table[2::step]
    return ("L" if grey else "RGB") + ("A" if picture.has_transparency_data else "")


def _widened(pixels: Array, data: bytes) -> Array:
    """Scales an AVIF's 10-bit or 12-bit samples to 16 bits in place, as a HEIC's are scaled.

    The file's AV1 configuration box gives the depth.
    """
    bits = 12 if data[data.index(b"av1C") + 6] & 0x20 else 10
    # Repeating the top bits in the low ones takes the greatest level to 65535.
    low = pixels >> (2 * bits - 16)
    pixels <<= 16 - bits
    pixels |= low
    return pixels
