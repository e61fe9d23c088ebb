"""A node is an image that can compute any rectangle of itself. Operations wire nodes together."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from types import MappingProxyType
from typing import Any

import numpy as np

from core.axes import FrameAxes, Roles
from core.calibration import Affine, Calibration
from core.engine.regions import Margin, Rect
from core.engine.sharing import RegionMemory, merged, one_region, this_thread
from core.engine.table import ResultTable
from core.engine.working import Part, Probe, Unexplained
from core.image import Array, Image, Range, type_range
from core.kinds import PICTURE, Kind
from core.metadata import Metadata


@dataclass(frozen=True)
class Layout:
    """The size and type of a node's pixels, known without computing any."""

    axes: FrameAxes
    height: int
    width: int
    samples: int
    """The samples of a pixel: see `roles`. Channels of data are frames, along the axis C."""
    dtype: np.dtype[Any]
    """One of uint8, uint16, float32 and float64: see `engine_type`."""
    kind: Kind = PICTURE
    placement: Affine = Affine()  # noqa: RUF009  It is immutable.
    """Where its pixels lie in the source, after any cropping, turning and resizing."""
    own_range: Range | None = None
    """The nominal range, where that is no longer the source's."""
    retoned: bool = False
    """Whether a step has given its values another meaning than the source's, as Negative does."""
    taken_channel: int | None = None
    """The source's channel of data that it comes from, once a step has taken that one alone."""

    @property
    def frames(self) -> int:
        return self.axes.frames

    @property
    def stack(self) -> bool:
        return bool(self.axes.names)

    @property
    def roles(self) -> Roles:
        return Roles(self.samples)

    @property
    def like_source(self) -> bool:
        """Whether its values still measure what the source's do."""
        return self.kind.is_picture and not self.retoned

    @property
    def bounds(self) -> Rect:
        return Rect(0, 0, self.height, self.width)

    @property
    def colours(self) -> int:
        return self.roles.colours

    @property
    def has_alpha(self) -> bool:
        return self.roles.has_alpha

    @property
    def real(self) -> np.dtype[Any]:
        """The type that arithmetic on these pixels is done in."""
        return np.dtype(np.float64 if self.dtype == np.float64 else np.float32)

    def nearest_frame(self, frame: int) -> int:
        """That frame, or the last. So a single frame serves every frame of a stack."""
        return min(frame, self.frames - 1)


def engine_type(stored: np.dtype[Any]) -> np.dtype[Any]:
    """The one of the engine's four types that holds a stored type's values."""
    if stored.kind in "bu" and stored.itemsize <= 2:
        return np.dtype(np.uint8 if stored.itemsize == 1 else np.uint16)
    return np.dtype(np.float32 if stored.itemsize <= 2 or stored == np.float32 else np.float64)


