"""The composite of a Photoshop document, PSD or PSB. Pillow reads only those of 8 bits."""

import os
import struct
from typing import BinaryIO

import imagecodecs
import numpy as np

from core.files.decoders.alpha import unblend
from core.files.decoders.assembly import (
    as_planes,
    assemble,
    assemble_bands,
    cut_short,
    resolution,
    unsupported,
)
from core.files.decoders.lab import from_lab
from core.files.limits import MAX_METADATA_BYTES, admit
from core.files.metadata import exif, photoshop
from core.files.metadata.colour_spaces import with_exif_colours
from core.files.metadata.icc import from_inks
from core.files.metadata.part_names import listed
from core.image import Array, Image
from core.jobs import checkpoint
from core.metadata import Metadata

# Photoshop's colour modes.
_BITMAP = 0
_INDEXED = 2
_CMYK = 4
_MULTICHANNEL = 7
_DUOTONE = 8
_LAB = 9
_COLOURS = {_BITMAP: 1, 1: 1, _INDEXED: 1, 3: 3, _CMYK: 4, _DUOTONE: 1, _LAB: 3}
"""The number of colour samples in each mode. The modes 1 and 3 are grey and RGB."""
_TYPES = {1: "u1", 8: "u1", 16: ">u2", 32: ">f4"}
_TRANSPARENT_INDEX = 1047
_VERSION_INFO = 1057
_MERGED_ALPHA_KEYS = (b"Mtrn", b"Mt16", b"Mt32")
_DEEP_LAYER_KEYS = (b"Lr16", b"Lr32")


def decode(file: BinaryIO) -> Image:
    version, stored, height, width, bits, mode = struct.unpack(">4xH6xHIIHH", _take(file, 26))
    colours = stored if mode == _MULTICHANNEL else _COLOURS.get(mode, 0)
    if bits not in _TYPES or not 0 < colours <= stored:
        raise unsupported(f"Photoshop's colour mode {mode} at {bits} bits")
    admit(1, height, width, max(3, colours + 1), _TYPES[bits])
    palette = _take(file, _number(file, 4))
    resources = photoshop.resources(_take(file, _number(file, 4)))
    if resources.get(_VERSION_INFO, b"")[4:5] == b"\0":
        raise unsupported(
            "a Photoshop document without a composite", "Save it with Maximize Compatibility"
        )
    # Any further channels are saved selections.
    has_layers, is_transparent = _layers(file, 4 * version)
    has_alpha = is_transparent and stored > colours
    bands = _composite(file, version, stored, colours + has_alpha, height, width, bits)

    parts = {
        "Photoshop layers": has_layers,
        "Photoshop alpha and spot channels": stored > len(bands),
        "Photoshop duotone inks": mode == _DUOTONE,
    }
    unread = [name for name, is_there in parts.items() if is_there]
    icc = resources.get(photoshop.ICC)
    dots = resources.get(photoshop.RESOLUTION, b"")
    metadata = Metadata(
        "Photoshop",
        None if mode in (_CMYK, _LAB) else icc,
        resources.get(photoshop.EXIF),
        resolution(int.from_bytes(dots[:4]), int.from_bytes(dots[8:12]), 1 / 65536),
        xmp=resources.get(photoshop.XMP),
        iptc=resources.get(photoshop.IPTC),
        bilevel=bits == 1,
        unread=listed((*unread, *photoshop.unread(resources))),
    )
    if mode == _MULTICHANNEL:
        return assemble_bands(bands, metadata)
    samples = np.moveaxis(bands, 0, 2)
    colour = samples[..., :colours]
    alpha = samples[..., colours:]
    if has_alpha and mode not in (_BITMAP, _INDEXED):
        _remove_matte(colour, alpha[..., 0], mode)
    if mode == _INDEXED:
        if _TRANSPARENT_INDEX in resources and not has_alpha:
            alpha = (colour != int.from_bytes(resources[_TRANSPARENT_INDEX][:2])) * np.uint8(255)
        colour = np.frombuffer(palette, np.uint8, 768).reshape(3, 256).T[colour[..., 0]]
    elif mode == _CMYK:
        # Photoshop stores inks inverted.
        colour = from_inks(~colour, icc)
    elif mode == _LAB:
        colour = from_lab(colour, signed=False)
    else:
        metadata = with_exif_colours(metadata, colours)
    planes = as_planes(np.ascontiguousarray(np.concatenate([colour, alpha], axis=2)))
    return assemble(planes, metadata, exif.orientation_in_xmp_alone(metadata.exif, metadata.xmp))


