"""Keeps the kernels' machine code on disk, in place of numba's own cache.

Numba's cache has an index, in which two processes can assign one file to different signatures, and
it trusts whatever it reads. Here each compilation has a file of its own, which is written
atomically and begins with a checksum. A kernel whose file is stale or damaged is compiled again.
"""

import hashlib
import os
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys
from numba.core.serialize import dumps
from numba.misc.appdirs import user_cache_dir

from core.errors import MaskwrightError
from core.storage import write_bytes

CHECKED = os.environ.get("MASKWRIGHT_CHECKED", "") not in ("", "0")
"""Whether kernels are compiled to raise IndexError where they would reach outside an array."""

_SHARED_SOURCES = ("compiling.py", "simd/vectors.py", "simd/emitting.py", "simd/exponential.py")
"""The files that any kernel's machine code may depend on, besides the kernel's own file."""
_CHECKSUM_BYTES = 32
_KERNELS = Path(__file__).parent


class CodeCache(NullCache):  # type: ignore[misc]
    """One kernel's machine code, for each combination of types and processor."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._source = Path(function.__code__.co_filename)
        # Our own kernels share one folder, so that one mark can say that it is complete.
        self._home = _KERNELS if self._source.is_relative_to(_KERNELS) else self._source.parent
        # Read now, since the files may be edited or upgraded while this process runs.
        self._stamp = _stamp(self._source)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Returns the code saved for a signature, or None if no file passes its checksum."""
        # Loading needs only the runtime. The rest of numba takes half a second to import.
        rtsys.initialize(context)
        name = self._file_name(signature, context.codegen())
        for folder in self._folders():
            try:
                stored = (folder / name).read_bytes()
            except OSError:
                continue
            code = stored[_CHECKSUM_BYTES:]
            if stored[:_CHECKSUM_BYTES] == self._checksum(name, code):
                return CompileResult._rebuild(context, *pickle.loads(code))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        """Writes compiled code to the first cache folder that is writable, if there is one."""
        # Code that has this process's addresses built in would be invalid in any other.
        holds_addresses = result.library.has_dynamic_globals
        if holds_addresses or not self._folders():
            return
        name = self._file_name(signature, result.codegen)
        code = dumps(result._reduce())
        for folder in self._folders():
            with suppress(OSError, MaskwrightError):
                folder.mkdir(parents=True, exist_ok=True)
                write_bytes(folder / name, self._checksum(name, code) + code)
                return

    def _folders(self) -> list[Path]:
        return [] if self._stamp is None else _folders(self._home)

    def _file_name(self, signature: Any, codegen: Any) -> str:
        function = self._function
        variant = (
            function.__qualname__,
            signature,
            _target(codegen),
            [dumps(cell.cell_contents) for cell in function.__closure__ or ()],
        )
        return f"{self._source.stem}.{function.__name__}-{_short_hash(repr(variant))}.nbc"

    def _checksum(self, name: str, code: bytes) -> bytes:
        """Hashes the code together with the sources' stamp, so that stale code fails the check just
        as damaged code does.
        """
        return hashlib.sha256(f"{self._stamp} {name}".encode() + code).digest()


def wants_filling() -> bool:
    """Returns whether the cache is not yet marked complete, and one of its folders is writable."""
    folders = _folders(_KERNELS)
    mark = _mark_of_completion()
    if any(os.path.exists(folder / mark) for folder in folders):  # noqa: PTH110  It never raises.
        return False
    for folder in folders:
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            # Not tempfile: on Windows it tries without end where the access list forbids writing.
            trial = folder / f"trial-{os.urandom(4).hex()}"
            trial.touch()
            trial.unlink()
            return True
    return False


def mark_complete() -> None:
    """Records that the cache holds every kernel. An edit or an upgrade voids the record."""
    for folder in _folders(_KERNELS):
        with suppress(OSError):
            (folder / _mark_of_completion()).touch()
            return


def _mark_of_completion() -> str:
    """Returns the name of the marker file, which depends on every kernel's source and on the
    target.
    """
    sources = [_stamp(source) for source in sorted(_KERNELS.rglob("*.py"))]
    target = _target(cpu_target.target_context.codegen())
    return f"complete-{_short_hash(repr((sources, target)))}"


def _target(codegen: Any) -> tuple[Any, ...]:
    """Returns the settings that change the machine code of the same source: the processor, the
    version of Python, and bounds checking.
    """
    return codegen.magic_tuple(), sys.implementation.cache_tag, CHECKED, numba.config.BOUNDSCHECK


def _folders(sources: Path) -> list[Path]:
    """Returns the cache folders for a folder of sources, in order of preference."""
    installation = f"kernels-{_short_hash(str(sources))}"
    if numba.config.CACHE_DIR:
        return [Path(numba.config.CACHE_DIR, installation)]
    own = Path(user_cache_dir("maskwright", appauthor=False), installation)
    return [sources / "__pycache__", own]


@cache
def _stamp(source: Path) -> str | None:
    """Returns a fingerprint of everything that a file's kernels are compiled from, or None if a
    source cannot be read.
    """
    sources = [source, *(_KERNELS / name for name in _SHARED_SOURCES)]
    try:
        digest = hashlib.sha256(b"".join(each.read_bytes() for each in sources))
    except OSError:
        return None
    return f"{numba.__version__} {llvmlite.__version__} {digest.hexdigest()}"


def _short_hash(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16]
