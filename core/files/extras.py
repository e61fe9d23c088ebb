"""Imports the optional libraries that only some formats need."""

from contextlib import suppress
from importlib import import_module
from typing import Any

from core.errors import MaskwrightError
from core.home import remedy_for_missing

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
NAMES = tuple(_MODULES)
_STAND_INS = {"pillow_heif": "pi_heif"}
"""The downloads have pi-heif, which only reads, and so is not under the GPL as pillow-heif is."""


def extra(name: str) -> Any:
    """Returns an extra's module, or refuses with a message that says what to install."""
    module, package, format = _MODULES[name]
    for each in filter(None, (module, _STAND_INS.get(module))):
        with suppress(ImportError):
            return import_module(each)
    remedy = remedy_for_missing(_EXTRAS.get(name, name), package)
    raise MaskwrightError(f"{format} files need {remedy}")
