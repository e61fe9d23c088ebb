"""Spreads work over the cores, reports its progress, and lets another thread stop it."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from functools import cache
from typing import ParamSpec, TypeVar

import numpy as np

T = TypeVar("T")
P = ParamSpec("P")
STACK_BYTES = 16 * 2**20
"""The stack of any thread that may compile a kernel. macOS gives 512 KB, which LLVM overflows."""
CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Cancelled(Exception):
    """Unwinds a job that was cancelled or paused."""


class Job:
    """A handle on running work. Any thread may set its flags."""

    def __init__(self, progress: Callable[[float], None] | None = None) -> None:
        self.progress = progress
        self.delay = ""
        """What the work is waiting for, while that is not its own progress."""
        self.cancelled = False
        """Stops the work at its next checkpoint."""
        self.paused = False
        """Stops the work once the regions in hand are done, so that running it again
        loses nothing.
        """

    def cancel(self) -> None:
        self.cancelled = True

    @contextmanager
    def running(self) -> Iterator[None]:
        """Makes this the job that the calling thread's work belongs to."""
        token = _job.set(self)
        try:
            yield
        finally:
            _job.reset(token)


_job: ContextVar[Job | None] = ContextVar("job", default=None)
_spreading: ContextVar[bool] = ContextVar("spreading", default=False)


def checkpoint() -> None:
    """Raises Cancelled if the current job was.

    Long work calls this every few tens of milliseconds.
    """
    job = _job.get()
    if job and job.cancelled:
        raise Cancelled


def report(share: float) -> None:
    """Tells the current job's owner how much of the present pass is done."""
    job = _job.get()
    if job and job.progress:
        job.progress(share)


@contextmanager
def waiting_for(delay: str) -> Iterator[None]:
    """Lets the current job's owner say why the work stands still during the block."""
    job = _job.get() or Job()
    job.delay = delay
    try:
        report(0)
        yield
    finally:
        job.delay = ""
        report(0)


@contextmanager
def portion(start: float, end: float) -> Iterator[None]:
    """Within the block, the shares 0 to 1 reach the current job's owner as `start` to `end`."""
    job = _job.get() or Job()
    whole = job.progress
    if whole:
        job.progress = lambda share: whole(start + share * (end - start))
    try:
        yield
    finally:
        job.progress = whole


def pause_point() -> None:
    """Raises Cancelled if the current job was cancelled or paused. For work that can resume."""
    job = _job.get()
    if job and (job.cancelled or job.paused):
        raise Cancelled


_starting_thread = threading.Lock()


class Pool(ThreadPoolExecutor):
    """A pool whose threads have stacks large enough to compile kernels on."""

    def submit(self, fn: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> Future[T]:
        # Threads start within `submit`. The stack size is the whole process's, so it is put back.
        with _starting_thread:
            before = threading.stack_size(STACK_BYTES)
            try:
                return super().submit(fn, *args, **kwargs)
            finally:
                threading.stack_size(before)


@cache
def _pool() -> Pool:
    return Pool(max(1, CORES - 1), thread_name_prefix="maskwright")


if hasattr(os, "register_at_fork"):
    # A child of a fork has none of its parent's threads, and must not inherit a held lock.
    os.register_at_fork(
        before=_starting_thread.acquire,
        after_in_parent=_starting_thread.release,
        after_in_child=_starting_thread.release,
    )
    os.register_at_fork(after_in_child=_pool.cache_clear)


def spread(work: Callable[[T], object], items: Sequence[T], *, minor: bool = False) -> None:
    """Calls `work` on each item, starting them in order, on every core.

    A call from inside `work` runs serially. `minor` work is a small part of something that cannot
    resume from there, so it reports no progress, and can be cancelled but not paused.
    """
    if _spreading.get():
        for item in items:
            checkpoint()
            work(item)
        return

    job = _job.get()
    lock = threading.Lock()
    waiting = list(range(len(items)))[::-1]
    failures: list[BaseException] = []

    def drain() -> None:
        _spreading.set(True)
        try:
            # NaN and infinity are ordinary values here.
            with np.errstate(all="ignore"):
                while not failures:
                    with lock:
                        if not waiting:
                            return
                        index = waiting.pop()
                    checkpoint()
                    work(items[index])
                    if minor:
                        continue
                    report(1 - len(waiting) / len(items))
                    if job and job.paused and waiting:
                        raise Cancelled
        except BaseException as failure:
            failures.append(failure)

    helpers = [_pool().submit(copy_context().run, drain) for _ in range(min(CORES, len(items)) - 1)]
    copy_context().run(drain)
    for helper in helpers:
        if not helper.cancel():
            helper.result()
    try:
        if failures:
            raise failures[0]
    finally:
        # Else the list and the traceback form a cycle, which keeps the regions in hand alive.
        failures.clear()
