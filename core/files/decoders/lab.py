"""Converts CIE L*a*b* to sRGB."""

import numpy as np

from core.engine.nodes.light import coded
from core.image import Array

_D50 = np.array([0.96422, 1.0, 0.82521], np.float32)
"""The XYZ coordinates of the D50 white point."""
_XYZ_TO_SRGB = np.array(
    [
        [3.1338561, -1.6168667, -0.4906146],
        [-0.9787684, 1.9161415, 0.0334540],
        [0.0719453, -0.2289914, 1.4052427],
    ],
    np.float32,
)
"""The matrix from XYZ under D50 to linear sRGB, with Bradford chromatic adaptation."""
_KNEE = 6 / 29
"""The point at which the L*a*b* transfer function changes from linear to cubic."""


def from_lab(samples: Array, signed: bool) -> Array:
    """Converts stored L*, a* and b* to sRGB of the same type, clipping colours outside the gamut.

    Integer a* and b* are two's complement if `signed`, as in TIFF's CIELab. Otherwise they are
    offset by half of the type's range.
    """
    lab = samples.astype(np.float32)
    top = 1.0
    if samples.dtype.kind != "f":
        top = float(np.iinfo(samples.dtype).max)
        half = 2.0 ** (8 * samples.itemsize - 1)
        chroma = lab[..., 1:]
        lab[..., 0] *= 100 / top
        lab[..., 1:] = ((chroma + half) % (2 * half) if signed else chroma) * (128 / half) - 128
    middle = (lab[..., 0] + 16) / 116
    roots = np.stack([middle + lab[..., 1] / 500, middle, middle - lab[..., 2] / 200], axis=-1)
    xyz = np.where(roots > _KNEE, roots**3, 3 * _KNEE**2 * (roots - 4 / 29)) * _D50
    linear = (xyz @ _XYZ_TO_SRGB.T).clip(0, 1)
    rgb = coded(linear, (0, 1))
    levels: Array = rgb if samples.dtype.kind == "f" else np.floor(rgb * top + 0.5)
    return levels.astype(samples.dtype)
