"""Converts levels and metadata to the forms that Pillow takes."""

from typing import Any

import PIL.Image

from core.image import Array
from core.metadata import Metadata


def to_picture(levels: Array) -> PIL.Image.Image:
    """Converts levels (H, W, samples) to a Pillow image."""
    return PIL.Image.fromarray(levels[..., 0] if levels.shape[2] == 1 else levels)


def carried(metadata: Metadata) -> dict[str, Any]:
    """Returns the metadata as keyword arguments for Pillow's `save`."""
    settings = {
        "icc_profile": metadata.icc,
        "dpi": metadata.dpi,
        "exif": metadata.exif and b"Exif\0\0" + metadata.exif,
        "xmp": metadata.xmp,
    }
    return {name: value for name, value in settings.items() if value}
