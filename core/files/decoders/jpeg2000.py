"""JPEG 2000, as a JP2 file or a bare codestream. Pillow would cut 16-bit colour to 8 bits."""

import io
import math
import struct
from dataclasses import replace
from typing import BinaryIO

import imagecodecs
import numpy as np

from core.axes import FrameAxes
from core.errors import MaskwrightError
from core.files.decoders.alpha import unblend
from core.files.decoders.assembly import as_planes, assemble, cut_short, unsupported, with_bits
from core.files.decoders.boxes import boxes
from core.files.decoders.jp2_channels import Channels, channels_of, through_palette
from core.files.limits import admit, check_size
from core.files.metadata.icc import from_inks
from core.image import Array, Image, Range
from core.metadata import Metadata

CODESTREAM = b"\xff\x4f\xff\x51"
# The enumerated colour spaces of the `colr` box.
_CMYK = 12
_SYCC = 18
_COLOURS: dict[int | None, int] = {0: 1, _CMYK: 4, 15: 1, 16: 3, 17: 1, _SYCC: 3}
"""The number of colours in each enumerated space that is read. 0 and 15 are black and white."""
_PROFILE_COLOURS = {b"GRAY": 1, b"RGB ": 3, b"CMYK": 4}
_RGB = {"Red": "#ff0000", "Green": "#00ff00", "Blue": "#0000ff"}
_DAMAGE = (ValueError, IndexError, struct.error)


def decode(file: BinaryIO) -> Image:
    # These import Pillow, which a DICOM file's check of its stream does not need.
    from core.files.decoders.jp2_metadata import metadata_of, orientation_of
    from core.files.metadata.colour_spaces import with_exif_colours

    data = file.read()
    whole = memoryview(data)
    outer = [(b"jp2c", whole)] if data.startswith(CODESTREAM) else boxes(whole)
    # Reversing makes the first box of each name the one that is kept.
    first = dict(reversed(outer))
    inner = boxes(first.get(b"jp2h", whole[:0]))
    header = dict(reversed(inner))
    stream = first.get(b"jp2c", whole[:0])
    height, width, samples, bits = check_stream(stream)
    admit(1, height, width, samples, "u2" if bits > 8 else "u1")
    metadata, calibration = metadata_of(outer, inner)
    colr = bytes(header.get(b"colr", b""))
    icc = colr[3:] if colr[:1] in (b"\2", b"\3") else None
    space = int.from_bytes(colr[3:7]) if colr[:1] == b"\1" else None
    if space is not None and space not in _COLOURS:
        metadata = replace(metadata, unread=(*metadata.unread, f"JPEG 2000 colour space {space}"))

    # Given the whole file, the codec would apply its profile to the values. It gets that only for
    # sYCC, which it converts to RGB after putting the channels in order.
    is_ycc = space == _SYCC and b"pclr" not in header
    pixels, depths = _components(file, whole if is_ycc else stream, stream, b"pclr" in header)
    if b"pclr" in header:
        try:
            pixels, depths = through_palette(pixels, depths, header[b"pclr"], header.get(b"cmap"))
        except _DAMAGE:
            metadata = _remarked(metadata, "palette")
    count = pixels.shape[2]
    colours = _PROFILE_COLOURS.get(icc[16:20]) if icc else _COLOURS.get(space)
    if not colours or colours > count:
        colours = 3 if count >= 3 else 1
    try:
        channels = channels_of(header.get(b"cdef"), count, colours)
    except _DAMAGE:
        channels = channels_of(None, count, colours)
        metadata = _remarked(metadata, "channel definitions")
    pixels, stated_range = _on_one_scale(pixels, depths)
    if not is_ycc and channels.order != list(range(count)):
        pixels = pixels.take(channels.order, axis=2)
    opaque = stated_range[1] if stated_range else np.iinfo(pixels.dtype).max
    if channels.premultiplied:
        unblend(pixels[..., :colours], pixels[..., -1], opaque)
    if colours == 4:
        pixels = np.dstack([from_inks(pixels[..., :4], icc), pixels[..., 4:]])
    elif not channels.others:
        metadata = with_exif_colours(replace(metadata, icc=icc), colours)

    planes, axes = as_planes(pixels), None
    if channels.others:
        planes = np.ascontiguousarray(np.moveaxis(pixels, 2, 0))[..., None]
        axes, metadata = _as_bands(channels, len(planes), metadata)
        if icc and colours != 4:
            metadata = replace(metadata, unread=(*metadata.unread, "JPEG 2000 colour profile"))
    elif channels.opacity is not None and stated_range:
        metadata = replace(metadata, opaque=opaque)
    turn = orientation_of(metadata)
    return assemble(planes, metadata, turn, stated_range, axes=axes, calibration=calibration)


