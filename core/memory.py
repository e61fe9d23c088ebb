"""Finds how much memory is available."""

from contextlib import suppress
from pathlib import Path

ALWAYS_FITS = 32_000_000
"""The size in bytes up to which memory is allocated without checking what is available."""


def available_memory() -> int:
    """Returns the bytes available without swapping, within any container's limit."""
    import psutil

    available = psutil.virtual_memory().available
    with suppress(OSError, ValueError):
        ceiling = int(Path("/sys/fs/cgroup/memory.max").read_text("ascii"))
        available = min(available, ceiling - psutil.Process().memory_info().rss)
    return int(available)
