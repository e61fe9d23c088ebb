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
    """The number of samples in a pixel: see `roles`. Channels are frames, along the axis C."""
    dtype: np.dtype[Any]
    """One of uint8, uint16, float32 and float64: see `engine_type`."""
    kind: Kind = PICTURE
    placement: Affine = Affine()  # noqa: RUF009  It is immutable.
    """The transform from these pixels to the source's, after any cropping, turning and resizing."""
    is_warped: bool = False
    """Whether the placement is only approximate, as it is after a change of perspective."""
    drift: tuple[float, float] = (0.0, 0.0)
    """How far beyond its `placement` a pixel's content lay in the source, after any Shift."""
    own_range: Range | None = None
    """The nominal range, where that is no longer the source's."""
    retoned: bool = False
    """Whether a step has given the values another meaning than the source's, as Negative does."""
    taken_channel: int | None = None
    """The source's channel that these pixels come from, once a step has extracted it."""
    own_calibration: Calibration | None = None
    """What replaces the source's calibration, once a reslice has exchanged the axes. The placement
    then starts afresh from the reslice.
    """
    label_names: tuple[str, ...] = ()
    """The name of each label from 0 on, if 0 is a class like the others and no background."""

    @property
    def frames(self) -> int:
        return self.axes.frames

    @property
    def stack(self) -> bool:
        """Whether the image has any axis of frames."""
        return bool(self.axes.names)

    @property
    def roles(self) -> Roles:
        """The division of a pixel's samples into colours and alpha."""
        return Roles(self.samples)

    @property
    def like_source(self) -> bool:
        """Whether the values still measure the same quantity as the source's."""
        return self.kind.is_picture and not self.retoned

    @property
    def bounds(self) -> Rect:
        return Rect(0, 0, self.height, self.width)

    @property
    def colours(self) -> int:
        """The number of samples in a pixel, without alpha."""
        return self.roles.colours

    @property
    def has_alpha(self) -> bool:
        return self.roles.has_alpha

    @property
    def real(self) -> np.dtype[Any]:
        """The type that arithmetic on these pixels is done in."""
        return np.dtype(np.float64 if self.dtype == np.float64 else np.float32)

    def nearest_frame(self, frame: int) -> int:
        """Returns `frame`, or the last frame if there are too few.

        That lets a single frame serve every frame of a stack.
        """
        return min(frame, self.frames - 1)


