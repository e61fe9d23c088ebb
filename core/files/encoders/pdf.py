"""Writes each frame as large as it fits on a page of a PDF, by Pillow."""

import io
from typing import BinaryIO

import numpy as np
import PIL.Image

from core.files.encoders.pillow import to_picture
from core.files.encoders.whole import whole_levels
from core.files.export.conversion import Conversion
from core.files.formats import JPEG_QUALITY, PAPERS
from core.files.metadata.icc import display_transform
from core.image import Array

_MILLIMETRES_PER_INCH = 25.4


def encode(conversion: Conversion, file: BinaryIO) -> None:
    _, *sides = PAPERS[conversion.options.paper]
    across, down = sides[::-1] if conversion.width > conversion.height else sides
    per_millimetre = max(conversion.width / across, conversion.height / down)
    size = round(across * per_millimetre), round(down * per_millimetre)
    size = max(size[0], 1), max(size[1], 1)
    to_srgb = display_transform(conversion.node.metadata)
    frames = np.split(whole_levels(conversion), len(conversion.frames))
    first, *others = (_page(to_srgb(each) if to_srgb else each, size) for each in frames)
    # Given the file itself, Pillow would take its temporary name for the title.
    out = io.BytesIO()
    first.save(
        out,
        "PDF",
        save_all=True,
        append_images=others,
        dpi=(size[0] / across * _MILLIMETRES_PER_INCH, size[1] / down * _MILLIMETRES_PER_INCH),
        quality=conversion.options.quality or JPEG_QUALITY,
        creationDate=None,
        modDate=None,
    )
    file.write(out.getbuffer())


def _page(levels: Array, size: tuple[int, int]) -> PIL.Image.Image:
    """Returns the levels in the middle of a white page of that width and height."""
    picture = to_picture(levels)
    page = PIL.Image.new(picture.mode, size, "white")
    page.paste(picture, ((size[0] - picture.width) // 2, (size[1] - picture.height) // 2))
    return page