class Node:
    """An image that computes any rectangle of itself on demand, from its input nodes.

    Readers call `read` or `read_into`, from any thread. A subclass defines `produce` or `fill`,
    whichever saves a copy, and `explain`.
    """

    margin = Margin()
    """How far beyond a rectangle this node reads its inputs."""
    reads_by_region = True
    """False if a rectangle does not come from the same rectangle of the inputs, with the margin."""
    reads_in_pieces = False
    """Whether it reads its input several times for one rectangle, as several readers would."""
    needs: tuple[Callable[[int], object], ...] = ()
    """Whole-image statistics, by frame, that are best computed on every core before any region."""
    prepares_inputs = False
    """Whether `prepare` sees to all that lies behind this node, so that no other caller need."""
    found: Mapping[str, Callable[[int], float]] = MappingProxyType({})
    """The values, by frame, that parameters left on automatic took from the image."""
    remarks: Callable[[int], list[str]] | None = None
    """By frame, what the user should know of this node's work, in sentences."""
    tables: Callable[[int], Sequence[ResultTable]] | None = None
    """By frame, the tables that this node offers beside its pixels."""
    needs_memory: str | None = None
    """Why this node holds a whole frame at once, if it does."""
    in_thousandths = False
    """Whether its floats are whole thousandths up to 255, and many enough to count and look up."""
    chain_length = 0
    """How many nodes lie on the longest way from a source to this one."""
    lookaround = 0
    """The margins added up on the way from a source: a measure of how far this node reads."""
    _readers = 0

    def __init__(self, *inputs: "Node", margin: Margin | None = None, **changes: Any) -> None:
        """The layout is that of the first input, with `changes`."""
        if "dtype" in changes:
            changes["dtype"] = np.dtype(changes["dtype"])
        if margin:
            self.margin = margin
        self.inputs = inputs
        self.layout: Layout = replace(inputs[0].layout, **changes) if changes else inputs[0].layout
        self.source: Source = inputs[0].source
        self.scope: Node | None = inputs[0].scope
        """The coverage of the selection that statistics of this node are confined to."""
        self.memo: dict[Hashable, Any] = {}
        """The statistics of this node that have been computed, or begun."""
        self.chain_length = 1 + max(each.chain_length for each in inputs)
        self.lookaround = sum(self.margin) + max(each.lookaround for each in inputs)
        for each in set(inputs):
            each._readers += 2 if self.reads_in_pieces else 1

    @property
    def range(self) -> Range:
        """The nominal range, lo..hi: the source's, or from a binary result on, 0 to its mark."""
        return self.layout.own_range or self.source.nominal_range

    @property
    def calibration(self) -> Calibration:
        """The source's calibration, as the steps so far have left it."""
        layout = self.layout
        placed = self.source.stated_calibration.placed(layout.placement, layout.axes.names)
        return placed if layout.like_source else replace(placed, value_unit="")

    @property
    def to_world(self) -> Affine:
        """From this node's pixels to lengths in the calibration's unit."""
        return self.source.stated_calibration.to_world(self.layout.placement)

    @property
    def metadata(self) -> Metadata:
        """The source's metadata, without what the steps so far have made untrue."""
        layout = self.layout
        metadata = self.source.stated_metadata.placed(layout.placement)
        if layout.axes.size("C") != self.source.layout.axes.size("C"):
            metadata = replace(metadata, limits=(), channel_colours=(), bands="")
        return metadata if layout.like_source else replace(metadata, limits=())

    def source_channel(self, channel: int) -> int | None:
        """Returns which of the source's channels one of this node's is, or None if a step has mixed
        or made it.
        """
        channels = self.layout.axes.size("C")
        if channels == self.source.layout.axes.size("C"):
            return channel
        return self.layout.taken_channel if channels == 1 else None

    @property
    def shared(self) -> bool:
        """Whether its pixels are remembered while a region is computed, for a second reader."""
        return self._readers > 1

    def read(self, frame: int, rect: Rect) -> Array:
        """Pixels (height, width, channels) of a rectangle inside the bounds. Never write to them.

        A node that several others read is computed once for all of them.
        """
        memory = this_thread.memory
        if memory is None:
            with one_region() as memory:
                self._plan(memory, rect)
                return self.produce(frame, rect)
        if not self.shared:
            self._plan(memory, rect)
            return self.produce(frame, rect)
        pixels = memory.get(self, frame, rect)
        if pixels is not None:
            return pixels
        wanted = memory.planned(self, rect) or rect
        self._plan(memory, wanted)
        pixels = self.produce(frame, wanted)
        memory.put(self, frame, wanted, pixels)
        return pixels if wanted == rect else pixels[rect.within(wanted)]

    def read_into(self, frame: int, rect: Rect, out: Array) -> None:
        """Writes what `read` would return into a contiguous array."""
        with one_region() as memory:
            self._plan(memory, rect)
            self.fill(frame, rect, out)

    def produce(self, frame: int, rect: Rect) -> Array:
        """Computes a rectangle, or finds a view of it."""
        out = self.blank(rect)
        self.fill(frame, rect, out)
        return out

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        """Computes a rectangle into a contiguous array."""
        out[...] = self.produce(frame, rect)

    def _plan(self, memory: RegionMemory, rect: Rect) -> None:
        """Works out what each node behind this one will be asked for, over all of its readers.

        Two readers may want different margins round the rectangle. With the plan, the first to
        ask has enough computed for both.
        """
        forks = len(self.inputs) > 1 or self.reads_in_pieces
        if not forks or not self.reads_by_region or memory.planned(self, rect):
            return
        plan = {self: [rect]}
        for node in reversed(self.graph(lambda node: not node.reads_by_region)):
            if node.reads_by_region:
                for each, wanted in product(node.inputs, plan[node]):
                    for piece in node.pieces(wanted, each.layout.bounds):
                        plan[each] = merged(plan.get(each, []), piece)
        memory.plan.update(plan.items())

    def pieces(self, rect: Rect, bounds: Rect) -> list[Rect]:
        """What this node reads, of an input with those bounds, to compute a rectangle."""
        return [rect.grown(self.margin).overlap(bounds)]

    def blank(self, rect: Rect) -> Array:
        """An uninitialised array that can hold a rectangle of this node."""
        return np.empty((rect.height, rect.width, self.layout.samples), self.layout.dtype)

    def prepare(self, frame: int) -> None:
        """Computes what this node needs of the whole frame."""
        for statistic in self.needs:
            statistic(frame)

    def clipped_in(self, frame: int, rect: Rect) -> int:
        """How many pixels of a rectangle this node has itself clipped, for an export to count."""
        return 0

    def keep_in(self, cache: Any) -> None:
        """Gives a node that keeps whole frames the cache to keep them in."""

    def release(self) -> None:
        """Lets go of what the node holds outside the cache, as its step is not in use."""

    def forget(self) -> None:
        """Lets go of all that the node keeps, in the cache too."""

    def explain(self, probe: Probe) -> list[Part]:
        """The arithmetic that this node adds to one value; none, if it only hands values on."""
        return [Unexplained(self.value(probe))]

    def behind(self, probe: Probe) -> list[tuple["Node", Probe]]:
        """The values of the inputs whose own arithmetic belongs to the explanation of this one."""
        return [
            (each, probe._replace(frame=each.layout.nearest_frame(probe.frame)))
            for each in self.inputs
        ]

    def value(self, probe: Probe) -> float:
        """One colour of one pixel."""
        pixel = self.read(probe.frame, Rect.pixel(probe.y, probe.x))[0, 0]
        return float(pixel[min(probe.channel, self.layout.colours - 1)])

    def graph(self, stop: Callable[["Node"], bool] = lambda node: False) -> list["Node"]:
        """This node and all that it reads, inputs first. The walk ends where `stop` is true."""
        ordered: dict[Node, None] = {}
        pending = [(self, False)]
        while pending:
            node, opened = pending.pop()
            if opened or stop(node):
                ordered[node] = None
            elif node not in ordered:
                pending.append((node, True))
                pending.extend((each, False) for each in reversed(node.inputs))
        return list(ordered)

    def reach(self, *since: "Node") -> Margin:
        """The margins added up along the way from the given nodes, or from the sources."""
        reach = dict.fromkeys(since, Margin())
        for node in self.graph(lambda node: node in since):
            if node not in since:
                behind = [reach[each] for each in node.inputs] or [Margin()]
                sides = zip(node.margin, *behind, strict=True)
                reach[node] = Margin(*(own + max(others) for own, *others in sides))
        return reach[self]


