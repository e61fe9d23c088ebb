"""Opens pictures with Pillow under our own limit, and leaves Pillow's as it is for all other code.

Pillow's limit is one number for the whole process, and lies below a phone's photograph. Changing
it even for a moment would change it for other threads. So the function that applies it is wrapped:
within `own_limit`, in that thread alone, it applies ours. That also covers the pictures that
Pillow meets inside others, such as an icon's PNG.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, BinaryIO

import PIL.Image
from PIL.ImageFile import ImageFile

from core.files.limits import check_size

# These plugins warn of damaged EXIF, which is passed over, and of an icon that misstates its size.
warnings.filterwarnings("ignore", module=r"PIL\.(Tiff|Jpeg|Mpo|Ico)ImagePlugin")

_reading = ContextVar("reading", default=False)
_pillows_check: Any = getattr(PIL.Image, "_decompression_bomb_check", None)


def _check(size: tuple[int, int], **options: Any) -> None:
    if _reading.get():
        check_size(1, max(1, size[1]), max(1, size[0]), 1, "u1")
    else:
        _pillows_check(size, **options)


PIL.Image._decompression_bomb_check = _check


@contextmanager
def own_limit() -> Iterator[None]:
    """Applies our size limit to whatever Pillow opens in this thread, until the block ends."""
    token = _reading.set(True)
    try:
        yield
    finally:
        _reading.reset(token)


@contextmanager
def picture_in(file: BinaryIO, plugin: str) -> Iterator[ImageFile]:
    """Opens a picture with the named plugin alone, under our limit. Only the header is read."""
    if plugin not in PIL.Image.OPEN:
        PIL.Image.preinit()
    if plugin not in PIL.Image.OPEN:
        PIL.Image.init()
    file.seek(0)
    # `PIL.Image.open` would hide the plugin's reason for refusing a file.
    with own_limit(), PIL.Image.OPEN[plugin][0](file, "") as picture:
        yield picture
