"""Colour spaces that a file states without a profile: by ITU-T H.273's codes, or in its EXIF.

Each becomes an ICC profile, which the display applies and most formats carry. Such a profile cannot
describe HDR, whose codes become PNG's cICP chunk instead.
"""

import struct
from collections.abc import Callable
from dataclasses import replace

import imagecodecs
import numpy as np

from core.files.metadata import exif
from core.image import Array
from core.metadata import Metadata

_Curve = Callable[[Array], Array]

_BT709 = 1
_UNSPECIFIED = (0, 2)
_SRGB = 13
_D65 = (0.3127, 0.329)
_C = (0.31, 0.316)
_NTSC = (0.63, 0.34, 0.31, 0.595, 0.155, 0.07)
_P3 = (0.68, 0.32, 0.265, 0.69, 0.15, 0.06)
_PRIMARIES = {
    _BT709: ("BT.709", _D65, (0.64, 0.33, 0.3, 0.6, 0.15, 0.06)),
    4: ("BT.470 M", _C, (0.67, 0.33, 0.21, 0.71, 0.14, 0.08)),
    5: ("BT.601 PAL", _D65, (0.64, 0.33, 0.29, 0.6, 0.15, 0.06)),
    6: ("BT.601 NTSC", _D65, _NTSC),
    7: ("SMPTE 240", _D65, _NTSC),
    8: ("generic film", _C, (0.681, 0.319, 0.243, 0.692, 0.145, 0.049)),
    9: ("BT.2020", _D65, (0.708, 0.292, 0.17, 0.797, 0.131, 0.046)),
    11: ("DCI P3", (0.314, 0.351), _P3),
    12: ("Display P3", _D65, _P3),
    22: ("EBU 3213", _D65, (0.63, 0.34, 0.295, 0.605, 0.155, 0.077)),
}
"""The name, the white point, and the x and y of red, green and blue, for each code of primaries."""


def _power(gamma: float, offset: float = 0, knee: float = 0, slope: float = 1) -> _Curve:
    """Returns a power law from signal to light, which is a straight line below `knee`."""
    return lambda v: np.where(v < knee, v / slope, ((v + offset) / (1 + offset)) ** gamma)


_CURVES: dict[int, tuple[str, _Curve]] = {
    **dict.fromkeys((1, 6, 11, 12, 14, 15), ("BT.709", _power(1 / 0.45, 0.099, 0.081, 4.5))),
    4: ("gamma 2.2", _power(2.2)),
    5: ("gamma 2.8", _power(2.8)),
    7: ("SMPTE 240", _power(1 / 0.45, 0.1115, 0.0912, 4)),
    8: ("linear", _power(1)),
    _SRGB: ("sRGB", _power(2.4, 0.055, 0.04045, 12.92)),
}
_HDR_CURVES = {16: "PQ", 18: "HLG"}
_CURVE_POINTS = 1024


def with_codes(metadata: Metadata, primaries: int, transfer: int, samples: int) -> Metadata:
    """Adds the colour space that two codes state, unless it is sRGB or there is a profile.

    `samples` is the number of samples in a pixel, which tells grey from colour.
    """
    is_grey = samples < 3
    primaries = _BT709 if is_grey or primaries in _UNSPECIFIED else primaries
    transfer = _SRGB if transfer in _UNSPECIFIED else transfer
    if metadata.icc or (primaries, transfer) == (_BT709, _SRGB):
        return metadata
    gamut = _PRIMARIES[primaries][0] if primaries in _PRIMARIES else f"code {primaries}"
    curve = _CURVES[transfer][0] if transfer in _CURVES else f"code {transfer}"
    words = f"{gamut} primaries, {_HDR_CURVES.get(transfer, curve)} transfer"
    metadata = replace(metadata, details=(*metadata.details, ("Colour space", words)))
    if primaries in _PRIMARIES and transfer in _CURVES:
        return replace(metadata, icc=_profile(primaries, transfer, is_grey))
    kind = "HDR colour space" if transfer in _HDR_CURVES else "colour space"
    remark = f"Its {kind} ({words}) does not change the display."
    if max(primaries, transfer) > 255:
        return replace(metadata, remarks=(*metadata.remarks, remark))
    # The last two bytes say that the samples are RGB, and use their full range.
    chunk = (b"cICP", bytes([primaries, transfer, 0, 1]))
    remark += " Only a PNG export keeps it."
    return replace(metadata, png_colour=(chunk,), remarks=(*metadata.remarks, remark))


def with_exif_colours(metadata: Metadata, samples: int) -> Metadata:
    """Adds Adobe RGB's profile to a colour picture whose EXIF alone states that colour space."""
    if metadata.icc or metadata.png_colour or samples < 3 or not exif.is_adobe_rgb(metadata.exif):
        return metadata
    return replace(metadata, icc=_undated(imagecodecs.cms_profile("adobergb")))


def _profile(primaries: int, transfer: int, is_grey: bool) -> bytes:
    _, white, corners = _PRIMARIES[primaries]
    light = _CURVES[transfer][1](np.linspace(0, 1, _CURVE_POINTS))
    in_xyy = [each for at in (0, 2, 4) for each in (*corners[at : at + 2], 1)]
    made = imagecodecs.cms_profile(
        "gray" if is_grey else "rgb",
        whitepoint=(*white, 1),
        primaries=None if is_grey else in_xyy,
        transferfunction=np.round(light * 65535).astype(np.uint16),
    )
    return _undated(made)


def _undated(icc: bytes) -> bytes:
    """Gives a new profile a fixed date, so that one source always exports to the same bytes."""
    return icc[:24] + struct.pack(">6H", 2000, 1, 1, 0, 0, 0) + icc[36:]
