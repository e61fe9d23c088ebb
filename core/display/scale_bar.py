"""The length of a scale bar."""

import math

from core.calibration import converted
from core.engine.working import figure

_METRIC = ("nm", "µm", "mm", "m", "km")


def scale_bar(per_pixel: float, unit: str, room: float) -> tuple[float, str]:
    """Returns the length in pixels and the caption of the longest scale bar that fits in `room`.

    The physical length is 1, 2 or 5 times a power of ten. `per_pixel` is in `unit`s.
    """
    most = per_pixel * room
    power = 10.0 ** math.floor(math.log10(most))
    length = max(first * power for first in (1, 2, 5) if first * power <= most * (1 + 1e-9))
    pixels = length / per_pixel
    if unit in _METRIC:
        fitting = [each for each in _METRIC if converted(length, unit, each) >= 1] or ["nm"]
        length = converted(length, unit, fitting[-1])
        unit = fitting[-1]
    return pixels, f"{figure(length)} {unit}"
