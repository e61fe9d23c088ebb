"""WebP and BMP, whose encoders need the whole image at 8 bits."""

import io
from typing import Any, BinaryIO

import numpy as np
import PIL.Image

from core.errors import MaskwrightError
from core.files.limits import admit
from core.files.rendering import Rendering
from core.image import Array
from core.jobs import checkpoint, portion, report
from core.metadata import Metadata

_MODES = {1: "L", 2: "LA", 3: "RGB", 4: "RGBA"}


def encode(rendering: Rendering, file: BinaryIO) -> None:
    title = rendering.format.title
    quality = rendering.options.quality
    try:
        admit(1, rendering.height, rendering.width, rendering.channels, np.uint8)
    except MaskwrightError:
        raise MaskwrightError(
            f"{title} needs the whole image in memory, where it does not fit. Use TIFF."
        ) from None
    picture = PIL.Image.new(_MODES[rendering.channels], (rendering.width, rendering.height), None)
    with portion(0, 0.8):
        for top, band in rendering.bands():
            picture.paste(to_picture(band), (0, top))

    settings = carried(rendering.metadata)
    if title == "WebP":
        # Without `exact`, the colour under transparent pixels changes. For lossless, `quality` is
        # the effort.
        lossless = quality in (None, 100)
        settings |= {
            "lossless": lossless,
            "exact": True,
            "quality": 25 if lossless else quality,
            "method": 2,
        }
        if rendering.channels < 3:  # WebP has no grey, so a grey profile would be wrong.
            settings.pop("icc_profile", None)
    else:
        settings.setdefault("dpi", (0, 0))  # Pillow would state 96 dpi.
    picture.save(_Cancellable(file), title, **settings)  # type: ignore[arg-type]
    report(1)


def to_picture(levels: Array) -> PIL.Image.Image:
    return PIL.Image.fromarray(levels[..., 0] if levels.shape[2] == 1 else levels)


def carried(metadata: Metadata) -> dict[str, Any]:
    """As Pillow's settings."""
    settings = {
        "icc_profile": metadata.icc,
        "dpi": metadata.dpi,
        "exif": metadata.exif and b"Exif\0\0" + metadata.exif,
        "xmp": metadata.xmp,
    }
    return {name: value for name, value in settings.items() if value}


class _Cancellable(io.RawIOBase):
    """A file with no descriptor, so that Pillow hands over each block and Cancel is heard."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file

    def write(self, data: Any) -> int:
        checkpoint()
        return self._file.write(data)
