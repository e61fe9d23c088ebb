"""Maskwright's filters and files, without Qt.

The names in `__all__` stay compatible from release to release.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from core.errors import MaskwrightError
    from core.files.export.writing import write_image
    from core.files.reading import read_image
    from core.image import Image
    from core.masks.design.fitting import fit_mask
    from core.masks.mask import Mask
    from core.masks.reading import parse_mask, read_mask
    from core.measure.objects import measure_objects
    from core.operations.plugins.marking import plugin
    from core.recipes.recipe import Recipe, apply

__all__ = [
    "Image",
    "Mask",
    "MaskwrightError",
    "Recipe",
    "apply",
    "fit_mask",
    "measure_objects",
    "parse_mask",
    "plugin",
    "read_image",
    "read_mask",
    "write_image",
]

_HOMES = {
    "Image": "image",
    "Mask": "masks.mask",
    "MaskwrightError": "errors",
    "Recipe": "recipes.recipe",
    "apply": "recipes.recipe",
    "fit_mask": "masks.design.fitting",
    "measure_objects": "measure.objects",
    "parse_mask": "masks.reading",
    "plugin": "operations.plugins.marking",
    "read_image": "files.reading",
    "read_mask": "masks.reading",
    "write_image": "files.export.writing",
}
"""The module of `core` that defines each public name."""


def __getattr__(name: str) -> Any:
    """Imports each name on first use, so that a command pays only for what it needs."""
    if name not in _HOMES:
        raise AttributeError(f"module 'core' has no attribute {name!r}")
    try:
        return getattr(import_module(f"core.{_HOMES[name]}"), name)
    except ImportError as error:
        if error.name != "resources" or not error.path:
            raise
        raise ImportError(
            f"{error.path} hides the package 'resources', which is a part of Maskwright. "
            "Rename it, or run your program from another folder."
        ) from None


def __dir__() -> list[str]:
    return __all__
