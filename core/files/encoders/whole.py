"""Gathers the whole image at 8 bits, for the encoders that cannot write it in bands."""

import numpy as np

from core.errors import MaskwrightError
from core.files.export.conversion import Conversion
from core.files.limits import admit
from core.image import Array
from core.jobs import portion


def whole_levels(conversion: Conversion) -> Array:
    """Returns all the levels in one array, with each frame under the one before.

    Computing them takes four fifths of the progress bar.
    """
    shape = (len(conversion.frames) * conversion.height, conversion.width, conversion.samples)
    try:
        admit(1, *shape, np.uint8)
    except MaskwrightError:
        raise MaskwrightError(
            f"{conversion.format.title} needs the whole image in memory, where it does not fit. "
            "Use TIFF."
        ) from None
    levels = np.empty(shape, np.uint8)
    with portion(0, 0.8):
        top = 0
        for _, band in conversion.bands():
            levels[top : top + len(band)] = band
            top += len(band)
    return levels
