"""Limits the size of an image, and shares the memory among files that are processed at once."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np
from numpy.typing import DTypeLike

from core.errors import MaskwrightError
from core.image import Array
from core.jobs import checkpoint
from core.memory import ALWAYS_FITS, available_memory
from core.storage import size_text

MAX_FRAMES = 100_000
MAX_TABLE_BYTES = 20_000_000
MAX_METADATA_BYTES = 64_000_000

_WORKING_COPIES = 4
"""The memory that processing a file takes, as a multiple of the size of its pixels.

It covers the pixels, a decoder's or an encoder's copy, and the results of steps.
"""


def admit(frames: int, height: int, width: int, samples: int, dtype: DTypeLike) -> None:
    """Refuses an image that is empty or too large.

    Within a Budget, waits until there is room for it.
    """
    reserve(check_size(frames, height, width, samples, dtype) * _WORKING_COPIES)


def check_size(frames: int, height: int, width: int, samples: int, dtype: DTypeLike) -> int:
    """Returns the bytes that an image needs, or refuses it if it is empty or too large."""
    shape = [int(side) for side in (frames, height, width, samples)]
    if min(shape) < 1:
        raise MaskwrightError("it holds no pixels")
    check_frames(frames)
    size = math.prod(shape) * np.dtype(dtype).itemsize
    if size > ALWAYS_FITS and size > (limit := available_memory() // 2):
        stack = f"{frames} frames of " if frames > 1 else ""
        raise MaskwrightError(
            f"its {stack}{width} × {height} pixels need {size_text(size)}, "
            f"and the limit is half of the available memory, now {size_text(limit)}. "
            "Close other programs; "
            "'maskwright apply' can filter a tiled or stripped TIFF of any size"
        )
    return size


def allocate(frames: int, height: int, width: int, samples: int, dtype: DTypeLike) -> Array:
    """Returns an uninitialised array (frames, height, width, samples), once `admit` allows it."""
    admit(frames, height, width, samples, dtype)
    return np.empty((frames, height, width, samples), dtype)


def check_frames(frames: int) -> None:
    """Refuses a stack of more than MAX_FRAMES frames."""
    if frames > MAX_FRAMES:
        raise MaskwrightError(
            f"it has more than {MAX_FRAMES:,} frames. Split it into several files"
        )


class Budget:
    """The bytes shared by the files of a batch. One that needs more than all of them runs alone."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._held: dict[int, int] = {}
        self._changed = threading.Condition()

    @contextmanager
    def shared(self) -> Iterator[None]:
        """Counts what the calling thread opens against this budget, until the block ends."""
        token = _budget.set(self)
        try:
            yield
        finally:
            _budget.reset(token)
            with self._changed:
                self._held.pop(threading.get_ident(), None)
                self._changed.notify_all()

    def take(self, size: int) -> None:
        """Takes `size` bytes for the calling thread, waiting for room if it holds none yet."""
        me = threading.get_ident()
        with self._changed:
            # A thread that holds some already never waits, or two could wait for each other.
            while (
                me not in self._held and self._held and sum(self._held.values()) + size > self._size
            ):
                checkpoint()
                self._changed.wait(0.05)
            self._held[me] = self._held.get(me, 0) + size


_budget: ContextVar[Budget | None] = ContextVar("budget", default=None)


def reserve(size: int) -> None:
    """Takes bytes from the current Budget, if there is one."""
    if budget := _budget.get():
        budget.take(size)
