"""Imports the optional libraries that only some formats need."""

from importlib import import_module
from typing import Any

from core.errors import MaskwrightError

_MODULES = {
    "heif": ("pillow_heif", "pillow-heif", "HEIC"),
    "fits": ("astropy.io.fits", "astropy", "FITS"),
    "exr": ("OpenEXR", "OpenEXR", "OpenEXR"),
    "czi": ("czifile", "czifile", "CZI"),
    "lif": ("liffile", "liffile", "LIF"),
    "mrc": ("mrcfile", "mrcfile", "MRC"),
    "nifti": ("nibabel", "nibabel", "NIfTI"),
}
"""The module, the package that provides it, and the format's name, for each library."""
_EXTRAS = dict.fromkeys(("czi", "lif", "mrc", "nifti"), "instruments")
"""The extra that installs each library, where it does not have the library's key as its name."""


def extra(name: str) -> Any:
    """Returns an extra's module, or refuses with a message that says what to install."""
    module, package, format = _MODULES[name]
    try:
        return import_module(module)
    except ImportError:
        name = _EXTRAS.get(name, name)
        raise MaskwrightError(
            f"{format} files need the extra maskwright[{name}]. In Maskwright's environment, run: "
            f"pip install {package}"
        ) from None
