"""The node for operations that need a whole frame at once, or that iterate."""

import threading
from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from core.engine.cache import Cache, new_serial
from core.engine.evaluation import region
from core.engine.node import Layout, Node
from core.engine.regions import Rect
from core.engine.working import Part, Probe
from core.errors import MaskwrightError
from core.image import Array
from core.jobs import checkpoint, pause_point, report
from core.memory import ALWAYS_FITS, available_memory
from core.storage import size_text

Rounds = Generator[float, None, Array]
"""A generator that yields the fraction done after each round, and returns its result."""

_OWN_BUDGET = 128_000_000
"""The bytes of frames that a node keeps where there is no cache, as in a script or a batch."""


@dataclass(frozen=True)
class _Unfinished:
    """Rounds that were interrupted, with an estimate of the memory that they hold."""

    rounds: Rounds
    nbytes: int


def require_memory(layout: Layout, sample_bytes: float, why: str) -> None:
    """Refuses work that needs `sample_bytes` for each sample of a frame, if that much is not
    available.
    """
    size = int(layout.height * layout.width * layout.samples * sample_bytes)
    if size > ALWAYS_FITS and size > (available := available_memory()):
        raise MaskwrightError(
            f"It {why}, and for {layout.width} × {layout.height} pixels needs about "
            f"{size_text(size)} of memory. Only {size_text(available)} is available. "
            "Crop or shrink the image first, or close other programs."
        )


class WholeFrame(Node):
    """A result that `function` computes from whole frames of the inputs, once for each frame.

    The function gets one array (height, width, samples) for each input, in that input's type, and
    may write to them. It returns the frame of the result. If it iterates it is a generator instead,
    of the type `Rounds`: each `yield` shows progress, and lets the work be cancelled, or paused and
    resumed later.

    Frames are kept in the cache, within its budget. The frame last read is also held until
    `release`, so that one too large for the budget is not computed again for every region.

    `why` completes "This step ..." in the message that a recipe cannot stream. `working` explains
    one value. `sample_bytes` is the most memory that the work takes for each sample of the frame;
    if that is not available, the node is refused when it is made.
    """

    reads_by_region = False
    prepares_inputs = True

    def __init__(
        self,
        function: Callable[..., Array | Rounds] | None,
        *inputs: Node,
        why: str = "works on the whole image at once",
        working: Callable[[Probe], list[Part]] | None = None,
        sample_bytes: float = 8,
        **changes: Any,
    ) -> None:
        require_memory(inputs[0].layout, sample_bytes, why)
        super().__init__(*inputs, **{"dtype": inputs[0].layout.real, **changes})
        self.needs_memory = why
        self._function = function
        self._working = working
        self._cache = Cache(_OWN_BUDGET)
        self._serial = new_serial()
        self._held: tuple[int, Array] | None = None
        self._computing = threading.Lock()

    def prepare(self, frame: int) -> None:
        self.whole(frame)

    def keep_in(self, cache: Cache) -> None:
        self._cache = cache

    def release(self) -> None:
        self._held = None

    def forget(self) -> None:
        self.release()
        self._cache.drop(self._serial)

    def whole(self, frame: int) -> Array:
        """Returns the function's result for a frame, computing it unless it is kept.

        Any thread may call it. One computes while the others wait, and they can be cancelled
        meanwhile.
        """
        while not self._computing.acquire(timeout=0.02):
            checkpoint()
        try:
            key = (self._serial, frame, "finished")
            held = self._held
            result: Array | None = self._cache.get(key)
            if result is None and held and held[0] == frame:
                result = held[1]
            if result is None:
                self.release()
                result = self._compute(frame)
                self._cache.put(key, result)
            self._held = (frame, result)
            return result
        finally:
            self._computing.release()

    def produce(self, frame: int, rect: Rect) -> Array:
        return self.whole(frame)[rect.slices].astype(self.layout.dtype, copy=False)

    def explain(self, probe: Probe) -> list[Part]:
        return self._working(probe) if self._working else super().explain(probe)

    def work(self, frame: int, *frames: Any) -> Array | Rounds:
        """Calls the function. A subclass whose work depends on the frame overrides this instead."""
        assert self._function
        return self._function(*frames)

    def _compute(self, frame: int) -> Array:
        """Computes a frame, or resumes its rounds. Interrupted rounds are parked in the cache."""
        key = (self._serial, frame, "unfinished")
        work: _Unfinished | None = self._cache.take(key)
        if work is None:
            frames = [
                region(each, each.layout.nearest_frame(frame), each.layout.bounds)
                for each in self.inputs
            ]
            outcome = self.work(frame, *frames)
            if not isinstance(outcome, Generator):
                return outcome
            # Rounds hold at least their inputs, and an estimate of about the same size.
            work = _Unfinished(outcome, 2 * sum(each.nbytes for each in frames))
        while True:
            try:
                report(next(work.rounds))
            except StopIteration as end:
                result: Array = end.value
                return result
            try:
                pause_point()
            except BaseException:
                self._cache.put(key, work)
                raise


class WholeVolume(WholeFrame):
    """A result that `function` computes from all the frames along an axis at once.

    The function gets an array (frames, height, width, samples), and a dictionary in which to note
    what it has found. It returns such an array too. With the axis "", each frame is a volume.
    `automatic` names the parameters whose values it notes.
    """

    def __init__(
        self,
        function: Callable[[Array, dict[str, float]], Array],
        image: Node,
        axis: str,
        automatic: Iterable[str] = (),
        *,
        sample_bytes: float,
        **rest: Any,
    ) -> None:
        frames = image.layout.axes.size(axis)
        super().__init__(function, image, sample_bytes=sample_bytes * frames, **rest)
        self._axis = axis
        self._noted: dict[int, dict[str, float]] = {}
        self.found = {name: partial(self.noted, name) for name in automatic}

    def noted(self, name: str, frame: int) -> float:
        """Returns what the function has noted under a name for a frame's volume, or else 0."""
        first = self.layout.axes.moved(frame, self._axis, 0)
        if first not in self._noted:
            self.whole(frame)
        return self._noted[first].get(name, 0)

    def whole(self, frame: int) -> Array:
        axes = self.layout.axes
        volume = super().whole(axes.moved(frame, self._axis, 0))
        return np.asarray(volume[axes.index(frame, self._axis)])

    def _compute(self, frame: int) -> Array:
        image = self.inputs[0]
        first = image.layout.axes.frame_at(self.layout.axes.position(frame))
        noted: dict[str, float] = {}
        result = self.work(frame, volume_of(image, first, self._axis), noted)
        assert isinstance(result, np.ndarray)
        self._noted[frame] = noted
        return result


def volume_of(image: Node, frame: int, axis: str) -> Array:
    """Computes the frames along an axis, as an array (frames, height, width, samples)."""
    frames = image.layout.axes.along(frame, axis)
    planes = [region(image, each, image.layout.bounds) for each in frames]
    return np.stack(planes) if planes[1:] else planes[0][None]
