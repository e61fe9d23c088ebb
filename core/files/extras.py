"""Libraries that only some formats need, and that are installed apart."""

from importlib import import_module
from typing import Any

from core.errors import MaskwrightError

_MODULES = {
    "heif": ("pillow_heif", "pillow-heif", "HEIC"),
    "fits": ("astropy.io.fits", "astropy", "FITS"),
    "exr": ("OpenEXR", "OpenEXR", "OpenEXR"),
}
"""By extra: its module, the package that brings that, and the format."""


def extra(name: str) -> Any:
    """An extra's module, or else a refusal that says what to install."""
    module, package, format = _MODULES[name]
    try:
        return import_module(module)
    except ImportError:
        raise MaskwrightError(
            f"{format} files need the extra maskwright[{name}]. In Maskwright's environment, run: "
            f"pip install {package}"
        ) from None
