"""Maskwright's public interface: spatial filters, masks, recipes and image files.

>>> import maskwright
>>> maskwright.apply([[0, 0, 9, 0, 0]], "mean", size=3)
array([[0., 3., 3., 3., 0.]])
"""

import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

_ROOT = Path(__file__).resolve().parents[1]

if sys.argv[:1] == ["-m"] and sys.orig_argv[-len(sys.argv)] == __name__:
    # `python -m maskwright` must not run a main.py or a core.py that lies in the working folder.
    _here = Path.cwd().resolve()
    sys.path[:] = [each for each in sys.path if _here == _ROOT or Path(each).resolve() != _here]

for _name in ("core", "resources"):
    _found = find_spec(_name)
    if _found and _found.origin and Path(_found.origin).resolve().parent != _ROOT / _name:
        raise ImportError(
            f"{_found.origin} hides the package '{_name}', which is a part of Maskwright. "
            "Rename it, or run your program from another folder."
        )

if TYPE_CHECKING:
    from core import *  # noqa: F403

_core = import_module("core")
if not TYPE_CHECKING:
    __all__ = _core.__all__
__version__: str = import_module("core.version").VERSION


def __getattr__(name: str) -> Any:
    """Returns a name of `core`, which imports it on first use."""
    if name not in _core.__all__:
        raise AttributeError(f"module 'maskwright' has no attribute {name!r}")
    return getattr(_core, name)


def __dir__() -> list[str]:
    return [*_core.__all__, "__version__"]
