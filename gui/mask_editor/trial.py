"""Tries masks on a part of the open image."""

from collections.abc import Callable
from dataclasses import dataclass

from PySide6.QtGui import QColor, QImage

import core
from core.image import Image
from core.masks.mask import Mask
from core.masks.pictures import Colour, middle, thumbnail
from gui.widgets.pictures import to_qimage


@dataclass(frozen=True)
class Trial:
    """How the current step applies its mask, and to what. The methods are for the worker."""

    sample: Callable[[], Image] | None = None
    mode: str = "correlate"
    border: str = "replicate"
    border_value: float = 0

    def crop(self, side: int) -> Image | None:
        return middle(self.sample(), side) if self.sample else None

    def result(self, crop: Image, mask: Mask) -> Image:
        low, high = crop.range
        # A crop has neither the image's range nor its border.
        resolved = mask.replace(offset=mask.offset_in(high - low))
        pixels = core.apply(crop.pixels, "mask", mask=resolved, mode=self.mode, border="symmetric")
        return Image(pixels, stated_range=crop.range)

    def picture(self, crop: Image, mask: Mask) -> QImage:
        return to_qimage(thumbnail(self.result(crop, mask), mask))


def palette(*names: str) -> list[Colour]:
    return [(colour.red(), colour.green(), colour.blue()) for colour in map(QColor, names)]
