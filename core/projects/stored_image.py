"""An image that a project holds: its values as .npy, and what its file said of them as JSON."""

import base64
import math
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np
from numpy.lib import format as npy

from core.calibration import Affine
from core.errors import MaskwrightError
from core.fields import Fields
from core.files import properties
from core.files.descriptions import geotiff
from core.files.limits import allocate
from core.image import Array, Image
from core.jobs import checkpoint
from core.metadata import COLOUR_CHUNKS, TEXT_CHUNKS, Chunk, FitsGrid, GeoPlace, Metadata, Rois
from core.projects.stored_display import checked_colour_map, read_limits

_CHUNK = 1 << 22
_TYPES = (
    "bool", "uint8", "uint16", "uint32", "uint64", "int8", "int16", "int32", "int64",
    "float16", "float32", "float64",
)  # fmt: skip


def write_values(file: BinaryIO, pixels: Array) -> None:
    """Writes pixels as a version 1.0 .npy file in C order, the only form that `read_held` takes."""
    npy.write_array(file, np.ascontiguousarray(pixels), (1, 0), allow_pickle=False)


def facts_to_json(image: Image) -> dict[str, Any]:
    """Returns everything about an image except its values, as JSON data."""
    metadata = image.metadata
    geo = metadata.geo
    tags = [geotiff.tag_to_json(tag) for tag in geo.tags] if geo else []
    return {
        "stack": image.stack,
        "type": None if image.stated_depth is None else image.stated_depth.name,
        "properties": properties.dump(image),
        "format": metadata.format,
        "icc": _encoded(metadata.icc),
        "exif": _encoded(metadata.exif),
        "dpi": metadata.dpi,
        "details": [{"name": name, "value": value} for name, value in metadata.details],
        "channels": [{"limits": limits} for limits in metadata.limits],
        "channel_colours": metadata.channel_colours,
        "window_curve": metadata.window_curve,
        "bands": metadata.bands,
        "bands_interleaved": metadata.bands_interleaved,
        "geo": geo and {"to_map": geo.to_map, "tags": tags, "by_centres": geo.by_centres},
        "no_data": None if metadata.no_data is None else repr(metadata.no_data),
        "opaque": metadata.opaque,
        "xmp": _encoded(metadata.xmp),
        "xmp_extension": [{"body": _encoded(part)} for part in metadata.xmp_extension],
        "iptc": _encoded(metadata.iptc),
        "comment": _encoded(metadata.comment),
        "png_texts": _chunks_to_json(metadata.png_texts),
        "png_colour": _chunks_to_json(metadata.png_colour),
        "fits_cards": metadata.fits_cards,
        "fits_sides": metadata.fits_grid.sides,
        "fits_placement": metadata.fits_grid.placement,
        "opened_dpi": metadata.opened_dpi,
        "imagej_info": metadata.imagej_info,
        "rois": metadata.rois and _rois_to_json(metadata.rois),
        "bilevel": metadata.bilevel,
        "unread": [{"name": name} for name in metadata.unread],
    }


def read_held(file: BinaryIO, facts: Fields) -> Image:
    """Reads the image whose values `write_values` wrote. Its size is checked first."""
    if npy.read_magic(file) != (1, 0):
        raise MaskwrightError("its image is not stored as this format stores it")
    shape, fortran_order, dtype = npy.read_array_header_1_0(file)
    if fortran_order or dtype.name not in _TYPES:
        raise MaskwrightError("its image does not hold rows of real numbers")
    stack = facts.flag("stack")
    # A broadcast array takes no memory, and lets Image validate and interpret the shape.
    frames, height, width, samples = Image(np.broadcast_to(np.uint8(0), shape), stack).planes.shape
    pixels = allocate(frames, height, width, samples, dtype).reshape(shape)
    room = pixels.reshape(-1).view(np.uint8)
    for start in range(0, room.size, _CHUNK):
        checkpoint()
        part = room[start : start + _CHUNK]
        chunk = file.read(part.size)
        if len(chunk) < part.size:
            raise MaskwrightError("its image is cut short")
        part[:] = np.frombuffer(chunk, np.uint8)
    file.read(1)  # zipfile verifies a member's CRC on reaching its end.
    return image_from_facts(pixels, facts)


def image_from_facts(pixels: Array, facts: Fields) -> Image:
    """Joins an image's values to what `facts_to_json` stored of it."""
    if pixels.dtype.name not in _TYPES:
        raise MaskwrightError(f"its image has values of the type {pixels.dtype.name}")
    depth = np.dtype(facts.text("type", among=_TYPES)) if "type" in facts else None
    plain = Image(pixels, facts.flag("stack"), stated_depth=depth)
    described = properties.restored(plain, facts.free_text("properties"))
    return replace(described, metadata=_metadata(facts, described))


