"""Makes the Bayer pattern that a FITS header names follow the pixels, or removes it."""

import math
import re
from typing import Any

from core.calibration import Affine

KEYWORDS = re.compile(r"BAYERPAT|COLORTYP|[XY]BAYROFF|BAYOFF[XY]")
_PATTERNS = ("BAYERPAT", "COLORTYP")
_OFFSETS = (("XBAYROFF", "BAYOFFX"), ("YBAYROFF", "BAYOFFY"))


def follow(header: Any, placements: tuple[Affine, Affine]) -> bool:
    """Changes the pattern for new pixels, and returns whether that was possible.

    Some programs start the pattern at the first stored row, and others at the picture's top.
    `placements` maps new pixels to old ones in each of those ways, and the results must agree.
    """
    offsets = [header.get(name, header.get(other, 0)) for name, other in _OFFSETS]
    names = [name for name in _PATTERNS if re.fullmatch("[RGB]{4}|[RGB]{36}", _text(header, name))]
    if not names or not all(isinstance(each, int | float) and each % 1 == 0 for each in offsets):
        return False
    start = Affine(c=offsets[0], f=offsets[1])
    for name in names:
        first, second = (_moved(_text(header, name), start.after(each)) for each in placements)
        if not first or first != second:
            return False
        header[name] = first
    for name in (*_OFFSETS[0], *_OFFSETS[1]):
        if name in header:
            header[name] = 0
    return True


def _text(header: Any, name: str) -> str:
    return str(header.get(name, "")).strip().upper()


def _moved(pattern: str, placement: Affine) -> str:
    """Returns the pattern of the new pixels, which is empty if they were interpolated."""
    if placement.steps != (1, 1) or any(each % 1 for each in placement):
        return ""
    side = math.isqrt(len(pattern))
    places = (placement(x + 0.5, y + 0.5) for y in range(side) for x in range(side))
    return "".join(pattern[math.floor(y) % side * side + math.floor(x) % side] for x, y in places)
