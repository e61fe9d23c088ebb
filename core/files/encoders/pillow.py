"""JPEG, WebP and BMP, whose encoders need the whole image at 8 bits."""

import io
from typing import Any, BinaryIO

import numpy as np
import PIL.Image

from core.errors import MaskwrightError
from core.files.formats import JPEG_QUALITY
from core.files.limits import admit
from core.files.progress import portion
from core.files.rendering import Rendering
from core.jobs import checkpoint, report

_MODES = {1: "L", 2: "LA", 3: "RGB", 4: "RGBA"}
_FULL_CHROMA_FROM = 90
"""The JPEG quality from which colour keeps its full resolution."""


def encode(rendering: Rendering, file: BinaryIO) -> None:
    title, metadata, quality = rendering.format.title, rendering.metadata, rendering.options.quality
    try:
        admit(1, rendering.height, rendering.width, rendering.channels, np.uint8)
    except MaskwrightError:
        raise MaskwrightError(f"{title} needs the whole image in memory, where it does not fit. Use TIFF.") from None
    picture = PIL.Image.new(_MODES[rendering.channels], (rendering.width, rendering.height), None)
    with portion(0, 0.8):
        for top, band in rendering.bands():
            picture.paste(PIL.Image.fromarray(band[..., 0] if rendering.channels == 1 else band), (0, top))

    carried = {"icc_profile": metadata.icc, "dpi": metadata.dpi, "exif": metadata.exif and b"Exif\0\0" + metadata.exif}
    settings: dict[str, Any] = {name: value for name, value in carried.items() if value}
    if title == "JPEG":
        quality = quality or JPEG_QUALITY
        settings |= {"quality": quality, "subsampling": "4:4:4" if quality >= _FULL_CHROMA_FROM else "4:2:0"}
        if max(metadata.dpi or (0,)) > 0xFFFF:
            del settings["dpi"]
    elif title == "WebP":
        # Without `exact`, the colour under transparent pixels changes. For lossless, `quality` is the effort.
        lossless = quality in (None, 100)
        settings |= {"lossless": lossless, "exact": True, "quality": 25 if lossless else quality, "method": 2}
        if rendering.channels < 3:  # WebP has no grey, so a grey profile would be wrong.
            settings.pop("icc_profile", None)
    picture.save(_Cancellable(file), title, **settings)  # type: ignore[arg-type]
    report(1)


class _Cancellable(io.RawIOBase):
    """With no descriptor to write to, Pillow hands over each block, and Cancel is heard between them."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file

    def write(self, data: Any) -> int:
        checkpoint()
        return self._file.write(data)
