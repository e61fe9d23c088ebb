"""Finds how much memory is available."""

import math
from contextlib import suppress
from pathlib import Path

ALWAYS_FITS = 32_000_000
"""The size in bytes up to which memory is allocated without checking what is available."""


def total_memory() -> int:
    """Returns the bytes of the machine's memory, within any container's limit."""
    import psutil

    return int(min(psutil.virtual_memory().total, _container_limit()))


def _container_limit() -> float:
    with suppress(OSError, ValueError):
        return int(Path("/sys/fs/cgroup/memory.max").read_text("ascii"))
    return math.inf


def available_memory() -> int:
    """Returns the bytes available without swapping, within any container's limit."""
    import psutil

    available = psutil.virtual_memory().available
    if (ceiling := _container_limit()) < math.inf:
        available = min(available, int(ceiling) - psutil.Process().memory_info().rss)
    return int(available)
