"""Reads and applies ICC colour profiles.

A profile changes how an image is shown and never its values, except that CMYK must become RGB.
"""

import io
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache

import numpy as np

from core.axes import Roles
from core.image import Array
from core.metadata import Metadata


def fits(icc: bytes, roles: Roles) -> bool:
    """Returns whether a profile's colour space, grey or RGB, suits samples with these roles."""
    return icc[16:20] == (b"RGB " if roles.colours == 3 else b"GRAY")


def profile_name(icc: bytes) -> str:
    """Returns a profile's description, or words that say it is unnamed or damaged."""
    from PIL import ImageCms

    with suppress(OSError, ValueError, ImageCms.PyCMSError):
        return (
            ImageCms.getProfileDescription(ImageCms.ImageCmsProfile(io.BytesIO(icc))).strip()
            or "Unnamed"
        )
    return "Damaged, and ignored"


def display_transform(metadata: Metadata) -> Callable[[Array], Array] | None:
    """Returns a function that converts uint8 levels (H, W, samples) to sRGB in a new array.

    Returns None if the levels are sRGB already, or if there is no usable profile.
    """
    return _transform(metadata.icc) if metadata.icc else None


def from_inks(inks: Array, icc: bytes | None) -> Array:
    """Converts CMYK to RGB of the same type.

    A usable CMYK profile gives sRGB. Without one, R = (1 − C)(1 − K), and likewise for G and B.
    """
    if icc and icc[16:20] == b"CMYK" and inks.dtype.kind == "u":
        import imagecodecs

        with suppress(imagecodecs.CmsError, ValueError):
            srgb = imagecodecs.cms_profile("srgb")
            rgb: Array = imagecodecs.cms_transform(
                np.ascontiguousarray(inks), icc, srgb, colorspace="cmyk", outcolorspace="rgb"
            )
            return rgb
    top = 1.0 if inks.dtype.kind == "f" else float(np.iinfo(inks.dtype).max)
    rgb = (top - inks[..., :3]) * (top - inks[..., 3:]) / top
    return (rgb if inks.dtype.kind == "f" else np.floor(rgb + 0.5)).astype(inks.dtype)


@lru_cache(maxsize=8)
def _transform(icc: bytes) -> Callable[[Array], Array] | None:
    import PIL.Image
    from PIL import ImageCms

    rgb = fits(icc, Roles.RGB)
    try:
        embedded = ImageCms.ImageCmsProfile(io.BytesIO(icc))
        srgb = ImageCms.createProfile("sRGB")
        # Without its one-pixel cache, a transform can serve several threads.
        cms = ImageCms.buildTransform(
            embedded, srgb, "RGB" if rgb else "L", "RGB", flags=ImageCms.Flags.NOCACHE
        )
    except (OSError, ValueError, ImageCms.PyCMSError):
        return None

    def through(levels: Array) -> Array:
        return np.asarray(cms.apply(PIL.Image.fromarray(np.ascontiguousarray(levels))))

    # A profile counts as sRGB if it moves no grey, and no colour of a 16³ grid, by over one level.
    ramp = np.arange(256, dtype=np.uint8)[None]
    greys = through(np.dstack([ramp] * 3) if rgb else ramp)[0, :, 1]
    cube = np.stack(np.meshgrid(*[ramp[0, ::17]] * 3), axis=-1).reshape(1, -1, 3)
    if abs(greys - ramp.astype(int)).max() <= 1 and (
        not rgb or abs(through(cube) - cube.astype(int)).max() <= 1
    ):
        return None

    def transform(levels: Array) -> Array:
        out = levels.copy()
        if Roles(levels.shape[2]).colours == 1:
            out[..., 0] = greys[levels[..., 0]]
        elif rgb:
            out[..., :3] = through(levels[..., :3])
        return out

    return transform
