"""The decorators that compile kernels and their inner functions with numba."""

from collections.abc import Callable
from concurrent.futures import wait
from functools import partial
from typing import Any, TypeVar, cast

import numba
from numba.extending import is_jitted, register_jitable

from core.jobs import Pool, pause_point, waiting_for
from core.kernels.code_cache import CHECKED, CodeCache

F = TypeVar("F", bound=Callable[..., Any])
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "boundscheck": CHECKED}
_LOADING_SECONDS = 0.2
"""An upper bound on the time to load a kernel from the cache. A longer wait means compiling."""


def kernel(function: F) -> F:
    """Has numba compile a function on first use, as serial code that releases the GIL.

    The machine code is kept on disk, if any cache folder is writable.
    """
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    if is_jitted(compiled):
        # Both are private to numba, which is why pyproject.toml bounds its version.
        compiled._cache = CodeCache(function)
        compiled._compile_for_args = partial(_on_a_large_stack, compiled._compile_for_args)
    return cast(F, compiled)


def inner(function: F) -> F:
    """Marks a function that only kernels call. It may take and return vectors."""
    return cast(F, register_jitable(**_OPTIONS)(function))


def inlined(function: F) -> F:
    """Marks an `inner` function that is part of a hot loop, so that it is always inlined.

    Reference counting of arrays would be slow there and is turned off, so the function may not
    allocate an array.
    """
    return cast(F, register_jitable(forceinline=True, _nrt=False, **_OPTIONS)(function))


def _on_a_large_stack(compile: Callable[..., Any], *arguments: Any, **named: Any) -> Any:
    """Runs `compile` on a new thread with a large stack, and waits for its result.

    A kernel's first call may come from a host program's thread, whose stack LLVM would overflow.
    """
    pool = Pool(1, "maskwright-compiler")
    try:
        compiling = pool.submit(compile, *arguments, **named)
    except RuntimeError:  # No thread can start once the main thread has ended.
        return compile(*arguments, **named)
    pool.shutdown(wait=False)
    if not wait([compiling], _LOADING_SECONDS).done:
        # After Cancel or a pause, the compiler goes on by itself, so its work is not lost.
        with waiting_for("Compiling a filter for its first use"):
            while not wait([compiling], 0.03).done:
                pause_point()
    return compiling.result()