def engine_type(stored: np.dtype[Any]) -> np.dtype[Any]:
    """Returns the one of the engine's four types that holds the values of a stored type."""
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
    """Whether a rectangle is computed from the same rectangle of the inputs, plus the margin."""
    reads_in_pieces = False
    """Whether the node reads its input several times for a rectangle, like several readers."""
    needs: tuple[Callable[[int], object], ...] = ()
    """Functions of the frame that compute the whole-image statistics this node uses. `prepare`
    calls them before any region, so that they run on every core.
    """
    prepares_inputs = False
    """Whether this node's `prepare` also prepares everything upstream, so that callers need not."""
    found: Mapping[str, Callable[[int], float]] = MappingProxyType({})
    """For each parameter left on automatic, a function from the frame to the value that it took."""
    remarks: Callable[[int], list[str]] | None = None
    """A function from the frame to sentences that tell the user about this node's work."""
    tables: Callable[[int], Sequence[ResultTable]] | None = None
    """A function from the frame to the tables that this node offers beside its pixels."""
    needs_memory: str | None = None
    """Why this node holds a whole frame at once, if it does."""
    in_thousandths = False
    """Whether the values are multiples of 0.001 up to 255, in an image large enough that counting
    them and looking them up in a table pays.
    """
    chain_length = 0
    """The number of nodes on the longest path from a source to this one."""
    lookaround = 0
    """The largest sum of margins on a path from a source: a measure of how far this node reads."""
    _readers = 0

    def __init__(self, *inputs: "Node", margin: Margin | None = None, **changes: Any) -> None:
        """Connects the node to its inputs. Its layout is the first input's, with `changes`."""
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
        """The nominal range, lo..hi. It is the source's until a binary result, and from then on 0
        to the value that marks a pixel.
        """
        return self.layout.own_range or self.source.nominal_range

    @property
    def calibration(self) -> Calibration:
        """The source's calibration, as the steps so far have left it."""
        layout = self.layout
        stated = layout.own_calibration or self.source.stated_calibration
        placed = stated.placed(layout.placement, layout.axes.names)
        if layout.is_warped:
            along_frames = tuple(each for each in placed.spacings if each.axis not in "XY")
            placed = replace(placed, spacings=along_frames)
        return placed if layout.like_source else replace(placed, value_unit="")

    @property
    def to_world(self) -> Affine:
        """The transform from this node's pixels to lengths in the calibration's unit."""
        if self.layout.is_warped:
            return Affine()
        stated = self.layout.own_calibration or self.source.stated_calibration
        return stated.to_world(self.layout.placement)

    @property
    def aspect(self) -> float:
        """A pixel's height over its width. It is 1 for square pixels, and for uncalibrated ones."""
        spacing = self.calibration.spacing
        ratio = spacing.get("Y", 1) / spacing.get("X", 1)
        return 1.0 if abs(ratio - 1) < 0.005 else min(max(ratio, 0.01), 100)

    @property
    def metadata(self) -> Metadata:
        """The source's metadata, without what the steps so far have made untrue."""
        layout = self.layout
        metadata = self.source.stated_metadata.placed(layout.placement)
        if metadata.fits_cards or metadata.fits_grid.sides:
            content = Affine(c=layout.drift[0], f=layout.drift[1]).after(layout.placement)
            grid = metadata.fits_grid.along(self.source.layout.axes, layout.axes)
            metadata = replace(metadata, fits_grid=grid.placed(content))
        if layout.is_warped or layout.own_calibration:
            grid = replace(metadata.fits_grid, sides=())
            metadata = replace(metadata, dpi=None, geo=None, rois=None, fits_grid=grid)
        if layout.axes.size("C") != self.source.layout.axes.size("C"):
            metadata = replace(metadata, limits=(), channel_colours=(), bands="")
        if layout.like_source:
            return metadata
        # A lone channel's lookup table suits any picture of it, unless it is a window's curve.
        suits = layout.kind.is_picture and metadata.format != "DICOM"
        colours = metadata.channel_colours if suits or layout.axes.size("C") > 1 else ()
        return replace(metadata, limits=(), channel_colours=colours)

    def source_channel(self, channel: int) -> int | None:
        """Returns the source's channel that one of this node's channels comes from, or None if a
        step has mixed or made it.
        """
        channels = self.layout.axes.size("C")
        if channels == self.source.layout.axes.size("C"):
            return channel
        return self.layout.taken_channel if channels == 1 else None

    def add_reader(self) -> None:
        """Counts a reader that will be built later."""
        self._readers += 1

    @property
    def shared(self) -> bool:
        """Whether the pixels are remembered while a region is computed, for a second reader."""
        return self._readers > 1

    def read(self, frame: int, rect: Rect) -> Array:
        """Returns the pixels (height, width, samples) of a rectangle inside the bounds.

        The caller must not write to them. A node that several others read is computed once for all
        of them.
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
        """Computes a rectangle and returns it. The result may be a view of another array."""
        out = self.blank(rect)
        self.fill(frame, rect, out)
        return out

    def fill(self, frame: int, rect: Rect, out: Array) -> None:
        """Computes a rectangle into a contiguous array."""
        out[...] = self.produce(frame, rect)

    def _plan(self, memory: RegionMemory, rect: Rect) -> None:
        """Works out what each node upstream will be asked for, over all of its readers.

        Two readers may want different margins round the rectangle. With the plan, the first to ask
        has enough computed for both.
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
        """Returns the rectangles that this node reads from an input with those bounds to compute
        `rect`.
        """
        return [rect.grown(self.margin).overlap(bounds)]

    def blank(self, rect: Rect) -> Array:
        """Returns an uninitialised array that can hold a rectangle of this node."""
        return np.empty((rect.height, rect.width, self.layout.samples), self.layout.dtype)

    def prepare(self, frame: int) -> None:
        """Computes the whole-frame results that this node needs before it can compute a region."""
        for statistic in self.needs:
            statistic(frame)

    def clipped_in(self, frame: int, rect: Rect) -> int:
        """Returns how many pixels of a rectangle this node has itself clipped, for an export to
        count.
        """
        return 0

    def keep_in(self, cache: Any) -> None:
        """Gives a node that keeps whole frames the cache to keep them in."""

    def release(self) -> None:
        """Frees what the node holds outside the cache. Called when its step is not in use."""

    def forget(self) -> None:
        """Frees everything that the node keeps, including its entries in the cache."""

    def explain(self, probe: Probe) -> list[Part]:
        """Returns the arithmetic that this node adds to one value, or no parts if it only passes
        values on.
        """
        return [Unexplained(self.value(probe))]

    def explained_inputs(self, probe: Probe) -> list[tuple["Node", Probe]]:
        """Returns the inputs, each with a probe, whose own arithmetic belongs in this value's
        explanation.
        """
        return [
            (each, probe._replace(frame=each.layout.nearest_frame(probe.frame)))
            for each in self.inputs
        ]

    def value(self, probe: Probe) -> float:
        """Returns the value of one colour of one pixel."""
        pixel = self.read(probe.frame, Rect.pixel(probe.y, probe.x))[0, 0]
        return float(pixel[min(probe.sample, self.layout.colours - 1)])

    def graph(self, stop: Callable[["Node"], bool] = lambda node: False) -> list["Node"]:
        """Returns this node and every node upstream, inputs first.

        A node for which `stop` is true is included, but the walk does not go on to its inputs.
        """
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
        """Returns the margin accumulated on each side since the given nodes, or else since the
        sources.
        """
        reach = dict.fromkeys(since, Margin())
        for node in self.graph(lambda node: node in since):
            if node not in since:
                behind = [reach[each] for each in node.inputs] or [Margin()]
                sides = zip(node.margin, *behind, strict=True)
                reach[node] = Margin(*(own + max(others) for own, *others in sides))
        return reach[self]


class Source(Node):
    """A node without inputs, from which pixels come. It holds their meaning, which later nodes
    inherit.
    """

    streams = False
    """Whether the source reads its pixels from a file as they are asked for."""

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
        """The source itself. An attribute would form a reference cycle, and keep the pixels alive
        until the next garbage collection.
        """
        return self

    @property
    def shared(self) -> bool:
        """Always false, since a source has its pixels at hand already."""
        return False

    @cached_property
    def nominal_range(self) -> Range:
        """The values lo and hi, which stand for black and white."""
        return self.stated_range or type_range(self.depth) or self.measure_range()

    def measure_range(self) -> Range:
        """Measures the nominal range, for an image that states none and whose type implies none."""
        raise NotImplementedError

    @property
    def knows_range(self) -> bool:
        """Whether the nominal range is stated or conventional, and not just the extent of the
        values.
        """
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
    """A source for an image in memory. `stated_range` overrules the image's own range."""

    def __init__(self, image: Image, stated_range: Range | None = None) -> None:
        _, height, width, samples = image.planes.shape
        dtype = engine_type(image.pixels.dtype)
        layout = Layout(image.frame_axes, height, width, samples, dtype, image.traits)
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
