"""HEIC and HEIF, with the `heif` extra."""

from typing import BinaryIO

import numpy as np

from core.files.decoders.alpha import unblend
from core.files.decoders.assembly import as_planes, assemble
from core.files.decoders.heif_items import items_of
from core.files.extras import extra
from core.files.limits import admit
from core.files.metadata import exif
from core.files.metadata.colour_spaces import with_codes, with_exif_colours
from core.image import Image
from core.metadata import Metadata


def decode(file: BinaryIO) -> Image:
    """Decodes the file's primary picture, which libheif turns upright."""
    data = file.read()
    pictures = extra("heif").open_heif(data, convert_hdr_to_8bit=False)
    width, height = pictures.size
    samples = 4 if pictures.has_alpha else 3
    admit(1, height, width, samples, "u2" if pictures.info["bit_depth"] > 8 else "u1")
    details = (("Other pictures in the file", str(len(pictures) - 1)),) if len(pictures) > 1 else ()
    info = pictures.info
    items = items_of(data, "HEIF")
    metadata = Metadata(
        "HEIF",
        info.get("icc_profile") or None,
        info.get("exif"),
        details=details,
        xmp=info.get("xmp") or None,
        unread=items.unread,
        remarks=items.remarks,
    )
    planes = as_planes(np.array(pictures))
    if pictures.has_alpha and pictures.premultiplied_alpha:
        # Deeper samples come shifted to the top of their 16 bits.
        bits = info["bit_depth"]
        opaque = (2**bits - 1) << (8 * planes.itemsize - bits)
        unblend(planes[0, ..., :-1], planes[0, ..., -1], opaque)
    metadata = with_codes(metadata, *items.colour_codes, planes.shape[3])
    metadata = with_exif_colours(metadata, planes.shape[3])
    if items.states_orientation:
        return assemble(planes, metadata)
    return assemble(planes, metadata, exif.orientation_in_xmp_alone(metadata.exif, metadata.xmp))
