"""Runs a plug-in's code on a thread of its own, so that Cancel works even if it never returns."""

import ctypes
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextvars import copy_context
from functools import partial
from typing import Any, TypeVar

from core.jobs import CORES, checkpoint

T = TypeVar("T")
_POLL_SECONDS = 0.02
_GRACE_SECONDS = 5.0
"""How long a cancelled call may go on. One that was stopped at once might be within an import."""


def started(work: Callable[[], T]) -> Future[T]:
    """Starts work on a thread that does not keep the process alive, and returns its future."""
    outcome: Future[T] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=run, name="maskwright-plug-in", daemon=True).start()
    return outcome


def awaited(future: Future[T]) -> T:
    """Returns a future's result, or raises Cancelled if the current job is cancelled first."""
    while not wait([future], _POLL_SECONDS).done:
        checkpoint()
    return future.result()


class Calls:
    """The calls of one function, of which no more run at once than there are cores.

    That bounds the calls that a dragged slider abandons.
    """

    def __init__(self) -> None:
        self._room = threading.Semaphore(CORES)

    def make(self, call: Callable[[], T]) -> T:
        """Returns the call's result. If the job is cancelled, the call is left and then stopped."""
        while not self._room.acquire(timeout=_POLL_SECONDS):
            checkpoint()
        threads: list[int] = []

        def work() -> T:
            threads.append(threading.get_ident())
            return call()

        # In our context, a function that calls our own filters waits for no busy pool.
        future = started(partial(copy_context().run, work))
        future.add_done_callback(lambda _: self._room.release())
        try:
            return awaited(future)
        finally:
            if not future.done():
                timer = threading.Timer(_GRACE_SECONDS, _stop, (threads, future))
                timer.daemon = True
                timer.start()


def _stop(threads: list[int], future: Future[Any]) -> None:
    """Raises SystemExit in a call that is still running, at its next line of Python."""
    if threads and not future.done():
        raise_in = ctypes.pythonapi.PyThreadState_SetAsyncExc
        raise_in(ctypes.c_ulong(threads[0]), ctypes.py_object(SystemExit))
