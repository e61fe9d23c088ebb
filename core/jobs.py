"""Spreads work over the cores, reports its progress, and lets another thread stop it."""

import os
import threading
import time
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
"""The stack size of any thread that may compile a kernel. LLVM overflows macOS's 512 KB."""
CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Cancelled(Exception):
    """Unwinds a job that was cancelled or paused."""


class Late(Cancelled):
    """Unwinds work that has outlasted its `deadline`."""


class Job:
    """A handle on running work. Any thread may set its flags."""

    def __init__(self, progress: Callable[[float], None] | None = None) -> None:
        self.progress = progress
        self.delay = ""
        """A description of what the work is waiting for, or empty while it is not waiting."""
        self.cancelled = False
        """Whether the work should stop at its next checkpoint."""
        self.paused = False
        """Whether the work should stop after the regions in progress, so that a rerun loses
        nothing.
        """

    def cancel(self) -> None:
        """Asks the work to stop at its next checkpoint."""
        self.cancelled = True

    @contextmanager
    def running(self) -> Iterator[None]:
        """Makes this the calling thread's current job for the duration of the block."""
        token = _job.set(self)
        try:
            yield
        finally:
            _job.reset(token)


_job: ContextVar[Job | None] = ContextVar("job", default=None)
_deadline: ContextVar[float | None] = ContextVar("deadline", default=None)
_spreading: ContextVar[bool] = ContextVar("spreading", default=False)


def checkpoint() -> None:
    """Raises Cancelled if the current job has been cancelled, or Late if its deadline has passed.

    Long work calls this every few tens of milliseconds.
    """
    job = _job.get()
    if job and job.cancelled:
        raise Cancelled
    due = _deadline.get()
    if due is not None and time.monotonic() > due and not (job and job.delay):
        raise Late


@contextmanager
def deadline(seconds: float) -> Iterator[None]:
    """Has the work within the block raise Late at its first checkpoint after some seconds."""
    token = _deadline.set(time.monotonic() + seconds)
    try:
        yield
    finally:
        _deadline.reset(token)


def report(share: float) -> None:
    """Tells the current job's owner what share of the present pass is done, from 0 to 1."""
    job = _job.get()
    if job and job.progress:
        job.progress(share)


@contextmanager
def waiting_for(delay: str) -> Iterator[None]:
    """Sets the current job's `delay` during the block, so its owner can say why it waits."""
    job = _job.get() or Job()
    job.delay = delay
    due = _deadline.get()
    began = time.monotonic()
    try:
        report(0)
        yield
    finally:
        job.delay = ""
        if due is not None:  # Waiting does not count as work.
            _deadline.set(due + time.monotonic() - began)
        report(0)


@contextmanager
def portion(start: float, end: float) -> Iterator[None]:
    """Rescales the progress that is reported within the block from 0..1 to `start`..`end`."""
    job = _job.get() or Job()
    outer = job.progress
    if outer:
        job.progress = lambda share: outer(start + share * (end - start))
    try:
        yield
    finally:
        job.progress = outer


def pause_point() -> None:
    """Raises Cancelled if the current job has been cancelled or paused.

    Work calls this, rather than `checkpoint`, at points from which it can resume.
    """
    checkpoint()
    job = _job.get()
    if job and job.paused:
        raise Cancelled


_starting_thread = threading.Lock()


class Pool(ThreadPoolExecutor):
    """A pool whose threads have stacks large enough to compile kernels on."""

    def submit(self, fn: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> Future[T]:
        """Schedules a call. Any thread that this starts gets a stack of `STACK_BYTES`."""
        # Threads start within `submit`. The stack size is process-wide, so it is restored.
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


@contextmanager
def on_one_core() -> Iterator[None]:
    """Keeps the work within the block on the calling thread, and so leaves the pool to others."""
    token = _spreading.set(True)
    try:
        with np.errstate(all="ignore"):
            yield
    finally:
        _spreading.reset(token)


def spread(work: Callable[[T], object], items: Sequence[T], *, minor: bool = False) -> None:
    """Calls `work` on each item, using every core. The items are started in order.

    A nested call from inside `work` runs serially. `minor` marks a small part of a larger task that
    cannot resume from there: such work reports no progress, and can be cancelled but not paused.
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
        """Processes waiting items until none is left, or until any thread has failed."""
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
        # Otherwise the list and the traceback form a cycle, which keeps the regions' arrays alive.
        failures.clear()