def _remove_matte(colour: Array, alpha: Array, mode: int) -> None:
    """Takes out, in place, the white with which Photoshop blends a transparent composite.

    Some other programs store straight colours. Those are left alone, and are recognised by pixels
    that are darker than any blend with white could be.
    """
    white = 1.0 if colour.dtype.kind == "f" else float(np.iinfo(colour.dtype).max)
    # Inks are stored inverted, so white is the greatest value of every sample but Lab's a and b.
    matte = [white, (white + 1) / 2, (white + 1) / 2] if mode == _LAB else white
    partial = (alpha > 0) & (alpha < white)
    darkest = colour[partial][:, : 1 if mode == _LAB else None].min(axis=1)
    # The margins allow for rounding and dither.
    too_dark = darkest < np.float32(0.98 * white) - alpha[partial]
    if too_dark.sum() <= 0.01 * too_dark.size:
        unblend(colour, alpha, white, matte)


def _take(file: BinaryIO, size: int) -> bytes:
    """Reads exactly `size` bytes. A block too large for metadata is skipped, and gives no bytes."""
    if size > MAX_METADATA_BYTES:
        file.seek(size - 1, os.SEEK_CUR)
        _take(file, 1)
        return b""
    data = file.read(size)
    if len(data) < size:
        raise cut_short()
    return data


def _number(file: BinaryIO, size: int) -> int:
    return int.from_bytes(_take(file, size))


def _layers(file: BinaryIO, length_size: int) -> tuple[bool, bool]:
    """Skips the layer section. Returns whether there are layers, and whether there is alpha.

    A negative layer count says that the composite has alpha.
    """
    length = _number(file, length_size)
    end = file.tell() + length
    head = file.read(min(length, 256))
    file.seek(end)
    if any(head[:length_size]):
        count = head[length_size : length_size + 2]
        return any(count), count >= b"\x80"
    # A deep document keeps its layers in a tagged block instead.
    count = max(head.partition(key)[2][length_size:][:2] for key in _DEEP_LAYER_KEYS)
    return any(count), count >= b"\x80" or any(key in head for key in _MERGED_ALPHA_KEYS)


def _composite(
    file: BinaryIO, version: int, stored: int, wanted: int, height: int, width: int, bits: int
) -> Array:
    """Reads the first `wanted` of the composite's `stored` planes, as (planes, H, W)."""
    method = _number(file, 2)
    if method > 1:
        raise unsupported("a Photoshop composite with ZIP compression")
    rows = np.empty((wanted, height, (width * bits + 7) // 8), np.uint8)
    sizes = [rows[0].size] * wanted
    if method:
        counts = np.frombuffer(_take(file, stored * height * 2 * version), f">u{2 * version}")
        sizes = counts.reshape(stored, height).sum(axis=1).tolist()
    for band, size in zip(rows, sizes, strict=False):
        checkpoint()
        data = file.read(min(size, 2 * band.size + 2 * height))
        if len(data) < size:
            raise cut_short()
        plain = imagecodecs.packbits_decode(data) if method else data
        band[:] = np.frombuffer(plain, np.uint8, band.size).reshape(band.shape)
    if bits == 1:
        return np.unpackbits(~rows, axis=2, count=width) * np.uint8(255)
    values = rows.view(_TYPES[bits])
    return values.astype(values.dtype.newbyteorder("="), copy=False)