class Source(Node):
    """Where pixels come from. It knows what they mean, which every later node hands on."""

    streams = False
    """Whether it reads its pixels from a file as they are asked for."""

    def __init__(
        self,
        layout: Layout,
        depth: np.dtype[Any],
        metadata: Metadata,
        calibration: Calibration,
        stated_range: Range | None,
    ) -> None:
        self.inputs = ()
        self.layout = layout
        self.scope = None
        self.memo = {}
        self.depth = depth
        self.stated_metadata = metadata
        self.stated_calibration = calibration
        self.stated_range = stated_range

    @property
    def source(self) -> "Source":  # type: ignore[override]
        """Itself. As an attribute it would form a cycle, and keep the pixels until a collection."""
        return self

    @property
    def shared(self) -> bool:
        """Never, since a source has its pixels at hand already."""
        return False

    @cached_property
    def nominal_range(self) -> Range:
        """The values lo and hi, which stand for black and white."""
        return self.stated_range or type_range(self.depth) or self.measure_range()

    def measure_range(self) -> Range:
        """The nominal range, where neither a statement nor the type gives one."""
        raise NotImplementedError

    @property
    def knows_range(self) -> bool:
        """Whether the nominal range is more than where the values happen to lie."""
        if self.stated_range or type_range(self.depth):
            return True
        return self.depth.kind == "f" and self.nominal_range == (0, 1)

    @property
    def opaque(self) -> float:
        """The alpha of a pixel that hides what is behind it."""
        if self.depth.kind in "fb":
            return 1.0
        return self.stated_metadata.opaque or float(np.iinfo(self.depth).max)


class ImageSource(Source):
    """An image in memory. `stated_range` overrules the image's own."""

    def __init__(self, image: Image, stated_range: Range | None = None) -> None:
        _, height, width, channels = image.planes.shape
        dtype = engine_type(image.pixels.dtype)
        layout = Layout(image.frame_axes, height, width, channels, dtype, image.traits)
        if not stated_range and not image.range_is_implied:
            stated_range = image.stated_range
        super().__init__(layout, image.depth, image.metadata, image.calibration, stated_range)
        self.image = image
        self._planes = image.planes

    def measure_range(self) -> Range:
        return self.image.range

    def produce(self, frame: int, rect: Rect) -> Array:
        block: Array = self._planes[frame, rect.top : rect.bottom, rect.left : rect.right]
        return block.astype(self.layout.dtype, copy=False)
