"""Makes one progress bar of work that takes many passes."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import copy_context

from core.jobs import Job


@contextmanager
def portion(start: float, end: float) -> Iterator[None]:
    """Within the block, the shares 0 to 1 reach the current job's owner as `start` to `end`."""
    job = next((value for value in copy_context().values() if isinstance(value, Job)), Job())
    whole = job.progress
    if whole:
        job.progress = lambda share: whole(start + share * (end - start))
    try:
        yield
    finally:
        job.progress = whole
