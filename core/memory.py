"""How much memory can be had."""

from contextlib import suppress
from pathlib import Path

ALWAYS_FITS = 32_000_000
"""Up to so many bytes are taken without asking the system."""


def available_memory() -> int:
    """The bytes that can be had without swapping, within a container's limit if there is one."""
    import psutil

    available = psutil.virtual_memory().available
    with suppress(OSError, ValueError):
        ceiling = int(Path("/sys/fs/cgroup/memory.max").read_text("ascii"))
        available = min(available, ceiling - psutil.Process().memory_info().rss)
    return int(available)