def _metadata(facts: Fields, image: Image) -> Metadata:
    cards = facts.texts("fits_cards")
    if not all(card.isascii() and card.isprintable() and len(card) <= 80 for card in cards):
        raise MaskwrightError("a line of its FITS header is not up to 80 plain characters")
    colours = facts.texts("channel_colours")
    if len(colours) not in (0, image.frame_axes.size("C")):
        raise MaskwrightError("its channels and their colours differ in number")
    if not all(checked_colour_map(colour).startswith("#") for colour in colours):
        raise MaskwrightError("a channel's colour is not written as #rrggbb")
    return Metadata(
        format=facts.text("format"),
        icc=_decoded(facts, "icc"),
        exif=_decoded(facts, "exif"),
        dpi=_dpi(facts, "dpi"),
        details=tuple(
            (each.free_text("name"), each.free_text("value")) for each in facts.objects("details")
        ),
        limits=tuple(read_limits(each, "limits") for each in facts.objects("channels")),
        channel_colours=colours,
        window_curve=tuple(min(max(grey, 0), 1) for grey in facts.numbers("window_curve")),
        bands=facts.text("bands", among=("", "rgb", "grey")),
        bands_interleaved=facts.flag("bands_interleaved"),
        geo=_place(facts.object("geo")) if "geo" in facts else None,
        no_data=float(facts.text("no_data")) if "no_data" in facts else None,
        opaque=facts.number("opaque", 1, 1e-9, math.inf) if "opaque" in facts else None,
        xmp=_decoded(facts, "xmp"),
        xmp_extension=tuple(
            _decoded(each, "body") or b"" for each in facts.objects("xmp_extension")
        ),
        iptc=_decoded(facts, "iptc"),
        comment=_decoded(facts, "comment"),
        png_texts=_chunks(facts, "png_texts", TEXT_CHUNKS),
        png_colour=_chunks(facts, "png_colour", COLOUR_CHUNKS),
        fits_cards=cards,
        fits_grid=_fits_grid(facts, image),
        opened_dpi=_dpi(facts, "opened_dpi"),
        imagej_info=facts.free_text("imagej_info"),
        rois=_rois(facts.object("rois")) if "rois" in facts else None,
        bilevel=facts.flag("bilevel"),
        unread=tuple(each.free_text("name") for each in facts.objects("unread")),
    )


def _rois_to_json(rois: Rois) -> dict[str, Any]:
    overlay = [{"body": _encoded(each)} for each in rois.overlay]
    return {"overlay": overlay, "active": _encoded(rois.active), "placement": rois.placement}


def _rois(stored: Fields) -> Rois:
    overlay = tuple(_decoded(each, "body") or b"" for each in stored.objects("overlay"))
    placement = Affine(*stored.numbers("placement", 6))
    if not placement.area > 1e-12:
        raise MaskwrightError("its ROIs lie nowhere")
    return Rois(overlay, _decoded(stored, "active"), placement)


def _fits_grid(facts: Fields, image: Image) -> FitsGrid:
    if "fits_placement" not in facts:
        # An earlier release kept only the cards that were true of the image as it is.
        _, height, width, _ = image.planes.shape
        sides = (width, height, *reversed(image.frame_axes.sizes))
        return FitsGrid(sides if facts.list("fits_cards") else ())
    sides = tuple(facts.list("fits_sides"))
    placement = Affine(*facts.numbers("fits_placement", 6))
    are_lengths = len(sides) < 100 and all(type(side) is int and side >= 0 for side in sides)
    if not are_lengths or max(map(abs, placement)) > 1e9 or placement.area < 1e-12:
        raise MaskwrightError("the grid of its FITS header makes no sense")
    return FitsGrid(sides, placement)


def _dpi(facts: Fields, key: str) -> tuple[float, float] | None:
    dpi = facts.numbers(key, 2)
    return (dpi[0], dpi[1]) if dpi and min(dpi) > 0 else None


def _chunks_to_json(chunks: tuple[Chunk, ...]) -> list[dict[str, str | None]]:
    return [{"name": name.decode(), "body": _encoded(body)} for name, body in chunks]


def _chunks(facts: Fields, key: str, names: tuple[bytes, ...]) -> tuple[Chunk, ...]:
    known = [name.decode() for name in names]
    return tuple(
        (each.text("name", known[0], among=known).encode(), _decoded(each, "body") or b"")
        for each in facts.objects(key)
    )


def _encoded(data: bytes | None) -> str | None:
    return base64.b64encode(data).decode() if data else None


def _decoded(facts: Fields, key: str) -> bytes | None:
    return base64.b64decode(facts.data[key]) if facts.data.get(key) else None


def _place(geo: Fields) -> GeoPlace:
    tags = tuple(geotiff.tag_from_json(tag) for tag in geo.list("tags"))
    to_map = Affine(*geo.numbers("to_map", 6)) if "to_map" in geo else None
    return GeoPlace(to_map, tags, geo.flag("by_centres"))
