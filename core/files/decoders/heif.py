"""HEIC and HEIF, with the `heif` extra."""

from typing import BinaryIO

import numpy as np

from core.files.decoders.assembly import as_planes, assemble
from core.files.extras import extra
from core.files.limits import admit
from core.image import Image
from core.metadata import Metadata


def decode(file: BinaryIO) -> Image:
    """Decodes the file's primary picture, which libheif turns upright."""
    pictures = extra("heif").open_heif(file, convert_hdr_to_8bit=False)
    width, height = pictures.size
    samples = 4 if pictures.has_alpha else 3
    admit(1, height, width, samples, "u2" if pictures.info["bit_depth"] > 8 else "u1")
    details = (("Other pictures in the file", str(len(pictures) - 1)),) if len(pictures) > 1 else ()
    info = pictures.info
    metadata = Metadata(
        "HEIF",
        info.get("icc_profile") or None,
        info.get("exif"),
        details=details,
        xmp=info.get("xmp") or None,
    )
    return assemble(as_planes(np.array(pictures)), metadata)