def _remarked(metadata: Metadata, what: str) -> Metadata:
    remark = f"Its {what} cannot be read. The pixels are as stored."
    return replace(metadata, remarks=(*metadata.remarks, remark))


def _components(
    file: BinaryIO, coded: memoryview, stream: memoryview, has_palette: bool
) -> tuple[Array, list[int]]:
    """Decodes `coded`, the file or its codestream, as (H, W, N), with each component's bits."""
    count = int.from_bytes(stream[40:42])
    depths = [(depth & 0x7F) + 1 for depth in stream[42 : 42 + 3 * count : 3]]
    try:
        return np.atleast_3d(imagecodecs.jpeg2k_decode(coded, planar=False)), depths
    except NotImplementedError:
        if max(depths) > 8:
            raise unsupported("deep JPEG 2000 whose channels differ in size or depth") from None
    from core.files.decoders.pillow import pixels_in

    # Pillow enlarges colour that is stored at a lower resolution, and shifts samples up to 8 bits.
    pixels = pixels_in(io.BytesIO(stream) if has_palette else file, "JPEG2000")
    if pixels.shape[2] != count:
        return pixels, [8] * pixels.shape[2]
    return pixels >> np.array([8 - depth for depth in depths], np.uint8), depths


def _on_one_scale(pixels: Array, depths: list[int]) -> tuple[Array, Range | None]:
    """Scales shallower channels, such as an alpha of one bit, to the depth of the deepest."""
    bits = max(depths)
    for at, depth in enumerate(depths):
        if depth < bits:
            pixels[..., at] = pixels[..., at] * ((2**bits - 1) / (2**depth - 1)) + 0.5
    return with_bits(pixels, bits)


def _as_bands(channels: Channels, count: int, metadata: Metadata) -> tuple[FrameAxes, Metadata]:
    """Returns the axes and the metadata of an image whose `count` bands are channels of data."""
    names = [f"Band {number + 1}" for number in range(count)]
    if channels.opacity is not None:
        names[-1] = "Alpha"
    if len(channels.colours) == 1:
        axes = FrameAxes.of({"C": count}, () if channels.opacity is None else tuple(names))
        return axes, replace(metadata, bands="grey")
    names[:3] = _RGB
    colours = (*_RGB.values(), *["#ffffff"] * (count - 3))
    metadata = replace(metadata, bands="rgb", channel_colours=colours)
    return FrameAxes.of({"C": count}, tuple(names)), metadata


def check_stream(stream: bytes | memoryview) -> tuple[int, int, int, int]:
    """Returns a codestream's height, width, samples and bits, or refuses it if it is too large."""
    if len(stream) < 45:
        raise cut_short()
    right, bottom, left, top, tile_width, tile_height, samples, depth = struct.unpack_from(
        ">8x6I8xHB", stream
    )
    height = bottom - top
    width = right - left
    check_size(1, height, width, samples, "i4")  # OpenJPEG holds every sample in 32 bits.
    tiles = math.ceil(width / tile_width) * math.ceil(height / tile_height)
    if tiles * samples > len(stream):
        raise MaskwrightError("it is damaged or cut short: it lists more tiles than it holds")
    return height, width, samples, (depth & 0x7F) + 1
